//! An AQG's `.info` file: INI below a title, with units after the values.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use std::io::Read;

use crate::io::error::{ReadError, refusal};
use crate::io::format::aqg::AqgSoftware;
use crate::io::text::lines::{Line, Lines};
use crate::io::text::quote::Quoted;

const TITLE: &str = "AQG measurement report";
/// A real one has a few kilobytes.
const MOST_BYTES: u64 = 1 << 20;

/// The ways in which a quantity's unit is written, each with its size in the unit wanted.
type Units = &'static [(&'static str, f64)];
const DEGREES: Units = &[("", 1.0), ("°", 1.0), ("deg", 1.0)];
const METRES: Units = &[("", 1.0), ("m", 1.0), ("cm", 0.01), ("mm", 0.001)];
const UGAL_PER_M: Units = &[
    ("", 0.1),
    ("nm/s2/m", 0.1),
    ("ugal/m", 1.0),
    ("ugal/cm", 100.0),
];
const UGAL_PER_HPA: Units = &[("", 0.1), ("nm/s2/hpa", 0.1), ("ugal/hpa", 1.0)];

/// What a dataset says of itself. A value that is missing or cannot be read is `None`.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Info {
    pub(in crate::io) software: Option<AqgSoftware>,
    /// Latitude, longitude and height.
    pub(in crate::io) coordinates: [Option<f64>; 3],
    pub(in crate::io) instrument_height_m: Option<f64>,
    pub(in crate::io) gradient_ugal_per_m: Option<f64>,
    pub(in crate::io) admittance_ugal_per_hpa: Option<f64>,
    /// The names of the instrument and the place, for the summary.
    pub(in crate::io) facts: Vec<(&'static str, String)>,
    /// The values that cannot be read, each with its key.
    pub(in crate::io) unreadable: Vec<String>,
}

impl Info {
    pub(super) fn read(input: impl Read) -> Result<Self, ReadError> {
        let entries = entries(input)?;
        let text = |section: &str, key: &str| {
            let entry = entries.iter().find(|[s, k, _]| s == section && k == key);
            entry.map(|[_, _, value]| value.as_str())
        };
        let mut unreadable = Vec::new();
        let mut number = |section, key, units| {
            let text = text(section, key)?;
            let value = quantity(text, units);
            unreadable.extend(value.is_none().then(|| format!("{key} = {}", Quoted(text))));
            value
        };
        let tripod_m = number("correction", "tripod_base_height", METRES);
        let sensor_m = number("correction", "instrument_factory_height", METRES);
        let facts = [
            ("hardware", "version", "hardware"),
            ("id", "version", "id"),
            ("software", "version", "software"),
            ("place", "location", "name"),
            ("site", "location", "measurement_site_name"),
        ];
        let fact = |(name, section, key)| Some((name, text(section, key)?.into()));
        Ok(Self {
            software: text("version", "software").and_then(|text| text.parse().ok()),
            coordinates: [
                number("location", "latitude", DEGREES),
                number("location", "longitude", DEGREES),
                number("location", "altitude", METRES),
            ],
            // To the micrometre, so that 0.1 m and 0.55 m make 0.65 m.
            instrument_height_m: (tripod_m.zip(sensor_m))
                .map(|(a, b)| ((a + b) * 1e6).round() / 1e6),
            // Zero is a field that nobody filled in.
            gradient_ugal_per_m: number("correction", "vgg", UGAL_PER_M).filter(|&g| g != 0.0),
            admittance_ugal_per_hpa: number("correction", "pressure_admittance", UGAL_PER_HPA),
            facts: facts.into_iter().filter_map(fact).collect(),
            unreadable,
        })
    }
}

/// The section, key and value of each line that has a value.
fn entries(input: impl Read) -> Result<Vec<[String; 3]>, ReadError> {
    let (mut lines, mut line) = (Lines::new(input.take(MOST_BYTES)), Line::default());
    if !(lines.read(&mut line)? && line.text.contains(TITLE)) {
        return Err(refusal!(
            Format,
            "it does not start with \"{TITLE}\", as an AQG's .info does"
        ));
    }
    let (mut section, mut entries) = (String::new(), Vec::new());
    while lines.read(&mut line)? {
        let text = line.text.trim();
        if let Some(name) = text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'))
        {
            section = name.trim().to_lowercase().chars().take(32).collect();
        } else if let Some((key, value)) = text.split_once(['=', ':']) {
            let value = value.trim().trim_matches('"');
            if !value.is_empty() {
                entries.push([section.clone(), key.trim().to_lowercase(), value.into()]);
            }
        }
    }
    Ok(entries)
}

fn quantity(text: &str, units: Units) -> Option<f64> {
    let is_of_number = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let (number, unit) = text.split_at(text.find(|c| !is_of_number(c)).unwrap_or(text.len()));
    let unit = unit.to_lowercase().replace([' ', '^'], "");
    let unit = unit.replace('²', "2").replace(['µ', 'μ'], "u");
    let (_, size) = units.iter().find(|(name, _)| *name == unit)?;
    Some(number.parse::<f64>().ok()? * size)
}
