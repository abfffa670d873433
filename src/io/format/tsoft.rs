//! TSoft's `.tsf`: blocks under bracketed names, of which `[DATA]` holds the rows.

use super::declared::{Declared, Roles, Taken, bare, position};
use crate::io::error::{ReadError, refusal};
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::comment::is_content;
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::unit::StatedUnit;
use crate::io::words::is_one_of;

/// The usual marker, for a file that declares none.
pub(super) const UNDETERMINED: f64 = 9999.999;
const TIME_NAMES: [&str; 7] = [
    "year",
    "month",
    "day",
    "hour",
    "minute",
    "second",
    "millisecond",
];
const BLOCKS: &[&str] = &[
    "TSF-FILE",
    "UNDETVAL",
    "TIMEFORMAT",
    "INCREMENT",
    "CHANNELS",
    "UNITS",
    "COMMENT",
    "COUNTINFO",
    "LABEL",
    "DATA",
];
/// Edits that TSoft keeps apart from the data, and makes only when it is asked to.
const CORRECTORS: &[&str] = &["STEP", "GAP", "LININTERPOL", "CUBINTERPOL"];
/// More lines than a table may have columns are not kept.
const MAX_LINES: usize = 2048;

#[derive(Clone, Debug, Default)]
pub(super) struct Blocks {
    /// In upper case.
    current: String,
    has_milliseconds: bool,
    channels: Vec<String>,
    /// With the empty lines, since a channel may have no unit.
    units: Vec<String>,
}

pub(super) fn is_signature(line: &str) -> bool {
    block(line).is_some_and(|(name, _)| is_one_of(name, &["TSF-file", "CHANNELS"]))
}

/// The name of the block that a line opens, and the rest of the line.
fn block(line: &str) -> Option<(&str, &str)> {
    bare(line).strip_prefix('[')?.split_once(']')
}

impl Blocks {
    pub(super) fn take<'a>(
        &mut self,
        line: &'a str,
        declared: &mut Declared,
    ) -> Result<Taken<'a>, ReadError> {
        if self.current == "DATA" && !line.contains('[') {
            return Ok(Taken::No);
        }
        // Other blocks exist, but a unit such as `[hPa]` is none, nor is damage among the rows.
        let is_other = |name: &str| {
            name.len() > 4 && !name.contains(char::is_lowercase) && self.current != "DATA"
        };
        let is_known = |name| is_one_of(name, BLOCKS) || is_one_of(name, CORRECTORS);
        let opened = block(line).filter(|(name, _)| is_known(name) || is_other(name));
        if let Some((name, _)) = opened {
            self.open(name, declared);
        } else if self.current == "DATA" {
            return Ok(Taken::No);
        }
        let value = bare(opened.map_or(line, |(_, rest)| rest));
        match self.current.as_str() {
            "UNITS" if opened.is_none() || !value.is_empty() => keep(&mut self.units, value),
            _ if !is_content(value) => {}
            "CHANNELS" => keep(&mut self.channels, value),
            "UNDETVAL" if number::is_missing(value) => declared.missing = None,
            "UNDETVAL" => {
                let refuse = || refusal!(Number, "[UNDETVAL] is {}, not a number", Quoted(value));
                declared.missing = Some(number::parse_small(value).ok_or_else(refuse)?);
            }
            "TIMEFORMAT" if is_one_of(value, &["DATETIME", "DATETIMEFRAC"]) => {
                self.has_milliseconds = is_one_of(value, &["DATETIMEFRAC"]);
            }
            "TIMEFORMAT" => {
                return Err(refusal!(
                    Time,
                    "the [TIMEFORMAT] {} is not read; save the file with DATETIME",
                    Quoted(value)
                ));
            }
            "INCREMENT" => declared.interval_s = number::parse_small(value).filter(|&s| s > 0.0),
            "COMMENT" => return Ok(Taken::Fact("", value)),
            "TSF-FILE" | "COUNTINFO" | "DATA" => {}
            name if CORRECTORS.contains(&name) => return Ok(Taken::Corrector),
            _ => return Ok(Taken::Fact(opened.map_or("", |(name, _)| name), value)),
        }
        Ok(Taken::Header)
    }

    fn open(&mut self, name: &str, declared: &mut Declared) {
        self.current = name.to_ascii_uppercase();
        match self.current.as_str() {
            "CHANNELS" => self.channels.clear(),
            "UNITS" => self.units.clear(),
            "DATA" => declared.headings = self.headings(),
            _ => {}
        }
    }

    fn headings(&self) -> Vec<Heading> {
        let count = self.channels.len();
        let mut units: Vec<_> = self.units.iter().map(String::as_str).collect();
        match units.iter().filter(|unit| !unit.is_empty()).count() {
            filled if filled == count => units.retain(|unit| !unit.is_empty()),
            // Otherwise only empty lines in the right places show which unit is whose.
            _ if units.len() >= count && units[count..].concat().is_empty() => {}
            _ => units.clear(),
        }
        let times = TIME_NAMES[..6 + usize::from(self.has_milliseconds)].iter();
        let channels = self.channels.iter().enumerate();
        let channels =
            channels.map(|(i, name)| Heading::channel(name, units.get(i).unwrap_or(&"")));
        times
            .map(|name| Heading::new(name, ""))
            .chain(channels)
            .collect()
    }
}

fn keep(lines: &mut Vec<String>, line: &str) {
    if lines.len() < MAX_LINES {
        lines.push(line.into());
    }
}

/// Models and residuals have gravity's unit too, so the readings are told by their name as well.
pub(super) fn roles(headings: &[Heading]) -> Roles {
    let is_readings = |heading: &Heading| {
        heading.names_gravity() && !heading.is_auxiliary() && heading.unit != StatedUnit::Nothing
    };
    let mut readings = (0..headings.len()).filter(|&i| is_readings(&headings[i]));
    Roles {
        format: Some("TSoft"),
        gravity: readings.next().filter(|_| readings.next().is_none()),
        time: Some(0),
        milliseconds: position(headings, &TIME_NAMES[6..]).filter(|&index| index == 6),
        ..Roles::default()
    }
}
