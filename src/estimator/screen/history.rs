//! The last blocks at the present level.

use crate::estimator::blocks::Block;
use crate::estimator::level::{Average, Level};
use crate::estimator::tuning::HISTORY_BLOCKS;
use crate::numeric::math::coarse;
use crate::numeric::ring::Ring;

pub(crate) type History = Ring<Entry, HISTORY_BLOCKS>;

/// A block, with the noise and the forecast of its time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    pub(crate) block: Block,
    /// The white density that it was weighted by, µGal²·s.
    pub(crate) density: f64,
    /// Its mean less the level forecast for its start, and the variance of that forecast.
    pub(crate) innovation: f64,
    pub(crate) variance: f64,
}

impl Entry {
    /// With no more digits than a weight needs.
    #[inline]
    pub(crate) fn new(block: Block, density: f64, forecast: Level) -> Self {
        Self {
            block: Block {
                length_s: coarse(block.length_s),
                weight_s: coarse(block.weight_s),
                ..block
            },
            density: coarse(density),
            innovation: coarse(block.mean - forecast.value),
            variance: coarse(forecast.variance),
        }
    }

    pub(crate) fn average(&self) -> Average {
        self.block.with_density(self.density)
    }

    pub(crate) fn before(&self) -> Level {
        Level {
            time_s: self.block.start_s(),
            value: self.block.mean - self.innovation,
            variance: self.variance,
        }
    }
}
