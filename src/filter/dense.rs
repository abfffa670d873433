//! The tuned steps of a model that has no shortcut.
//!
//! Each computes one triangle of the covariance, and keeps its result only if that is finite and
//! positive definite. Otherwise it changes nothing, and returns `false`.
//!
//! The compiler's choice of vectors hangs on the order of these loops, so run `benches/peers` after a change.

use approx::AbsDiffEq;
use nalgebra::convert;
use num_traits::Zero;

use super::belief::Belief;
use super::motion::Motion;
use super::update::Update;
use crate::model::{Array, StateVector};

/// The least share that R may have in the innovation variance. In the short Joseph form, rounding
/// errs in a correlation by about ε/√share, so a sharper observation is left to the textbook.
const LEAST_SHARE: f64 = 1e-6;

/// x ← F·x + B·u and P ← F·P·Fᵀ + Q, for a Q that has been checked.
#[inline(always)]
pub(super) fn predict<S: StateVector>(
    belief: &mut Belief<S>,
    Motion { f, b, q }: &Motion<S>,
    u: S::Scalar,
) -> bool {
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
        (0..S::ROWS).fold(q[(i, j)], |sum, k| sum + fp[(i, k)] * f[(j, k)])
    });
    keep_if_sound(belief, x, p)
}

/// Joseph's form in N² operations, since K·H has rank one:
///
/// ```text
/// A = (I − K·H)·P = P − K·(P·Hᵀ)ᵀ
/// P ← A·(I − K·H)ᵀ + K·R·Kᵀ = A − w·Kᵀ        with w = A·Hᵀ − K·R
/// ```
///
/// Without rounding w would be zero. It takes out what rounding did to A.
#[inline(always)]
pub(super) fn update<S: StateVector>(
    belief: &mut Belief<S>,
    update: &Update<S>,
    h: &S::Row,
    r: S::Scalar,
) -> bool {
    let (shared, s) = (update.shared, update.innovation_variance);
    if !(s > Zero::zero() && r > s * convert(LEAST_SHARE)) {
        return false;
    }
    let (mut k, mut x, mut a) = (shared, belief.state, belief.covariance);
    for i in 0..S::ROWS {
        k[i] /= s;
        x[i] += k[i] * update.innovation;
    }
    for j in 0..S::ROWS {
        for i in 0..S::ROWS {
            a[(i, j)] -= k[i] * shared[j];
        }
    }
    let mut w = times::<S>(&a, |j| h[j]);
    for i in 0..S::ROWS {
        w[i] -= k[i] * r;
    }
    let p = from_lower_triangle::<S>(|i, j| a[(j, i)] - w[j] * k[i]);
    keep_if_sound(belief, x, p)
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

/// P is positive definite if elimination meets only pivots that are more than rounding. An element
/// that is not finite spoils a pivot too.
#[inline(always)]
fn keep_if_sound<S: StateVector>(belief: &mut Belief<S>, x: S, p: S::Matrix) -> bool {
    let zero = S::Scalar::zero();
    // Zero times anything but a finite number is NaN.
    let mut is_sound = (0..S::ROWS).fold(zero, |zero, i| zero * x[i]) >= zero;
    let mut rest = p;
    for k in 0..S::ROWS {
        is_sound &= rest[(k, k)] > p[(k, k)] * S::Scalar::default_epsilon();

        for j in k + 1..S::ROWS {
            let factor = rest[(j, k)] / rest[(k, k)];
            for i in j..S::ROWS {
                let explained = rest[(i, k)] * factor;
                rest[(i, j)] -= explained;
            }
        }
    }
    if is_sound {
        *belief = Belief::trusted(x, p);
    }
    is_sound
}
