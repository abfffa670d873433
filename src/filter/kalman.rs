//! The filter.

use core::{fmt, mem};

use num_traits::Zero;

use super::belief::Belief;
use super::update::Update;
use super::{textbook, tuned};
use crate::error::Error;
use crate::model::{Array, MatrixOf, Model, RowOf, ScalarOf};

/// A linear Kalman filter for any [`Model`]. It allocates nothing.
///
/// A call that fails leaves the filter bit for bit as it was. The covariance stays symmetric and
/// positive semi-definite. For gravity readings use [`Estimator`](crate::Estimator), which drives one.
///
/// ```
/// use atomgrav::nalgebra::{Matrix2, Vector2};
/// use atomgrav::{KalmanFilter, TwoStateModel};
///
/// let model = TwoStateModel::new(1.0, 0.0)?;
/// let mut filter: KalmanFilter<TwoStateModel> =
///     KalmanFilter::new(model, Vector2::zeros(), Matrix2::identity())?;
///
/// filter.predict(1.0, 0.0)?;
/// let update = filter.update(8.0, 1.0)?;
/// assert_eq!(update.innovation_variance(), 4.0);
/// assert_eq!(filter.state(), Vector2::new(6.0, 2.0));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone)]
pub struct KalmanFilter<M: Model> {
    pub(super) model: M,
    pub(super) belief: Belief<M::State>,
    checked: tuned::Checked<M::State>,
}

impl<M: Model + PartialEq> PartialEq for KalmanFilter<M> {
    fn eq(&self, other: &Self) -> bool {
        self.model == other.model && self.belief == other.belief
    }
}

impl<M: Model + fmt::Debug> fmt::Debug for KalmanFilter<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KalmanFilter")
            .field("model", &self.model)
            .field("belief", &self.belief)
            .finish()
    }
}

impl<M: Model> KalmanFilter<M> {
    /// Starts from a state and its covariance.
    ///
    /// For a state that is unknown, use a variance some 1e6 to 1e10 times what it will settle to.
    /// One 1e16 times as large costs the first few estimates their digits, as in any covariance filter.
    ///
    /// # Errors
    /// If a number is not finite, or the covariance is not symmetric and positive semi-definite.
    pub fn new(model: M, state: M::State, covariance: MatrixOf<M>) -> Result<Self, Error> {
        Ok(Self::from_belief(
            model,
            Belief::checked(state, &covariance)?,
        ))
    }

    pub(crate) fn from_belief(model: M, belief: Belief<M::State>) -> Self {
        Self {
            model,
            belief,
            checked: tuned::Checked {
                noise: Array::zero_array(),
                margin: Zero::zero(),
            },
        }
    }

    /// Moves on by `step`, under the `control` input.
    ///
    /// # Errors
    /// If the step is negative, a number is not finite, or the model's process noise is no covariance.
    #[inline]
    pub fn predict(&mut self, step: ScalarOf<M>, control: ScalarOf<M>) -> Result<(), Error> {
        tuned::predict(
            &mut self.belief,
            &mut self.checked,
            &self.model,
            step,
            control,
        )
    }

    /// Takes in an observation with the given `variance`, which may be zero.
    ///
    /// # Errors
    /// If the variance is negative, a number is not finite, or an exact observation is of something
    /// already known exactly.
    #[inline]
    pub fn update(
        &mut self,
        observed: ScalarOf<M>,
        variance: ScalarOf<M>,
    ) -> Result<Update<M::State>, Error> {
        let margin = mem::replace(&mut self.checked.margin, Zero::zero());
        tuned::update(&mut self.belief, margin, &self.model, observed, variance)
    }

    /// What [`update`](Self::update) would return, without the update.
    ///
    /// The *innovation* is the observation less its prediction. Use it to *gate*, which is to leave out
    /// an observation that lies too many σ from the prediction.
    ///
    /// ```
    /// use atomgrav::nalgebra::{Matrix2, Vector2};
    /// use atomgrav::{KalmanFilter, TwoStateModel};
    ///
    /// let model = TwoStateModel::<f64>::new(1.0, 0.0)?;
    /// let mut filter = KalmanFilter::new(model, Vector2::zeros(), Matrix2::identity())?;
    /// for observed in [900.0, 2.0] {
    ///     let trial = filter.innovation(observed, 1.0)?;
    ///     if trial.innovation().abs() <= 5.0 * trial.innovation_variance().sqrt() {
    ///         filter.update(observed, 1.0)?;
    ///     }
    /// }
    /// assert_eq!(filter.state().x, 1.0);
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`update`](Self::update).
    #[inline]
    pub fn innovation(
        &self,
        observed: ScalarOf<M>,
        variance: ScalarOf<M>,
    ) -> Result<Update<M::State>, Error> {
        let mut trial = self.belief;
        tuned::update(
            &mut trial,
            self.checked.margin,
            &self.model,
            observed,
            variance,
        )
    }

    /// As [`update`](Self::update), through another `row` than the model's H. Sensors with
    /// independent errors are taken in one after another.
    ///
    /// # Errors
    /// As [`update`](Self::update).
    pub fn update_through(
        &mut self,
        row: RowOf<M>,
        observed: ScalarOf<M>,
        variance: ScalarOf<M>,
    ) -> Result<Update<M::State>, Error> {
        let (belief, update) = textbook::updated(&self.belief, row, observed, variance)?;
        (self.belief, self.checked.margin) = (belief, Zero::zero());
        Ok(update)
    }

    /// Adds a known `shift` to the state and `covariance` to its uncertainty, with no step taken:
    /// for further control inputs, dead time, or a knock.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn disturb(&mut self, shift: M::State, covariance: MatrixOf<M>) -> Result<(), Error> {
        self.disturb_by(&Belief::checked(shift, &covariance)?)
    }

    #[inline]
    pub(crate) fn disturb_by(&mut self, change: &Belief<M::State>) -> Result<(), Error> {
        self.checked.margin = Zero::zero();
        tuned::disturb(&mut self.belief, change)
    }

    /// The estimate of the state.
    #[inline]
    pub fn state(&self) -> M::State {
        self.belief.state
    }

    /// Its covariance P.
    #[inline]
    pub fn covariance(&self) -> MatrixOf<M> {
        self.belief.covariance
    }

    /// The model.
    pub const fn model(&self) -> &M {
        &self.model
    }

    /// The model, to change its noise while running.
    pub const fn model_mut(&mut self) -> &mut M {
        &mut self.model
    }
}
