//! The gap rule.

use nalgebra::{Matrix2, Vector2};

use crate::error::Error;
use crate::filter::{Belief, KalmanFilter, Update};
use crate::model::TwoStateModel;
use crate::numeric::cycle;

/// The time from one reading to the next, as the model sees it: dead time, and then a cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    /// Gravity wanders, and nothing is integrated.
    pub(crate) dead_s: f64,
    /// The reading is the mean over this long.
    pub(crate) length_s: f64,
}

impl Interval {
    #[inline]
    pub(crate) fn between_readings(elapsed_s: f64, cycle_s: f64) -> Self {
        let is_gap = cycle::is_gap(elapsed_s, cycle_s);
        Self {
            dead_s: if is_gap { elapsed_s - cycle_s } else { 0.0 },
            length_s: cycle_s,
        }
    }

    /// Takes `filter` across it. Its mean was `residual`, with `variance` on the running integral.
    #[inline(always)]
    pub(crate) fn cross(
        self,
        filter: &mut KalmanFilter<TwoStateModel>,
        residual: f64,
        variance: f64,
    ) -> Result<Update<Vector2<f64>>, Error> {
        if self.dead_s > 0.0 {
            filter.disturb_by(&uncertain_level(0.0, filter.model().q2() * self.dead_s))?;
        }
        filter.predict(self.length_s, -residual)?;
        filter.update(0.0, variance)
    }
}

/// A belief about X₂ alone.
#[inline]
pub(crate) fn uncertain_level(value: f64, variance: f64) -> Belief<Vector2<f64>> {
    Belief::trusted(
        Vector2::new(0.0, value),
        Matrix2::new(0.0, 0.0, 0.0, variance),
    )
}
