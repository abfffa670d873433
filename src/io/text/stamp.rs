//! Dates and times of day as text.

use super::quote::Quoted;
use super::zone::{DateOrder, UtcOffset};
use crate::error::Error;
use crate::io::error::{ReadError, refusal};
use crate::io::words::is_one_of;
use crate::units::UtcTime;

/// Reads an RFC 3339 or ISO 8601 time.
///
/// A time without an offset is UTC, and a date alone is its midnight.
///
/// # Errors
/// If the text is not such a time, or there is no such date.
///
/// ```
/// use atomgrav::io::parse_time;
///
/// assert_eq!(parse_time("2020-10-01T12:00+08:00")?, parse_time("2020-10-01T04:00Z")?);
/// assert!(parse_time("01/10/2020").is_err());
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
pub fn parse_time(text: &str) -> Result<UtcTime, ReadError> {
    let quoted = Quoted(text);
    let stamp = Stamp::parse(text.trim()).filter(|stamp| stamp.date.order.is_some());
    let stamp = stamp.ok_or_else(|| {
        refusal_of_short_year(text).unwrap_or_else(|| {
            refusal!(Time, "{quoted} is not a time such as 2020-10-01T04:00:00Z")
        })
    })?;
    let time = stamp.to_utc(
        DateOrder::MonthFirst,
        stamp.offset().unwrap_or(UtcOffset::UTC),
    );
    time.map_err(|cause| refusal!(Time, "{quoted} is not a time: {cause}"))
}

/// Names a date in `text` that has no year of four digits, such as `01/10/20` or `1 Oct 20`.
pub(in crate::io) fn refusal_of_short_year(text: &str) -> Option<ReadError> {
    use Field::{DayOrMonth, NamedMonth};
    const EDGES: [char; 5] = [' ', '\t', ',', ';', '"'];
    let starts = text.match_indices(EDGES).map(|(at, _)| at + 1);
    let date = [0].into_iter().chain(starts).find_map(|start| {
        let mut scanner = Scanner(&text[start..]);
        let (fields, separators) = scanner.date_fields()?;
        let is_short = match fields {
            // Other marks between numbers part cells, or set off decimals.
            [DayOrMonth(_), DayOrMonth(_), DayOrMonth(_)] => {
                matches!(
                    separators,
                    ["-", "-"] | ["/", "/"] | [".", "."] | ["年", "月"]
                )
            }
            [DayOrMonth(_), NamedMonth(_), DayOrMonth(_)]
            | [NamedMonth(_), DayOrMonth(_), DayOrMonth(_)] => true,
            _ => false,
        };
        is_short.then(|| &text[start..text.len() - scanner.0.len()])
    })?;
    Some(refusal!(
        Time,
        "the date {} has a two-digit year, which could be taken for the day; write the year with \
         four digits, as in 2020-10-01",
        Quoted(date)
    ))
}

/// A date with perhaps a time of day, as written and not yet checked against the calendar.
#[derive(Clone, Copy, Debug)]
pub(in crate::io) struct Stamp {
    pub(in crate::io) date: Date,
    pub(in crate::io) time_of_day: Option<TimeOfDay>,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::io) struct Date {
    year: u16,
    /// The day and the month, in the order written.
    first: u8,
    second: u8,
    /// `None` for the likes of `01/02/2020`.
    order: Option<DateOrder>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::io) struct TimeOfDay {
    hour: u8,
    minute: u8,
    second: f64,
    offset: Option<UtcOffset>,
}

impl Stamp {
    pub(in crate::io) fn parse(text: &str) -> Option<Self> {
        Self::parse_iso(text).or_else(|| Self::parse_customary(text))
    }

    fn parse_iso(text: &str) -> Option<Self> {
        let pieces = jiff::fmt::temporal::Pieces::parse(text).ok()?;
        let offset = match pieces.to_numeric_offset().map(|offset| offset.seconds()) {
            Some(seconds) if seconds % 60 == 0 => Some(UtcOffset::from_minutes(seconds / 60).ok()?),
            None if pieces.time_zone_annotation().is_none() => None,
            _ => return None,
        };
        // jiff turns a second of 60 into 59, where `UtcTime` runs on into the next minute.
        if pieces.time().is_some_and(|time| time.second() == 59) && text.contains(":60") {
            return None;
        }
        let date = pieces.date();
        Some(Self {
            date: Date {
                year: date.year().try_into().ok()?,
                first: date.month().unsigned_abs(),
                second: date.day().unsigned_abs(),
                order: Some(DateOrder::MonthFirst),
            },
            time_of_day: pieces.time().map(|time| TimeOfDay {
                hour: time.hour().unsigned_abs(),
                minute: time.minute().unsigned_abs(),
                second: f64::from(time.second()) + f64::from(time.subsec_nanosecond()) / 1e9,
                offset,
            }),
        })
    }

    fn parse_customary(text: &str) -> Option<Self> {
        let mut scanner = Scanner(text);
        let date = scanner.date()?;
        let time_of_day = if scanner.0.is_empty() {
            None
        } else {
            scanner.skip_any(&["T", "t", ", ", " ", "_", "-"])?;
            Some(TimeOfDay::parse(scanner.0.trim_start())?)
        };
        Some(Self { date, time_of_day })
    }

    /// The offset written in the stamp.
    pub(in crate::io) fn offset(&self) -> Option<UtcOffset> {
        self.time_of_day?.offset
    }

