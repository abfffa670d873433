//! The test of single readings. It has their scatter, which correlated shots set apart from the white level.

use crate::adapt::measured::MeasuredNoise;
use crate::blocks::{Gatherer, Shot};
use crate::level::Level;
use crate::math::{larger, smaller, square};
use crate::settings::Settings;
use crate::stats::median_and_variance;
use crate::tuning::{
    NEIGHBOURS, SCATTER_CLIP, SCATTER_MEMORY_BLOCKS, STEADY_VARIANCE_RATIO, STUDENT_TERMS,
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Scatter {
    /// Of readings about their block's mean, at the usual white level.
    pub(crate) variance: f64,
    /// How many blocks that rests on.
    pub(crate) blocks: f64,
    /// The same of the last block alone, at any level.
    pub(crate) latest: f64,
    /// A ring of the last values, wild ones included, and the place of the oldest.
    pub(crate) recent: [f64; NEIGHBOURS],
    pub(crate) oldest: usize,
}

/// What each reading of the open block is held against. It follows from the rest of the state.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    /// The variance of a reading of weight 1.
    pub(crate) scatter: f64,
    /// The threshold squared times that, and times the forecast's variance.
    for_scatter: f64,
    pub(super) for_level: f64,
    /// For the square of the block's running sum. It stops a wave before the block is complete.
    for_sum: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Outliers {
    pub(crate) scatter: Scatter,
    pub(crate) limits: Limits,
}

impl Outliers {
    pub(crate) fn new(variance: f64, level: f64, settings: &Settings) -> Self {
        let share_inside = 1.0 - 1.0 / Gatherer::default().cycles(settings.cycle_s());
        let variance = variance * share_inside;
        let blocks = settings
            .known_scatter()
            .map_or(1.0, |_| SCATTER_MEMORY_BLOCKS);
        let scatter = Scatter {
            variance,
            blocks,
            latest: variance,
            recent: [level; NEIGHBOURS],
            oldest: 0,
        };
        Self {
            scatter,
            limits: Limits::default(),
        }
    }

    /// For a block of so many `cycles`, with this `forecast` for its end.
    #[inline]
    pub(crate) fn set_limits(
        &mut self,
        cycles: f64,
        forecast: Level,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) {
        let Scatter {
            variance,
            blocks,
            latest,
            ..
        } = self.scatter;
        let of_mean =
            noise.density(settings) * noise.white.caution() / (cycles * settings.cycle_s());
        let excess = larger(noise.white.excess(), 1.0);
        let mut scatter =
            variance * (1.0 + STUDENT_TERMS / (cycles * (blocks + 1.0))) * excess + of_mean;
        if excess > STEADY_VARIANCE_RATIO && cycles >= 2.0 && variance > 0.0 {
            // A step raises the white level too, and wild shots let in would keep it up.
            let shaking = larger(
                latest / variance * (1.0 + 2.0 * STUDENT_TERMS / (cycles - 1.0)),
                1.0,
            );
            scatter *= smaller(shaking / excess, 1.0);
        }
        let scatter = larger(scatter, noise.rounding);
        let (reach, weight) = (settings.reach(), noise.weight);
        let of_sum = weight * (square(cycles) * (of_mean + weight * forecast.variance) + scatter);
        self.limits = Limits {
            scatter,
            for_scatter: reach * scatter,
            for_level: reach * larger(forecast.variance, f64::MIN_POSITIVE),
            for_sum: if noise.is_guess {
                f64::INFINITY
            } else {
                reach * of_sum
            },
        };
    }

    #[inline]
    pub(super) fn is_far(&self, shot: Shot, forecast: f64) -> bool {
        let squared = shot.weight * square(shot.value - forecast);
        squared > self.limits.for_scatter + shot.weight * self.limits.for_level
    }

    /// Whether the `open` block, with this `shot` if it is kept, has left the forecast.
    #[inline]
    pub(super) fn is_sum_far(
        &self,
        shot: Option<Shot>,
        open: &Gatherer,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> bool {
        let mut sums = open.sums;
        shot.into_iter().for_each(|shot| sums.add(shot));
        square(sums.sum) > self.limits.for_sum && {
            // The limit is for readings of the last block's weight, and these may have more.
            let expected = noise.weight * open.cycles(settings.cycle_s());
            sums.weight <= expected
                || square(sums.sum * expected / sums.weight) > self.limits.for_sum
        }
    }

    /// At least so many times the usual variance is what the last block shows; zero for single readings.
    pub(super) fn shaking_at_least(&self) -> f64 {
        self.scatter.latest
            / larger(
                STEADY_VARIANCE_RATIO * self.scatter.variance,
                f64::MIN_POSITIVE,
            )
    }

    /// Takes a block's `inner` variance. `of_mean` is the variance of its mean.
    #[inline]
    pub(super) fn note_block(&mut self, inner: f64, of_mean: f64, is_quiet: bool) {
        let scatter = &mut self.scatter;
        scatter.latest = inner;
        if is_quiet {
            let clipped = smaller(inner, SCATTER_CLIP * (scatter.variance + of_mean));
            scatter.blocks = smaller(scatter.blocks + 1.0, SCATTER_MEMORY_BLOCKS);
            scatter.variance += (clipped - scatter.variance) / scatter.blocks;
        }
    }

    /// The usual white level has changed by `factor`, which is only a guess for the scatter.
    pub(crate) fn rescale(&mut self, factor: f64) {
        (self.scatter.variance, self.scatter.blocks) =
            (smaller(self.scatter.variance * factor, 1e130), 0.0);
    }

    #[inline]
    pub(super) fn note(&mut self, value: f64) {
        let oldest = self.scatter.oldest % NEIGHBOURS;
        (self.scatter.recent[oldest], self.scatter.oldest) = (value, (oldest + 1) % NEIGHBOURS);
    }

    /// Whether a `shot` that is far from the `forecast` has no company. If those before it were far too,
    /// Hampel's test decides: whether it is beyond `reach` (σ²) from the median of it and them.
    #[cold]
    pub(super) fn stands_alone(&self, shot: Shot, forecast: f64, reach: f64) -> bool {
        let [a, b, c, d] = self.scatter.recent;
        let is_far = |&value: &f64| self.is_far(Shot { value, ..shot }, forecast);
        if [a, b, c, d].into_iter().filter(is_far).count() < NEIGHBOURS / 2 {
            return true;
        }
        let (median, own) = median_and_variance(&mut [a, b, c, d, shot.value]);
        square(shot.value - median) > reach * larger(self.limits.scatter / shot.weight, own)
    }
}
