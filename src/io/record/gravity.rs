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
use crate::io::text::quote::Quoted;
use crate::io::unit::{StatedUnit, Unit};
use crate::io::words::Words;

/// Gravity anywhere on the Earth's surface, in m/s².
const SURFACE_GRAVITY: RangeInclusive<f64> = 9.76..=9.84;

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
        let headings = &table.headings;
        let free = (0..table.width()).filter(|i| !taken.contains(i));
        let named = |is_wanted: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
            free.clone()
                .filter(|&i| headings.get(i).is_some_and(is_wanted))
                .collect()
        };
        let mut candidates =
            named(&|h| (h.names_gravity() || h.unit() != StatedUnit::Nothing) && !h.is_auxiliary());
        // A unit alone may be an uncertainty's, when another column is called the value.
        if candidates.len() == 1 && !headings[candidates[0]].names_gravity() {
            let names_a_value =
                |h: &Heading| h.words.has(&["value", "reading", "measurement", "data"]);
            candidates.extend(named(&|h| {
                names_a_value(h) && h.unit() == StatedUnit::Nothing && h.words.iter().count() == 1
            }));
        }
        candidates.retain(|&i| matches!(table.kind(i), CellKind::Number | CellKind::Missing));
        if candidates.is_empty() {
            let is_used =
                |i: usize| table.kind(i) != CellKind::Text && table.column(i).next().is_some();
            candidates = free.clone().filter(|&i| is_used(i)).collect();
        }
        let error = match candidates[..] {
            [index] if !headings.get(index).is_some_and(Heading::is_auxiliary) => return Ok(index),
            [] | [_] if !headings.is_empty() => {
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
        let heading = table.headings.get(index);
        let (stated, source) =
            heading.map_or((StatedUnit::Nothing, ""), |h| (h.unit(), h.unit_source));
        let other = heading
            .and_then(|h| h.channel_unit.as_deref())
            .filter(|unit| !unit.is_empty());
        let ask = |error: ReadError| Err(error.mended_by(Setting::Unit));
        let (unit, unit_source) = match (stated, given) {
            (StatedUnit::Known(stated), Some(given)) if stated != given => {
                return ask(refusal!(
                    Unit,
                    "{label} is in {stated} {source}, not the {given} given; give no unit"
                ));
            }
            (StatedUnit::Known(stated), _) => (stated, source),
            (StatedUnit::Other, _) => return Err(not_convertible(&label)),
            (_, Some(given)) => {
                notices.extend(match other {
                    Some(other) => {
                        let text = format_args!(
                            "{label} is in {}, but is read in {given} as given",
                            Quoted(other)
                        );
                        Some(Notice::new(NoticeKind::DoubtfulUnit, None, text))
                    }
                    None => other_unit_above(table, given),
                });
                (given, "as given")
            }
            (StatedUnit::Scaled, None) => {
                return ask(refusal!(
                    Unit,
                    "{label} has a factor in its unit; give the unit that it amounts to"
                ));
            }
            (StatedUnit::Nothing, None) if other.is_some() => {
                let other = Quoted(other.unwrap_or_default());
                return ask(refusal!(
                    Unit,
                    "{label} is in {other}, which is not known as a unit of gravity; calibrate it, or give the unit"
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
        Ok(column)
    }

    /// Another column of accelerations, in the unit that it states or else in this one's.
    pub(super) fn companion(
        &self,
        table: &Table<'_>,
        index: usize,
        notices: &mut Vec<Notice>,
    ) -> Result<(NumberColumn, Unit), ReadError> {
        let unit = match table
            .headings
            .get(index)
            .map_or(StatedUnit::Nothing, Heading::unit)
        {
            StatedUnit::Known(unit) => unit,
            StatedUnit::Nothing => self.unit,
            // The caller has said what gravity's factor amounts to, and so for its like.
            StatedUnit::Scaled if self.shares_brackets_with(table, index) => self.unit,
            StatedUnit::Scaled | StatedUnit::Other => {
                return Err(not_convertible(&table.label(index)));
            }
        };
        Ok((NumberColumn::new(table, index, notices)?, unit))
    }

    fn shares_brackets_with(&self, table: &Table<'_>, index: usize) -> bool {
        let bracketed = |i: usize| table.headings.get(i)?.name.split(['(', '[']).nth(1);
        bracketed(index).is_some() && bracketed(index) == bracketed(self.numbers.index)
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

fn not_convertible(label: &str) -> ReadError {
    refusal!(
        Unit,
        "{label} is not in one of µGal, nm/s², mGal and m/s²; convert it"
    )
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
