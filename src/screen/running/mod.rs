//! The screen once it has a forecast: a cheap test of each reading, and a closer look at each block.

mod blocks;

use super::block::{Block, Shot, Sums, cycles_in_block};
use super::learner::Learner;
use super::repeats::Repeats;
use super::scatter::Scatter;
use super::setup::{Setup, Told};
use super::state::{Footing, Progress, SavedRunning, Verdict};
use super::steps::Steps;
use super::tuning::{
    GUESS_BLOCKS, KNOWN_BLOCKS, SCATTER_MEMORY_BLOCKS, STEADY_VARIANCE_RATIO, UNREST_VARIANCE_RATIO,
};
use super::white::White;
use crate::error::Error;
use crate::math::{larger, smaller, square};
use crate::recursion::calibrated::absorb;
use crate::recursion::sample::Level;

/// What each reading of the open block is held against. It follows from the rest of the state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Limits {
    /// The variance of a reading of weight 1.
    scatter: f64,
    /// The threshold squared times that, and times the forecast's variance.
    for_scatter: f64,
    for_level: f64,
    /// For the square of the block's running sum. It stops a wave before the block is complete.
    for_sum: f64,
    /// The long-run white density.
    white: f64,
    /// What the estimate's variance gains because the walk is not known exactly.
    walk_doubt: f64,
}

/// The parts of the screen that outlive its start-up.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Context {
    pub(super) setup: Setup,
    pub(super) learner: Learner,
    pub(super) repeats: Repeats,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Running {
    limits: Limits,
    progress: Progress,
    sums: Sums,
    scatter: Scatter,
    white: White,
    steps: Steps,
}

impl Running {
    /// From a `level`, and the variance and mean weight of single readings.
    pub(super) fn new(level: Level, scatter: f64, weight: f64, context: &Context) -> Self {
        let setup = &context.setup;
        // A white level that the first readings plainly contradict would make all of them unrest.
        let is_credible = |known: &f64| {
            setup.known_scatter().is_some()
                || scatter * setup.cycle_s() <= UNREST_VARIANCE_RATIO * known
        };
        let (footing, white) = match setup.known_white().filter(is_credible) {
            Some(known) => (Footing::Calm, White::new(known, KNOWN_BLOCKS)),
            None => {
                let guess = larger(scatter * setup.cycle_s(), setup.least_white());
                (Footing::Guessing, White::new(guess, GUESS_BLOCKS))
            }
        };
        let blocks = setup.known_scatter().map_or(1.0, |_| SCATTER_MEMORY_BLOCKS);
        let share_inside = 1.0 - 1.0 / cycles_in_block(0, setup.cycle_s()) as f64;
        let mut running = Self {
            limits: Limits::default(),
            progress: Progress {
                footing,
                weight,
                ..Progress::default()
            },
            sums: Sums::default(),
            scatter: Scatter::new(scatter * share_inside, blocks, level.value),
            white,
            steps: Steps::new(level),
        };
        running.open(level.time_s, context);
        running
    }

    pub(super) fn load(saved: &SavedRunning, context: &Context) -> Self {
        let mut running = Self {
            limits: Limits::default(),
            progress: saved.progress,
            sums: saved.sums,
            scatter: Scatter::load(saved.scatter),
            white: White::load(saved.white),
            steps: Steps::load(&saved.steps),
        };
        running.set_limits(context);
        running
    }

    pub(super) fn save(&self) -> SavedRunning {
        SavedRunning {
            progress: self.progress,
            sums: self.sums,
            scatter: self.scatter.save(),
            white: self.white.save(),
            steps: self.steps.save(),
        }
    }

    /// Takes the white level that was guessed from the scatter as measured.
    pub(super) fn trust_guess(&mut self) {
        self.progress.footing = Footing::Calm;
    }

