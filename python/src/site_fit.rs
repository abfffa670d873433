//! A station's own tide, from its record.

use atomgrav::fit::{FittedValue, SiteFit};
use atomgrav::tide::ControlInput;
use numpy::PyArrayMethods;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::{Columns, Numbers, datetime, microseconds};
use crate::doubt::Doubt;
use crate::errors::{Failure, Result};
use crate::readings::{Readings, stamp_named};
use crate::tide::{Tide, group_row};

/// What Python's `SiteFit` is made from. Pairs are a value and its σ.
#[derive(IntoPyObject)]
pub(crate) struct FittedSite<'py> {
    names: Vec<String>,
    groups: Bound<'py, PyDict>,
    adopted: Vec<[f64; 4]>,
    admittance: Option<[f64; 2]>,
    drift: [f64; 2],
    regressors: Vec<(String, [f64; 2])>,
    steps_us: Vec<i64>,
    residuals: Bound<'py, PyDict>,
    table: String,
    summary: String,
    doubts: Vec<Doubt>,
    reason_not_to_save: Option<String>,
}

/// Python has checked the lengths, and made missing each reading for which a value is NaN.
#[pyfunction]
pub(crate) fn fit_site<'py>(
    py: Python<'py>,
    record: &Readings,
    cycle_s: f64,
    stamp: &str,
    tide: Option<&Tide>,
    pressure_hpa: Option<Numbers<'py>>,
    regressors: Vec<(String, Numbers<'py>)>,
) -> Result<FittedSite<'py>> {
    let stamp = stamp_named(stamp)?;
    let earth = tide.map(|tide| tide.earth.clone());
    let mut model = earth
        .map_or_else(SiteFit::builder_without_tide, SiteFit::builder)
        .with_stamp(stamp);
    let mut series = Vec::new();
    if let Some(groups) = tide.and_then(|tide| tide.groups.as_ref()) {
        model = model.with_groups(groups);
    }
    if let Some(pressure) = pressure_hpa {
        model = model.with_pressure();
        series.push(pressure.to_vec()?);
    }
    for (name, values) in regressors {
        model = model.with_regressor(name);
        series.push(values.to_vec()?);
    }

    let fit = py.detach(|| {
        let (mut analysis, mut pole, mut values) = (
            model.start(cycle_s)?,
            tide.map(|tide| tide.pole.clone()),
            Vec::new(),
        );
        for (index, reading) in record.0.iter().enumerate() {
            values.clear();
            values.extend(series.iter().map(|all| all[index]));
            let pushed = analysis.push(pole.attach_to(*reading)?, &values);
            pushed.map_err(|error| Failure::at_index(index, error))?;
        }
        Result::Ok(analysis.fit()?)
    })?;
    described(py, &fit)
}

fn described<'py>(py: Python<'py>, fit: &SiteFit) -> Result<FittedSite<'py>> {
    let pair = |fitted: FittedValue| [fitted.value(), fitted.sigma()];
    let groups = fit.groups();
    Ok(FittedSite {
        names: groups.iter().map(|group| group.name().into()).collect(),
        groups: Columns::of(py, groups)
            .with("factor", |group| group.factor().value())?
            .with("factor_sigma", |group| group.factor().sigma())?
            .with("lead_deg", |group| group.lead_deg().value())?
            .with("lead_sigma_deg", |group| group.lead_deg().sigma())?
            .with("body_factor", |group| group.body_factor())?
            .with("from_cpd", |group| group.adopted().lower_cpd())?
            .with("to_cpd", |group| group.adopted().upper_cpd())?
            .into_dict()?,
        adopted: groups.iter().map(|g| group_row(g.adopted())).collect(),
        admittance: fit.admittance().map(pair),
        drift: pair(fit.drift()),
        regressors: fit
            .regressors()
            .map(|(name, effect)| (name.into(), pair(effect)))
            .collect(),
        steps_us: fit.steps().iter().copied().map(microseconds).collect(),
        residuals: Columns::of(py, fit.residuals())
            .with("time", |block| datetime(block.time()))?
            .with("before_ugal", |block| block.before().microgal())?
            .with("after_ugal", |block| block.after().microgal())?
            .into_dict()?,
        table: fit.table().to_string(),
        summary: fit.to_string(),
        doubts: fit.named_doubts().map(named).collect(),
        reason_not_to_save: fit.reason_not_to_save().map(|doubt| doubt.to_string()),
    })
}

fn named((name, doubt): (Option<&str>, atomgrav::Doubt)) -> Doubt {
    let prefix = name.map_or(String::new(), |name| format!("{name}: "));
    Doubt {
        message: format!("{prefix}{doubt}"),
        ..doubt.into()
    }
}
