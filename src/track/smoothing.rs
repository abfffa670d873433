//! The offline pass over a record, which keeps only what the backward pass needs.

use alloc::vec::Vec;
use core::ops::Range;

use super::adaptive::{self, Adaptive, WhiteUntil};
use super::blocks::Blocks;
use super::chain::{Chain, Forward};
use super::means::Mean;
use super::misfit::misfit;
use super::screening::{Row, Screening};
use super::summary::Summary;
use crate::doubt::DoubtKind;
use crate::error::Error;
use crate::estimator::blocks::block_s;
use crate::estimator::level::{Average, Interval};
use crate::estimator::live::NO_VALUE;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::{Estimator, Stamp};
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

#[derive(Clone, Debug)]
pub(super) struct Smoothed {
    pub(super) settings: Settings,
    pub(super) chain: Chain,
    /// Empty where the noise is fixed.
    whites: Vec<WhiteUntil>,
    /// The background's Q₂.
    pub(super) q2: f64,
    /// What every variance gains if the readings lie on two levels.
    pub(super) level_variance: f64,
    /// Why the record gives no σ, if it gives none.
    pub(super) sigma: Result<(), Error>,
    /// Whether the stamps bear out the cycle.
    cycle: Result<(), Error>,
}

impl Smoothed {
    /// The mean over an `interval` in which so many `readings` were used.
    pub(super) fn mean(&self, interval: Range<UtcTime>, readings: u64) -> Result<Mean, Error> {
        self.cycle.and(self.sigma)?;
        let (cycle_s, Range { start, end }) = (self.settings.cycle_s(), interval);
        if readings == 0 {
            return Err(Error::EmptyInterval { start, end });
        }
        let [from_s, to_s] =
            [start, end].map(|time| time.unix_seconds() - self.settings.stamp.to_end_s(cycle_s));
        // Unless the user has said so, a reading may be the mean of the cycle that ends at its stamp or the value there.
        let is_unsure = self.settings.stamp == Stamp::Instant && self.settings.method.is_adaptive();
        let (gravity, variance) =
            self.chain
                .mean(from_s, to_s, cycle_s, f64::from(is_unsure) * cycle_s / 2.0);
        Ok(Mean {
            start,
            end,
            gravity,
            variance: variance + self.level_variance,
            readings,
        })
    }

    /// The block that `time_s` lies in or before, which is not before the block `from`.
    #[inline]
    pub(super) fn block_at(&self, time_s: f64, mut from: usize) -> usize {
        while from + 1 < self.whites.len() && self.whites[from].end_s < time_s {
            from += 1;
        }
        from
    }

    /// The white density of a `block`, µGal²·s, for a reading of weight 1.
    #[inline]
    pub(super) fn density(&self, block: usize) -> f64 {
        self.whites
            .get(block)
            .map_or(self.settings.noise.q1(), |white| white.density)
    }

    /// The probability that gravity moved or stepped in a `block`.
    pub(super) fn moving(&self, block: usize) -> f64 {
        self.whites.get(block).map_or(0.0, |white| white.moving)
    }

    pub(super) fn densities(&self) -> impl Iterator<Item = f64> {
        (0..self.whites.len().max(1)).map(|block| self.density(block))
    }
}

enum Gathering {
    /// A fixed noise is exact on single readings.
    Readings(Forward),
    Blocks(Blocks),
}

impl Gathering {
    /// Takes a row that is used, and gives the block that it went into.
    #[inline]
    fn add(&mut self, row: &Row, is_break: bool, settings: &Settings) -> usize {
        let (residual, noise) = (row.residual, &settings.noise);
        let forward = match self {
            Self::Blocks(blocks) => return blocks.add(row, is_break),
            Self::Readings(forward) => forward,
        };
        let last = forward.level().filter(|_| !is_break);
        let dead_s = last.map(|last| {
            Interval::between_readings(residual.time_s - last.time_s, noise.cycle_s()).dead_s
        });
        let average = Average {
            end_s: residual.time_s,
            length_s: noise.cycle_s(),
            value: residual.value,
            variance: noise.white_variance() / residual.weight,
        };
        forward.add(average, dead_s, noise.q2());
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
        let settings = self.settings();
        let mut gathering = match settings.method {
            Method::Qpn(_) => return Err(Error::NeedsCalibrated),
            Method::Calibrated => {
                Gathering::Readings(Forward::with_capacity(readings.size_hint().0.min(1 << 24)))
            }
            Method::Adaptive { .. } => Gathering::Blocks(Blocks::new(settings.cycle_s())),
        };
        let (mut has_value, mut is_break) = (false, false);
        let mut gather = |row: &Row| {
            is_break |= row.is_break;
            let mut block = 0;
            if row.status.is_used() {
                has_value = true;
                block = gathering.add(row, core::mem::take(&mut is_break), &settings);
            }
            settled(row, block);
        };
        let mut screening = Screening::new(settings);
        for reading in readings {
            screening.push(&reading, &mut self.control, &mut gather)?;
        }
        screening.finish(gather)?;
        let engine = screening.engine();
        let Adaptive {
            chain,
            whites,
            q2,
            doubts,
            sigma,
        } = match gathering {
            _ if !has_value => return Err(NO_VALUE),
            Gathering::Blocks(blocks) => adaptive::smooth(blocks, engine),
            Gathering::Readings(forward) => Adaptive {
                chain: forward.smooth(),
                whites: Vec::new(),
                q2: settings.noise.q2(),
                doubts: Vec::new(),
                sigma: Ok(()),
            },
        };
        let (level_variance, cycle) = (engine.view().level_variance, engine.check_cycle());

        // The smoother knows better than the live engine where gravity changed, and whether the model fits.
        let mut summary = screening.summary(&mut self.control)?;
        let is_live_change = |kind| kind == DoubtKind::Changed && settings.method.is_adaptive();
        summary
            .doubts
            .retain(|doubt| doubt.kind() != DoubtKind::Misfit && !is_live_change(doubt.kind()));
        summary
            .doubts
            .extend(misfit(&chain, block_s(settings.cycle_s())).filter(|_| sigma.is_ok()));
        summary.doubts.extend(doubts);
        summary.doubts.sort_by_key(|doubt| doubt.kind().is_notice());
        Ok((
            Smoothed {
                settings,
                chain,
                whites,
                q2,
                level_variance,
                sigma,
                cycle,
            },
            summary,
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
    Ok((smoothed.densities().collect(), summary.steps().len() as u64))
}
