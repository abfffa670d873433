//! The Scintrex CG-5's text dump. Its header lines start with `/`, and recur when a setting changes.

use super::declared::{
    Declared, Listed, Place, Roles, Switch, TIDE, Taken, bare, name_and_value, position,
};
use crate::io::error::{ReadError, refusal};
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::cells::Cells;
use crate::io::text::comment::comment;
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::text::zone::UtcOffset;
use crate::io::words::{Words, is_one_of};

/// The columns of a file that does not name them, as happens when stations go by position.
const NAMES: &str = "LAT-LONG-ALT.-GRAV.-SD.-TILTX-TILTY-TEMP-TIDE-DUR-REJ-TIME-DEC.TIME+DATE-\
                     TERRAIN-DATE";
/// The settings that bear on the value.
const FACTS: &[&str] = &[
    "Instrument S/N",
    "LAT",
    "LONG",
    "Gref",
    "Gcal1",
    "Tempco",
    "Drift",
    "DriftDate Start",
    "Cont. Tilt",
    "Terrain Corr.",
];

/// The operator's last note, which may be all that names a station. It lapses when the rows
/// themselves show a move.
#[derive(Clone, Debug, Default)]
pub(super) struct Notes {
    word: Option<String>,
    station: Option<String>,
}

pub(super) fn is_signature(line: &str) -> bool {
    let is_banner = |text: &str| {
        let words = Words::new(text);
        let start: Vec<_> = words.iter().take(3).collect();
        matches!(
            start[..],
            ["cg", "5", "survey" | "setup" | "options" | "software"]
        )
    };
    comment(line).is_some_and(|text| is_banner(text) || is_names(text))
}

pub(super) fn is_names(text: &str) -> bool {
    let words = Words::new(text);
    ["grav", "tide", "dur", "rej"]
        .iter()
        .all(|name| words.has(&[name]))
}

pub(super) fn default_headings() -> Vec<Heading> {
    headings(NAMES)
}

fn headings(names: &str) -> Vec<Heading> {
    let by_blanks = !names.contains(['-', '\t', ',', ';']);
    let names = names.split(|c| matches!(c, '-' | '\t' | ',' | ';') || (by_blanks && c == ' '));
    let heading = |name| {
        let mut heading = Heading::new(name, "");
        if heading.words.has(&["grav", "sd", "tide", "terrain"]) {
            heading.default_to_milligal("as a CG-5 writes it");
        }
        heading
    };
    let names = names.map(bare).filter(|name| !name.is_empty());
    names.map(heading).collect()
}

pub(super) fn take<'a>(
    line: &'a str,
    notes: &mut Notes,
    declared: &mut Declared,
) -> Result<Taken<'a>, ReadError> {
    let text = comment(line).unwrap_or(line);
    let unsigned = bare(text).strip_prefix('-').unwrap_or(bare(text));
    if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
        let is_struck_out = bare(line).starts_with('#');
        return Ok(if is_struck_out {
            Taken::StruckOut
        } else {
            Taken::No
        });
    }
    let Some((name, value)) = name_and_value(text)
        .filter(|(name, _)| comment(line).is_some() || is_one_of(name, &["Note"]))
    else {
        if is_names(text) {
            declared.headings = headings(text);
            return Ok(Taken::Header);
        } else if Words::new(line).iter().next() == Some("line") {
            return Ok(Taken::Header);
        }
        return Ok(Taken::No);
    };
    let refuse = |what| refusal!(Format, "{} is {}, not {what}", Quoted(name), Quoted(value));
    if is_one_of(name, &["GMT DIFF.", "GMT DIFF"]) {
        // The meter's figure is what is added to a stamp to give UTC.
        let minutes = number::parse_small(value).map(|hours| (-60.0 * hours).round() as i32);
        let offset = minutes.and_then(|minutes| UtcOffset::from_minutes(minutes).ok());
        declared.offset = Some(offset.ok_or_else(|| refuse("hours from -14 to 14"))?);
    } else if is_one_of(name, &["Tide Correction"]) {
        if !is_one_of(value, &["yes", "no"]) {
            return Err(refuse("YES or NO"));
        }
        declared.switch(TIDE, is_one_of(value, &["yes"]));
    } else if is_one_of(name, &["Note"]) {
        let word = value.split_whitespace().next();
        (notes.word, notes.station) = (word.map(|word| bare(word).into()), None);
        return Ok(Taken::Header);
    } else if !is_one_of(name, FACTS) {
        return Ok(Taken::Header);
    }
    Ok(Taken::Fact(name, value))
}

pub(super) fn roles(headings: &[Heading]) -> Roles {
    let at = |name| position(headings, &[name]);
    Roles {
        format: Some("Scintrex CG-5"),
        gravity: at("GRAV."),
        corrected: at("GRAV."),
        effects: vec![Listed {
            column: at("TIDE"),
            sign: -1.0,
            cause: TIDE,
            switch: Switch::Header,
        }],
        time: at("TIME"),
        duration: at("DUR"),
        station: at("STATION"),
        ..Roles::default()
    }
}

/// A station goes by its number, or by a name typed in place of the altitude, or by its position.
pub(super) fn place(cells: &Cells, station_column: Option<usize>, notes: &mut Notes) -> Place {
    let cell = |index| without_spare_zeros(cells.get(index));
    let station: String = match station_column {
        Some(index) => cell(index).into(),
        None if number::parse_small(cell(2)).is_none() => cell(2).into(),
        None => format!("{}/{}", cell(0), cell(1)),
    };
    if *notes.station.get_or_insert_with(|| station.clone()) != station {
        *notes = Notes::default();
    }
    // On a grid, each survey line has stations of the same numbers.
    let on_line = (station_column == Some(1)).then(|| format!("{}/{station}", cell(0)));
    Place {
        mark: notes.word.clone().or(on_line),
        station,
    }
}

/// `12` for `12.0000000`.
fn without_spare_zeros(cell: &str) -> &str {
    if cell.contains(['.', ',']) && number::parse_small(cell).is_some() {
        cell.trim_end_matches('0').trim_end_matches(['.', ','])
    } else {
        cell
    }
}
