//! Allan curves.

use atomgrav::ScreenedRecord;
use atomgrav::allan::{Analysis, NoiseBudget, NoiseTerm, Statistic, Taus};
use atomgrav::tide::ControlInput;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::Columns;
use crate::doubt::Doubt;
use crate::errors::{Failure, Result};
use crate::readings::Readings;
use crate::tide::{Tide, control};

#[derive(FromPyObject)]
enum TauChoice {
    Named(String),
    Seconds(Vec<f64>),
}

/// The keywords of Python's `allan_deviation`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Keywords {
    statistic: String,
    taus_s: TauChoice,
    confidence: Option<f64>,
    gate: bool,
}

/// The fields of Python's `NoiseBudget`.
#[derive(IntoPyObject)]
pub(crate) struct Budget {
    floor_ugal: Option<f64>,
    floor_tau_s: Option<f64>,
    beyond_floor: Option<String>,
    white_ugal_per_sqrt_hz: Option<f64>,
    flicker_ugal: Option<f64>,
    walk_ugal_per_sqrt_s: Option<f64>,
    drift_ugal_per_day: Option<f64>,
    summary: String,
}

impl From<NoiseBudget> for Budget {
    fn from(budget: NoiseBudget) -> Self {
        Self {
            floor_ugal: budget.floor(),
            floor_tau_s: budget.floor_tau_s(),
            beyond_floor: budget.beyond_floor().map(|term| term.to_string()),
            white_ugal_per_sqrt_hz: budget.level(NoiseTerm::White),
            flicker_ugal: budget.level(NoiseTerm::Flicker),
            walk_ugal_per_sqrt_s: budget.level(NoiseTerm::RandomWalk),
            drift_ugal_per_day: budget.level(NoiseTerm::Drift).map(|per_s| 86_400.0 * per_s),
            summary: budget.to_string(),
        }
    }
}

/// The curve's columns, its noise budget, and its doubts.
#[pyfunction]
pub(crate) fn allan_deviation<'py>(
    py: Python<'py>,
    record: &Readings,
    cycle_s: Option<f64>,
    tide: Option<&Tide>,
    keywords: Keywords,
) -> Result<(Bound<'py, PyDict>, Option<Budget>, Vec<Doubt>)> {
    let mut analysis =
        Analysis::new(statistic_named(&keywords.statistic)?).with_taus(taus(&keywords.taus_s)?);
    if let Some(probability) = keywords.confidence {
        analysis = analysis.with_confidence(probability)?;
    }
    let (curve, mut doubts) = py.detach(|| {
        let mut control = control(tide)?;
        let attached = record.0.iter().map(|&reading| control.attach_to(reading));
        let readings = attached.collect::<std::result::Result<Vec<_>, _>>()?;
        let record = match keywords.gate {
            true => ScreenedRecord::gated(readings, cycle_s),
            false => ScreenedRecord::ungated(readings, cycle_s),
        }?;
        let mut doubts: Vec<_> = record.doubts().map(Doubt::from).collect();
        if let (false, steps @ [first, ..]) = (keywords.gate, record.steps()) {
            doubts.push(Doubt::of_input(format!(
                "steps ({}, the first at {}) count as noise; gate=True leaves them out",
                steps.len(),
                first.time()
            )));
        }
        Result::Ok((record.into_curve(analysis)?, doubts))
    })?;
    let columns = Columns::of(py, curve.points())
        .with("tau_s", |point| point.tau_s())?
        .with("deviation_ugal", |point| point.deviation())?
        .with("lower_ugal", |point| point.lower())?
        .with("upper_ugal", |point| point.upper())?
        .with("terms", |point| point.terms() as i64)?;
    let unsupported = curve.unsupported().iter().map(ToString::to_string);
    doubts.extend(unsupported.map(Doubt::of_input));
    Ok((
        columns.into_dict()?,
        NoiseBudget::of(&curve).map(Budget::from),
        doubts,
    ))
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
