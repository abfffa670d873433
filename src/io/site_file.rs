//! The text file that carries what a site fit has learnt to later records.

use core::fmt;
use std::io::Read;

use super::column::Column;
use super::error::{ReadError, Setting, refusal};
use super::options::{RecordOptions, Regressor};
use super::prelude::*;
use super::text::lines::{Line, Lines};
use super::text::quote::Quoted;
use crate::absolute::campaign::Campaign;
use crate::absolute::error::AbsoluteError;
use crate::tide::{AirPressure, Station, WaveGroup};
use crate::units::Acceleration;

const SIGNATURE: &str = "atomgrav site, format";
const VERSION: u32 = 1;

/// A station with its own tide, pressure admittance and regressors. It displays as its file.
///
/// Format 1 is UTF-8 text, which every later release will read. A line that starts with `#` is a
/// remark. A column's name is the rest of its line, and `end` shows that the file is whole.
///
/// | Line | Values |
/// |---|---|
/// | `station` | Latitude and east longitude in °, and height in m. It comes first |
/// | `group` | From and to in cycles per day, the factor, and the phase lead in ° |
/// | `pressure` | The admittance in µGal/hPa, and the column |
/// | `regressor` | The effect in µGal per unit, the value at which it is zero, and the column |
///
/// ```
/// use atomgrav::io::{RecordOptions, SiteFile};
/// use atomgrav::tide::EarthTide;
///
/// let text = "atomgrav site, format 1\n\
///             station 27.33 103.72 1950\n\
///             group 1.719381 2.182843 1.1702 0.41\n\
///             pressure -0.34 pressure_hpa\n\
///             end\n";
/// let site = SiteFile::read(text.as_bytes())?;
/// let tide = EarthTide::new(site.station()).with_wave_groups(site.wave_groups())?;
/// let options = site.options(RecordOptions::new().with_control(&tide));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SiteFile {
    station: Station,
    groups: Vec<WaveGroup>,
    pressure: Option<(Column, Acceleration, AirPressure)>,
    regressors: Vec<Regressor>,
}

impl SiteFile {
    /// A station and its measured tide.
    pub fn new(station: Station, groups: &[WaveGroup]) -> Self {
        Self {
            station,
            groups: groups.into(),
            pressure: None,
            regressors: Vec::new(),
        }
    }

    /// Adds the column of air pressure, and its effect per hPa.
    ///
    /// # Errors
    /// As [`AirPressure::with_admittance`], and if the column's name has a line end.
    pub fn with_pressure(self, column: Column, per_hpa: Acceleration) -> Result<Self, ReadError> {
        let air = AirPressure::new(self.station).with_admittance(per_hpa);
        let pressure = Some((
            on_one_line(column)?,
            per_hpa,
            air.map_err(ReadError::impossible)?,
        ));
        Ok(Self { pressure, ..self })
    }

    /// Adds a column whose effect is `per_unit` × (value − `zero_at`).
    ///
    /// # Errors
    /// If a number is not finite, or the column's name has a line end or is there already.
    pub fn with_regressor(
        mut self,
        column: Column,
        per_unit: Acceleration,
        zero_at: f64,
    ) -> Result<Self, ReadError> {
        crate::numeric::check::all_finite("a regressor's number", &[per_unit.microgal(), zero_at])
            .map_err(ReadError::impossible)?;
        if self.regressors.iter().any(|other| other.column == column) {
            let name = column.to_string();
            return Err(refusal!(Column, "{} is a regressor twice", Quoted(&name)));
        }
        self.regressors.push(Regressor {
            column: on_one_line(column)?,
            per_unit,
            zero_at,
        });
        Ok(self)
    }

    /// Reads a site's file.
    ///
    /// # Errors
    /// If the input fails, is no site file, is of a later format, is cut short, or has a line that
    /// is damaged or impossible.
    pub fn read(input: impl Read) -> Result<Self, ReadError> {
        let (mut lines, mut line) = (Lines::new(input), Line::default());
        lines.read(&mut line)?;
        check_signature(&line.text)?;
        let (mut site, mut has_ended) = (None::<Self>, false);
        while lines.read(&mut line)? {
            match line.text.trim() {
                text if text.is_empty() || text.starts_with('#') => {}
                text if has_ended => {
                    let cause = refusal!(Format, "{} is past the end", Quoted(text));
                    return Err(cause.at_line(line.number));
                }
                "end" => has_ended = true,
                text => site = Some(take_line(site, text).map_err(|e| e.at_line(line.number))?),
            }
        }
        let site = site.filter(|site| has_ended && !site.groups.is_empty());
        let fault = if has_ended {
            "has no wave group"
        } else {
            "is cut short: it has no `end`"
        };
        site.ok_or_else(|| refusal!(Format, "the site file {fault}"))
    }

    /// The station.
    pub const fn station(&self) -> Station {
        self.station
    }

    /// The tide, for [`EarthTide::with_wave_groups`](crate::tide::EarthTide::with_wave_groups).
    pub fn wave_groups(&self) -> &[WaveGroup] {
        &self.groups
    }

    /// The effect of air pressure per hPa, if the site has one.
    pub fn admittance(&self) -> Option<Acceleration> {
        self.pressure.as_ref().map(|&(_, per_hpa, _)| per_hpa)
    }

