//! What a pass over a record found, beside its estimates.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::checkpoint::Checkpoint;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::{Counts, Estimator, NoiseCheck, Step};
use crate::noise::Noise;
use crate::tide::ControlInput;

/// What a record showed: its doubts, its steps, and the state of a live estimator at its end.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(super) counts: Counts,
    pub(super) doubts: Vec<Doubt>,
    /// The record could have shown a fault of the tide, and shows none.
    pub(crate) is_tide_confirmed: bool,
    pub(super) steps: Vec<Step>,
    pub(super) noise: Noise,
    pub(super) noise_check: Option<NoiseCheck>,
    pub(super) end: Box<Checkpoint>,
}

impl Summary {
    /// What is doubtful about the results, with the warnings before the notices. A clean record has none.
    ///
    /// There is one of each kind at most, but for wild stamps, misfits and changes of gravity.
    ///
    /// They are those of [`Estimator::doubts`] after the last reading, and those that only the end of a
    /// record shows: a lone first or last stamp, an unfinished lead-in, and too few readings
    /// to show the noise or the tide. Smoothing adds a false or disturbed start, and a misfit.
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + '_ {
        self.doubts.iter().copied()
    }

    /// The steps, in order.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// How many readings have each status.
    pub const fn counts(&self) -> Counts {
        self.counts
    }

    /// [`Estimator::noise`] after the last reading.
    pub const fn noise(&self) -> Noise {
        self.noise
    }

    /// The worst [`Estimator::noise_check`] that found the readings noisier than the model, or if
    /// none did, the last.
    pub const fn noise_check(&self) -> Option<NoiseCheck> {
        self.noise_check
    }

    /// [`Estimator::is_unsettled`] at the end of the record: the last estimates are in doubt.
    pub const fn is_unsettled(&self) -> bool {
        let (doubts, mut index) = (self.doubts.as_slice(), 0);
        while index < doubts.len() && !matches!(doubts[index].kind(), DoubtKind::Unsettled) {
            index += 1;
        }
        index < doubts.len()
    }

    /// A live estimator that carries on after the record's last reading, with all that the record taught.
    ///
    /// # Errors
    /// If `control` is not the control input that the record was run with.
    pub fn to_live<C: ControlInput>(&self, control: C) -> Result<Estimator<C>, Error> {
        Estimator::from_checkpoint(&self.end, control)
    }
}
