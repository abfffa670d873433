//! The white level of a record that is too short for the ladder of blocks.

use alloc::vec::Vec;

use crate::blocks::{Shot, Sums};
use crate::math::{larger, smaller, square};
use crate::tuning::{BLOCK_S, HISTORY_BLOCKS};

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
/// It is the method of batch means, with two dozen batches or more. Correlated shots leave those
/// correlated too, which is allowed for as in a first-order autoregression.
pub(super) fn white_density(shots: &[(Shot, bool)], cycle_s: f64) -> Option<f64> {
    // An even number, for instruments that reverse k.
    let per_batch = (shots.len() / HISTORY_BLOCKS / 2 * 2).max(1);
    let (mut squares, mut products, mut freedom) = (0.0, 0.0, 0);
    for stretch in shots.chunk_by(|_, (_, is_start)| !is_start) {
        let block_of = |shots: &[(Shot, bool)]| {
            let mut sums = Sums::about(shots.first()?.0.value);
            shots.iter().for_each(|&(shot, _)| sums.add(shot));
            sums.block(cycle_s)
        };
        let mean = block_of(stretch)?.mean;
        let batches = stretch.chunks(per_batch).filter_map(block_of);
        let scaled: Vec<f64> = batches
            .map(|batch| (batch.mean - mean) * crate::math::sqrt(batch.weight_s))
            .collect();
        squares += scaled.iter().copied().map(square).sum::<f64>();
        products += scaled.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>();
        freedom += scaled.len() - 1;
    }
    (freedom >= LEAST_FREEDOM && squares > 0.0).then(|| {
        let (freedom, is_block) = (freedom as f64, per_batch as f64 * cycle_s >= 0.7 * BLOCK_S);
        // About their own mean, batches seem less correlated than they are, by (1 + 4ρ)/n.
        let seen = products / squares;
        let correlation = if is_block {
            0.0
        } else {
            smaller(
                larger(seen + (1.0 + 4.0 * seen) / freedom, 0.0),
                LARGEST_CORRELATION,
            )
        };
        squares / freedom * student_allowance(freedom) * (1.0 + correlation) / (1.0 - correlation)
    })
}
