//! Turning a row's time cells into UTC.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::notice::Notice;
use super::numbers::NumberColumn;
use super::time_columns::{TimeColumns, TimeForm};
use crate::error::Error;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::{StatedZone, stated_zone};
use crate::io::options::RecordOptions;
use crate::io::table::survey::Table;
use crate::io::text::cells::Cells;
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::text::stamp::{Stamp, refusal_of_short_year};
use crate::io::text::zone::{DateOrder, UtcOffset};
use crate::io::words::Words;
use crate::units::UtcTime;

#[derive(Debug)]
pub(super) struct Clock {
    columns: TimeColumns,
    /// The first column, for the forms that are a number.
    numbers: NumberColumn,
    zone: Zone,
    /// As given, or as shown by the first date that shows it.
    date_order: Option<DateOrder>,
    is_order_given: bool,
    joined: String,
}

/// The offset of stamps that state none, and who says so.
#[derive(Clone, Copy, Debug)]
enum Zone {
    Assumed,
    Given(UtcOffset),
    InHeader(UtcOffset),
}

impl Clock {
    pub(super) fn new(
        columns: TimeColumns,
        table: &Table<'_>,
        declared: Option<UtcOffset>,
        options: &RecordOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let mut clock = Self {
            numbers: NumberColumn::new(table, columns.indices[0], notices)?,
            zone: match declared {
                Some(declared) => declared_zone(declared, options.utc_offset)?,
                None => zone(&columns, table, options.utc_offset)?,
            },
            date_order: options.date_order,
            is_order_given: options.date_order.is_some(),
            joined: String::new(),
            columns,
        };
        let dates = table
            .column(clock.first_index())
            .filter_map(|cell| Some((cell, Stamp::parse(cell)?)));
        // Dates that show the order go first, so that they settle it for the others.
        let showing = dates
            .clone()
            .find(|(_, stamp)| stamp.date.order_shown().is_some());
        for (cell, stamp) in showing.into_iter().chain(dates.take(1)) {
            clock.date_order = settle_order(clock.date_order, clock.is_order_given, stamp, cell)?;
        }
        Ok(clock)
    }

    /// Follows a header that recurs with another offset.
    pub(super) fn declare(
        &mut self,
        offset: UtcOffset,
        options: &RecordOptions,
    ) -> Result<(), ReadError> {
        self.zone = declared_zone(offset, options.utc_offset)?;
        Ok(())
    }

    pub(super) fn indices(&self) -> &[usize] {
        &self.columns.indices
    }

    pub(super) fn first_index(&self) -> usize {
        self.columns.indices[0]
    }

    pub(super) fn has_dates(&self) -> bool {
        self.columns.form != TimeForm::Elapsed
    }

    /// Whether UTC is taken for want of any word on the matter.
    pub(super) fn assumes_utc(&self) -> bool {
        let states_no_zone = matches!(
            self.columns.form,
            TimeForm::Mjd | TimeForm::YearToSecond | TimeForm::Text { has_offset: false }
        );
        states_no_zone && matches!(self.zone, Zone::Assumed)
    }

    /// The form and the zone, in words.
    pub(super) fn describe(&self) -> String {
        let form = match (&self.columns.form, self.date_order) {
            (TimeForm::Unix { ticks_per_s, .. }, _) => {
                let ticks = [(1e3, "milli"), (1e6, "micro"), (1e9, "nano")];
                let prefix = ticks
                    .iter()
                    .find(|(ticks, _)| ticks == ticks_per_s)
                    .map_or("", |(_, prefix)| prefix);
                return format!("Unix {prefix}seconds, which are UTC");
            }
            (TimeForm::Elapsed, _) => return "seconds from an unknown start".into(),
            (TimeForm::Mjd, _) => "Modified Julian Dates",
            (TimeForm::YearToSecond, _) => "year to second",
            (TimeForm::Text { .. }, None) => "date and time",
            (TimeForm::Text { .. }, Some(DateOrder::DayFirst)) => "date (day first) and time",
            (TimeForm::Text { .. }, Some(DateOrder::MonthFirst)) => "date (month first) and time",
        };
        match self.zone {
            _ if self.columns.form == (TimeForm::Text { has_offset: true }) => {
                format!("{form}, with the zone in each stamp")
            }
            Zone::Assumed => format!("{form}, assumed to be UTC"),
            Zone::Given(offset) => format!("{form}, assumed to be UTC{offset} as given"),
            Zone::InHeader(offset) => format!("{form}, UTC{offset} by the header"),
        }
    }

