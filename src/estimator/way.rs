//! A reading's way through the parts of an estimator, in order.

use super::engine::Engine;
use crate::error::Error;
use crate::estimator::blocks::Shot;
use crate::estimator::screen::judge::{Finding, Verdict};
use crate::estimator::tuning::{HISTORY_BLOCKS, UNREST_VARIANCE_RATIO};

impl Engine {
    /// Takes a `shot`, which is a reading less its control input, once the warm-up is over.
    #[inline(always)]
    pub(super) fn follow(&mut self, shot: Shot) -> Result<Verdict, Error> {
        let mut overruled = None;
        if self.blocks.is_overdue_at(shot.time_s) {
            overruled = self.end_block(shot.time_s - self.settings.cycle_s())?;
        }
        let verdict = self
            .screen
            .judge(shot, &self.blocks, &self.noise, &self.settings);
        if verdict != Verdict::Wild {
            self.blocks.sums.add(shot);
        }
        if self.blocks.end_cycle() {
            overruled = self.end_block(shot.time_s)?.or(overruled);
        }
        Ok(overruled.unwrap_or(verdict))
    }

    /// The rest of the way, which only blocks go. The next block starts at `time_s`.
    #[inline(never)]
    fn end_block(&mut self, time_s: f64) -> Result<Option<Verdict>, Error> {
        let Self {
            blocks,
            screen,
            noise,
            adaptive,
            settings,
            ..
        } = self;
        let (mut verdict, usual) = (None, noise.white.usual());
        if let Some(block) = blocks.sums.block(settings.cycle_s()) {
            // The noise comes first, so that an earthquake's first block already counts little.
            let previous = screen.history.newest_first().next();
            let shaking = screen.outliers.shaking_in_mean(&blocks.sums);
            if let Some(factor) = noise.update(&block, previous, shaking, settings) {
                screen.outliers.rescale(factor);
            }
            noise.weight = blocks.sums.weight / blocks.sums.count as f64;
            let entry = adaptive.update(block, noise.density(settings), noise, settings)?;
            match screen.judge_block(entry, blocks, noise, settings)? {
                Some(Finding::Step(step)) => verdict = Some(self.restart_after(step)?),
                Some(Finding::WildShots(core)) => verdict = Some(self.restart_from(core)?),
                None if noise.is_guess => self.measure_noise()?,
                None if screen.steps.is_calm() => self.learn(0)?,
                None => self.learn(HISTORY_BLOCKS - 1)?,
            }
        }
        // What had passed for the usual noise was unrest, and a fixed recursion gave it full weight.
        if usual > UNREST_VARIANCE_RATIO * self.noise.white.usual() && self.settings.gate.is_some()
        {
            self.restart_fixed(self.adaptive.level);
        }
        if self.is_drifting_away_by(time_s) {
            self.restart_after_gap(time_s)?;
        }
        self.open_block(time_s);
        Ok(verdict)
    }

    #[inline(always)]
    pub(super) fn open_block(&mut self, time_s: f64) {
        self.blocks
            .open(time_s, self.adaptive.level.value, self.settings.cycle_s());
        self.noise.rounding = self.screen.fills.rounding_variance();
        self.screen
            .outliers
            .open_block(self.blocks.cycles_left as f64, &self.noise);
        self.set_limits();
    }

    /// Works out what holds for every reading of the open block.
    #[inline]
    pub(super) fn set_limits(&mut self) {
        let Self {
            screen,
            noise,
            adaptive,
            blocks,
            settings,
            ..
        } = self;
        let cycles = blocks.cycles(settings.cycle_s());
        let forecast = adaptive
            .level
            .at(blocks.deadline_s, noise.walk(settings).cautious_q2);
        screen
            .outliers
            .set_limits(cycles, forecast, noise, settings);
        adaptive.expect(cycles, noise, settings);
    }

    /// Learns from every block but the newest so many, which may yet prove to be a step.
    #[inline(always)]
    pub(super) fn learn(&mut self, held: usize) -> Result<(), Error> {
        while let Some(entry) = self.screen.history.release(held) {
            self.noise.learn(entry, &self.settings)?;
        }
        Ok(())
    }
}
