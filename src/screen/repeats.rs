//! Telling a frozen instrument from a coarse one, by how often readings repeat.

use super::tuning::FROZEN_CHANCE;
use crate::math::{powf, square};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Repeats(SavedRepeats);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SavedRepeats {
    /// The last reading, as it was read.
    pub(crate) last: f64,
    /// The smallest change between two readings; zero until there has been one.
    pub(crate) resolution: f64,
    /// Readings that were not frozen, and how many of them were repeats.
    pub(crate) readings: u64,
    pub(crate) repeats: u64,
    /// The present run of repeats.
    pub(crate) run: u64,
}

impl Repeats {
    pub(super) fn load(saved: SavedRepeats) -> Self {
        Self(saved)
    }

    pub(super) fn save(&self) -> SavedRepeats {
        self.0
    }

    /// Whether `reading` differs from the last by no less than any two before.
    #[inline(always)]
    pub(super) fn is_plain(&self, reading: f64) -> bool {
        (reading - self.0.last).abs() >= self.0.resolution && self.0.resolution > 0.0
    }

    #[inline(always)]
    pub(super) fn take_plain(&mut self, reading: f64) {
        (self.0.last, self.0.readings, self.0.run) = (reading, self.0.readings + 1, 0);
    }

    pub(crate) fn is_frozen_at(&mut self, reading: f64) -> bool {
        if self.is_plain(reading) {
            self.take_plain(reading);
            return false;
        }
        let change = (reading - core::mem::replace(&mut self.0.last, reading)).abs();
        self.is_frozen_after(change)
    }

    #[cold]
    fn is_frozen_after(&mut self, change: f64) -> bool {
        let state = &mut self.0;
        if state.readings > 0 && change > 0.0 {
            (state.resolution, state.run) = (change, 0);
        } else if state.readings > 0 {
            // Laplace's rule. Where most readings repeat, the meter is coarser than its noise.
            let chance = (state.repeats + 1) as f64 / (state.readings + 2) as f64;
            state.run += 1;
            if chance < 0.5 && powf(chance, state.run as f64) < FROZEN_CHANCE {
                return true;
            }
            state.repeats += 1;
        }
        state.readings += 1;
        false
    }

    pub(super) fn has_varied(&self) -> bool {
        self.0.resolution > 0.0
    }

    /// The variance that rounding gives a reading, if readings repeat enough to show it.
    #[inline]
    pub(super) fn rounding_variance(&self) -> f64 {
        let is_coarse = self.0.repeats > self.0.readings / 16;
        if is_coarse {
            square(self.0.resolution) / 12.0
        } else {
            0.0
        }
    }
}
