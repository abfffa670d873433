//! A station's control input.

use atomgrav::tide::{
    AirPressure, ControlInput, EarthTide, OceanLoading, PoleTide, SiteTide, Station, Sum,
    TideSystem, WaveGroup,
};
use atomgrav::{Acceleration, Error, UtcTime, io};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::columns::{Numbers, each};
use crate::errors::{Failure, Result};

pub(crate) type Control =
    Sum<Sum<Sum<Option<EarthTide>, Option<SiteTide>>, Option<OceanLoading>>, Option<PoleTide>>;

#[pyclass(frozen, module = "atomgrav._native")]
pub(crate) struct Tide {
    pub(crate) earth: EarthTide,
    pub(crate) groups: Option<Vec<WaveGroup>>,
    pub(crate) pole: Option<PoleTide>,
    loading: Option<OceanLoading>,
    #[pyo3(get)]
    notices: Vec<String>,
}

/// The control input of `tide`, or one that adds nothing.
pub(crate) fn control(tide: Option<&Tide>) -> std::result::Result<Control, Error> {
    let Some(tide) = tide else {
        return None.plus(None)?.plus(None)?.plus(None);
    };
    let (earth, site) = match &tide.groups {
        Some(groups) => (None, Some(tide.earth.clone().with_wave_groups(groups)?)),
        None => (Some(tide.earth.clone()), None),
    };
    earth
        .plus(site)?
        .plus(tide.loading.clone())?
        .plus(tide.pole)
}

#[pymethods]
impl Tide {
    #[new]
    fn new(
        position: [f64; 3],
        system: &str,
        wave_groups: Option<Vec<[f64; 4]>>,
        blq: Option<&[u8]>,
        blq_site: Option<&str>,
        pole_arcsec: Option<[f64; 2]>,
    ) -> Result<Self> {
        let [latitude_deg, longitude_deg, height_m] = position;
        let station = Station::new(latitude_deg, longitude_deg, height_m)?;
        let group = |[from, to, factor, lead]: [f64; 4]| WaveGroup::new(from, to, factor, lead);
        let mut tide = Self {
            earth: EarthTide::new(station).with_system(tide_system(system)?),
            groups: wave_groups
                .map(|rows| rows.into_iter().map(group).collect())
                .transpose()?,
            pole: pole_arcsec
                .map(|[x, y]| PoleTide::new(station, x, y))
                .transpose()?,
            loading: None,
            notices: Vec::new(),
        };
        if let Some(bytes) = blq {
            let file = io::read_blq(bytes)?;
            let site = file.site(blq_site)?;
            tide.loading = Some(site.loading());
            if let Some(other) = site.station().filter(|_| site.is_far_from(station)) {
                let (name, lat, lon) = (site.name(), other.latitude_deg(), other.longitude_deg());
                tide.notices.push(format!(
                    "the loading of site {name:?} is for {lat}° N, {lon}° E, not for this station"
                ));
            }
        }
        control(Some(&tide))?;
        Ok(tide)
    }

    fn effect(&self, py: Python<'_>, unix_times_s: Numbers<'_>) -> Result<Py<PyArray1<f64>>> {
        let mut control = control(Some(self))?;
        each(py, unix_times_s, |seconds| {
            Ok(control.at(UtcTime::from_unix_seconds(seconds)?)?.microgal())
        })
    }

    fn pressure_effect(
        &self,
        py: Python<'_>,
        pressure_hpa: Numbers<'_>,
        admittance_ugal_per_hpa: f64,
    ) -> Result<Py<PyArray1<f64>>> {
        let air = self.air(admittance_ugal_per_hpa)?;
        each(py, pressure_hpa, |hpa| {
            if hpa.is_nan() {
                return Ok(hpa);
            }
            Ok(air.effect(hpa)?.microgal())
        })
    }
}

impl Tide {
    pub(crate) fn air(&self, admittance_ugal_per_hpa: f64) -> Result<AirPressure> {
        let per_hpa = Acceleration::from_microgal(admittance_ugal_per_hpa);
        Ok(AirPressure::new(self.earth.station()).with_admittance(per_hpa)?)
    }
}

/// From and to (cpd), factor and phase lead (°).
pub(crate) fn group_row(group: WaveGroup) -> [f64; 4] {
    let (from, to) = (group.lower_cpd(), group.upper_cpd());
    [from, to, group.factor(), group.phase_lead_deg()]
}

fn tide_system(name: &str) -> Result<TideSystem> {
    match name {
        "zero-tide" => Ok(TideSystem::ZeroTide),
        "mean-tide" => Ok(TideSystem::MeanTide),
        "tide-free" => Ok(TideSystem::TideFree),
        _ => Err(Failure::refusal(format!(
            "system must be \"zero-tide\", \"mean-tide\" or \"tide-free\", but is {name:?}"
        ))),
    }
}
