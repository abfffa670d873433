//! Finding the columns that hold the time, and the form it has there.

use core::ops::RangeInclusive;

use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::{Heading, StatedZone, ZONE_NAMES};
use crate::io::prelude::*;
use crate::io::table::line_kind::CellKind;
use crate::io::table::survey::Table;
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::quote::Quoted;
use crate::io::text::stamp::Stamp;
use crate::io::text::zone::UtcOffset;
use crate::io::words::is_one_of;
use crate::numeric::stats::ranked;

/// Numbers taken for Unix seconds without a header's word for it: September 2001 to 2060. That
/// leaves out gravity in µGal below, and LabVIEW's seconds since 1904 above.
const LIKELY_UNIX_S: RangeInclusive<f64> = 1e9..=2.84e9;
/// The same for Modified Julian Dates: the years 2000 to 2060.
const LIKELY_MJD: RangeInclusive<f64> = 51_544.0..=73_459.0;
/// An hour and a bit, in days.
const MAX_MJD_STEP: f64 = 0.05;
/// A spreadsheet's days since 1900, for the years 1970 to 2040.
const LIKELY_SERIAL: RangeInclusive<f64> = 25_569.0..=51_544.0;
/// Three years; a count of seconds below it began with the record.
const MAX_ELAPSED_S: f64 = 1e8;

#[derive(Clone, Debug)]
pub(super) struct TimeColumns {
    /// In the order in which they are read; never empty.
    pub(super) indices: Vec<usize>,
    pub(super) form: TimeForm,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum TimeForm {
    /// `range_s` holds the values that may follow, so that a damaged one is not believed.
    Unix {
        ticks_per_s: f64,
        range_s: RangeInclusive<f64>,
    },
    Elapsed,
    Mjd,
    /// The cells, joined by blanks, are a stamp.
    Text {
        has_offset: bool,
    },
    YearToSecond,
}

impl TimeColumns {
    /// The time that column `index` holds or is part of.
    pub(super) fn at(table: &Table<'_>, index: usize) -> Result<Self, ReadError> {
        let heading = table.headings.get(index).cloned().unwrap_or_default();
        let (label, typical) = (table.label(index), Quoted(table.typical(index)));
        if heading.words.has(&["gps", "gpst", "tai", "tt", "tdb"]) && !heading.words.has(&["utc"]) {
            let advice = "convert it, or choose another time column";
            return Err(not_time(&format!("{label} is not in UTC; {advice}")));
        }
        let time_of_day = partner(table, index, |i| table.kind(i) == CellKind::TimeOfDay);
        let stamp = match table.kind(index) {
            CellKind::DateAndTime => Some(vec![index]),
            CellKind::Date => Some([index].into_iter().chain(time_of_day).collect()),
            CellKind::TimeOfDay => {
                partner(table, index, |i| is_date(table, i)).map(|date| vec![date, index])
            }
            CellKind::Number => time_of_day
                .filter(|_| is_date(table, index))
                .map(|time| vec![index, time]),
            CellKind::Missing | CellKind::Text => None,
        };
        let is_number = table.kind(index) == CellKind::Number;
        if let Some(indices) = stamp {
            return Ok(Self::text(table, indices));
        } else if is_number && let Some(found) = Self::numeric(table, index, &heading)? {
            return Ok(found);
        }
        let advice = if is_number && !heading.states_seconds() {
            "; write times as 2020-10-01 04:00:00, put (s) in its name if it counts seconds, or else"
        } else {
            ", such as 2020-10-01 04:00:00;"
        };
        let fact = format!("{label} holds {typical}, which is no date and time");
        Err(not_time(&format!("{fact}{advice} choose the time column")))
    }

