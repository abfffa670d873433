//! What a forward pass leaves behind, and the backward pass over it.

use alloc::vec::Vec;

use num_traits::One;

use super::belief::Belief;
use super::motion::Motion;
use super::textbook;
use super::tuned::{self, same};
use crate::error::Error;
use crate::model::{Array, Model, StateVector};

#[derive(Clone, Debug)]
pub(super) struct History<S: StateVector> {
    /// The filtered belief at the end of each past epoch. Predictions are cheaper to redo than to store.
    beliefs: Vec<Belief<S>>,
    /// The control input under which each of those epochs was left.
    controls: Vec<S::Scalar>,
    stretches: Vec<Stretch<S>>,
}

/// Successive epochs that were all left in the same way.
///
/// It holds the matrices themselves, because the model may be another by the time of the backward
/// pass, and can even change behind a shared reference.
#[derive(Clone, Copy, Debug)]
struct Stretch<S: StateVector> {
    first_epoch: usize,
    /// `None` for a disturbance.
    step: Option<S::Scalar>,
    motion: Motion<S>,
}

impl<S: StateVector> History<S> {
    pub(super) fn new() -> Self {
        Self {
            beliefs: Vec::new(),
            controls: Vec::new(),
            stretches: Vec::new(),
        }
    }

    pub(super) fn reserve(&mut self, epochs: usize) {
        // Only a hint: without it the vectors grow as they go.
        let _ = self.beliefs.try_reserve_exact(epochs.saturating_add(1));
        let _ = self.controls.try_reserve_exact(epochs);
    }

    #[inline]
    pub(super) fn push_step(
        &mut self,
        before: Belief<S>,
        model: &impl Model<State = S>,
        step: S::Scalar,
        control: S::Scalar,
    ) {
        self.push(before, Some(step), Motion::of(model, step), control);
    }

    /// A disturbance is a motion with F = I, whose shift is B under a control input of 1.
    pub(super) fn push_disturbance(&mut self, before: Belief<S>, change: &Belief<S>) {
        let motion = Motion {
            f: S::Matrix::identity_array(),
            b: change.state,
            q: change.covariance,
        };
        self.push(before, None, motion, One::one());
    }

    #[inline]
    fn push(
        &mut self,
        before: Belief<S>,
        step: Option<S::Scalar>,
        motion: Motion<S>,
        control: S::Scalar,
    ) {
        let goes_on = |last: &Stretch<S>| {
            let Motion { f, b, q } = &last.motion;
            last.step == step && (same(f, &motion.f) & same(b, &motion.b) & same(q, &motion.q))
        };
        if !self.stretches.last().is_some_and(goes_on) {
            self.stretches.push(Stretch {
                first_epoch: self.beliefs.len(),
                step,
                motion,
            });
        }
        self.beliefs.push(tuned::detached(&before));
        self.controls.push(control);
    }

    /// The smoother's gain for each past epoch.
    pub(super) fn gains(&self) -> Vec<S::Matrix> {
        let gain = |(epoch, filtered)| {
            let begun = self.stretches.partition_point(|s| s.first_epoch <= epoch);
            let motion = &self.stretches[begun - 1].motion;
            let predicted = textbook::moved(filtered, motion, self.controls[epoch]);
            textbook::smoother_gain(filtered, &motion.f, &predicted)
        };
        self.beliefs.iter().enumerate().map(gain).collect()
    }

    pub(super) fn smooth(
        mut self,
        model: impl Model<State = S>,
        last: Belief<S>,
    ) -> Result<Vec<Belief<S>>, Error> {
        let mut end = self.beliefs.len();
        self.beliefs.push(last);
        for stretch in self.stretches.iter().rev() {
            let first = stretch.first_epoch;
            stretch.go_back(
                &model,
                &mut self.beliefs[first..=end],
                &self.controls[first..end],
            );
            end = first;
        }
        // Whatever is not finite has spread to the first epoch.
        self.beliefs[0].finite()?;
        Ok(self.beliefs)
    }
}

impl<S: StateVector> Stretch<S> {
    /// Smooths in place. The last of `beliefs` follows the stretch, and is smoothed already.
    fn go_back(
        &self,
        model: &impl Model<State = S>,
        beliefs: &mut [Belief<S>],
        controls: &[S::Scalar],
    ) {
        // The model's shortcut serves only if the model still has these matrices.
        let shortcut_step = self
            .step
            .filter(|&step| Motion::of(model, step) == self.motion);
        let shortcut = |belief: &Belief<S>, control| {
            let (x, p) = model.predict_shortcut(
                &belief.state,
                &belief.covariance,
                shortcut_step?,
                control,
            )?;
            Some(Belief::trusted(x, p))
        };
        let mut left = controls.len();
        loop {
            left = tuned::go_back(
                &mut beliefs[..=left],
                &controls[..left],
                &self.motion.f,
                shortcut,
            );
            let Some(epoch) = left.checked_sub(1) else {
                return;
            };
            let (filtered, next, control) = (&beliefs[epoch], &beliefs[left], controls[epoch]);
            let predicted = shortcut(filtered, control)
                .unwrap_or_else(|| textbook::moved(filtered, &self.motion, control));
            beliefs[epoch] = textbook::smoothed(filtered, &self.motion, &predicted, next);
            left = epoch;
        }
    }
}
