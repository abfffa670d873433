//! Outliers that stay under the threshold, and lie to one side.
//!
//! None can be told from noise, but a share ε of them at a distance D adds ε·D to the mean and ε·D³ to
//! the third moment. The mean of z³ − 3z gives the skewness, and is blind to a small error of the forecast.

use crate::estimator::blocks::Sums;
use crate::estimator::tuning::{LEAST_SKEWNESS, SIGNIFICANT_SIGMAS};
use crate::numeric::math::{sqrt, square};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Skew {
    pub(crate) readings: f64,
    /// Of each block's sum of z³ − 3z, and of its square. Blocks are independent even if shots are not.
    pub(crate) sum: f64,
    pub(crate) squares: f64,
}

impl Skew {
    /// Takes a block, whose readings of weight 1 have this `variance`.
    #[inline]
    pub(crate) fn add(&mut self, sums: &Sums, variance: f64) {
        let (count, own) = (
            sums.count as f64,
            variance * sums.count as f64 / sums.weight,
        );
        let term = (sums.cubes - 3.0 * own * sums.sum) / (variance * sqrt(own));
        // Without a gate nothing bounds it.
        if term.abs() < 1e3 * count {
            (self.readings, self.sum, self.squares) = (
                self.readings + count,
                self.sum + term,
                self.squares + square(term),
            );
        }
    }

    /// The skewness, if it is beyond chance and large enough to matter.
    pub(crate) fn found(&self) -> Option<f64> {
        let is_found = square(self.sum) > square(SIGNIFICANT_SIGMAS) * self.squares
            && self.sum.abs() > LEAST_SKEWNESS * self.readings;
        is_found.then(|| self.sum / self.readings)
    }
}
