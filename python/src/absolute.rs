//! A campaign's absolute value.

use std::path::PathBuf;

use atomgrav::absolute::{AbsoluteValue, Campaign};
use atomgrav::{Acceleration, io};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::doubt::Doubt;
use crate::errors::Result;
use crate::files::{Keywords, notices};
use crate::readings::Readings;
use crate::tide::Tide;
use crate::track::regular_means;

/// The keywords of Python's `absolute`. A pair is a value and its σ.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    has_tide: bool,
    eop: Option<Vec<u8>>,
    instrument_height_m: Option<f64>,
    to_height_m: Option<f64>,
    gradient_ugal_per_m: Option<[f64; 2]>,
    effects_ugal: Vec<(String, [f64; 2])>,
}

impl Settings {
    fn campaign(&self, tide: Option<&Tide>) -> Result<Campaign> {
        let mut campaign = tide.map_or_else(Campaign::new, Tide::campaign);
        if !self.has_tide {
            campaign = campaign.without_tide();
        }
        if let Some(bytes) = &self.eop {
            campaign = campaign.with_pole_table(io::read_pole_table(&bytes[..])?);
        }
        if let Some(metres) = self.instrument_height_m {
            campaign = campaign.with_instrument_height_m(metres);
        }
        if let Some(metres) = self.to_height_m {
            campaign = campaign.with_target_height_m(metres);
        }
        if let Some(pair) = self.gradient_ugal_per_m {
            let [per_m, sigma] = pair.map(Acceleration::from_microgal);
            campaign = campaign.with_gradient(per_m, sigma);
        }
        for (name, pair) in &self.effects_ugal {
            let [value, sigma] = pair.map(Acceleration::from_microgal);
            campaign = campaign.with_effect(name, value, sigma);
        }
        Ok(campaign)
    }
}

/// What Python's `AbsoluteValue` is made from.
#[derive(IntoPyObject)]
pub(crate) struct Value<'py> {
    gravity_ugal: f64,
    sigma_ugal: f64,
    height_m: Option<f64>,
    /// Name, correction, σ and source.
    budget: Vec<(String, f64, f64, String)>,
    means: Bound<'py, PyDict>,
    doubts: Vec<Doubt>,
    summary: String,
}

impl<'py> Value<'py> {
    fn new(py: Python<'py>, value: &AbsoluteValue) -> Result<Self> {
        let budget = value.budget().iter().map(|row| {
            let (correction, sigma) = (row.correction().microgal(), row.sigma().microgal());
            (row.name().into(), correction, sigma, row.source().into())
        });
        let caveats = value.caveats().iter().map(Doubt::from);
        Ok(Self {
            gravity_ugal: value.gravity().microgal(),
            sigma_ugal: value.sigma().microgal(),
            height_m: value.height_m(),
            budget: budget.collect(),
            means: regular_means(py, value.means())?,
            doubts: caveats
                .chain(value.means().doubts().map(Doubt::from))
                .collect(),
            summary: value.to_string(),
        })
    }
}

#[pyfunction]
pub(crate) fn absolute_of_readings<'py>(
    py: Python<'py>,
    record: &Readings,
    tide: Option<&Tide>,
    settings: Settings,
) -> Result<Value<'py>> {
    let campaign = settings.campaign(tide)?;
    Value::new(py, &py.detach(|| campaign.value(record.0.iter().copied()))?)
}

#[pyfunction]
pub(crate) fn absolute_of_files<'py>(
    py: Python<'py>,
    paths: Vec<PathBuf>,
    tide: Option<&Tide>,
    settings: Settings,
    keywords: Keywords,
) -> Result<Value<'py>> {
    let mut campaign = settings.campaign(tide)?;
    if let Some(per_hpa) = keywords.admittance_ugal_per_hpa {
        campaign = campaign.with_admittance(Acceleration::from_microgal(per_hpa));
    }
    if keywords.skip_bad_rows {
        campaign = campaign.skipping_bad_rows();
    }
    let options = keywords.table_options(tide)?;
    let (value, summary) = py.detach(|| io::absolute_value(&paths, &campaign, &options, |_| ()))?;
    let mut found = Value::new(py, &value)?;
    found.doubts.extend(notices(&summary));
    found.summary = format!("{summary}\n{value}");
    Ok(found)
}
