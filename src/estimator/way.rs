//! A reading's way through the parts of an estimator, in order.

use super::engine::Engine;
use crate::blocks::Shot;
use crate::error::Error;
use crate::level::Level;
use crate::math::square;
use crate::screen::judge::Verdict;
use crate::screen::steps::Step;
use crate::stats::Moments;
use crate::tuning::HISTORY_BLOCKS;

impl Engine {
    /// Takes a `shot`, which is a reading less its control input, once the warm-up is over.
    #[inline(always)]
    pub(super) fn follow(&mut self, shot: Shot) -> Result<Verdict, Error> {
        let mut has_stepped = false;
        if self.blocks.is_overdue_at(shot.time_s) {
            has_stepped = self.end_block(shot.time_s - self.settings.cycle_s())?;
        }
        let verdict = self
            .screen
            .judge(shot, &self.blocks, &self.noise, &self.settings);
        if verdict != Verdict::Wild {
            self.blocks.sums.add(shot);
        }
        if self.blocks.end_cycle() {
            has_stepped |= self.end_block(shot.time_s)?;
        }
        Ok(if has_stepped { Verdict::Step } else { verdict })
    }

    /// The rest of the way, which only blocks go. The next block starts at `time_s`.
    #[inline(never)]
    fn end_block(&mut self, time_s: f64) -> Result<bool, Error> {
        let (sums, mut step) = (self.blocks.sums, None);
        if let Some(block) = sums.block(self.settings.cycle_s()) {
            let Self {
                screen,
                noise,
                adaptive,
                settings,
                ..
            } = self;
            // The noise comes first, so that an earthquake's first block already counts little.
            if let Some(factor) =
                noise.update(&block, screen.history.newest_first().next(), settings)
            {
                screen.outliers.rescale(factor);
            }
            noise.weight = sums.weight / sums.count as f64;
            let entry = adaptive.update(block, noise, settings)?;
            let is_far = screen.note_block(entry, &sums, noise, settings);
            if !noise.is_guess || self.measure_noise()? {
                step =
                    self.screen
                        .judge_block(&entry, is_far, &sums, &self.noise, &self.settings)?;
                match step {
                    Some(step) => self.restart(step)?,
                    None if self.screen.steps.is_calm() => self.learn(0)?,
                    None => self.learn(HISTORY_BLOCKS - 1)?,
                }
            }
        }
        self.open_block(time_s);
        Ok(step.is_some())
    }

    #[inline]
    pub(super) fn open_block(&mut self, time_s: f64) {
        self.blocks
            .open(time_s, self.adaptive.level.value, self.settings.cycle_s());
        self.noise.rounding = self.screen.repeats.rounding_variance();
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
    #[inline]
    fn learn(&mut self, held: usize) -> Result<(), Error> {
        while let Some(entry) = self.screen.history.release(held) {
            self.noise.learn(entry, &self.settings)?;
        }
        Ok(())
    }

    /// Once there are blocks enough, measures the white level on them and weights them afresh.
    #[cold]
    fn measure_noise(&mut self) -> Result<bool, Error> {
        if self.screen.repeats.has_varied() {
            let blocks = self.screen.history.newest_first().map(|entry| entry.block);
            self.noise.measure_on(blocks, &self.settings);
        }
        if !self.noise.is_guess {
            self.replay(HISTORY_BLOCKS, None)?;
        }
        Ok(!self.noise.is_guess)
    }

    /// Starts again from the blocks since a `step`.
    #[cold]
    fn restart(&mut self, step: Step) -> Result<(), Error> {
        let mut history = self.screen.history.clone();
        // The first block may hold readings of both levels.
        self.replay(
            step.blocks.max(2) - 1,
            Some([step.before + step.jump, square(step.jump)]),
        )?;
        while let Some(entry) = history.release(step.blocks) {
            self.noise.learn(entry, &self.settings)?;
        }
        self.noise.forget_level();
        self.last_step = Some([step.onset_s, step.before]);
        Ok(())
    }

    /// Forgets all but the newest `blocks`, and runs over those again with the noise of now. It starts
    /// from a `guess` and its variance, or else from the forecast for the oldest.
    fn replay(&mut self, blocks: usize, guess: Option<[f64; 2]>) -> Result<(), Error> {
        let Self {
            screen,
            noise,
            adaptive,
            settings,
            ..
        } = self;
        let history = core::mem::take(&mut screen.history);
        screen.steps.cusums = [0.0; 2];
        for (index, old) in history.newest_first().take(blocks).rev().enumerate() {
            if index == 0 {
                // The guess came from these very readings, and must not count twice.
                let [value, variance] = guess.unwrap_or(old.forecast);
                let vague = HISTORY_BLOCKS as f64 * noise.density(settings) / old.block.weight_s;
                adaptive.level = Level {
                    time_s: old.block.start_s(),
                    value,
                    variance: variance + vague,
                };
            }
            screen.remember(
                adaptive.update(old.block, noise, settings)?,
                noise,
                settings,
            );
        }
        Ok(())
    }

    /// Gives a fixed recursion the level of the blocks since a step, as if of readings of weight 1.
    #[cold]
    pub(super) fn restart_fixed(&mut self) -> Result<(), Error> {
        let Some(level) = self.adaptive_level()? else {
            return Ok(());
        };
        let weight_s: f64 = self
            .screen
            .history
            .newest_first()
            .map(|entry| entry.block.weight_s)
            .sum();
        let count = ((weight_s / self.settings.cycle_s()) as u64).clamp(2, 1 << 40);
        let squares = self.screen.outliers.limits.scatter * (count - 1) as f64;
        self.fixed.restart(
            level,
            Moments {
                count,
                mean: level.value,
                squares,
            },
            &self.settings.noise,
        );
        Ok(())
    }
}
