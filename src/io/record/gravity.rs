//! The gravity column: which it is, and in what unit.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::notice::{Notice, NoticeKind};
use super::numbers::NumberColumn;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::Heading;
use crate::io::table::line_kind::CellKind;
use crate::io::table::survey::Table;
use crate::io::text::number;
use crate::io::unit::{StatedUnit, Unit};
use crate::io::words::Words;

/// Gravity anywhere on the Earth's surface, in m/s².
const SURFACE_GRAVITY: RangeInclusive<f64> = 9.76..=9.84;
const AQG_READINGS: &str = "raw vertical gravity";
const CG6_READINGS: &str = "CorrGrav";

#[derive(Debug)]
pub(super) struct GravityColumn {
    pub(super) numbers: NumberColumn,
    pub(super) unit: Unit,
    /// Who says that it is in this unit, in words.
    pub(super) unit_source: &'static str,
}

impl GravityColumn {
    /// The one column that can be gravity, of those not `taken`.
    pub(super) fn find(table: &Table<'_>, taken: &[usize]) -> Result<usize, ReadError> {
        let headings = table.headings();
        let instruments_own = if is_cg6(table) {
            CG6_READINGS
        } else {
            AQG_READINGS
        };
        let free = (0..table.width()).filter(|i| !taken.contains(i));
        let named = |is_wanted: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
            free.clone()
                .filter(|&i| headings.get(i).is_some_and(is_wanted))
                .collect()
        };
        let mut candidates = named(&|heading| heading.answers_to(instruments_own));
        if candidates.is_empty() {
            candidates = named(&|h| {
                (h.names_gravity() || h.unit() != StatedUnit::Nothing) && !h.is_auxiliary()
            });
            // A unit alone may be an uncertainty's, when another column is called the value.
            if candidates.len() == 1 && !headings[candidates[0]].names_gravity() {
                let names_a_value =
                    |h: &Heading| h.words.has(&["value", "reading", "measurement", "data"]);
                candidates.extend(named(&|h| {
                    names_a_value(h)
                        && h.unit() == StatedUnit::Nothing
                        && h.words.iter().count() == 1
                }));
            }
            candidates.retain(|&i| matches!(table.kind(i), CellKind::Number | CellKind::Missing));
        }
        if candidates.is_empty() {
            let is_used =
                |i: usize| table.kind(i) != CellKind::Text && table.column(i).next().is_some();
            candidates = free.clone().filter(|&i| is_used(i)).collect();
        }
        let error = match candidates[..] {
            [index] if !headings.get(index).is_some_and(Heading::is_auxiliary) => return Ok(index),
            [] | [_] if table.header.is_some() => {
                refusal!(
                    Column,
                    "none of {} is named as gravity; choose the gravity column",
                    table.names()
                )
            }
            [] => refusal!(
                Column,
                "no column of numbers is left beside the time; choose the gravity column"
            ),
            _ => refusal!(
                Column,
                "gravity could be any of {}; choose the gravity column",
                table.labels(&candidates)
            ),
        };
        Err(error.mended_by(Setting::GravityColumn))
    }

    pub(super) fn new(
        table: &Table<'_>,
        index: usize,
        given: Option<Unit>,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let label = table.label(index);
        let heading = table.headings().get(index);
        let (stated, source) = match heading.map_or(StatedUnit::Nothing, Heading::unit) {
            StatedUnit::Nothing if is_cg6(table) && heading.is_some_and(is_cg6_milligal) => {
                (StatedUnit::Known(Unit::Milligal), "as a CG-6 writes it")
            }
            stated => (stated, "by the header"),
        };
        let ask = |error: ReadError| Err(error.mended_by(Setting::Unit));
        let (unit, unit_source) = match (stated, given) {
            (StatedUnit::Known(stated), Some(given)) if stated != given => {
                return ask(refusal!(
                    Unit,
                    "{label} is in {stated} {source}, not the {given} given; give no unit"
                ));
            }
            (StatedUnit::Known(stated), _) => (stated, source),
            (StatedUnit::Other, _) => {
                return Err(refusal!(
                    Unit,
                    "{label} is not in one of µGal, nm/s², mGal and m/s²; convert it"
                ));
            }
            (_, Some(given)) => {
                notices.extend(other_unit_above(table, given));
                (given, "as given")
            }
            (StatedUnit::Scaled, None) => {
                return ask(refusal!(
                    Unit,
                    "{label} has a factor in its unit; give the unit that it amounts to"
                ));
            }
            (StatedUnit::Nothing, None) => {
                return ask(refusal!(
                    Unit,
                    "{label} states no unit that is known; give the unit"
                ));
            }
        };
        let column = Self {
            numbers: NumberColumn::new(table, index, notices)?,
            unit,
            unit_source,
        };
        notices.extend(column.doubt_about_size(table));
        notices.extend(correction_notice(table, index));
        Ok(column)
    }

    /// Values that are the Earth's gravity in another unit are most likely in that unit.
    fn doubt_about_size(&self, table: &Table<'_>) -> Option<Notice> {
        let mut values = table
            .column(self.numbers.index)
            .filter_map(|cell| number::parse(cell, self.numbers.mark));
        let value = values.clone().next()?;
        let fits = |unit: Unit, value| SURFACE_GRAVITY.contains(&unit.of(value).m_per_s2());
        let likely = Unit::ALL
            .into_iter()
            .find(|&unit| unit != self.unit && fits(unit, value))?;
        let text = format_args!(
            "values such as {value} are read as {}, but look like gravity in {likely}",
            self.unit
        );
        values
            .all(|value| fits(likely, value))
            .then(|| Notice::new(NoticeKind::DoubtfulUnit, None, text))
    }
}

