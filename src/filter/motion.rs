//! What a model does over one step.

use crate::model::{Model, StateVector};

/// The matrices of x ← F·x + B·u + w, where w has the covariance Q.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Motion<S: StateVector> {
    pub(super) f: S::Matrix,
    pub(super) b: S,
    pub(super) q: S::Matrix,
}

impl<S: StateVector> Motion<S> {
    /// For a step that is finite and not negative.
    #[inline]
    pub(super) fn of(model: &impl Model<State = S>, step: S::Scalar) -> Self {
        Self {
            f: model.transition(step),
            b: model.control_gain(step),
            q: model.process_noise(step),
        }
    }
}
