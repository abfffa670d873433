//! An AQG's `.info` file: INI below a title, with units after the values.

use std::io::Read;

use crate::io::error::{ReadError, refusal};
use crate::io::format::aqg::AqgSoftware;
use crate::io::prelude::*;
use crate::io::text::lines::{Line, Lines};
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::words::{Words, narrow};

const TITLE: &str = "AQG measurement report";
/// A real one has a few kilobytes.
const MOST_BYTES: u64 = 1 << 20;

/// The ways in which a quantity's unit is written, in lower case and with letters and digits alone.
/// Each has its size in the unit wanted.
type Units = &'static [(&'static [&'static str], f64)];
const DEGREES: Units = &[(&["", "deg"], 1.0)];
const METRES: Units = &[(&["", "m"], 1.0), (&["cm"], 0.01), (&["mm"], 0.001)];
const UGAL_PER_M: Units = &[
    (&["", "nms2m", "nms2m1", "e"], 0.1),
    (&["ugalm", "ugalm1"], 1.0),
    (&["ugalcm"], 100.0),
    (&["mgalm"], 1000.0),
];
const UGAL_PER_HPA: Units = &[(&["", "nms2hpa"], 0.1), (&["ugalhpa"], 1.0)];

/// What a dataset says of itself. A value that is missing or cannot be read is `None`.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Info {
    pub(in crate::io) software: Option<AqgSoftware>,
    /// Latitude, longitude and height.
    pub(in crate::io) coordinates: [Option<f64>; 3],
    pub(in crate::io) instrument_height_m: Option<f64>,
    /// With its σ.
    pub(in crate::io) gradient_ugal_per_m: Option<[f64; 2]>,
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
        let mut note_unreadable = |key, text| unreadable.push(format!("{key} = {}", Quoted(text)));
        let software = text("version", "software").and_then(|text| {
            text.parse()
                .inspect_err(|_| note_unreadable("software", text))
                .ok()
        });
        let mut with_sigma = |section, key, units| {
            let text = text(section, key)?;
            quantity(text, units)
                .ok_or_else(|| note_unreadable(key, text))
                .ok()
        };
        let gradient = with_sigma("correction", "vgg", UGAL_PER_M);
        let mut number = |section, key, units| Some(with_sigma(section, key, units)?[0]);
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
            software,
            coordinates: [
                number("location", "latitude", DEGREES),
                number("location", "longitude", DEGREES),
                number("location", "altitude", METRES),
            ],
            instrument_height_m: tripod_m.zip(sensor_m).map(|(a, b)| as_decimal(a + b)),
            // Zero is a field that nobody filled in.
            gradient_ugal_per_m: gradient.filter(|&[per_m, _]| per_m != 0.0),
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
        let cause = format!("it does not start with \"{TITLE}\", as an AQG's .info does");
        return Err(refusal!(Format, "{cause}"));
    }
    let (mut section, mut entries) = (String::new(), Vec::new());
    while lines.read(&mut line)? {
        let text = line.text.trim();
        if let Some(name) = text.strip_prefix('[').and_then(|t| t.strip_suffix(']')) {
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

/// The value and its σ, which is 0 if there is none, in a text such as `-3287 ± 20 nm/s^2/m`.
/// A unit after only one of the two numbers holds for both.
fn quantity(text: &str, units: Units) -> Option<[f64; 2]> {
    let text = String::from_iter(text.chars().map(narrow));
    let text = text.replace("+/-", "±").replace("+-", "±");
    let (value, sigma) = text.split_once('±').unwrap_or((&text, "0"));
    let [(value, unit), (sigma, sigma_unit)] = [number_and_unit(value)?, number_and_unit(sigma)?];
    let scaled = |number: f64, own: &str, other: &str| {
        let unit = if own.is_empty() { other } else { own };
        let (_, size) = units.iter().find(|(names, _)| names.contains(&unit))?;
        Some(as_decimal(number * size))
    };
    let sigma = scaled(sigma, &sigma_unit, &unit).filter(|&sigma| sigma >= 0.0)?;
    Some([scaled(value, &unit, &sigma_unit)?, sigma])
}

fn number_and_unit(text: &str) -> Option<(f64, String)> {
    let text = text.trim_start_matches([' ', '(']);
    let is_of_number = |c: char| c.is_ascii_digit() || "+-.,eE".contains(c);
    let (digits, unit) = text.split_at(text.find(|c| !is_of_number(c)).unwrap_or(text.len()));
    // In `-3,287` the comma could be either mark.
    let value = number::parse_small(digits)
        .filter(|_| !(digits.contains(',') && number::is_ambiguous(digits)))?;
    // Minutes and seconds of arc, or feet and inches, are no mere punctuation.
    let is_plain = !unit.contains(['\'', '"', '′', '″', '%']);
    is_plain.then(|| (value, Words::new(unit).iter().collect()))
}

/// Takes off what binary arithmetic adds to a decimal, so that 3287 × 0.1 is shown as 328.7.
fn as_decimal(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}
