//! The calibrated recursion's gains, apart from any values.
//!
//! The recursion is linear: a step moves the level by a share of the innovation. That share does
//! not depend on the values, so one serves every series of a regression. And over equal steps it
//! settles, after which it need not be worked out again.

use crate::error::Error;
use crate::estimator::level::Interval;
use crate::estimator::recursion::calibrated::Calibrated;
use crate::model::TwoStateModel;

/// The gain has settled once a step changes the level's variance by less than this share.
const SETTLED: f64 = 1e-12;

/// What one step does to any series.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Gain {
    share: f64,
    /// Of the innovation.
    pub(super) variance: f64,
    /// The reciprocal of that.
    pub(super) weight: f64,
}

impl Gain {
    /// Moves `level` towards `value`, and gives the innovation.
    #[inline(always)]
    pub(super) fn apply(&self, level: &mut f64, value: f64) -> f64 {
        let innovation = value - *level;
        *level += self.share * innovation;
        innovation
    }
}

/// The gains of one stretch of values, step by step.
#[derive(Clone, Debug)]
pub(super) struct Gains {
    model: TwoStateModel,
    level_variance: f64,
    last: Gain,
    /// The interval for which `last` holds again.
    settled_for: Option<Interval>,
}

impl Gains {
    /// After a first value that is the mean over `length_s`.
    pub(super) fn start(model: TwoStateModel, length_s: f64) -> Self {
        Self {
            model,
            level_variance: Calibrated::start(model, length_s, 0.0).variance(),
            last: Gain::default(),
            settled_for: None,
        }
    }

    /// The noise of the steps from now on.
    pub(super) fn set_model(&mut self, model: TwoStateModel) {
        (self.model, self.settled_for) = (model, None);
    }

    #[inline(always)]
    pub(super) fn next(&mut self, interval: Interval) -> Result<Gain, Error> {
        if self.settled_for != Some(interval) {
            // An innovation of 1 takes a level of 0 to the share.
            let mut recursion = Calibrated::at_level(self.model, 0.0, self.level_variance);
            let variance = recursion.step(interval, 1.0)?.variance;
            self.last = Gain {
                share: recursion.level(),
                variance,
                weight: 1.0 / variance,
            };
            let before = core::mem::replace(&mut self.level_variance, recursion.variance());
            let has_settled = (self.level_variance - before).abs() <= SETTLED * before;
            self.settled_for = has_settled.then_some(interval);
        }
        Ok(self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settled_or_not_they_give_the_recursions_innovations() {
        let model = TwoStateModel::new(4.0, 0.001).unwrap();
        let (mut gains, mut level) = (Gains::start(model, 2.0), 0.0);
        let (mut recursion, mut settled) = (Calibrated::start(model, 2.0, 0.0), 0);
        for step in 1..5000 {
            let interval = Interval {
                dead_s: if step % 1000 == 0 { 30.0 } else { 0.0 },
                length_s: if step % 1700 == 0 { 1.0 } else { 2.0 },
            };
            let value = f64::from(step).powi(2).sin();
            let expected = recursion.step(interval, value).unwrap();
            let gain = gains.next(interval).unwrap();
            assert!((gain.apply(&mut level, value) - expected.value).abs() < 1e-9);
            assert!((gain.variance * expected.variance.recip() - 1.0).abs() < 1e-9);
            settled += usize::from(gains.settled_for.is_some());
        }
        assert!((1000..4000).contains(&settled), "{settled}");
    }
}
