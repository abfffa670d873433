//! A second look at a record's first readings, which the screen judged before it knew their scatter.

use alloc::vec::Vec;

use super::row::Row;
use crate::doubt::{Doubt, DoubtKind};
use crate::estimator::Status;
use crate::estimator::engine::Engine;
use crate::math::{sqrt, square};
use crate::stats::{median, median_and_variance};
use crate::tuning::{DISTURBANCE_READINGS, HAMPEL_READINGS, WIDER_VARIANCE_RATIO};

/// Leaves out the `rows` that are far from the median of their neighbours (Hampel's test), by the scatter
/// that the `engine` has since learnt, or by theirs if that is plainly wider.
pub(super) fn judge(rows: &mut [Row], engine: &Engine) {
    let (usual, reach) = (engine.screen.outliers.limits.usual, engine.settings.reach());
    let mut values = Vec::new();
    for stretch in rows.chunk_by_mut(|_, row| !row.is_break) {
        let mut used = Vec::from_iter(stretch.iter_mut().filter(|row| row.status.is_used()));
        let Some(last) = used.len().checked_sub(HAMPEL_READINGS) else {
            continue;
        };
        for index in 0..used.len() {
            let first = index.saturating_sub(HAMPEL_READINGS / 2).min(last);
            let near = &used[first..first + HAMPEL_READINGS];
            values.clear();
            values.extend(near.iter().map(|row| row.shot.value));
            let centre = median(&mut values).unwrap_or(0.0);
            values.clear();
            values.extend(
                near.iter()
                    .map(|row| (row.shot.value - centre) * sqrt(row.shot.weight)),
            );
            let own = median_and_variance(&mut values).1;
            let scatter = if own > WIDER_VARIANCE_RATIO * usual {
                own
            } else {
                usual
            };
            let walk = engine.q2() * (near[HAMPEL_READINGS - 1].shot.time_s - near[0].shot.time_s);
            let row = &mut used[index];
            if row.status == Status::Ok
                && square(row.shot.value - centre) > reach * (scatter / row.shot.weight + walk)
            {
                row.status = Status::Outlier;
            }
        }
    }
}

/// The doubt about `rows` of which two thirds of the first few were left out. Those may be wild, or come before a step.
pub(super) fn false_start<'a>(rows: impl Iterator<Item = &'a Row>) -> Option<Doubt> {
    let present = rows.filter(|row| row.status != Status::Missing && !row.is_lone);
    let mut left_out = 0;
    for (before, row) in present.enumerate() {
        if !row.status.is_used() {
            left_out += 1;
        } else if left_out >= DISTURBANCE_READINGS[0] && 3 * left_out >= 2 * before {
            return Some(Doubt::new(
                DoubtKind::FalseStart,
                left_out as f64,
                row.shot.time_s,
            ));
        }
    }
    None
}
