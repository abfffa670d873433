//! The Scintrex CG-6: the meter's own table, and the recording that its tablet makes, which
//! names its columns one to a line.

use super::declared::{
    Cause, Declared, Listed, Roles, Switch, TIDE, Taken, bare, name_and_value, position,
};
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::comment::comment;
use crate::io::words::{Words, is_one_of};
use crate::tide::Effect;

const LOADING: Cause = Cause::Predicted(Effect::OceanLoading);
/// Each correction's word among the meter's switches, its setting in the tablet's header, and its
/// column in either kind of file.
const CORRECTIONS: [(&str, &str, [&str; 2], Cause); 5] = [
    ("tide", "tidal", ["TideCorr", "TidalCorr"], TIDE),
    ("load", "ocean load", ["LoadCorr"; 2], LOADING),
    ("tilt", "level", ["TiltCorr", "LevelCorr"], Cause::Tilt),
    ("temp", "temperature", ["TempCorr"; 2], Cause::Temperature),
    ("drift", "drift", ["DriftCorr"; 2], Cause::Drift),
];
/// The first words of the settings that bear on the value.
const FACTS: &[&str] = &[
    "instrument",
    "meter",
    "gcal1",
    "gref",
    "drift",
    "level",
    "tidal",
    "ocean",
    "temperature",
];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Part {
    #[default]
    Settings,
    ColumnNames,
}

pub(super) fn is_signature(line: &str) -> bool {
    line.contains("CG-6")
}

pub(super) fn take<'a>(line: &'a str, part: &mut Part, declared: &mut Declared) -> Taken<'a> {
    let text = comment(line).map_or("", bare);
    if *part == Part::ColumnNames && !text.is_empty() {
        declared.headings.push(Heading::new(text, ""));
        return Taken::Header;
    }
    if !bare(line).is_empty() {
        *part = Part::Settings;
    }
    let Some((name, value)) = name_and_value(text) else {
        return Taken::No;
    };
    match name.to_ascii_lowercase().as_str() {
        "column headers" if value.is_empty() => {
            *part = Part::ColumnNames;
            declared.headings.clear();
            return Taken::Header;
        }
        "station" => {
            declared.station = Some(value.into());
            return Taken::Header;
        }
        name => {
            let setting = name.strip_suffix(" correction");
            if let Some(&(.., cause)) = CORRECTIONS.iter().find(|entry| Some(entry.1) == setting) {
                declared.switch(cause, !is_one_of(value, &["disabled"]));
            }
        }
    }
    match Words::new(name).iter().next() {
        Some(word) if FACTS.contains(&word) => Taken::Fact(name, value),
        _ => Taken::No,
    }
}

/// `has_banner` is whether the file names the meter. Without it, the columns may give it away.
pub(super) fn roles(headings: &mut [Heading], has_banner: bool, has_unit: bool) -> Option<Roles> {
    let corrected = position(headings, &["CorrGrav", "CorrGravity"])?;
    let switches = position(headings, &["Corrections"]);
    if !has_banner && switches.is_none() {
        return None;
    }
    // A table that was made from the meter's file may have been converted too.
    if has_banner || !has_unit {
        let is_gravity = |heading: &&mut Heading| heading.words.has_part(&["grav", "corr", "std"]);
        for heading in headings.iter_mut().filter(is_gravity) {
            heading.default_to_milligal("as a CG-6 writes it");
        }
    }
    let at = |names: &[&str]| position(headings, names);
    // The brackets of the column's name list the corrections in the order of its digits.
    let list = switches.and_then(|i| headings[i].name.split(['[', ']', '(', ')']).nth(1));
    let list = Words::new(list.unwrap_or_default());
    let digits: Vec<_> = list.iter().collect();
    let effects = CORRECTIONS.map(|(word, _, names, cause)| {
        let digit = switches.zip(digits.iter().rev().position(|&digit| digit == word));
        Listed {
            column: at(&names),
            sign: -1.0,
            cause,
            switch: digit.map_or(Switch::Header, |(column, from_last)| Switch::Digit {
                column,
                from_last,
            }),
        }
    });
    Some(Roles {
        format: Some("Scintrex CG-6"),
        gravity: Some(corrected),
        raw: at(&["RawGrav", "RawGravity"]),
        corrected: Some(corrected),
        effects: effects.into(),
        time: at(&["Year"]),
        milliseconds: at(&["MilliSec"]),
        duration: at(&["MeasurDur"]),
        station: at(&["Station"]),
    })
}