    /// Takes the noise of a new `setup` as the usual one from now on.
    pub(super) fn expect_noise(&mut self, setup: &Setup) {
        let Some(known) = setup.known_white() else {
            return;
        };
        // Weights are only relative to an adaptive estimator, so its noise is that of recent readings.
        let weight = if setup.told == Told::SoFar {
            self.progress.weight
        } else {
            1.0
        };
        self.white = White::new(known * weight, KNOWN_BLOCKS);
        self.steps = Steps::new(self.steps.level());
        self.progress.footing = Footing::Calm;
    }

    /// Whether [`judge`](Self::judge) would only have to [`gather`](Self::gather) this shot.
    #[inline(always)]
    pub(super) fn is_plain(&self, shot: Shot) -> bool {
        let sum = self.sums.sum + shot.weight * (shot.value - self.sums.centre);
        shot.time_s <= self.progress.deadline_s
            && self.progress.footing != Footing::Unrest
            && !self.is_far(shot)
            && square(sum) <= self.limits.for_sum
    }

    /// Gives whether the shot ends a block that confirms a step.
    #[inline(always)]
    pub(super) fn gather(&mut self, shot: Shot, context: &mut Context) -> Result<bool, Error> {
        self.scatter.note(shot.value);
        self.sums.add(shot);
        self.end_cycle(shot.time_s, context)
    }

    #[inline(always)]
    fn end_cycle(&mut self, time_s: f64, context: &mut Context) -> Result<bool, Error> {
        self.progress.cycles_left -= 1;
        if self.progress.cycles_left > 0 {
            return Ok(false);
        }
        self.close(time_s, context)
    }

    pub(super) fn judge(&mut self, shot: Shot, context: &mut Context) -> Result<Verdict, Error> {
        let mut has_stepped = false;
        if shot.time_s > self.progress.deadline_s {
            has_stepped = self.close(shot.time_s - context.setup.cycle_s(), context)?;
        }
        let is_far = self.is_far(shot);
        let is_wild = is_far && self.is_wild(shot, &context.setup);
        self.scatter.note(shot.value);
        if !is_wild {
            self.sums.add(shot);
        }
        if square(self.sums.sum) > self.limits.for_sum && self.is_sum_far(&context.setup) {
            self.progress.footing = Footing::Unrest;
        }
        let was_unrest = self.progress.footing == Footing::Unrest;
        has_stepped |= self.end_cycle(shot.time_s, context)?;
        Ok(if has_stepped {
            Verdict::Step
        } else if is_wild {
            Verdict::Wild
        } else if is_far || was_unrest {
            Verdict::Doubtful
        } else {
            Verdict::Calm
        })
    }

    #[inline(always)]
    fn is_far(&self, shot: Shot) -> bool {
        let squared = shot.weight * square(shot.value - self.sums.centre);
        squared > self.limits.for_scatter + shot.weight * self.limits.for_level
    }

    /// The limit on the sum is for readings of the last block's weight, and these may have more.
    #[cold]
    fn is_sum_far(&self, setup: &Setup) -> bool {
        let expected =
            self.progress.weight * cycles_in_block(self.progress.blocks, setup.cycle_s()) as f64;
        square(self.sums.sum * expected / self.sums.weight) > self.limits.for_sum
            || self.sums.weight <= expected
    }

    /// For a shot that is far from the forecast.
    #[cold]
    fn is_wild(&mut self, shot: Shot, setup: &Setup) -> bool {
        self.progress.far_run_s = match self.progress.far_run_s {
            Some([first_s, last_s]) if shot.time_s - last_s < 1.5 * setup.cycle_s() => {
                Some([first_s, shot.time_s])
            }
            Some(run) if !self.steps.is_calm() || self.progress.footing == Footing::Unrest => {
                Some(run)
            }
            _ => Some([shot.time_s; 2]),
        };
        let is_far = |value| self.is_far(Shot { value, ..shot });
        self.scatter
            .stands_alone(shot, is_far, self.limits.scatter, setup.reach())
    }

