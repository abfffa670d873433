//! One pass over a record with hindsight, which keeps only what the backward pass needs.

use alloc::vec::Vec;

use super::chain::{Chain, Forward};
use super::hindsight::{Hindsight, Row, WorstCheck};
use super::levels::{Blocks, WhiteUntil};
use super::values::next_input;
use crate::adapt::check::NoiseCheck;
use crate::error::Error;
use crate::estimator::engine::Engine;
use crate::estimator::engine::Input;
use crate::estimator::live::NO_VALUE;
use crate::estimator::{Estimator, Status};
use crate::level::Average;
use crate::level::Interval;
use crate::noise::Noise;
use crate::settings::Method;
use crate::settings::Settings;
use crate::tide::ControlInput;
use crate::units::Reading;

#[derive(Clone, Debug)]
pub(super) struct Smoothed {
    pub(super) chain: Chain,
    /// Empty where the noise is fixed.
    pub(super) whites: Vec<WhiteUntil>,
    /// As it stands after the last reading.
    pub(super) engine: Engine,
    pub(super) noise_check: Option<NoiseCheck>,
}

impl Smoothed {
    /// Whether the noise was given, or the record is long enough to show it.
    pub(super) const fn has_sigma(&self) -> bool {
        !self.engine.settings.method.is_adaptive() || !self.engine.noise.is_guess
    }
}

enum Gathering {
    /// A fixed noise is exact on single readings.
    Readings(Result<Forward, Error>, Noise),
    Blocks(Blocks),
}

impl Gathering {
    #[inline]
    fn add(&mut self, row: &Row) {
        let (shot, is_step) = (row.shot, row.status == Status::Step);
        match self {
            Self::Blocks(blocks) => blocks.add(shot, is_step),
            Self::Readings(Ok(forward), noise) => {
                let last = forward.level().filter(|_| !is_step);
                let dead_s = last.map(|last| {
                    Interval::between_readings(shot.time_s - last.time_s, noise.cycle_s()).dead_s
                });
                let average = Average {
                    end_s: shot.time_s,
                    length_s: noise.cycle_s(),
                    value: shot.value,
                    variance: noise.white_variance() / shot.weight,
                };
                if let Err(error) = forward.add(average, dead_s, noise.q2()) {
                    *self = Self::Readings(Err(error), *noise);
                }
            }
            Self::Readings(Err(_), _) => {}
        }
    }
}

/// Shows each row to `settled`, with its final status.
pub(super) fn smooth(
    settings: Settings,
    inputs: impl Iterator<Item = Result<Input, Error>>,
    mut settled: impl FnMut(&Row),
) -> Result<Smoothed, Error> {
    let mut gathering = match settings.method {
        Method::Qpn(_) => return Err(Error::NeedsCalibrated),
        Method::Calibrated => Gathering::Readings(
            Ok(Forward::with_capacity(inputs.size_hint().0.min(1 << 24))),
            settings.noise,
        ),
        Method::Adaptive { .. } => Gathering::Blocks(Blocks::new(settings.noise.cycle_s())),
    };
    let mut has_value = false;
    let mut gather = |row: &Row| {
        settled(row);
        if row.status.is_used() {
            has_value = true;
            gathering.add(row);
        }
    };
    let (mut hindsight, mut worst) = (Hindsight::new(settings), WorstCheck::default());
    for (row, input) in (0..).zip(inputs) {
        hindsight.push(&input?, &mut gather)?;
        worst.note(row, hindsight.engine());
    }
    let engine = hindsight.finish(gather);
    let (chain, whites) = match gathering {
        _ if !has_value => return Err(NO_VALUE),
        Gathering::Readings(forward, _) => (forward?.smooth(), Vec::new()),
        Gathering::Blocks(blocks) => blocks.smooth(&engine)?,
    };
    Ok(Smoothed {
        chain,
        whites,
        noise_check: worst.or_last(&engine),
        engine,
    })
}

/// The white density of each block, µGal²·s, and the number of steps, as the adaptive smoother finds them.
pub(crate) fn white_levels(
    readings: &[Reading],
    cycle_s: f64,
    control: impl ControlInput,
) -> Result<(Vec<f64>, u64), Error> {
    let (mut estimator, mut last) = (Estimator::adaptive(cycle_s, control)?, None);
    let inputs = readings
        .iter()
        .map(|reading| next_input(reading, &mut estimator.control, &mut last));
    let mut steps = 0;
    let count = |row: &Row| steps += u64::from(row.status == Status::Step);
    let whites = smooth(estimator.engine.settings, inputs, count)?.whites;
    Ok((whites.iter().map(|white| white.density).collect(), steps))
}
