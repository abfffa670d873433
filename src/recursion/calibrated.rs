//! The calibrated recursion: the model has the real noise, and Z observes X₁ exactly.

use nalgebra::Matrix2;

use super::gap::{Interval, uncertain_level};
use crate::error::Error;
use crate::filter::KalmanFilter;
use crate::math::square;
use crate::model::TwoStateModel;

/// The recursion from its first reading on. The live estimators, the screen, the smoother and the
/// fits all go through [`step`](Self::step).
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Calibrated {
    filter: KalmanFilter<TwoStateModel>,
    datum: f64,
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
        let belief = uncertain_level(saved.above_datum, saved.variance);
        Self {
            filter: KalmanFilter::from_belief(model, belief),
            datum: saved.datum,
        }
    }

    #[inline]
    pub(crate) fn save(&self) -> SavedCalibrated {
        SavedCalibrated {
            datum: self.datum,
            above_datum: self.filter.state().y,
            variance: self.variance(),
        }
    }

    /// Takes in the next `value`.
    #[inline(always)]
    pub(crate) fn step(&mut self, interval: Interval, value: f64) -> Result<Innovation, Error> {
        let update = interval.cross(&mut self.filter, value - self.datum, 0.0)?;
        Ok(Innovation {
            value: update.innovation() / interval.length_s,
            variance: update.innovation_variance() / square(interval.length_s),
        })
    }

    /// The noise of the steps from now on.
    #[inline]
    pub(crate) fn set_model(&mut self, model: TwoStateModel) {
        *self.filter.model_mut() = model;
    }

    /// Gravity at the end of the last step.
    #[inline]
    pub(crate) fn level(&self) -> f64 {
        self.datum + self.filter.state().y
    }

    #[inline]
    pub(crate) fn variance(&self) -> f64 {
        self.covariance().m22
    }

    #[inline]
    pub(crate) fn covariance(&self) -> Matrix2<f64> {
        self.filter.covariance()
    }
}
