//! An observation, set against its prediction.

use core::f64::consts::TAU;

use nalgebra::{ComplexField, convert};
use num_traits::Zero;

use super::belief::Belief;
use crate::model::{Array, StateVector};

/// What one observation brought.
///
/// ```
/// use atomgrav::nalgebra::{Matrix2, Vector2};
/// use atomgrav::{KalmanFilter, TwoStateModel};
///
/// let model = TwoStateModel::new(1.0, 0.0)?;
/// let mut filter = KalmanFilter::new(model, Vector2::new(0.0, 2.0), Matrix2::identity())?;
/// let update = filter.update(6.0, 3.0)?;
/// assert_eq!((update.innovation(), update.innovation_variance()), (6.0, 4.0));
/// assert_eq!(update.gain(), Vector2::new(0.25, 0.0));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Update<S: StateVector> {
    pub(super) innovation: S::Scalar,
    pub(super) innovation_variance: S::Scalar,
    /// P·Hᵀ, which few callers need divided out.
    pub(super) shared: S,
}

impl<S: StateVector> Update<S> {
    /// v = z − H·x and S = H·P·Hᵀ + R.
    #[inline]
    pub(super) fn new(before: &Belief<S>, h: &S::Row, z: S::Scalar, r: S::Scalar) -> Self {
        // Adding to −0.0 changes no number, so the compiler can leave that addition out.
        let observe = |x: &S| (0..S::ROWS).fold(-S::Scalar::zero(), |sum, i| sum + h[i] * x[i]);
        let shared = before.covariance * h.transposed();
        Self {
            innovation: z - observe(&before.state),
            innovation_variance: observe(&shared) + r,
            shared,
        }
    }

    /// The observation less its prediction.
    #[inline]
    pub fn innovation(&self) -> S::Scalar {
        self.innovation
    }

    /// The variance that the model gives the innovation.
    #[inline]
    pub fn innovation_variance(&self) -> S::Scalar {
        self.innovation_variance
    }

    /// The Kalman gain: how far the state moved per unit of innovation.
    #[inline]
    pub fn gain(&self) -> S {
        self.shared / self.innovation_variance
    }

    /// The natural logarithm of the observation's probability density, given all earlier ones:
    /// −½·(ln 2πS + v²/S), for the innovation v and its variance S.
    ///
    /// The sum over a record is the log-likelihood of the model, by which models can be compared
    /// or fitted.
    #[inline]
    pub fn log_likelihood(&self) -> S::Scalar {
        let (v, s) = (self.innovation, self.innovation_variance);
        let number = convert::<f64, S::Scalar>;
        number(-0.5) * (number(TAU).ln() + s.ln() + v / s * v)
    }
}
