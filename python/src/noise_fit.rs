//! A record's noise.

use atomgrav::fit::{FittedLevel, NoiseFit};
use pyo3::prelude::*;

use crate::doubt::Doubt;
use crate::errors::Result;
use crate::readings::Readings;
use crate::tide::{Tide, control};

/// The arguments of Python's `NoiseFit`, and its doubts.
#[derive(IntoPyObject)]
pub(crate) struct FittedNoise {
    white_ugal_per_sqrt_hz: f64,
    walk_ugal_per_sqrt_s: f64,
    scatter_ugal: f64,
    white_interval_ugal_per_sqrt_hz: (f64, f64),
    walk_interval_ugal_per_sqrt_s: (f64, f64),
    cycle_s: f64,
    averaging_s: f64,
    is_scale_confirmed: bool,
    summary: String,
    doubts: Vec<Doubt>,
}

#[pyfunction]
pub(crate) fn fit_noise(
    py: Python<'_>,
    record: &Readings,
    cycle_s: f64,
    tide: Option<&Tide>,
) -> Result<FittedNoise> {
    let fit = py.detach(|| NoiseFit::with_cycle(&record.0, cycle_s, control(tide)?))?;
    let interval = |level: FittedLevel| (level.lower(), level.upper());
    Ok(FittedNoise {
        white_ugal_per_sqrt_hz: fit.white().value(),
        walk_ugal_per_sqrt_s: fit.walk().value(),
        scatter_ugal: fit.scatter().microgal(),
        white_interval_ugal_per_sqrt_hz: interval(fit.white()),
        walk_interval_ugal_per_sqrt_s: interval(fit.walk()),
        cycle_s,
        averaging_s: fit.averaging_s(),
        is_scale_confirmed: fit.is_scale_confirmed(),
        summary: fit.to_string(),
        doubts: fit.doubts().map(Doubt::from).collect(),
    })
}
