//! All that the passes over a whole record may see of an estimator. None of it changes one.

use super::blocks::{Residual, block_s};
use super::engine::{Engine, Input, Stage};
use super::estimate::{Counts, Step};
use super::live::{Estimator, LastReading, input_for};
use super::screen::changes::Movement;
use super::screen::fills::Fills;
use super::settings::Settings;
use super::tuning::{AUDIT_BLOCKS, HISTORY_BLOCKS};
use crate::checkpoint::Checkpoint;
use crate::error::Error;
use crate::numeric::math::larger;
use crate::numeric::stamps::StampJudge;
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// What an engine has measured so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct View {
    /// The variance of single readings of weight 1, at the usual white level. `None` in the warm-up.
    pub(crate) scatter: Option<f64>,
    /// The white density of now, unless it is only a guess, and the least that it can be told from.
    pub(crate) white: Option<f64>,
    pub(crate) least_white: f64,
    /// The background's Q₂.
    pub(crate) q2: f64,
    /// What the variance of any estimate gains if the readings lie on two levels.
    pub(crate) level_variance: f64,
    /// It has had too few blocks to show how their noise changes.
    pub(crate) is_short: bool,
    /// No verdict to come can concern a reading before this time.
    pub(crate) settled_until_s: f64,
}

impl Engine {
    pub(crate) fn view(&self) -> View {
        let (running, settings) = (self.running(), &self.settings);
        let (blocks, cycle_s) = (
            running.map_or(0, |running| running.blocks.index),
            settings.cycle_s(),
        );
        let oldest = running.and_then(|running| running.history.newest_first().next_back());
        let is_young = blocks < AUDIT_BLOCKS || self.fills.is_opening();
        let margin_s = HISTORY_BLOCKS as f64 * block_s(cycle_s);
        View {
            scatter: running.map(|running| running.outliers.limits.usual),
            white: self.white(),
            least_white: larger(
                settings.least_white(),
                self.fills.rounding_variance() * cycle_s,
            ),
            q2: running.map_or(settings.noise.q2(), |running| running.noise.walk.q2),
            level_variance: running.map_or(0.0, |running| running.two_levels.variance()),
            is_short: blocks <= HISTORY_BLOCKS as u64,
            settled_until_s: oldest
                .filter(|_| !is_young)
                .map_or(f64::NEG_INFINITY, |entry| entry.block.start_s() - margin_s),
        }
    }

    /// The white density of now, for a reading of weight 1, unless it is only a guess.
    #[inline]
    pub(crate) fn white(&self) -> Option<f64> {
        match self.running() {
            Some(running) => (!running.noise.is_guess).then_some(running.forecast.white),
            None => self
                .settings
                .method
                .knows_noise()
                .then_some(self.settings.noise.q1()),
        }
    }

    #[inline]
    pub(crate) const fn settings(&self) -> &Settings {
        &self.settings
    }

    #[inline]
    pub(crate) const fn counts(&self) -> Counts {
        self.counts
    }

    pub(crate) const fn last_time_s(&self) -> f64 {
        self.last_time_s
    }

    pub(crate) const fn fills(&self) -> &Fills {
        &self.fills
    }

    pub(crate) const fn last_step(&self) -> Option<Step> {
        self.last_step
    }

    /// The last change that is over.
    #[inline]
    pub(crate) fn finished_change(&self) -> Option<Movement> {
        self.running()?.changes.last
    }

    pub(crate) fn is_lead_in(&self) -> bool {
        self.fixed.is_lead_in()
    }

    /// Whether the warm-up will judge more readings.
    pub(crate) fn is_warming_up(&self) -> bool {
        matches!(&self.stage, Stage::Starting(warm_up) if !warm_up.is_over())
    }

    /// The readings that the warm-up keeps, while it lasts.
    pub(crate) fn kept_in_warm_up(&self) -> impl Iterator<Item = Residual> {
        let warm_up = match &self.stage {
            Stage::Starting(warm_up) => Some(warm_up.kept()),
            Stage::Running(_) => None,
        };
        warm_up.into_iter().flatten()
    }

    /// Whether a reading at `time_s` follows a gap in which a drift has carried gravity away.
    #[inline]
    pub(crate) fn is_drifting_away_by(&self, time_s: f64) -> bool {
        self.running().is_some_and(|running| {
            running.blocks.is_overdue_at(time_s)
                && self.settings.gate.is_some()
                && running.is_drifting_away_by(time_s - self.settings.cycle_s())
        })
    }

    /// The checkpoint of a live estimator that has had this engine's readings, with this `control` input.
    pub(crate) fn into_checkpoint(
        self,
        mut control: impl ControlInput,
        stamps: StampJudge<Input>,
        last: Option<LastReading>,
    ) -> Result<Checkpoint, Error> {
        let last_time = UtcTime::from_unix_seconds(self.last_time_s).ok();
        let predicted =
            last_time.map(|time| input_for(&Reading::missing(time), &self.settings, &mut control));
        let last_control = predicted.transpose()?.map(|(_, predicted)| predicted);
        let held_statuses = Default::default();
        Ok(Estimator {
            control,
            engine: self,
            stamps,
            held_statuses,
            last_control,
            last,
        }
        .checkpoint())
    }
}

impl<C> Estimator<C> {
    pub(crate) const fn settings(&self) -> Settings {
        self.engine.settings
    }
}
