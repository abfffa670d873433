//! An estimator once its warm-up is over: what happens to each reading, and to each block.

use super::blocks::{Block, Gatherer, Residual, Terms, block_s};
use super::estimate::Step;
use super::level::Level;
use super::noise::measured::MeasuredNoise;
use super::noise::trend::Trend;
use super::recursion::adaptive::Imm;
use super::recursion::fixed::Fixed;
use super::screen::Verdict;
use super::screen::changes::Changes;
use super::screen::fills::Fills;
use super::screen::history::{Entry, History};
use super::screen::outliers::Outliers;
use super::screen::skew::Skew;
use super::screen::two_levels::TwoLevels;
use super::settings::Settings;
use super::tuning::DISTURBED_VARIANCE_RATIO;
use crate::numeric::math::{larger, square};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Running {
    pub(super) blocks: Gatherer,
    pub(super) outliers: Outliers,
    pub(super) skew: Skew,
    pub(super) two_levels: TwoLevels,
    pub(super) noise: MeasuredNoise,
    pub(super) imm: Imm,
    pub(super) history: History,
    pub(super) changes: Changes,
    pub(super) trend: Trend,
    /// The noise is far above the usual, or the readings have left the forecast; and for how long that has been so.
    pub(super) is_disturbed: bool,
    pub(super) disturbed_s: f64,
    /// The square of a step that is suspected, or zero.
    pub(super) suspected: f64,
    /// When readings last began to lie beyond the gate, after a calm.
    pub(super) left_gate_s: Option<f64>,
    /// The first step that no knock explains.
    pub(super) huge_step: Option<Step>,
    pub(super) forecast: Forecast,
}

/// What every estimate in the open block needs. It follows from the rest of the state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Forecast {
    pub(super) level: Level,
    pub(super) q2: f64,
    /// The white density that the open block is expected to have, for readings of weight 1.
    pub(super) white: f64,
    /// What the variance gains from doubts about the model itself.
    pub(super) added_variance: f64,
}

/// The parts of an estimator that outlast its warm-up.
pub(super) struct Context<'a> {
    pub(super) settings: &'a Settings,
    pub(super) fills: &'a Fills,
    pub(super) fixed: &'a mut Fixed,
    pub(super) last_step: &'a mut Option<Step>,
}

impl Running {
    /// From a `level`, and the variance and mean weight of single readings.
    pub(super) fn new(level: Level, scatter: f64, weight: f64, context: &Context<'_>) -> Self {
        let mut running = Self {
            noise: MeasuredNoise::new(scatter, weight, context.settings),
            imm: Imm::at(level),
            ..Self::default()
        };
        running.changes.rest = level;
        running.outliers.start(scatter, context.settings);
        running.open_block(level.time_s, context);
        running
    }

    /// Keeps the level as a block of one reading, so that a prior that is wrong shows as a step.
    pub(super) fn remember_prior(&mut self, cycle_s: f64) {
        let level = self.imm.level();
        let block = Block {
            end_s: level.time_s,
            length_s: cycle_s,
            mean: level.value,
            weight_s: cycle_s,
        };
        self.history
            .push(Entry::new(block, self.noise.white.usual, level));
    }

    /// Takes one `residual`: if the screen accepts it, it joins the open block.
    #[inline(always)]
    pub(super) fn take(&mut self, residual: Residual, context: &mut Context<'_>) -> Verdict {
        let mut overruled = None;
        if self.blocks.is_overdue_at(residual.time_s) {
            overruled = self.end_block(residual.time_s - context.settings.cycle_s(), context);
        }
        let verdict = self.judge(residual, context.settings);
        if verdict != Verdict::Outlier {
            self.blocks.sums.add(residual);
        }
        if self.blocks.end_cycle() {
            overruled = self.end_block(residual.time_s, context).or(overruled);
        }
        overruled.unwrap_or(verdict)
    }

    /// Takes the block that is complete. The next starts at `time_s`.
    #[inline(never)]
    fn end_block(&mut self, time_s: f64, context: &mut Context<'_>) -> Option<Verdict> {
        let (settings, usual) = (context.settings, self.noise.white.usual);
        let verdict = self
            .blocks
            .sums
            .block(settings.cycle_s())
            .and_then(|block| {
                // The noise comes first, so that an earthquake's first block already counts little.
                self.measure_white(&block, settings);
                let density = self.noise.density(block.length_s, settings);
                let entry = self.filter(block, density, settings);
                self.learn(&entry, settings);
                self.judge_block(&entry, context)
            });
        if settings.gate.is_some() {
            // A fixed recursion has then used a disturbance that passed for the usual noise, or sat one out for too long.
            let is_timed_out = self.disturbed_s > 1.1 * settings.patience_s();
            if is_timed_out || usual > DISTURBED_VARIANCE_RATIO * self.noise.white.usual {
                self.restart_fixed(context);
            }
            if self.is_drifting_away_by(time_s) {
                self.carry_drift(time_s, context);
            }
        }
        self.open_block(time_s, context);
        verdict
    }

