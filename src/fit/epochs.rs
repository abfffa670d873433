//! A screened record as the epochs of the filter: single readings, or means of 2, 4, 8, … of them.
//!
//! The estimator's blocks have one length, and a dithered one. Here the length is what is sought.

use alloc::vec::Vec;

use crate::error::Error;
use crate::estimator::blocks::{Residual, Sums};
use crate::estimator::level::Interval;
use crate::estimator::settings::Settings;
use crate::tide::ControlInput;
use crate::track::screening::{Row, Screening};
use crate::units::Reading;

/// A mean of readings, which the filter takes as one cycle.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Epoch {
    pub(super) mean: f64,
    /// Its length is its readings' cycles, added up.
    pub(super) interval: Interval,
    /// It is the first of the record, or the first after a step.
    pub(super) is_start: bool,
}

/// An epoch for each reading that the screen lets through.
pub(super) struct Singles {
    pub(super) epochs: Vec<Epoch>,
    pub(super) cycle_s: f64,
    /// Whether the stamps bear out the cycle.
    pub(super) cycle_check: Result<(), Error>,
}

impl Singles {
    /// By the screen of an estimator with these `settings`. All readings count alike here, so their
    /// own σ is ignored and those in a disturbance are left out.
    pub(super) fn screen(
        readings: &[Reading],
        settings: Settings,
        control: &mut impl ControlInput,
    ) -> Result<Self, Error> {
        let cycle_s = settings.cycle_s();
        let (mut epochs, mut previous_s) = (Vec::with_capacity(readings.len()), None);
        let mut add = |row: &Row| {
            if row.is_break {
                previous_s = None;
            }
            if row.status.is_used() && !row.is_disturbed && !row.has_wild_stamp {
                let before_s = previous_s.replace(row.residual.time_s);
                let elapsed_s = before_s.map_or(0.0, |before_s| row.residual.time_s - before_s);
                epochs.push(Epoch {
                    mean: row.residual.value,
                    interval: Interval::between_readings(elapsed_s, cycle_s),
                    is_start: before_s.is_none(),
                });
            }
        };
        let mut screening = Screening::new(settings);
        for reading in readings {
            let plain = reading
                .gravity()
                .map_or(Ok(Reading::missing(reading.time())), |gravity| {
                    Reading::new(reading.time(), gravity)
                })?;
            screening.push(
                &plain.plus_effect(reading.known_effect())?,
                control,
                &mut add,
            )?;
        }
        screening.finish(add)?;
        let cycle_check = screening.engine().check_cycle();
        Ok(Self {
            epochs,
            cycle_s,
            cycle_check,
        })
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
            sums.add(first.residual());
            while sums.count < size as u64
                && let Some(next) = singles
                    .next_if(|next| !next.is_start && inside_s + next.interval.dead_s <= room_s)
            {
                sums.add(next.residual());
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
    fn residual(&self) -> Residual {
        Residual {
            value: self.mean,
            weight: 1.0,
            ..Residual::default()
        }
    }
}
