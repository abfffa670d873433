//! The two ways of running the two-state filter on readings, and the gap rule.
//!
//! The filter holds X₁ − Z in place of X₁, and values relative to a datum, so that nothing in it
//! grows. A reading then enters as a control input, and what is observed is always zero.

use nalgebra::{Matrix2, Vector2};

use super::Sample;
use super::settings::Method;
use crate::error::Error;
use crate::filter::KalmanFilter;
use crate::filter::{Belief, Update};
use crate::math::{sqrt, square};
use crate::model::{Model, TwoStateModel};
use crate::noise::Noise;

type TwoStates = Belief<Vector2<f64>>;

/// The QPN recursion has no error of its own to give. For the gate's purposes it is taken to be
/// about as good as the mean of so many readings.
const QPN_WORTH_IN_READINGS: f64 = 64.0;

/// The gap rule: a step of up to 1.5 cycles is one cycle, and a longer one is a cycle after dead time.
#[inline]
pub(crate) fn dead_time_s(elapsed_s: f64, cycle_s: f64) -> f64 {
    if elapsed_s > 1.5 * cycle_s {
        elapsed_s - cycle_s
    } else {
        0.0
    }
}

/// In dead time gravity wanders, and nothing is integrated.
#[inline]
pub(super) fn wander(model: &TwoStateModel, dead_s: f64) -> TwoStates {
    Belief::trusted(
        Vector2::zeros(),
        Matrix2::new(0.0, 0.0, 0.0, model.q2() * dead_s),
    )
}

/// The calibrated filter after a first reading, which becomes its datum.
pub(crate) fn calibrated_start(model: TwoStateModel, cycle_s: f64) -> KalmanFilter<TwoStateModel> {
    let variance = model.q1() / cycle_s + model.q2() * cycle_s / 3.0;
    let start = Belief::trusted(Vector2::zeros(), Matrix2::new(0.0, 0.0, 0.0, variance));
    KalmanFilter::from_belief(model, start)
}

/// Dead time, then a cycle whose mean was `residual`, with `variance` on the running integral.
#[inline(always)]
pub(crate) fn advance(
    filter: &mut KalmanFilter<TwoStateModel>,
    dead_s: f64,
    cycle_s: f64,
    residual: f64,
    variance: f64,
) -> Result<Update<Vector2<f64>>, Error> {
    if dead_s > 0.0 {
        filter.disturb_by(&wander(filter.model(), dead_s))?;
    }
    filter.predict(cycle_s, -residual)?;
    filter.update(0.0, variance)
}

/// What the recursion expects of a value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Forecast {
    pub(super) level: f64,
    /// Of the level, without the reading's own noise.
    pub(super) variance: f64,
    /// What the long-run white noise comes to per reading; zero while that is unknown.
    pub(super) white_variance: f64,
}

/// A running mean and variance (Welford's).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moments {
    pub(super) count: u64,
    pub(super) mean: f64,
    pub(super) squares: f64,
}

impl Moments {
    pub(super) fn add(&mut self, value: f64) {
        self.count += 1;
        let before = value - self.mean;
        self.mean += before / self.count as f64;
        self.squares += before * (value - self.mean);
    }

