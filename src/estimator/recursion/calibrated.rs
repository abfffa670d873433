//! The calibrated recursion: the model has the real noise, and Z observes X₁ exactly.

use nalgebra::{Matrix2, Vector2};

use crate::error::Error;
#[cfg(feature = "alloc")]
use crate::estimator::level::Innovation;
use crate::estimator::level::{Interval, Level, uncertain_level};
use crate::filter::{KalmanFilter, Update};
use crate::model::TwoStateModel;

/// The recursion from its first reading on. It keeps its level above a datum, so that a year of steps
/// loses no digit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Calibrated {
    model: TwoStateModel,
    state: CalibratedState,
    settled: SettledGain,
}

/// The filter's gain, while a cycle leaves its variance as it was to the last bit. It is a cache, so it
/// shows in no comparison.
#[derive(Clone, Copy, Debug, Default)]
struct SettledGain(Option<f64>);

impl PartialEq for SettledGain {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

/// All that a [`Calibrated`] knows, since an exact observation leaves nothing of X₁ − Z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CalibratedState {
    pub(crate) datum: f64,
    pub(crate) above_datum: f64,
    pub(crate) variance: f64,
}

impl Calibrated {
    /// After a first `value`, the mean over `length_s`. It becomes the datum.
    #[inline]
    pub(crate) fn start(model: TwoStateModel, length_s: f64, value: f64) -> Self {
        let variance = model.q1() / length_s + model.q2() * length_s / 3.0;
        Self::at_level(model, value, variance)
    }

    /// From a level that is known otherwise.
    #[inline]
    pub(crate) fn at_level(model: TwoStateModel, value: f64, variance: f64) -> Self {
        let saved = CalibratedState {
            datum: value,
            above_datum: 0.0,
            variance,
        };
        Self::load(model, saved)
    }

    #[inline]
    pub(crate) fn load(model: TwoStateModel, saved: CalibratedState) -> Self {
        Self {
            model,
            state: saved,
            settled: SettledGain::default(),
        }
    }

    #[inline]
    pub(crate) fn save(&self) -> CalibratedState {
        self.state
    }

    /// Takes in the next `value`.
    #[cfg(feature = "alloc")]
    #[inline(always)]
    pub(crate) fn step(&mut self, interval: Interval, value: f64) -> Result<Innovation, Error> {
        let update = self.filter_step(self.model, interval, value)?;
        Ok(Innovation::of(&update, interval.length_s))
    }

    /// The same for a series of readings with one length, each with the model's white variance over its
    /// `weight`. Once the gain has settled it is not worked out again, which changes no bit.
    #[inline(always)]
    pub(crate) fn take_reading(
        &mut self,
        interval: Interval,
        value: f64,
        weight: f64,
    ) -> Result<(), Error> {
        let (is_usual, state) = (weight == 1.0 && interval.dead_s == 0.0, &mut self.state);
        if let (true, Some(gain)) = (is_usual, self.settled.0) {
            let integral = |value: f64| value * interval.length_s;
            state.above_datum +=
                gain * (integral(value - state.datum) - integral(state.above_datum));
            return Ok(());
        }
        let (model, before) = (
            TwoStateModel::trusted(self.model.q1() / weight, self.model.q2()),
            state.variance,
        );
        let update = self.filter_step(model, interval, value)?;
        self.settled.0 = (is_usual && self.state.variance == before).then(|| update.gain().y);
        Ok(())
    }

    #[inline(always)]
    fn filter_step(
        &mut self,
        model: TwoStateModel,
        interval: Interval,
        value: f64,
    ) -> Result<Update<Vector2<f64>>, Error> {
        let state = &mut self.state;
        // Made anew for each step, so that it lives in registers.
        let mut filter =
            KalmanFilter::from_belief(model, uncertain_level(state.above_datum, state.variance));
        let update = interval.cross(&mut filter, value - state.datum, 0.0)?;
        (state.above_datum, state.variance) = (filter.state().y, filter.covariance().m22);
        Ok(update)
    }

    /// Gravity at the end of the last step.
    #[inline]
    pub(crate) fn level(&self) -> f64 {
        self.state.datum + self.state.above_datum
    }

    /// The same with its variance, for a step that ended at `time_s`.
    #[inline]
    pub(crate) fn level_at(&self, time_s: f64) -> Level {
        Level {
            time_s,
            value: self.level(),
            variance: self.variance(),
        }
    }

    #[inline]
    pub(crate) fn variance(&self) -> f64 {
        self.state.variance
    }

    #[inline]
    pub(crate) fn covariance(&self) -> Matrix2<f64> {
        Matrix2::new(0.0, 0.0, 0.0, self.variance())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_settled_gain_changes_no_bit() {
        for (q1, q2, length_s) in [
            (4489.0, 0.0108, 5.7),
            (25.0, 0.0012, 120.0),
            (400.0, 0.1, 0.54),
        ] {
            let mut full = Calibrated::start(TwoStateModel::trusted(q1, q2), length_s, 9.8e8);
            let (mut short, mut settled) = (full.clone(), 0);
            for step in 1..20_000 {
                let dead_s = if step % 6000 == 0 { 30.0 } else { 0.0 };
                let (interval, value) = (
                    Interval { dead_s, length_s },
                    9.8e8 + f64::from(step * step % 97),
                );
                full.step(interval, value).unwrap();
                short.take_reading(interval, value, 1.0).unwrap();
                assert_eq!(short.save(), full.save());
                settled += usize::from(short.settled.0.is_some());
            }
            assert!(settled > 9000, "{settled}");
        }
    }
}
