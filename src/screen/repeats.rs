//! Telling a frozen instrument from a coarse one, by how often readings repeat.

use crate::math::{powf, square};
use crate::tuning::FROZEN_CHANCE;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Repeats {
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
    #[inline]
    pub(crate) fn is_frozen_at(&mut self, reading: f64) -> bool {
        let change = (reading - core::mem::replace(&mut self.last, reading)).abs();
        if change >= self.resolution && self.resolution > 0.0 {
            (self.readings, self.run) = (self.readings + 1, 0);
            return false;
        }
        self.is_frozen_after(change)
    }

    #[cold]
    fn is_frozen_after(&mut self, change: f64) -> bool {
        if self.readings > 0 && change > 0.0 {
            (self.resolution, self.run) = (change, 0);
        } else if self.readings > 0 {
            // Laplace's rule. Where most readings repeat, the meter is coarser than its noise.
            let chance = (self.repeats + 1) as f64 / (self.readings + 2) as f64;
            self.run += 1;
            if chance < 0.5 && powf(chance, self.run as f64) < FROZEN_CHANCE {
                return true;
            }
            self.repeats += 1;
        }
        self.readings += 1;
        false
    }

    pub(crate) fn has_varied(&self) -> bool {
        self.resolution > 0.0
    }

    /// The variance that rounding gives a reading, if readings repeat enough to show it.
    #[inline]
    pub(crate) fn rounding_variance(&self) -> f64 {
        let is_coarse = self.repeats > self.readings / 16;
        if is_coarse {
            square(self.resolution) / 12.0
        } else {
            0.0
        }
    }
}
