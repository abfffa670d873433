//! What a column's name says about the column.

use super::prelude::*;
use super::text::zone::UtcOffset;
use super::unit::{StatedUnit, Unit};
use super::words::{Words, narrow};

/// Zones that are known by name but not by offset; several of the names mean more than one.
pub(super) const ZONE_NAMES: &[&str] = &[
    "cet", "cest", "mez", "mesz", "bst", "eet", "eest", "msk", "ist", "cst", "cdt", "est", "edt",
    "mst", "mdt", "pst", "pdt", "bjt", "jst", "kst", "aest", "aedt", "nzst", "nzdt",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Heading {
    pub(super) name: String,
    /// The words of the name, and of the column's cell in a row of units.
    pub(super) words: Words,
    pub(super) zone: Option<StatedZone>,
    pub(super) unit: StatedUnit,
    /// Who says what the unit is, in words.
    pub(super) unit_source: &'static str,
    /// A TSoft channel's line among the units, whatever it says.
    pub(super) channel_unit: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StatedZone {
    Offset(UtcOffset),
    /// Not UTC, but by how much is not said.
    Local,
}

impl Heading {
    pub(super) fn new(name: &str, unit: &str) -> Self {
        let whole = [name, unit].join(" ");
        let words = Words::new(&whole);
        Self {
            name: name.into(),
            zone: stated_zone(&whole, &words),
            unit: StatedUnit::in_words(&words),
            unit_source: "by the header",
            channel_unit: None,
            words,
        }
    }

    /// For a name like `site:instrument:quantity`, of which only the quantity tells what it holds.
    pub(super) fn channel(name: &str, unit: &str) -> Self {
        let mut heading = Self::new(name.splitn(3, ':').last().unwrap_or(name), unit);
        let own_unit = StatedUnit::in_words(&Words::new(unit));
        if own_unit != StatedUnit::Nothing {
            heading.unit = own_unit;
        }
        Self {
            name: name.into(),
            channel_unit: Some(unit.into()),
            ..heading
        }
    }

    pub(super) fn default_to_milligal(&mut self, source: &'static str) {
        if self.unit == StatedUnit::Nothing {
            (self.unit, self.unit_source) = (StatedUnit::Known(Unit::Milligal), source);
        }
    }

    /// The name without what follows in brackets.
    pub(super) fn stem(&self) -> &str {
        stem(&self.name)
    }

    /// Whether `name` is this column's, with or without what follows in brackets. A channel's
    /// site and instrument may be left off too.
    pub(super) fn answers_to(&self, name: &str) -> bool {
        let colons = self
            .name
            .match_indices(':')
            .filter(|_| self.channel_unit.is_some());
        let starts = [0].into_iter().chain(colons.take(2).map(|(at, _)| at + 1));
        let mut own = starts.flat_map(|at| [&self.name[at..], stem(&self.name[at..])]);
        let wanted = Words::new(name);
        wanted != Words::default() && own.any(|own| Words::new(own) == wanted)
    }

    pub(super) fn names_time(&self) -> bool {
        const WORDS: &[&str] = &[
            "t", "utc", "ut", "gmt", "mjd", "epoch", "year", "yyyy", "yr", "datum", "temps",
            "heure", "fecha", "hora", "年",
        ];
        const PARTS: &[&str] = &["time", "date", "stamp", "unix", "zeit", "时间", "日期"];
        (self.words.has(WORDS) || self.words.has_part(PARTS)) && self.unit == StatedUnit::Nothing
    }

    pub(super) fn names_gravity(&self) -> bool {
        self.words.has(&["g", "gz", "dg", "δg", "reading"])
            || self.words.has_part(&["grav", "schwere", "重力"])
    }

    pub(super) fn names_corrected(&self) -> bool {
        self.words.has(&[
            "corrected",
            "corr",
            "corrgrav",
            "residual",
            "residuals",
            "detided",
        ])
    }

    pub(super) fn is_error(&self) -> bool {
        const ERRORS: &[&str] = &[
            "sigma",
            "σ",
            "sd",
            "std",
            "stddev",
            "stderr",
            "err",
            "error",
            "unc",
            "uncertainty",
            "rms",
            "flag",
        ];
        self.words.has(ERRORS)
    }

    /// Whether the column goes with the readings, as their error or a correction does.
    pub(super) fn is_auxiliary(&self) -> bool {
        const EFFECTS: &[&str] = &[
            "tide",
            "tides",
            "tidal",
            "correction",
            "control",
            "drift",
            "loading",
            "gradient",
        ];
        const READINGS: &[&str] = &[
            "raw",
            "corrected",
            "uncorrected",
            "free",
            "removed",
            "no",
            "with",
            "without",
            "minus",
        ];
        // A computed series may have its quantity named as gravity, and this for its instrument.
        let is_computed = self.channel_unit.is_some()
            && Words::new(&self.name).has(&["theory", "theoretical", "synthetic"]);
        self.is_error() || is_computed || (self.words.has(EFFECTS) && !self.words.has(READINGS))
    }

    pub(super) fn states_seconds(&self) -> bool {
        self.words.has(&["s", "sec", "secs", "seconds", "秒"])
    }
}

fn stem(name: &str) -> &str {
    name.split(|c| matches!(narrow(c), '(' | '['))
        .next()
        .unwrap_or_default()
        .trim()
}

pub(super) fn stated_zone(text: &str, words: &Words) -> Option<StatedZone> {
    let text: String = text
        .chars()
        .map(|c| narrow(c).to_ascii_lowercase())
        .collect();
    if let Some((_, after)) = text.split_once("utc").or_else(|| text.split_once("gmt")) {
        let after = after.trim_start_matches([' ', '_']);
        let signed = after
            .split(|c: char| !c.is_ascii_digit() && !"+-:. ".contains(c))
            .next()?;
        if signed.contains(|c: char| c.is_ascii_digit()) || words.has(&["plus", "minus"]) {
            return Some(
                UtcOffset::parse(&signed.replace(' ', ""))
                    .map_or(StatedZone::Local, StatedZone::Offset),
            );
        }
    }
    let mut bracketed = text.split(['(', '[', ')', ']']).skip(1).step_by(2);
    if let Some(offset) = bracketed
        .find_map(|inside| UtcOffset::parse(inside).filter(|_| inside.starts_with(['+', '-'])))
    {
        return Some(StatedZone::Offset(offset));
    }
    if words.has(ZONE_NAMES)
        || words.has(&["lt"])
        || words.has_part(&["local", "ortszeit", "beijing", "北京", "本地", "当地"])
    {
        Some(StatedZone::Local)
    } else {
        (words.has(&["ut", "gmt"]) || words.has_part(&["utc"]))
            .then_some(StatedZone::Offset(UtcOffset::UTC))
    }
}
