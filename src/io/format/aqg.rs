//! The Muquans (Exail) AQG: a table whose `delta_g_NAME` columns are effects in the raw gravity.

use core::str::FromStr;

use super::declared::{Cause, Listed, Roles, Switch, TIDE, position};
use crate::io::error::{ReadError, refusal};
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::quote::Quoted;
use crate::tide::Effect;

/// A version of the AQG's software. It parses from the likes of `1.4.5`.
///
/// ```
/// use atomgrav::io::AqgSoftware;
///
/// assert!("1.10".parse::<AqgSoftware>()? > "1.4.5".parse()?);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct AqgSoftware([u32; 3]);

impl AqgSoftware {
    /// Whether its files list only half of the quartz oscillator's effect.
    pub(in crate::io) fn halves_quartz(self) -> bool {
        self.0 < [1, 4, 5]
    }
}

impl FromStr for AqgSoftware {
    type Err = ReadError;

    /// What follows the numbers, as in `2.0.1-rc1`, is passed over.
    fn from_str(text: &str) -> Result<Self, ReadError> {
        let bare = text.trim().trim_start_matches(['v', 'V']);
        let numbers = bare.split(|c: char| !c.is_ascii_digit() && c != '.').next();
        let numbers = numbers.unwrap_or_default().split('.');
        match numbers
            .map_while(|number| number.parse().ok())
            .collect::<Vec<_>>()[..]
        {
            [major, minor] => Ok(Self([major, minor, 0])),
            [major, minor, patch, ..] => Ok(Self([major, minor, patch])),
            _ => Err(refusal!(
                Format,
                "{} is no version, such as 1.4.5",
                Quoted(text)
            )),
        }
    }
}

pub(super) fn roles(headings: &[Heading]) -> Option<Roles> {
    let raw = position(headings, &["raw vertical gravity"]);
    let corrected = position(headings, &["corrected vertical gravity"]);
    let gravity = raw.or(corrected)?;
    let effects = headings.iter().enumerate().filter_map(|(index, heading)| {
        Some(Listed {
            column: Some(index),
            sign: 1.0,
            cause: cause(heading)?,
            switch: Switch::Header,
        })
    });
    let effects: Vec<_> = effects.collect();
    (raw.is_some() || !effects.is_empty()).then(|| Roles {
        format: Some("AQG"),
        gravity: Some(gravity),
        raw,
        corrected,
        effects,
        // The date and time beside it have only whole seconds.
        time: position(headings, &["timestamp", "estimated measure timestamp"]),
        ..Roles::default()
    })
}

fn cause(heading: &Heading) -> Option<Cause> {
    if heading.is_error() || heading.words.has(&["deviation", "total", "sum"]) {
        return None;
    }
    let words: Vec<_> = heading.words.iter().collect();
    Some(match words.strip_prefix(&["delta", "g"])? {
        ["earth", ..] | ["tide", ..] => TIDE,
        ["ocean", ..] => Cause::Predicted(Effect::OceanLoading),
        ["polar", ..] => Cause::Predicted(Effect::PoleTide),
        ["pressure", ..] => Cause::AirPressure,
        ["tilt", ..] => Cause::Tilt,
        ["height", ..] => Cause::Height,
        _ => Cause::Instrument,
    })
}
