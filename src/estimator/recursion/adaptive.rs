//! The adaptive recursion: the calibrated step on blocks, each with the noise of its own time.
//!
//! It runs beside a fixed recursion too, since its forecast is what the screen judges readings by.

use crate::error::Error;
use crate::estimator::blocks::{Block, Gatherer};
use crate::estimator::level::Level;
use crate::estimator::noise::measured::{Entry, MeasuredNoise};
use crate::estimator::settings::Settings;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Adaptive {
    /// At the end of the last block.
    pub(crate) level: Level,
    /// The long-run white density that the open block is expected to have, for readings of weight 1.
    pub(crate) white: f64,
    /// What the estimate's variance gains because the walk is not known exactly.
    walk_doubt: f64,
}

impl Adaptive {
    pub(crate) fn at(level: Level) -> Self {
        Self {
            level,
            ..Self::default()
        }
    }

    /// Weights a `block` by its Allan `density` and the walk, and takes it in.
    #[inline(always)]
    pub(crate) fn update(
        &mut self,
        block: Block,
        density: f64,
        noise: &MeasuredNoise,
        settings: &Settings,
    ) -> Result<Entry, Error> {
        let walk = noise.walk(settings);
        let before = self.level.at(block.start_s(), walk.q2);
        self.level = before
            .absorb(walk.weigh(&block, density, before, settings), walk.q2)?
            .0;
        Ok(Entry {
            block,
            density,
            forecast: [before.value, before.variance],
        })
    }

    /// Works out, once for each block of so many `cycles`, what every estimate in it needs.
    #[inline]
    pub(crate) fn expect(&mut self, cycles: f64, noise: &MeasuredNoise, settings: &Settings) {
        let walk = noise.walk(settings);
        self.white = walk.white_in(noise.density(settings), cycles * settings.cycle_s());
        self.walk_doubt = walk.doubt(self.level.variance, self.white / noise.weight);
    }

    /// Gravity by every reading so far, those of the `open` block too.
    #[inline]
    pub(crate) fn estimate(&self, open: &Gatherer, q2: f64, settings: &Settings) -> Level {
        let mut level = self.level;
        if let Some(block) = open.sums.block(settings.cycle_s()) {
            let forecast = level.at(block.end_s, q2);
            let average = block.tempered(self.white, forecast, settings.full_weight_reach());
            level = level.glance_at(average, q2);
        }
        level.variance += self.walk_doubt;
        level
    }
}
