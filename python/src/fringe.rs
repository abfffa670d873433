//! From shots to readings.

use atomgrav::fringe::{Cycle, Direction, Fringe, FringeDoubt, Shot, Slot, Tracker};
use atomgrav::{Acceleration, Error, UtcTime};
use numpy::{PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::{Columns, datetime, microgal_or_nan, microseconds};
use crate::doubt::Doubt;
use crate::errors::{Failure, Result};

/// Python's `Fringe`.
#[derive(FromPyObject)]
struct Settings {
    wavelength_m: f64,
    interrogation_time_s: f64,
    bright: bool,
    contrast: Option<f64>,
}

#[pyclass(module = "atomgrav._native")]
pub(crate) struct FringeTracker(Tracker<Vec<Slot>>, Fringe);

#[pymethods]
impl FringeTracker {
    #[new]
    fn new(fringe: Settings, near_ugal: f64, shots: usize) -> Result<Self> {
        let Settings {
            wavelength_m,
            interrogation_time_s,
            bright,
            contrast,
        } = fringe;
        let mut fringe = Fringe::new(wavelength_m, interrogation_time_s)?;
        if bright {
            fringe = fringe.bright();
        }
        if let Some(contrast) = contrast {
            fringe = fringe.with_contrast(contrast)?;
        }
        let near = Acceleration::from_microgal(near_ugal);
        Ok(Self(Tracker::with_shots(fringe, near, shots)?, fringe))
    }

    /// The fields of Python's `Misfit`.
    fn misfit(&self) -> Option<(f64, f64, f64)> {
        let misfit = self.0.misfit()?;
        let (time_s, sigma_s) = misfit
            .interrogation_time_s()
            .unwrap_or((f64::NAN, f64::NAN));
        Some((misfit.scatter(), time_s, sigma_s))
    }

    /// Takes rows of time, chirp, sign, phase and probability. Gives the cycles that they end, and
    /// the first doubt of each kind, and any about the wavelength.
    fn push<'py>(
        &mut self,
        py: Python<'py>,
        shots: PyReadonlyArray2<'py, f64>,
        is_last: bool,
    ) -> Result<(Bound<'py, PyDict>, Vec<Doubt>)> {
        let (cells, mut cycles) = (shots.to_vec()?, Vec::new());
        py.detach(|| {
            for (index, &row) in cells.as_chunks().0.iter().enumerate() {
                let cycle = shot(row).and_then(|shot| self.0.push(shot));
                cycles.extend(cycle.map_err(|error| match is_last {
                    true => Failure::at_index(index, error),
                    false => error.into(),
                })?);
            }
            Result::Ok(())
        })?;
        if is_last {
            cycles.extend(self.0.finish());
        }
        let columns = Columns::of(py, &cycles)
            .with("time", |cycle| datetime(cycle.time()))?
            .with("gravity_ugal", |cycle| microgal_or_nan(cycle.gravity()))?
            .with("sigma_ugal", |cycle| microgal_or_nan(cycle.sigma()))?
            .with("offset", |cycle| cycle.offset().unwrap_or(f64::NAN))?
            .with("contrast", |cycle| cycle.contrast().unwrap_or(f64::NAN))?
            .with("shots_used", |cycle| cycle.shots_used() as i64)?
            .into_dict()?;
        let name = |cycle: &Cycle| cycle.doubt().map_or("", FringeDoubt::name);
        columns.set_item("doubt", cycles.iter().map(name).collect::<Vec<_>>())?;
        let doubts = FringeDoubt::ALL
            .iter()
            .filter_map(|&kind| first_doubt(kind, &cycles));
        Ok((
            columns,
            doubts.chain(self.1.doubt().map(Doubt::from)).collect(),
        ))
    }
}

fn shot(
    [time_s, chirp, sign, phase_rad, probability]: [f64; 5],
) -> std::result::Result<Shot, Error> {
    let (time, direction) = (
        UtcTime::from_unix_seconds(time_s)?,
        Direction::from_sign(sign)?,
    );
    Ok(Shot::new(time, chirp, direction, probability).with_phase(phase_rad))
}

/// Its size is the number of cycles that have it.
fn first_doubt(kind: FringeDoubt, cycles: &[Cycle]) -> Option<Doubt> {
    let mut such = cycles.iter().filter(|cycle| cycle.doubt() == Some(kind));
    let (time, more) = (such.next()?.time(), such.count());
    Some(Doubt {
        end: None,
        other_size: f64::NAN,
        kind: kind.name(),
        message: match more {
            0 => format!("at {time}, {kind}"),
            _ => format!("at {time} and in {more} more cycles, {kind}"),
        },
        time: Some(microseconds(time)),
        row: None,
        size: (more + 1) as f64,
        is_notice: kind.is_notice(),
    })
}
