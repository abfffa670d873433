//! Watching the innovations for a fixed noise that no longer fits.

use core::fmt;

use crate::estimator::level::{Average, Level};
use crate::estimator::tuning::{CHECK_MEMORY_SPANS, RARE_SIGMAS};
use crate::numeric::math::{smaller, square};
use crate::numeric::stats::variance_ratio_at;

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
/// It works on means of about five minutes, and of eight readings at least, so shots that are
/// correlated over seconds do not count. It remembers about 24 of them, and objects to a variance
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

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Checker {
    /// By the spans at the present level.
    pub(crate) level: Option<Level>,
    /// Fading sums over spans: of their weights, their squared weights and their variance ratios.
    pub(crate) weights: f64,
    pub(crate) squared_weights: f64,
    pub(crate) ratios: f64,
}

impl Checker {
    /// Takes a `span` whose variance is that of the given noise.
    #[inline(never)]
    pub(crate) fn add(&mut self, span: Average, q2: f64) {
        const FADE: f64 = 1.0 - 1.0 / CHECK_MEMORY_SPANS;
        let Some(before) = self.level else {
            self.level = Some(Level::first(span, q2));
            return;
        };
        let (level, innovation) = before.update(span, q2);
        *self = Self {
            level: Some(level),
            weights: self.weights * FADE + 1.0,
            squared_weights: self.squared_weights * square(FADE) + 1.0,
            ratios: self.ratios * FADE + smaller(innovation.squared_score(), square(RARE_SIGMAS)),
        };
    }

    pub(crate) fn check(&self) -> Option<NoiseCheck> {
        let Self {
            weights,
            squared_weights,
            ratios,
            ..
        } = *self;
        if weights <= CHECK_MEMORY_SPANS / 8.0 {
            return None;
        }
        let freedom = square(weights) / squared_weights;
        let limit = |deviations: f64| variance_ratio_at(freedom, deviations);
        let variance_ratio = ratios / weights;
        let verdict = if variance_ratio > limit(RARE_SIGMAS) {
            NoiseVerdict::Noisier
        } else if variance_ratio < limit(-RARE_SIGMAS) {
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
