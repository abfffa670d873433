//! The outlier gate, which also finds steps.

mod alarm;
pub(crate) mod monitor;
#[allow(clippy::module_inception)]
mod screen;
mod window;

pub(crate) use alarm::Alarm;
pub(crate) use screen::{Revision, START_UP, SavedScreen, Screen, Verdict};
pub(crate) use window::CAPACITY;

use crate::check;
use crate::error::Error;

/// Settings of the outlier gate. It never locks out.
///
/// - A reading further from the forecast than the threshold is an outlier. The scale is the scatter
///   of single readings, which the gate keeps measuring, plus the forecast's own error.
/// - While four of the last ten readings were outliers, as in an earthquake, and for a minute
///   after, all are left out.
/// - The first 16 readings are judged against their median, so a wild first one is soon taken back.
/// - Once the readings have settled at a new level for three minutes (6 to 64 readings), the
///   estimator starts again from the first of them and reports a [`Step`](crate::Status::Step).
///   A step may go unflagged below about twice the scatter, or four times if shots are correlated,
///   and more where the walk dominates. It is then followed like the walk.
/// - Unrest that outlasts the patience is taken for the new scatter, and readings are used again.
///   [`noise_check`](crate::Estimator::noise_check) then says that σ is too small.
///
/// ```
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Estimator, Gate, Noise};
///
/// let gate = Gate::default().with_threshold(4.0)?.with_patience_s(3600.0)?;
/// let estimator = Estimator::calibrated(Noise::from_levels(67.0, 0.06, 5.7)?, NoTide).with_gate(gate);
/// assert_eq!(estimator.gate(), Some(gate));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gate {
    threshold: f64,
    patience_s: f64,
}

/// A threshold of 5, and 30 minutes of patience.
impl Default for Gate {
    fn default() -> Self {
        Self {
            threshold: 5.0,
            patience_s: 1800.0,
        }
    }
}

impl Gate {
    /// Sets the threshold, in standard deviations.
    ///
    /// # Errors
    /// If it is outside 3 to 1000. A narrower gate would cut into the noise that it measures.
    pub fn with_threshold(self, threshold: f64) -> Result<Self, Error> {
        check::within("the gate's threshold (σ)", threshold, 3.0, 1000.0)?;
        Ok(Self { threshold, ..self })
    }

    /// Sets how long unrest is waited out. The gate waits for 64 readings in any case.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_patience_s(self, patience_s: f64) -> Result<Self, Error> {
        check::non_negative("the gate's patience (s)", patience_s)?;
        Ok(Self { patience_s, ..self })
    }

    /// The threshold, in standard deviations.
    pub const fn threshold(&self) -> f64 {
        self.threshold
    }

    /// How long unrest is waited out, in seconds.
    pub const fn patience_s(&self) -> f64 {
        self.patience_s
    }
}