    #[inline]
    pub(super) fn read(&mut self, cells: &Cells) -> Result<UtcTime, ReadError> {
        let first = self.numbers.index;
        let number = || self.numbers.read(cells).ok().flatten();
        let time = match &self.columns.form {
            TimeForm::Text { has_offset } => {
                return self
                    .read_stamp(cells, *has_offset)
                    .map_err(|e| e.at_cell(first));
            }
            TimeForm::YearToSecond => return self.read_year_to_second(cells),
            TimeForm::Unix {
                ticks_per_s,
                range_s,
            } => number()
                .map(|ticks| ticks / ticks_per_s)
                .filter(|seconds| range_s.contains(seconds))
                .map(UtcTime::from_unix_seconds),
            TimeForm::Elapsed => number().map(UtcTime::from_unix_seconds),
            TimeForm::Mjd => number()
                .map(|mjd| UtcTime::from_mjd(mjd)?.plus_seconds(-self.zone.offset().seconds())),
        };
        match time {
            Some(Ok(time)) => Ok(time),
            Some(Err(cause)) => Err(impossible(cells.get(first), cause).at_cell(first)),
            None => Err(not_a_time(cells.get(first)).at_cell(first)),
        }
    }

    fn read_stamp(&mut self, cells: &Cells, has_offset: bool) -> Result<UtcTime, ReadError> {
        let text = if let [index] = self.columns.indices[..] {
            cells.get(index)
        } else {
            self.joined.clear();
            for &index in &self.columns.indices {
                self.joined.extend([cells.get(index), " "]);
            }
            self.joined.trim_end()
        };
        let needs_time_of_day = self.columns.indices.len() > 1;
        let stamp =
            Stamp::parse(text).filter(|stamp| stamp.time_of_day.is_some() || !needs_time_of_day);
        let stamp = stamp.ok_or_else(|| not_a_time(text))?;
        let quoted = Quoted(text);
        let offset = match (stamp.offset(), self.zone) {
            (Some(own), Zone::Given(given)) if own != given => {
                return Err(refusal!(
                    Zone,
                    "{quoted} has its own offset, not the {given} given; give no offset from UTC"
                )
                .mended_by(Setting::UtcOffset));
            }
            (Some(own), Zone::Assumed) if !has_offset && own != UtcOffset::UTC => {
                return Err(refusal!(
                    Zone,
                    "{quoted} has an offset, but other stamps were taken as UTC; give \
                     their offset from UTC"
                )
                .mended_by(Setting::UtcOffset));
            }
            (Some(own), _) => own,
            (None, Zone::Assumed) if has_offset => {
                return Err(refusal!(
                    Time,
                    "{quoted} lacks the zone that the other stamps have"
                ));
            }
            (None, zone) => zone.offset(),
        };
        self.date_order = settle_order(self.date_order, self.is_order_given, stamp, text)?;
        // While the order is open, day and month are equal and either order will do.
        let order = self.date_order.unwrap_or(DateOrder::DayFirst);
        stamp
            .to_utc(order, offset)
            .map_err(|cause| impossible(text, cause))
    }

    fn read_year_to_second(&self, cells: &Cells) -> Result<UtcTime, ReadError> {
        let refuse = |part: usize| {
            let index = self.columns.indices[part];
            not_a_time(cells.get(index)).at_cell(index)
        };
        let cell = |part: usize| cells.get(self.columns.indices[part]);
        let number = |part| number::parse_small(cell(part)).ok_or_else(|| refuse(part));
        // Numerical programs write every column with decimals.
        let whole = |part, max: f64| {
            number(part).and_then(|v| {
                if v.fract() == 0.0 && (0.0..=max).contains(&v) {
                    Ok(v)
                } else {
                    Err(refuse(part))
                }
            })
        };
        let small = |part| whole(part, 99.0).map(|value| value as u8);
        let year = whole(0, 9999.0)? as i32;
        let milliseconds = if self.columns.indices.len() > 6 {
            whole(6, 999.0)?
        } else {
            0.0
        };
        let second = number(5)? + milliseconds / 1e3;
        UtcTime::from_calendar(year, small(1)?, small(2)?, small(3)?, small(4)?, second)
            .and_then(|time| time.plus_seconds(-self.zone.offset().seconds()))
            .map_err(|cause| refusal!(Time, "{cause}").at_cell(self.first_index()))
    }
}

impl Zone {
    fn offset(self) -> UtcOffset {
        match self {
            Self::Assumed => UtcOffset::UTC,
            Self::Given(offset) | Self::InHeader(offset) => offset,
        }
    }
}

