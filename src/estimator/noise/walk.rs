//! The background walk: a posterior over a grid of Q₂, from the terms of the Allan variance.
//!
//! Spans are joined in pairs, and those in pairs again. At each of these octaves the difference of two
//! neighbours has the variance white + Q₂·τ, and different octaves are nearly independent. So the product of
//! their likelihoods is close to the exact one, as in Whittle's. Both noises may also be larger by one factor,
//! which has a closed form. That takes up what correlation between blocks does to the long-run white level.

use core::array::from_fn;

use super::span::Span;
use crate::estimator::tuning::{
    KNOWN_WALK_SPREAD, MOVING_TERM_WEIGHT, RARE_SIGMAS, SAME_WHITE_SPANS, TYPICAL_WALK,
    WALK_MEMORY_S, WALK_PRIOR_FREEDOM,
};
use crate::noise::LARGEST_VARIANCE;
use crate::numeric::math::{coarse, exp, larger, ln, smaller, sqrt, square};

/// The walks tried, in µGal/√s, double from below a superconducting meter's to 32.
const WALKS: usize = 18;
const LEAST_WALK: f64 = 1.0 / 4096.0;
/// The longest spans last two days, which is several time constants of the slowest filter.
const OCTAVES: usize = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Walk {
    /// The last span of each octave, and the number of the shortest, since the last step.
    pub(crate) octaves: [Option<Span>; OCTAVES],
    pub(crate) spans: u64,
    /// A fading count of the independent terms in the sums.
    pub(crate) terms: f64,
    /// For each walk, fading sums over terms: of their squares over their variances…
    pub(crate) squares: [f64; WALKS],
    /// …and of the logarithms of those variances, above the least such sum. The prior starts it.
    pub(crate) logs: [f64; WALKS],
}

/// What the posterior says of the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WalkPosterior {
    /// The square of the mean of √Q₂, since a filter's variance goes with √Q₂.
    pub(crate) q2: f64,
    /// The mean of Q₂, which is far larger while the walk is unresolved.
    pub(crate) mean_q2: f64,
    /// The long-run white density over that which blocks show.
    pub(crate) white_scale: f64,
}

impl WalkPosterior {
    pub(crate) const fn exactly(q2: f64) -> Self {
        Self {
            q2,
            mean_q2: q2,
            white_scale: 1.0,
        }
    }

    /// What a filter that runs on `q2` has beyond its own `variance`, if the walk is the mean one.
    ///
    /// Its error holds the walk of as long as it remembers: variance/Q₂ while readings count little, the
    /// `white` density over the variance while the walk does, and half of either once it has settled.
    #[inline]
    pub(crate) fn added_variance(&self, variance: f64, white: f64) -> f64 {
        if self.mean_q2 <= self.q2 {
            return 0.0;
        }
        (self.mean_q2 - self.q2) * variance / (self.q2 + square(variance) / white)
    }
}

fn q2_of(index: usize) -> f64 {
    3.0 * square(LEAST_WALK * f64::from(1 << index))
}

impl Walk {
    /// From a walk that is `known`, in µGal/√s, or else from what gravimeters tend to have.
    pub(crate) fn new(known: Option<f64>) -> Self {
        let (walk, spread) = known.map_or((TYPICAL_WALK, 1.0), |walk| {
            (larger(walk, LEAST_WALK), KNOWN_WALK_SPREAD)
        });
        let prior = |index| {
            let score = ln(sqrt(q2_of(index) / 3.0) / walk) / spread;
            coarse((WALK_PRIOR_FREEDOM + 1.0) * ln(1.0 + square(score) / WALK_PRIOR_FREEDOM))
        };
        Self {
            logs: from_fn(prior),
            ..Self::default()
        }
    }

    /// After a step: forgets the level, and keeps what it has learnt.
    pub(crate) fn forget_level(&mut self) {
        (self.octaves, self.spans) = ([None; OCTAVES], 0);
    }

