//! One pass over a record with hindsight, which keeps only what the backward pass needs.

use alloc::vec::Vec;
use core::ops::Range;

use super::chain::{Chain, Forward};
use super::hindsight::Hindsight;
use super::levels::{Blocks, WhiteUntil};
use super::means::{Change, Mean};
use super::row::Row;
use super::summary::Summary;
use super::values::next_input;
use crate::error::Error;
use crate::estimator::level::{Average, Interval};
use crate::estimator::live::NO_VALUE;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::{Counts, Estimator};
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

#[derive(Clone, Debug)]
pub(super) struct Smoothed {
    pub(super) settings: Settings,
    pub(super) chain: Chain,
    /// Empty where the noise is fixed.
    pub(super) whites: Vec<WhiteUntil>,
    /// Why the record gives no σ, if it gives none.
    pub(super) sigma: Result<(), Error>,
    /// Whether the stamps bear out the cycle.
    cycle: Result<(), Error>,
}

impl Smoothed {
    /// An `interval` in the chain's time.
    fn in_chain(&self, interval: &Range<UtcTime>) -> [f64; 2] {
        let early_s = self.settings.stamp.to_end_s(self.settings.cycle_s());
        [interval.start, interval.end].map(|time| time.unix_seconds() - early_s)
    }

    /// The mean over an `interval` in which so many `readings` were used.
    pub(super) fn mean(&self, interval: Range<UtcTime>, readings: u64) -> Result<Mean, Error> {
        self.cycle.and(self.sigma)?;
        let (times_s, Range { start, end }) = (self.in_chain(&interval), interval);
        if readings == 0 {
            return Err(Error::EmptyInterval { start, end });
        }
        let (above_datum, variance) = self
            .chain
            .weighted([(times_s, 1.0), (times_s, 0.0)], self.settings.cycle_s());
        Ok(Mean {
            start,
            end,
            gravity: self.chain.datum() + above_datum,
            variance,
            readings,
        })
    }

    pub(super) fn change(&self, from: &Range<UtcTime>, to: &Range<UtcTime>) -> Change {
        let masses = [(self.in_chain(from), -1.0), (self.in_chain(to), 1.0)];
        let (difference, variance) = self.chain.weighted(masses, self.settings.cycle_s());
        Change {
            difference,
            variance,
        }
    }

    /// The block that `time_s` lies in or before, which is not before the block `from`.
    #[inline]
    pub(super) fn block_at(&self, time_s: f64, mut from: usize) -> usize {
        while from + 1 < self.whites.len() && self.whites[from].end_s < time_s {
            from += 1;
        }
        from
    }

    /// The white density of a `block`, whatever its distance from the others.
    pub(super) fn plain_density(&self, block: usize) -> f64 {
        self.whites
            .get(block)
            .map_or(self.settings.noise.q1(), |white| white.plain)
    }
}

enum Gathering {
    /// A fixed noise is exact on single readings.
    Readings(Result<Forward, Error>),
    Blocks(Blocks),
}

impl Gathering {
    /// Takes a row that is used, and gives the block that it went into.
    #[inline]
    fn add(&mut self, row: &Row, is_break: bool, settings: &Settings) -> usize {
        let (shot, noise) = (row.shot, &settings.noise);
        match self {
            Self::Blocks(blocks) => return blocks.add(row, is_break),
            Self::Readings(Ok(forward)) => {
                let last = forward.level().filter(|_| !is_break);
                let dead_s = last.map(|last| {
                    Interval::between_readings(shot.time_s - last.time_s, noise.cycle_s()).dead_s
                });
                let variance = noise.white_variance() / shot.weight;
                let average = Average {
                    end_s: shot.time_s,
                    length_s: noise.cycle_s(),
                    value: shot.value,
                    variance,
                };
                if let Err(error) = forward.add(average, dead_s, noise.q2()) {
                    *self = Self::Readings(Err(error));
                }
            }
            Self::Readings(Err(_)) => {}
        }
        0
    }
}

impl<C: ControlInput> Estimator<C> {
    /// Shows each row to `settled`, with its final status and the block that it went into.
    pub(super) fn smooth(
        &mut self,
        readings: impl Iterator<Item = Reading>,
        mut settled: impl FnMut(&Row, usize),
    ) -> Result<(Smoothed, Summary), Error> {
        let settings = self.engine.settings;
        let mut gathering = match settings.method {
            Method::Qpn(_) => return Err(Error::NeedsCalibrated),
            Method::Calibrated => Gathering::Readings(Ok(Forward::with_capacity(
                readings.size_hint().0.min(1 << 24),
            ))),
            Method::Adaptive { .. } => Gathering::Blocks(Blocks::new(settings.cycle_s())),
        };
        let (mut counts, mut has_value, mut is_break) = (Counts::default(), false, false);
        let mut gather = |row: &Row| {
            counts.add(row.status);
            is_break |= row.is_break;
            let mut block = 0;
            if row.status.is_used() {
                has_value = true;
                block = gathering.add(row, core::mem::take(&mut is_break), &settings);
            }
            settled(row, block);
        };
        let (mut hindsight, mut last) = (Hindsight::new(settings), None);
        for reading in readings {
            hindsight.push(
                &next_input(&reading, &settings, &mut self.control, &mut last)?,
                &mut gather,
            )?;
        }
        let (engine, notes) = hindsight.finish(gather);
        let (chain, whites, sigma) = match gathering {
            _ if !has_value => return Err(NO_VALUE),
            Gathering::Readings(forward) => (forward?.smooth(), Vec::new(), Ok(())),
            Gathering::Blocks(blocks) => blocks.smooth(&engine)?,
        };
        let smoothed = Smoothed {
            settings,
            chain,
            whites,
            sigma,
            cycle: engine.check_cycle(),
        };
        Ok((
            smoothed,
            notes.summary(counts, engine, &mut self.control, last),
        ))
    }
}

/// The white density of each block, µGal²·s, and the number of steps, as the adaptive smoother finds them.
pub(crate) fn white_levels(
    readings: &[Reading],
    cycle_s: f64,
    control: impl ControlInput,
) -> Result<(Vec<f64>, u64), Error> {
    let (smoothed, summary) =
        Estimator::adaptive(cycle_s, control)?.smooth(readings.iter().copied(), |_, _| ())?;
    Ok((
        smoothed.whites.iter().map(|white| white.density).collect(),
        summary.steps().len() as u64,
    ))
}
