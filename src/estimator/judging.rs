//! How a running estimator puts each reading, and each block, to the screen.

use super::blocks::{Residual, block_s};
use super::noise::white::White;
use super::screen::Verdict;
use super::screen::history::Entry;
use super::screen::steps::{self, Known};
use super::settings::Settings;
use super::tuning::HISTORY_BLOCKS;
use crate::numeric::math::{larger, sqrt, square};

use super::running::{Context, Running};

impl Running {
    #[inline(always)]
    pub(super) fn judge(&mut self, residual: Residual, settings: &Settings) -> Verdict {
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
    pub(super) fn judge_block(
        &mut self,
        entry: &Entry,
        context: &mut Context<'_>,
    ) -> Option<Verdict> {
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
            let is_ready = !self.noise.is_guess && settings.gate.is_some();
            return is_ready.then(|| self.look_for_step(context)).flatten();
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
        let is_young = self.blocks.index < 2 * HISTORY_BLOCKS as u64;
        let verdict = (is_young
            || self.is_disturbed
            || !noise.white.is_usual()
            || self.imm.at_rest() < 0.5
            || self.changes.rest.time_s < block.end_s)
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
        let is_whole = self.history.len() < HISTORY_BLOCKS
            && self.blocks.index < 2 * HISTORY_BLOCKS as u64
            && context.last_step.is_none();
        let factor = noise.white.student_factor();
        let known = Known {
            q2: noise.walk.mean_q2,
            drift: self.trend.drift(),
            white: noise.usual_density(block_s(settings.cycle_s())),
            is_disturbed: noise.is_disturbed(),
            quiet_white: noise.quiet_white(),
            // A record has only one start, so chance gets few tries there.
            student_factor: if is_whole { sqrt(factor) } else { factor },
            changes: self.changes,
            is_whole,
        };
        let (jump, history) = steps::find(&self.history, &known)?;
        if !jump.has_lasted() {
            self.suspected = larger(self.suspected, square(jump.after.value - self.imm.mean));
            self.is_disturbed |= self.disturbed_s > 0.0;
            return None;
        }
        if history != self.history {
            // It was the step that raised the white level.
            (self.history, self.noise.white) =
                (history, White::new(noise.white.usual, noise.white.blocks));
        }
        self.take_step(jump, context);
        Some(Verdict::Step)
    }
}