/// A Scintrex CG-6 file names its instrument in a comment, and states no units.
fn is_cg6(table: &Table<'_>) -> bool {
    table.above.iter().any(|line| line.text.contains("CG-6"))
        && table
            .headings()
            .iter()
            .any(|heading| heading.answers_to(CG6_READINGS))
}

fn is_cg6_milligal(heading: &Heading) -> bool {
    heading.words.has_part(&["grav", "corr", "std"])
}

fn correction_notice(table: &Table<'_>, index: usize) -> Option<Notice> {
    let (heading, label) = (table.headings().get(index)?, table.label(index));
    if heading.answers_to(CG6_READINGS) {
        // The last column has a digit for each correction, in the order that its name lists.
        let tide_switch = table
            .headings()
            .iter()
            .enumerate()
            .find_map(|(i, heading)| {
                let mut words = heading.words.iter();
                let digit = words
                    .next()
                    .filter(|&word| word == "corrections")
                    .and(words.position(|word| word == "tide"))?;
                table.typical(i).chars().nth(digit)
            });
        let text =
            format_args!("{label} has had the tide removed by the meter; do not remove it again");
        return (tide_switch != Some('0')).then(|| Notice::new(NoticeKind::Corrected, None, text));
    }
    let text = format_args!("{label} is named as corrected, so the tide may already be removed");
    let is_corrected =
        heading
            .words
            .has(&["corrected", "corr", "residual", "residuals", "detided"]);
    is_corrected.then(|| Notice::new(NoticeKind::Corrected, None, text))
}

/// A title or comment that names another unit than the one `given`, if none names that.
fn other_unit_above(table: &Table<'_>, given: Unit) -> Option<Notice> {
    let mut mentions =
        table
            .above
            .iter()
            .filter_map(|line| match StatedUnit::in_words(&Words::new(&line.text)) {
                StatedUnit::Known(unit) => Some((line.number, unit)),
                _ => None,
            });
    let (line, unit) = mentions.clone().next()?;
    let text = format_args!("the file mentions {unit}, but is read in {given} as given");
    mentions
        .all(|(_, unit)| unit != given)
        .then(|| Notice::new(NoticeKind::DoubtfulUnit, Some(line), text))
}
