//! What each column of a record means, and reading one row by that.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::clock::Clock;
use super::effects::Effects;
use super::gravity::GravityColumn;
use super::measured::Measured;
use super::middle::Middle;
use super::notice::{Notice, NoticeKind};
use super::numbers::NumberColumn;
use super::pressure::PressureColumn;
use super::row::{MAX_EXTRAS, Row};
use super::summary::Choices;
use super::time_columns::{TimeColumns, TimeForm};
use crate::io::column::Column;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::{Declared, Roles};
use crate::io::heading::Heading;
use crate::io::options::RecordOptions;
use crate::io::table::survey::Table;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::lines::Line;
use crate::io::text::number::DecimalMark;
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
    pub(super) measured: Measured,
    middle: Middle,
    pub(super) station_column: Option<usize>,
    /// The columns that the format's header declared, which a later one must repeat.
    pub(super) declared_headings: Vec<Heading>,
}

impl Layout {
    /// `rows` are the surveyed lines below the header.
    pub(super) fn new(
        table: &Table<'_>,
        rows: &[Line],
        (roles, declared): (&Roles, &Declared),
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
        let sigma = locate(&options.sigma_column, Setting::SigmaColumn)?;
        let extras = extra_columns(table, options, notices)?;
        let mut time = match locate(&options.time_column, Setting::TimeColumn)?.or(roles.time) {
            Some(index) => TimeColumns::at(table, index)?,
            None => TimeColumns::find(table, gravity)?,
        };
        time.indices.extend(
            roles
                .milliseconds
                .filter(|_| time.form == TimeForm::YearToSecond),
        );
        if options.air_pressure.is_some() && pressure.is_none() {
            let cause = refusal!(
                Column,
                "air pressure is to be allowed for; choose its column"
            );
            return Err(cause.mended_by(Setting::PressureColumn));
        }

        let mut taken = time.indices.clone();
        for (index, setting) in [
            (gravity, Setting::GravityColumn),
            (pressure, Setting::PressureColumn),
            (sigma, Setting::SigmaColumn),
        ] {
            if let Some(index) = index.filter(|index| taken.contains(index)) {
                let cause = refusal!(
                    Column,
                    "{} is already in use; choose another",
                    table.label(index)
                );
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
        let found = index.filter(|_| gravity.is_none());
        notices.extend(found.and_then(|index| other_channels(table, index)));

        let mut clock = Clock::new(time, table, declared.offset, options, notices)?;
        if !clock.has_dates() {
            let label = table.label(clock.first_index());
            let text = format_args!(
                "{label} has no dates, so the record is placed in 1970 and no tide fits it"
            );
            notices.push(Notice::new(NoticeKind::NoDates, None, text));
        }
        let stamps = || {
            let mut cells = Cells::default();
            let stamp = |line: &Line| {
                cells.split(&line.text, table.pattern.separator).ok()?;
                clock.read(&cells).ok()
            };
            rows.iter().filter_map(stamp).collect()
        };
        let duration_s = options.duration_s.or(declared.interval_s);
        let middle = Middle::new(options.stamp, roles.duration, duration_s, stamps)?;
        let gravity = index
            .map(|index| GravityColumn::new(table, index, options.unit, notices))
            .transpose()?;
        let effects = match &gravity {
            Some(gravity) => {
                Effects::new(table, (roles, declared), gravity, sigma, options, notices)?
            }
            None => Effects::default(),
        };
        // Any table's column of stations can be chosen from, but only a meter's has to be.
        let is_station =
            |heading: &Heading| options.station.is_some() && heading.answers_to("station");
        Ok(Self {
            separator: table.pattern.separator,
            widths: table.widths.clone(),
            header: table.header.map(|line| line.text.clone()),
            effects,
            measured: Measured::new(table, options, notices)?,
            pressure: pressure
                .map(|index| PressureColumn::new(table, index, notices))
                .transpose()?,
            station_column: roles
                .station
                .or_else(|| table.headings.iter().position(is_station)),
            declared_headings: declared.headings.clone(),
            gravity,
            clock,
            extras,
            middle,
        })
    }

    /// What was chosen, for the summary.
    pub(super) fn choices(&self, table: &Table<'_>, roles: &Roles) -> Choices {
        let gravity = self.gravity.as_ref();
        let decimals = if self.decimal_mark() == DecimalMark::Comma {
            " and decimal commas"
        } else {
            ""
        };
        let header = if table.headings.is_empty() {
            ", no header"
        } else {
            ""
        };
        let name = roles
            .format
            .map_or(String::new(), |name| format!("{name}, "));
        let mut shape = alloc::vec![
            format!("the form of {}", roles.format.unwrap_or("a plain table")),
            format!("{} columns", table.width()),
        ];
        shape.extend(table.headings.iter().enumerate().map(|(i, heading)| {
            let unit = heading.channel_unit.as_deref().map(Quoted);
            table.label(i) + &unit.map_or(String::new(), |unit| format!(" in {unit}"))
        }));
        let gravity_column = gravity.map(|gravity| gravity.numbers.index + 1);
        let unit = gravity.map(|gravity| gravity.unit);
        shape.extend(
            unit.zip(gravity_column)
                .map(|(unit, column)| format!("gravity in {unit} in column {column}")),
        );
        Choices {
            gravity_column,
            has_extras: self.extras.iter().map(Option::is_some).collect(),
            time_column: self.clock.first_index() + 1,
            unit,
            assumes_utc: self.clock.assumes_utc(),
            has_dates: self.clock.has_dates(),
            format: format!("{name}{} between cells{decimals}{header}", self.separator),
            time: format!(
                "{}: {}",
                table.labels(self.clock.indices()),
                self.clock.describe()
            ),
            gravity: gravity.map(|g| {
                format!(
                    "{}: {} {}",
                    table.label(g.numbers.index),
                    g.unit,
                    g.unit_source
                )
            }),
            stamps: self.middle.describe(|index| table.label(index)),
            sigma: self
                .effects
                .sigma
                .map(|(numbers, unit)| format!("{}: {unit}", table.label(numbers.index))),
            shape,
            pressure: self
                .pressure
                .as_ref()
                .map(|p| format!("{}: {}", table.label(p.numbers.index), p.unit.name)),
        }
    }

    /// That of the gravity column, or else of the first other one that is read.
    pub(super) fn decimal_mark(&self) -> DecimalMark {
        self.numbers()
            .next()
            .map_or(DecimalMark::Point, |numbers| numbers.mark)
    }

    fn numbers(&self) -> impl Iterator<Item = &NumberColumn> {
        let gravity = self.gravity.iter().map(|gravity| &gravity.numbers);
        let pressure = self.pressure.iter().map(|pressure| &pressure.numbers);
        gravity.chain(pressure).chain(self.extras.iter().flatten())
    }

    /// Whether the cell at `index` goes into a row.
    pub(super) fn uses(&self, index: usize) -> bool {
        self.numbers().any(|numbers| numbers.index == index)
            || self.clock.indices().contains(&index)
            || self.effects.uses(index)
            || self.measured.uses(index)
    }

    /// Fills in `row`, but for its line.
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
        if let Some(GravityColumn { numbers, unit, .. }) = &self.gravity
            && let Some(value) = numbers.read(cells)?
        {
            row.reading = Reading::new(time, unit.of(value))
                .map_err(|e| refusal!(Number, "{e}").at_cell(numbers.index))?;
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
}

fn extra_columns(
    table: &Table<'_>,
    options: &RecordOptions,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Option<NumberColumn>>, ReadError> {
    let count = options.extra_columns.len();
    if count > MAX_EXTRAS {
        let cause = refusal!(
            Column,
            "{count} extra columns are chosen; choose at most {MAX_EXTRAS}"
        );
        return Err(cause.mended_by(Setting::ExtraColumn));
    }
    let numbers = |column| {
        if options.optional_columns.contains(column) && !table.has(column) {
            return Ok(None);
        }
        NumberColumn::new(table, table.locate(column, Setting::ExtraColumn)?, notices).map(Some)
    };
    options.extra_columns.iter().map(numbers).collect()
}

/// Names the TSoft channels that have a unit of gravity, but were not `chosen`.
fn other_channels(table: &Table<'_>, chosen: usize) -> Option<Notice> {
    let is_other = |&index: &usize| {
        let heading = &table.headings[index];
        index != chosen && heading.channel_unit.is_some() && heading.unit() != StatedUnit::Nothing
    };
    let others: Vec<_> = (0..table.headings.len()).filter(is_other).collect();
    let labels = table.labels(&others);
    let text =
        format_args!("these channels have a unit of gravity too, and are not used: {labels}");
    (!others.is_empty()).then(|| Notice::new(NoticeKind::UnusedChannels, None, text))
}
