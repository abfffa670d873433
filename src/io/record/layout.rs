//! What each column of a record means, and reading one row by that.

use core::ops::{Range, RangeInclusive};

use super::clock::Clock;
use super::context::Context;
use super::effects::Effects;
use super::gravity::GravityColumn;
use super::middle::Middle;
use super::notice::NoticeKind;
use super::numbers::{NumberColumn, PressureColumn};
use super::row::{MAX_EXTRAS, Row};
use super::summary::Choices;
use super::time_columns::{TimeColumns, TimeForm};
use super::totals::EffectTotals;
use crate::io::column::Column;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::Heading;
use crate::io::options::StampPosition;
use crate::io::prelude::*;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::lines::Line;
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::quote::Quoted;
use crate::io::unit::StatedUnit;
use crate::units::Reading;

#[derive(Debug)]
pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) widths: RangeInclusive<usize>,
    /// The header's line as it was written.
    pub(super) header: Option<String>,
    pub(super) clock: Clock,
    gravity: Option<GravityColumn>,
    pressure: Option<PressureColumn>,
    /// `None` for an optional one that the file lacks.
    extras: Vec<Option<NumberColumn>>,
    pub(super) effects: Effects,
    middle: Middle,
    pub(super) station_column: Option<usize>,
    /// The columns that the format's header declared, which a later one must repeat.
    pub(super) declared_headings: Vec<Heading>,
}

impl Layout {
    /// `rows` are the surveyed lines below the header. Its effects get their entries in `totals`.
    pub(super) fn new(
        context: &mut Context<'_>,
        rows: &[Line],
        totals: &mut EffectTotals,
    ) -> Result<Self, ReadError> {
        let Context {
            table,
            roles,
            options,
            ..
        } = *context;
        let locate = |column: &Option<Column>, setting| {
            column
                .as_ref()
                .map(|c| table.locate(c, setting))
                .transpose()
        };
        let gravity = locate(&options.gravity_column, Setting::GravityColumn)?;
        let pressure = locate(&options.pressure_column, Setting::PressureColumn)?;
        let sigma = locate(&options.sigma_column, Setting::SigmaColumn)?;
        let extras = extra_columns(context)?;
        let mut time = match locate(&options.time_column, Setting::TimeColumn)?.or(roles.time) {
            Some(index) => TimeColumns::at(table, index)?,
            None => TimeColumns::find(table, gravity)?,
        };
        if time.form == TimeForm::YearToSecond {
            time.indices.extend(roles.milliseconds);
        }
        if options.air_pressure.is_some() && pressure.is_none() {
            let cause = "air pressure is to be allowed for; choose its column";
            return Err(refusal!(Column, "{cause}").mended_by(Setting::PressureColumn));
        }

        let mut taken = time.indices.clone();
        for (index, setting) in [
            (gravity, Setting::GravityColumn),
            (pressure, Setting::PressureColumn),
            (sigma, Setting::SigmaColumn),
        ] {
            if let Some(label) = index.filter(|i| taken.contains(i)).map(|i| table.label(i)) {
                let cause = refusal!(Column, "{label} is already in use; choose another");
                return Err(cause.mended_by(setting));
            }
            taken.extend(index);
        }
        let by_format = roles.gravity.filter(|index| !taken.contains(index));
        taken.extend(extras.iter().flatten().map(|extra| extra.index));
        let index = match gravity.or(by_format) {
            _ if options.lacks_gravity => None,
            Some(index) => Some(index),
            None => Some(GravityColumn::find(table, &taken)?),
        };
        if let (Some(found), None) = (index, gravity) {
            name_other_channels(context, found);
        }

        let (mut clock, separator) = (Clock::new(context, time)?, table.pattern.separator);
        let mut cells = Cells::default();
        let stamps = rows.iter().filter_map(|line| {
            cells.split(&line.text, separator).ok()?;
            clock.read(&cells).ok()
        });
        let middle = Middle::new(context, || stamps.collect())?;
        let gravity = index.map(|i| GravityColumn::new(context, i)).transpose()?;
        let sigma = gravity.zip(sigma).map(|(g, i)| g.companion(context, i));
        let sigma = sigma.transpose()?;
        if let Some(GravityColumn { numbers, unit }) = sigma {
            context.describe("σ:", &[numbers.index], unit);
        }
        let pressure = pressure
            .map(|i| PressureColumn::new(context, i))
            .transpose()?;
        // Any table's column of stations can be chosen from, but only a meter's has to be.
        let is_station = |h: &Heading| options.station.is_some() && h.answers_to("station");
        Ok(Self {
            effects: Effects::new(context, gravity, sigma, pressure, totals)?,
            widths: table.widths.clone(),
            header: table.header.map(|line| line.text.clone()),
            station_column: roles.station.or(table.headings.iter().position(is_station)),
            declared_headings: context.declared.headings.clone(),
            separator,
            clock,
            gravity,
            pressure,
            extras,
            middle,
        })
    }

