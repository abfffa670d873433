//! Checking, mending and dividing by covariance matrices, singular ones included.
//!
//! Every threshold is relative to the diagonal, so no result depends on the units.

use approx::AbsDiffEq;
use nalgebra::{ComplexField, RealField, convert};
use num_traits::{One, Zero};

use super::state::{Array, StateVector};
use crate::error::Error;

use crate::numeric::check;

/// P = L·D·Lᵀ, with L unit lower triangular and D ≥ 0.
pub(crate) struct Factors<S: StateVector> {
    lower: S::Matrix,
    pivots: S,
    /// Zero where the pivot is nothing but rounding.
    #[cfg_attr(
        not(feature = "alloc"),
        expect(dead_code, reason = "only the smoother divides")
    )]
    inverse_pivots: S,
    singular: bool,
}

impl<S: StateVector> Factors<S> {
    /// Reads the lower triangle. Where P is not positive semi-definite, correlations are shrunk
    /// until it is, and the variances are kept.
    #[inline]
    pub(crate) fn new(p: &S::Matrix) -> Self {
        let mut lower = S::Matrix::identity_array();
        let (mut pivots, mut inverse_pivots) = (S::zero_array(), S::zero_array());
        let mut singular = false;
        for i in 0..S::ROWS {
            let mut explained = S::Scalar::zero();
            for j in 0..i {
                let shared = (0..j).fold(p[(i, j)], |sum, k| {
                    sum - lower[(i, k)] * pivots[k] * lower[(j, k)]
                });
                lower[(i, j)] = shared * inverse_pivots[j];
                explained += lower[(i, j)] * shared;
            }
            let variance = p[(i, i)];
            let pivot = variance - explained;
            if pivot > variance * S::Scalar::default_epsilon()
                && (S::Scalar::one() / pivot).is_finite()
            {
                (pivots[i], inverse_pivots[i]) = (pivot, S::Scalar::one() / pivot);
                continue;
            }
            singular = true;
            if explained > variance && explained > S::Scalar::zero() {
                let shrink = (variance.max(S::Scalar::zero()) / explained).sqrt();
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

    fn product(&self) -> S::Matrix {
        let mut diagonal = S::Matrix::zero_array();
        (0..S::ROWS).for_each(|i| diagonal[(i, i)] = self.pivots[i]);
        symmetric::<S>(&(self.lower * diagonal * self.lower.transposed()))
    }

    /// A·P⁻¹, with a generalised inverse where P is singular.
    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn divide(&self, mut a: S::Matrix) -> S::Matrix {
        for row in 0..S::ROWS {
            for i in 0..S::ROWS {
                a[(row, i)] =
                    (0..i).fold(a[(row, i)], |sum, k| sum - self.lower[(i, k)] * a[(row, k)]);
            }
            for i in (0..S::ROWS).rev() {
                let scaled = a[(row, i)] * self.inverse_pivots[i];
                a[(row, i)] =
                    (i + 1..S::ROWS).fold(scaled, |sum, k| sum - self.lower[(k, i)] * a[(row, k)]);
            }
        }
        a
    }
}

/// The lower triangle, mirrored.
#[inline]
pub(crate) fn symmetric<S: StateVector>(p: &S::Matrix) -> S::Matrix {
    let mut mirrored = *p;
    for i in 0..S::ROWS {
        for j in 0..i {
            mirrored[(j, i)] = p[(i, j)];
        }
    }
    mirrored
}

/// A computed covariance, with what rounding did to its symmetry and definiteness undone.
#[inline]
pub(crate) fn mended<S: StateVector>(p: &S::Matrix) -> S::Matrix {
    let factors = Factors::<S>::new(p);
    if factors.singular {
        factors.product()
    } else {
        symmetric::<S>(p)
    }
}

/// A user's covariance, refused unless it is one to within rounding.
#[inline]
pub(crate) fn checked<S: StateVector>(
    name: &'static str,
    p: &S::Matrix,
) -> Result<S::Matrix, Error> {
    check::all_finite(name, p.elements())?;
    let valid = mended::<S>(p);
    if valid == *p {
        return Ok(valid);
    }
    let tolerance = S::Scalar::default_epsilon().sqrt() * convert(4.0);
    for row in 0..S::ROWS {
        check::non_negative(name, p[(row, row)].into())?;
    }
    for row in 0..S::ROWS {
        for column in 0..S::ROWS {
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