    /// Ends the open block, and opens one that starts at `time_s`. Gives whether it confirmed a step.
    #[inline(never)]
    fn close(&mut self, time_s: f64, context: &mut Context) -> Result<bool, Error> {
        let block = self.sums.block(context.setup.cycle_s());
        let has_stepped = block.map_or(Ok(false), |block| self.take(block, context))?;
        self.open(time_s, context);
        Ok(has_stepped)
    }

    #[inline(always)]
    fn open(&mut self, time_s: f64, context: &Context) {
        let (progress, cycle_s) = (&mut self.progress, context.setup.cycle_s());
        progress.blocks += 1;
        progress.cycles_left = cycles_in_block(progress.blocks, cycle_s);
        progress.deadline_s = time_s + 1.5 * progress.cycles_left as f64 * cycle_s;
        progress.rounding = context.repeats.rounding_variance();
        self.sums = Sums::about(self.steps.level().value);
        self.set_limits(context);
    }

    #[inline]
    fn least_white(&self, setup: &Setup) -> f64 {
        setup.least_white_with(self.progress.rounding)
    }

    #[inline]
    fn density(&self, setup: &Setup) -> f64 {
        larger(self.white.level(), self.least_white(setup))
    }

    #[inline(always)]
    pub(super) fn set_limits(&mut self, context: &Context) {
        let Context { setup, learner, .. } = context;
        let (walk, density, cycle_s) =
            (learner.belief(setup), self.density(setup), setup.cycle_s());
        let cycles = cycles_in_block(self.progress.blocks, cycle_s) as f64;
        let of_mean = density * self.white.caution() / (cycles * cycle_s);
        let excess = larger(self.white.excess(), 1.0);
        let mut scatter = self.scatter.cautious_variance(cycles) * excess + of_mean;
        if excess > STEADY_VARIANCE_RATIO {
            // A step raises the white level too, and wild shots let in would keep it up.
            scatter *= smaller(self.scatter.shaking_at_most(cycles) / excess, 1.0);
        }
        let scatter = larger(scatter, self.progress.rounding);
        let level = self
            .steps
            .level()
            .at(self.progress.deadline_s, walk.cautious_q2)
            .variance;
        let (reach, weight) = (setup.reach(), self.progress.weight);
        let of_sum = weight * (square(cycles) * (of_mean + weight * level) + scatter);
        let white = walk.white_scale * walk.white_in(density, cycles * cycle_s);
        self.limits = Limits {
            scatter,
            for_scatter: reach * scatter,
            for_level: reach * larger(level, f64::MIN_POSITIVE),
            for_sum: if self.has_grounds() {
                reach * of_sum
            } else {
                f64::INFINITY
            },
            white,
            walk_doubt: walk.doubt(self.steps.level().variance, white / weight),
        };
    }

    /// Gravity by every reading so far, those of the open block too, each weighted by its noise.
    #[inline]
    pub(super) fn level(&self, setup: &Setup, q2: f64) -> Result<Level, Error> {
        let mut level = self.steps.level();
        if let Some(block) = self.sums.block(setup.cycle_s()) {
            let average = block.tempered(
                self.limits.white,
                level.at(block.end_s, q2),
                setup.full_weight_reach(),
            );
            level = absorb(level, average, q2)?.0;
        }
        level.variance += self.progress.suspected + self.limits.walk_doubt;
        Ok(level)
    }

    /// The blocks at the present level, newest first.
    pub(super) fn history(&self) -> impl DoubleEndedIterator<Item = Block> {
        self.steps.newest_first().map(|entry| entry.block)
    }

    #[inline]
    pub(super) const fn progress(&self) -> &Progress {
        &self.progress
    }

    #[inline]
    pub(super) const fn has_grounds(&self) -> bool {
        !matches!(self.progress.footing, Footing::Guessing)
    }

    pub(super) fn is_unsettled(&self) -> bool {
        self.progress.footing == Footing::Unrest || self.progress.suspected > 0.0
    }

    #[inline]
    pub(super) const fn white(&self) -> f64 {
        self.limits.white
    }

    pub(super) const fn scatter(&self) -> f64 {
        self.limits.scatter
    }
}
