//! Readings that fall at random on two levels, as when an interferometer hops between two fringes.
//!
//! The gate keeps one level or both, and neither choice need be gravity. So this looks at the recent readings as
//! they came, whatever the gate made of them.

use super::recent::{Recent, newest};
use crate::estimator::tuning::{AUDIT_BLOCKS, MOST_OUTLIER_SHARE, RECENT_READINGS, STEP_SIGMAS};
use crate::numeric::math::{coarse, larger, smaller, square};
use crate::numeric::stats::Moments;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TwoLevels {
    /// Fading counts: of looks at the readings, and of those that found two levels.
    pub(crate) looks: f64,
    pub(crate) found: f64,
    /// Means over the latter: of the share on the upper level, of the lower level, and of their distance.
    pub(crate) upper_share: f64,
    pub(crate) lower: f64,
    pub(crate) apart: f64,
}

impl TwoLevels {
    /// Looks at `recent` offsets from the `forecast`. `rounding` is the variance that rounding gives a reading.
    #[cold]
    pub(crate) fn look(&mut self, recent: &Recent, forecast: f64, rounding: f64) {
        if recent.len() < RECENT_READINGS {
            return;
        }
        let fade = 1.0 - 1.0 / AUDIT_BLOCKS as f64;
        (self.looks, self.found) = (coarse(self.looks * fade + 1.0), coarse(self.found * fade));
        let (mut values, count) = newest(recent, RECENT_READINGS);
        values.sort_unstable_by(f64::total_cmp);
        let gap = |&index: &usize| values[index] - values[index - 1];
        let widest = (count / 8..count * 7 / 8).max_by(|a, b| gap(a).total_cmp(&gap(b)));
        let (lower, upper) = values.split_at(widest.unwrap_or(1));
        let [low, high] = [lower, upper].map(|part| Moments::from_iter(part.iter().copied()));
        let within = larger((low.squares + high.squares) / count as f64, rounding);
        // A step changes level once, and an instrument that reverses k does so at every reading.
        let is_upper = || recent.newest_first().map(|&value| value >= upper[0]);
        let hops = is_upper()
            .zip(is_upper().skip(1))
            .filter(|(a, b)| a != b)
            .count();
        let apart = high.mean - low.mean;
        if square(apart) > square(STEP_SIGMAS) * within
            && (count / 8..count * 3 / 4).contains(&hops)
        {
            self.found = coarse(self.found + 1.0);
            let towards = |mean: f64, new: f64| mean + (new - mean) / self.found;
            self.upper_share = coarse(towards(self.upper_share, upper.len() as f64 / count as f64));
            self.lower = towards(self.lower, forecast + low.mean);
            self.apart = coarse(towards(self.apart, apart));
        }
    }

    /// The lower and the upper level, if most looks found two, and neither holds only outliers.
    pub(crate) fn levels(&self) -> Option<(f64, f64)> {
        let lesser_share = smaller(self.upper_share, 1.0 - self.upper_share);
        (2.0 * self.found > self.looks && lesser_share > MOST_OUTLIER_SHARE)
            .then_some((self.lower, self.lower + self.apart))
    }

    /// What an estimate's variance gains, so that ±2σ holds both levels.
    #[inline]
    pub(crate) fn variance(&self) -> f64 {
        self.levels().map_or(0.0, |_| square(self.apart / 2.0))
    }
}
