//! Readings whose stamps are in doubt, because they follow a long pause.
//!
//! They are used at once, on a copy of the engine. The engine itself gets them when later stamps have
//! confirmed the pause, and never if a later stamp goes back to the time before it.

use super::engine::{Engine, Input, Outcome};
use super::estimate::Status;
use crate::error::Error;
use crate::estimator::tuning::WILD_STAMPS;

/// Oldest first, each with the status that it was given.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Held(pub(super) [Option<(Input, Status)>; WILD_STAMPS]);

impl Held {
    #[inline]
    pub(super) const fn is_empty(&self) -> bool {
        self.0[0].is_none()
    }

    pub(super) fn inputs(&self) -> impl Iterator<Item = Input> + use<> {
        self.0.into_iter().flatten().map(|(input, _)| input)
    }

    /// How many of them stand, if a reading at `time_s` shows that the others lie in the future.
    pub(super) fn refuted_by(&self, time_s: f64, engine: &Engine) -> Option<usize> {
        let earlier_s =
            core::iter::once(engine.last_time_s).chain(self.inputs().map(|input| input.time_s));
        self.inputs().zip(earlier_s).position(|(held, earlier_s)| {
            held.time_s - earlier_s > engine.settings.long_pause_s()
                && time_s > earlier_s
                && time_s - earlier_s < held.time_s - time_s
        })
    }

    /// Lets go of all but the first `standing`, as outliers. The next reading is at `time_s`.
    pub(super) fn lose(&mut self, standing: usize, time_s: f64, engine: &mut Engine) {
        for (lost, _) in self.0[standing..].iter_mut().filter_map(Option::take) {
            engine
                .counts
                .add(lost.gravity.map_or(Status::Missing, |_| Status::Outlier));
            engine.note_wild_stamp(engine.counts.total() + standing as u64, lost.time_s, time_s);
        }
    }

    /// Takes the next reading, and gives what `then` makes of an engine that has had it.
    pub(super) fn take<T>(
        &mut self,
        input: Input,
        engine: &mut Engine,
        then: impl FnOnce(&Engine, Outcome) -> T,
    ) -> Result<T, Error> {
        let follows_pause = |input: &Input, engine: &Engine| {
            engine.last_time_s.is_finite()
                && input.time_s - engine.last_time_s > engine.settings.long_pause_s()
        };
        while let Some((oldest, _)) = self.0[0]
            && (self.0[WILD_STAMPS - 1].is_some() || !follows_pause(&oldest, engine))
        {
            engine.take(&oldest)?;
            self.0[0] = None;
            self.0.rotate_left(1);
        }
        if self.is_empty() && !follows_pause(&input, engine) {
            let outcome = engine.take(&input)?;
            return Ok(then(engine, outcome));
        }
        let mut trial = self.tried_on(engine)?;
        let outcome = trial.take(&input)?;
        self.0[self.inputs().count()] = Some((input, outcome.status));
        Ok(then(&trial, outcome))
    }

    /// A copy of `engine` that has had them.
    pub(super) fn tried_on(&self, engine: &Engine) -> Result<Engine, Error> {
        let mut trial = engine.clone();
        self.inputs()
            .try_for_each(|input| trial.take(&input).map(drop))?;
        Ok(trial)
    }

    /// These `inputs`, with the statuses that `engine` gives them.
    pub(super) fn of(inputs: [Option<Input>; WILD_STAMPS], engine: &Engine) -> Result<Self, Error> {
        let (mut held, mut trial) = (Self::default(), engine.clone());
        for (slot, input) in held.0.iter_mut().zip(inputs.into_iter().flatten()) {
            *slot = Some((input, trial.take(&input)?.status));
        }
        Ok(held)
    }
}
