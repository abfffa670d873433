//! How a running estimator starts again: after a step, a bad start, or a drift across a gap.

use super::blocks::block_s;
use super::estimate::Step;
use super::level::Level;
use super::noise::white::White;
use super::recursion::adaptive::Imm;
use super::screen::Verdict;
use super::screen::history::History;
use super::screen::recent::Core;
use super::screen::steps::Jump;
use super::settings::Settings;
use super::tuning::{
    AUDIT_BLOCKS, CORE_SIGMAS, HISTORY_BLOCKS, HUGE_STEP, MEASURING_BLOCKS, ONSET_BLOCKS,
    TREND_SPAN_S, WARM_UP_READINGS,
};
use crate::numeric::check::LARGEST_UGAL;
use crate::numeric::math::{larger, smaller, sqrt, square};
use crate::numeric::stats::Moments;

use super::running::{Context, Running};

/// No residual lies further out, and no level is put there.
const LARGEST_LEVEL: f64 = 3.0 * LARGEST_UGAL;

impl Running {
    /// Reports a `jump` as a step, and starts again from the blocks after it.
    pub(super) fn take_step(&mut self, jump: Jump, context: &mut Context<'_>) {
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
        let is_short_gap =
            holder.start_s() - jump.before.time_s < ONSET_BLOCKS * block_s(settings.cycle_s());
        let from_s = if is_short_gap {
            jump.before.time_s
        } else {
            holder.start_s()
        };
        let within_s = from_s + settings.cycle_s() + at_old_level * holder.length_s;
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
    pub(super) fn measure_first_white(&mut self, context: &Context<'_>) {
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

    /// Filters the newest so many `blocks` again, from the rough `start` after a step, or else with the noise of now.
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
            self.filter(old.block, start.map_or(density, |_| old.density), settings);
        }
    }

    /// Takes the scatter of the recent readings' `core`, and its level too if outliers had pulled the estimate away.
    #[cold]
    pub(super) fn tighten(&mut self, core: Core, context: &mut Context<'_>) -> Verdict {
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
    pub(super) fn carry_drift(&mut self, time_s: f64, context: &mut Context<'_>) {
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
    pub(super) fn restart_fixed(&mut self, context: &mut Context<'_>) {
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
}
