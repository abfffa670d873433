use core::fmt;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::padding::pad;
use super::tolerance::compare_by_numbers;

/// Gravity, or a change in it. Positive is a stronger downward pull.
///
/// It is a number with a unit, and so can hold NaN; every call that takes one refuses that.
///
/// ```
/// use atomgrav::Acceleration;
///
/// let change = Acceleration::from_milligal(0.05) - Acceleration::from_nm_per_s2(125.0);
/// assert_eq!(format!("{change:.1}"), "37.5 µGal");
/// assert_eq!(format!("{change:>+12.1}"), "  +37.5 µGal");
/// ```
///
/// The macros of approx 0.5 compare accelerations, with `epsilon` in µGal:
///
/// ```
/// use atomgrav::Acceleration;
///
/// let readings = [10.0, 10.2, 10.7].map(Acceleration::from_microgal);
/// let mean = readings.iter().sum::<Acceleration>() / 3.0;
/// approx::assert_abs_diff_eq!(mean, Acceleration::from_nm_per_s2(103.0), epsilon = 1e-9);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Acceleration {
    microgal: f64,
}

impl Acceleration {
    /// No acceleration.
    pub const ZERO: Self = Self::from_microgal(0.0);

    /// From µGal (1e-8 m/s²).
    pub const fn from_microgal(microgal: f64) -> Self {
        Self { microgal }
    }

    /// From mGal (1e-5 m/s²).
    pub const fn from_milligal(milligal: f64) -> Self {
        Self::from_microgal(milligal * 1e3)
    }

    /// From nm/s² (0.1 µGal).
    pub const fn from_nm_per_s2(nm_per_s2: f64) -> Self {
        Self::from_microgal(nm_per_s2 / 10.0)
    }

    /// From m/s².
    pub const fn from_m_per_s2(m_per_s2: f64) -> Self {
        Self::from_microgal(m_per_s2 * 1e8)
    }

    /// In µGal.
    pub const fn microgal(self) -> f64 {
        self.microgal
    }

    /// In mGal.
    pub const fn milligal(self) -> f64 {
        self.microgal / 1e3
    }

    /// In nm/s².
    pub const fn nm_per_s2(self) -> f64 {
        self.microgal * 10.0
    }

    /// In m/s².
    pub const fn m_per_s2(self) -> f64 {
        self.microgal / 1e8
    }

    /// The size, without the sign.
    #[must_use]
    pub const fn abs(self) -> Self {
        Self::from_microgal(self.microgal.abs())
    }
}

impl Add for Acceleration {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::from_microgal(self.microgal + other.microgal)
    }
}

impl Sub for Acceleration {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self::from_microgal(self.microgal - other.microgal)
    }
}

impl Neg for Acceleration {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::from_microgal(-self.microgal)
    }
}

impl Mul<f64> for Acceleration {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self::from_microgal(self.microgal * factor)
    }
}

impl Mul<Acceleration> for f64 {
    type Output = Acceleration;

    #[inline]
    fn mul(self, acceleration: Acceleration) -> Acceleration {
        acceleration * self
    }
}

impl Div<f64> for Acceleration {
    type Output = Self;

    #[inline]
    fn div(self, divisor: f64) -> Self {
        Self::from_microgal(self.microgal / divisor)
    }
}

/// The ratio of two accelerations, such as an error in units of its σ.
impl Div for Acceleration {
    type Output = f64;

    #[inline]
    fn div(self, other: Self) -> f64 {
        self.microgal / other.microgal
    }
}

impl AddAssign for Acceleration {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Acceleration {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Sum for Acceleration {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl<'a> Sum<&'a Self> for Acceleration {
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.copied().sum()
    }
}

compare_by_numbers! {
    /// An absolute tolerance is in µGal.
    [] Acceleration, f64, |acceleration| [acceleration.microgal]
}

/// In µGal, with the unit. A precision and a sign apply to the number, and a width to the whole.
impl fmt::Display for Acceleration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.microgal;
        let has_plus = f.sign_plus() && value.is_sign_positive() && !value.is_nan();
        let plus = if has_plus { "+" } else { "" };
        // Leading zeros go between the sign and the digits, so the number must write them itself.
        let zero_width = f.width().filter(|_| f.sign_aware_zero_pad()).unwrap_or(0);
        let width = zero_width.saturating_sub(plus.len() + " µGal".chars().count());
        let right = fmt::Alignment::Right;
        match f.precision() {
            Some(digits) => pad(f, right, format_args!("{plus}{value:0width$.digits$} µGal")),
            None => pad(f, right, format_args!("{plus}{value:0width$} µGal")),
        }
    }
}
