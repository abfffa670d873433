//! A second look at a record's first readings, which the screen judged before it knew their noise.

use alloc::vec::Vec;

use super::row::Row;
use crate::doubt::{Doubt, DoubtKind};
use crate::estimator::blocks::Sums;
use crate::estimator::engine::Engine;
use crate::estimator::tuning::{
    DISTURBANCE_READINGS, HAMPEL_READINGS, STEADY_VARIANCE_RATIO, STEP_BLOCKS, STEP_S,
    STEP_SIGNIFICANCE, WIDER_VARIANCE_RATIO,
};
use crate::estimator::{Status, Step};
use crate::numeric::math::{larger, sqrt, square};
use crate::numeric::stats::{median, median_and_variance};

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

/// Marks a step in the first stretch of `rows` that the screen could not confirm while the noise was
/// still unknown. It compares the means before and after each row, where both sides are steady.
pub(super) fn mark_step(rows: &mut [Row], engine: &Engine) -> Option<Step> {
    let (noise, cycle_s) = (&engine.noise, engine.settings.cycle_s());
    let (walk, usual) = (
        noise.walk(&engine.settings),
        engine.screen.outliers.limits.usual,
    );
    let white = larger(walk.white_scale, 1.0) * noise.white.usual() * noise.white.caution();
    let stretch = rows.iter_mut().take_while(|row| !row.is_break);
    let mut used = Vec::from_iter(stretch.filter(|row| row.status.is_used()));
    let mut sums = Sums::about(used.first().filter(|_| !noise.is_guess)?.shot.value);
    let mut running = alloc::vec![sums];
    running.extend(used.iter().map(|row| {
        sums.add(row.shot);
        sums
    }));
    // The mean of these rows, and its variance as an estimate of gravity at either end.
    let side = |from: usize, to: usize| {
        let (first, last) = (running[from], running[to]);
        let (weight, sum) = (last.weight - first.weight, last.sum - first.sum);
        let scatter = (last.squares - first.squares - square(sum) / weight) / (to - from) as f64;
        let span_s = used[to - 1].shot.time_s - used[from].shot.time_s;
        let variance = white / (weight * cycle_s)
            + walk.cautious_q2 * span_s / 3.0
            + square(noise.trend.drift() * span_s);
        (scatter < STEADY_VARIANCE_RATIO * usual).then_some((sum / weight, variance))
    };
    let most = STEP_BLOCKS.max((STEP_S / cycle_s) as usize) * 2;
    let step_at = |index: usize| {
        let (before, after) = (
            side(index.saturating_sub(most), index)?,
            side(index, index + most)?,
        );
        let (onset_s, earlier_s) = (used[index].shot.time_s, used[index - 1].shot.time_s);
        let pause_s = onset_s - earlier_s;
        let variance =
            before.1 + after.1 + walk.cautious_q2 * pause_s + square(noise.trend.drift() * pause_s);
        Some((
            index,
            Step::new(
                onset_s,
                sums.centre + before.0,
                after.0 - before.0,
                variance,
            ),
        ))
    };
    let merit = |(_, step): &(usize, Step)| square(step.size) / step.variance;
    // Later ones are the screen's to find. So is one that is best at the very end, and may lie beyond it.
    let last = used.len().checked_sub(most)?.min(2 * most);
    let (index, step) = (STEP_BLOCKS..=last)
        .filter_map(step_at)
        .filter(|found| merit(found) > square(STEP_SIGNIFICANCE))
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        .filter(|(index, _)| index + STEP_BLOCKS < last)?;
    (used[index].status, used[index].is_break) = (Status::Step, true);
    Some(step)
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
