//! Checking, mending and dividing by covariance matrices, singular ones included.
//!
//! Every threshold is relative to the diagonal, so no result depends on the units.

use nalgebra::{SMatrix, SVector, convert};

use crate::check;
use crate::error::Error;
use crate::model::Scalar;

/// P = L·D·Lᵀ, with L unit lower triangular and D ≥ 0.
pub(super) struct Factors<T, const N: usize> {
    lower: SMatrix<T, N, N>,
    pivots: SVector<T, N>,
    /// Zero where the pivot is nothing but rounding.
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "only the smoother divides")
    )]
    inverse_pivots: SVector<T, N>,
    singular: bool,
}

impl<T: Scalar, const N: usize> Factors<T, N> {
    /// Reads the lower triangle. Where P is not positive semi-definite, correlations are shrunk
    /// until it is, and the variances are kept.
    #[inline(always)]
    pub(super) fn new(p: &SMatrix<T, N, N>) -> Self {
        let mut lower = SMatrix::<T, N, N>::identity();
        let (mut pivots, mut inverse_pivots) = (SVector::<T, N>::zeros(), SVector::<T, N>::zeros());
        let mut singular = false;
        for i in 0..N {
            let mut explained = T::zero();
            for j in 0..i {
                let shared = (0..j).fold(p[(i, j)], |sum, k| {
                    sum - lower[(i, k)] * pivots[k] * lower[(j, k)]
                });
                lower[(i, j)] = shared * inverse_pivots[j];
                explained += lower[(i, j)] * shared;
            }
            let variance = p[(i, i)];
            let pivot = variance - explained;
            if pivot > variance * T::default_epsilon() && (T::one() / pivot).is_finite() {
                (pivots[i], inverse_pivots[i]) = (pivot, T::one() / pivot);
                continue;
            }
            singular = true;
            if explained > variance && explained > T::zero() {
                let shrink = (variance.max(T::zero()) / explained).sqrt();
                (0..i).for_each(|j| lower[(i, j)] *= shrink);
            }
        }
        Self {
            lower,
            pivots,
            inverse_pivots,
            singular,
        }
    }

    fn product(&self) -> SMatrix<T, N, N> {
        symmetric(&(self.lower * SMatrix::from_diagonal(&self.pivots) * self.lower.transpose()))
    }

    /// A·P⁻¹, with a generalised inverse where P is singular.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(super) fn divide(&self, mut a: SMatrix<T, N, N>) -> SMatrix<T, N, N> {
        for row in 0..N {
            for i in 0..N {
                a[(row, i)] =
                    (0..i).fold(a[(row, i)], |sum, k| sum - self.lower[(i, k)] * a[(row, k)]);
            }
            for i in (0..N).rev() {
                let scaled = a[(row, i)] * self.inverse_pivots[i];
                a[(row, i)] =
                    (i + 1..N).fold(scaled, |sum, k| sum - self.lower[(k, i)] * a[(row, k)]);
            }
        }
        a
    }
}

/// The lower triangle, mirrored.
#[inline(always)]
pub(super) fn symmetric<T: Scalar, const N: usize>(p: &SMatrix<T, N, N>) -> SMatrix<T, N, N> {
    let mut mirrored = *p;
    for i in 0..N {
        for j in 0..i {
            mirrored[(j, i)] = p[(i, j)];
        }
    }
    mirrored
}

/// A computed covariance, with what rounding did to its symmetry and definiteness undone.
#[inline]
pub(super) fn mended<T: Scalar, const N: usize>(p: &SMatrix<T, N, N>) -> SMatrix<T, N, N> {
    let factors = Factors::new(p);
    if factors.singular {
        factors.product()
    } else {
        symmetric(p)
    }
}

/// A user's covariance, refused unless it is one to within rounding.
#[inline]
pub(super) fn checked<T: Scalar, const N: usize>(
    name: &'static str,
    p: &SMatrix<T, N, N>,
) -> Result<SMatrix<T, N, N>, Error> {
    check::all_finite(name, p.as_slice())?;
    let valid = mended(p);
    if valid == *p {
        return Ok(valid);
    }
    let tolerance = T::default_epsilon().sqrt() * convert(4.0);
    for row in 0..N {
        check::non_negative(name, p[(row, row)].into())?;
    }
    for row in 0..N {
        for column in 0..N {
            let scale = p[(row, row)].sqrt() * p[(column, column)].sqrt();
            let value = p[(row, column)];
            if (value - valid[(row, column)]).abs() > tolerance * scale {
                return Err(Error::NotCovariance {
                    name,
                    row,
                    column,
                    value: value.into(),
                });
            }
        }
    }
    Ok(valid)
}
