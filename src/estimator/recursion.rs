//! The recursion that an estimator was made with.

use nalgebra::Matrix2;

use crate::checkpoint::settings::{Method, Settings};
use crate::error::Error;
use crate::noise::Noise;
use crate::recursion::calibrated::{Calibrated, SavedCalibrated};
use crate::recursion::gap::Interval;
use crate::recursion::qpn::{Qpn, SavedQpn};
use crate::recursion::sample::Sample;
use crate::screen::monitor::Forecast;

/// The QPN recursion has no error of its own to give. For the gate's purposes it is taken to be
/// about as good as the mean of so many readings.
const QPN_WORTH_IN_READINGS: f64 = 64.0;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Recursion {
    /// With the time of its last reading, once it has had one.
    Calibrated(Option<(Calibrated, f64)>),
    Qpn(Qpn),
}

impl Recursion {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self::load(settings, SavedQpn::default())
    }

    pub(crate) fn load(settings: &Settings, saved: SavedQpn) -> Self {
        let calibrated = SavedCalibrated {
            datum: saved.datum,
            above_datum: saved.state[1],
            variance: saved.covariance[1],
        };
        match settings.method {
            Method::Calibrated => Self::Calibrated((saved.taken > 0).then(|| {
                (
                    Calibrated::load(settings.noise.into(), calibrated),
                    saved.latest.time_s,
                )
            })),
            Method::Qpn(start) => Self::Qpn(Qpn::load(settings.noise, start, saved)),
        }
    }

    pub(crate) fn save(&self) -> SavedQpn {
        match self {
            Self::Calibrated(None) => SavedQpn::default(),
            Self::Calibrated(Some((calibrated, time_s))) => SavedQpn {
                taken: 1,
                datum: calibrated.save().datum,
                latest: Sample {
                    time_s: *time_s,
                    value: calibrated.level(),
                },
                state: [0.0, calibrated.save().above_datum],
                covariance: [0.0, calibrated.variance(), 0.0],
                ..SavedQpn::default()
            },
            Self::Qpn(qpn) => qpn.save(),
        }
    }

    pub(crate) fn has_level(&self) -> bool {
        match self {
            Self::Calibrated(running) => running.is_some(),
            Self::Qpn(qpn) => qpn.latest().is_some(),
        }
    }

    pub(crate) fn is_lead_in(&self) -> bool {
        match self {
            Self::Calibrated(running) => running.is_none(),
            Self::Qpn(qpn) => qpn.is_lead_in(),
        }
    }

    pub(crate) fn covariance(&self, noise: Noise) -> Matrix2<f64> {
        match self {
            Self::Calibrated(running) => running.as_ref().map(|(c, _)| c.covariance()),
            Self::Qpn(qpn) => qpn.covariance(),
        }
        .unwrap_or_else(|| Calibrated::start(noise.into(), noise.cycle_s(), 0.0).covariance())
    }

    #[inline]
    pub(crate) fn forecast(&self, noise: &Noise, time_s: f64) -> Forecast {
        let (latest, variance, white_variance) = match self {
            Self::Calibrated(None) => (Sample::default(), 0.0, noise.white_variance()),
            Self::Calibrated(Some((c, time_s))) => (
                Sample {
                    time_s: *time_s,
                    value: c.level(),
                },
                c.variance(),
                noise.white_variance(),
            ),
            Self::Qpn(qpn) => {
                let lead_in = qpn.save().lead_in;
                let of_mean = lead_in.variance() / lead_in.count.max(1) as f64;
                let r = qpn.reading_variance();
                (
                    qpn.latest().unwrap_or_default(),
                    r.map_or(of_mean, |r| r / QPN_WORTH_IN_READINGS),
                    r.unwrap_or(0.0),
                )
            }
        };
        Forecast {
            level: latest.value,
            variance: variance + noise.q2() * (time_s - latest.time_s),
            white_variance,
        }
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, noise: &Noise, sample: Sample) -> Result<(), Error> {
        match self {
            Self::Calibrated(Some((calibrated, time_s))) => {
                calibrated.step(
                    Interval::between_readings(sample.time_s - *time_s, noise.cycle_s()),
                    sample.value,
                )?;
                *time_s = sample.time_s;
            }
            Self::Calibrated(none) => {
                *none = Some((
                    Calibrated::start((*noise).into(), noise.cycle_s(), sample.value),
                    sample.time_s,
                ))
            }
            Self::Qpn(qpn) => qpn.take(sample)?,
        }
        Ok(())
    }

    /// Forgets the level, and takes it from `samples`. What is known of the noise is kept.
    pub(crate) fn restart(
        &mut self,
        noise: &Noise,
        time_s: f64,
        mut samples: impl Iterator<Item = Sample>,
    ) -> Result<(), Error> {
        if let Self::Qpn(qpn) = self {
            qpn.restart(time_s, samples.map(|sample| sample.value).collect());
            return Ok(());
        }
        *self = Self::Calibrated(None);
        samples.try_for_each(|sample| self.take(noise, sample))
    }
}