    /// Takes in the `PM` and the zone that blanks or a column of their own set apart.
    fn text(table: &Table<'_>, mut indices: Vec<usize>) -> Self {
        let is_suffix = |i: &usize| {
            let cell = table.typical(*i);
            let is_zone = UtcOffset::parse(cell).is_some() || is_one_of(cell, ZONE_NAMES);
            table.kind(*i) == CellKind::Text && (is_zone || is_one_of(cell, &["am", "pm"]))
        };
        let next = indices.iter().max().map_or(0, |last| last + 1);
        indices.extend((next..next + 2).take_while(is_suffix));
        let joined = Vec::from_iter(indices.iter().map(|&i| table.typical(i))).join(" ");
        let has_offset = Stamp::parse(&joined).is_some_and(|stamp| stamp.offset().is_some());
        Self {
            indices,
            form: TimeForm::Text { has_offset },
        }
    }

    fn numeric(
        table: &Table<'_>,
        index: usize,
        heading: &Heading,
    ) -> Result<Option<Self>, ReadError> {
        let parse = |cell| number::parse(cell, DecimalMark::Point);
        let values = Vec::from_iter(table.column(index).filter_map(parse));
        let Some(value) = ranked(&mut values.clone(), values.len() / 2) else {
            return Ok(None);
        };
        let (words, holds) = (
            &heading.words,
            format!("{} holds {value}", table.label(index)),
        );
        if words.has(&["year", "yy", "yr", "年"]) && (0.0..100.0).contains(&value) {
            return Err(refusal!(
                Time,
                "{holds}, a two-digit year; write the year with four digits"
            ));
        }
        let is_named_unix = words.has_part(&["unix", "posix"]);
        let is_unix = |ticks: &f64| LIKELY_UNIX_S.contains(&(value / ticks));
        let unix = |ticks_per_s, range_s| TimeForm::Unix {
            ticks_per_s,
            range_s,
        };
        // Seconds of the day pass through the range of dates too, but in far longer steps.
        let is_short = |pair: &[f64]| (pair[1] - pair[0]).abs() < MAX_MJD_STEP;
        let steps_like_days = values.len() < 2 || values.windows(2).any(is_short);

        let mut indices = vec![index];
        let form = if let Some(rest) = month_to_second(table, index, value) {
            indices.extend(rest);
            TimeForm::YearToSecond
        } else if words.has(&["mjd"]) || (words.has(&["modified"]) && words.has(&["julian"])) {
            if !(0.0..=1e5).contains(&value) {
                return Ok(None);
            }
            TimeForm::Mjd
        } else if let Some(ticks_per_s) = [1.0, 1e3, 1e6, 1e9].into_iter().find(is_unix) {
            // A clock that is not yet set counts from 1970, which the estimator warns of.
            let (first_s, last_s) = LIKELY_UNIX_S.into_inner();
            let first_s = if is_named_unix { 0.0 } else { 0.9 * first_s };
            unix(ticks_per_s, first_s..=1.1 * last_s)
        } else if is_named_unix {
            let is_milli = words.has(&["ms", "millis", "milliseconds"]);
            unix(if is_milli { 1e3 } else { 1.0 }, f64::MIN..=f64::MAX)
        } else if heading.states_seconds() && value.abs() < MAX_ELAPSED_S {
            TimeForm::Elapsed
        } else if LIKELY_MJD.contains(&value) && steps_like_days {
            TimeForm::Mjd
        } else if LIKELY_SERIAL.contains(&value) {
            return Err(refusal!(
                Time,
                "{holds}, which could be a spreadsheet's serial date or a Modified Julian \
                 Date before 2000; save the times as 2020-10-01 04:00:00, or, only if it is no \
                 spreadsheet's, name the column mjd"
            ));
        } else {
            return Ok(None);
        };
        Ok(Some(Self { indices, form }))
    }

