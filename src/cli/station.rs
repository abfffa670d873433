//! The flags that say where the station is and what acts there, and the files that they name.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{ArgGroup, Args, ValueEnum};

use super::effects::WithEach;
use super::output::{shown, with_flag};
use super::prelude::*;
use crate::absolute::Campaign;
use crate::io::{self, BlqSite, ReadError, SiteFile};
use crate::tide::{EarthTide, PoleTable, Station, TideSystem, WaveGroup};

#[derive(Args, Debug)]
#[command(next_help_heading = "Station")]
#[command(group(ArgGroup::new("place").multiple(true).args(["lat", "site_file"])))]
pub(crate) struct StationFlags {
    /// The station's latitude in degrees. North is positive
    #[arg(long, value_name = "DEG", requires_all = ["lon", "height"])]
    lat: Option<f64>,
    /// The station's longitude in degrees. East is positive
    #[arg(long, value_name = "DEG", requires = "lat")]
    lon: Option<f64>,
    /// The station's height above sea level, in metres
    #[arg(long, value_name = "M", requires = "lat")]
    height: Option<f64>,
    /// A file from `site --save-site`. It gives the station, its measured tide, and the effects of air pressure and of other columns
    #[arg(long, value_name = "FILE", conflicts_with_all = ["blq", "wave_groups"])]
    site_file: Option<PathBuf>,
    /// Correct for ocean loading, from a "gravity+tilt" file in the BLQ format
    #[arg(long, value_name = "FILE", requires = "lat")]
    pub(crate) blq: Option<PathBuf>,
    /// The site in the BLQ file, if it has several
    #[arg(long, value_name = "NAME", requires = "blq")]
    site: Option<String>,
    /// A table of the station's measured tide. Each row has two frequencies in cycles per day, the gravimetric factor, and the phase lead in degrees
    #[arg(long, value_name = "FILE", requires = "lat")]
    wave_groups: Option<PathBuf>,
    /// Correct for polar motion, from the IERS's file finals2000A or EOP C04
    #[arg(long, value_name = "FILE", requires = "place", conflicts_with = "pole")]
    eop: Option<PathBuf>,
    /// Correct for polar motion with one fixed position of the pole, in seconds of arc
    #[arg(long, num_args = 2, value_names = ["X", "Y"], requires = "place", action = clap::ArgAction::Set)]
    pole: Vec<f64>,
    /// The tide system, which says what part of the permanent tide stays in corrected gravity [default: zero-tide]
    #[arg(long, value_name = "SYSTEM", requires = "place")]
    tide_system: Option<SystemFlag>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum SystemFlag {
    ZeroTide,
    MeanTide,
    TideFree,
}

/// What the flags say, with their files read.
pub(crate) struct StationInputs {
    coordinates: [Option<f64>; 3],
    system: Option<TideSystem>,
    pub(crate) site: Option<SiteFile>,
    /// With the name of the file that they are from.
    pub(crate) groups: Option<(Vec<WaveGroup>, String)>,
    pub(crate) loading: Option<BlqSite>,
    pub(crate) pole: Option<[f64; 2]>,
    pub(crate) pole_table: Option<PoleTable>,
}

impl StationFlags {
    pub(crate) fn paths(&self) -> Vec<&Path> {
        let paths = [&self.site_file, &self.blq, &self.wave_groups, &self.eop];
        paths.into_iter().filter_map(Option::as_deref).collect()
    }

    pub(crate) fn read(&self) -> Result<StationInputs> {
        let site = read(&self.site_file, SiteFile::read)?;
        let groups = read(&self.wave_groups, io::read_wave_groups)?;
        let groups = groups.or(site.as_ref().map(|site| site.wave_groups().into()));
        let groups_path = self.wave_groups.as_deref().or(self.site_file.as_deref());
        let name = self.site.as_deref();
        Ok(StationInputs {
            coordinates: [self.lat, self.lon, self.height],
            system: self.tide_system.map(|system| match system {
                SystemFlag::ZeroTide => TideSystem::ZeroTide,
                SystemFlag::MeanTide => TideSystem::MeanTide,
                SystemFlag::TideFree => TideSystem::TideFree,
            }),
            site,
            groups: groups.zip(groups_path.map(shown)),
            loading: read(&self.blq, |file| io::read_blq(file)?.site(name).cloned())?,
            pole: self.pole[..].try_into().ok(),
            pole_table: read(&self.eop, io::read_pole_table)?,
        })
    }
}

fn read<T>(
    path: &Option<PathBuf>,
    parse: impl FnOnce(File) -> Result<T, ReadError>,
) -> Result<Option<T>> {
    let Some(path) = path else { return Ok(None) };
    let file = File::open(path).with_context(|| shown(path))?;
    let parsed = parse(file).map_err(|error| with_flag(&error));
    parsed.map(Some).with_context(|| shown(path))
}

impl StationInputs {
    /// The body tide alone; `None` if no station is given.
    pub(crate) fn earth_tide(&self) -> Result<Option<EarthTide>> {
        let station = match (self.coordinates, &self.site) {
            ([Some(lat), Some(lon), Some(height)], _) => Station::new(lat, lon, height)?,
            (_, Some(site)) => site.station(),
            _ => return Ok(None),
        };
        if let Some(site) = &self.site {
            site.check_place(station)?;
        }
        let system = self.system.unwrap_or_default();
        Ok(Some(EarthTide::new(station).with_system(system)))
    }

    /// The warning for loading that was computed for another place than `station`.
    pub(crate) fn far_loading(&self, station: Station) -> Option<String> {
        let site = self
            .loading
            .as_ref()
            .filter(|site| site.is_far_from(station))?;
        let (name, other) = (site.name().escape_debug(), site.station()?);
        let (lat, lon) = (other.latitude_deg(), other.longitude_deg());
        Some(format!(
            "warning: the loading of site {name} is for {lat}° N, {lon}° E, not for this station"
        ))
    }

    /// The same as settings of an absolute value, whose dataset may give the rest.
    pub(crate) fn campaign(&self) -> Campaign {
        let [lat, lon, height] = self.coordinates;
        let loading = self.loading.as_ref().map(BlqSite::loading);
        Campaign::new()
            .with_each(lat, Campaign::with_latitude_deg)
            .with_each(lon, Campaign::with_longitude_deg)
            .with_each(height, Campaign::with_elevation_m)
            .with_each(self.system, Campaign::with_tide_system)
            .with_each(&self.groups, |c, (groups, _)| c.with_wave_groups(groups))
            .with_each(&self.site, |c, site| site.campaign(c))
            .with_each(loading, Campaign::with_loading)
            .with_each(self.pole, |c, [x, y]| c.with_pole(x, y))
            .with_each(self.pole_table.clone(), Campaign::with_pole_table)
    }
}
