//! An estimator's settings, as the ten numbers that every format version begins with.

use super::fields::Fields;
use crate::error::CheckpointError;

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

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings(pub(crate) [f64; 10]);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Calibrated,
    QpnFromPrior,
    QpnFromLeadIn,
    Adaptive,
}

impl Settings {
    pub(super) fn method(&self) -> Method {
        match self.0[0] as u8 {
            0 => Method::Calibrated,
            1 => Method::QpnFromPrior,
            2 => Method::QpnFromLeadIn,
            _ => Method::Adaptive,
        }
    }

    pub(super) const fn cycle_s(&self) -> f64 {
        self.0[1]
    }

    pub(super) const fn q1(&self) -> f64 {
        self.0[2]
    }

    pub(super) const fn reading_variance(&self) -> f64 {
        self.0[6]
    }

    pub(super) fn has_gate(&self) -> bool {
        self.0[8] != 0.0
    }

    /// Refuses `given` settings that are not these, naming the first that differs.
    pub(crate) fn check_same(&self, given: &Self) -> Result<(), CheckpointError> {
        match (0..NAMES.len()).find(|&index| self.0[index] != given.0[index]) {
            Some(index) => Err(CheckpointError::OtherConfiguration {
                name: NAMES[index],
                saved: self.0[index],
                given: given.0[index],
            }),
            None => Ok(()),
        }
    }

    pub(super) fn visit<F: Fields>(&mut self, f: &mut F) -> Result<(), F::Error> {
        for (name, number) in NAMES.into_iter().zip(&mut self.0) {
            f.number(name, number, f64::MIN..=f64::MAX)?;
        }
        let [
            code,
            cycle_s,
            q1,
            q2,
            scatter,
            prior,
            variance,
            lead_in,
            threshold,
            patience_s,
        ] = self.0;
        let is_whole = |number: f64| number == number as u64 as f64;
        let are_possible = [
            is_whole(code) && code <= 4.0,
            (1e-6..=1e9).contains(&cycle_s),
            (1e-30..=1e30).contains(&q1),
            (0.0..=1e30).contains(&q2),
            scatter == 0.0 || (0.9e-15..=1.1e15).contains(&scatter),
            prior == 0.0 || (code == 1.0 && prior.abs() <= 1e60),
            variance == 0.0 || (code == 1.0 && (0.0..=1e30).contains(&variance)),
            if code == 2.0 {
                is_whole(lead_in) && (2.0..=1e9).contains(&lead_in)
            } else {
                lead_in == 0.0
            },
            threshold == 0.0 || (3.0..=1000.0).contains(&threshold),
            patience_s == 0.0 || (threshold != 0.0 && patience_s > 0.0),
        ];
        (0..NAMES.len())
            .try_for_each(|index| f.require(are_possible[index], NAMES[index], self.0[index]))
    }
}
