//! What a record shows at each τ. A τ draws on shorter ones, so each is measured once and kept.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::{NoiseType, Reason, Statistic};
use crate::allan::terms::Terms;

/// A record, with or without gaps.
pub(super) trait Record {
    /// The cycles from the first reading to the last, both included; with steps, the most between two.
    fn span(&self) -> u64;

    /// A measurement for each of `taus`, in cycles. A term of each must fit in the span.
    fn measure(&self, statistic: Statistic, taus: &[usize]) -> Vec<Measurement>;
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Measurement {
    pub(super) terms: Terms,
    /// `None` if there are too few windows to tell.
    pub(super) noise_type: Option<NoiseType>,
}

pub(super) struct Survey<R> {
    record: R,
    statistic: Statistic,
    measured: BTreeMap<usize, Measurement>,
}

impl<R: Record> Survey<R> {
    pub(super) const fn new(record: R, statistic: Statistic) -> Self {
        Self {
            record,
            statistic,
            measured: BTreeMap::new(),
        }
    }

    pub(super) fn fits(&self, cycles: usize) -> bool {
        self.statistic.term_span(cycles) <= self.record.span()
    }

    /// Measures these τ together, which is faster than as each is needed.
    pub(super) fn prepare(&mut self, taus: impl Iterator<Item = usize>) {
        let taus: Vec<usize> = taus
            .filter(|&cycles| cycles > 0 && self.fits(cycles))
            .collect();
        let measurements = self.record.measure(self.statistic, &taus);
        self.measured.extend(taus.into_iter().zip(measurements));
    }

    pub(super) fn variance(&mut self, cycles: usize) -> Result<f64, Reason> {
        if cycles == 0 {
            return Err(Reason::ShorterThanCycle);
        }
        if !self.fits(cycles) {
            return Err(Reason::RecordTooShort);
        }
        let one_cycle = self
            .terms(1)
            .mean_square()
            .ok_or(Reason::NoConsecutiveReadings)?;
        let white = one_cycle * self.statistic.white_response(cycles);
        self.terms(cycles)
            .variance(white)
            .ok_or(Reason::TooManyGaps)
    }

    /// For a τ that fits.
    pub(super) fn terms(&mut self, cycles: usize) -> Terms {
        self.measurement(cycles).terms
    }

    /// For a τ that fits. The result does not depend on which other τ were asked for.
    pub(super) fn noise_type(&mut self, cycles: usize) -> NoiseType {
        if let Some(identified) = self.measurement(cycles).noise_type {
            return identified;
        }
        let (shorter, noise_type) = (0..=cycles.ilog2())
            .rev()
            .map(|exponent| 1 << exponent)
            .find_map(|octave| Some((octave, self.measurement(octave).noise_type?)))
            .unwrap_or((1, NoiseType::White));
        match (self.variance(shorter), self.variance(cycles)) {
            (Ok(from), Ok(to)) => noise_type.carried_on(cycles as f64 / shorter as f64, to / from),
            _ => noise_type.no_bluer_than_white(),
        }
    }

    fn measurement(&mut self, cycles: usize) -> Measurement {
        let measure = || self.record.measure(self.statistic, &[cycles])[0];
        *self.measured.entry(cycles).or_insert_with(measure)
    }
}
