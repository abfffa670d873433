//! What a pass over a record found, beside its estimates.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::checkpoint::Checkpoint;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::engine::Engine;
use crate::estimator::noise::check::{NoiseCheck, NoiseVerdict};
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{HISTORY_BLOCKS, SPAN_BLOCKS, WARM_UP_READINGS, WILD_STAMPS};
use crate::estimator::{Counts, Estimator, Status, Step};
use crate::noise::Noise;
use crate::numeric::math::larger;
use crate::tide::ControlInput;
use crate::units::UtcTime;

/// What a record showed: its doubts, its steps, and the state of a live estimator at its end.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(super) counts: Counts,
    doubts: Vec<Doubt>,
    /// The record could have shown a fault of the tide, and shows none.
    pub(crate) is_tide_confirmed: bool,
    steps: Vec<Step>,
    noise: Noise,
    noise_check: Option<NoiseCheck>,
    end: Box<Checkpoint>,
}

impl Summary {
    /// What is doubtful about the results, one of each kind at most but for wild stamps. A clean record has none.
    ///
    /// They are those of [`Estimator::doubts`] after the last reading, and those that only the end of a
    /// record shows: a lone first or last stamp, an unfinished lead-in, and too few readings
    /// to show the noise or the tide. Hindsight adds a false start.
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

/// A control input that stays within so many µGal of zero is no tide worth checking.
const TIDE_SWING: f64 = 5.0;
/// So many stamps at an end tell whether the outer ones stand alone.
const END_ROWS: usize = WILD_STAMPS + 2;

/// Gathers what a [`Summary`] needs while an engine runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    rows: u64,
    first_s: [f64; END_ROWS],
    /// A ring, by row.
    last_s: [f64; END_ROWS],
    /// The worst check that says σ is too small, and its time.
    worst: Option<(NoiseCheck, f64)>,
    pub(super) steps: Vec<Step>,
    pub(super) false_start: Option<Doubt>,
    /// The largest size of the control input.
    swing: f64,
}

impl Notes {
    /// After the `engine` has given a row with this `control` input this `status`.
    #[inline]
    pub(super) fn note(&mut self, control: f64, status: Status, engine: &Engine) {
        let (place, time_s) = (self.rows as usize % END_ROWS, engine.last_time_s);
        self.last_s[place] = time_s;
        if self.rows < END_ROWS as u64 {
            self.first_s[place] = time_s;
        }
        if status == Status::Step {
            self.steps.extend(engine.last_step);
        }
        // A check changes at most once in a span, so it need not be read at every row.
        if self.rows.is_multiple_of(SPAN_BLOCKS)
            && let Some(check) = engine.noise_check()
            && check.verdict() == NoiseVerdict::Noisier
            && self
                .worst
                .is_none_or(|(worst, _)| check.variance_ratio() > worst.variance_ratio())
        {
            self.worst = Some((check, time_s));
        }
        (self.rows, self.swing) = (self.rows + 1, larger(self.swing, control.abs()));
    }

    /// The stamps of the first and of the last rows, outermost first.
    fn ends_s(&self) -> [[f64; END_ROWS]; 2] {
        let newest = self.rows as usize % END_ROWS + END_ROWS - 1;
        [
            self.first_s,
            core::array::from_fn(|age| self.last_s[(newest - age) % END_ROWS]),
        ]
    }

    /// How many rows at the start, and how many at the end, a long pause parts from all the others.
    pub(super) fn lone_rows(&self, settings: &Settings) -> [usize; 2] {
        self.ends_s().map(|times_s| {
            let is_pause = |index: usize| {
                (times_s[index] - times_s[index - 1]).abs() > settings.long_pause_s()
            };
            let has_body = self.rows >= WARM_UP_READINGS as u64 && !is_pause(END_ROWS - 1);
            (1..=WILD_STAMPS)
                .rfind(|&index| has_body && is_pause(index))
                .unwrap_or(0)
        })
    }

    /// Every doubt, once the `engine` has had the last row.
    pub(crate) fn doubts(&self, engine: &Engine) -> Vec<Doubt> {
        let last_check = engine
            .noise_check()
            .map(|check| (check, engine.last_time_s));
        let mut doubts: Vec<Doubt> = engine.doubts(self.worst.or(last_check)).collect();
        for (end, (lone, times_s)) in self
            .lone_rows(&engine.settings)
            .into_iter()
            .zip(self.ends_s())
            .enumerate()
        {
            doubts.extend((0..lone).map(|index| {
                let row = if end == 0 {
                    index as u64 + 1
                } else {
                    self.rows - index as u64
                };
                Doubt::new(
                    DoubtKind::WildStamp,
                    (times_s[index] - times_s[lone]).abs(),
                    times_s[index],
                )
                .in_row(row)
            }));
        }
        let (used, fills) = (engine.counts.of(Status::Ok), &engine.screen.fills);
        doubts.extend(self.false_start.filter(|_| fills.found.is_none()));
        let at_end = |kind, size| Doubt::new(kind, size, engine.last_time_s);
        let (faults, can_tell) = engine.faults();
        if self.swing > TIDE_SWING && !can_tell && faults.tide == [0.0; 2] {
            doubts.push(at_end(DoubtKind::TideUnchecked, 0.0));
        }
        if engine.fixed.is_lead_in() {
            doubts.push(at_end(DoubtKind::LeadIn, used as f64));
        }
        if engine.settings.method.is_adaptive() && !engine.settings.method.knows_noise() {
            if !fills.has_varied() && (2..WARM_UP_READINGS as u64).contains(&fills.readings) {
                doubts.push(at_end(DoubtKind::Constant, fills.last));
            } else if engine.blocks.index <= HISTORY_BLOCKS as u64
                && (fills.has_varied() || used == 1)
            {
                doubts.push(at_end(DoubtKind::ShortRecord, used as f64));
            }
        }
        doubts
    }

    /// For rows with these `counts`, the last of which had this time and own part of the `control` input.
    pub(super) fn summary(
        self,
        counts: Counts,
        engine: Engine,
        control: impl ControlInput,
        last: Option<(UtcTime, f64)>,
    ) -> Summary {
        let (faults, can_tell) = engine.faults();
        Summary {
            counts,
            is_tide_confirmed: can_tell && faults.tide == [0.0; 2] && faults.clock.is_none(),
            doubts: self.doubts(&engine),
            steps: self.steps,
            noise: engine.noise(),
            noise_check: self.worst.map(|(check, _)| check).or(engine.noise_check()),
            end: Box::new(Estimator::after_record(engine, control, last).checkpoint()),
        }
    }
}
