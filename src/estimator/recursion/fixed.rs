//! The recursion that takes single readings with a fixed noise, if an estimator has one.

use nalgebra::Matrix2;

use super::calibrated::Calibrated;
use super::qpn::{Qpn, QpnState};
use crate::error::Error;
use crate::estimator::blocks::Residual;
use crate::estimator::level::{Interval, Level, Sample};
use crate::estimator::settings::{Method, Settings};
use crate::model::TwoStateModel;
use crate::noise::Noise;
use crate::numeric::stats::Moments;

#[derive(Clone, Debug, PartialEq)]
// A tag of its own is quicker to read than one packed into the fields.
#[repr(u8)]
pub(crate) enum Fixed {
    /// The estimate is the adaptive one.
    None,
    /// With the time of its last reading, once it has had one.
    Calibrated(Option<(Calibrated, f64)>),
    Qpn(Qpn),
}

impl Fixed {
    pub(crate) fn new(settings: &Settings) -> Self {
        match settings.method {
            Method::Adaptive { .. } => Self::None,
            Method::Calibrated => Self::Calibrated(None),
            Method::Qpn(start) => Self::Qpn(Qpn::load(settings.noise, start, QpnState::default())),
        }
    }

    pub(crate) fn set_noise(&mut self, noise: Noise) {
        match self {
            Self::None | Self::Calibrated(None) => {}
            Self::Calibrated(Some((calibrated, _))) => {
                *calibrated = Calibrated::load(noise.into(), calibrated.save())
            }
            Self::Qpn(qpn) => *qpn = Qpn::load(noise, qpn.start(), qpn.save()),
        }
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, residual: Residual, noise: &Noise) -> Result<(), Error> {
        let cycle_s = noise.cycle_s();
        match self {
            Self::None => {}
            Self::Calibrated(Some((calibrated, time_s))) => {
                let interval = Interval::between_readings(residual.time_s - *time_s, cycle_s);
                calibrated.take_reading(interval, residual.value, residual.weight)?;
                *time_s = residual.time_s;
            }
            Self::Calibrated(None) => {
                let model = TwoStateModel::trusted(noise.q1() / residual.weight, noise.q2());
                let first =
                    Calibrated::start(model, cycle_s, residual.value).level_at(residual.time_s);
                self.restart(first, Moments::default(), noise);
            }
            Self::Qpn(qpn) => qpn.take(residual.into())?,
        }
        Ok(())
    }

    /// Starts again from a `level`, which these `readings` have. What is known of the noise is kept.
    #[cold]
    pub(crate) fn restart(&mut self, level: Level, readings: Moments, noise: &Noise) {
        match self {
            Self::None => {}
            Self::Calibrated(running) => {
                let calibrated = Calibrated::at_level((*noise).into(), level.value, level.variance);
                *running = Some((calibrated, level.time_s));
            }
            Self::Qpn(qpn) => qpn.restart(level.time_s, readings),
        }
    }

    /// At its last reading. The QPN recursion has no variance to give, and gives zero.
    #[inline]
    pub(crate) fn level(&self) -> Option<Level> {
        match self {
            Self::None | Self::Calibrated(None) => None,
            Self::Calibrated(Some((calibrated, time_s))) => Some(calibrated.level_at(*time_s)),
            Self::Qpn(qpn) => qpn.latest().map(|Sample { time_s, value }| Level {
                time_s,
                value,
                variance: 0.0,
            }),
        }
    }

    #[inline]
    pub(crate) fn is_lead_in(&self) -> bool {
        matches!(self, Self::Qpn(qpn) if qpn.is_lead_in())
    }

    pub(crate) fn covariance(&self) -> Option<Matrix2<f64>> {
        match self {
            Self::None | Self::Calibrated(None) => None,
            Self::Calibrated(Some((calibrated, _))) => Some(calibrated.covariance()),
            Self::Qpn(qpn) => qpn.covariance(),
        }
    }
}
