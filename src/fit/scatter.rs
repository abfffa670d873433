//! The scatter of single readings, which correlated shots set apart from the white level.

use alloc::vec::Vec;

use super::epochs::Singles;
use crate::error::Error;
use crate::math::square;
use crate::noise::Noise;
use crate::recursion::calibrated::Calibrated;
use crate::stats::{self, SIGMA_PER_MAD};
use crate::track::values::Values;

/// Far enough apart for most correlation between shots to have died away.
const LAG: usize = 16;

/// A first figure for the variance, which outliers and steps do not move. Zero if there are no more
/// than 16 values, or they repeat.
pub(super) fn robust_variance(values: &Values<'_>) -> f64 {
    let differences = values.samples().zip(values.samples().skip(LAG));
    let mut sizes: Vec<f64> = differences
        .map(|(a, b)| (a.value - b.value).abs())
        .collect();
    // A coarse meter repeats itself more often than not, and the median would be zero.
    let total = sizes.len() as f64;
    sizes.retain(|&size| size > 0.0);
    let share = sizes.len() as f64 / total;
    stats::median(&mut sizes).map_or(0.0, |size| share * square(SIGMA_PER_MAD * size) / 2.0)
}

/// The variance of the used readings about the forecast, less the forecast's own.
pub(super) fn about_forecast(singles: &Singles, noise: Noise) -> Result<f64, Error> {
    let start = |value| Calibrated::start(noise.into(), noise.cycle_s(), value);
    let mut filter = start(0.0);
    let (mut sum, mut changes, mut weights, mut previous) = (0.0, 0.0, 0.0, 0.0);
    for used in &singles.epochs {
        let change = used.mean - core::mem::replace(&mut previous, used.mean);
        if used.is_start {
            filter = start(used.mean);
            continue;
        }
        let innovation = filter.step(used.interval, used.mean)?;
        let (observed, modelled) = (square(innovation.value), innovation.variance);
        // After a gap the forecast's variance dominates, and the reading says little.
        let weight = square(noise.white_variance() / modelled);
        sum += weight * (observed - modelled + noise.white_variance());
        changes += weight * square(change);
        weights += weight;
    }
    // A model that fits badly can claim all of it. But however shots are correlated, their variance
    // is at least a quarter of that of their changes.
    Ok(sum.max(changes / 4.0) / weights)
}
