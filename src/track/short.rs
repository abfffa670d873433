//! The white level of a record that is too short for the hidden Markov model.

use alloc::vec::Vec;

use crate::estimator::blocks::{Residual, Sums};
use crate::estimator::tuning::{BLOCK_S, HISTORY_BLOCKS};
use crate::numeric::math::{larger, sqrt, square};
use crate::numeric::stats::student_factor_95;

/// Fewer differences than this give no σ that is of use.
const LEAST_FREEDOM: usize = 3;
/// The correlation between neighbouring batches is never taken as larger. That is 19 times the variance.
const LARGEST_CORRELATION: f64 = 0.9;

/// The white density, µGal²·s, of `residuals`, each with whether it follows a step. `None` if they are too few.
///
/// It is the blocking method of Flyvbjerg and Petersen (1989): readings are averaged in batches, whose
/// length doubles until neighbours are no longer correlated, or the batches are too few. What correlation
/// is left is allowed for as in a first-order autoregression.
pub(super) fn white_density(residuals: &[(Residual, bool)], cycle_s: f64) -> Option<f64> {
    let mut per_batch = 1;
    loop {
        let (density, seen, freedom) = batch_means(residuals, per_batch, cycle_s)?;
        // About their own mean, batches seem less correlated than they are, by (1 + 4ρ)/n.
        let correlation = seen + (1.0 + 4.0 * seen) / freedom;
        // What is correlated for as long as a block is the walk.
        let is_block = per_batch as f64 * cycle_s >= 0.7 * BLOCK_S;
        if is_block || square(correlation) * freedom < 4.0 || freedom < HISTORY_BLOCKS as f64 {
            let correlation = if is_block {
                0.0
            } else {
                correlation.clamp(0.0, LARGEST_CORRELATION)
            };
            let freedom = larger(
                freedom * (1.0 - correlation) / (1.0 + correlation),
                LEAST_FREEDOM as f64,
            );
            return Some(
                density * square(student_factor_95(freedom)) * (1.0 + correlation)
                    / (1.0 - correlation),
            );
        }
        per_batch *= 2;
    }
}

/// The density that batches of so many residuals show about the mean of their stretch, the correlation
/// between neighbours, and the degrees of freedom.
fn batch_means(
    residuals: &[(Residual, bool)],
    per_batch: usize,
    cycle_s: f64,
) -> Option<(f64, f64, f64)> {
    let block_of = |residuals: &[(Residual, bool)]| {
        let mut sums = Sums::about(residuals.first()?.0.value);
        residuals
            .iter()
            .for_each(|&(residual, _)| sums.add(residual));
        sums.block(cycle_s)
    };
    let (mut squares, mut products, mut freedom) = (0.0, 0.0, 0);
    for stretch in residuals.chunk_by(|_, (_, is_start)| !is_start) {
        let (mean, batches) = (
            block_of(stretch)?.mean,
            stretch.chunks(per_batch).filter_map(block_of),
        );
        let scaled: Vec<f64> = batches
            .map(|batch| (batch.mean - mean) * sqrt(batch.weight_s))
            .collect();
        squares += scaled.iter().copied().map(square).sum::<f64>();
        products += scaled.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>();
        freedom += scaled.len() - 1;
    }
    (freedom >= LEAST_FREEDOM && squares > 0.0)
        .then(|| (squares / freedom as f64, products / squares, freedom as f64))
}
