//! The white level of a record that is too short for the ladder of blocks.

use alloc::vec::Vec;

use crate::estimator::blocks::{Shot, Sums};
use crate::estimator::tuning::{BLOCK_S, HISTORY_BLOCKS};
use crate::numeric::math::{larger, sqrt, square};

/// Fewer differences than this give no σ that is of use.
const LEAST_FREEDOM: usize = 3;
/// The correlation between neighbouring batches is never taken as larger. That is 19 times the variance.
const LARGEST_CORRELATION: f64 = 0.9;

/// What a variance measured with so many degrees of `freedom` must be multiplied by, for ±2σ to cover
/// 95 %. It is the square of Student's t over the normal's, to within 3 % from three degrees on.
pub(super) fn student_allowance(freedom: f64) -> f64 {
    1.0 + 2.5 / freedom + 7.0 / square(freedom)
}

/// The white density, µGal²·s, of `shots`, each with whether it follows a step. `None` if they are too few.
///
/// It is the blocking method of Flyvbjerg and Petersen (1989): readings are averaged in batches, whose
/// length doubles until neighbours are no longer correlated, or the batches are too few. What correlation
/// is left is allowed for as in a first-order autoregression.
pub(super) fn white_density(shots: &[(Shot, bool)], cycle_s: f64) -> Option<f64> {
    let mut per_batch = 1;
    loop {
        let (density, seen, freedom) = batch_means(shots, per_batch, cycle_s)?;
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
                density * student_allowance(freedom) * (1.0 + correlation) / (1.0 - correlation),
            );
        }
        per_batch *= 2;
    }
}

/// The density that batches of so many shots show about the mean of their stretch, the correlation
/// between neighbours, and the degrees of freedom.
fn batch_means(shots: &[(Shot, bool)], per_batch: usize, cycle_s: f64) -> Option<(f64, f64, f64)> {
    let block_of = |shots: &[(Shot, bool)]| {
        let mut sums = Sums::about(shots.first()?.0.value);
        shots.iter().for_each(|&(shot, _)| sums.add(shot));
        sums.block(cycle_s)
    };
    let (mut squares, mut products, mut freedom) = (0.0, 0.0, 0);
    for stretch in shots.chunk_by(|_, (_, is_start)| !is_start) {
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
