//! The likelihood of white noise plus a random walk, from the filter's innovations.
//!
//! For a given ratio Q₂/Q₁ the best Q₁ has a closed form, so only the ratio is searched for.
//! A *deviance* is −2·ln(likelihood), up to a constant.

use alloc::vec::Vec;

use super::epochs::Epoch;
use super::gains::Gains;
use crate::error::Error;
use crate::estimator::level::Interval;
use crate::model::TwoStateModel;
use crate::numeric::math::{exp, ln, sqrt, square};

/// Variances are multiplied up, and a logarithm is taken only when their product passes this.
const LARGEST_PRODUCT: f64 = 1e100;

/// The innovations of one pass of the filter with Q₁ = 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    pub(super) log_ratio: f64,
    /// The degrees of freedom of `squares`.
    pub(super) terms: f64,
    /// The sum of the logarithms of the variances, above what it is with no walk.
    pub(super) log_variances: f64,
    pub(super) squares: f64,
}

impl Pass {
    /// A pass for each ln(ratio). They go through the epochs side by side: a step has to wait for
    /// the one before, and the processor fills that time with the other passes' steps.
    pub(super) fn run(epochs: &[Epoch], log_ratios: &[f64]) -> Result<Vec<Self>, Error> {
        let mut lanes = Vec::with_capacity(log_ratios.len());
        for &log_ratio in log_ratios {
            lanes.push(Lane::new(log_ratio)?);
        }
        let mut terms = 0;
        for stretch in epochs.chunk_by(|_, next| !next.is_start) {
            lanes.iter_mut().for_each(|lane| lane.start(&stretch[0]));
            for epoch in &stretch[1..] {
                // Above the first, since absolute gravity would cost the level its last digits.
                let value = epoch.mean - stretch[0].mean;
                for lane in &mut lanes {
                    lane.step(epoch.interval, value)?;
                }
            }
            terms += stretch.len() - 1;
        }
        let finished = |(lane, &log_ratio): (&Lane, &f64)| Self {
            log_ratio,
            terms: terms as f64,
            log_variances: lane.log_variances + ln(lane.product),
            squares: lane.squares,
        };
        Ok(lanes.iter().zip(log_ratios).map(finished).collect())
    }

    /// What a pass at `log_ratio` would give, by Lagrange's polynomial through other `passes`.
    pub(super) fn interpolated(passes: &[Self], log_ratio: f64) -> Self {
        let (mut log_variances, mut log_squares) = (0.0, 0.0);
        for pass in passes {
            let others = passes.iter().filter(|p| p.log_ratio != pass.log_ratio);
            let weight: f64 = others
                .map(|other| (log_ratio - other.log_ratio) / (pass.log_ratio - other.log_ratio))
                .product();
            log_variances += weight * pass.log_variances;
            log_squares += weight * ln(pass.squares);
        }
        Self {
            log_ratio,
            terms: passes[0].terms,
            log_variances,
            squares: exp(log_squares),
        }
    }

    pub(super) fn ratio(&self) -> f64 {
        exp(self.log_ratio)
    }

    /// The best Q₁ for this ratio.
    pub(super) fn q1(&self) -> f64 {
        self.squares / self.terms
    }

    pub(super) fn deviance_with(&self, q1: f64) -> f64 {
        self.terms * ln(q1) + self.log_variances + self.squares / q1
    }

    pub(super) fn deviance(&self) -> f64 {
        self.deviance_with(self.q1())
    }

    /// No smaller ratio has a deviance below this: with less walk the squares can only grow, and
    /// the variances fall no further than the white noise's.
    pub(super) fn bound_below(&self) -> f64 {
        self.deviance() - self.log_variances
    }

    /// The two values of Q₁ whose deviance is `excess` above the best one's.
    pub(super) fn q1_range(&self, excess: f64) -> [f64; 2] {
        // Newton's method on x + exp(−x) − 1 = excess / terms, where x = ln(Q₁ / best).
        let target = excess.max(1e-9) / self.terms;
        let improve = |x: f64, _| x - (x + exp(-x) - 1.0 - target) / (1.0 - exp(-x));
        [-1.0, 1.0].map(|side| self.q1() * exp((0..4).fold(side * sqrt(2.0 * target), improve)))
    }
}

/// A pass that is under way.
struct Lane {
    model: TwoStateModel,
    gains: Gains,
    level: f64,
    squares: f64,
    /// Of the variances that are not yet in `log_variances`.
    product: f64,
    log_variances: f64,
}

impl Lane {
    fn new(log_ratio: f64) -> Result<Self, Error> {
        let model = TwoStateModel::new(1.0, exp(log_ratio))?;
        Ok(Self {
            model,
            gains: Gains::start(model, 1.0),
            level: 0.0,
            squares: 0.0,
            product: 1.0,
            log_variances: 0.0,
        })
    }

    fn start(&mut self, epoch: &Epoch) {
        (self.gains, self.level) = (Gains::start(self.model, epoch.interval.length_s), 0.0);
    }

    #[inline(always)]
    fn step(&mut self, interval: Interval, value: f64) -> Result<(), Error> {
        let gain = self.gains.next(interval)?;
        self.squares += gain.weight * square(gain.apply(&mut self.level, value));
        self.product *= gain.variance * interval.length_s;
        if self.product > LARGEST_PRODUCT {
            self.log_variances += ln(core::mem::replace(&mut self.product, 1.0));
        }
        Ok(())
    }
}
