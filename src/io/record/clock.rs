//! Turning a row's time cells into UTC.

use super::context::Context;
use super::notice::NoticeKind;
use super::numbers::NumberColumn;
use super::time_columns::{TimeColumns, TimeForm};
use crate::error::Error;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::{StatedZone, stated_zone};
use crate::io::prelude::*;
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
    pub(super) columns: TimeColumns,
    /// The first column, for the forms that are a number.
    pub(super) numbers: NumberColumn,
    pub(super) zone: Zone,
    /// As given, or as shown by the first date that shows it.
    date_order: Option<DateOrder>,
    is_order_given: bool,
    joined: String,
}

/// The offset of stamps that state none, and who says so.
#[derive(Clone, Copy, Debug)]
pub(super) enum Zone {
    Assumed,
    Given(UtcOffset),
    InHeader(UtcOffset),
}

impl Clock {
    pub(super) fn new(context: &mut Context<'_>, columns: TimeColumns) -> Result<Self, ReadError> {
        let (table, options, first) = (context.table, context.options, columns.indices[0]);
        let mut clock = Self {
            numbers: NumberColumn::new(context, first)?,
            zone: match context.declared.offset {
                Some(declared) => Zone::declared(declared, options.utc_offset)?,
                None => Zone::of_columns(&columns, table, options.utc_offset)?,
            },
            date_order: options.date_order,
            is_order_given: options.date_order.is_some(),
            joined: String::new(),
            columns,
        };
        let dates = table
            .column(first)
            .filter_map(|cell| Some((cell, Stamp::parse(cell)?)));
        // Dates that show the order go first, so that they settle it for the others.
        let showing = dates
            .clone()
            .find(|(_, stamp)| stamp.date.order_shown().is_some());
        for (cell, stamp) in showing.into_iter().chain(dates.take(1)) {
            clock.date_order = settle_order(clock.date_order, clock.is_order_given, stamp, cell)?;
        }
        if clock.columns.form == TimeForm::Elapsed {
            let label = table.label(first);
            let text = format!(
                "{label} has no dates, so the record is placed in 1970 and no tide fits it"
            );
            context.notice(NoticeKind::NoDates, text);
        }
        context.describe("time:", &clock.columns.indices, clock.describe());
        Ok(clock)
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
    fn describe(&self) -> String {
        let form = match (&self.columns.form, self.date_order) {
            (TimeForm::Unix { ticks_per_s, .. }, _) => {
                let prefix = match *ticks_per_s {
                    1e3 => "milli",
                    1e6 => "micro",
                    1e9 => "nano",
                    _ => "",
                };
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
        let time = match self.columns.form {
            TimeForm::YearToSecond => return self.read_year_to_second(cells),
            TimeForm::Text { has_offset } => self.read_stamp(cells, has_offset),
            _ => match self
                .numbers
                .read(cells)
                .ok()
                .flatten()
                .and_then(|n| self.time_of(n))
            {
                Some(time) => time.map_err(|cause| impossible(cells.get(first), cause)),
                None => Err(not_a_time(cells.get(first))),
            },
        };
        time.map_err(|error| error.at_cell(first))
    }

    /// The time that a `number` in the first column stands for, if that alone can be one.
    #[inline]
    pub(super) fn time_of(&self, number: f64) -> Option<Result<UtcTime, Error>> {
        let offset_s = || -self.zone.offset().seconds();
        match &self.columns.form {
            TimeForm::Unix {
                ticks_per_s,
                range_s,
            } => Some(number / ticks_per_s)
                .filter(|seconds| range_s.contains(seconds))
                .map(UtcTime::from_unix_seconds),
            TimeForm::Elapsed => Some(UtcTime::from_unix_seconds(number)),
            TimeForm::Mjd => {
                Some(UtcTime::from_mjd(number).and_then(|t| t.plus_seconds(offset_s())))
            }
            TimeForm::Text { .. } | TimeForm::YearToSecond => None,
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
                return Err(unwanted_offset(
                    &format!("{quoted} has its own offset"),
                    given,
                ));
            }
            (Some(own), Zone::Assumed) if !has_offset && own != UtcOffset::UTC => {
                let fact = format!("{quoted} has an offset, but other stamps were taken as UTC");
                return Err(ask_offset(&fact, "give their offset from UTC"));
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
        /// The limit of each part that is a whole number: all but the second.
        const MOST: [Option<f64>; 7] = [
            Some(9999.0),
            Some(99.0),
            Some(99.0),
            Some(99.0),
            Some(99.0),
            None,
            Some(999.0),
        ];
        let mut parts = [0.0; 7];
        for ((part, &index), most) in parts.iter_mut().zip(&self.columns.indices).zip(MOST) {
            // Numerical programs write every column with decimals.
            let fits =
                |v: &f64| most.is_none_or(|most| v.fract() == 0.0 && (0.0..=most).contains(v));
            let value = number::parse_small(cells.get(index)).filter(fits);
            *part = value.ok_or_else(|| not_a_time(cells.get(index)).at_cell(index))?;
        }
        let [month, day, hour, minute] = [1, 2, 3, 4].map(|part| parts[part] as u8);
        UtcTime::from_calendar(
            parts[0] as i32,
            month,
            day,
            hour,
            minute,
            parts[5] + parts[6] / 1e3,
        )
        .and_then(|time| time.plus_seconds(-self.zone.offset().seconds()))
        .map_err(|cause| refusal!(Time, "{cause}").at_cell(self.numbers.index))
    }
}

impl Zone {
    fn offset(self) -> UtcOffset {
        match self {
            Self::Assumed => UtcOffset::UTC,
            Self::Given(offset) | Self::InHeader(offset) => offset,
        }
    }

    /// A meter that was never told its zone declares UTC, so that alone gives way to the caller.
    pub(super) fn declared(
        declared: UtcOffset,
        given: Option<UtcOffset>,
    ) -> Result<Self, ReadError> {
        match given.filter(|&given| given != declared) {
            None => Ok(Self::InHeader(declared)),
            Some(given) if declared == UtcOffset::UTC => Ok(Self::Given(given)),
            Some(given) => Err(ask_offset(
                &format!("the header puts the clock at UTC{declared}, not the {given} given"),
                "correct the header, or give no offset from UTC",
            )),
        }
    }

    fn of_columns(
        columns: &TimeColumns,
        table: &Table<'_>,
        given: Option<UtcOffset>,
    ) -> Result<Self, ReadError> {
        let (label, utc) = (
            table.label(columns.indices[0]),
            StatedZone::Offset(UtcOffset::UTC),
        );
        let stated = columns.headings(table).filter_map(|heading| heading.zone);
        let is_count = matches!(columns.form, TimeForm::Unix { .. } | TimeForm::Elapsed);
        let is_open = !is_count && columns.form != (TimeForm::Text { has_offset: true });
        let mut mentions = table
            .above
            .iter()
            .filter_map(|l| Some((l.number, offset_in(&l.text)?)));
        let fact = match (stated.max_by_key(|&zone| zone != utc), given) {
            (_, Some(given)) if is_count && given != UtcOffset::UTC => {
                let fact =
                    format!("{label} counts seconds, to which the offset {given} cannot apply");
                return Err(ask_offset(&fact, "give no offset from UTC"));
            }
            (Some(zone), _) if is_count && zone != utc => {
                return Err(refusal!(
                    Zone,
                    "{label} counts seconds but names a local zone; convert it to UTC, or rename it"
                ));
            }
            (Some(StatedZone::Offset(stated)), Some(given)) if stated != given => {
                return Err(unwanted_offset(
                    &format!("{label} is in UTC{stated}"),
                    given,
                ));
            }
            (Some(StatedZone::Offset(stated)), _) => return Ok(Self::InHeader(stated)),
            (_, Some(given)) => return Ok(Self::Given(given)),
            (Some(StatedZone::Local), None) if is_open => format!("{label} is in local time"),
            (_, None) => match mentions.next().filter(|_| is_open) {
                Some((line, offset)) => {
                    format!("line {line} mentions UTC{offset}, but {label} states no zone")
                }
                None => return Ok(Self::Assumed),
            },
        };
        Err(ask_offset(&fact, "give its offset from UTC"))
    }
}

fn ask_offset(fact: &str, advice: &str) -> ReadError {
    refusal!(Zone, "{fact}; {advice}").mended_by(Setting::UtcOffset)
}

fn unwanted_offset(fact: &str, given: UtcOffset) -> ReadError {
    ask_offset(
        &format!("{fact}, not the {given} given"),
        "give no offset from UTC",
    )
}

/// The offset, other than zero, in a title or comment such as `Time zone: UTC+8`.
fn offset_in(text: &str) -> Option<UtcOffset> {
    let words = Words::new(text);
    match stated_zone(text, &words).filter(|_| words.has_part(&["utc", "gmt"]))? {
        StatedZone::Offset(offset) if offset != UtcOffset::UTC => Some(offset),
        _ => None,
    }
}

/// The order of day and month once `stamp`, which is written as `text`, has been seen.
fn settle_order(
    known: Option<DateOrder>,
    is_given: bool,
    stamp: Stamp,
    text: &str,
) -> Result<Option<DateOrder>, ReadError> {
    let text = Quoted(text);
    let cause = match (known, stamp.date.order_shown()) {
        (Some(given), Some(shown)) if is_given && given != shown => {
            format!("{text} is in the order {shown}, not the {given} given; change the date order")
        }
        (None, None) if stamp.date.depends_on_order() => {
            format!("in {text}, day and month could be swapped; give the date order, dmy or mdy")
        }
        (known, shown) => return Ok(known.or(shown)),
    };
    Err(refusal!(Time, "{cause}").mended_by(Setting::DateOrder))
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
