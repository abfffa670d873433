//! The screen as an estimator sees it: a verdict on each reading, and one on each block.

use super::fills::{Fill, Fills};
use super::history::History;
use super::outliers::Outliers;
use super::recent::Core;
use super::skew::Skew;
use super::steps::{ChangePoint, Steps};
use crate::error::Error;
use crate::estimator::blocks::{Gatherer, Shot};
use crate::estimator::noise::measured::{Entry, MeasuredNoise};
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{SHIFT_READINGS, UNREST_VARIANCE_RATIO};
use crate::numeric::math::square;

/// What the screen makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is as noisy as usual.
    Calm,
    /// It belongs to unrest, or to a step that is not yet confirmed. It is good for a small weight.
    Doubtful,
    /// It is a wild shot.
    Wild,
    /// It was not measured, or those before it were not.
    Filled(Fill),
    /// The warm-up has changed its mind about earlier readings.
    Revised { is_kept: bool },
    /// It is not used, and shows that the gate had been letting wild shots in.
    Tightened,
    /// It confirms a step.
    Step,
}

/// What the screen finds at the end of a block.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Finding {
    Step(ChangePoint),
    /// The gate is too wide, for readings with this core.
    WildShots(Core),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Screen {
    pub(crate) fills: Fills,
    pub(crate) outliers: Outliers,
    pub(crate) skew: Skew,
    pub(crate) history: History,
    pub(crate) steps: Steps,
    /// The noise is far above the usual, or the readings have left the forecast.
    pub(crate) is_unrest: bool,
    /// How many there were, whether or not a gate left them out.
    pub(crate) wild_shots: u64,
}

impl Screen {
    /// Judges a `shot` against the forecast, which is the centre of the `open` block.
    #[inline(always)]
    pub(crate) fn judge(
        &mut self,
        shot: Shot,
        open: &Gatherer,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> Verdict {
        let (is_far, is_wild) = self.outliers.judge(shot, open.sums.centre, settings);
        if is_far && settings.gate.is_none() {
            self.wild_shots +=
                u64::from(is_wild && (!noise.is_guess || self.outliers.scatter.blocks > 4.0));
            return Verdict::Calm;
        }
        if is_far
            && self
                .outliers
                .bursts
                .run
                .is_some_and(|run| run.readings == 1)
        {
            let is_calm = self.steps.is_calm() && !self.is_unrest;
            self.steps.far_since_s = self
                .steps
                .far_since_s
                .filter(|_| !is_calm)
                .or(Some(shot.time_s));
        }
        if is_wild {
            self.wild_shots += 1;
            return Verdict::Wild;
        }
        self.is_unrest |= self.outliers.is_sum_far(shot, open, noise, settings);
        // Unrest is not judged on a guess, but a gate that has widened shows it.
        let has_widened =
            noise.is_guess && self.outliers.widest.is_some() && settings.gate.is_some();
        if is_far || self.is_unrest || has_widened {
            Verdict::Doubtful
        } else {
            Verdict::Calm
        }
    }

    /// Adds a block to the history and the CUSUM, and gives its innovation, in σ.
    #[inline]
    pub(crate) fn remember(
        &mut self,
        entry: Entry,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> f64 {
        self.history.push(entry);
        self.steps
            .accumulate(&entry, noise.walk(settings).white_scale)
    }

    /// Judges the block that was gathered in `blocks`, which the recursion made this `entry` of.
    #[inline]
    pub(crate) fn judge_block(
        &mut self,
        entry: Entry,
        blocks: &Gatherer,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> Result<Option<Finding>, Error> {
        let (block, sums) = (&entry.block, &blocks.sums);
        let is_far = square(self.remember(entry, noise, settings))
            > settings.reach() * noise.white.caution();
        let is_quiet = noise.is_guess || (noise.white.is_usual() && !is_far);
        let of_mean = entry.density / block.weight_s;
        if is_quiet && !noise.is_guess {
            self.skew.add(
                sums,
                self.outliers.scatter.variance + of_mean * noise.weight,
            );
        }
        self.outliers.note_block(sums, of_mean, is_quiet);
        if settings.gate.is_none() {
            return Ok(None);
        }
        if let Some(core) = self.outliers.audit(blocks.index, settings) {
            return Ok(Some(Finding::WildShots(core)));
        }
        if noise.is_guess {
            return Ok(None);
        }

        self.is_unrest = is_far || noise.white.excess() > UNREST_VARIANCE_RATIO;
        self.steps.count_time(is_far, block.length_s);
        // A block that is far while its readings agree as usual looks like a step, and σ should say so at once.
        let shift = square(block.mean - sums.centre);
        let is_shift = self.is_unrest
            && sums.count >= SHIFT_READINGS
            && self.outliers.shaking_at_least() < 1.0
            && shift
                > settings.reach() * noise.white.usual() / block.weight_s
                    + self.outliers.limits.for_level;
        self.steps.suspected = if is_shift { shift } else { 0.0 };
        if !self.steps.is_alarmed() {
            return Ok(None);
        }
        Ok(self
            .steps
            .confirm(&self.history, &self.outliers, noise, settings)?
            .map(Finding::Step))
    }

    /// Forgets all that was judged against the old level, and gives its history.
    pub(crate) fn forget_level(&mut self) -> History {
        (self.steps, self.is_unrest) = (Steps::default(), false);
        (self.outliers.recent, self.outliers.bursts.run) = Default::default();
        core::mem::take(&mut self.history)
    }

    pub(crate) fn is_unsettled(&self) -> bool {
        self.is_unrest
            || self.steps.suspected > 0.0
            || self
                .outliers
                .bursts
                .run
                .is_some_and(|run| run.is_disturbance())
    }
}
