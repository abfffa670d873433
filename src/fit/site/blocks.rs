//! A record as block means, on a grid in time.
//!
//! The estimator's blocks will not do here. A regression needs the mean of each regressor and the
//! moments of the stamps with the same weights, and a grid that doubles as the record grows.

use alloc::vec::Vec;

use crate::error::Error;
use crate::estimator::Stamp;
use crate::estimator::tuning::LARGEST_TERM;
use crate::numeric::math::{sqrt, square};
use crate::tide::ControlInput;
use crate::units::{Acceleration, UtcTime};

/// The weighted mean of the readings in one cell of a grid in time.
#[derive(Clone, Debug, Default)]
pub(in crate::fit) struct Cell {
    pub(super) index: u64,
    /// The reciprocal of the mean's variance, up to a factor that all blocks share.
    pub(super) weight: f64,
    pub(super) readings: u64,
    /// The mean of the readings' middles, in Unix time.
    pub(in crate::fit) time_s: f64,
    pub(super) time_variance: f64,
    /// Of the readings less all their effects, in µGal.
    pub(in crate::fit) residual: f64,
    pub(in crate::fit) regressors: Vec<f64>,
    /// The screen of single readings found a step in it.
    pub(super) has_step: bool,
}

impl Cell {
    #[inline]
    pub(super) fn absorb(&mut self, other: &Self) {
        self.has_step |= other.has_step;
        if self.readings == 0 {
            return self.clone_from(other);
        }
        self.weight += other.weight;
        self.readings += other.readings;
        let (share, apart_s) = (other.weight / self.weight, other.time_s - self.time_s);
        self.time_s += share * apart_s;
        self.time_variance = (1.0 - share) * (self.time_variance + share * square(apart_s))
            + share * other.time_variance;
        self.residual += share * (other.residual - self.residual);
        for (mean, value) in self.regressors.iter_mut().zip(&other.regressors) {
            *mean += share * (value - *mean);
        }
    }
}

/// A record as block means.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Blocks {
    pub(in crate::fit) means: Vec<Cell>,
    pub(in crate::fit) cycle_s: f64,
    pub(super) stamp: Stamp,
    pub(in crate::fit) length_s: f64,
    /// The Unix time at which the first cell starts.
    pub(super) origin_s: f64,
}

impl Blocks {
    /// Whether single readings showed a step in this `block`, where the blocks jump too and no regressor does. Among blocks alone, such
    /// a step may be lost in a tide that is still wrong.
    pub(super) fn has_unexplained_step(&self, block: usize) -> bool {
        let (cells, last) = (&self.means, self.means.len() - 1);
        let jumps = |column: &dyn Fn(&Cell) -> f64| {
            let squared =
                |from: usize, to: usize| square(column(&cells[to]) - column(&cells[from]));
            let usual = (0..last).map(|at| squared(at, at + 1)).sum::<f64>() / last as f64;
            squared(block.saturating_sub(1), last.min(block + 1)) > LARGEST_TERM * usual
        };
        cells[block].has_step
            && jumps(&|cell| cell.residual)
            && !(0..cells[block].regressors.len()).any(|k| jumps(&|cell| cell.regressors[k]))
    }

    /// The mean of a smooth `effect` over a `block`'s readings, in µGal, as it was `delay_s` earlier.
    ///
    /// Two points match the mean and the variance of their times. For M2 and an hour that is good to 2e-5.
    pub(in crate::fit) fn mean_of(
        &self,
        block: &Cell,
        effect: &mut impl ControlInput,
        delay_s: f64,
    ) -> Result<f64, Error> {
        let mut at = |offset_s: f64| {
            let time = UtcTime::from_unix_seconds(block.time_s - delay_s + offset_s)?;
            effect.at(time).map(Acceleration::microgal)
        };
        let averaged_s = if self.stamp == Stamp::Instant {
            0.0
        } else {
            self.cycle_s
        };
        let spread_s = sqrt(block.time_variance + square(averaged_s) / 12.0);
        Ok((at(-spread_s)? + at(spread_s)?) / 2.0)
    }

    /// The middle of a block's cell. Unlike the blocks' own times, these are evenly spaced.
    pub(super) fn grid_time(&self, block: &Cell) -> Result<UtcTime, Error> {
        UtcTime::from_unix_seconds(self.origin_s + (block.index as f64 + 0.5) * self.length_s)
    }

    /// From the start of the first reading to the end of the last, were the end blocks evenly filled.
    pub(super) fn span_s(&self) -> f64 {
        let reach_s = |block: &Cell| sqrt(3.0 * block.time_variance + square(self.cycle_s / 2.0));
        let ends = self.means.first().zip(self.means.last());
        ends.map_or(0.0, |(a, b)| b.time_s - a.time_s + reach_s(a) + reach_s(b))
    }

    pub(super) fn add(&mut self, block: Cell) {
        match self.means.last_mut() {
            Some(last) if last.index == block.index => last.absorb(&block),
            _ => self.means.push(block),
        }
    }

    pub(super) fn double_length(&mut self) {
        self.length_s *= 2.0;
        for block in core::mem::take(&mut self.means) {
            let index = block.index / 2;
            self.add(Cell { index, ..block });
        }
    }
}
