//! Allan curves.

use atomgrav::allan::{Analysis, Statistic, Taus};
use atomgrav::tide::ControlInput;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::Columns;
use crate::errors::{Failure, Result};
use crate::readings::Readings;
use crate::tide::{Tide, control};

#[derive(FromPyObject)]
pub(crate) enum TauChoice {
    Named(String),
    Seconds(Vec<f64>),
}

/// The curve's columns, and a line for each τ that the record cannot support.
#[pyfunction]
pub(crate) fn allan_deviation<'py>(
    py: Python<'py>,
    record: &Readings,
    cycle_s: f64,
    tide: Option<&Tide>,
    statistic: &str,
    taus_s: TauChoice,
    confidence: Option<f64>,
) -> Result<(Bound<'py, PyDict>, Vec<String>)> {
    let mut analysis = Analysis::new(statistic_named(statistic)?).with_taus(taus(&taus_s)?);
    if let Some(probability) = confidence {
        analysis = analysis.with_confidence(probability)?;
    }
    let curve = py.detach(|| {
        let (mut control, mut readings) = (control(tide)?, record.0.clone());
        for reading in &mut readings {
            *reading = reading.plus_effect(control.at(reading.time())?)?;
        }
        analysis.of_readings(&readings, cycle_s)
    })?;
    let columns = Columns::of(py, curve.points())
        .with("tau_s", |point| point.tau_s())?
        .with("deviation_ugal", |point| point.deviation())?
        .with("lower_ugal", |point| point.lower())?
        .with("upper_ugal", |point| point.upper())?
        .with("terms", |point| point.terms() as i64)?;
    let notices = curve.unsupported().iter().map(ToString::to_string);
    Ok((columns.into_dict()?, notices.collect()))
}

fn statistic_named(name: &str) -> Result<Statistic> {
    match name {
        "oadev" => Ok(Statistic::OverlappingAllan),
        "adev" => Ok(Statistic::Allan),
        "mdev" => Ok(Statistic::ModifiedAllan),
        "ohdev" => Ok(Statistic::OverlappingHadamard),
        _ => Err(Failure::refusal(format!(
            "statistic must be \"oadev\", \"adev\", \"mdev\" or \"ohdev\", but is {name:?}"
        ))),
    }
}

fn taus(choice: &TauChoice) -> Result<Taus<'_>> {
    match choice {
        TauChoice::Seconds(seconds) => Ok(Taus::Seconds(seconds)),
        TauChoice::Named(name) if name == "octave" => Ok(Taus::Octave),
        TauChoice::Named(name) if name == "decade" => Ok(Taus::Decade),
        TauChoice::Named(name) => Err(Failure::refusal(format!(
            "taus_s must be \"octave\", \"decade\" or numbers, but is {name:?}"
        ))),
    }
}
