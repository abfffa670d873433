//! A block of readings, and the sums that it is made from.

use crate::estimator::level::{Average, Level, Sample};
use crate::numeric::math::{larger, square};

/// A reading as the screen takes it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Shot {
    pub(crate) time_s: f64,
    /// The reading less its control input.
    pub(crate) value: f64,
    pub(crate) control: f64,
    /// 1, unless the reading came with a σ. Noise levels are those of a reading with weight 1.
    pub(crate) weight: f64,
}

impl From<Shot> for Sample {
    #[inline]
    fn from(Shot { time_s, value, .. }: Shot) -> Self {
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
    /// The control input at its end.
    pub(crate) control: f64,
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

    /// The same, with its variance raised until it lies within `reach` (σ²) of the `forecast`.
    #[inline]
    pub(crate) fn tempered(&self, white: f64, forecast: Level, reach: f64) -> Average {
        let mut average = self.with_density(white);
        let needed = square(self.mean - forecast.value) / reach - forecast.variance;
        average.variance = larger(average.variance, needed);
        average
    }

    /// One term of the Allan variance, as a density (µGal²·s). A step spoils only one such term.
    /// `slack` is Q₂ over the white density, and discounts the walk in a gap.
    #[inline]
    pub(crate) fn density_since(&self, earlier: &Self, slack: f64) -> f64 {
        let gap_s = larger(self.start_s() - earlier.end_s, 0.0);
        let both = self.weight_s * earlier.weight_s;
        square(self.mean - earlier.mean) * both
            / (self.weight_s + earlier.weight_s + slack * gap_s * both)
    }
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
    pub(crate) fn add(&mut self, shot: Shot) {
        let offset = shot.value - self.centre;
        if self.count == 0 {
            self.first_s = shot.time_s;
        }
        self.count += 1;
        (self.last_s, self.control) = (shot.time_s, shot.control);
        self.weight += shot.weight;
        self.sum += shot.weight * offset;
        self.squares += shot.weight * offset * offset;
        self.cubes += shot.weight * offset * offset * offset;
    }

    #[inline]
    pub(crate) fn block(&self, cycle_s: f64) -> Option<Block> {
        (self.count > 0).then(|| Block {
            end_s: self.last_s,
            length_s: self.last_s - self.first_s + cycle_s,
            mean: self.centre + self.sum / self.weight,
            weight_s: self.weight * cycle_s,
            control: self.control,
        })
    }

    /// The mean square about the block's own mean, of a block that has readings.
    #[inline]
    pub(crate) fn inner_variance(&self) -> f64 {
        larger(self.squares - square(self.sum) / self.weight, 0.0) / self.count as f64
    }
}
