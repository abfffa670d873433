//! The flags that make up the control input.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use atomgrav::io::{self, ReadError};
use atomgrav::tide::{ControlInput, EarthTide, PoleTide, Station, TideSystem, WaveGroup};
use clap::{Args, ValueEnum};

use super::output::{say, shown, with_flag};
use super::prelude::*;

// A station whose tide is removed, or the word that there is none to remove.
#[derive(Args, Debug)]
#[command(next_help_heading = "Station")]
pub(crate) struct TideFlags {
    /// Remove no tide: the readings are already corrected
    #[arg(long, conflicts_with = "lat")]
    pub(crate) no_tide: bool,
    #[command(flatten)]
    pub(crate) station: StationFlags,
}

impl TideFlags {
    /// The station's control input, or none if the user has said so.
    pub(crate) fn control(&self) -> Result<Control> {
        match self.station.control()? {
            Some(control) => Ok(control),
            None if self.no_tide => Ok(Control::none()),
            None => bail!(
                "give the station (--lat, --lon and --height), or --no-tide if the tide is already removed"
            ),
        }
    }
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Station")]
pub(crate) struct StationFlags {
    /// Latitude, north positive
    #[arg(long, value_name = "DEG", requires_all = ["lon", "height"])]
    lat: Option<f64>,
    /// Longitude, east positive
    #[arg(long, value_name = "DEG", requires = "lat")]
    lon: Option<f64>,
    /// Height
    #[arg(long, value_name = "M", requires = "lat")]
    height: Option<f64>,
    /// Ocean loading: a BLQ gravity file
    #[arg(long, value_name = "FILE", requires = "lat")]
    pub(crate) blq: Option<PathBuf>,
    /// The site in the BLQ file, if it has several
    #[arg(long, value_name = "NAME", requires = "blq")]
    site: Option<String>,
    /// Measured tidal parameters: from and to (cpd), factor, phase lead (°)
    #[arg(long, value_name = "FILE", requires = "lat")]
    wave_groups: Option<PathBuf>,
    /// The IERS pole coordinates in seconds of arc, for the pole tide
    #[arg(long, num_args = 2, value_names = ["X", "Y"], requires = "lat", action = clap::ArgAction::Set)]
    pole: Vec<f64>,
    /// The system that gravity is in once the tide is removed [default: zero-tide]
    #[arg(long, value_name = "SYSTEM", requires = "lat")]
    tide_system: Option<SystemFlag>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum SystemFlag {
    ZeroTide,
    MeanTide,
    TideFree,
}

/// A control input that can be copied, so that a reader and an estimator each have their own.
pub(crate) trait Input: ControlInput + Send {
    fn boxed_copy(&self) -> Box<dyn Input>;
}

impl<C: ControlInput + Clone + Send + 'static> Input for C {
    fn boxed_copy(&self) -> Box<dyn Input> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Input> {
    fn clone(&self) -> Self {
        (**self).boxed_copy()
    }
}

/// A control input, and what it consists of.
#[derive(Clone)]
pub(crate) struct Control {
    pub(crate) input: Box<dyn Input>,
    pub(crate) station: Option<Station>,
    pub(crate) description: String,
}

impl Control {
    pub(crate) fn none() -> Self {
        Self {
            input: Box::new(atomgrav::tide::NoTide),
            station: None,
            description: "none".into(),
        }
    }

    pub(crate) fn earth_tide(tide: EarthTide) -> Self {
        let (station, system) = (tide.station(), tide.system());
        let (lat, lon, height) = (
            station.latitude_deg(),
            station.longitude_deg(),
            station.height_m(),
        );
        Self {
            input: Box::new(tide),
            station: Some(station),
            description: format!("Earth tide at {lat}° N, {lon}° E, {height} m ({system} system)"),
        }
    }

    pub(crate) fn plus(
        mut self,
        part: impl ControlInput + Clone + Send + 'static,
        name: &str,
    ) -> Result<Self> {
        self.add(part)?;
        self.mention(name);
        Ok(self)
    }

    /// Names a part in the description.
    pub(crate) fn mention(&mut self, name: &str) {
        self.description = match self.station {
            Some(_) => format!("{}, {name}", self.description),
            None => name.into(),
        };
    }

    /// Adds a part that the description need not name.
    pub(crate) fn add(&mut self, part: impl ControlInput + Clone + Send + 'static) -> Result<()> {
        self.input = Box::new(self.input.clone().plus(part)?);
        Ok(())
    }
}

impl StationFlags {
    /// The body tide alone; `None` if no station is given.
    pub(crate) fn earth_tide(&self) -> Result<Option<EarthTide>> {
        let (Some(lat), Some(lon), Some(height)) = (self.lat, self.lon, self.height) else {
            return Ok(None);
        };
        let station = Station::new(lat, lon, height)?;
        let tide = EarthTide::new(station).with_system(match self.tide_system {
            None | Some(SystemFlag::ZeroTide) => TideSystem::ZeroTide,
            Some(SystemFlag::MeanTide) => TideSystem::MeanTide,
            Some(SystemFlag::TideFree) => TideSystem::TideFree,
        });
        Ok(Some(tide))
    }

    pub(crate) fn wave_groups(&self) -> Result<Option<Vec<WaveGroup>>> {
        let path = self.wave_groups.as_ref();
        path.map(|path| read(path, io::read_wave_groups))
            .transpose()
    }

    pub(crate) fn pole_tide(&self, station: Station) -> Result<Option<PoleTide>> {
        Ok(match self.pole[..] {
            [x, y] => Some(PoleTide::new(station, x, y)?),
            _ => None,
        })
    }

    /// `None` if no station is given.
    pub(crate) fn control(&self) -> Result<Option<Control>> {
        let Some(tide) = self.earth_tide()? else {
            return Ok(None);
        };
        let station = tide.station();
        let mut control = Control::earth_tide(tide.clone());
        if let Some((path, groups)) = self.wave_groups.as_ref().zip(self.wave_groups()?) {
            control.input = Box::new(
                tide.with_wave_groups(&groups)
                    .with_context(|| shown(path))?,
            );
            control.description += &format!(" with {} wave groups", groups.len());
        }
        if let Some(path) = &self.blq {
            let site = read(path, |file| {
                io::read_blq(file)?.site(self.site.as_deref()).cloned()
            })?;
            let name = site.name().escape_debug();
            if let Some(other) = site.station().filter(|_| site.is_far_from(station)) {
                let (lat, lon) = (other.latitude_deg(), other.longitude_deg());
                say(format_args!(
                    "warning: the loading of site {name} is for {lat}° N, {lon}° E, not for this station"
                ));
            }
            control = control.plus(site.loading(), &format!("ocean loading of site {name}"))?;
        }
        if let Some(pole) = self.pole_tide(station)? {
            control = control.plus(pole, "pole tide")?;
        }
        Ok(Some(control))
    }
}

fn read<T>(path: &Path, parse: impl FnOnce(File) -> Result<T, ReadError>) -> Result<T> {
    let file = File::open(path).with_context(|| shown(path))?;
    parse(file)
        .map_err(|error| with_flag(&error))
        .with_context(|| shown(path))
}