    /// What was chosen, for the summary.
    pub(super) fn choices(&self, context: Context<'_>) -> Choices {
        let (table, name) = (context.table, context.roles.format);
        let mut format = name.map_or(String::new(), |name| format!("{name}, "));
        format += &format!("{} between cells", self.separator);
        if self.decimal_mark() == DecimalMark::Comma {
            format += " and decimal commas";
        }
        if table.headings.is_empty() {
            format += ", no header";
        }
        let mut shape = vec![
            format!("the form of {}", name.unwrap_or("a plain table")),
            format!("{} columns", table.width()),
        ];
        shape.extend(table.headings.iter().enumerate().map(|(i, heading)| {
            let unit = heading.channel_unit.as_deref().map(Quoted);
            table.label(i) + &unit.map_or(String::new(), |unit| format!(" in {unit}"))
        }));
        let gravity = self.gravity.map(|g| (g.unit, g.numbers.index + 1));
        shape.extend(gravity.map(|(unit, column)| format!("gravity in {unit} in column {column}")));
        Choices {
            gravity_column: gravity.map(|(_, column)| column),
            unit: gravity.map(|(unit, _)| unit),
            has_extras: self.extras.iter().map(Option::is_some).collect(),
            time_column: Some(self.clock.numbers.index + 1),
            assumes_utc: self.clock.assumes_utc(),
            lacks_dates: self.clock.columns.form == TimeForm::Elapsed,
            format: Some(format),
            descriptions: context.descriptions,
            labels: (0..table.width()).map(|i| table.label(i)).collect(),
            shape,
        }
    }

    /// That of the gravity column, or else of the first other one that is read.
    pub(super) fn decimal_mark(&self) -> DecimalMark {
        self.numbers().next().map_or(DecimalMark::Point, |n| n.mark)
    }

    fn numbers(&self) -> impl Iterator<Item = &NumberColumn> {
        let gravity = self.gravity.iter().map(|gravity| &gravity.numbers);
        let pressure = self.pressure.iter().map(|pressure| &pressure.numbers);
        gravity.chain(pressure).chain(self.extras.iter().flatten())
    }

    /// Whether the cell at `index` goes into a row.
    pub(super) fn uses(&self, index: usize) -> bool {
        self.numbers().any(|numbers| numbers.index == index)
            || self.clock.columns.indices.contains(&index)
            || self.effects.uses(index)
    }

    /// Fills in `row`, but for its line and its effects.
    #[inline]
    pub(super) fn read(&mut self, cells: &Cells, row: &mut Row) -> Result<(), ReadError> {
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
        row.reading = Reading::missing(time);
        if let Some(column) = &self.gravity
            && let Some(gravity) = column.read(cells)?
        {
            let at_cell = |cause| ReadError::impossible(cause).at_cell(column.numbers.index);
            row.reading = Reading::new(time, gravity).map_err(at_cell)?;
        }
        if let Some(pressure) = &self.pressure {
            row.pressure_hpa = pressure.read_hpa(cells)?;
        }
        for (index, extra) in self.extras.iter().enumerate() {
            row.set_extra(index, extra.map_or(Ok(None), |extra| extra.read(cells))?);
        }
        row.to_middle_s = self.middle.seconds_after_stamp(cells);
        Ok(())
    }

    /// Whether a row is a time and then gravity, with nothing else to be done about it.
    pub(super) fn is_simple(&self) -> bool {
        let marks = [self.clock.numbers.mark, self.decimal_mark()];
        self.widths == (2..=2)
            && self.gravity.is_some_and(|g| g.numbers.index == 1)
            && self.extras.is_empty()
            && self.effects.is_empty()
            && self.middle.position == StampPosition::Middle
            && !(self.separator == Separator::Comma && marks.contains(&DecimalMark::Comma))
    }

    /// For a layout that [is simple](Self::is_simple): the reading that two plain numbers at the
    /// start of `bytes` make, and the place of the second of them.
    #[inline]
    pub(super) fn read_simple(&self, bytes: &[u8]) -> Option<(Reading, Range<usize>)> {
        let GravityColumn { numbers, unit } = self.gravity?;
        let (time, rest) = number::parse_start(bytes, self.clock.numbers.mark)?;
        let cell = rest.strip_prefix(&[self.separator.byte()])?;
        let (value, rest) = number::parse_start(cell, numbers.mark)?;
        let reading = Reading::new(self.clock.time_of(time)?.ok()?, unit.of(value)).ok()?;
        Some((reading, bytes.len() - cell.len()..bytes.len() - rest.len()))
    }
}

fn extra_columns(context: &mut Context<'_>) -> Result<Vec<Option<NumberColumn>>, ReadError> {
    let (table, options) = (context.table, context.options);
    let count = options.extra_columns.len();
    if count > MAX_EXTRAS {
        let cause = format!("{count} extra columns are chosen; choose at most {MAX_EXTRAS}");
        return Err(refusal!(Column, "{cause}").mended_by(Setting::ExtraColumn));
    }
    let numbers = |column| {
        if options.optional_columns.contains(column) && !table.has(column) {
            return Ok(None);
        }
        NumberColumn::new(context, table.locate(column, Setting::ExtraColumn)?).map(Some)
    };
    options.extra_columns.iter().map(numbers).collect()
}

/// Names the TSoft channels that have a unit of gravity, but were not `chosen`.
fn name_other_channels(context: &mut Context<'_>, chosen: usize) {
    let table = context.table;
    let mut others =
        table.columns_named(|h| h.channel_unit.is_some() && h.unit != StatedUnit::Nothing);
    others.retain(|&index| index != chosen);
    if !others.is_empty() {
        let labels = table.labels(&others);
        let text = format!("these channels have a unit of gravity too, and are not used: {labels}");
        context.notice(NoticeKind::UnusedChannels, text);
    }
}
