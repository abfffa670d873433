//! The scatter of single readings, which correlated shots set apart from the white level.

use super::block::Shot;
use super::tuning::{
    NEIGHBOURS, SCATTER_CLIP, SCATTER_MEMORY_BLOCKS, STEADY_VARIANCE_RATIO, STUDENT_TERMS,
};
use crate::math::{larger, smaller, square};
use crate::stats::median_and_variance;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Scatter(SavedScatter);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SavedScatter {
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

impl Scatter {
    pub(super) fn new(variance: f64, blocks: f64, level: f64) -> Self {
        Self(SavedScatter {
            variance,
            blocks,
            latest: variance,
            recent: [level; NEIGHBOURS],
            oldest: 0,
        })
    }

    pub(super) fn load(saved: SavedScatter) -> Self {
        Self(saved)
    }

    pub(super) fn save(&self) -> SavedScatter {
        self.0
    }

    /// The variance inside a block of so many `cycles`, with an allowance for its own error.
    #[inline]
    pub(super) fn cautious_variance(&self, cycles: f64) -> f64 {
        self.0.variance * (1.0 + STUDENT_TERMS / (cycles * (self.0.blocks + 1.0)))
    }

    #[inline]
    pub(super) fn note_block(&mut self, inner: f64) {
        self.0.latest = inner;
    }

    /// At most so many times the usual variance is what the last block, of about so many `cycles`, shows.
    /// Single readings show nothing.
    pub(super) fn shaking_at_most(&self, cycles: f64) -> f64 {
        if cycles < 2.0 || self.0.variance == 0.0 {
            return f64::INFINITY;
        }
        larger(
            self.0.latest / self.0.variance * (1.0 + 2.0 * STUDENT_TERMS / (cycles - 1.0)),
            1.0,
        )
    }

    /// At least so many times the usual variance is what it shows; zero for single readings.
    pub(super) fn shaking_at_least(&self) -> f64 {
        self.0.latest / larger(STEADY_VARIANCE_RATIO * self.0.variance, f64::MIN_POSITIVE)
    }

    /// Takes a quiet block's inner variance. `of_mean` is the variance of its mean.
    #[inline]
    pub(super) fn learn(&mut self, inner: f64, of_mean: f64) {
        let state = &mut self.0;
        let clipped = smaller(inner, SCATTER_CLIP * (state.variance + of_mean));
        state.blocks = smaller(state.blocks + 1.0, SCATTER_MEMORY_BLOCKS);
        state.variance += (clipped - state.variance) / state.blocks;
    }

    /// The usual white level has changed by `factor`, which is only a guess for the scatter.
    pub(super) fn start_again(&mut self, factor: f64) {
        (self.0.variance, self.0.blocks) = (smaller(self.0.variance * factor, 1e130), 0.0);
    }

    #[inline(always)]
    pub(super) fn note(&mut self, value: f64) {
        let oldest = self.0.oldest % NEIGHBOURS;
        (self.0.recent[oldest], self.0.oldest) = (value, (oldest + 1) % NEIGHBOURS);
    }

    /// Whether a `shot` that is far from the forecast has no company. If those before it were far too,
    /// Hampel's test decides: whether it is beyond `reach` (σ²) from the median of it and them, by their
    /// own scatter and by `variance`.
    #[cold]
    pub(super) fn stands_alone(
        &self,
        shot: Shot,
        is_far: impl Fn(f64) -> bool,
        variance: f64,
        reach: f64,
    ) -> bool {
        let [a, b, c, d] = self.0.recent;
        if [a, b, c, d]
            .into_iter()
            .filter(|&value| is_far(value))
            .count()
            < NEIGHBOURS / 2
        {
            return true;
        }
        let (median, own) = median_and_variance(&mut [a, b, c, d, shot.value]);
        square(shot.value - median) > reach * larger(variance / shot.weight, own)
    }
}
