//! How much of a fitted departure from the body tide to believe.
//!
//! The true departures of one species are taken as independent and normal, with a spread τ that is
//! itself fitted (empirical Bayes). Given estimates d with covariance C, the departures with the
//! least expected error are τ²(τ² + C)⁻¹·d. For one group alone that is a weight of τ²/(τ² + σ²).

use nalgebra::{DMatrix, DVector};

use crate::numeric::math::{ln, powf, square};
use crate::numeric::stats::CHI_SQUARED_95;

/// τ² is tried from the sum of the squared departures down, in steps of this ratio.
const STEP: f64 = 0.8;
const STEPS: u8 = 200;

pub(super) fn shrunk(departures: &DVector<f64>, covariance: DMatrix<f64>) -> DVector<f64> {
    // Along C's axes the estimates are independent.
    let axes = covariance.symmetric_eigen();
    let along = axes.eigenvectors.tr_mul(departures);
    let least_variance = axes.eigenvalues.max() * f64::EPSILON;
    let variances = axes
        .eigenvalues
        .map(|variance| variance.max(least_variance));
    let deviance = |prior: f64| {
        let term = |d: f64, variance: f64| ln(prior + variance) + square(d) / (prior + variance);
        along.zip_map(&variances, term).sum()
    };

    let priors = (0..STEPS).map(|step| departures.norm_squared() * powf(STEP, step.into()));
    // τ stays zero unless it lowers the deviance significantly.
    let (prior, _) = priors.map(|prior| (prior, deviance(prior))).fold(
        (0.0, deviance(0.0) - CHI_SQUARED_95),
        |a, b| {
            if b.1 < a.1 { b } else { a }
        },
    );
    axes.eigenvectors * along.zip_map(&variances, |d, variance| d * prior / (prior + variance))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_errors_give_the_james_stein_weight() {
        let departures = DVector::from_column_slice(&[3.0, -4.0, 0.0, 5.0]);
        let weight = shrunk(&departures, DMatrix::identity(4, 4) * 2.0).dot(&departures) / 50.0;
        assert!((weight - (1.0 - 4.0 * 2.0 / 50.0)).abs() < 0.02, "{weight}");
    }

    #[test]
    fn departures_within_their_errors_vanish() {
        let departures = DVector::from_column_slice(&[1.5, -1.5]);
        assert_eq!(shrunk(&departures, DMatrix::identity(2, 2)).norm(), 0.0);
    }
}
