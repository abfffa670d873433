//! An estimator once its warm-up is over: what happens to each reading, and to each block.

use super::blocks::{Block, Gatherer, Residual, Terms, block_s};
use super::estimate::Step;
use super::level::Level;
use super::noise::measured::MeasuredNoise;
use super::noise::trend::Trend;
use super::noise::white::White;
use super::recursion::adaptive::Imm;
use super::recursion::fixed::Fixed;
use super::screen::Verdict;
use super::screen::changes::Changes;
use super::screen::fills::Fills;
use super::screen::history::{Entry, History};
use super::screen::outliers::Outliers;
use super::screen::recent::Core;
use super::screen::skew::Skew;
use super::screen::steps::{self, Jump, Known};
use super::screen::two_levels::TwoLevels;
use super::settings::Settings;
use super::tuning::{
    AUDIT_BLOCKS, CORE_SIGMAS, DISTURBED_VARIANCE_RATIO, HISTORY_BLOCKS, HUGE_STEP,
    MEASURING_BLOCKS, ONSET_BLOCKS, TREND_SPAN_S, WARM_UP_READINGS,
};
use crate::numeric::check::LARGEST_UGAL;
use crate::numeric::math::{larger, smaller, sqrt, square};
use crate::numeric::stats::Moments;

/// No residual lies further out, and no level is put there.
const LARGEST_LEVEL: f64 = 3.0 * LARGEST_UGAL;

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
    fn filter(&mut self, block: Block, density: f64, settings: &Settings) -> Entry {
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
        self.changes
            .update(imm.level(), imm.moving(), block.length_s);
        self.noise
            .learn(block, entry.density, imm.moving() < 0.5, settings);
    }

    #[inline(always)]
    fn judge(&mut self, residual: Residual, settings: &Settings) -> Verdict {
        let was_burst = self.outliers.bursts.run.filter(|run| !run.is_disturbance());
        let (is_beyond_gate, is_outlier) =
            self.outliers
                .judge(residual, self.blocks.sums.centre, settings);
        if is_beyond_gate && settings.gate.is_none() {
            let is_sure = !self.noise.is_guess || self.outliers.scatter.blocks > 4.0;
            self.outliers.count += u64::from(is_outlier && is_sure);
            return Verdict::Calm;
        }
        if is_beyond_gate
            && self
                .outliers
                .bursts
                .run
                .is_some_and(|run| run.readings == 1)
        {
            let is_calm = !self.is_disturbed && self.changes.open.is_none();
            self.left_gate_s = self
                .left_gate_s
                .filter(|_| !is_calm)
                .or(Some(residual.time_s));
        }
        if let (Some(burst), Some(run)) = (was_burst, self.outliers.bursts.run)
            && run.is_disturbance()
        {
            // All readings have moved, so the first of them were no outliers after all.
            self.outliers.count = self.outliers.count.saturating_sub(burst.count as u64);
        }
        if is_outlier {
            self.outliers.count += 1;
            return Verdict::Outlier;
        }
        self.is_disturbed |=
            self.outliers
                .is_sum_beyond_gate(residual, &self.blocks, &self.noise, settings);
        // A disturbance is not judged on a guess, but a gate that has widened shows it.
        let has_widened =
            self.noise.is_guess && self.outliers.widest.is_some() && settings.gate.is_some();
        if is_beyond_gate || self.is_disturbed || has_widened {
            Verdict::Disturbed
        } else {
            Verdict::Calm
        }
    }

    /// Judges the block that has just become this `entry`.
    #[inline]
    fn judge_block(&mut self, entry: &Entry, context: &mut Context<'_>) -> Option<Verdict> {
        let (settings, noise, sums, block) = (
            context.settings,
            &self.noise,
            &self.blocks.sums,
            &entry.block,
        );
        let (shift, of_mean) = (
            square(entry.innovation),
            noise.level(settings) / block.weight_s,
        );
        let gate = settings.squared_threshold() * noise.white.student_factor();
        let is_beyond_gate =
            shift > gate * (of_mean * larger(noise.walk.white_scale, 1.0) + entry.variance);
        let is_quiet = noise.is_guess || (noise.white.is_usual() && !is_beyond_gate);
        if is_quiet && !noise.is_guess && self.imm.at_rest() > 0.5 {
            self.skew.add(
                sums,
                self.outliers.scatter.variance + of_mean * noise.weight,
            );
        }
        self.outliers.note_block(sums, of_mean, is_quiet);
        if self.outliers.is_audit_due(self.blocks.index) {
            self.two_levels
                .look(&self.outliers.recent, sums.centre, noise.rounding);
            if let Some(core) = self.outliers.audit(self.blocks.index, settings) {
                return Some(self.tighten(core, context));
            }
        }
        if noise.is_guess {
            self.measure_first_white(context);
            return None;
        }
        settings.gate?;

        // Readings that have left the forecast together look like a step, and σ should say so at once.
        let of_usual = noise.white.usual / block.weight_s;
        let has_left = shift > gate * (of_usual + entry.variance);
        self.is_disturbed =
            is_beyond_gate || noise.is_disturbed() || self.outliers.is_last_block_shaken();
        self.suspected = 0.0;
        if has_left && self.do_readings_agree(gate * of_usual) {
            self.suspected = square(block.mean - self.imm.mean);
        }
        let is_recent = |open_s: f64| block.end_s - open_s < HISTORY_BLOCKS as f64 * block.length_s;
        let is_young = self.blocks.index < 2 * HISTORY_BLOCKS as u64;
        let verdict = (is_young
            || self.changes.rest.time_s < block.end_s && self.changes.open.is_none()
            || self.changes.open.is_some_and(|open| is_recent(open.end_s)))
        .then(|| self.look_for_step(context))
        .flatten();
        self.disturbed_s = if self.is_disturbed {
            self.disturbed_s + entry.block.length_s
        } else {
            0.0
        };
        verdict
    }

    /// Whether the last block's readings scatter as usual. If it has too few to show that, whether its squared
    /// difference from the block before is within twice the `gate` of one.
    fn do_readings_agree(&self, gate: f64) -> bool {
        let mut means = self.history.newest_first().map(|entry| entry.block.mean);
        match (means.next(), means.next()) {
            (Some(last), Some(before)) if self.blocks.sums.count < 5 => {
                square(last - before) < 2.0 * gate
            }
            _ => self.outliers.is_last_block_steady(),
        }
    }

    #[cold]
    fn look_for_step(&mut self, context: &mut Context<'_>) -> Option<Verdict> {
        let (settings, noise) = (context.settings, &self.noise);
        let known = Known {
            q2: noise.walk.mean_q2,
            drift: self.trend.drift(),
            white: noise.density(block_s(settings.cycle_s()), settings),
            quiet_white: noise.quiet_white(),
            student_factor: noise.white.student_factor(),
            noticed_s: self.changes.open.map(|_| self.changes.noticed_s),
        };
        let jump = steps::find(&self.history, &known)?;
        if !jump.has_lasted() {
            self.suspected = larger(self.suspected, square(jump.after.value - self.imm.mean));
            self.is_disturbed |= self.disturbed_s > 0.0;
            return None;
        }
        self.take_step(jump, context);
        Some(Verdict::Step)
    }

    /// Reports a `jump` as a step, and starts again from the blocks after it.
    fn take_step(&mut self, jump: Jump, context: &mut Context<'_>) {
        let (settings, size) = (context.settings, jump.size());
        let holder = self
            .history
            .newest_first()
            .nth(jump.later_blocks)
            .map(|entry| entry.block)
            .unwrap_or_default();
        // The first readings beyond the gate were left out, so they may lie before the block.
        let near = jump.before.time_s - ONSET_BLOCKS * holder.length_s
            ..jump.after.time_s + holder.length_s;
        let at_old_level = ((jump.after.value - holder.mean) / size).clamp(0.0, 1.0);
        let within_s = holder.start_s() + settings.cycle_s() + at_old_level * holder.length_s;
        let onset_s = self
            .left_gate_s
            .filter(|time_s| near.contains(time_s))
            .unwrap_or(within_s);
        let step = Step::new(onset_s, jump.before.value, size, jump.variance);
        *context.last_step = Some(step);
        self.huge_step = self.huge_step.or((size.abs() > HUGE_STEP).then_some(step));

        let modes = self.imm.probabilities;
        self.replay(jump.later_blocks, Some(jump.after.value), settings);
        if !jump.is_at_rest {
            self.imm.probabilities = modes;
        }
        self.changes
            .take_out_step(jump.before.time_s, size, jump.after);
        self.forget_level();
        self.restart_fixed(context);
    }

    /// Once there are blocks enough, replaces the guess by the white level that they show.
    #[cold]
    fn measure_first_white(&mut self, context: &Context<'_>) {
        let (settings, count) = (context.settings, self.history.len());
        let blocks = || self.history.newest_first().map(|entry| entry.block);
        let needed_s = larger(
            MEASURING_BLOCKS * block_s(0.0),
            (HISTORY_BLOCKS - 1) as f64 * settings.cycle_s(),
        );
        let is_enough = blocks().map(|block| block.length_s).sum::<f64>() >= needed_s
            || count == HISTORY_BLOCKS;
        if count < 3 || !is_enough || !context.fills.has_varied() {
            return;
        }
        let mut terms = [0.0; HISTORY_BLOCKS];
        let triples = blocks().zip(blocks().skip(1)).zip(blocks().skip(2));
        for (term, ((last, middle), first)) in terms.iter_mut().zip(triples) {
            *term = last.terms(&middle, &first, self.noise.slack()).hadamard;
        }
        self.noise.white =
            White::from_terms(&mut terms[..count - 2], self.noise.least_white(settings));
        self.noise.is_guess = false;
        self.replay(count, None, settings);
    }

    /// Filters the newest so many `blocks` again, with the noise of now, from a rough `start` or their old forecast.
    fn replay(&mut self, blocks: usize, start: Option<f64>, settings: &Settings) {
        let history = core::mem::take(&mut self.history);
        for (index, old) in history.newest_first().take(blocks).rev().enumerate() {
            let density = self.noise.density(old.block.length_s, settings);
            if index == 0 {
                // The start came from these very readings, and must not count twice.
                let variance = old.variance + HISTORY_BLOCKS as f64 * density / old.block.weight_s;
                let value = start.unwrap_or(old.before().value);
                self.imm = Imm::at(Level {
                    variance,
                    value,
                    ..old.before()
                });
                self.changes.rest = if start.is_none() {
                    self.imm.level()
                } else {
                    self.changes.rest
                };
            }
            // An earthquake may have hidden a step.
            self.filter(
                old.block,
                start.map_or(density, |_| larger(density, old.density)),
                settings,
            );
        }
    }

    /// Takes the scatter of the recent readings' `core`, and its level too if outliers had pulled the estimate away.
    #[cold]
    fn tighten(&mut self, core: Core, context: &mut Context<'_>) -> Verdict {
        let settings = context.settings;
        self.noise.rescale(
            smaller(core.variance / self.outliers.limits.usual, 1.0),
            settings,
        );
        if self.blocks.index < AUDIT_BLOCKS {
            self.noise.forget_walk(settings);
        }
        self.outliers.start(core.variance, settings);
        // As in the warm-up, since the shots may be correlated.
        let (variance, weight) = (core.variance / WARM_UP_READINGS as f64, self.noise.weight);
        let mut level = self.imm.level();
        if self.noise.is_guess
            || self.imm.moving() > 0.5
            || square(core.offset) > square(CORE_SIGMAS) * variance
        {
            (level.value, level.variance) = (
                self.blocks.sums.centre + core.offset / sqrt(weight),
                variance / weight,
            );
        }
        self.restart_from(level, context);
        Verdict::Tightened
    }

    /// Whether a drift will have moved gravity further, in a gap up to `time_s`, than the forecast allows.
    #[inline]
    pub(super) fn is_drifting_away_by(&self, time_s: f64) -> bool {
        let gap_s = time_s - self.imm.time_s;
        gap_s > TREND_SPAN_S
            && square(self.trend.drift() * gap_s)
                > self.imm.level().at(time_s, self.forecast.q2).variance
    }

    /// Carries the drift across a gap up to `time_s`, and allows for its having stopped or doubled.
    #[cold]
    fn carry_drift(&mut self, time_s: f64, context: &mut Context<'_>) {
        let moved = self.trend.drift() * (time_s - self.imm.time_s);
        let mut level = self.imm.level().at(time_s, self.forecast.q2);
        (level.value, level.variance) = (
            level.value + moved,
            smaller(level.variance + square(moved), 1e130),
        );
        let (modes, changes) = (self.imm.probabilities, self.changes);
        self.restart_from(level, context);
        (self.imm.probabilities, self.changes) = (modes, changes);
    }

    fn restart_from(&mut self, mut level: Level, context: &mut Context<'_>) {
        level.value = level.value.clamp(-LARGEST_LEVEL, LARGEST_LEVEL);
        (self.imm, self.history) = (Imm::at(level), History::default());
        (self.changes.open, self.changes.rest) = (None, level);
        self.forget_level();
        self.restart_fixed(context);
    }

    /// Forgets all that was judged against the old level.
    pub(super) fn forget_level(&mut self) {
        self.noise.forget_level();
        (self.outliers.recent, self.outliers.bursts.run) = Default::default();
        (self.is_disturbed, self.suspected, self.left_gate_s) = (false, 0.0, None);
    }

    /// Gives a fixed recursion the adaptive one's level, as the mean of the blocks in the history.
    fn restart_fixed(&mut self, context: &mut Context<'_>) {
        let (level, noise) = (self.imm.level(), &context.settings.noise);
        let weight_s: f64 = self
            .history
            .newest_first()
            .map(|entry| entry.block.weight_s)
            .sum();
        let count = ((weight_s / noise.cycle_s()) as u64).clamp(2, 1 << 40);
        let squares = self.outliers.limits.usual * (count - 1) as f64;
        context.fixed.restart(
            level,
            Moments {
                count,
                mean: level.value,
                squares,
            },
            noise,
        );
        self.disturbed_s = 0.0;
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
