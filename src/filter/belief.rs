//! A state with its covariance.

use crate::error::Error;
use crate::model::{Array, StateVector, covariance};
use crate::numeric::check;

/// What is known of a state: its estimate, and that estimate's covariance.
///
/// ```
/// use atomgrav::nalgebra::{Matrix2, Vector2};
/// use atomgrav::{KalmanFilter, Smoother, TwoStateModel};
///
/// let model = TwoStateModel::new(1.0, 0.0)?;
/// let filter = KalmanFilter::new(model, Vector2::new(0.0, 2.0), Matrix2::identity())?;
/// let mut smoother = Smoother::new(filter);
/// smoother.predict(1.0, 0.0)?;
/// smoother.update(10.0, 1.0)?;
/// // The start, as the later observation shows it.
/// let belief = smoother.smooth()?[0];
/// approx::assert_relative_eq!(belief.state(), Vector2::new(2.0, 4.0), epsilon = 1e-12);
/// approx::assert_relative_eq!(belief.covariance().m22, 0.75, epsilon = 1e-12);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
// In this order the pairs that the compiler makes vectors of lie side by side.
#[repr(C)]
pub struct Belief<S: StateVector> {
    pub(super) state: S,
    pub(super) covariance: S::Matrix,
}

impl<S: StateVector> Belief<S> {
    /// The estimate.
    #[inline]
    pub const fn state(&self) -> S {
        self.state
    }

    /// Its covariance.
    #[inline]
    pub const fn covariance(&self) -> S::Matrix {
        self.covariance
    }

    /// For a user's numbers.
    pub(super) fn checked(state: S, covariance: &S::Matrix) -> Result<Self, Error> {
        check::all_finite("the state", state.elements())?;
        let covariance = covariance::checked::<S>("the covariance", covariance)?;
        Ok(Self { state, covariance })
    }

    /// For numbers that the crate has made or checked itself.
    #[inline]
    pub(crate) fn trusted(state: S, covariance: S::Matrix) -> Self {
        Self { state, covariance }
    }

    /// Refuses an overflow.
    #[inline]
    pub(super) fn finite(self) -> Result<Self, Error> {
        check::all_finite("the resulting state", self.state.elements())?;
        check::all_finite("the resulting covariance", self.covariance.elements())?;
        Ok(self)
    }

    /// Refuses an overflow, and undoes what rounding did to the covariance's symmetry and definiteness.
    pub(super) fn mended(self) -> Result<Self, Error> {
        let Self { state, covariance } = self.finite()?;
        Ok(Self::trusted(state, covariance::mended::<S>(&covariance)))
    }
}
