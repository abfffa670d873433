//! A record with its control input worked out, for going over it more than once.

use alloc::vec::Vec;

use super::hindsight::{Hindsight, Row};
use crate::check;
use crate::cycle::{CycleCheck, ESTIMATE_TOLERANCE};
use crate::error::Error;
use crate::estimator::Status;
use crate::estimator::engine::Input;
use crate::estimator::live::{NO_VALUE, input_for};
use crate::level::Sample;
use crate::noise::Noise;
use crate::settings::Method;
use crate::settings::Settings;
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

pub(crate) struct Values<'a> {
    readings: &'a [Reading],
    controls: Vec<f64>,
}

impl<'a> Values<'a> {
    /// Checks that time advances, and that some reading has a value.
    pub(crate) fn new(
        readings: &'a [Reading],
        control: &mut impl ControlInput,
    ) -> Result<Self, Error> {
        let (mut controls, mut last) = (Vec::with_capacity(readings.len()), None);
        for reading in readings {
            last = Some(last.map_or(Ok(reading.time()), |last| {
                check::advancing(last, reading.time())
            })?);
            let predicted = check::acceleration(
                "the control input (µGal)",
                control.at(reading.time())?.microgal(),
            )?;
            controls.push(predicted + reading.known_effect().microgal());
        }
        let values = Self { readings, controls };
        let has_value = values.samples().next().is_some();
        has_value.then_some(values).ok_or(NO_VALUE)
    }

    #[inline]
    pub(crate) fn sample(&self, row: usize) -> Option<Sample> {
        let reading = &self.readings[row];
        reading.gravity().map(|gravity| Sample {
            time_s: reading.time().unix_seconds(),
            value: gravity.microgal() - self.controls[row],
        })
    }

    /// Those of the rows that have a value.
    pub(crate) fn samples(&self) -> impl Iterator<Item = Sample> {
        (0..self.readings.len()).filter_map(|row| self.sample(row))
    }

    pub(super) fn inputs(&self) -> impl ExactSizeIterator<Item = (UtcTime, Input)> {
        self.readings
            .iter()
            .zip(&self.controls)
            .map(|(reading, &control)| (reading.time(), Input::of(reading, control)))
    }

    /// Refuses a cycle that the stamps contradict.
    pub(crate) fn check_cycle(&self, cycle_s: f64) -> Result<(), Error> {
        let mut check = CycleCheck::default();
        for pair in self.readings.windows(2) {
            check.note(pair[1].time().seconds_since(pair[0].time()), cycle_s);
        }
        check.verdict(cycle_s, ESTIMATE_TOLERANCE)
    }

    /// Each row's status with hindsight, by the calibrated recursion and the default gate. It takes no
    /// notice of the readings' own σ.
    pub(crate) fn screened(&self, noise: Noise) -> Result<Vec<Status>, Error> {
        let mut statuses = Vec::with_capacity(self.readings.len());
        let mut note = |row: &Row| statuses.push(row.status);
        let mut hindsight = Hindsight::new(Settings::new(noise, Method::Calibrated));
        for (_, input) in self.inputs() {
            hindsight.push(
                &Input {
                    sigma: None,
                    ..input
                },
                &mut note,
            )?;
        }
        hindsight.finish(note);
        Ok(statuses)
    }
}

/// The input for a `reading` that must follow the `last`, which it then becomes.
#[inline(always)]
pub(super) fn next_input(
    reading: &Reading,
    settings: &Settings,
    control: &mut impl ControlInput,
    last: &mut Option<(UtcTime, f64)>,
) -> Result<Input, Error> {
    if let Some((previous, _)) = *last {
        check::advancing(previous, reading.time())?;
    }
    let (input, predicted) = input_for(reading, settings, control)?;
    *last = Some((reading.time(), predicted));
    Ok(input)
}
