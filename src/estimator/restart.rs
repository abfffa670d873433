//! The occasions on which an estimator goes back over its last blocks, or leaves them behind.

use super::engine::Engine;
use super::estimate::Step;
use crate::error::Error;
use crate::estimator::level::Level;
use crate::estimator::noise::measured::Learner;
use crate::estimator::screen::history::History;
use crate::estimator::screen::judge::Verdict;
use crate::estimator::screen::recent::Core;
use crate::estimator::screen::steps::ChangePoint;
use crate::estimator::tuning::{
    CORE_SIGMAS, HISTORY_BLOCKS, HUGE_STEP, OPENING_BLOCKS, TREND_SPAN_S, WARM_UP_READINGS,
};
use crate::numeric::math::{larger, smaller, sqrt, square};
use crate::numeric::stats::Moments;

/// No value lies further out, and no level is put there.
const LARGEST_LEVEL: f64 = 3.0 * crate::numeric::check::LARGEST_UGAL;

impl Engine {
    /// Once there are blocks enough, measures the white level on them and weights them afresh.
    #[cold]
    pub(super) fn measure_noise(&mut self) -> Result<(), Error> {
        if self.screen.fills.has_varied() {
            let blocks = self.screen.history.newest_first().map(|entry| entry.block);
            self.noise.measure_on(blocks, &self.settings);
        }
        if !self.noise.is_guess {
            let history = core::mem::take(&mut self.screen.history);
            self.screen.steps.cusums = [0.0; 2];
            self.replay(&history, HISTORY_BLOCKS, None)?;
        }
        Ok(())
    }

    /// Starts again from the blocks since a `step`.
    #[cold]
    pub(super) fn restart_after(&mut self, step: ChangePoint) -> Result<Verdict, Error> {
        let ChangePoint {
            onset_s,
            blocks,
            before,
            jump,
        } = step;
        self.learn(blocks)?;
        self.noise.forget_level();
        let history = self.screen.forget_level();
        // The first block may hold readings of both levels.
        self.replay(
            &history,
            blocks.max(2) - 1,
            Some([before.value + jump, square(jump)]),
        )?;

        let (after, q2) = (self.adaptive.level, self.q2());
        let (size, variance) = (
            after.value - before.value,
            after.variance + before.at(after.time_s, q2).variance,
        );
        self.last_step = Some(Step::new(onset_s, before.value, size, variance));
        if size.abs() > HUGE_STEP {
            self.huge_step.get_or_insert([onset_s, size]);
        }
        self.restart_fixed(after);
        Ok(Verdict::Step)
    }

    /// Takes the scatter of the recent readings' `core`, and its level too if wild shots had pulled the estimate away.
    #[cold]
    pub(super) fn restart_from(&mut self, core: Core) -> Result<Verdict, Error> {
        let factor = smaller(core.variance / self.screen.outliers.limits.usual, 1.0);
        self.noise.rescale(factor, &self.settings);
        if self.blocks.index < OPENING_BLOCKS {
            self.noise.learner = Learner::new(&self.settings);
        }
        self.noise.forget_level();
        self.screen.forget_level();
        self.screen.outliers.start(core.variance, &self.settings);
        // As in the warm-up, since the shots may be correlated.
        let variance = core.variance / WARM_UP_READINGS as f64;
        if self.noise.is_guess || square(core.offset) > square(CORE_SIGMAS) * variance {
            let (level, weight) = (&mut self.adaptive.level, self.noise.weight);
            (level.value, level.variance) = (
                (self.blocks.sums.centre + core.offset / sqrt(weight))
                    .clamp(-LARGEST_LEVEL, LARGEST_LEVEL),
                variance / weight,
            );
        }
        self.restart_fixed(self.adaptive.level);
        Ok(Verdict::Tightened)
    }

    /// Whether a drift will have moved gravity further, in a gap up to `time_s`, than the forecast allows.
    #[inline]
    pub(crate) fn is_drifting_away_by(&self, time_s: f64) -> bool {
        let gap_s = time_s - self.adaptive.level.time_s;
        gap_s > TREND_SPAN_S
            && self.settings.gate.is_some()
            && square(self.noise.trend.drift() * gap_s)
                > self.adaptive.level.at(time_s, self.q2()).variance
    }

    /// Carries the drift across a gap up to `time_s`, and allows for its having stopped or doubled.
    #[cold]
    pub(super) fn restart_after_gap(&mut self, time_s: f64) -> Result<(), Error> {
        let moved = self.noise.trend.drift() * (time_s - self.adaptive.level.time_s);
        self.learn(0)?;
        self.noise.forget_level();
        self.screen.forget_level();
        let Level {
            value, variance, ..
        } = self.adaptive.level.at(time_s, self.q2());
        self.adaptive.level = Level {
            time_s,
            value: (value + moved).clamp(-LARGEST_LEVEL, LARGEST_LEVEL),
            variance: (variance + square(moved)).min(1e130),
        };
        self.restart_fixed(self.adaptive.level);
        Ok(())
    }

    /// Runs over the newest `blocks` of a `history` again. It starts from a
    /// `guess` and its variance, or else from the forecast for the oldest.
    fn replay(
        &mut self,
        history: &History,
        blocks: usize,
        guess: Option<[f64; 2]>,
    ) -> Result<(), Error> {
        let Self {
            screen,
            noise,
            adaptive,
            settings,
            ..
        } = self;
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
            // An earthquake may have hidden the step.
            let density = larger(noise.density(settings), guess.map_or(0.0, |_| old.density));
            screen.remember(
                adaptive.update(old.block, density, noise, settings)?,
                noise,
                settings,
            );
        }
        Ok(())
    }

    /// Gives a fixed recursion this `level`, as the mean of the blocks that are kept.
    pub(super) fn restart_fixed(&mut self, level: Level) {
        let weight_s: f64 = self
            .screen
            .history
            .newest_first()
            .map(|entry| entry.block.weight_s)
            .sum();
        let count = ((weight_s / self.settings.cycle_s()) as u64).clamp(2, 1 << 40);
        let squares = self.screen.outliers.limits.usual * (count - 1) as f64;
        self.fixed.restart(
            level,
            Moments {
                count,
                mean: level.value,
                squares,
            },
            &self.settings.noise,
        );
    }
}
