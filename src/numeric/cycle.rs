//! Whether a stated cycle is the one that the time stamps show.

use crate::error::Error;
use crate::numeric::check;
use crate::numeric::math::{ceil, floor, larger, sqrt};

/// The tolerance of an estimator or a fit. Stamps that are rounded to three quarters of the cycle
/// show one that is a third off, and are still of use.
pub(crate) const ESTIMATE_TOLERANCE: f64 = 1.0 / 3.0;

/// A step of up to 1.5 cycles is one cycle, so that clock jitter costs nothing.
#[inline]
pub(crate) fn is_gap(step_s: f64, cycle_s: f64) -> bool {
    step_s > 1.5 * cycle_s
}

/// The steps between stamps that count as one cycle.
///
/// Longer ones are gaps, so a cycle stated at half the true one or less cannot be seen here. Nor
/// need it be wrong: an instrument may rest between its readings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CycleCheck {
    pub(crate) steps: u64,
    pub(crate) sum_s: f64,
    pub(crate) squares_s2: f64,
}

impl CycleCheck {
    /// For a step that is known to be one cycle.
    #[inline]
    pub(crate) fn add(&mut self, step_s: f64) {
        self.steps += 1;
        self.sum_s += step_s;
        self.squares_s2 += step_s * step_s;
    }

    pub(crate) fn seen_s(&self) -> f64 {
        self.sum_s / self.steps as f64
    }

    /// Their standard deviation.
    pub(crate) fn spread_s(&self) -> f64 {
        sqrt(larger(
            self.squares_s2 / self.steps as f64 - self.seen_s() * self.seen_s(),
            0.0,
        ))
    }

    /// Refuses a `cycle_s` that is further from their mean than this share of it.
    pub(crate) fn verdict(&self, cycle_s: f64, tolerance: f64) -> Result<(), Error> {
        if self.steps < 2 {
            return Ok(());
        }
        let (steps, seen_s) = (self.steps as f64, self.seen_s());
        // Jitter at the two ends of a short record can add up to a cycle.
        let mut slack_s = seen_s * (tolerance + 1.0 / steps);
        // Stamps that are irregular have no one cycle, and any typical step will do.
        let spread_s = self.spread_s();
        if tolerance >= ESTIMATE_TOLERANCE && spread_s > tolerance * seen_s {
            slack_s += spread_s;
        }
        let name = "the cycle (s) of these time stamps";
        // To the microsecond, which is as far as a message need go.
        let [min, max] = [
            floor((seen_s - slack_s) * 1e6),
            ceil((seen_s + slack_s) * 1e6),
        ]
        .map(|us| us / 1e6);
        check::within(name, cycle_s, min, max).map(drop)
    }
}