    /// The best time in the table: one whose zone is certain, else the first that has a date.
    pub(super) fn find(
        table: &Table<'_>,
        gravity_column: Option<usize>,
    ) -> Result<Self, ReadError> {
        let others = (0..table.width()).filter(|&i| Some(i) != gravity_column);
        let is_named = |i: &usize| table.headings.get(*i).is_some_and(Heading::names_time);
        let is_stamp = |i: &usize| matches!(table.kind(*i), CellKind::Date | CellKind::DateAndTime);
        let mut candidates: Vec<_> = others.clone().filter(is_named).collect();
        candidates.extend(others.clone().find(|i| is_stamp(i) && !is_named(i)));
        if candidates.is_empty() {
            candidates.extend(others.clone().find(|&i| table.kind(i).is_value()));
        }
        let results = candidates.into_iter().map(|index| Self::at(table, index));
        let best = results.min_by_key(|result| match result {
            Ok(time) if time.form == TimeForm::Elapsed => 3,
            Ok(time) if time.is_date_alone(table) => 2,
            Ok(time) => u8::from(!time.is_zone_certain(table)),
            Err(_) => 4,
        });
        best.unwrap_or_else(|| Err(not_time("no column holds times; choose the time column")))
    }

    fn is_date_alone(&self, table: &Table<'_>) -> bool {
        matches!(self.indices[..], [index] if table.kind(index) == CellKind::Date)
    }

    fn is_zone_certain(&self, table: &Table<'_>) -> bool {
        let states_offset = |h: &Heading| matches!(h.zone, Some(StatedZone::Offset(_)));
        matches!(self.form, TimeForm::Unix { .. })
            || self.form == (TimeForm::Text { has_offset: true })
            || self.headings(table).any(states_offset)
    }

    pub(super) fn headings<'a>(
        &'a self,
        table: &'a Table<'_>,
    ) -> impl Iterator<Item = &'a Heading> {
        self.indices
            .iter()
            .filter_map(|&index| table.headings.get(index))
    }
}

fn not_time(cause: &str) -> ReadError {
    refusal!(Time, "{cause}").mended_by(Setting::TimeColumn)
}

/// True of `20201001` too, which looks like any number.
fn is_date(table: &Table<'_>, index: usize) -> bool {
    Stamp::parse(table.typical(index)).is_some_and(|stamp| stamp.time_of_day.is_none())
}

/// The column that holds the other half of a stamp: the next, or else the nearest.
fn partner(
    table: &Table<'_>,
    index: usize,
    is_other_half: impl Fn(usize) -> bool,
) -> Option<usize> {
    let candidates = (0..table.width()).filter(|&i| is_other_half(i));
    let comes_first = table.kind(index) != CellKind::TimeOfDay;
    candidates.min_by_key(|&i| (i.abs_diff(index), (i > index) != comes_first))
}

/// The five columns from month to second, if `index` is the year's.
fn month_to_second(table: &Table<'_>, index: usize, year: f64) -> Option<Vec<usize>> {
    const NAMES: [&[&str]; 5] = [
        &["month", "mon", "mo", "月"],
        &["day", "dd", "d", "doy", "日"],
        &["hour", "hh", "hr", "h", "时"],
        &["minute", "min", "mi", "分"],
        &["second", "sec", "ss", "s", "秒"],
    ];
    if !(1900.0..2200.0).contains(&year) || year.fract() != 0.0 {
        return None;
    }
    let is_named = |i: usize, names: &[&str]| {
        let first_word = table.headings.get(i).and_then(|h| h.words.iter().next());
        first_word.is_some_and(|word| names.contains(&word))
    };
    let by_name = NAMES.map(|names| (0..table.width()).find(|&i| is_named(i, names)));
    let by_name: Option<Vec<_>> = by_name.into_iter().collect();
    let rest = by_name.or_else(|| {
        let is_misplaced = |part: usize| {
            (0..5).any(|other| other != part && is_named(index + 1 + part, NAMES[other]))
        };
        (!(0..5).any(is_misplaced)).then(|| (index + 1..index + 6).collect())
    })?;
    let is_part = |&i: &usize| {
        number::parse_small(table.typical(i)).is_some_and(|v| (0.0..=61.0).contains(&v))
    };
    rest.iter().all(is_part).then_some(rest)
}
