//! Learning the walk: a bank of filters on a ladder of Q₂, weighted by their likelihood.
//!
//! The filters run on spans. Each may also scale both its noises by one factor, which has a closed
//! form. That takes up what correlation between blocks does to the long-run white level.

use crate::error::Error;
use crate::estimator::blocks::{Block, Span};
use crate::estimator::level::{Average, Level};
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{
    KNOWN_WALK_SPREAD, LEAST_WALK, LEAST_WHITE_SHARE, MISSED_STEP_SIGMAS, SAME_WHITE_SPANS,
    TRIMMED_VARIANCE, TYPICAL_WALK, TYPICAL_WALK_SPREAD, WALK_MEMORY_S, WALK_PRIOR_FREEDOM,
    WALK_RUNGS,
};
use crate::numeric::math::{coarse, exp, larger, ln, smaller, sqrt, square};

/// ln 4, from one rung's Q₂ to the next.
const RUNG_STEP: f64 = 2.0 * core::f64::consts::LN_2;
/// The weights are flattened until they spread over this many rungs, so that their mean
/// interpolates the peak and does not snap to a rung.
const LEAST_SPREAD_RUNGS: f64 = 0.6;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Walk {
    state: Bank,
    belief: WalkBelief,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Bank {
    pub(crate) span: Span,
    /// Where the filters stand; `None` before the first span at the present level.
    pub(crate) time_s: Option<f64>,
    /// A fading count of the spans that the sums hold.
    pub(crate) spans: f64,
    pub(crate) rungs: [Rung; WALK_RUNGS],
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Rung {
    pub(crate) level: f64,
    pub(crate) variance: f64,
    /// Fading sums over innovations: of their squares over their variances…
    pub(crate) squares: f64,
    /// …and of the logarithms of those variances, above the least such sum. The prior starts it.
    pub(crate) logs: f64,
}

/// What the bank makes of the noise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WalkBelief {
    /// The square of the mean of √Q₂, since a filter's variance goes with √Q₂.
    pub(crate) q2: f64,
    /// The mean of Q₂, which is far larger while the walk is unresolved.
    pub(crate) cautious_q2: f64,
    /// The long-run white density over that which blocks show.
    pub(crate) white_scale: f64,
}

impl WalkBelief {
    /// What a filter that runs on `q2` has beyond its own `variance`, if the walk is the mean one.
    ///
    /// Its error holds the walk of as long as it remembers: variance/Q₂ while readings count little, the
    /// `white` density over the variance while the walk does, and half of either once it has settled.
    #[inline]
    pub(crate) fn doubt(&self, variance: f64, white: f64) -> f64 {
        if self.cautious_q2 <= self.q2 {
            return 0.0;
        }
        (self.cautious_q2 - self.q2) * variance / (self.q2 + square(variance) / white)
    }

    /// The long-run white density, from an Allan `density` at `length_s`, which holds Q₂·τ²/3 as well.
    #[inline]
    pub(crate) fn white_in(&self, density: f64, length_s: f64) -> f64 {
        let white = density - self.q2 * square(length_s) * (1.0 / 3.0);
        self.white_scale * larger(white, LEAST_WHITE_SHARE * density)
    }

    /// The weight of a `block`: its variance is the white part of the Allan `density` over its length,
    /// and more if it is far from the level forecast `before` it.
    #[inline]
    pub(crate) fn weigh(
        &self,
        block: &Block,
        density: f64,
        before: Level,
        settings: &Settings,
    ) -> Average {
        let forecast = before.at(block.start_s() + block.length_s / 3.0, self.q2);
        block.tempered(
            self.white_in(density, block.length_s),
            forecast,
            settings.full_weight_reach(),
        )
    }
}

fn q2_of(rung: usize) -> f64 {
    3.0 * square(LEAST_WALK * f64::from(1 << rung))
}

impl Walk {
    /// From a walk that is `known`, in µGal/√s, or else from what gravimeters tend to have.
    pub(crate) fn new(known: Option<f64>) -> Self {
        let (walk, spread) = known.map_or((TYPICAL_WALK, TYPICAL_WALK_SPREAD), |walk| {
            (larger(walk, LEAST_WALK), KNOWN_WALK_SPREAD)
        });
        let rung = |rung| Rung {
            logs: (WALK_PRIOR_FREEDOM + 1.0)
                * ln(1.0 + square(ln(sqrt(q2_of(rung) / 3.0) / walk) / spread) / WALK_PRIOR_FREEDOM),
            ..Rung::default()
        };
        Self::load(Bank {
            rungs: core::array::from_fn(rung),
            ..Bank::default()
        })
    }

    pub(crate) fn load(mut state: Bank) -> Self {
        state
            .rungs
            .iter_mut()
            .for_each(|rung| rung.variance = coarse(rung.variance));
        let belief = belief_of(&state);
        Self { state, belief }
    }

    pub(crate) fn save(&self) -> Bank {
        self.state
    }

    #[inline]
    pub(crate) const fn belief(&self) -> WalkBelief {
        self.belief
    }

    /// After a step: forgets the level, and keeps what it has learnt.
    pub(crate) fn forget_level(&mut self) {
        (self.state.span, self.state.time_s) = (Span::default(), None);
    }

    #[inline]
    pub(crate) fn learn(&mut self, block: Average) -> Result<(), Error> {
        match self.state.span.add(block) {
            Some(span) => self.learn_from_span(span),
            None => Ok(()),
        }
    }

    #[inline(never)]
    fn learn_from_span(&mut self, span: Average) -> Result<(), Error> {
        let state = &mut self.state;
        let Some(time_s) = state.time_s.replace(span.end_s) else {
            for (k, rung) in state.rungs.iter_mut().enumerate() {
                let level = Level::first(span, q2_of(k));
                (rung.level, rung.variance) = (level.value, coarse(level.variance));
            }
            return Ok(());
        };
        let limit = square(MISSED_STEP_SIGMAS);
        let fade = WALK_MEMORY_S / (WALK_MEMORY_S + smaller(span.length_s, WALK_MEMORY_S / 100.0));
        for (k, rung) in state.rungs.iter_mut().enumerate() {
            let before = Level {
                time_s,
                value: rung.level,
                variance: rung.variance,
            };
            let (mut after, innovation) = before.absorb(span, q2_of(k))?;
            let (mut score, mut log) = (innovation.squared_score(), ln(innovation.variance));
            let scale = (SAME_WHITE_SPANS + rung.squares) / (SAME_WHITE_SPANS + state.spans);
            if score > limit * larger(scale, 1.0) {
                // It costs what a span at that limit would, with a variance that holds the rest.
                log += ln(score / (scale * limit)) + limit - 1.0;
                (after, score) = (Level::first(span, q2_of(k)), scale);
            }
            *rung = Rung {
                level: after.value,
                variance: coarse(after.variance),
                squares: rung.squares * fade + smaller(score, 1e100),
                logs: rung.logs * fade + smaller(log, 1e4),
            };
        }
        let least = state
            .rungs
            .iter()
            .map(|rung| rung.logs)
            .fold(f64::MAX, smaller);
        state.rungs.iter_mut().for_each(|rung| rung.logs -= least);
        state.spans = state.spans * fade + 1.0;
        self.belief = belief_of(state);
        Ok(())
    }
}

fn belief_of(state: &Bank) -> WalkBelief {
    // With an inverse-gamma prior, each rung's scale integrates out.
    let terms = SAME_WHITE_SPANS + state.spans;
    let scales = state
        .rungs
        .map(|rung| (SAME_WHITE_SPANS + rung.squares) / terms);
    let deviances: [f64; WALK_RUNGS] =
        core::array::from_fn(|k| state.rungs[k].logs + terms * ln(scales[k]));

    let best = (0..WALK_RUNGS).fold(0, |a, b| if deviances[b] < deviances[a] { b } else { a });
    let peak = best.clamp(1, WALK_RUNGS - 2);
    let curvature = (deviances[peak - 1] + deviances[peak + 1]) / 2.0 - deviances[peak];
    let flattening = 1.0 / larger(curvature * square(LEAST_SPREAD_RUNGS), 1.0);

    let [mut total, mut scale, mut root, mut mean] = [0.0; 4];
    for k in 0..WALK_RUNGS {
        let exponent = flattening * (deviances[best] - deviances[k]) / 2.0;
        if exponent > -20.0 {
            let (weight, own_scale) = (exp(exponent), TRIMMED_VARIANCE * scales[k]);
            let q2 = own_scale * q2_of(k);
            total += weight;
            scale += weight * own_scale;
            root += weight * sqrt(q2);
            mean += weight * q2;
        }
    }
    // Flattening adds this variance to ln Q₂, and a log-normal's moments say what that does.
    let added = (1.0 - flattening) * square(LEAST_SPREAD_RUNGS * RUNG_STEP);
    let bounded = |q2: f64| smaller(q2, crate::noise::LARGEST_VARIANCE);
    WalkBelief {
        q2: bounded(square(root / total) * exp(-added / 4.0)),
        cautious_q2: bounded(mean / total * exp(-added / 2.0)),
        white_scale: (scale / total).clamp(1e-3, 1e3),
    }
}
