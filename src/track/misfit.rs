//! A check of the residuals about the smoothed line: where their mean is beyond chance, the model does not fit.

use alloc::vec::Vec;

use super::chain::Chain;
use crate::doubt::{Doubt, DoubtKind};
use crate::estimator::tuning::RARE_SIGMAS;
use crate::numeric::math::{larger, ln, sqrt, square};
use crate::numeric::stats::{self, MEDIAN_CHI_SQUARED};

/// Sums over the record up to a time: of weights, and of weighted residuals.
#[derive(Clone, Copy, Default)]
struct Running {
    time_s: f64,
    weight: f64,
    sum: f64,
}

impl Running {
    fn score_since(&self, earlier: &Self) -> f64 {
        (self.sum - earlier.sum) / sqrt(self.weight - earlier.weight)
    }
}

/// The worst of all windows of 4, 8, 16, … blocks of `block_s`.
pub(super) fn misfit(chain: &Chain, block_s: f64) -> Option<Doubt> {
    let mut running = Running {
        time_s: chain.starts_s().next()?,
        ..Running::default()
    };
    let mut sums = alloc::vec![running];
    for (time_s, residual, weight) in chain.residuals() {
        running = Running {
            time_s,
            weight: running.weight + weight,
            sum: running.sum + weight * residual,
        };
        if time_s - sums[sums.len() - 1].time_s >= 0.7 * block_s {
            sums.push(running);
        }
    }
    // Readings that are only noisier than the model have a warning of their own.
    let mut terms = Vec::from_iter(sums.windows(3).map(|three| {
        square(three[2].score_since(&three[1]) - three[1].score_since(&three[0])) / 2.0
    }));
    let scale = larger(stats::median(&mut terms)? / MEDIAN_CHI_SQUARED, 1.0);
    // A long record gives chance more tries.
    let limit = scale * (square(RARE_SIGMAS) + 2.0 * ln(1.0 + sums.len() as f64 / 1000.0));

    let lengths = (2..usize::BITS - 1)
        .map(|power| 1 << power)
        .take_while(|&length| length < sums.len());
    let windows = lengths.flat_map(|length| sums.iter().zip(&sums[length..]).step_by(length / 4));
    let scored = windows.map(|(first, last)| (square(last.score_since(first)), first, last));
    let (_, first, last) = scored
        .filter(|&(score, ..)| score > limit && score.is_finite())
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    let mean = (last.sum - first.sum) / (last.weight - first.weight);
    Some(Doubt::new(DoubtKind::Misfit, mean, first.time_s).until(last.time_s))
}