    /// The instant, for a clock set to `offset`. `order` counts only if the form leaves it open.
    pub(in crate::io) fn to_utc(
        self,
        order: DateOrder,
        offset: UtcOffset,
    ) -> Result<UtcTime, Error> {
        let (date, time) = (self.date, self.time_of_day.unwrap_or_default());
        let (month, day) = match date.order.unwrap_or(order) {
            DateOrder::MonthFirst => (date.first, date.second),
            DateOrder::DayFirst => (date.second, date.first),
        };
        UtcTime::from_calendar(
            date.year.into(),
            month,
            day,
            time.hour,
            time.minute,
            time.second,
        )?
        .plus_seconds(-offset.seconds())
    }
}

impl Date {
    /// Whether the date depends on which of day and month comes first.
    pub(in crate::io) fn depends_on_order(self) -> bool {
        self.order.is_none() && self.first != self.second
    }

    /// The order that a number above 12 gives away, in a form that leaves it open.
    pub(in crate::io) fn order_shown(self) -> Option<DateOrder> {
        match (self.order, self.first, self.second) {
            (None, 13..=31, 1..=12) => Some(DateOrder::DayFirst),
            (None, 1..=12, 13..=31) => Some(DateOrder::MonthFirst),
            _ => None,
        }
    }
}

impl TimeOfDay {
    /// `H:MM` or `H:MM:SS.sss`, then perhaps `AM` or `PM`, then perhaps an offset.
    pub(in crate::io) fn parse(text: &str) -> Option<Self> {
        let mut scanner = Scanner(text);
        let mut hour = scanner.small_number()?;
        scanner.skip_any(&[":"])?;
        let minute = scanner.small_number()?;
        let mut second = 0.0;
        if scanner.skip_any(&[":"]).is_some() {
            second = scanner.small_number()?.into();
            if scanner.skip_any(&[".", ","]).is_some() {
                let fraction = scanner.take_while(u8::is_ascii_digit);
                second +=
                    fraction.parse::<f64>().ok()? / 10f64.powi(fraction.len().try_into().ok()?);
            }
        }
        let mut rest = scanner.0.trim_start();
        if let Some((half, after)) = rest.split_at_checked(2)
            && is_one_of(half, &["am", "pm"])
        {
            if !(1..=12).contains(&hour) {
                return None;
            }
            hour = hour % 12 + 12 * u8::from(half.eq_ignore_ascii_case("pm"));
            rest = after.trim_start();
        }
        let offset = UtcOffset::parse(rest);
        if offset.is_none() && !rest.is_empty() {
            return None;
        }
        Some(Self {
            hour,
            minute,
            second,
            offset,
        })
    }
}

/// One of the three parts of a date.
#[derive(Clone, Copy)]
enum Field {
    Year(u16),
    DayOrMonth(u8),
    NamedMonth(u8),
}

/// The text that is still to be read.
struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    /// The three parts of a date, and what stands between them.
    fn date_fields(&mut self) -> Option<([Field; 3], [&'static str; 2])> {
        const SEPARATORS: &[&str] = &["-", "/", ". ", ".", ", ", " ", "年", "月"];

        let left = self.field()?;
        let first = self.skip_any(SEPARATORS)?;
        let middle = self.field()?;
        let second = self.skip_any(SEPARATORS)?;
        let right = self.field()?;
        self.skip_any(&["日"]);
        Some(([left, middle, right], [first, second]))
    }

    fn date(&mut self) -> Option<Date> {
        use DateOrder::{DayFirst, MonthFirst};
        use Field::{DayOrMonth, NamedMonth, Year};

        let ([left, middle, right], [separator, _]) = self.date_fields()?;
        let (year, first, second, order) = match (left, middle, right) {
            (DayOrMonth(day), NamedMonth(month), Year(year)) => (year, day, month, Some(DayFirst)),
            (NamedMonth(month), DayOrMonth(day), Year(year))
            | (Year(year), NamedMonth(month), DayOrMonth(day)) => {
                (year, month, day, Some(MonthFirst))
            }
            // Three numbers with blanks between are three cells.
            _ if separator.ends_with(' ') => return None,
            (Year(year), DayOrMonth(month), DayOrMonth(day)) => {
                (year, month, day, Some(MonthFirst))
            }
            (DayOrMonth(first), DayOrMonth(second), Year(year)) => (year, first, second, None),
            _ => return None,
        };
        Some(Date {
            year,
            first,
            second,
            order,
        })
    }

    fn field(&mut self) -> Option<Field> {
        let digits = self.take_while(u8::is_ascii_digit);
        match digits.len() {
            0 => {
                let name = self.take_while(u8::is_ascii_alphabetic);
                let name = if name.eq_ignore_ascii_case("sept") {
                    "sep"
                } else {
                    name
                };
                let format = if name.len() == 3 { "%b" } else { "%B" };
                let month = jiff::fmt::strtime::parse(format, name).ok()?.month()?;
                Some(Field::NamedMonth(month.unsigned_abs()))
            }
            1 | 2 => digits.parse().ok().map(Field::DayOrMonth),
            4 => digits.parse().ok().map(Field::Year),
            _ => None,
        }
    }

    /// One or two digits.
    fn small_number(&mut self) -> Option<u8> {
        Some(self.take_while(u8::is_ascii_digit))
            .filter(|digits| digits.len() <= 2)?
            .parse()
            .ok()
    }

    fn take_while(&mut self, is_wanted_ascii: fn(&u8) -> bool) -> &'a str {
        let (taken, rest) = self
            .0
            .split_at(self.0.bytes().take_while(is_wanted_ascii).count());
        self.0 = rest;
        taken
    }

    fn skip_any(&mut self, choices: &[&'static str]) -> Option<&'static str> {
        let found = choices.iter().find(|choice| self.0.starts_with(**choice))?;
        self.0 = &self.0[found.len()..];
        Some(found)
    }
}
