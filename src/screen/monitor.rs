//! Watching the innovations for a noise model that no longer fits.

use core::fmt;

use crate::math::{ceil, larger, sqrt, square};
use crate::noise::Noise;

/// Blocks are at least this long, so that correlation between shots cancels within one.
const BLOCK_S: f64 = 300.0;
const BLOCK_READINGS: f64 = 32.0;
/// How many blocks are remembered.
pub(crate) const MEMORY: f64 = 24.0;
const BLOCKS_TO_JUDGE: f64 = 4.0;
/// One bad block, such as that before a step is confirmed, is no change of noise.
pub(crate) const LARGEST_BLOCK_RATIO: f64 = 25.0;
/// In standard deviations.
const SIGNIFICANCE: f64 = 5.0;

/// Whether the noise model fits the recent readings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NoiseVerdict {
    /// They are as noisy as it says.
    Fits,
    /// They are noisier, or drift more: σ is too small. Fit the noise again.
    Noisier,
    /// They are quieter: σ is larger than it need be.
    Quieter,
}

/// How the calibrated recursion's recent innovations compare with its noise model.
///
/// Innovations are averaged in tapered blocks of at least 300 s and 32 readings, so shots that are
/// correlated over seconds do not count. It remembers about 24 blocks, and objects to a variance
/// about 2.4 times too large or 3.6 times too small.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseCheck {
    variance_ratio: f64,
    verdict: NoiseVerdict,
}

impl NoiseCheck {
    /// Observed over modelled variance: near 1 if the model fits, and never above 25.
    pub const fn variance_ratio(&self) -> f64 {
        self.variance_ratio
    }

    /// Whether that ratio is further from 1 than chance would take it.
    pub const fn verdict(&self) -> NoiseVerdict {
        self.verdict
    }
}

impl fmt::Display for NoiseCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verdict = match self.verdict {
            NoiseVerdict::Fits => "the readings are consistent with the noise model",
            NoiseVerdict::Noisier => "the readings are noisier than the model, so σ is too small",
            NoiseVerdict::Quieter => "the readings are quieter than the model, so σ is too large",
        };
        write!(f, "{verdict} (variance ratio {:.2})", self.variance_ratio)
    }
}

/// What the recursion expects of a value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Forecast {
    pub(crate) level: f64,
    /// Of the level, without the reading's own noise.
    pub(crate) variance: f64,
    /// What the long-run white noise comes to per reading; zero while that is unknown.
    pub(crate) white_variance: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Monitor {
    pub(crate) block_length: f64,
    /// A forecast is for the end of a cycle, and a reading is its mean, which wanders this much less.
    wander_spared: f64,
    pub(crate) filled: f64,
    /// The present block's tapered sum of innovations, and the variance the model gives that.
    pub(crate) sum: f64,
    pub(crate) sum_variance: f64,
    /// Fading sums over past blocks: of their ratios, their weights and their squared weights.
    pub(crate) ratios: f64,
    pub(crate) weights: f64,
    pub(crate) squared_weights: f64,
}

impl Monitor {
    pub(crate) fn save(&self) -> [f64; 6] {
        [
            self.filled,
            self.sum,
            self.sum_variance,
            self.weights,
            self.squared_weights,
            self.ratios,
        ]
    }

    pub(crate) fn load(&mut self, saved: [f64; 6]) {
        [
            self.filled,
            self.sum,
            self.sum_variance,
            self.weights,
            self.squared_weights,
            self.ratios,
        ] = saved;
    }

    pub(crate) fn new(noise: &Noise) -> Self {
        Self {
            block_length: ceil(BLOCK_S / noise.cycle_s()).max(BLOCK_READINGS),
            wander_spared: 2.0 / 3.0 * noise.q2() * noise.cycle_s(),
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, value: f64, forecast: &Forecast) {
        let innovation = value - forecast.level;
        let variance =
            forecast.white_variance + larger(forecast.variance - self.wander_spared, 0.0);
        // A parabola: under a square window, microseisms would leak in at the two ends.
        let taper = (self.filled + 1.0) * (self.block_length - self.filled);
        self.sum += taper * innovation;
        self.sum_variance += taper * taper * variance;
        self.filled += 1.0;
        if self.filled >= self.block_length {
            self.close_block();
        }
    }

    #[cold]
    fn close_block(&mut self) {
        let fade = 1.0 - 1.0 / MEMORY;
        let ratio = (square(self.sum) / self.sum_variance).min(LARGEST_BLOCK_RATIO);
        self.ratios = self.ratios * fade + ratio;
        self.weights = self.weights * fade + 1.0;
        self.squared_weights = self.squared_weights * fade * fade + 1.0;
        self.drop_block();
    }

    pub(crate) fn drop_block(&mut self) {
        (self.filled, self.sum, self.sum_variance) = (0.0, 0.0, 0.0);
    }

    pub(crate) fn check(&self) -> Option<NoiseCheck> {
        if self.weights <= BLOCKS_TO_JUDGE - 1.0 {
            return None;
        }
        // Wilson and Hilferty: the cube root of χ²/ν is close to normal.
        let spread = 2.0 / 9.0 * self.squared_weights / square(self.weights);
        let limit = |deviations: f64| {
            let root = 1.0 - spread + deviations * sqrt(spread);
            root * root * root
        };
        let variance_ratio = self.ratios / self.weights;
        let verdict = if variance_ratio > limit(SIGNIFICANCE) {
            NoiseVerdict::Noisier
        } else if variance_ratio < limit(-SIGNIFICANCE) {
            NoiseVerdict::Quieter
        } else {
            NoiseVerdict::Fits
        };
        Some(NoiseCheck {
            variance_ratio,
            verdict,
        })
    }
}
