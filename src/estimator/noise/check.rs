//! Watching the innovations for a fixed noise that no longer fits.

use core::fmt;

use crate::error::Error;
use crate::estimator::blocks::{Block, Span};
use crate::estimator::level::{Average, Level};
use crate::estimator::tuning::{
    CHECK_CLIP, CHECK_LEAST_SPANS, CHECK_MEMORY_SPANS, CHECK_SIGNIFICANCE,
};
use crate::noise::Noise;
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
    pub(crate) span: Span,
    /// By the spans at the present level.
    pub(crate) level: Option<Level>,
    /// Fading sums over spans: of their weights, their squared weights and their variance ratios.
    pub(crate) sums: [f64; 3],
}

impl Checker {
    pub(crate) fn forget_level(&mut self) {
        (self.span, self.level) = (Span::default(), None);
    }

    #[inline]
    pub(crate) fn add(&mut self, block: &Block, noise: &Noise) -> Result<(), Error> {
        match self.span.add(block.with_density(noise.q1())) {
            Some(span) => self.add_span(span, noise.q2()),
            None => Ok(()),
        }
    }

    #[inline(never)]
    fn add_span(&mut self, span: Average, q2: f64) -> Result<(), Error> {
        let Some(before) = self.level else {
            self.level = Some(Level::first(span, q2));
            return Ok(());
        };
        let (level, innovation) = before.absorb(span, q2)?;
        let (fade, [weights, squared_weights, ratios]) =
            (1.0 - 1.0 / CHECK_MEMORY_SPANS, self.sums);
        self.level = Some(level);
        self.sums = [
            weights * fade + 1.0,
            squared_weights * fade * fade + 1.0,
            ratios * fade + smaller(innovation.squared_score(), CHECK_CLIP),
        ];
        Ok(())
    }

    pub(crate) fn check(&self) -> Option<NoiseCheck> {
        let [weights, squared_weights, ratios] = self.sums;
        if weights <= CHECK_LEAST_SPANS {
            return None;
        }
        let freedom = square(weights) / squared_weights;
        let limit = |deviations: f64| variance_ratio_at(freedom, deviations);
        let variance_ratio = ratios / weights;
        let verdict = if variance_ratio > limit(CHECK_SIGNIFICANCE) {
            NoiseVerdict::Noisier
        } else if variance_ratio < limit(-CHECK_SIGNIFICANCE) {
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