    pub(super) fn variance(&self) -> f64 {
        self.squares / self.count.saturating_sub(1).max(1) as f64
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Recursion {
    method: Method,
    cycle_s: f64,
    pub(super) filter: KalmanFilter<TwoStateModel>,
    /// How many readings the filter has taken since it started: the paper's n + 1.
    pub(super) taken: u64,
    pub(super) datum: f64,
    /// The latest estimate and its time; they mean nothing until [`has_level`](Self::has_level).
    pub(super) latest: Sample,
    /// What the QPN recursion's prior is the mean of.
    pub(super) lead_in: Moments,
    /// Q₁/Ts for the calibrated recursion; R for the QPN one, once it is known.
    pub(super) reading_variance: Option<f64>,
}

impl Recursion {
    pub(super) fn new(noise: Noise, method: Method) -> Self {
        Self {
            method,
            cycle_s: noise.cycle_s(),
            filter: calibrated_start(noise.into(), noise.cycle_s()),
            taken: 0,
            datum: 0.0,
            latest: Sample::default(),
            lead_in: Moments::default(),
            reading_variance: match method {
                Method::Calibrated => Some(noise.white_variance()),
                Method::QpnFromPrior {
                    reading_variance, ..
                } => Some(reading_variance),
                Method::QpnFromLeadIn { .. } => None,
            },
        }
    }

    #[inline]
    pub(super) fn is_calibrated(&self) -> bool {
        matches!(self.method, Method::Calibrated)
    }

    pub(super) fn measures_its_variance(&self) -> bool {
        matches!(self.method, Method::QpnFromLeadIn { .. })
    }

    #[inline]
    pub(super) fn has_level(&self) -> bool {
        self.taken > 0 || self.lead_in.count > 0
    }

    /// Sets a given prior, which holds the tide of the first reading's time.
    #[cold]
    pub(super) fn anchor(&mut self, time_s: f64, control: f64) {
        if let Method::QpnFromPrior { prior, .. } = self.method {
            self.lead_in.add(prior - control);
            self.latest = Sample {
                time_s,
                value: self.lead_in.mean,
            };
        }
    }

    #[inline]
    pub(super) fn forecast(&self, time_s: f64) -> Forecast {
        let white_variance = self.reading_variance.unwrap_or(0.0);
        let variance = if self.is_calibrated() {
            self.filter.covariance().m22
        } else if self.taken == 0 && self.reading_variance.is_none() {
            self.lead_in.variance() / self.lead_in.count.max(1) as f64
        } else {
            white_variance / QPN_WORTH_IN_READINGS
        };
        Forecast {
            level: self.latest.value,
            variance: variance + self.filter.model().q2() * (time_s - self.latest.time_s),
            white_variance,
        }
    }

    /// Takes in a reading.
    #[inline(always)]
    pub(super) fn take(&mut self, sample: Sample) -> Result<(), Error> {
        if self.taken == 0 {
            return self.start(sample);
        }
        let dead_s = dead_time_s(sample.time_s - self.latest.time_s, self.cycle_s);
        let residual = sample.value - self.datum;
        if self.is_calibrated() {
            advance(&mut self.filter, dead_s, self.cycle_s, residual, 0.0)?;
            self.settle(sample.time_s, self.filter.state().y);
            return Ok(());
        }
        let lag = self.filter.state().x;
        let variance = self.qpn_observation_variance();
        advance(&mut self.filter, dead_s, self.cycle_s, residual, variance)?;
        self.settle(
            sample.time_s,
            residual + (self.filter.state().x - lag) / self.cycle_s,
        );
        Ok(())
    }

    /// Forgets the level, and takes it from `samples`. What is known of the noise is kept.
    pub(super) fn restart(&mut self, samples: impl Iterator<Item = Sample>) -> Result<(), Error> {
        (self.taken, self.lead_in) = (0, Moments::default());
        for sample in samples {
            if self.is_calibrated() {
                self.take(sample)?;
            } else {
                self.gather(sample);
            }
        }
        Ok(())
    }

    #[cold]
    fn start(&mut self, sample: Sample) -> Result<(), Error> {
        let model = *self.filter.model();
        if self.is_calibrated() {
            self.filter = calibrated_start(model, self.cycle_s);
            self.datum = sample.value;
            self.settle(sample.time_s, 0.0);
            return Ok(());
        }
        // A lead-in that has shown no scatter has not measured R, and goes on.
        if let Method::QpnFromLeadIn { readings } = self.method
            && self.lead_in.count >= readings
            && self.lead_in.squares > 0.0
        {
            self.reading_variance.get_or_insert(self.lead_in.variance());
        }
        if self.reading_variance.is_none() {
            self.gather(sample);
            return Ok(());
        }
        // The paper's X̂⁻(0) and P⁻(0), then an update with no prediction.
        let residual = sample.value - self.lead_in.mean;
        let state = Vector2::new(-residual, sqrt(model.q2())) * self.cycle_s;
        let start = Belief::trusted(state, model.process_noise(self.cycle_s));
        let mut filter = KalmanFilter::from_belief(model, start);
        filter.update(0.0, self.qpn_observation_variance())?;
        (self.filter, self.datum) = (filter, self.lead_in.mean);
        self.settle(
            sample.time_s,
            residual + self.filter.state().x / self.cycle_s,
        );
        Ok(())
    }

    fn gather(&mut self, sample: Sample) {
        self.lead_in.add(sample.value);
        self.latest = Sample {
            value: self.lead_in.mean,
            ..sample
        };
    }

    /// The paper's (n + 1)·R·Ts².
    #[inline]
    fn qpn_observation_variance(&self) -> f64 {
        (self.taken + 1) as f64 * self.reading_variance.unwrap_or(0.0) * square(self.cycle_s)
    }

    #[inline]
    fn settle(&mut self, time_s: f64, above_datum: f64) {
        self.taken += 1;
        self.latest = Sample {
            time_s,
            value: self.datum + above_datum,
        };
    }
}
