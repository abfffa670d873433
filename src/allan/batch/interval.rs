//! χ² confidence intervals for a deviation.

use core::ops::Range;

use crate::error::Error;
use crate::numeric::stats::chi_squared_quantile;
use crate::numeric::{check, math};

/// The probability that an interval holds the truth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Confidence(f64);

impl Confidence {
    pub(super) const ONE_SIGMA: Self = Self(0.683);

    /// The range catches a percentage, and a significance level such as 0.05. It also keeps the
    /// quantiles well above 1e-9, the absolute tolerance at which statrs stops its search.
    pub(super) fn new(probability: f64) -> Result<Self, Error> {
        check::within("the confidence", probability, 0.5, 0.999).map(Self)
    }

    /// The ends of the central interval, as multiples of the estimated deviation.
    pub(super) fn deviation_factors(self, freedom: f64) -> Range<f64> {
        let factor = |probability| math::sqrt(freedom / chi_squared_quantile(freedom, probability));
        factor(0.5 * (1.0 + self.0))..factor(0.5 * (1.0 - self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Degrees of freedom, confidence, and √(ν/χ²) at both ends from `scipy.stats.chi2` 1.17.
    const SCIPY: [[f64; 4]; 14] = [
        [1.0, 0.683, 0.7091522599, 5.000620816],
        [1.0, 0.999, 0.2872938763, 1595.769017],
        [1.5, 0.683, 0.7226446085, 3.057812206],
        [1.5, 0.999, 0.3300825453, 145.4284993],
        [30.0, 0.683, 0.8924475612, 1.158901885],
        [30.0, 0.999, 0.6947021642, 1.666329988],
        [4999.0, 0.683, 0.990140905, 1.010159415],
        [4999.0, 0.999, 0.9680354145, 1.033904165],
        [5000.0, 0.683, 0.9901418763, 1.010158384],
        [5000.0, 0.999, 0.9680385192, 1.033900672],
        [100000.0, 0.683, 0.9977699817, 1.002245029],
        [100000.0, 0.999, 0.9926903199, 1.00740658],
        [10000000.0, 0.683, 0.9997763247, 1.000223825],
        [10000000.0, 0.999, 0.9992647, 1.000736269],
    ];

    #[test]
    fn bounds_match_scipy_from_one_to_ten_million_degrees() {
        for [freedom, probability, lower, upper] in SCIPY {
            let factors = Confidence(probability).deviation_factors(freedom);
            for (ours, theirs) in [(factors.start, lower), (factors.end, upper)] {
                assert!(
                    (ours / theirs - 1.0).abs() < 2e-6,
                    "ν = {freedom}: {ours} for {theirs}"
                );
            }
        }
    }

    #[test]
    fn intervals_hold_the_estimate_and_narrow_steadily() {
        for probability in [0.5, 0.683, 0.95, 0.999] {
            let mut wider = 0.0..f64::INFINITY;
            for step in 0..=900 {
                let freedom = math::powf(10.0, f64::from(step) / 100.0);
                let factors = Confidence(probability).deviation_factors(freedom);
                assert!(factors.contains(&1.0), "ν = {freedom}: {factors:?}");
                assert!(factors.end < wider.end, "ν = {freedom}: {factors:?}");
                wider = factors;
            }
        }
    }
}
