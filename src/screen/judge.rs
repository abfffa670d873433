//! The screen as an estimator sees it: a verdict on each reading, and one on each block.

use super::history::History;
use super::outliers::Outliers;
use super::repeats::Repeats;
use super::steps::{Step, Steps};
use crate::adapt::measured::{Entry, MeasuredNoise};
use crate::blocks::{Gatherer, Shot, Sums};
use crate::error::Error;
use crate::math::square;
use crate::settings::Settings;
use crate::tuning::{NEIGHBOURS, UNREST_VARIANCE_RATIO};

/// What the screen makes of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// It is as noisy as usual.
    Calm,
    /// It belongs to unrest, or to a step that is not yet confirmed. It is good for a small weight.
    Doubtful,
    /// It is a single wild shot.
    Wild,
    /// It repeats those before it.
    Frozen,
    /// The warm-up has changed its mind about earlier readings.
    Revised { is_kept: bool },
    /// It confirms a step.
    Step,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Screen {
    pub(crate) repeats: Repeats,
    pub(crate) outliers: Outliers,
    pub(crate) history: History,
    pub(crate) steps: Steps,
    /// The noise is far above the usual, or the readings have left the forecast.
    pub(crate) is_unrest: bool,
}

impl Screen {
    /// Judges a `shot` against the forecast, which is the centre of the `open` block.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        shot: Shot,
        open: &Gatherer,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> Verdict {
        let is_far = self.outliers.is_far(shot, open.sums.centre);
        if is_far {
            self.steps
                .note_far(shot.time_s, self.is_unrest, settings.cycle_s());
        }
        let is_wild = is_far
            && self
                .outliers
                .stands_alone(shot, open.sums.centre, settings.reach());
        self.outliers.note(shot.value);
        let shot = (!is_wild).then_some(shot);
        self.is_unrest |= self.outliers.is_sum_far(shot, open, noise, settings);
        if is_wild {
            Verdict::Wild
        } else if is_far || self.is_unrest {
            Verdict::Doubtful
        } else {
            Verdict::Calm
        }
    }

    /// Notes a block with these `sums`. Gives whether it is far from the forecast.
    #[inline]
    pub(crate) fn note_block(
        &mut self,
        entry: Entry,
        sums: &Sums,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> bool {
        let score = self.remember(entry, noise, settings);
        let is_far = square(score) > settings.reach() * noise.white.caution();
        let is_quiet = noise.is_guess || (noise.white.is_usual() && !is_far);
        self.outliers.note_block(
            sums.inner_variance(),
            entry.density / entry.block.weight_s,
            is_quiet,
        );
        is_far
    }

    /// Gives the block's innovation, in σ.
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

    /// Judges the block just noted, and gives the step that it confirms.
    #[inline]
    pub(crate) fn judge_block(
        &mut self,
        entry: &Entry,
        is_far: bool,
        sums: &Sums,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> Result<Option<Step>, Error> {
        let block = &entry.block;
        self.is_unrest =
            settings.gate.is_some() && (is_far || noise.white.excess() > UNREST_VARIANCE_RATIO);
        self.steps.count_time(is_far, block.length_s);
        // A block that is far while its readings agree as usual looks like a step, and σ should say so at once.
        let shift = square(block.mean - sums.centre);
        let is_shift = self.is_unrest
            && sums.count > NEIGHBOURS as u64
            && self.outliers.shaking_at_least() < 1.0
            && shift
                > settings.reach() * noise.white.usual() / block.weight_s
                    + self.outliers.limits.for_level;
        self.steps.suspected = if is_shift { shift } else { 0.0 };
        if !self.steps.is_alarmed() || settings.gate.is_none() {
            return Ok(None);
        }
        let step = self.steps.confirm(
            &self.history,
            self.outliers.shaking_at_least(),
            noise,
            settings,
        )?;
        self.is_unrest &= step.is_none();
        Ok(step)
    }

    pub(crate) fn is_unsettled(&self) -> bool {
        self.is_unrest || self.steps.suspected > 0.0
    }
}
