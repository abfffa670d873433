//! Finding that the rate of a record changes.

use alloc::vec::Vec;

use crate::allan::grid::CYCLE_TOLERANCE;
use crate::doubt::{Doubt, DoubtKind};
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

/// The doubt about the first stretch of the record that keeps to another cycle than `cycle_s`.
///
/// Its steps must all be too long, or all too short, for two blocks on end. Even if readings are
/// lost at random three times in four, chance does that once in 1e8 steps.
pub(super) fn rate_change<T>(rows: &[(UtcTime, T)], cycle_s: f64) -> Option<Doubt> {
    let side = |row: usize| {
        let excess = rows[row].0.seconds_since(rows[row - 1].0) / cycle_s - 1.0;
        i8::from(excess > CYCLE_TOLERANCE) - i8::from(excess < -CYCLE_TOLERANCE)
    };
    let mut first = 1;
    while first < rows.len() {
        let end = (first..rows.len()).find(|&row| side(row) != side(first));
        let run = &rows[first - 1..end.unwrap_or(rows.len())];
        // A cycle that is wrong all through is another fault.
        if side(first) != 0 && (2 * BLOCK + 1..rows.len()).contains(&run.len()) {
            let step_s = typical_step_s(run.iter().map(|row| row.0)).ok()?;
            return Some(Doubt::new(
                DoubtKind::RateChange,
                step_s,
                run[0].0.unix_seconds(),
            ));
        }
        first = end?;
    }
    None
}
