//! A screened record as the epochs of the filter: single readings, or means of 2, 4, 8, … of them.
//!
//! The estimator's blocks have one length, and a dithered one. Here the length is what is sought.

use alloc::vec::Vec;

use crate::blocks::{Shot, Sums};
use crate::estimator::Status;
use crate::level::{Interval, Sample};

/// A mean of readings, which the filter takes as one cycle.
#[derive(Clone, Copy)]
pub(super) struct Epoch {
    pub(super) mean: f64,
    /// Its length is its readings' cycles, added up.
    pub(super) interval: Interval,
    /// It is the first of the record, or the first after a step.
    pub(super) is_start: bool,
}

/// An epoch for each reading that the screen let through.
pub(super) struct Singles {
    pub(super) epochs: Vec<Epoch>,
    pub(super) cycle_s: f64,
    previous_s: Option<f64>,
}

impl Singles {
    pub(super) fn new(cycle_s: f64, capacity: usize) -> Self {
        Self {
            epochs: Vec::with_capacity(capacity),
            cycle_s,
            previous_s: None,
        }
    }

    pub(super) fn add(&mut self, sample: Sample, status: Status) {
        if !status.is_used() {
            return;
        }
        let previous_s = self.previous_s.replace(sample.time_s);
        let previous_s = previous_s.filter(|_| status != Status::Step);
        let elapsed_s = previous_s.map_or(0.0, |previous_s| sample.time_s - previous_s);
        self.epochs.push(Epoch {
            mean: sample.value,
            interval: Interval::between_readings(elapsed_s, self.cycle_s),
            is_start: previous_s.is_none(),
        });
    }

    /// Means of `size` readings. A step or a long gap ends one early, and if it is then under half
    /// full it counts as dead time. Dead time inside a mean is put half before it and half after.
    pub(super) fn pooled(&self, size: usize) -> Vec<Epoch> {
        let mut pooled = Vec::with_capacity(self.epochs.len() / size + 1);
        let mut singles = self.epochs.iter().peekable();
        let (mut dead_s, mut is_start) = (0.0, false);
        let room_s = size as f64 * self.cycle_s;
        while let Some(first) = singles.next() {
            let (mut sums, mut inside_s) = (Sums::about(first.mean), 0.0);
            sums.add(first.shot());
            while sums.count < size as u64
                && let Some(next) = singles
                    .next_if(|next| !next.is_start && inside_s + next.interval.dead_s <= room_s)
            {
                sums.add(next.shot());
                inside_s += next.interval.dead_s;
            }
            is_start |= first.is_start;
            dead_s += first.interval.dead_s + inside_s / 2.0;
            let length_s = sums.weight * self.cycle_s;
            match sums.block(self.cycle_s) {
                Some(block) if 2 * sums.count > size as u64 => {
                    pooled.push(Epoch {
                        mean: block.mean,
                        interval: Interval { dead_s, length_s },
                        is_start,
                    });
                    (dead_s, is_start) = (0.0, false);
                }
                _ => dead_s += length_s,
            }
            dead_s += inside_s / 2.0;
        }
        pooled
    }
}

impl Epoch {
    fn shot(&self) -> Shot {
        Shot {
            time_s: 0.0,
            value: self.mean,
            weight: 1.0,
            ..Shot::default()
        }
    }
}
