//! A station's control input.

use atomgrav::absolute::Campaign;
use atomgrav::io::{self, SiteFile};
use atomgrav::tide::{
    AirPressure, ControlInput, EarthTide, MovingPole, OceanLoading, PoleTable, PoleTide, SiteTide,
    Station, Sum, TideSystem, WaveGroup,
};
use atomgrav::{Acceleration, Error, UtcTime};
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::columns::{Numbers, each};
use crate::errors::{Failure, Result};

type Pole = Sum<Option<PoleTide>, Option<MovingPole>>;
pub(crate) type Control =
    Sum<Sum<Sum<Option<EarthTide>, Option<SiteTide>>, Option<OceanLoading>>, Pole>;

#[pyclass(frozen, module = "atomgrav._native")]
pub(crate) struct Tide {
    pub(crate) earth: EarthTide,
    pub(crate) groups: Option<Vec<WaveGroup>>,
    pub(crate) pole: Pole,
    pub(crate) site: Option<SiteFile>,
    pole_arcsec: Option<[f64; 2]>,
    pole_table: Option<PoleTable>,
    loading: Option<OceanLoading>,
    #[pyo3(get)]
    notices: Vec<String>,
}

/// The control input of `tide`, or one that adds nothing.
pub(crate) fn control(tide: Option<&Tide>) -> std::result::Result<Control, Error> {
    let Some(tide) = tide else {
        return None.plus(None)?.plus(None)?.plus(None.plus(None)?);
    };
    let (earth, site) = match &tide.groups {
        Some(groups) => (None, Some(tide.earth.clone().with_wave_groups(groups)?)),
        None => (Some(tide.earth.clone()), None),
    };
    earth
        .plus(site)?
        .plus(tide.loading.clone())?
        .plus(tide.pole.clone())
}

/// What Python's `Tide` keeps and pickles. Files are their bytes.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    /// `None` only beside a site's file.
    position: Option<[f64; 3]>,
    system: String,
    wave_groups: Option<Vec<[f64; 4]>>,
    blq: Option<Vec<u8>>,
    blq_site: Option<String>,
    pole_arcsec: Option<[f64; 2]>,
    #[pyo3(default)]
    eop: Option<Vec<u8>>,
    #[pyo3(default)]
    site_file: Option<Vec<u8>>,
}

#[pymethods]
impl Tide {
    #[new]
    fn new(settings: Settings) -> Result<Self> {
        let site = settings
            .site_file
            .as_deref()
            .map(SiteFile::read)
            .transpose()?;
        let station = match (settings.position, &site) {
            (Some([latitude, longitude, height]), _) => Station::new(latitude, longitude, height)?,
            (None, Some(site)) => site.station(),
            (None, None) => return Err(Failure::refusal("a tide needs a station".into())),
        };
        let groups = settings
            .wave_groups
            .as_deref()
            .map(wave_groups)
            .transpose()?;
        let pole_table = settings
            .eop
            .as_deref()
            .map(io::read_pole_table)
            .transpose()?;
        let fixed = settings
            .pole_arcsec
            .map(|[x, y]| PoleTide::new(station, x, y));
        let moving = pole_table.as_ref().map(|table| table.tide(station));
        let mut tide = Self {
            earth: EarthTide::new(station).with_system(tide_system(&settings.system)?),
            groups: groups.or(site.as_ref().map(|site| site.wave_groups().into())),
            pole: fixed.transpose()?.plus(moving.transpose()?)?,
            site,
            pole_arcsec: settings.pole_arcsec,
            pole_table,
            loading: None,
            notices: Vec::new(),
        };
        if let Some(bytes) = settings.blq {
            let file = io::read_blq(&bytes[..])?;
            let site = file.site(settings.blq_site.as_deref())?;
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

    /// Latitude, longitude and height.
    fn position(&self) -> [f64; 3] {
        let station = self.earth.station();
        [
            station.latitude_deg(),
            station.longitude_deg(),
            station.height_m(),
        ]
    }

    /// The site file's effect of air pressure, in µGal/hPa.
    fn site_admittance(&self) -> Option<f64> {
        self.site.as_ref()?.admittance().map(Acceleration::microgal)
    }

    /// The text of a site's file with this tide. A regressor is a column, its effect per unit, and
    /// the value at which that is zero.
    fn site_text(
        &self,
        pressure: Option<(String, f64)>,
        regressors: Vec<(String, f64, f64)>,
    ) -> Result<String> {
        let groups = self.groups.as_deref().unwrap_or_default();
        let mut site = SiteFile::new(self.earth.station(), groups);
        if let Some((column, per_hpa)) = pressure {
            site = site.with_pressure(column.parse()?, Acceleration::from_microgal(per_hpa))?;
        }
        for (column, per_unit, zero_at) in regressors {
            let per_unit = Acceleration::from_microgal(per_unit);
            site = site.with_regressor(column.parse()?, per_unit, zero_at)?;
        }
        Ok(site.to_string())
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
    /// The same models, as the settings of an absolute value.
    pub(crate) fn campaign(&self) -> Campaign {
        let mut campaign = Campaign::new().with_station(self.earth.station());
        // Naming a system has the tide modelled, where a file's own would otherwise serve.
        if self.earth.system() != TideSystem::default() {
            campaign = campaign.with_tide_system(self.earth.system());
        }
        if let Some(groups) = &self.groups {
            campaign = campaign.with_wave_groups(groups);
        }
        if let Some(loading) = &self.loading {
            campaign = campaign.with_loading(loading.clone());
        }
        if let Some([x, y]) = self.pole_arcsec {
            campaign = campaign.with_pole(x, y);
        }
        if let Some(table) = &self.pole_table {
            campaign = campaign.with_pole_table(table.clone());
        }
        campaign
    }

    pub(crate) fn air(&self, admittance_ugal_per_hpa: f64) -> Result<AirPressure> {
        let per_hpa = Acceleration::from_microgal(admittance_ugal_per_hpa);
        Ok(AirPressure::new(self.earth.station()).with_admittance(per_hpa)?)
    }
}

fn wave_groups(rows: &[[f64; 4]]) -> std::result::Result<Vec<WaveGroup>, Error> {
    let group = |&[from, to, factor, lead]: &[f64; 4]| WaveGroup::new(from, to, factor, lead);
    rows.iter().map(group).collect()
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
