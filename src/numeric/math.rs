//! Float functions that `core` lacks, under one name with and without `std`.

use num_traits::Float;

macro_rules! forward {
    ($($name:ident),*) => {$(
        #[inline]
        pub(crate) fn $name(x: f64) -> f64 {
            Float::$name(x)
        }
    )*};
}

forward!(ceil, exp, floor, ln, round, sqrt);

/// The sine and cosine of an angle in degrees.
#[inline]
pub(crate) fn sin_cos_deg(degrees: f64) -> (f64, f64) {
    // Reduced in degrees, where the remainder is exact.
    Float::sin_cos((degrees % 360.0).to_radians())
}

#[inline]
pub(crate) fn powf(base: f64, exponent: f64) -> f64 {
    Float::powf(base, exponent)
}

#[inline]
pub(crate) fn square(x: f64) -> f64 {
    x * x
}

/// `f64::max` without its care for NaN, which costs as much again.
#[inline]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `f64::min` without its care for NaN.
#[inline]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// `x` rounded to the upper half of its bits, which is six digits. State that needs no more is kept so,
/// and takes half the room in a checkpoint.
#[inline]
pub(crate) fn coarse(x: f64) -> f64 {
    f64::from_bits(x.to_bits().wrapping_add(1 << 31) & !0xffff_ffff)
}

/// The sum of a power of two of `values`, in halves, so that the additions need not wait for each other.
#[inline]
pub(crate) fn sum<const N: usize>(mut values: [f64; N]) -> f64 {
    for half in (0..N.ilog2()).rev().map(|power| 1 << power) {
        (0..half).for_each(|index| values[index] += values[index + half]);
    }
    values[0]
}

/// exp(−z²/2) with the tails of Student's t at 31 degrees of freedom, (1 + z²/32)⁻¹⁶.
///
/// It allows for a variance that is only measured, and needs no call.
#[inline]
pub(crate) fn student_tail(squared_score: f64) -> f64 {
    1.0 / square(square(square(square(1.0 + squared_score / 32.0))))
}