    /// `options` that also put the site's pressure and regressors on each reading. A pressure
    /// column or an admittance that they already have stays.
    pub fn options(&self, mut options: RecordOptions) -> RecordOptions {
        if let Some((column, _, air)) = &self.pressure {
            options.pressure_column.get_or_insert(column.clone());
            options.air_pressure.get_or_insert(*air);
        }
        options.regressors.clone_from(&self.regressors);
        options.with_location(self.station)
    }

    /// `campaign` with the site's tide. It gets the site's station if it has none, and gives
    /// no value at another place.
    pub fn campaign(&self, mut campaign: Campaign) -> Campaign {
        campaign.site = Some(self.station);
        campaign.with_wave_groups(&self.groups)
    }

    /// Refuses a `station` that is more than about 1 km away, or 10 m higher or lower.
    ///
    /// # Errors
    /// If it is.
    pub fn check_place(&self, station: Station) -> Result<(), ReadError> {
        let (site, is_same) = (self.station, self.station.is_same_place(station));
        let cause = || refusal!(Site, "{}", AbsoluteError::OtherPlace { site, station });
        is_same.then_some(()).ok_or_else(cause)
    }
}

/// Factors and leads are rounded, to under 0.001 µGal. Other numbers are written in full.
impl fmt::Display for SiteFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [latitude, longitude, height] = self.station.coordinates();
        writeln!(f, "{SIGNATURE} {VERSION}")?;
        writeln!(f, "# latitude (°), east longitude (°), height (m)")?;
        writeln!(f, "station {latitude} {longitude} {height}")?;
        writeln!(f, "# from (cpd), to (cpd), factor, phase lead (°)")?;
        for group in &self.groups {
            let (from, to) = (group.lower_cpd(), group.upper_cpd());
            let (factor, lead) = (group.factor(), group.phase_lead_deg());
            writeln!(f, "group {from:<8} {to:<8} {factor:.6} {lead:9.4}")?;
        }
        if let Some((column, per_hpa, _)) = &self.pressure {
            writeln!(f, "# µGal/hPa, column")?;
            writeln!(f, "pressure {} {column}", per_hpa.microgal())?;
        }
        for regressor in &self.regressors {
            let (per_unit, zero_at) = (regressor.per_unit.microgal(), regressor.zero_at);
            writeln!(
                f,
                "# µGal per unit, value at which the effect is zero, column"
            )?;
            writeln!(f, "regressor {per_unit} {zero_at} {}", regressor.column)?;
        }
        writeln!(f, "end")
    }
}

fn check_signature(line: &str) -> Result<(), ReadError> {
    let version = line.strip_prefix(SIGNATURE);
    match version.and_then(|version| version.trim().parse::<u32>().ok()) {
        Some(VERSION) => Ok(()),
        Some(version) => Err(refusal!(
            Format,
            "the site file has format version {version}, but this release reads version {VERSION}"
        )),
        None => Err(refusal!(
            Format,
            "this is no site file, which starts with \"{SIGNATURE} {VERSION}\""
        )),
    }
}

fn take_line(site: Option<SiteFile>, line: &str) -> Result<SiteFile, ReadError> {
    let (key, values) = first_word(line);
    match (key, site) {
        ("station", None) => {
            let [latitude, longitude, height] = only_numbers(values)?;
            let station =
                Station::new(latitude, longitude, height).map_err(ReadError::impossible)?;
            Ok(SiteFile::new(station, &[]))
        }
        ("group", Some(mut site)) => {
            let [from, to, factor, lead] = only_numbers(values)?;
            let group = WaveGroup::new(from, to, factor, lead).map_err(ReadError::impossible)?;
            site.groups.push(group);
            Ok(site)
        }
        ("pressure", Some(site)) if site.pressure.is_none() => {
            let ([per_hpa], name) = numbers(values)?;
            site.with_pressure(name.parse()?, Acceleration::from_microgal(per_hpa))
        }
        ("regressor", Some(site)) => {
            let ([per_unit, zero_at], name) = numbers(values)?;
            site.with_regressor(
                name.parse()?,
                Acceleration::from_microgal(per_unit),
                zero_at,
            )
        }
        _ => Err(refusal!(
            Format,
            "{} does not belong here; a site file has one station, then groups, a pressure and regressors",
            Quoted(line)
        )),
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// The numbers that `text` starts with, and what follows them.
fn numbers<const N: usize>(mut text: &str) -> Result<([f64; N], &str), ReadError> {
    let mut numbers = [0.0; N];
    for number in &mut numbers {
        let word;
        (word, text) = first_word(text);
        let damaged = |_| {
            refusal!(
                Number,
                "a number was expected, but {} is none",
                Quoted(word)
            )
        };
        *number = word.parse().map_err(damaged)?;
    }
    Ok((numbers, text))
}

fn only_numbers<const N: usize>(text: &str) -> Result<[f64; N], ReadError> {
    match numbers(text)? {
        (numbers, rest) if rest.is_empty() || rest.starts_with('#') => Ok(numbers),
        (_, rest) => Err(refusal!(
            CellCount,
            "{} follows the {N} numbers",
            Quoted(rest)
        )),
    }
}

fn on_one_line(column: Column) -> Result<Column, ReadError> {
    let name = column.to_string();
    if name.is_empty() || name.contains(char::is_control) {
        let cause = refusal!(
            Column,
            "{} cannot be saved as a column's name",
            Quoted(&name)
        );
        return Err(cause.mended_by(Setting::Regressor));
    }
    Ok(column)
}
