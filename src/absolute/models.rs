//! The effects that are modelled for a campaign, each with its mean over the readings.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::budget::{Budget, LOADING, POLE, TIDE};
use super::campaign::{Campaign, Pole};
use super::error::AbsoluteError;
use crate::error::Error;
use crate::estimator::Stamp;
use crate::tide::{ControlInput, EarthTide, Effect, PoleTide};
use crate::units::{Acceleration, Reading, UtcTime};

/// A control input that keeps its parts apart.
#[derive(Default)]
pub(crate) struct Models {
    parts: Vec<Part>,
    /// The readings with a value so far.
    count: u64,
    /// The sum of the effects that they carried already.
    carried: Acceleration,
}

struct Part {
    name: &'static str,
    source: String,
    input: Box<dyn ControlInput>,
    sum: Acceleration,
}

impl Models {
    /// All that `campaign` asks for, but for the body tide that is modelled by default.
    pub(crate) fn new(campaign: &Campaign) -> Result<Self, AbsoluteError> {
        let (mut models, station) = (Self::default(), campaign.station()?);
        if campaign.has_own_tide() {
            models.add_tide(campaign)?;
        }
        if let Some(loading) = campaign.loading.clone() {
            models.add(LOADING, "model, from BLQ coefficients", loading)?;
        }
        let station = station.ok_or(AbsoluteError::NoStation { effect: POLE });
        match &campaign.pole {
            &Some(Pole::Fixed(x, y)) => {
                let source = format!("model, at x = {x}″ and y = {y}″");
                models.add(POLE, &source, PoleTide::new(station?, x, y)?)?;
            }
            Some(Pole::Moving(table)) => {
                models.add(POLE, "model, from the pole table", table.tide(station?)?)?;
            }
            None => {}
        }
        Ok(models)
    }

    /// Adds the tide, unless it is there or is not wanted.
    pub(crate) fn add_tide(&mut self, campaign: &Campaign) -> Result<(), AbsoluteError> {
        if campaign.has_no_tide || self.includes(Effect::BodyTide) {
            return Ok(());
        }
        let station = campaign.station()?;
        let station = station.ok_or(AbsoluteError::NoStation { effect: TIDE })?;
        let system = campaign.tide_system.unwrap_or_default();
        let body = EarthTide::new(station).with_system(system);
        let Some(groups) = &campaign.wave_groups else {
            return Ok(self.add(
                TIDE,
                &format!("model of the body tide; {system} system"),
                body,
            )?);
        };
        let source = format!("model, from the site's wave groups; {system} system");
        Ok(self.add(TIDE, &source, body.with_wave_groups(groups)?)?)
    }

    fn add(
        &mut self,
        name: &'static str,
        source: &str,
        mut input: impl ControlInput + 'static,
    ) -> Result<(), Error> {
        // This refuses an effect that is there already.
        ControlInput::plus(&mut *self, &mut input)?;
        self.parts.push(Part {
            name,
            source: source.into(),
            input: Box::new(input),
            sum: Acceleration::ZERO,
        });
        Ok(())
    }

    /// As [`Stamp::attach`], and counts the reading in the means.
    #[inline]
    pub(super) fn apply(
        &mut self,
        reading: Reading,
        stamp: Stamp,
        cycle_s: f64,
    ) -> Result<Reading, Error> {
        let (mut total, has_value) = (Acceleration::ZERO, reading.gravity().is_some());
        for part in &mut self.parts {
            let effect = stamp.effect(reading.time(), cycle_s, &mut part.input)?;
            total += effect;
            if has_value {
                part.sum += effect;
            }
        }
        if has_value {
            self.count += 1;
            self.carried += reading.known_effect();
        }
        reading.plus_effect(total)
    }

    /// The mean of the effects that the readings carried before they came here.
    pub(super) fn carried(&self) -> Acceleration {
        self.carried / self.count as f64
    }

    pub(crate) fn budget(&self) -> Budget {
        let mut budget = Budget::default();
        for part in &self.parts {
            budget.add_effect(part.name, part.sum / self.count as f64, part.source.clone());
        }
        budget
    }
}

impl ControlInput for Models {
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.parts.iter_mut().map(|part| part.input.at(time)).sum()
    }

    fn includes(&self, effect: Effect) -> bool {
        self.parts.iter().any(|part| part.input.includes(effect))
    }
}
