//! The terms of a record without gaps: the textbook statistics, in loops that vectorise.

use alloc::vec::Vec;

use super::survey::{Measurement, Record};
use super::{Statistic, noise, windows};
use crate::allan::terms::Terms;
use crate::math;

/// Independent accumulators, without which each addition would wait for the one before.
const LANES: usize = 8;

pub(super) struct Unbroken<'a> {
    values: &'a [f64],
    centre: f64,
    /// The sum of the `width` centred values from each cycle on.
    sums: Vec<f64>,
    /// Zero until `sums` is filled.
    width: usize,
}

impl<'a> Unbroken<'a> {
    pub(super) fn new(values: &'a [f64]) -> Self {
        Self {
            values,
            centre: windows::typical_value(values.iter().copied()),
            sums: Vec::new(),
            width: 0,
        }
    }

    fn set_width(&mut self, width: usize) {
        if width == 2 * self.width {
            self.double_width();
        } else if width != self.width {
            self.sums.clear();
            self.sums
                .extend(self.values.iter().map(|value| value - self.centre));
            if width > 1 {
                windows::slide(&mut self.sums, width);
            }
            self.width = width;
        }
    }

    /// Joins each window to the next, and returns the sum of their squared differences.
    ///
    /// Both take the same two loads, so an octave of the overlapping Allan variance costs one pass
    /// over memory.
    fn double_width(&mut self) -> f64 {
        let (sums, width) = (self.sums.as_mut_slice(), self.width);
        let pairs = sums.len() - width;
        let in_lanes = pairs - pairs % LANES;
        let mut squares = [0.0; LANES];
        for start in (0..in_lanes).step_by(LANES) {
            // Copied out, since the two ranges overlap while the width is small.
            let mut later = [0.0; LANES];
            later.copy_from_slice(&sums[start + width..][..LANES]);
            let earlier = &mut sums[start..][..LANES];
            for lane in 0..LANES {
                squares[lane] += math::square(later[lane] - earlier[lane]);
                earlier[lane] += later[lane];
            }
        }
        let mut total = squares.iter().sum();
        for start in in_lanes..pairs {
            total += math::square(sums[start + width] - sums[start]);
            sums[start] += sums[start + width];
        }
        self.sums.truncate(pairs);
        self.width *= 2;
        total
    }

    /// The differences of neighbouring windows' sums, from each cycle on.
    fn differences(&self) -> impl ExactSizeIterator<Item = f64> {
        let later = &self.sums[self.width..];
        later
            .iter()
            .zip(&self.sums)
            .map(|(later, earlier)| later - earlier)
    }
}

impl Record for Unbroken<'_> {
    fn span(&self) -> u64 {
        self.values.len() as u64
    }

    fn measure(&mut self, statistic: Statistic, cycles: usize) -> Measurement {
        self.set_width(cycles);
        let noise_type = noise::identify(self.values.len() / cycles, |index| {
            Some(self.sums[index * cycles])
        });

        let m = cycles as f64;
        let terms = match statistic {
            Statistic::Allan => of_contrasts(self.differences().step_by(cycles), 2.0 * m * m),
            Statistic::OverlappingAllan => {
                let count = self.differences().len();
                of_squares(count, self.double_width() / (2.0 * m * m))
            }
            Statistic::ModifiedAllan => {
                let mut runs = self.differences().collect();
                windows::slide(&mut runs, cycles);
                of_contrasts(runs.into_iter(), 2.0 * math::square(m * m))
            }
            Statistic::OverlappingHadamard => {
                let (middles, lasts) = (&self.sums[cycles..], &self.sums[2 * cycles..]);
                let contrasts = (self.sums.iter().zip(middles).zip(lasts))
                    .map(|((first, middle), last)| (last - middle) - (middle - first));
                of_contrasts(contrasts, 6.0 * m * m)
            }
        };
        Measurement { terms, noise_type }
    }
}

fn of_contrasts(contrasts: impl ExactSizeIterator<Item = f64>, divisor: f64) -> Terms {
    of_squares(
        contrasts.len(),
        contrasts.map(math::square).sum::<f64>() / divisor,
    )
}

fn of_squares(count: usize, squares: f64) -> Terms {
    Terms {
        count: count as u64,
        squares,
        white_gains: count as f64,
    }
}
