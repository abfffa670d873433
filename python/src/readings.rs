//! A record in the library's own form.

use atomgrav::fit::TideCheck;
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{Acceleration, Error, Estimator, Reading, Stamp, UtcTime};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::columns::{Numbers, each};
use crate::doubt::Doubt;
use crate::errors::{Failure, Result};
use crate::tide::{Tide, control};

/// NaN for the value, its σ or its known effect makes a missing reading, as an empty cell in a file does.
#[inline]
pub(crate) fn reading(
    unix_time_s: f64,
    gravity_ugal: f64,
    sigma_ugal: Option<f64>,
    known_effect_ugal: Option<f64>,
) -> std::result::Result<Reading, Error> {
    let time = UtcTime::from_unix_seconds(unix_time_s)?;
    let is_nan = |number: Option<f64>| number.is_some_and(f64::is_nan);
    let mut reading = Reading::missing(time);
    if !(gravity_ugal.is_nan() || is_nan(sigma_ugal) || is_nan(known_effect_ugal)) {
        reading = Reading::new(time, Acceleration::from_microgal(gravity_ugal))?;
        if let Some(sigma) = sigma_ugal {
            reading = reading.with_sigma(Acceleration::from_microgal(sigma))?;
        }
    }
    match known_effect_ugal.filter(|effect| !effect.is_nan()) {
        Some(effect) => reading.plus_effect(Acceleration::from_microgal(effect)),
        None => Ok(reading),
    }
}

/// A copy, so that other threads may change the arrays while a call runs without the GIL.
#[pyclass(frozen, module = "atomgrav._native")]
pub(crate) struct Readings(pub(crate) Vec<Reading>);

#[pymethods]
impl Readings {
    /// Python has checked that the lengths are equal.
    #[new]
    fn new(
        unix_times_s: Numbers<'_>,
        gravity_ugal: Numbers<'_>,
        sigma_ugal: Option<Numbers<'_>>,
        known_effect_ugal: Option<Numbers<'_>>,
    ) -> Result<Self> {
        let (times, gravity) = (unix_times_s.as_slice()?, gravity_ugal.as_slice()?);
        let sigmas = sigma_ugal.as_ref().map(Numbers::as_slice).transpose()?;
        let effects = known_effect_ugal
            .as_ref()
            .map(Numbers::as_slice)
            .transpose()?;
        let mut readings = Vec::with_capacity(times.len());
        for (index, (&time, &value)) in times.iter().zip(gravity).enumerate() {
            let sigma = sigmas.map(|all| all[index]);
            let effect = effects.map(|all| all[index]);
            let reading = reading(time, value, sigma, effect);
            readings.push(reading.map_err(|error| Failure::at_index(index, error))?);
        }
        Ok(Self(readings))
    }

    /// The cycle given, or else the one that the stamps show.
    fn cycle_s(&self, py: Python<'_>, given_s: Option<f64>) -> Result<f64> {
        let found = || Ok::<_, Error>(Estimator::for_record(&self.0, NoTide)?.noise().cycle_s());
        Ok(py.detach(|| given_s.map_or_else(found, Ok))?)
    }

    /// The readings for a call that takes `tide` at their stamps. What its mean over each cycle differs
    /// from that joins their known effects.
    fn averaged(&self, stamp: &str, cycle_s: f64, tide: Option<&Tide>) -> Result<Self> {
        let (stamp, mut control) = (stamp_named(stamp)?, control(tide)?);
        let averaged = |reading: &Reading| {
            let at_stamp = control.at(reading.time())?;
            Ok(stamp
                .attach(*reading, cycle_s, &mut control)?
                .plus_effect(-at_stamp)?)
        };
        self.0.iter().map(averaged).collect::<Result<_>>().map(Self)
    }

    /// What is wrong, if the readings plainly do not hold `tide`.
    fn tide_doubts(&self, py: Python<'_>, tide: &Tide) -> Result<Vec<Doubt>> {
        let check = py.detach(|| TideCheck::new(&self.0, control(Some(tide))?))?;
        Ok(check.doubt().into_iter().map(Doubt::from).collect())
    }
}

pub(crate) fn stamp_named(name: &str) -> Result<Stamp> {
    match name {
        "instant" => Ok(Stamp::Instant),
        "start" => Ok(Stamp::Start),
        "middle" => Ok(Stamp::Middle),
        "end" => Ok(Stamp::End),
        _ => Err(Failure::refusal(format!(
            "stamp must be \"instant\", \"start\", \"middle\" or \"end\", but is {name:?}"
        ))),
    }
}

#[pyfunction]
pub(crate) fn unix_from_labview(py: Python<'_>, seconds: Numbers<'_>) -> Result<Py<PyArray1<f64>>> {
    each(py, seconds, |seconds| {
        Ok(UtcTime::from_labview_seconds(seconds)?.unix_seconds())
    })
}

/// Unix seconds from ISO 8601 text, which is in the argument `name`.
#[pyfunction]
pub(crate) fn parse_time(name: &str, text: &str) -> Result<f64> {
    let time = atomgrav::io::parse_time(text);
    Ok(time
        .map_err(|error| Failure::refusal(format!("in {name}, {error}")))?
        .unix_seconds())
}
