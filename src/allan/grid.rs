//! Gives each time stamp a cycle of its own.

use crate::error::Error;
use crate::numeric::cycle::CycleCheck;
use crate::numeric::{check, math};
use crate::units::UtcTime;

/// The share of a stamp's offset by which the grid moves towards it. It is small enough to average
/// out jitter, and large enough that a cycle off by [`CYCLE_TOLERANCE`] lags by under half a cycle.
const TRACKING_GAIN: f64 = 0.125;

/// How far the stated cycle, and so every τ, may be from what the stamps show.
pub(super) const CYCLE_TOLERANCE: f64 = 0.05;

/// A grid of cycles that follows the stamps.
///
/// On a rigid grid, a cycle that is slightly off would slip until readings collide or leave holes.
/// Rounding each step alone would double the jitter, and take it for gaps.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    cycle_s: f64,
    pub(super) last_time: Option<UtcTime>,
    /// How far the last stamp lies after its place on the grid, in cycles.
    pub(super) offset: f64,
    /// The last stamp's cycle; `None` until a reading has had a value.
    pub(super) slot: Option<u64>,
    pub(super) single_steps: CycleCheck,
}

impl Grid {
    pub(super) fn new(cycle_s: f64) -> Result<Self, Error> {
        check::cycle(cycle_s).map(Self::empty)
    }

    /// For a cycle that has been checked.
    pub(super) fn empty(cycle_s: f64) -> Self {
        Self {
            cycle_s,
            last_time: None,
            offset: 0.0,
            slot: None,
            single_steps: CycleCheck::default(),
        }
    }

    pub(super) const fn cycle_s(&self) -> f64 {
        self.cycle_s
    }

    /// Moves on to a reading, and gives its value with its cycle unless it is missing.
    #[inline]
    pub(super) fn place_value(
        &mut self,
        time: UtcTime,
        value: Option<f64>,
    ) -> Result<Option<Sample>, Error> {
        if let Some(previous) = self.last_time {
            let cycles = self.advance(check::advancing(previous, time)?.seconds_since(previous));
            // No overflow: 10,000 years are 3e17 of the shortest cycle.
            self.slot = self.slot.map(|slot| slot + cycles);
        }
        self.last_time = Some(time);
        Ok(value.map(|value| Sample {
            slot: *self.slot.get_or_insert(0),
            value,
        }))
    }

    /// The whole cycles, at least one, that a step stands for.
    #[inline]
    fn advance(&mut self, step_s: f64) -> u64 {
        let cycles = step_s / self.cycle_s + self.offset;
        // Most steps are one cycle, and need not wait for the rounding.
        let whole = if cycles < 1.5 {
            1.0
        } else {
            math::round(cycles)
        };
        self.offset = (cycles - whole).clamp(-0.5, 0.5) * (1.0 - TRACKING_GAIN);
        // The grid knows better than a step's length whether it is a gap: stamps rounded to whole
        // seconds make steps of 2 s on a cycle of 1.2 s.
        if whole == 1.0 {
            self.single_steps.add(step_s);
        }
        whole as u64
    }

    /// Refuses a cycle that the stamps contradict, since it would mislabel every τ.
    pub(super) fn check_cycle(&self) -> Result<(), Error> {
        self.single_steps.verdict(self.cycle_s, CYCLE_TOLERANCE)
    }
}

/// A reading that has a value, in its place on the grid.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// The cycles since the first sample.
    pub(super) slot: u64,
    pub(super) value: f64,
}
