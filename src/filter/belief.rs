//! A state with its covariance, and the algebra that moves the two.

use nalgebra::{RowSVector, SMatrix, SVector};

use super::covariance;
use super::kalman::Update;
use crate::check;
use crate::error::Error;
use crate::model::{Model, Scalar, StateVector};

const OBSERVATION_VARIANCE: &str = "the observation variance";

/// What is known of a state: its estimate, and that estimate's covariance.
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

    #[inline(always)]
    pub(super) fn predicted<M>(&self, model: &M, step: T, control: T) -> Result<Self, Error>
    where
        M: Model<State = SVector<T, N>>,
    {
        if step < T::zero() {
            return Err(refusal(check::non_negative("the step", step.into())));
        }
        let by_matrices = || {
            check::finite("the step", step.into())?;
            check::finite("the control input", control.into())?;
            let drive = model.control_gain(step) * control;
            self.detached().predicted_by_matrices(
                model.transition(step),
                drive,
                model.process_noise(step),
            )
        };
        Self::either(
            model.predict_shortcut(&self.state, &self.covariance, step, control),
            by_matrices,
        )
    }

    #[inline(never)]
    fn predicted_by_matrices(
        self,
        f: SMatrix<T, N, N>,
        drive: SVector<T, N>,
        noise: SMatrix<T, N, N>,
    ) -> Result<Self, Error> {
        let noise = covariance::checked("the model's process noise", &noise)?;
        Self::computed(
            f * self.state + drive,
            &(f * self.covariance * f.transpose() + noise),
        )
    }

    #[inline(always)]
    pub(super) fn updated<M>(&self, model: &M, observed: T, variance: T) -> Result<Self, Error>
    where
        M: Model<State = SVector<T, N>>,
    {
        if variance < T::zero() {
            return Err(refusal(check::non_negative(
                OBSERVATION_VARIANCE,
                variance.into(),
            )));
        }
        let by_matrices = || {
            self.detached()
                .updated_by_matrices(model.observation(), observed, variance)
        };
        Self::either(
            model.update_shortcut(&self.state, &self.covariance, observed, variance),
            by_matrices,
        )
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
        check::non_negative(OBSERVATION_VARIANCE, variance.into())?;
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
    #[inline(always)]
    pub(super) fn disturbed(&self, change: &Self) -> Result<Self, Error> {
        let sum = Self::trusted(
            self.state + change.state,
            self.covariance + change.covariance,
        );
        Self::either(Some((sum.state, sum.covariance)), || {
            sum.detached().finite()
        })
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

    /// The shortcut's result if there is one, and otherwise that of the matrices.
    ///
    /// An input that is not finite shows in the result, so one test does for all. The matrices are
    /// then run only to name the culprit.
    #[inline(always)]
    fn either(
        shortcut: Option<(SVector<T, N>, SMatrix<T, N, N>)>,
        by_matrices: impl FnOnce() -> Result<Self, Error>,
    ) -> Result<Self, Error> {
        let Some((state, covariance)) = shortcut else {
            return by_matrices();
        };
        // Zero times anything but a finite number is NaN. A covariance's diagonal bounds the rest.
        if (0..N).fold(T::zero(), |zero, i| zero * state[i] * covariance[(i, i)]) >= T::zero() {
            Ok(Self { state, covariance })
        } else {
            Err(refusal(by_matrices()))
        }
    }

    /// A copy to hand to a function that is not inlined. Handing it the original would pin that in
    /// memory, and a loop over the shortcuts is several times slower there than in registers.
    #[inline(always)]
    pub(super) fn detached(&self) -> Self {
        let (mut state, mut covariance) = (SVector::zeros(), SMatrix::zeros());
        for i in 0..N {
            state[i] = self.state[i];
            for j in 0..N {
                covariance[(i, j)] = self.covariance[(i, j)];
            }
        }
        Self { state, covariance }
    }
}

/// The error of a check that is known to fail.
#[cold]
fn refusal<T>(check: Result<T, Error>) -> Error {
    check.err().unwrap_or(Error::NotFinite {
        name: "the result of the model's shortcut",
        value: f64::NAN,
    })
}
