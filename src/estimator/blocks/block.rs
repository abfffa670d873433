//! A block of readings, and the sums that it is made from.

use crate::estimator::level::{Average, Sample};
use crate::numeric::math::{larger, square};

/// A reading less its control input.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Residual {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
    pub(crate) control: f64,
    /// 1, unless the reading came with a σ. Noise levels are those of a reading with weight 1.
    pub(crate) weight: f64,
}

impl From<Residual> for Sample {
    #[inline]
    fn from(Residual { time_s, value, .. }: Residual) -> Self {
        Self { time_s, value }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Block {
    pub(crate) end_s: f64,
    /// From the start of its first cycle to the end of its last.
    pub(crate) length_s: f64,
    pub(crate) mean: f64,
    /// Its readings' cycles, each times its weight. A white density over this is the mean's variance.
    pub(crate) weight_s: f64,
}

impl Block {
    #[inline]
    pub(crate) fn start_s(&self) -> f64 {
        self.end_s - self.length_s
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn middle_s(&self) -> f64 {
        self.end_s - self.length_s / 2.0
    }

    #[inline]
    pub(crate) fn with_density(&self, white: f64) -> Average {
        Average {
            end_s: self.end_s,
            length_s: self.length_s,
            value: self.mean,
            variance: white / self.weight_s,
        }
    }

    /// What this block and the two before it show of the white density. `slack` is Q₂ over that density, and
    /// discounts the walk in a gap.
    #[inline]
    pub(crate) fn terms(&self, middle: &Self, first: &Self, slack: f64) -> Terms {
        let gap_s = |a: &Self, b: &Self| larger(b.start_s() - a.end_s, 0.0);
        let apart_s = |a: &Self, b: &Self| gap_s(a, b) + (a.length_s + b.length_s) / 2.0;
        let ratio = apart_s(middle, self) / apart_s(first, middle);
        let [on_first, on_middle, on_last] =
            [first, middle, self].map(|block| 1.0 / block.weight_s);
        let (change, walk) = (self.mean - middle.mean, slack * gap_s(middle, self));
        let of_first = square(ratio) * (on_first + slack * gap_s(first, middle));
        Terms {
            allan: square(change) / (on_last + on_middle + walk),
            hadamard: square(change - ratio * (middle.mean - first.mean))
                / (on_last + square(1.0 + ratio) * on_middle + of_first + walk),
        }
    }
}

/// One term of each variance, as a density (µGal²·s). For white noise each is that density times χ².
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Terms {
    /// From the first difference.
    pub(crate) allan: f64,
    /// From the second difference, which a slope does not enter.
    pub(crate) hadamard: f64,
}

/// The block that is being gathered. Its sums are about a centre, which keeps their digits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sums {
    pub(crate) centre: f64,
    pub(crate) count: u64,
    pub(crate) first_s: f64,
    pub(crate) last_s: f64,
    pub(crate) weight: f64,
    pub(crate) sum: f64,
    pub(crate) squares: f64,
    pub(crate) cubes: f64,
    /// Of the last reading.
    pub(crate) control: f64,
}

impl Sums {
    pub(crate) fn about(centre: f64) -> Self {
        Self {
            centre,
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn add(&mut self, residual: Residual) {
        let offset = residual.value - self.centre;
        if self.count == 0 {
            self.first_s = residual.time_s;
        }
        self.count += 1;
        (self.last_s, self.control) = (residual.time_s, residual.control);
        self.weight += residual.weight;
        self.sum += residual.weight * offset;
        self.squares += residual.weight * offset * offset;
        self.cubes += residual.weight * offset * offset * offset;
    }

    #[inline]
    pub(crate) fn block(&self, cycle_s: f64) -> Option<Block> {
        (self.count > 0).then(|| Block {
            end_s: self.last_s,
            length_s: self.last_s - self.first_s + cycle_s,
            mean: self.centre + self.sum / self.weight,
            weight_s: self.weight * cycle_s,
        })
    }

    /// The mean square about the block's own mean, of a block that has readings.
    #[inline]
    pub(crate) fn inner_variance(&self) -> f64 {
        larger(self.squares - square(self.sum) / self.weight, 0.0) / self.count as f64
    }
}
