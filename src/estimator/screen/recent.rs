//! The last readings, wild ones included, which show where most readings lie whatever the gate believes.

use crate::estimator::tuning::{CORE_SIGMAS, MOST_WILD_SHARE, RECENT_READINGS};
use crate::numeric::math::{coarse, square};
use crate::numeric::stats;

/// Each is a distance from the forecast, as if of weight 1.
#[derive(Clone, Debug)]
pub(crate) struct Recent {
    ring: [f64; RECENT_READINGS],
    next: usize,
    is_full: bool,
}

/// The mean and the variance of the readings that agree with each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Core {
    pub(crate) offset: f64,
    pub(crate) variance: f64,
}

impl Default for Recent {
    fn default() -> Self {
        Self {
            ring: [0.0; RECENT_READINGS],
            next: 0,
            is_full: false,
        }
    }
}

impl Recent {
    #[inline]
    pub(crate) fn push(&mut self, offset: f64) {
        self.ring[self.next] = coarse(offset);
        self.next += 1;
        if self.next == RECENT_READINGS {
            (self.next, self.is_full) = (0, true);
        }
    }

    pub(crate) fn newest_first(&self) -> impl DoubleEndedIterator<Item = f64> + Clone {
        let (newer, older) = self.ring.split_at(self.next);
        let older = if self.is_full { older } else { &[] };
        older.iter().chain(newer).rev().copied()
    }

    /// The newest so many, at most, and their number.
    fn newest(&self, readings: usize) -> ([f64; RECENT_READINGS], usize) {
        let mut values = [0.0; RECENT_READINGS];
        let slots = values.iter_mut().take(readings);
        let count = slots
            .zip(self.newest_first())
            .map(|(slot, value)| *slot = value)
            .count();
        (values, count)
    }

    /// The median of the newest so many, and the variance of those near it.
    #[cold]
    pub(super) fn median_of(&self, readings: usize) -> Core {
        let (mut values, count) = self.newest(readings);
        let (offset, variance) = stats::median_and_spread(&mut values[..count]);
        Core { offset, variance }
    }

    /// Their core, if wild shots stand out from it that lie within `reach` (µGal²) of the forecast.
    ///
    /// A wild shot comes and goes from one reading to the next, which correlated noise does not. Three
    /// such jumps, between the core and what lies `threshold` (σ²) from it, are two wild shots or bursts.
    #[cold]
    pub(super) fn core_among_wild_shots(&self, threshold: f64, reach: f64) -> Option<Core> {
        let (mut values, count) = self.newest(RECENT_READINGS);
        if count < RECENT_READINGS / 2 {
            return None;
        }
        let (offset, variance) = stats::core(&mut values[..count], CORE_SIGMAS);
        let is_core = |value: f64| square(value - offset) <= square(CORE_SIGMAS) * variance;
        let is_wild =
            |value: f64| square(value - offset) > threshold * variance && square(value) <= reach;
        let pairs = self.newest_first().zip(self.newest_first().skip(1));
        let jumps =
            pairs.filter(|&(a, b)| (is_core(a) && is_wild(b)) || (is_wild(a) && is_core(b)));
        let others = self.newest_first().filter(|&value| !is_core(value)).count();
        let is_most = (others as f64) < MOST_WILD_SHARE * count as f64;
        (variance > 0.0 && is_most && jumps.count() >= 3).then_some(Core { offset, variance })
    }
}

/// Where in the ring they lie does not matter.
impl PartialEq for Recent {
    fn eq(&self, other: &Self) -> bool {
        self.newest_first().eq(other.newest_first())
    }
}
