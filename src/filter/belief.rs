//! A state with its covariance, and the algebra that moves the two.

use nalgebra::{RowSVector, SMatrix, SVector};

use super::covariance;
use super::kalman::Update;
use crate::model::{Model, Scalar, StateVector};
use crate::{Error, check};

/// What is known of a state: its estimate, and that estimate's covariance.
#[derive(Clone, Copy, Debug, PartialEq)]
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
}

impl<T: Scalar, const N: usize> Belief<SVector<T, N>> {
    pub(super) fn checked(
        state: SVector<T, N>,
        covariance: &SMatrix<T, N, N>,
    ) -> Result<Self, Error> {
        check::all_finite("the state", state.as_slice())?;
        let covariance = covariance::checked("the covariance", covariance)?;
        Ok(Self { state, covariance })
    }

    /// For numbers that the crate has made or checked itself.
    #[inline]
    pub(crate) fn trusted(state: SVector<T, N>, covariance: SMatrix<T, N, N>) -> Self {
        Self { state, covariance }
    }

    #[inline]
    pub(super) fn predicted<M>(self, model: &M, step: T, control: T) -> Result<Self, Error>
    where
        M: Model<State = SVector<T, N>>,
    {
        let shortcut = || model.predict_shortcut(&self.state, &self.covariance, step, control);
        let is_valid = step >= T::zero() && (step + control).is_finite();
        match is_valid.then(shortcut).flatten().and_then(Self::if_finite) {
            Some(predicted) => Ok(predicted),
            None => self.predicted_by_matrices(model, step, control),
        }
    }

    // Out of line and by value, so that a caller's loop over the shortcut stays in registers.
    #[inline(never)]
    fn predicted_by_matrices<M>(self, model: &M, step: T, control: T) -> Result<Self, Error>
    where
        M: Model<State = SVector<T, N>>,
    {
        check::non_negative("the step", step.into())?;
        check::finite("the control input", control.into())?;
        let noise = covariance::checked("the model's process noise", &model.process_noise(step))?;
        let f = model.transition(step);
        Self::computed(
            f * self.state + model.control_gain(step) * control,
            &(f * self.covariance * f.transpose() + noise),
        )
    }

    #[inline]
    pub(super) fn updated<M>(self, model: &M, observed: T, variance: T) -> Result<Self, Error>
    where
        M: Model<State = SVector<T, N>>,
    {
        let shortcut = || model.update_shortcut(&self.state, &self.covariance, observed, variance);
        let is_valid = variance >= T::zero() && (variance + observed).is_finite();
        match is_valid.then(shortcut).flatten().and_then(Self::if_finite) {
            Some(updated) => Ok(updated),
            None => self.updated_by_matrices(model.observation(), observed, variance),
        }
    }

    /// Joseph's form: a sum of two positive terms, so R survives beside a far larger P.
    #[inline(never)]
    pub(super) fn updated_by_matrices(
        self,
        row: RowSVector<T, N>,
        observed: T,
        variance: T,
    ) -> Result<Self, Error> {
        check::finite("the observation", observed.into())?;
        check::non_negative("the observation variance", variance.into())?;
        check::all_finite("the observation row", row.as_slice())?;
        let update = Update::new(&self, &row, observed, variance);
        check::positive(
            "the innovation variance",
            update.innovation_variance().into(),
        )?;
        let gain = update.gain();
        let kept = SMatrix::<T, N, N>::identity() - gain * row;
        Self::computed(
            self.state + gain * update.innovation(),
            &(kept * self.covariance * kept.transpose() + gain * variance * gain.transpose()),
        )
    }

    /// With an independent `change` added.
    #[inline]
    pub(super) fn disturbed(self, change: &Self) -> Result<Self, Error> {
        Self::trusted(
            self.state + change.state,
            self.covariance + change.covariance,
        )
        .finite()
    }

    fn computed(state: SVector<T, N>, covariance: &SMatrix<T, N, N>) -> Result<Self, Error> {
        let raw = Self::trusted(state, *covariance).finite()?;
        Ok(Self::trusted(state, covariance::mended(&raw.covariance)))
    }

    #[inline]
    pub(super) fn finite(self) -> Result<Self, Error> {
        check::all_finite("the resulting state", self.state.as_slice())?;
        check::all_finite("the resulting covariance", self.covariance.as_slice())?;
        Ok(self)
    }

    /// One test for all the numbers. A covariance's diagonal bounds the rest of it.
    #[inline]
    fn if_finite((state, covariance): (SVector<T, N>, SMatrix<T, N, N>)) -> Option<Self> {
        let sum = (0..N)
            .map(|i| state[i] + covariance[(i, i)])
            .reduce(|a, b| a + b)?;
        sum.is_finite().then_some(Self { state, covariance })
    }
}
