//! The filter.

use nalgebra::{RowSVector, SMatrix, SVector};

use super::Belief;
use crate::error::Error;
use crate::model::{Model, Scalar, StateVector};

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
#[derive(Clone, Debug, PartialEq)]
pub struct KalmanFilter<M: Model> {
    pub(super) model: M,
    pub(super) belief: Belief<M::State>,
}

impl<M, T: Scalar, const N: usize> KalmanFilter<M>
where
    M: Model<State = SVector<T, N>>,
{
    /// Starts from a state and its covariance.
    ///
    /// For a state that is unknown, use a variance some 1e6 to 1e10 times what it will settle to.
    /// One 1e16 times as large costs the first few estimates their digits, as in any covariance filter.
    ///
    /// # Errors
    /// If a number is not finite, or the covariance is not symmetric and positive semi-definite.
    pub fn new(
        model: M,
        state: SVector<T, N>,
        covariance: SMatrix<T, N, N>,
    ) -> Result<Self, Error> {
        Ok(Self::from_belief(
            model,
            Belief::checked(state, &covariance)?,
        ))
    }

    pub(crate) fn from_belief(model: M, belief: Belief<SVector<T, N>>) -> Self {
        Self { model, belief }
    }

    /// Moves on by `step`, under the `control` input.
    ///
    /// # Errors
    /// If the step is negative, a number is not finite, or the model's process noise is no covariance.
    #[inline(always)]
    pub fn predict(&mut self, step: T, control: T) -> Result<(), Error> {
        self.belief = self.belief.predicted(&self.model, step, control)?;
        Ok(())
    }

    /// Takes in an observation with the given `variance`, which may be zero.
    ///
    /// # Errors
    /// If the variance is negative, a number is not finite, or an exact observation is of something
    /// already known exactly.
    #[inline(always)]
    pub fn update(&mut self, observed: T, variance: T) -> Result<Update<SVector<T, N>>, Error> {
        let update = Update::new(
            &self.belief.detached(),
            &self.model.observation(),
            observed,
            variance,
        );
        self.belief = self.belief.updated(&self.model, observed, variance)?;
        Ok(update)
    }

    /// As [`update`](Self::update), through another `row` than the model's H. Sensors with
    /// independent errors are taken in one after another.
    ///
    /// # Errors
    /// As [`update`](Self::update).
    pub fn update_through(
        &mut self,
        row: RowSVector<T, N>,
        observed: T,
        variance: T,
    ) -> Result<Update<SVector<T, N>>, Error> {
        let before = self.belief;
        self.belief = before.updated_by_matrices(row, observed, variance)?;
        Ok(Update::new(&before, &row, observed, variance))
    }

    /// Adds a known `shift` to the state and `covariance` to its uncertainty, with no step taken:
    /// for further control inputs, dead time, or a knock.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn disturb(
        &mut self,
        shift: SVector<T, N>,
        covariance: SMatrix<T, N, N>,
    ) -> Result<(), Error> {
        self.disturb_by(&Belief::checked(shift, &covariance)?)
    }

    #[inline(always)]
    pub(crate) fn disturb_by(&mut self, change: &Belief<SVector<T, N>>) -> Result<(), Error> {
        self.belief = self.belief.disturbed(change)?;
        Ok(())
    }

    /// The estimate of the state.
    #[inline]
    pub fn state(&self) -> SVector<T, N> {
        self.belief.state
    }

    /// Its covariance P.
    #[inline]
    pub fn covariance(&self) -> SMatrix<T, N, N> {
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

/// What one observation brought.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Update<S: StateVector> {
    innovation: S::Scalar,
    innovation_variance: S::Scalar,
    /// P·Hᵀ, which few callers need divided out.
    shared: S,
}

impl<T: Scalar, const N: usize> Update<SVector<T, N>> {
    #[inline(always)]
    pub(super) fn new(
        before: &Belief<SVector<T, N>>,
        row: &RowSVector<T, N>,
        observed: T,
        variance: T,
    ) -> Self {
        let shared = before.covariance * row.transpose();
        let innovation_variance = row.tr_dot(&shared) + variance;
        Self {
            innovation: observed - row.tr_dot(&before.state),
            innovation_variance,
            shared,
        }
    }

    /// The observation less its prediction.
    #[inline]
    pub fn innovation(&self) -> T {
        self.innovation
    }

    /// The variance that the model gives the innovation.
    #[inline]
    pub fn innovation_variance(&self) -> T {
        self.innovation_variance
    }

    /// The Kalman gain: how far the state moved per unit of innovation.
    #[inline]
    pub fn gain(&self) -> SVector<T, N> {
        self.shared / self.innovation_variance
    }
}
