//! From a model's equations in continuous time to its matrices for a step of any length.
//!
//! [`ContinuousModel`] does this for any linear model. [`Discretization`] has the closed form for the
//! two-state model, which the rest of this page derives.
//!
//! X₁ is the running integral of the readings, and X₂ is the slow part of gravity that the control
//! input u does not explain. In continuous time,
//!
//! ```text
//! dX₁/dt = X₂ + u + w₁        dX₂/dt = w₂
//! ```
//!
//! where w₁ and w₂ are independent white noises with the [densities](crate::noise) Q₁ and Q₂.
//! Integrating over a step Δ, with u held constant, gives X(n) = F·X(n−1) + B·u(n) + W:
//!
//! ```text
//! F = | 1  Δ |        B = | Δ |
//!     | 0  1 |            | 0 |
//! ```
//!
//! Noise that enters a time s before the end of the step is carried to the end by F(s). The
//! covariance of W is therefore the integral of F(s)·diag(Q₁, Q₂)·F(s)ᵀ from 0 to Δ:
//!
//! ```text
//! Q = | Q₁Δ + Q₂Δ³/3   Q₂Δ²/2 |
//!     | Q₂Δ²/2         Q₂Δ    |
//! ```
//!
//! Nothing here assumes a short step, so two steps come to the same as one of their sum:
//!
//! ```
//! use atomgrav::discretization::Discretization;
//!
//! let over = |step| Discretization::new(4489.0, 0.0108, step);
//! let (first, second) = (over(2.0)?, over(3.7)?);
//! let f = second.transition();
//! let both = f * first.process_noise() * f.transpose() + second.process_noise();
//! approx::assert_relative_eq!(both, over(5.7)?.process_noise(), max_relative = 1e-14);
//! # Ok::<(), atomgrav::Error>(())
//! ```
//!
//! Any consistent units will do. [`TwoStateModel`](crate::TwoStateModel) hands these matrices to the
//! filter.

mod continuous;

pub use continuous::ContinuousModel;

use nalgebra::{Matrix2, Vector2, convert};

use crate::error::Error;
use crate::numeric::check;
use crate::units::{Scalar, compare_by_numbers};

/// F, B and Q of X(n) = F·X(n−1) + B·u(n) + W, exact for a step Δ:
///
/// ```text
/// F = [1 Δ; 0 1]    B = [Δ; 0]    Q = [Q₁Δ + Q₂Δ³/3   Q₂Δ²/2;   Q₂Δ²/2   Q₂Δ]
/// ```
///
/// ```
/// use atomgrav::Discretization;
///
/// let matrices = Discretization::new(4.0, 3.0, 2.0)?;
/// assert_eq!(matrices.process_noise()[(0, 0)], 16.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Discretization<T: Scalar = f64> {
    q1: T,
    q2: T,
    step: T,
}

impl<T: Scalar> Discretization<T> {
    /// For the densities of white noise and random walk, in any consistent units.
    ///
    /// # Errors
    /// If an argument is negative or not finite, or Q overflows.
    pub fn new(q1: T, q2: T, step: T) -> Result<Self, Error> {
        check::non_negative("Q₁", q1.into())?;
        check::non_negative("Q₂", q2.into())?;
        check::non_negative("the step", step.into())?;
        let matrices = Self::unchecked(q1, q2, step);
        check::all_finite("the process noise", matrices.process_noise().as_slice())?;
        Ok(matrices)
    }

    #[inline]
    pub(crate) fn unchecked(q1: T, q2: T, step: T) -> Self {
        Self { q1, q2, step }
    }

    /// F.
    #[inline]
    pub fn transition(&self) -> Matrix2<T> {
        Matrix2::new(T::one(), self.step, T::zero(), T::one())
    }

    /// B.
    #[inline]
    pub fn control_gain(&self) -> Vector2<T> {
        Vector2::new(self.step, T::zero())
    }

    /// Q.
    #[inline]
    pub fn process_noise(&self) -> Matrix2<T> {
        let walk = self.q2 * self.step;
        let cross = walk * self.step * convert(0.5);
        let integral = (self.q1 + cross * convert(2.0 / 3.0)) * self.step;
        Matrix2::new(integral, cross, cross, walk)
    }
}

compare_by_numbers! {
    /// Compares Q₁, Q₂ and the step.
    [T: Scalar] Discretization<T>, T, |matrices| [matrices.q1, matrices.q2, matrices.step]
}
