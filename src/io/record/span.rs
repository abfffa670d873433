//! The range and the mean of an effect over a record.

use core::fmt;

use crate::numeric::math::{larger, smaller};
use crate::units::Acceleration;

/// An effect that is only reported is read from the first rows, and then from one row in so many.
const ROWS_ALL_SAMPLED: u64 = 4096;
const SAMPLING_STRIDE: u64 = 61;

/// How many rows the one at `index` stands for, if it is sampled.
#[inline]
pub(super) fn sampling_weight(index: u64) -> Option<f64> {
    if index < ROWS_ALL_SAMPLED {
        Some(1.0)
    } else {
        index
            .is_multiple_of(SAMPLING_STRIDE)
            .then_some(SAMPLING_STRIDE as f64)
    }
}

/// The least, the greatest and the mean of some values in µGal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::io) struct Span {
    ends: Option<(f64, f64)>,
    sum: f64,
    weight: f64,
}

impl Span {
    #[inline]
    pub(in crate::io) fn include(&mut self, effect: Acceleration) {
        self.include_weighted(effect, 1.0);
    }

    #[inline]
    pub(super) fn include_weighted(&mut self, effect: Acceleration, weight: f64) {
        // Adding zero turns −0 into +0.
        let value = effect.microgal() + 0.0;
        let (least, greatest) = self.ends.unwrap_or((value, value));
        self.ends = Some((smaller(least, value), larger(greatest, value)));
        self.sum += weight * value;
        self.weight += weight;
    }

    pub(in crate::io) fn range(self) -> Option<(Acceleration, Acceleration)> {
        let (least, greatest) = self.ends?;
        Some([least, greatest].map(Acceleration::from_microgal).into())
    }

    pub(in crate::io) fn mean(self) -> Option<Acceleration> {
        self.ends
            .map(|_| Acceleration::from_microgal(self.sum / self.weight))
    }

    pub(in crate::io) fn is_zero(self) -> bool {
        self.ends.is_none_or(|ends| ends == (0.0, 0.0))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ends {
            Some((least, greatest)) if greatest - least < 0.05 => write!(f, "{least:.1} µGal"),
            Some((least, greatest)) => write!(f, "{least:.1} to {greatest:.1} µGal"),
            None => f.write_str("no value"),
        }
    }
}
