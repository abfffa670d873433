//! Readings, reduced to block means as they come.
//!
//! The adaptive estimator screens the shots and measures their noise. About a minute of them makes
//! a plain mean, in which correlated or alternating errors cancel as they should. Longer blocks
//! weight those means by their noise, so an earthquake costs only the minutes that it lasts.
//!
//! The estimator's blocks will not do here. A regression needs the mean of each regressor and the
//! moments of the stamps with the same weights, and a grid that doubles as the record grows.

use alloc::boxed::Box;
use alloc::vec::Vec;

use crate::check;
use crate::error::Error;
use crate::estimator::Estimator;
use crate::math::{self, sqrt, square};
use crate::screen::fills::Fills;
use crate::tide::{ControlInput, NoTide};
use crate::units::{Acceleration, Reading, UtcTime};

/// Six doublings take this to an hour.
const SHORTEST_S: f64 = 56.25;
/// About an hour, which samples the fastest tide six times in a period.
const LONGEST_S: f64 = 4000.0;
/// From this cycle up, a reading is a block of its own. An error in the tide moves such readings
/// by more than their noise, so they can be screened only once it has been fitted.
const SLOW_CYCLE_S: f64 = 300.0;

/// The weighted mean of the readings in one cell of a grid in time.
#[derive(Clone, Debug, Default)]
pub(in crate::fit) struct Cell {
    index: u64,
    /// The reciprocal of the mean's variance, up to a factor that all blocks share.
    pub(super) weight: f64,
    pub(super) readings: u64,
    /// The mean of the stamps, in Unix time.
    pub(in crate::fit) time_s: f64,
    time_variance: f64,
    /// Of the readings less all their effects, in µGal.
    pub(in crate::fit) residual: f64,
    pub(in crate::fit) regressors: Vec<f64>,
}

impl Cell {
    /// The mean of a smooth `effect` over the block's readings, in µGal, as it was `delay_s` earlier.
    ///
    /// Two points match the stamps' mean and variance. For M2 and an hour that is good to 2e-5.
    pub(in crate::fit) fn mean_of(
        &self,
        effect: &mut impl ControlInput,
        delay_s: f64,
    ) -> Result<f64, Error> {
        let mut at = |offset_s: f64| {
            let time = UtcTime::from_unix_seconds(self.time_s - delay_s + offset_s)?;
            effect.at(time).map(Acceleration::microgal)
        };
        let spread_s = sqrt(self.time_variance);
        Ok((at(-spread_s)? + at(spread_s)?) / 2.0)
    }

    #[inline]
    fn absorb(&mut self, other: &Self) {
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
    pub(super) cycle_s: f64,
    pub(in crate::fit) length_s: f64,
    /// The Unix time at which the first cell starts.
    origin_s: f64,
}

impl Blocks {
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

    fn add(&mut self, block: Cell) {
        match self.means.last_mut() {
            Some(last) if last.index == block.index => last.absorb(&block),
            _ => self.means.push(block),
        }
    }

    fn double_length(&mut self) {
        self.length_s *= 2.0;
        for block in core::mem::take(&mut self.means) {
            let index = block.index / 2;
            self.add(Cell { index, ..block });
        }
    }
}

#[derive(Clone, Debug)]
enum ShotScreen {
    Whole(Box<Estimator<NoTide>>),
    /// At a slow cycle, only the test for a frozen instrument, which needs the values as read.
    Frozen(Fills),
}

/// Makes [`Blocks`] of a stream of readings.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Grid {
    blocks: Blocks,
    /// Blocks double in length while there are more than this, until they are about an hour long.
    plenty: usize,
    doublings: u32,
    shortest_s: f64,
    screen: ShotScreen,
    previous: Option<UtcTime>,
    /// The latest reading. One without a σ keeps the weight of the one before.
    shot: Cell,
    /// The shortest block that is being filled, and the sum of weight² × variance in it.
    open: (Cell, f64),
}

impl Grid {
    pub(in crate::fit) fn new(cycle_s: f64, plenty: usize) -> Result<Self, Error> {
        let is_slow = check::cycle(cycle_s)? >= SLOW_CYCLE_S;
        // An even number, since instruments that reverse their wave vector alternate.
        let pairs = math::round(SHORTEST_S / (2.0 * cycle_s)).max(1.0);
        let shortest_s = cycle_s * if is_slow { 1.0 } else { 2.0 * pairs };
        let screen = if is_slow {
            ShotScreen::Frozen(Fills::default())
        } else {
            ShotScreen::Whole(Box::new(Estimator::adaptive(cycle_s, NoTide)?))
        };
        Ok(Self {
            blocks: Blocks {
                means: Vec::new(),
                cycle_s,
                length_s: shortest_s,
                origin_s: 0.0,
            },
            plenty: if is_slow { usize::MAX } else { plenty },
            doublings: 0,
            shortest_s,
            screen,
            previous: None,
            shot: Cell {
                weight: 1.0,
                readings: 1,
                ..Cell::default()
            },
            open: Default::default(),
        })
    }

    /// Takes a reading that carries the modelled tide among its effects.
    #[inline]
    pub(in crate::fit) fn push(
        &mut self,
        reading: Reading,
        regressors: &[f64],
    ) -> Result<(), Error> {
        let time = reading.time();
        if let Some(previous) = self.previous {
            check::advancing(previous, time)?;
        }
        let sigma = reading.sigma().map(Acceleration::microgal);
        let weight = sigma.map_or(self.shot.weight, |sigma| 1.0 / square(sigma));
        let variance = match (&mut self.screen, reading.gravity()) {
            (_, None) => None,
            (ShotScreen::Frozen(repeats), Some(gravity)) => repeats
                .judge(
                    crate::blocks::Shot {
                        value: gravity.microgal(),
                        ..Default::default()
                    },
                    gravity.microgal(),
                    1.0,
                )
                .is_none()
                .then_some(1.0 / weight),
            (ShotScreen::Whole(screen), _) => {
                let estimate = screen.push_reading(reading)?;
                let used = estimate.filter(|estimate| estimate.status().is_used());
                let white = used.and_then(|estimate| estimate.white_level());
                white.map(|white| square(white) / self.blocks.cycle_s)
            }
        };
        if self.previous.replace(time).is_none() {
            self.blocks.origin_s = time.unix_seconds() - self.blocks.cycle_s / 2.0;
        }
        let Some((residual, variance)) = reading.gravity_less_effects().zip(variance) else {
            return Ok(());
        };

        let index = ((time.unix_seconds() - self.blocks.origin_s) / self.shortest_s) as u64;
        if index != self.open.0.index {
            self.close();
        }
        let shot = &mut self.shot;
        (shot.index, shot.weight) = (index, weight);
        (shot.time_s, shot.residual) = (time.unix_seconds(), residual.microgal());
        shot.regressors.clear();
        shot.regressors.extend_from_slice(regressors);
        self.open.0.absorb(shot);
        self.open.1 += square(weight) * variance;
        Ok(())
    }

    /// The blocks so far, with the unfinished one.
    pub(in crate::fit) fn blocks(&self) -> Blocks {
        let mut finished = self.clone();
        finished.close();
        finished.blocks
    }

    fn close(&mut self) {
        let (block, weighted_variances) = core::mem::take(&mut self.open);
        if block.readings == 0 {
            return;
        }
        self.blocks.add(Cell {
            index: block.index >> self.doublings,
            weight: square(block.weight) / weighted_variances,
            ..block
        });
        if self.blocks.means.len() > self.plenty && 2.0 * self.blocks.length_s <= LONGEST_S {
            self.blocks.double_length();
            self.doublings += 1;
        }
    }
}
