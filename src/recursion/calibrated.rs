//! The calibrated recursion: the model has the real noise, and Z observes X₁ exactly.

use nalgebra::Matrix2;

use super::gap::{Interval, uncertain_level};
use super::sample::{Average, Level};
use crate::error::Error;
use crate::filter::KalmanFilter;
use crate::math::{larger, square};
use crate::model::TwoStateModel;

/// The recursion from its first reading on. The live estimators, the screen, the smoother and the
/// fits all go through [`step`](Self::step).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Calibrated {
    model: TwoStateModel,
    state: SavedCalibrated,
}

/// All that a [`Calibrated`] knows, since an exact observation leaves nothing of X₁ − Z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SavedCalibrated {
    pub(crate) datum: f64,
    pub(crate) above_datum: f64,
    pub(crate) variance: f64,
}

/// A value less its forecast, and the variance that the model gives that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Innovation {
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

impl Innovation {
    /// The square of its size in σ.
    #[inline]
    pub(crate) fn squared_score(&self) -> f64 {
        square(self.value) / self.variance
    }
}

/// The level after a first `average`, if gravity walks with the density `q2`.
#[inline]
pub(crate) fn first_level(average: Average, q2: f64) -> Level {
    Calibrated::start(model_for(average, q2), average.length_s, average.value)
        .level_at(average.end_s)
}

/// One step from `level`, for an `average` that has a length and a noise of its own.
#[inline(always)]
pub(crate) fn absorb(
    level: Level,
    average: Average,
    q2: f64,
) -> Result<(Level, Innovation), Error> {
    let mut recursion = Calibrated::at_level(model_for(average, q2), level.value, level.variance);
    let interval = Interval {
        dead_s: larger(average.start_s() - level.time_s, 0.0),
        length_s: average.length_s,
    };
    let innovation = recursion.step(interval, average.value)?;
    Ok((recursion.level_at(average.end_s), innovation))
}

#[inline]
fn model_for(average: Average, q2: f64) -> TwoStateModel {
    TwoStateModel::trusted(average.variance * average.length_s, q2)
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
        let saved = SavedCalibrated {
            datum: value,
            above_datum: 0.0,
            variance,
        };
        Self::load(model, saved)
    }

    #[inline]
    pub(crate) fn load(model: TwoStateModel, saved: SavedCalibrated) -> Self {
        Self {
            model,
            state: saved,
        }
    }

    #[inline]
    pub(crate) fn save(&self) -> SavedCalibrated {
        self.state
    }

    /// Takes in the next `value`.
    #[inline(always)]
    pub(crate) fn step(&mut self, interval: Interval, value: f64) -> Result<Innovation, Error> {
        self.step_with(self.model, interval, value)
    }

    /// The same, for a value that has a `model` of its own.
    #[inline(always)]
    pub(crate) fn step_with(
        &mut self,
        model: TwoStateModel,
        interval: Interval,
        value: f64,
    ) -> Result<Innovation, Error> {
        let state = &mut self.state;
        // Made anew for each step, so that it lives in registers.
        let mut filter =
            KalmanFilter::from_belief(model, uncertain_level(state.above_datum, state.variance));
        let update = interval.cross(&mut filter, value - state.datum, 0.0)?;
        (state.above_datum, state.variance) = (filter.state().y, filter.covariance().m22);
        Ok(Innovation {
            value: update.innovation() / interval.length_s,
            variance: update.innovation_variance() / square(interval.length_s),
        })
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
