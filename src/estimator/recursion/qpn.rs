//! The recursion of Jiang and Wang, as published.

use nalgebra::{Matrix2, Vector2};

use crate::error::Error;
use crate::estimator::level::{Interval, Sample};
use crate::estimator::settings::QpnStart;
use crate::filter::{Belief, KalmanFilter};
use crate::model::{Model, TwoStateModel};
use crate::noise::Noise;
use crate::numeric::math::{sqrt, square};
use crate::numeric::stats::Moments;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Qpn {
    start: QpnStart,
    noise: Noise,
    /// R, once it is known.
    reading_variance: Option<f64>,
    stage: Stage,
    /// The latest estimate and its time, once there is one.
    latest: Option<Sample>,
}

#[derive(Clone, Debug, PartialEq)]
enum Stage {
    /// Gathering what the prior will be the mean of.
    LeadIn(Moments),
    Running {
        filter: KalmanFilter<TwoStateModel>,
        datum: f64,
        /// The paper's n + 1.
        taken: u64,
    },
}

/// A [`Qpn`] without its settings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct QpnState {
    /// Zero in the lead-in, when the filter's numbers mean nothing.
    pub(crate) taken: u64,
    pub(crate) lead_in: Moments,
    /// R, if a lead-in has measured it.
    pub(crate) measured_variance: Option<f64>,
    pub(crate) datum: f64,
    pub(crate) latest: Sample,
    pub(crate) state: [f64; 2],
    /// P₁₁, P₂₂ and P₁₂.
    pub(crate) covariance: [f64; 3],
}

impl Qpn {
    pub(crate) fn load(noise: Noise, start: QpnStart, saved: QpnState) -> Self {
        let [p11, p22, p12] = saved.covariance;
        let belief = Belief::trusted(saved.state.into(), Matrix2::new(p11, p12, p12, p22));
        Self {
            start,
            noise,
            reading_variance: match start {
                QpnStart::Given {
                    reading_variance, ..
                } => Some(reading_variance),
                QpnStart::LeadIn { .. } => saved.measured_variance,
            },
            stage: match saved.taken {
                0 => Stage::LeadIn(saved.lead_in),
                taken => Stage::Running {
                    filter: KalmanFilter::from_belief(noise.into(), belief),
                    datum: saved.datum,
                    taken,
                },
            },
            latest: (saved.taken > 0 || saved.lead_in.count > 0).then_some(saved.latest),
        }
    }

    pub(crate) fn save(&self) -> QpnState {
        let is_measured = matches!(self.start, QpnStart::LeadIn { .. });
        let mut saved = QpnState {
            measured_variance: self.reading_variance.filter(|_| is_measured),
            latest: self.latest.unwrap_or_default(),
            ..QpnState::default()
        };
        match &self.stage {
            Stage::LeadIn(moments) => saved.lead_in = *moments,
            Stage::Running {
                filter,
                datum,
                taken,
            } => {
                let p = filter.covariance();
                (saved.taken, saved.datum) = (*taken, *datum);
                (saved.state, saved.covariance) = (filter.state().into(), [p.m11, p.m22, p.m12]);
            }
        }
        saved
    }

    /// Forgets the level, and takes these readings for its lead-in. R is kept.
    pub(crate) fn restart(&mut self, time_s: f64, readings: Moments) {
        let value = readings.mean;
        (self.stage, self.latest) = (Stage::LeadIn(readings), Some(Sample { time_s, value }));
    }

    #[inline]
    pub(crate) fn take(&mut self, sample: Sample) -> Result<(), Error> {
        let cycle_s = self.noise.cycle_s();
        let (filter, datum, taken) = match &mut self.stage {
            Stage::Running {
                filter,
                datum,
                taken,
            } => (filter, *datum, taken),
            &mut Stage::LeadIn(moments) => return self.lead_in(moments, sample),
        };
        let elapsed_s = sample.time_s - self.latest.unwrap_or(sample).time_s;
        let (lag, residual) = (filter.state().x, sample.value - datum);
        // The paper's (n + 1)·R·Ts².
        let variance = (*taken + 1) as f64 * self.reading_variance.unwrap_or(0.0) * square(cycle_s);
        Interval::between_readings(elapsed_s, cycle_s).cross(filter, residual, variance)?;
        *taken += 1;
        let value = datum + (residual + (filter.state().x - lag) / cycle_s);
        self.latest = Some(Sample { value, ..sample });
        Ok(())
    }

    #[cold]
    fn lead_in(&mut self, mut moments: Moments, sample: Sample) -> Result<(), Error> {
        // A lead-in that has shown no scatter has not measured R, and goes on.
        if let QpnStart::LeadIn { readings } = self.start
            && moments.count >= readings
            && moments.squares > 0.0
        {
            self.reading_variance.get_or_insert(moments.variance());
        }
        let Some(reading_variance) = self.reading_variance else {
            moments.add(sample.value);
            self.restart(sample.time_s, moments);
            return Ok(());
        };
        // The paper's X̂⁻(0) and P⁻(0), then an update with no prediction.
        let (model, cycle_s) = (TwoStateModel::from(self.noise), self.noise.cycle_s());
        let (datum, residual) = (moments.mean, sample.value - moments.mean);
        let state = Vector2::new(-residual, sqrt(model.q2())) * cycle_s;
        let start = Belief::trusted(state, model.process_noise(cycle_s));
        let mut filter = KalmanFilter::from_belief(model, start);
        filter.update(0.0, reading_variance * square(cycle_s))?;
        let value = datum + (residual + filter.state().x / cycle_s);
        self.latest = Some(Sample { value, ..sample });
        self.stage = Stage::Running {
            filter,
            datum,
            taken: 1,
        };
        Ok(())
    }

    #[inline]
    pub(crate) fn latest(&self) -> Option<Sample> {
        self.latest
    }

    #[inline]
    pub(crate) fn is_lead_in(&self) -> bool {
        matches!(self.stage, Stage::LeadIn(_))
    }

    pub(crate) const fn start(&self) -> QpnStart {
        self.start
    }

    /// The paper's P, once the lead-in is over.
    pub(crate) fn covariance(&self) -> Option<Matrix2<f64>> {
        match &self.stage {
            Stage::Running { filter, .. } => Some(filter.covariance()),
            Stage::LeadIn(_) => None,
        }
    }
}
