//! A screened record as means over blocks of readings, each of which the filter takes as one cycle.

use alloc::vec::Vec;

use crate::estimator::Status;
use crate::level::Interval;
use crate::level::Sample;
use crate::track::values::Values;

/// The readings that the gate let through.
pub(super) struct Screened<'a> {
    pub(super) values: &'a Values<'a>,
    pub(super) statuses: Vec<Status>,
    pub(super) cycle_s: f64,
}

/// A reading that is used.
pub(super) struct Used {
    pub(super) value: f64,
    pub(super) dead_s: f64,
    /// It is the first of the record, or the first after a step.
    pub(super) is_start: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) mean: f64,
    /// Its readings' cycles, added up.
    pub(super) length_s: f64,
    pub(super) dead_s: f64,
    pub(super) is_start: bool,
}

impl Screened<'_> {
    pub(super) fn used(&self) -> impl Iterator<Item = Used> {
        let rows = self
            .statuses
            .iter()
            .enumerate()
            .filter(|(_, status)| status.is_used());
        let samples = rows.filter_map(|(row, &status)| Some((self.values.sample(row)?, status)));
        samples.scan(None, |previous: &mut Option<Sample>, (sample, status)| {
            let before = previous.replace(sample).filter(|_| status != Status::Step);
            Some(Used {
                value: sample.value,
                dead_s: before.map_or(0.0, |before| {
                    Interval::between_readings(sample.time_s - before.time_s, self.cycle_s).dead_s
                }),
                is_start: before.is_none(),
            })
        })
    }

    /// Each reading that is used, as a block.
    pub(super) fn singles(&self) -> Vec<Block> {
        let mut singles = Vec::with_capacity(self.statuses.len());
        singles.extend(self.used().map(|used| Block {
            mean: used.value,
            length_s: self.cycle_s,
            dead_s: used.dead_s,
            is_start: used.is_start,
        }));
        singles
    }
}

/// Blocks of `size` of the `singles`. A step or a long gap ends one early, and if it is then under
/// half full it counts as dead time. Dead time inside a block is put half before it and half after.
pub(super) fn pooled(mut singles: &[Block], size: usize) -> Vec<Block> {
    let mut blocks = Vec::with_capacity(singles.len() / size + 1);
    let (mut dead_s, mut is_start) = (0.0, false);
    while let Some(first) = singles.first() {
        let (mut count, mut above_first, mut inside_s) = (1, 0.0, 0.0);
        let room_s = size as f64 * first.length_s;
        for next in &singles[1..size.min(singles.len())] {
            if next.is_start || inside_s + next.dead_s > room_s {
                break;
            }
            count += 1;
            above_first += next.mean - first.mean;
            inside_s += next.dead_s;
        }
        singles = &singles[count..];
        let length_s = count as f64 * first.length_s;
        is_start |= first.is_start;
        dead_s += first.dead_s + inside_s / 2.0;
        if 2 * count > size {
            let mean = first.mean + above_first / count as f64;
            blocks.push(Block {
                mean,
                length_s,
                dead_s,
                is_start,
            });
            (dead_s, is_start) = (0.0, false);
        } else {
            dead_s += length_s;
        }
        dead_s += inside_s / 2.0;
    }
    blocks
}
