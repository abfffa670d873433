//! Allan curves.

use atomgrav::allan::{Analysis, Curve, Statistic, Taus};
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{Error, Estimate, Estimator, Status, Track, UtcTime};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::Columns;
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

/// The curve's columns, and its notices.
#[pyfunction]
pub(crate) fn allan_deviation<'py>(
    py: Python<'py>,
    record: &Readings,
    cycle_s: f64,
    tide: Option<&Tide>,
    keywords: Keywords,
) -> Result<(Bound<'py, PyDict>, Vec<String>)> {
    let mut analysis =
        Analysis::new(statistic_named(&keywords.statistic)?).with_taus(taus(&keywords.taus_s)?);
    if let Some(probability) = keywords.confidence {
        analysis = analysis.with_confidence(probability)?;
    }
    let (curve, doubt) = py.detach(|| {
        let (mut control, mut readings) = (control(tide)?, record.0.clone());
        for reading in &mut readings {
            *reading = control.attach_to(*reading)?;
        }
        let screened = Estimator::adaptive(cycle_s, NoTide)?.smooth_record(&readings);
        let gated = |track: &Track| {
            let (steps, kept) = (step_times(track), track.without_outliers(&readings));
            analysis.with_steps(&steps).of_readings(&kept, cycle_s)
        };
        if keywords.gate {
            return Ok::<_, Error>((gated(&screened?)?, None));
        }
        let curve = analysis.of_readings(&readings, cycle_s)?;
        let doubt = screened
            .and_then(|track| Ok(differ(&curve, &gated(&track)?).then(|| disturbances(&track))))
            .unwrap_or_else(|error| {
                Some(format!("outliers and steps were not looked for: {error}"))
            });
        Ok((curve, doubt))
    })?;
    let columns = Columns::of(py, curve.points())
        .with("tau_s", |point| point.tau_s())?
        .with("deviation_ugal", |point| point.deviation())?
        .with("lower_ugal", |point| point.lower())?
        .with("upper_ugal", |point| point.upper())?
        .with("terms", |point| point.terms() as i64)?;
    let unsupported = curve.unsupported().iter().map(ToString::to_string);
    let notices = doubt.into_iter().chain(unsupported).collect();
    Ok((columns.into_dict()?, notices))
}

fn step_times(track: &Track) -> Vec<UtcTime> {
    let steps = track
        .estimates()
        .iter()
        .filter(|e| e.status() == Status::Step);
    steps.map(Estimate::time).collect()
}

/// Whether the gate moves some deviation out of its confidence interval.
fn differ(curve: &Curve, gated: &Curve) -> bool {
    curve.points().iter().any(|point| {
        let mut others = gated.points().iter();
        others.any(|other| {
            other.cycles() == point.cycles()
                && !(point.lower()..=point.upper()).contains(&other.deviation())
        })
    })
}

fn disturbances(track: &Track) -> String {
    let (outliers, steps) = (track.counts().of(Status::Outlier), step_times(track));
    let first = steps
        .first()
        .map_or(String::new(), |time| format!(", the first at {time}"));
    format!(
        "outliers ({outliers}) and steps ({}{first}) count as noise; gate=True leaves them out",
        steps.len()
    )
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