    /// Takes the next of the shortest spans.
    #[inline(never)]
    pub(crate) fn add(&mut self, mut span: Span) {
        let length_s = smaller(span.average().length_s, WALK_MEMORY_S / 100.0);
        let (fade, least) = (
            WALK_MEMORY_S / (WALK_MEMORY_S + length_s),
            self.logs.into_iter().fold(f64::MAX, smaller),
        );
        self.logs = self.logs.map(|sum| (sum - least) * fade);
        self.squares = self.squares.map(|sum| sum * fade);
        (self.terms, self.spans) = (self.terms * fade, self.spans + 1);
        for octave in 0..OCTAVES {
            let Some(earlier) = self.octaves[octave].replace(span) else {
                break;
            };
            self.add_term(&earlier, &span);
            if self.spans >> octave & 1 == 1 {
                break;
            }
            span = earlier.joined(&span);
        }
        (self.squares, self.logs) = (self.squares.map(coarse), self.logs.map(coarse));
    }

    fn add_term(&mut self, earlier: &Span, later: &Span) {
        // All octaves together give two terms for each span, which has one degree of freedom.
        let weight = if earlier.is_at_rest && later.is_at_rest {
            0.5
        } else {
            MOVING_TERM_WEIGHT / 2.0
        };
        let (white, walk_s) = (earlier.variance + later.variance, earlier.walk_to(later));
        let (squared, limit) = (square(later.value - earlier.value), square(RARE_SIGMAS));
        for index in 0..WALKS {
            let variance = white + q2_of(index) * walk_s;
            let (score, scale) = (squared / variance, self.scale(index));
            // A term far out is a change that the filter has yet to see. It costs what a term at the limit would.
            let (score, log) = if score > limit * larger(scale, 1.0) {
                (scale, ln(squared / (scale * limit)) + limit - 1.0)
            } else {
                (score, ln(variance))
            };
            self.squares[index] += weight * smaller(score, 1e100);
            self.logs[index] += weight * (log - ln(white));
        }
        self.terms += weight;
    }

    /// With an inverse-gamma prior, the common factor of each walk integrates out.
    fn scale(&self, index: usize) -> f64 {
        (SAME_WHITE_SPANS + self.squares[index]) / (SAME_WHITE_SPANS + self.terms)
    }

    pub(crate) fn posterior(&self) -> WalkPosterior {
        /// The weights are flattened until they spread over this many steps of the grid, so that their mean
        /// interpolates the peak and does not snap to a point.
        const LEAST_SPREAD: f64 = 0.6;

        let scales: [f64; WALKS] = from_fn(|k| self.scale(k));
        let deviances: [f64; WALKS] =
            from_fn(|k| self.logs[k] + (SAME_WHITE_SPANS + self.terms) * ln(scales[k]));
        let best = (0..WALKS).fold(0, |a, b| if deviances[b] < deviances[a] { b } else { a });
        let peak = best.clamp(1, WALKS - 2);
        let curvature = (deviances[peak - 1] + deviances[peak + 1]) / 2.0 - deviances[peak];
        let flattening = 1.0 / larger(curvature * square(LEAST_SPREAD), 1.0);

        let [mut total, mut scale, mut root, mut mean] = [0.0; 4];
        for k in 0..WALKS {
            let exponent = flattening * (deviances[best] - deviances[k]) / 2.0;
            if exponent > -20.0 {
                let (weight, q2) = (exp(exponent), scales[k] * q2_of(k));
                total += weight;
                scale += weight * scales[k];
                root += weight * sqrt(q2);
                mean += weight * q2;
            }
        }
        // Flattening adds this variance to ln Q₂, and a log-normal's moments say what that does.
        let added = (1.0 - flattening) * square(LEAST_SPREAD * ln(4.0));
        WalkPosterior {
            q2: smaller(square(root / total) * exp(-added / 4.0), LARGEST_VARIANCE),
            mean_q2: smaller(mean / total * exp(-added / 2.0), LARGEST_VARIANCE),
            white_scale: (scale / total).clamp(1e-3, 1e3),
        }
    }
}