/// A meter that was never told its zone declares UTC, so that alone gives way to the caller.
fn declared_zone(declared: UtcOffset, given: Option<UtcOffset>) -> Result<Zone, ReadError> {
    match given.filter(|&given| given != declared) {
        None => Ok(Zone::InHeader(declared)),
        Some(given) if declared == UtcOffset::UTC => Ok(Zone::Given(given)),
        Some(given) => Err(refusal!(
            Zone,
            "the header puts the clock at UTC{declared}, not the {given} given; mend the header, \
             or give no offset from UTC"
        )
        .mended_by(Setting::UtcOffset)),
    }
}

fn zone(
    columns: &TimeColumns,
    table: &Table<'_>,
    given: Option<UtcOffset>,
) -> Result<Zone, ReadError> {
    let label = table.label(columns.indices[0]);
    let stated = columns.headings(table).filter_map(|heading| heading.zone());
    let stated = stated.max_by_key(|&zone| zone != StatedZone::Offset(UtcOffset::UTC));
    let is_count = matches!(columns.form, TimeForm::Unix { .. } | TimeForm::Elapsed);
    let error = match (stated, given) {
        (_, Some(given)) if is_count && given != UtcOffset::UTC => {
            refusal!(
                Zone,
                "{label} counts seconds, to which the offset {given} cannot apply; give no \
                 offset from UTC"
            )
        }
        (Some(zone), _) if is_count && zone != StatedZone::Offset(UtcOffset::UTC) => {
            return Err(refusal!(
                Zone,
                "{label} counts seconds but names a local zone; convert it to UTC, or rename it"
            ));
        }
        (Some(StatedZone::Offset(stated)), Some(given)) if stated != given => {
            refusal!(
                Zone,
                "{label} is in UTC{stated}, not the {given} given; give no offset from UTC"
            )
        }
        (Some(StatedZone::Local), None)
            if columns.form != (TimeForm::Text { has_offset: true }) =>
        {
            refusal!(Zone, "{label} is in local time; give its offset from UTC")
        }
        (Some(StatedZone::Offset(stated)), _) => return Ok(Zone::InHeader(stated)),
        (_, Some(given)) => return Ok(Zone::Given(given)),
        (_, None) => {
            let is_open = !is_count && columns.form != (TimeForm::Text { has_offset: true });
            match table
                .above
                .iter()
                .find_map(|line| Some((line.number, offset_in(&line.text)?)))
            {
                Some((line, offset)) if is_open => {
                    refusal!(
                        Zone,
                        "line {line} mentions UTC{offset}, but {label} states no zone; give its offset from UTC"
                    )
                }
                _ => return Ok(Zone::Assumed),
            }
        }
    };
    Err(error.mended_by(Setting::UtcOffset))
}

/// The offset, other than zero, in a title or comment such as `Time zone: UTC+8`.
fn offset_in(text: &str) -> Option<UtcOffset> {
    let words = Words::new(text);
    match stated_zone(text, &words).filter(|_| words.has_part(&["utc", "gmt"]))? {
        StatedZone::Offset(offset) if offset != UtcOffset::UTC => Some(offset),
        _ => None,
    }
}

/// The order of day and month once `stamp` has been seen.
fn settle_order(
    known: Option<DateOrder>,
    is_given: bool,
    stamp: Stamp,
    text: &str,
) -> Result<Option<DateOrder>, ReadError> {
    let quoted = Quoted(text);
    let error = match (known, stamp.date.order_shown()) {
        (Some(given), Some(shown)) if is_given && given != shown => {
            refusal!(
                Time,
                "{quoted} is in the order {shown}, not the {given} given; change the date order"
            )
        }
        (None, None) if stamp.date.depends_on_order() => {
            refusal!(
                Time,
                "in {quoted}, day and month could be swapped; give the date order, dmy or mdy"
            )
        }
        (known, shown) => return Ok(known.or(shown)),
    };
    Err(error.mended_by(Setting::DateOrder))
}

#[cold]
fn not_a_time(text: &str) -> ReadError {
    match text {
        "" => refusal!(Time, "the time is missing"),
        _ => refusal_of_short_year(text).unwrap_or_else(|| {
            refusal!(Time, "{} is not a time of the form expected", Quoted(text))
        }),
    }
}

#[cold]
fn impossible(text: &str, cause: Error) -> ReadError {
    refusal!(Time, "{} is not a time: {cause}", Quoted(text))
}
