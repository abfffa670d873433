//! What the `$$` comments of a BLQ file declare.

use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::unit::{StatedUnit, Unit};
use crate::io::words::Words;
use crate::tide::Station;

pub(super) const WAVES: [&str; 11] = [
    "m2", "s2", "n2", "k2", "k1", "o1", "p1", "q1", "mf", "mm", "ssa",
];

/// A comment that bears on the tables after it.
#[derive(Debug)]
pub(super) enum Declaration {
    /// A header states its unit, or begins, so that an earlier one's unit no longer holds.
    Header(Option<Unit>),
    EndOfHeader,
    /// The factor from mGal to the numbers of one site.
    Scale(f64),
    Position(Option<Station>),
}

impl Declaration {
    /// An error if the comment shows that the numbers do not mean what they are taken to.
    pub(super) fn in_comment(comment: &str) -> Result<Option<Self>, ReadError> {
        let quoted = Quoted(comment);
        let text = Vec::from_iter(comment.to_lowercase().split_whitespace()).join(" ");
        let is_title = text.starts_with("ocean loading");
        if (is_title && text.contains("displacement"))
            || text.contains("radi tang")
            || text.starts_with("amplitudes (m)")
        {
            return Err(refusal!(
                Format,
                "this is a displacement file ({quoted}); ask the loading service for gravity+tilt"
            ));
        }
        if declares_other_convention(&text) {
            return Err(refusal!(
                Format,
                "{quoted} is another convention; convert the table to gravity positive upwards and \
                 phase lags relative to Greenwich"
            ));
        }
        if let Some(order) = text.strip_prefix("column order")
            && !Words::new(order).iter().eq(WAVES)
        {
            return Err(refusal!(
                Format,
                "the waves must be M2 S2 N2 K2 K1 O1 P1 Q1 MF MM SSA, not {}",
                Quoted(order)
            ));
        }

        Ok(if is_title {
            Some(Self::Header(None))
        } else if text.starts_with("end header") {
            Some(Self::EndOfHeader)
        } else if let Some(units) = text.strip_prefix("amplitudes") {
            let StatedUnit::Known(unit) = StatedUnit::in_words(&Words::new(units)) else {
                return Err(refusal!(
                    Unit,
                    "{quoted} names none of nm/s2, mGal, uGal and m/s2"
                ));
            };
            Some(Self::Header(Some(unit)))
        } else if let Some((_, position)) = text.split_once("lon/lat:") {
            Some(Self::Position(station(position)?))
        } else {
            let factor = text
                .split_once("scf=")
                .and_then(|(_, list)| list.trim_start().split([',', ' ']).next());
            factor.and_then(number::parse_small).map(Self::Scale)
        })
    }
}

/// Looks at each clause alone, since the one on gravity goes on to the tilts' directions.
fn declares_other_convention(text: &str) -> bool {
    let clauses = text.replace(" and tilt", ". tilt");
    clauses.split(['.', ';']).map(Words::new).any(|words| {
        let has_sign = words.has(&["positive", "negative"]);
        let is_flipped = words.has(&["negative"]);
        let is_downwards = words.has(&["down", "downward", "downwards"]);
        let is_upwards = words.has(&["up", "upward", "upwards"]);
        let (has_lag, has_lead) = (words.has(&["lag", "lags"]), words.has(&["lead", "leads"]));
        let is_about_phase = has_lag || words.has(&["phase", "phases"]);

        let other_direction =
            has_sign && !words.has(&["tilt"]) && if is_flipped { is_upwards } else { is_downwards };
        let other_phase_sign = if is_flipped {
            has_lag
        } else {
            has_lead && (has_sign || is_about_phase)
        };
        other_direction || other_phase_sign || (is_about_phase && words.has(&["local"]))
    })
}

fn station(position: &str) -> Result<Option<Station>, ReadError> {
    let numbers: Vec<f64> = position
        .split_whitespace()
        .map_while(number::parse_small)
        .collect();
    let [longitude_deg, latitude_deg, height_m] = numbers[..] else {
        return Ok(None);
    };
    Station::new(latitude_deg, longitude_deg, height_m)
        .map(Some)
        .map_err(ReadError::impossible)
}
