//! The last readings, outliers included, which show where most readings lie whatever the gate believes.

use crate::estimator::tuning::{CORE_SIGMAS, MOST_OUTLIER_SHARE, RECENT_READINGS};
use crate::numeric::math::square;
use crate::numeric::ring::Ring;
use crate::numeric::stats;

/// Each is a distance from the forecast, as if of weight 1.
pub(crate) type Recent = Ring<f64, RECENT_READINGS>;

/// The centre and the variance of the readings that agree with each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Core {
    pub(crate) offset: f64,
    pub(crate) variance: f64,
}

/// The newest so many, at most, and their number.
pub(super) fn newest(recent: &Recent, readings: usize) -> ([f64; RECENT_READINGS], usize) {
    let mut values = [0.0; RECENT_READINGS];
    let slots = values.iter_mut().take(readings).zip(recent.newest_first());
    let count = slots.map(|(slot, value)| *slot = *value).count();
    (values, count)
}

impl Core {
    /// The median of the newest so many, and the variance of those near it.
    #[cold]
    pub(super) fn by_median(recent: &Recent, readings: usize) -> Self {
        let (mut values, count) = newest(recent, readings);
        let (offset, variance) = stats::median_and_spread(&mut values[..count]);
        Self { offset, variance }
    }

    /// The core, if outliers stand out from it that lie within the `gate` (µGal²) about the forecast.
    ///
    /// An outlier comes and goes from one reading to the next, which correlated noise does not. Three
    /// such jumps, between the core and what lies `threshold` (σ²) from it, are two outliers or bursts.
    #[cold]
    pub(super) fn among_outliers(recent: &Recent, threshold: f64, gate: f64) -> Option<Self> {
        let (mut values, count) = newest(recent, RECENT_READINGS);
        if count < RECENT_READINGS / 2 {
            return None;
        }
        let (offset, variance) = stats::core(&mut values[..count], CORE_SIGMAS);
        let is_core = |value: f64| square(value - offset) <= square(CORE_SIGMAS) * variance;
        let is_outlier =
            |value: f64| square(value - offset) > threshold * variance && square(value) <= gate;
        let pairs = recent.newest_first().zip(recent.newest_first().skip(1));
        let jumps = pairs
            .filter(|&(&a, &b)| (is_core(a) && is_outlier(b)) || (is_outlier(a) && is_core(b)));
        let others = recent
            .newest_first()
            .filter(|&&value| !is_core(value))
            .count();
        let is_most = (others as f64) < MOST_OUTLIER_SHARE * count as f64;
        (variance > 0.0 && is_most && jumps.count() >= 3).then_some(Self { offset, variance })
    }
}
