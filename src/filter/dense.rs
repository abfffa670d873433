//! The tuned steps of a model that has no shortcut.
//!
//! Each computes one triangle of the covariance, and gives a result only if that is finite and
//! positive definite.
//!
//! The compiler's choice of vectors hangs on the order of these loops, so run `benches/peers` after a change.

use approx::AbsDiffEq;
use nalgebra::convert;
use num_traits::{One, Zero};

use super::belief::Belief;
use super::motion::Motion;
use super::update::Update;
use crate::model::{Array, StateVector};

/// The least share that R may have in the innovation variance. An update errs by about ε/share, so
/// this costs at most three digits. A sharper observation is left to the textbook.
const LEAST_SHARE: f64 = 1e-3;

/// x ← F·x + B·u and P ← F·P·Fᵀ + Q, for a Q that has been checked; and the [`margin`] of that P.
#[inline(always)]
pub(super) fn predicted<S: StateVector>(
    belief: &Belief<S>,
    Motion { f, b, q }: &Motion<S>,
    u: S::Scalar,
) -> Option<(Belief<S>, S::Scalar)> {
    let mut x = times::<S>(f, |k| belief.state[k]);
    for i in 0..S::ROWS {
        x[i] += b[i] * u;
    }
    let mut fp = S::Matrix::zero_array();
    for j in 0..S::ROWS {
        let column = times::<S>(f, |k| belief.covariance[(k, j)]);
        for i in 0..S::ROWS {
            fp[(i, j)] = column[i];
        }
    }
    let p = from_lower_triangle::<S>(|i, j| {
        (0..S::ROWS).fold(q[(i, j)], |sum, k| sum + f[(i, k)] * fp[(j, k)])
    });
    let margin = margin::<S>(&p).filter(|_| is_finite(&x))?;
    Some((Belief::trusted(x, p), margin))
}

/// x ← x + K·v and P ← P − K·(P·Hᵀ)ᵀ. The `known_margin` is that of P before, or zero.
#[inline(always)]
pub(super) fn updated<S: StateVector>(
    belief: &Belief<S>,
    known_margin: S::Scalar,
    update: &Update<S>,
    r: S::Scalar,
) -> Option<Belief<S>> {
    let (shared, s) = (update.shared, update.innovation_variance);
    if !(s > Zero::zero() && r > s * convert(LEAST_SHARE)) {
        return None;
    }
    let (mut k, mut x) = (shared, belief.state);
    for i in 0..S::ROWS {
        k[i] /= s;
        x[i] += k[i] * update.innovation;
    }
    let p = from_lower_triangle::<S>(|i, j| belief.covariance[(j, i)] - k[j] * shared[i]);

    // The new P is at least R/S times the old, so it keeps that share of the margin. Rounding takes a
    // few ε from each of N² elements. If more than that is left, P needs no second test.
    let rounding = S::Scalar::default_epsilon() * convert((16 * S::ROWS * S::ROWS) as f64);
    let is_definite = known_margin * r > rounding * s || margin::<S>(&p).is_some();
    (is_definite && is_finite(&x)).then_some(Belief::trusted(x, p))
}

/// The matrix `m` times the vector whose elements `v` gives.
#[inline(always)]
fn times<S: StateVector>(m: &S::Matrix, v: impl Fn(usize) -> S::Scalar) -> S {
    let mut product = S::zero_array();
    for k in 0..S::ROWS {
        let factor = v(k);
        for i in 0..S::ROWS {
            let term = m[(i, k)] * factor;
            product[i] = if k == 0 { term } else { product[i] + term };
        }
    }
    product
}

/// The symmetric matrix that has `element(i, j)` for i ≥ j.
#[inline]
fn from_lower_triangle<S: StateVector>(element: impl Fn(usize, usize) -> S::Scalar) -> S::Matrix {
    let mut p = S::Matrix::zero_array();
    for j in 0..S::ROWS {
        for i in j..S::ROWS {
            p[(i, j)] = element(i, j);
            p[(j, i)] = p[(i, j)];
        }
    }
    p
}

/// Zero times anything but a finite number is NaN.
#[inline(always)]
fn is_finite<S: StateVector>(x: &S) -> bool {
    (0..S::ROWS).fold(S::Scalar::zero(), |zero, i| zero * x[i]) >= Zero::zero()
}

/// How far P is from singular: the determinant of its correlations, whose least eigenvalue is above a
/// third of this. `None` unless P is positive definite, which it is if elimination meets only pivots
/// that are more than rounding. An element that is not finite spoils a pivot too.
#[inline(always)]
fn margin<S: StateVector>(p: &S::Matrix) -> Option<S::Scalar> {
    let (mut rest, mut determinant, mut is_definite) = (*p, S::Scalar::one(), true);
    for k in 0..S::ROWS {
        is_definite &= rest[(k, k)] > p[(k, k)] * S::Scalar::default_epsilon();
        determinant *= rest[(k, k)] / p[(k, k)];
        for j in k + 1..S::ROWS {
            let factor = rest[(j, k)] / rest[(k, k)];
            for i in j..S::ROWS {
                let explained = rest[(i, k)] * factor;
                rest[(i, j)] -= explained;
            }
        }
    }
    is_definite.then_some(determinant)
}
