//! An estimator's settings, as the ten numbers that every format version begins with.

use super::fields::{Fields, Reader, Writer};
use crate::error::{CheckpointError, Error};
use crate::estimator::settings::{Gate, Method, QpnStart, Settings};
use crate::noise::Noise;
use crate::units::Acceleration;

const NAMES: [&str; 10] = [
    "the method (0 calibrated, 1 QPN from a prior, 2 QPN from a lead-in, 3 adaptive, 4 adaptive from a noise)",
    "the cycle (s)",
    "Q₁ (µGal²·s)",
    "Q₂ (µGal²/s)",
    "the scatter of single readings (µGal; 0 if not given)",
    "the prior (µGal)",
    "the reading variance (µGal²)",
    "the lead-in (readings)",
    "the gate's threshold (σ; 0 if off)",
    "the gate's patience (s)",
];

impl Settings {
    /// Refuses `given` settings that are not these saved ones, naming the first that differs.
    pub(crate) fn check_same(&self, given: &Self) -> Result<(), CheckpointError> {
        let mut saved = *self;
        // What an adaptive estimator has learnt overrules the noise that it started from.
        if saved.method.is_adaptive()
            && given.method.is_adaptive()
            && saved.noise.cycle_s() == given.noise.cycle_s()
        {
            (saved.noise, saved.method) = (given.noise, given.method);
        }
        match first_difference(saved.numbers(), given.numbers()) {
            Some((name, saved, given)) => {
                Err(CheckpointError::OtherConfiguration { name, saved, given })
            }
            None => Ok(()),
        }
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        let Ok(()) = visit(writer, &mut self.numbers());
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let mut numbers = [0.0; 10];
        visit(reader, &mut numbers)?;
        let settings = Self::from_numbers(numbers).map_err(|error| match error {
            Error::NotPositive { name, value }
            | Error::Negative { name, value }
            | Error::OutOfRange { name, value, .. } => {
                CheckpointError::Impossible { name, value }.into()
            }
            other => other,
        })?;
        match first_difference(numbers, settings.numbers()) {
            Some((name, value, _)) => Err(CheckpointError::Impossible { name, value }.into()),
            None => Ok(settings),
        }
    }

    #[rustfmt::skip]
    fn numbers(&self) -> [f64; 10] {
        let Self { noise, method, gate, .. } = *self;
        let (code, prior, variance, lead_in) = match method {
            Method::Calibrated => (0.0, 0.0, 0.0, 0.0),
            Method::Qpn(QpnStart::Given { prior, reading_variance }) => (1.0, prior, reading_variance, 0.0),
            Method::Qpn(QpnStart::LeadIn { readings }) => (2.0, 0.0, 0.0, readings as f64),
            Method::Adaptive { is_told } => (3.0 + f64::from(is_told), 0.0, 0.0, 0.0),
        };
        let scatter = noise.scatter().map_or(0.0, Acceleration::microgal);
        let (threshold, patience_s) = gate.map_or((0.0, 0.0), |g| (g.threshold(), g.patience_s()));
        [code, noise.cycle_s(), noise.q1(), noise.q2(), scatter, prior, variance, lead_in, threshold, patience_s]
    }

    /// Through the constructors, so that their checks apply.
    #[rustfmt::skip]
    fn from_numbers(numbers: [f64; 10]) -> Result<Self, Error> {
        let [code, cycle_s, q1, q2, scatter, prior, variance, lead_in, threshold, patience_s] = numbers;
        let mut noise = Noise::from_densities(q1, q2, cycle_s)?;
        if scatter != 0.0 {
            noise = noise.with_scatter(Acceleration::from_microgal(scatter))?;
        }
        let method = match code as u8 {
            1 => Method::Qpn(QpnStart::given(Acceleration::from_microgal(prior), variance)?),
            2 => Method::Qpn(QpnStart::lead_in(lead_in as u64)?),
            code @ (3 | 4) => Method::Adaptive { is_told: code == 4 },
            _ => Method::Calibrated,
        };
        let gate = || Gate::default().with_threshold(threshold)?.with_patience_s(patience_s);
        let gate = (threshold != 0.0).then(gate).transpose()?;
        Ok(Self { gate, ..Self::new(noise, method) })
    }
}

/// The name of the first setting that differs, and its two values.
fn first_difference(a: [f64; 10], b: [f64; 10]) -> Option<(&'static str, f64, f64)> {
    (0..a.len())
        .find(|&i| a[i] != b[i])
        .map(|i| (NAMES[i], a[i], b[i]))
}

fn visit<F: Fields>(f: &mut F, numbers: &mut [f64; 10]) -> Result<(), F::Error> {
    let mut named = NAMES.into_iter().zip(numbers);
    named.try_for_each(|(name, number)| f.number(name, number, f64::MIN..=f64::MAX))
}
