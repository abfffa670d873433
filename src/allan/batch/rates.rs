//! Telling a record whose rate changes from a cycle that is stated wrongly.

use alloc::vec::Vec;

use crate::allan::grid::CYCLE_TOLERANCE;
use crate::error::Error;
use crate::numeric::math;
use crate::units::{UtcTime, typical_step_s};

/// Readings enough to show their cycle through jitter and rounded stamps.
const BLOCK: usize = 32;

/// Cycles that differ by this factor are two, and not one that those have blurred.
const DISTINCT: f64 = 1.2;

/// The error that names a record's two cycles, if it has more than one.
pub(super) fn two_rates(mut times: impl ExactSizeIterator<Item = UtcTime>) -> Option<Error> {
    let blocks = 0..times.len() / BLOCK;
    let cycles_s = blocks.flat_map(|_| typical_step_s(times.by_ref().take(BLOCK)));
    let mut cycles_s: Vec<f64> = cycles_s.collect();
    cycles_s.sort_unstable_by(f64::total_cmp);
    let divide_s = math::sqrt(cycles_s.first()? * cycles_s.last()?);
    let fast_blocks = cycles_s.partition_point(|&cycle_s| cycle_s < divide_s);
    let (shorter, longer) = cycles_s.split_at(fast_blocks);
    // The middle of each, since the block with the change in it belongs to neither.
    let shorter_s = *shorter.get(shorter.len().checked_sub(1)? / 2)?;
    let longer_s = *longer.get(longer.len() / 2)?;
    // Irregular stamps give cycles all the way between.
    let is_near = |cycle_s: f64, other_s: f64| (cycle_s / other_s - 1.0).abs() < CYCLE_TOLERANCE;
    let strays = cycles_s
        .iter()
        .filter(|&&s| !is_near(s, shorter_s) && !is_near(s, longer_s));
    let are_two = longer_s > DISTINCT * shorter_s && 4 * strays.count() <= cycles_s.len();
    are_two.then_some(Error::TwoRates {
        shorter_s,
        longer_s,
    })
}
