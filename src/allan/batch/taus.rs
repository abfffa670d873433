//! The choice of averaging times.

use alloc::vec::Vec;
use core::iter::successors;

use crate::error::Error;
use crate::numeric::{check, math};

/// The averaging times τ at which to compute a statistic.
///
/// Each τ is a whole number of cycles. A curve has them in rising order, and each once.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Taus<'a> {
    /// 1, 2, 4, 8, … cycles, as far as the record reaches.
    #[default]
    Octave,
    /// 1, 2, 4, 10, 20, 40, 100, … cycles, as far as the record reaches.
    Decade,
    /// These times in seconds, each rounded to the nearest whole number of cycles.
    Seconds(&'a [f64]),
    /// These numbers of cycles.
    Cycles(&'a [usize]),
}

/// A τ to be tried.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tau {
    pub(super) seconds: f64,
    /// Zero for a time that is under half a cycle.
    pub(super) cycles: usize,
}

impl Taus<'_> {
    /// The τ in rising order. `fits` says whether the record is long enough for so many cycles.
    pub(super) fn list(
        self,
        cycle_s: f64,
        fits: impl Fn(usize) -> bool,
    ) -> Result<Vec<Tau>, Error> {
        let of_cycles = |cycles: usize| Tau {
            seconds: cycles as f64 * cycle_s,
            cycles,
        };
        let of_seconds = |seconds: f64| match math::round(seconds / cycle_s) as usize {
            // Neither stands for a whole number of cycles, so the time stays as it was asked.
            cycles @ (0 | usize::MAX) => Tau { seconds, cycles },
            cycles => of_cycles(cycles),
        };
        let series = |base: usize, steps: &[usize]| {
            successors(Some(1), |power: &usize| power.checked_mul(base))
                .flat_map(|power| steps.iter().filter_map(move |step| step.checked_mul(power)))
                .take_while(|&cycles| fits(cycles))
                .map(of_cycles)
                .collect()
        };

        let mut taus: Vec<Tau> = match self {
            Self::Octave => series(2, &[1]),
            Self::Decade => series(10, &[1, 2, 4]),
            Self::Seconds(times) => times
                .iter()
                .map(|&seconds| check::positive("τ (s)", seconds).map(of_seconds))
                .collect::<Result<_, _>>()?,
            Self::Cycles(counts) => counts
                .iter()
                .map(|&m| check::positive("τ (cycles)", m as f64).map(|_| of_cycles(m)))
                .collect::<Result<_, _>>()?,
        };
        taus.sort_unstable_by(|a, b| a.seconds.total_cmp(&b.seconds));
        taus.dedup();
        Ok(taus)
    }
}
