//! The Muquans (Exail) AQG: a table whose `delta_g_NAME` columns are effects in the raw gravity.

use alloc::vec::Vec;

use super::declared::{Cause, Listed, Roles, Switch, TIDE, position};
use crate::io::heading::Heading;
use crate::tide::Effect;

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
