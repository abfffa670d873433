//! Everything that is chosen about an estimator, other than its control input.

use super::Gate;
use crate::check;
use crate::error::Error;
use crate::noise::LARGEST_VARIANCE;
use crate::noise::Noise;
use crate::units::Acceleration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Settings {
    pub(super) noise: Noise,
    pub(super) method: Method,
    pub(super) gate: Option<Gate>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Method {
    Calibrated,
    QpnFromPrior { prior: f64, reading_variance: f64 },
    QpnFromLeadIn { readings: u64 },
}

impl Method {
    pub(super) fn from_prior(prior: Acceleration, reading_variance: f64) -> Result<Self, Error> {
        const VARIANCE: &str = "the reading variance (µGal²)";
        check::non_negative(VARIANCE, reading_variance)?;
        Ok(Self::QpnFromPrior {
            prior: check::acceleration("the prior (µGal)", prior.microgal())?,
            reading_variance: check::within(VARIANCE, reading_variance, 0.0, LARGEST_VARIANCE)?,
        })
    }

    pub(super) fn from_lead_in(readings: u64) -> Result<Self, Error> {
        check::within("the lead-in (readings)", readings as f64, 2.0, 1e9)?;
        Ok(Self::QpnFromLeadIn { readings })
    }
}

impl Settings {
    /// The gate is on for the calibrated recursion, and off for the paper's, which has none.
    pub(super) fn new(noise: Noise, method: Method) -> Self {
        let gate = (method == Method::Calibrated).then(Gate::default);
        Self {
            noise,
            method,
            gate,
        }
    }
}
