//! Whether fitted steps may have taken a regressor's effect.
//!
//! If a column changes earlier or later than gravity does, each change of gravity is fitted as a
//! step, and the column is left with no effect. The column's changes then crowd near the steps, or
//! at one lag from them. Steps with another cause leave the changes spread as time itself is.
//! The two are told apart by the statistics of Kolmogorov and of Kuiper.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::blocks::Cell;
use crate::doubt::{Doubt, DoubtKind};
use crate::numeric::math::{powf, square};

/// The changes' share of some range of lags must exceed time's own share by this much. Fewer changes
/// than that are outvoted by the rest.
const LEAST_EXCESS: f64 = 0.5;
/// The chance with which unrelated changes may lie as near to the steps. It is large, because an
/// experiment may have only one change, and a lost effect is worse than a needless warning.
const CHANCE_OF_NEARNESS: f64 = 0.1;
/// The chance with which they may lie as closely at one lag.
const CHANCE_OF_A_LAG: f64 = 0.01;

/// The square of a change that is small, over that of a usual one.
const SMALL_CHANGE: f64 = 0.1;

/// The change of the regressor from one block to the next.
struct Change {
    /// The nearest step, and how many blocks after it the change comes.
    step: usize,
    lag: isize,
    /// Of the sum of the squares of all the changes.
    share: f64,
}

/// The doubt about a `regressor`, and the blocks that lie between its changes and their steps.
///
/// `steps` are the indices of the `blocks` in which one was found, in order.
pub(super) fn find(
    blocks: &[Cell],
    steps: &[usize],
    regressor: usize,
) -> Option<(Doubt, Vec<RangeInclusive<usize>>)> {
    let squared = |block: usize| {
        square(blocks[block].regressors[regressor] - blocks[block - 1].regressors[regressor])
    };
    let total: f64 = (1..blocks.len()).map(squared).sum();
    let change = |block: usize| {
        let later = steps
            .partition_point(|&step| step < block)
            .min(steps.len().checked_sub(1)?);
        let step = core::cmp::min_by_key(later.saturating_sub(1), later, |&step| {
            steps[step].abs_diff(block)
        });
        Some(Change {
            step,
            lag: block as isize - steps[step] as isize,
            share: squared(block) / total,
        })
    };
    let mut changes: Vec<Change> = (1..blocks.len()).map(change).collect::<Option<_>>()?;
    // So many changes of equal size would be as concentrated.
    let count = 1.0
        / changes
            .iter()
            .map(|change| square(change.share))
            .sum::<f64>();

    let [_, near] = excess(&mut changes, isize::abs);
    let [least, most] = excess(&mut changes, |lag| lag);
    let are_near = near > LEAST_EXCESS && powf(1.0 - near, count) < CHANCE_OF_NEARNESS;
    let lagged = most - least;
    let have_a_lag =
        lagged > LEAST_EXCESS && count * powf(1.0 - lagged, count - 1.0) < CHANCE_OF_A_LAG;

    if !(are_near || have_a_lag) {
        return None;
    }

    // Each step with its largest change, if that is not small. Either may have begun a block earlier.
    changes.sort_unstable_by(|a, b| a.step.cmp(&b.step).then(b.share.total_cmp(&a.share)));
    changes.dedup_by_key(|change| change.step);
    changes.retain(|change| change.share * count > SMALL_CHANGE);
    let between = |change: &Change| {
        let at = |lag: isize| steps[change.step].saturating_add_signed(lag);
        at(change.lag.min(0) - 1)..=at(change.lag.max(0) + 1)
    };
    let first_s = blocks[steps[changes.first()?.step]].time_s;
    let doubt = Doubt::new(DoubtKind::StepsNearRegressor, changes.len() as f64, first_s);
    Some((doubt, changes.iter().map(between).collect()))
}

/// The least and the most by which the changes' share exceeds the blocks' own, up to any `key` of the lag.
fn excess(changes: &mut [Change], key: fn(isize) -> isize) -> [f64; 2] {
    changes.sort_unstable_by_key(|change| key(change.lag));
    let (even, mut sum) = (1.0 / changes.len() as f64, 0.0);
    let lags = changes.chunk_by(|a, b| key(a.lag) == key(b.lag));
    lags.fold([0.0; 2], |[least, most], alike| {
        sum += alike.iter().map(|change| change.share - even).sum::<f64>();
        [sum.min(least), sum.max(most)]
    })
}
