//! The screen as an estimator sees it.

use super::block::Shot;
use super::check::NoiseCheck;
use super::learner::{Learner, SavedLearner};
use super::repeats::{Repeats, SavedRepeats};
use super::running::{Context, Running};
use super::setup::{Setup, Told};
use super::start_up::{SavedStartUp, StartUp};
use super::state::{SavedRunning, Step, Verdict};
use crate::error::Error;
use crate::math::larger;
use crate::recursion::calibrated::{absorb, first_level};
use crate::recursion::sample::{Average, Level};
use crate::stats::Moments;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Screen {
    context: Context,
    stage: Stage,
}

#[derive(Clone, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
enum Stage {
    Starting(StartUp),
    Running(Running),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SavedScreen {
    pub(crate) repeats: SavedRepeats,
    pub(crate) stage: SavedStage,
    pub(crate) learner: SavedLearner,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
pub(crate) enum SavedStage {
    Starting(SavedStartUp),
    Running(SavedRunning),
}

impl Screen {
    pub(crate) fn new(setup: Setup) -> Self {
        Self {
            context: Context {
                setup,
                learner: Learner::new(&setup),
                repeats: Repeats::default(),
            },
            stage: Stage::Starting(StartUp::default()),
        }
    }

    pub(crate) fn load(setup: Setup, saved: &SavedScreen) -> Self {
        let context = Context {
            setup,
            learner: Learner::load(saved.learner),
            repeats: Repeats::load(saved.repeats),
        };
        let stage = match &saved.stage {
            SavedStage::Starting(start_up) => Stage::Starting(StartUp::load(*start_up)),
            SavedStage::Running(running) => Stage::Running(Running::load(running, &context)),
        };
        Self { context, stage }
    }

    pub(crate) fn save(&self) -> SavedScreen {
        SavedScreen {
            repeats: self.context.repeats.save(),
            stage: match &self.stage {
                Stage::Starting(start_up) => SavedStage::Starting(start_up.save()),
                Stage::Running(running) => SavedStage::Running(running.save()),
            },
            learner: self.context.learner.save(),
        }
    }

    /// Skips the start-up, for a `level` and a variance of single readings that are known otherwise.
    pub(crate) fn start_from(&mut self, level: Level, scatter: f64) {
        let Self { context, stage } = self;
        let scatter = larger(
            scatter,
            context.setup.least_white() / context.setup.cycle_s(),
        );
        *stage = Stage::Running(Running::new(level, scatter, 1.0, context));
    }

    /// After [`start_from`](Self::start_from), where the next readings cannot serve to measure the noise.
    pub(crate) fn trust_scatter(&mut self) {
        if let Stage::Running(running) = &mut self.stage {
            running.trust_guess();
            running.set_limits(&self.context);
        }
    }

    /// What has been measured still holds under another gate, but not under another noise.
    pub(crate) fn set_setup(&mut self, setup: Setup) {
        let is_new_noise =
            (setup.noise, setup.told) != (self.context.setup.noise, self.context.setup.told);
        self.context.setup = setup;
        if is_new_noise {
            self.context.learner = Learner::new(&setup);
        }
        if let Stage::Running(running) = &mut self.stage {
            if is_new_noise {
                running.expect_noise(&setup);
            }
            running.set_limits(&self.context);
        }
    }

    /// A short way through [`judge`](Self::judge) for a reading like most: it gives whether it confirms
    /// a step, and is otherwise calm. For any other reading it gives `None`, and changes nothing.
    #[inline(always)]
    pub(crate) fn judge_plain(&mut self, shot: Shot, as_read: f64) -> Result<Option<bool>, Error> {
        let Self { context, stage } = self;
        match stage {
            Stage::Running(running)
                if context.repeats.is_plain(as_read) && running.is_plain(shot) =>
            {
                context.repeats.take_plain(as_read);
                running.gather(shot, context).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// `as_read` is the reading with its control input still in.
    pub(crate) fn judge(&mut self, shot: Shot, as_read: f64) -> Result<Verdict, Error> {
        let Self { context, stage } = self;
        if context.repeats.is_frozen_at(as_read) && context.setup.gate.is_some() {
            return Ok(Verdict::Frozen);
        }
        match stage {
            Stage::Running(running) => running.judge(shot, context),
            Stage::Starting(_) => self.judge_start_up(shot),
        }
    }

    /// The start-up ends at the reading after its last, so that its final verdict can still be read.
    #[cold]
    fn judge_start_up(&mut self, shot: Shot) -> Result<Verdict, Error> {
        let Self { context, stage } = self;
        let Stage::Starting(start_up) = stage else {
            return Ok(Verdict::Calm);
        };
        let rounding = context.repeats.rounding_variance();
        if !start_up.is_over() {
            return Ok(match start_up.judge(shot, &context.setup, rounding) {
                (is_kept, true) => Verdict::Revised { is_kept },
                (true, false) => Verdict::Calm,
                (false, false) => Verdict::Wild,
            });
        }
        let (centre, kept) = (start_up.centre(&context.setup, rounding), start_up.kept());
        let weight = kept
            .clone()
            .map(|shot| shot.weight)
            .fold(shot.weight, f64::max);
        let level = Level {
            variance: centre.variance / weight,
            ..centre
        };
        let mut running = Running::new(level, centre.variance, weight, context);
        for earlier in kept {
            running.judge(earlier, context)?;
        }
        let verdict = running.judge(shot, context);
        *stage = Stage::Running(running);
        verdict
    }

    /// The readings that the start-up keeps, while it lasts.
    pub(crate) fn kept_at_start(&self) -> impl Iterator<Item = Shot> {
        let start_up = match &self.stage {
            Stage::Starting(start_up) => Some(start_up),
            Stage::Running(_) => None,
        };
        start_up.into_iter().flat_map(StartUp::kept)
    }

    /// Gravity by the readings so far, each weighted by its noise: the adaptive estimate.
    #[inline]
    pub(crate) fn level(&self) -> Result<Option<Level>, Error> {
        match &self.stage {
            Stage::Running(running) => running.level(&self.context.setup, self.q2()).map(Some),
            Stage::Starting(_) => self.level_at_start(),
        }
    }

    #[cold]
    fn level_at_start(&self) -> Result<Option<Level>, Error> {
        let (cycle_s, q2) = (self.context.setup.cycle_s(), self.q2());
        let mut averages = self.kept_at_start().map(|shot| Average {
            end_s: shot.time_s,
            length_s: cycle_s,
            value: shot.value,
            variance: self.white() / (shot.weight * cycle_s),
        });
        let first = averages.next().map(|first| first_level(first, q2));
        let rest = |first| averages.try_fold(first, |level, next| Ok(absorb(level, next, q2)?.0));
        first.map(rest).transpose()
    }

    /// The long-run white density that it now believes, for a reading of weight 1.
    #[inline]
    pub(crate) const fn white(&self) -> f64 {
        match &self.stage {
            Stage::Running(running) => running.white(),
            Stage::Starting(_) => self.context.setup.noise.q1(),
        }
    }

    #[inline]
    pub(crate) const fn q2(&self) -> f64 {
        self.context.learner.belief(&self.context.setup).q2
    }

    /// Whether [`white`](Self::white) was given or has been measured.
    #[inline]
    pub(crate) const fn has_grounds(&self) -> bool {
        match &self.stage {
            Stage::Running(running) => running.has_grounds(),
            Stage::Starting(_) => matches!(self.context.setup.told, Told::Fixed | Told::SoFar),
        }
    }

    #[inline]
    const fn running(&self) -> Option<&Running> {
        match &self.stage {
            Stage::Running(running) => Some(running),
            Stage::Starting(_) => None,
        }
    }

    /// The variance of a single reading of weight 1.
    pub(crate) fn scatter(&self) -> f64 {
        self.running()
            .map_or(self.context.setup.white_variance(), Running::scatter)
    }

    /// The mean weight of recent readings.
    #[inline]
    pub(crate) const fn weight(&self) -> f64 {
        match self.running() {
            Some(running) => running.progress().weight,
            None => 1.0,
        }
    }

    /// The square of a step that is suspected but not confirmed, or zero.
    pub(crate) fn suspected(&self) -> f64 {
        self.running()
            .map_or(0.0, |running| running.progress().suspected)
    }

    pub(crate) fn last_step(&self) -> Option<Step> {
        self.running()?.progress().step
    }

    /// What the blocks at the present level say of single readings, as if each had weight 1.
    pub(crate) fn moments(&self, level: Level) -> Moments {
        let weight_s = |running: &Running| running.history().map(|block| block.weight_s).sum();
        let cycles = self.running().map_or(0.0, weight_s) / self.context.setup.cycle_s();
        let count = (cycles as u64).clamp(2, 1 << 40);
        Moments {
            count,
            mean: level.value,
            squares: self.scatter() * (count - 1) as f64,
        }
    }

    /// Whether the start-up may still change its mind.
    #[cfg(feature = "alloc")]
    pub(crate) fn is_judging_start(&self) -> bool {
        matches!(&self.stage, Stage::Starting(start_up) if !start_up.is_over())
    }

    /// The white density cannot be told from less than this.
    #[cfg(feature = "alloc")]
    pub(crate) fn least_white(&self) -> f64 {
        let Context { setup, repeats, .. } = &self.context;
        setup.least_white_with(repeats.rounding_variance())
    }

    /// No later verdict will change that on a reading before this time.
    #[cfg(feature = "alloc")]
    pub(crate) fn settled_before_s(&self) -> f64 {
        let oldest = self
            .running()
            .and_then(|running| running.history().next_back());
        oldest.map_or(f64::NEG_INFINITY, |block| block.start_s())
    }

    pub(crate) fn is_unsettled(&self) -> bool {
        self.running().is_some_and(Running::is_unsettled)
    }

    pub(crate) fn noise_check(&self) -> Option<NoiseCheck> {
        self.context
            .learner
            .check()
            .filter(|_| self.context.setup.told == Told::Fixed)
    }

    #[cfg(feature = "alloc")]
    pub(crate) const fn setup(&self) -> &Setup {
        &self.context.setup
    }
}
