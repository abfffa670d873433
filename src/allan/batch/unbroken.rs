//! The terms of a record without gaps: the textbook statistics, in loops that vectorise.

use alloc::vec::Vec;
use core::array::from_fn;

use super::survey::{Measurement, Record};
use super::{NoiseType, Statistic, noise, windows};
use crate::allan::terms::Terms;
use crate::error::Error;
use crate::numeric::{check, math};

/// Independent accumulators, without which each addition would wait for the one before.
const LANES: usize = 8;

/// The terms summed at one τ before going on to the next. Their 256 kB of phase fit a second-level
/// cache; much shorter tiles defeat the processor's prefetching.
const TILE: usize = 32_768;

/// Low enough that no sum of squares overflows.
const LARGEST_VALUE: f64 = 1e100;

pub(super) struct Unbroken {
    /// Element j is the sum of the first j values, less a typical value each. A window's sum is the
    /// difference of two.
    ///
    /// Rounding leaves in a term at most about 1e-16 × the record's length × its range.
    phase: Vec<f64>,
}

impl Unbroken {
    pub(super) fn new<T>(items: &[T], value: impl Fn(&T) -> f64) -> Result<Self, Error> {
        let centre = windows::typical_value(items.len(), |index| value(&items[index]));
        let mut phase = alloc::vec![0.0; items.len() + 1];
        let mut total = 0.0;
        for (sum, value) in phase[1..].iter_mut().zip(items.iter().map(value)) {
            check::within(
                "a value of the series",
                value,
                -LARGEST_VALUE,
                LARGEST_VALUE,
            )?;
            total += value - centre;
            *sum = total;
        }
        Ok(Self { phase })
    }

    /// The phase and its shifts by 1 to `N` − 1 windows, all cut to the length of the last.
    fn shifted<const N: usize>(&self, cycles: usize) -> [&[f64]; N] {
        let length = self.phase.len() - (N - 1) * cycles;
        from_fn(|shift| &self.phase[shift * cycles..][..length])
    }

    /// The second window's sum less the first's, from each cycle on.
    fn differences(&self, cycles: usize) -> impl Iterator<Item = f64> {
        let [start, middle, end] = self.shifted(cycles);
        (0..start.len()).map(move |j| second_difference([start[j], middle[j], end[j]]))
    }

    /// The squares of a `contrast` of the phase, taken from every cycle on, at each τ.
    ///
    /// A pass for each τ would be bound by memory, so every τ gets a tile while it is in the cache.
    fn overlapping<const N: usize>(
        &self,
        taus: &[usize],
        contrast: impl Fn([f64; N]) -> f64,
    ) -> Vec<Squares> {
        let mut totals = alloc::vec![Squares::default(); taus.len()];
        for start in (0..self.phase.len()).step_by(TILE) {
            for (total, &cycles) in totals.iter_mut().zip(taus) {
                let columns = self.shifted(cycles);
                let rows = start..columns[0].len().min(start + TILE);
                if !rows.is_empty() {
                    total.count += rows.len();
                    total.sum += sum_of_squares(columns.map(|c| &c[rows.clone()]), &contrast);
                }
            }
        }
        totals
    }

    fn abutting(&self, cycles: usize) -> Squares {
        Squares::of(self.differences(cycles).step_by(cycles))
    }

    fn modified(&self, cycles: usize) -> Squares {
        let mut runs = self.differences(cycles).collect();
        windows::slide(&mut runs, cycles);
        Squares::of(runs.into_iter().map(|run| run / cycles as f64))
    }

    fn noise_type(&self, cycles: usize) -> Option<NoiseType> {
        let [starts, ends] = self.shifted(cycles);
        let window_sum = |index| Some(ends[index * cycles] - starts[index * cycles]);
        noise::identify(starts.len().div_ceil(cycles), window_sum)
    }
}

impl Record for Unbroken {
    fn span(&self) -> u64 {
        self.phase.len() as u64 - 1
    }

    fn measure(&self, statistic: Statistic, taus: &[usize]) -> Vec<Measurement> {
        let (totals, divisor): (Vec<Squares>, _) = match statistic {
            Statistic::Allan => (taus.iter().map(|&m| self.abutting(m)).collect(), 2.0),
            Statistic::OverlappingAllan => (self.overlapping(taus, second_difference), 2.0),
            Statistic::ModifiedAllan => (taus.iter().map(|&m| self.modified(m)).collect(), 2.0),
            Statistic::OverlappingHadamard => (self.overlapping(taus, third_difference), 6.0),
        };
        let measurement = |(total, &cycles): (Squares, &usize)| Measurement {
            terms: Terms {
                count: total.count as u64,
                squares: total.sum / (divisor * math::square(cycles as f64)),
                white_gains: total.count as f64,
            },
            noise_type: self.noise_type(cycles),
        };
        totals.into_iter().zip(taus).map(measurement).collect()
    }
}

/// Squared contrasts of the windows' sums, added up.
#[derive(Clone, Copy, Default)]
struct Squares {
    count: usize,
    sum: f64,
}

impl Squares {
    fn of(contrasts: impl Iterator<Item = f64>) -> Self {
        contrasts.fold(Self::default(), |total, contrast| Self {
            count: total.count + 1,
            sum: total.sum + math::square(contrast),
        })
    }
}

fn second_difference([a, b, c]: [f64; 3]) -> f64 {
    (c - b) - (b - a)
}

fn third_difference([a, b, c, d]: [f64; 4]) -> f64 {
    (d - a) - 3.0 * (c - b)
}

/// Over the `contrast` of each row of the equally long `columns`.
fn sum_of_squares<const N: usize>(columns: [&[f64]; N], contrast: impl Fn([f64; N]) -> f64) -> f64 {
    let rows = columns[0].len();
    let groups = rows / LANES;
    let grouped = columns.map(|column| &column.as_chunks::<LANES>().0[..groups]);
    let mut lanes = [0.0; LANES];
    for group in 0..groups {
        let cells = grouped.map(|column| &column[group]);
        for (lane, squares) in lanes.iter_mut().enumerate() {
            *squares += math::square(contrast(from_fn(|column| cells[column][lane])));
        }
    }
    let rest = (groups * LANES..rows).map(|row| contrast(columns.map(|column| column[row])));
    lanes.iter().sum::<f64>() + rest.map(math::square).sum::<f64>()
}
