//! The two settings of the screen.

use crate::error::Error;
use crate::numeric::check;

/// Settings of the screen that judges each reading. It never locks out.
///
/// - A reading further than the threshold from the forecast is an [`Outlier`](crate::Status::Outlier),
///   unless all readings have moved. So is one that only repeats those before it, or continues their line.
/// - In a disturbance, such as an earthquake, the adaptive estimator gives readings less weight, and the
///   other two leave them out. A disturbance that outlasts the patience is taken for the usual noise.
/// - A new level that holds for four minutes is a [`Step`](crate::Status::Step), and the estimator
///   starts again from it.
///
/// The [manual](crate::manual::screen) has the rules and their limits.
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

    /// Sets how long a disturbance is waited out. At a slow cycle it is 12 readings at least.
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

    /// How long a disturbance is waited out, in seconds.
    pub const fn patience_s(&self) -> f64 {
        self.patience_s
    }
}
