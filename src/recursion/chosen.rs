//! The recursion that an estimator was made with.

use nalgebra::Matrix2;

use super::calibrated::{Calibrated, SavedCalibrated};
use super::gap::Interval;
use super::qpn::{Qpn, QpnStart, SavedQpn};
use super::sample::{Level, Sample};
use crate::error::Error;
use crate::model::TwoStateModel;
use crate::noise::Noise;
use crate::stats::Moments;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    /// `is_told` if it started from a known noise.
    Adaptive {
        is_told: bool,
    },
    Calibrated,
    Qpn(QpnStart),
}

impl Method {
    #[inline]
    pub(crate) const fn is_adaptive(self) -> bool {
        matches!(self, Self::Adaptive { .. })
    }
}

#[derive(Clone, Debug, PartialEq)]
// A tag of its own is quicker to read than one packed into the fields.
#[repr(u8)]
pub(crate) enum Recursion {
    /// The screen's own filter is the adaptive recursion, so there is nothing more to keep.
    Adaptive,
    /// With the time of its last reading, once it has had one.
    Calibrated(Option<(Calibrated, f64)>),
    Qpn(Qpn),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SavedRecursion {
    Adaptive,
    Calibrated(Option<(SavedCalibrated, f64)>),
    Qpn(QpnStart, SavedQpn),
}

impl SavedRecursion {
    pub(crate) fn fresh(method: Method) -> Self {
        match method {
            Method::Adaptive { .. } => Self::Adaptive,
            Method::Calibrated => Self::Calibrated(None),
            Method::Qpn(start) => Self::Qpn(start, SavedQpn::default()),
        }
    }
}

impl Recursion {
    pub(crate) fn load(noise: Noise, saved: SavedRecursion) -> Self {
        match saved {
            SavedRecursion::Adaptive => Self::Adaptive,
            SavedRecursion::Calibrated(running) => Self::Calibrated(
                running.map(|(saved, time_s)| (Calibrated::load(noise.into(), saved), time_s)),
            ),
            SavedRecursion::Qpn(start, saved) => Self::Qpn(Qpn::load(noise, start, saved)),
        }
    }

    pub(crate) fn save(&self) -> SavedRecursion {
        match self {
            Self::Adaptive => SavedRecursion::Adaptive,
            Self::Calibrated(running) => SavedRecursion::Calibrated(
                running
                    .as_ref()
                    .map(|(calibrated, time_s)| (calibrated.save(), *time_s)),
            ),
            Self::Qpn(qpn) => SavedRecursion::Qpn(qpn.start(), qpn.save()),
        }
    }

    /// Takes a `sample` whose white variance is the noise's over `weight`.
    #[inline(always)]
    pub(crate) fn take(&mut self, noise: &Noise, sample: Sample, weight: f64) -> Result<(), Error> {
        let Self::Calibrated(running) = self else {
            return if let Self::Qpn(qpn) = self {
                qpn.take(sample)
            } else {
                Ok(())
            };
        };
        let cycle_s = noise.cycle_s();
        let Some((calibrated, time_s)) = running else {
            let model = TwoStateModel::trusted(noise.q1() / weight, noise.q2());
            let first = Calibrated::start(model, cycle_s, sample.value).save();
            *running = Some((Calibrated::load((*noise).into(), first), sample.time_s));
            return Ok(());
        };
        let interval = Interval::between_readings(sample.time_s - *time_s, cycle_s);
        calibrated.take_reading(interval, sample.value, weight)?;
        *time_s = sample.time_s;
        Ok(())
    }

    /// Starts again from a `level`, which these `readings` have. What is known of the noise is kept.
    pub(crate) fn restart(&mut self, noise: &Noise, level: Level, readings: Moments) {
        match self {
            Self::Adaptive => {}
            Self::Calibrated(running) => {
                let calibrated = Calibrated::at_level((*noise).into(), level.value, level.variance);
                *running = Some((calibrated, level.time_s));
            }
            Self::Qpn(qpn) => qpn.restart(level.time_s, readings),
        }
    }

    /// At its last reading. The QPN recursion has no variance to give, and gives zero.
    #[inline(always)]
    pub(crate) fn level(&self) -> Option<Level> {
        match self {
            Self::Adaptive | Self::Calibrated(None) => None,
            Self::Calibrated(Some((calibrated, time_s))) => Some(calibrated.level_at(*time_s)),
            Self::Qpn(qpn) => qpn.latest().map(|Sample { time_s, value }| Level {
                time_s,
                value,
                variance: 0.0,
            }),
        }
    }

    #[inline(always)]
    pub(crate) fn is_lead_in(&self) -> bool {
        matches!(self, Self::Qpn(qpn) if qpn.is_lead_in())
    }

    pub(crate) fn covariance(&self) -> Option<Matrix2<f64>> {
        match self {
            Self::Adaptive | Self::Calibrated(None) => None,
            Self::Calibrated(Some((calibrated, _))) => Some(calibrated.covariance()),
            Self::Qpn(qpn) => qpn.covariance(),
        }
    }
}
