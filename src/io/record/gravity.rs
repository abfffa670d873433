//! The gravity column and the other columns of accelerations: which they are, and in what unit.

use core::ops::RangeInclusive;

use super::context::Context;
use super::notice::{Notice, NoticeKind};
use super::numbers::NumberColumn;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::table::line_kind::CellKind;
use crate::io::table::survey::Table;
use crate::io::text::cells::Cells;
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::unit::{StatedUnit, Unit};
use crate::io::words::Words;
use crate::units::Acceleration;

/// Gravity anywhere on the Earth's surface, in m/s².
const SURFACE_GRAVITY: RangeInclusive<f64> = 9.76..=9.84;

#[derive(Clone, Copy, Debug)]
pub(super) struct GravityColumn {
    pub(super) numbers: NumberColumn,
    pub(super) unit: Unit,
}

impl GravityColumn {
    /// The one column that can be gravity, of those not `taken`.
    pub(super) fn find(table: &Table<'_>, taken: &[usize]) -> Result<usize, ReadError> {
        let headings = &table.headings;
        let free = (0..table.width()).filter(|i| !taken.contains(i));
        let named = |is_wanted: fn(&Heading) -> bool| {
            let columns = table.columns_named(is_wanted).into_iter();
            Vec::from_iter(columns.filter(|index| !taken.contains(index)))
        };
        let mut candidates =
            named(|h| (h.names_gravity() || h.unit != StatedUnit::Nothing) && !h.is_auxiliary());
        // A unit alone may be an uncertainty's, when another column is called the value.
        if candidates.len() == 1 && !headings[candidates[0]].names_gravity() {
            candidates.extend(named(|h| {
                let is_value = h.words.has(&["value", "reading", "measurement", "data"]);
                is_value && h.unit == StatedUnit::Nothing && h.words.iter().count() == 1
            }));
        }
        candidates.retain(|&i| matches!(table.kind(i), CellKind::Number | CellKind::Missing));
        if candidates.is_empty() {
            let is_used =
                |i: usize| table.kind(i) != CellKind::Text && table.column(i).next().is_some();
            candidates = free.filter(|&i| is_used(i)).collect();
        }
        let cause = match candidates[..] {
            [index] if !headings.get(index).is_some_and(Heading::is_auxiliary) => return Ok(index),
            [] | [_] if !headings.is_empty() => {
                format!("none of {} is named as gravity", table.names())
            }
            [] => "no column of numbers is left beside the time".into(),
            _ => format!("gravity could be any of {}", table.labels(&candidates)),
        };
        let error = refusal!(Column, "{cause}; choose the gravity column");
        Err(error.mended_by(Setting::GravityColumn))
    }

    pub(super) fn new(context: &mut Context<'_>, index: usize) -> Result<Self, ReadError> {
        let (table, label) = (context.table, context.table.label(index));
        let heading = table.headings.get(index).cloned().unwrap_or_default();
        let unknown = heading
            .channel_unit
            .as_deref()
            .filter(|unit| !unit.is_empty());
        let ask = |cause: String| Err(refusal!(Unit, "{label} {cause}").mended_by(Setting::Unit));
        let (unit, source) = match (heading.unit, context.options.unit, unknown.map(Quoted)) {
            (StatedUnit::Known(stated), Some(given), _) if stated != given => {
                let source = heading.unit_source;
                return ask(format!(
                    "is in {stated} {source}, not the {given} given; give no unit"
                ));
            }
            (StatedUnit::Known(stated), ..) => (stated, heading.unit_source),
            (StatedUnit::Other, ..) => return Err(not_convertible(&label)),
            (_, Some(given), Some(unknown)) => {
                let text = format!("{label} is in {unknown}, but is read in {given} as given");
                context.notice(NoticeKind::DoubtfulUnit, text);
                (given, "as given")
            }
            (_, Some(given), None) => {
                context.notices.extend(other_unit_above(table, given));
                (given, "as given")
            }
            (StatedUnit::Scaled, None, _) => {
                return ask("has a factor in its unit; give the unit that it amounts to".into());
            }
            (_, None, Some(unknown)) => {
                return ask(format!(
                    "is in {unknown}, which is not known as a unit of gravity; calibrate it, or give the unit"
                ));
            }
            (_, None, None) => return ask("states no unit that is known; give the unit".into()),
        };
        let numbers = NumberColumn::new(context, index)?;
        let column = Self { numbers, unit };
        context.notices.extend(column.doubt_about_size(table));
        context.describe("gravity:", &[index], format_args!("{unit} {source}"));
        Ok(column)
    }

    /// Another column of accelerations, in the unit that it states or else in this one's.
    pub(super) fn companion(
        &self,
        context: &mut Context<'_>,
        index: usize,
    ) -> Result<Self, ReadError> {
        let headings = &context.table.headings;
        let bracketed = |i: usize| headings.get(i)?.name.split(['(', '[']).nth(1);
        let is_alike =
            bracketed(index).is_some() && bracketed(index) == bracketed(self.numbers.index);
        let unit = match headings.get(index).map(|heading| heading.unit) {
            Some(StatedUnit::Known(unit)) => unit,
            Some(StatedUnit::Nothing) | None => self.unit,
            // The caller has said what gravity's factor amounts to, and so for its like.
            Some(StatedUnit::Scaled) if is_alike => self.unit,
            Some(_) => return Err(not_convertible(&context.table.label(index))),
        };
        let numbers = NumberColumn::new(context, index)?;
        Ok(Self { numbers, unit })
    }

    /// The value in a row, or `None` if the cell says that there is none.
    #[inline]
    pub(super) fn read(&self, cells: &Cells) -> Result<Option<Acceleration>, ReadError> {
        Ok(self.numbers.read(cells)?.map(|value| self.unit.of(value)))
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
