//! What each column of a record means, and reading one row by that.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::clock::Clock;
use super::gravity::GravityColumn;
use super::notice::{Notice, NoticeKind};
use super::numbers::NumberColumn;
use super::pressure::PressureColumn;
use super::row::Row;
use super::summary::Choices;
use super::time_columns::TimeColumns;
use crate::io::column::Column;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::options::RecordOptions;
use crate::io::table::survey::Table;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::number::DecimalMark;
use crate::io::text::quote::Quoted;
use crate::units::Reading;

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) widths: RangeInclusive<usize>,
    /// The header's line as it was written.
    pub(super) header: Option<String>,
    pub(super) clock: Clock,
    pub(super) gravity: GravityColumn,
    pressure: Option<PressureColumn>,
}

impl Layout {
    pub(super) fn new(
        table: &Table<'_>,
        options: &RecordOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let locate = |column: &Option<Column>, setting| {
            column
                .as_ref()
                .map(|c| table.locate(c, setting))
                .transpose()
        };
        let gravity = locate(&options.gravity_column, Setting::GravityColumn)?;
        let pressure = locate(&options.pressure_column, Setting::PressureColumn)?;
        let time = match locate(&options.time_column, Setting::TimeColumn)? {
            Some(index) => TimeColumns::at(table, index)?,
            None => TimeColumns::find(table, gravity)?,
        };

        let mut taken = time.indices.clone();
        let mut take = |index: Option<usize>, setting| match index {
            Some(index) if taken.contains(&index) => Err(refusal!(
                Column,
                "{} is already in use; choose another",
                table.label(index)
            )
            .mended_by(setting)),
            _ => {
                taken.extend(index);
                Ok(())
            }
        };
        take(gravity, Setting::GravityColumn)?;
        take(pressure, Setting::PressureColumn)?;
        let gravity = gravity.map_or_else(|| GravityColumn::find(table, &taken), Ok)?;

        let clock = Clock::new(time, table, options, notices)?;
        if !clock.has_dates() {
            let label = table.label(clock.first_index());
            let text = format_args!(
                "{label} has no dates, so the record is placed in 1970 and no tide fits it"
            );
            notices.push(Notice::new(NoticeKind::NoDates, None, text));
        }
        Ok(Self {
            separator: table.pattern.separator,
            widths: table.widths.clone(),
            header: table
                .header
                .as_ref()
                .map(|header| table.above[header.position].text.clone()),
            gravity: GravityColumn::new(table, gravity, options.unit, notices)?,
            pressure: pressure
                .map(|index| PressureColumn::new(table, index, notices))
                .transpose()?,
            clock,
        })
    }

    /// What was chosen, for the summary.
    pub(super) fn choices(&self, table: &Table<'_>) -> Choices {
        let GravityColumn {
            numbers: NumberColumn { index, mark, .. },
            unit,
            unit_source,
        } = self.gravity;
        let decimals = if mark == DecimalMark::Comma {
            " and decimal commas"
        } else {
            ""
        };
        let header = if self.header.is_some() {
            ""
        } else {
            ", no header"
        };
        Choices {
            gravity_column: index + 1,
            time_column: self.clock.first_index() + 1,
            unit,
            assumes_utc: self.clock.assumes_utc(),
            has_dates: self.clock.has_dates(),
            format: format!("{} between cells{decimals}{header}", self.separator),
            time: format!(
                "{}: {}",
                table.labels(self.clock.indices()),
                self.clock.describe()
            ),
            gravity: format!("{}: {unit} {unit_source}", table.label(index)),
            pressure: self
                .pressure
                .as_ref()
                .map(|p| format!("{}: {}", table.label(p.numbers.index), p.unit.name)),
        }
    }

    /// Whether the cell at `index` goes into a row.
    pub(super) fn uses(&self, index: usize) -> bool {
        index == self.gravity.numbers.index
            || self.clock.indices().contains(&index)
            || self
                .pressure
                .as_ref()
                .is_some_and(|pressure| pressure.numbers.index == index)
    }

    pub(super) fn read(&mut self, cells: &Cells, line: u64) -> Result<Row, ReadError> {
        let (&fewest, &most) = (self.widths.start(), self.widths.end());
        if cells.len() < fewest || (cells.len() > most && cells.filled_len() > most) {
            let expected = cells.len().clamp(fewest, most);
            let (count, first) = (cells.len(), Quoted(cells.get(0)));
            return Err(refusal!(
                CellCount,
                "{expected} cells were expected, but the row that starts {first} has {count}"
            ));
        }
        let time = self.clock.read(cells)?;
        let GravityColumn { numbers, unit, .. } = self.gravity;
        let reading = match numbers.read(cells)? {
            Some(value) => Reading::new(time, unit.of(value))
                .map_err(|e| refusal!(Number, "{e}").at_cell(numbers.index))?,
            None => Reading::missing(time),
        };
        let pressure_hpa = self
            .pressure
            .as_ref()
            .map_or(Ok(None), |pressure| pressure.read_hpa(cells))?;
        Ok(Row {
            reading,
            pressure_hpa,
            line,
        })
    }
}
