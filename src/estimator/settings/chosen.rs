//! An estimator's settings, and what they say of the instrument before the first reading.

use super::gate::Gate;
use super::stamp::Stamp;
use crate::error::Error;
use crate::estimator::blocks::block_s;
use crate::estimator::tuning::{CORE_SIGMAS, MEASURING_BLOCKS, RARE_SIGMAS};
use crate::noise::{LARGEST_VARIANCE, Noise, SMALLEST_VARIANCE};
use crate::numeric::check;
use crate::numeric::math::{larger, square};
use crate::units::Acceleration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// `is_told` if it started from a known noise. Otherwise only the noise's cycle means anything.
    Adaptive {
        is_told: bool,
    },
    Calibrated,
    /// The noise is projection noise, far below the real one.
    Qpn(QpnStart),
}

impl Method {
    #[inline]
    pub(crate) const fn is_adaptive(self) -> bool {
        matches!(self, Self::Adaptive { .. })
    }

    /// Whether the noise that was given is the instrument's real noise, at least so far.
    #[inline]
    pub(crate) const fn knows_noise(self) -> bool {
        matches!(self, Self::Calibrated | Self::Adaptive { is_told: true })
    }
}

/// Where the prior and R, the variance of tide-free readings, come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum QpnStart {
    Given { prior: f64, reading_variance: f64 },
    LeadIn { readings: u64 },
}

impl QpnStart {
    pub(crate) fn given(prior: Acceleration, reading_variance: f64) -> Result<Self, Error> {
        const VARIANCE: &str = "the reading variance (µGal²)";
        check::non_negative(VARIANCE, reading_variance)?;
        Ok(Self::Given {
            prior: check::acceleration("the prior (µGal)", prior.microgal())?,
            reading_variance: check::within(VARIANCE, reading_variance, 0.0, LARGEST_VARIANCE)?,
        })
    }

    pub(crate) fn lead_in(readings: u64) -> Result<Self, Error> {
        check::within("the lead-in (readings)", readings as f64, 2.0, 1e9)?;
        Ok(Self::LeadIn { readings })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub(crate) noise: Noise,
    pub(crate) method: Method,
    pub(crate) gate: Option<Gate>,
    pub(crate) stamp: Stamp,
}

impl Settings {
    /// The gate is on, except for the paper's recursion, which has none.
    pub(crate) fn new(noise: Noise, method: Method) -> Self {
        let gate = (!matches!(method, Method::Qpn(_))).then(Gate::default);
        Self {
            noise,
            method,
            gate,
            stamp: Stamp::Instant,
        }
    }

    #[inline]
    pub(crate) const fn cycle_s(&self) -> f64 {
        self.noise.cycle_s()
    }

    /// The walk, µGal/√s, that learning starts from, if it was given.
    pub(crate) fn known_walk(&self) -> Option<f64> {
        self.method.knows_noise().then(|| self.noise.walk())
    }

    /// The white density is never taken as lower. A recursion that cannot use quieter readings
    /// gains nothing from stricter tests.
    #[inline]
    pub(crate) fn least_white(&self) -> f64 {
        if self.method.is_adaptive() {
            SMALLEST_VARIANCE
        } else {
            self.noise.q1()
        }
    }

    /// The variance of single readings, if it was given.
    pub(crate) fn known_scatter(&self) -> Option<f64> {
        self.noise.scatter().map(|sigma| square(sigma.microgal()))
    }

    /// What that variance would be if shots were independent; zero if nothing says.
    pub(crate) fn white_variance(&self) -> f64 {
        match self.method {
            Method::Qpn(QpnStart::Given {
                reading_variance, ..
            }) => reading_variance,
            method if method.knows_noise() => self.noise.white_variance(),
            _ => 0.0,
        }
    }

    /// The gate's threshold squared; infinite if it is off.
    #[inline]
    pub(crate) fn squared_threshold(&self) -> f64 {
        self.gate
            .map_or(f64::INFINITY, |gate| square(gate.threshold()))
    }

    /// The squared distance, in σ, up to which Huber's weight is full. It is 3σ under the default gate.
    #[inline]
    pub(crate) fn squared_huber_limit(&self) -> f64 {
        square(CORE_SIGMAS / RARE_SIGMAS) * self.squared_threshold()
    }

    /// It is never shorter than it takes to measure a new white level.
    #[inline]
    pub(crate) fn patience_s(&self) -> f64 {
        larger(
            self.gate.unwrap_or_default().patience_s(),
            MEASURING_BLOCKS * block_s(self.cycle_s()),
        )
    }
}
