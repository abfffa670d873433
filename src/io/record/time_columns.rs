//! Finding the columns that hold the time, and the form it has there.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use crate::io::error::{ReadError, Setting, refusal};
use crate::io::heading::{Heading, StatedZone, ZONE_NAMES};
use crate::io::table::line_kind::CellKind;
use crate::io::table::survey::Table;
use crate::io::text::letters::is_one_of;
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::quote::Quoted;
use crate::io::text::stamp::Stamp;
use crate::io::text::zone::UtcOffset;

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
        let blank = Heading::default();
        let heading = table.headings.get(index).unwrap_or(&blank);
        let label = table.label(index);
        let typical = Quoted(table.typical(index));
        if heading.words.has(&["gps", "gpst", "tai", "tt", "tdb"]) && !heading.words.has(&["utc"]) {
            return Err(not_time(refusal!(
                Time,
                "{label} is not in UTC; convert it, or choose another time column"
            )));
        }
        let found = match table.kind(index) {
            CellKind::DateAndTime => Some(Self::text(table, alloc::vec![index])),
            CellKind::Date => {
                let time_of_day = partner(table, index, |i| table.kind(i) == CellKind::TimeOfDay);
                Some(Self::text(
                    table,
                    [index].into_iter().chain(time_of_day).collect(),
                ))
            }
            CellKind::TimeOfDay => partner(table, index, |i| is_date(table, i))
                .map(|date| Self::text(table, alloc::vec![date, index])),
            CellKind::Number => Self::numeric(table, index, heading)?,
            CellKind::Missing | CellKind::Text => None,
        };
        found.ok_or_else(|| {
            let advice = match table.kind(index) {
                CellKind::Number if !heading.states_seconds() => {
"; write times as 2020-10-01 04:00:00, put (s) in its name if it counts seconds, or else"
}
                _ => ", such as 2020-10-01 04:00:00;",
            };
            not_time(refusal!(
                Time,
                "{label} holds {typical}, which is no date and time{advice} choose the time column"
            ))
        })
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
        let joined = indices
            .iter()
            .map(|&i| table.typical(i))
            .collect::<Vec<_>>()
            .join(" ");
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
        let mut values: Vec<f64> = table.column(index).filter_map(parse).collect();
        let upper_middle = values.len() / 2;
        let Some(value) = crate::numeric::stats::ranked(&mut values, upper_middle) else {
            return Ok(None);
        };
        if heading.words.has(&["year", "yy", "yr", "年"]) && (0.0..100.0).contains(&value) {
            let label = table.label(index);
            return Err(refusal!(
                Time,
                "{label} holds {value}, a two-digit year; write the year with four digits"
            ));
        }
        if let Some(indices) = year_to_second(table, index, value) {
            return Ok(Some(Self {
                indices,
                form: TimeForm::YearToSecond,
            }));
        }
        let time_of_day = partner(table, index, |i| table.kind(i) == CellKind::TimeOfDay);
        if let Some(time_of_day) = time_of_day.filter(|_| is_date(table, index)) {
            return Ok(Some(Self::text(table, alloc::vec![index, time_of_day])));
        }

        let words = &heading.words;
        let is_named_unix = words.has_part(&["unix", "posix"]);
        let unix_ticks = [1.0, 1e3, 1e6, 1e9]
            .into_iter()
            .find(|ticks| LIKELY_UNIX_S.contains(&(value / ticks)));
        let any_time = f64::MIN..=f64::MAX;
        // Seconds of the day pass through the range of dates too, but in far longer steps.
        let values = table.column(index).filter_map(parse);
        let mut steps = values
            .clone()
            .zip(values.skip(1))
            .map(|(a, b)| b - a)
            .peekable();
        let steps_like_days = steps.peek().is_none() || steps.any(|step| step.abs() < MAX_MJD_STEP);

        let form = if words.has(&["mjd"]) || (words.has(&["modified"]) && words.has(&["julian"])) {
            if !(0.0..=1e5).contains(&value) {
                return Ok(None);
            }
            TimeForm::Mjd
        } else if let Some(ticks_per_s) = unix_ticks {
            // A clock that is not yet set counts from 1970, which the estimator names as a wild stamp.
            let first_s = if is_named_unix {
                0.0
            } else {
                0.9 * LIKELY_UNIX_S.start()
            };
            let range_s = first_s..=1.1 * LIKELY_UNIX_S.end();
            TimeForm::Unix {
                ticks_per_s,
                range_s,
            }
        } else if is_named_unix {
            let ticks_per_s = if words.has(&["ms", "millis", "milliseconds"]) {
                1e3
            } else {
                1.0
            };
            TimeForm::Unix {
                ticks_per_s,
                range_s: any_time,
            }
        } else if heading.states_seconds() && value.abs() < MAX_ELAPSED_S {
            TimeForm::Elapsed
        } else if LIKELY_MJD.contains(&value) && steps_like_days {
            TimeForm::Mjd
        } else if LIKELY_SERIAL.contains(&value) {
            return Err(refusal!(
                Time,
                "{} holds {value}, which could be a spreadsheet's serial date or a Modified Julian \
                 Date before 2000; save the times as 2020-10-01 04:00:00, or, only if it is no \
                 spreadsheet's, name the column mjd",
                table.label(index)
            ));
        } else {
            return Ok(None);
        };
        Ok(Some(Self {
            indices: alloc::vec![index],
            form,
        }))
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
        best.unwrap_or_else(|| {
            Err(not_time(refusal!(
                Time,
                "no column holds times; choose the time column"
            )))
        })
    }

    fn is_date_alone(&self, table: &Table<'_>) -> bool {
        matches!(self.indices[..], [index] if table.kind(index) == CellKind::Date)
    }

    fn is_zone_certain(&self, table: &Table<'_>) -> bool {
        matches!(
            self.form,
            TimeForm::Unix { .. } | TimeForm::Text { has_offset: true }
        ) || self
            .headings(table)
            .any(|heading| matches!(heading.zone(), Some(StatedZone::Offset(_))))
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

fn not_time(error: ReadError) -> ReadError {
    error.mended_by(Setting::TimeColumn)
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

/// The six columns from year to second, if `index` is the year's.
fn year_to_second(table: &Table<'_>, index: usize, year: f64) -> Option<Vec<usize>> {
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
        table
            .headings
            .get(i)
            .and_then(|heading| heading.words.iter().next())
            .is_some_and(|word| names.contains(&word))
    };
    let by_name: Option<Vec<_>> = NAMES
        .iter()
        .map(|names| (0..table.width()).find(|&i| is_named(i, names)))
        .collect();
    let rest = by_name.or_else(|| {
        let is_misplaced = |part: usize| {
            (0..5).any(|other| other != part && is_named(index + 1 + part, NAMES[other]))
        };
        (!(0..5).any(is_misplaced)).then(|| (index + 1..index + 6).collect())
    })?;
    let is_part = |&i: &usize| {
        number::parse_small(table.typical(i)).is_some_and(|v| (0.0..=61.0).contains(&v))
    };
    rest.iter()
        .all(is_part)
        .then(|| [index].into_iter().chain(rest).collect())
}