    #[inline]
    fn measure_white(&mut self, block: &Block, settings: &Settings) {
        let (sums, mut earlier) = (&self.blocks.sums, self.history.newest_first());
        let mut terms = match (earlier.next(), earlier.next()) {
            (Some(middle), Some(first)) => {
                block.terms(&middle.block, &first.block, self.noise.slack())
            }
            // The forecast stands in for blocks that there are not.
            _ => {
                let forecast = self.forecast.level.at(block.end_s, self.forecast.q2);
                let term = square(block.mean - forecast.value)
                    / (1.0 / block.weight_s + forecast.variance / self.noise.white.usual);
                Terms {
                    allan: term,
                    hadamard: term,
                }
            }
        };
        terms.hadamard = larger(
            terms.hadamard,
            self.outliers.shaking_in_mean(sums) * block.weight_s,
        );
        if let Some(factor) = self.noise.update(block, terms, settings) {
            self.outliers.rescale(factor);
        }
        self.noise.weight = sums.weight / sums.count as f64;
    }

    /// Runs the adaptive recursion over a `block` with this white `density`, and keeps it in the history.
    #[inline]
    pub(super) fn filter(&mut self, block: Block, density: f64, settings: &Settings) -> Entry {
        let walks = self.noise.walks(settings);
        let before = self.imm.level().at(block.start_s(), self.imm.q2(walks));
        self.imm.update(block.with_density(density), walks);
        let entry = Entry::new(block, density, before);
        self.history.push(entry);
        entry
    }

    /// Learns the background walk and the trend, and notes whether gravity moves.
    #[inline]
    fn learn(&mut self, entry: &Entry, settings: &Settings) {
        let (block, imm) = (&entry.block, &self.imm);
        if self.noise.is_guess {
            return;
        }
        let walk = imm.q2(self.noise.walks(settings)) * block.length_s + imm.jumped();
        let control = self.blocks.sums.control;
        self.trend.add(
            block,
            entry.average().variance,
            control,
            walk,
            imm.moving() > 0.5,
        );
        // A disturbance does not show that gravity rests.
        if !self.noise.is_disturbed() || imm.moving() > 0.5 {
            self.changes
                .update(imm.level(), imm.moving(), block.length_s);
        }
        self.noise
            .learn(block, entry.density, imm.moving() < 0.5, settings);
    }

    #[inline]
    fn open_block(&mut self, time_s: f64, context: &Context<'_>) {
        self.blocks
            .open(time_s, self.imm.mean, context.settings.cycle_s());
        self.noise.rounding = context.fills.rounding_variance();
        self.outliers
            .open_block(self.blocks.cycles_left as f64, &self.noise);
        self.prepare(context.settings);
    }

    /// Works out what holds for every reading of the open block.
    #[inline]
    pub(super) fn prepare(&mut self, settings: &Settings) {
        let (noise, level, cycle_s) = (&self.noise, self.imm.level(), settings.cycle_s());
        let (cycles, walk) = (self.blocks.cycles(cycle_s), noise.walk);
        let q2 = self.imm.q2(noise.walks(settings)) + self.imm.jumped() / block_s(cycle_s);
        let white = noise.density(cycles * cycle_s, settings);
        let of_walk = walk.added_variance(level.variance, white / noise.weight);
        let added_variance = of_walk + self.two_levels.variance();
        self.forecast = Forecast {
            level,
            q2,
            white,
            added_variance,
        };
        let at_end = level.at(self.blocks.deadline_s, q2 + walk.mean_q2 - walk.q2);
        self.outliers.set_limits(cycles, at_end, noise, settings);
    }

    /// Gravity by every reading so far, those of the open block too.
    #[inline]
    pub(super) fn level(&self, settings: &Settings) -> Level {
        let Forecast {
            mut level,
            q2,
            white,
            added_variance,
        } = self.forecast;
        if let Some(block) = self.blocks.sums.block(settings.cycle_s()) {
            // Its own noise is not yet measured, so it gets Huber's weight.
            let mut average = block.with_density(white);
            let needed = square(block.mean - level.value) / settings.squared_huber_limit();
            average.variance = larger(
                average.variance,
                needed - level.at(block.end_s, q2).variance,
            );
            level = level.update(average, q2).0;
        }
        level.variance += added_variance + self.suspected;
        level
    }

    /// Whether the screen has yet to tell a step from a passing disturbance.
    pub(super) fn is_unsettled(&self) -> bool {
        self.is_disturbed
            || self.suspected > 0.0
            || self
                .outliers
                .bursts
                .run
                .is_some_and(|run| run.is_disturbance())
    }
}
