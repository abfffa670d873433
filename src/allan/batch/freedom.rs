//! Equivalent degrees of freedom, after Greenhall and Riley (2003).
//!
//! The mean of M squared Gaussian terms, which correlate by ρⱼ at a distance of j terms, has ν
//! degrees of freedom with 1/ν = (1 + 2 Σ (1 − j/M) ρⱼ²) / M. The paper takes ρ from a power-law
//! model, and tabulates fits to the long sums. Here those are integrated, so there are no tables.
//! Times are in cycles. The formulas were not checked against the paper's text, but their results
//! are tested against Stable32 and allantools.

use super::{NoiseType, Statistic};
use crate::numeric::math;

/// A step in the sum is at most this fraction of the distance to the nearest cusp of ρ.
const STEPS_PER_DISTANCE: u64 = 16;

/// The paper's J_max: where a term covers more cycles, the phase counts as sampled at instants.
const LONGEST_SMOOTHED_TERM: u64 = 100;

/// Beyond this many smoothing widths, a second difference loses more digits than a second
/// derivative in its place does.
const FAR: f64 = 1000.0;

/// For `terms` terms in a row. Terms that gaps keep apart are less alike, so this errs low for them.
pub(super) fn degrees_of_freedom(
    statistic: Statistic,
    noise_type: NoiseType,
    cycles: usize,
    terms: u64,
) -> f64 {
    let model = Model::new(statistic, noise_type, cycles);
    let (terms_per_tau, cycles_per_term) = match statistic {
        Statistic::Allan => (1, cycles as f64),
        _ => (cycles as u64, 1.0),
    };
    let variance = model.term_covariance(0.0);
    let summand = |lag: u64| {
        let correlation = model.term_covariance(lag as f64 * cycles_per_term) / variance;
        (1.0 - lag as f64 / terms as f64) * math::square(correlation)
    };

    // Twice the trapezoid rule, which with steps of 1 is the paper's sum. ρ is smooth but for cusps
    // at multiples of τ, so the steps may grow between those.
    let last_lag = terms.min(model.reach() * terms_per_tau);
    let (mut lag, mut height, mut sum) = (0, 1.0, 0.0);
    while lag < last_lag {
        let past_cusp = lag % terms_per_tau;
        let distance = past_cusp.min(terms_per_tau - past_cusp).min(last_lag - lag);
        let step = (distance / STEPS_PER_DISTANCE).max(1);
        lag += step;
        let next_height = summand(lag);
        sum += step as f64 * (height + next_height);
        height = next_height;
    }
    terms as f64 / sum
}

/// A statistic's term under power-law noise: a difference of the phase, the running sum of readings.
struct Model {
    alpha: i32,
    tau: f64,
    /// The autocorrelation of the difference's coefficients, at 0, τ, 2τ, …
    stencil: &'static [f64],
    /// The time over which the phase is averaged: the paper's τ/F.
    smoothing: f64,
}

impl Model {
    fn new(statistic: Statistic, noise_type: NoiseType, cycles: usize) -> Self {
        let stencil: &[f64] = match statistic {
            Statistic::OverlappingHadamard => &[20.0, -15.0, 6.0, -1.0],
            _ => &[6.0, -4.0, 1.0],
        };
        let (alpha, tau) = (noise_type.alpha(), cycles as f64);
        let long = cycles as u64 * stencil.len() as u64 > LONGEST_SMOOTHED_TERM;
        let smoothing = match statistic {
            Statistic::ModifiedAllan => tau,
            // The phase noises have no finite variance without smoothing.
            _ if long && alpha <= 0 => 0.0,
            _ => 1.0,
        };
        Self {
            alpha,
            tau,
            stencil,
            smoothing,
        }
    }

    /// The distance, in τ, beyond which terms count as uncorrelated.
    const fn reach(&self) -> u64 {
        self.stencil.len() as u64
    }

    /// The paper's s_z. Like the functions below, it is right up to a factor, which cancels in ρ.
    fn term_covariance(&self, time: f64) -> f64 {
        let mut covariance = self.stencil[0] * self.phase_covariance(time);
        for (index, weight) in self.stencil.iter().enumerate().skip(1) {
            let shift = index as f64 * self.tau;
            covariance += weight * self.phase_covariance(time - shift);
            covariance += weight * self.phase_covariance(time + shift);
        }
        covariance
    }

    /// The paper's s_x.
    fn phase_covariance(&self, time: f64) -> f64 {
        let width = self.smoothing;
        if time.abs() >= FAR * width {
            return self.integral_curvature(time);
        }
        let neighbours =
            self.integral_covariance(time - width) + self.integral_covariance(time + width);
        (neighbours - 2.0 * self.integral_covariance(time)) / math::square(width)
    }

    /// The paper's s_w, for the integral of the phase: |t|^(3−α), times ln |t| for odd α.
    fn integral_covariance(&self, time: f64) -> f64 {
        let power = integer_power(time.abs(), 3 - self.alpha);
        if self.alpha % 2 == 0 || time == 0.0 {
            power
        } else {
            power * math::ln(time.abs())
        }
    }

    /// The second derivative of s_w. It is asked for at zero only where it vanishes there.
    fn integral_curvature(&self, time: f64) -> f64 {
        let exponent = f64::from(3 - self.alpha);
        let (power, factor) = (
            integer_power(time.abs(), 1 - self.alpha),
            exponent * (exponent - 1.0),
        );
        if self.alpha % 2 == 0 || time == 0.0 {
            power * factor
        } else {
            power * (factor * math::ln(time.abs()) + 2.0 * exponent - 1.0)
        }
    }
}

fn integer_power(base: f64, exponent: i32) -> f64 {
    num_traits::float::FloatCore::powi(base, exponent)
}
