//! A clock's offset from UTC, and the order of day and month.

use core::fmt;
use core::ops::RangeInclusive;
use core::str::FromStr;

use super::quote::Quoted;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::prelude::*;
use crate::io::words::is_one_of;

/// How far a clock is ahead of UTC: `+08:00` in Beijing, `-07:00` in Denver's winter.
///
/// It parses from `+HH:MM`, `+HHMM`, `+H`, `UTC+H`, `UTC` or `Z`.
///
/// ```
/// assert_eq!("UTC+5:30".parse::<atomgrav::io::UtcOffset>()?.minutes(), 330);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UtcOffset {
    minutes: i32,
}

impl UtcOffset {
    /// No offset.
    pub const UTC: Self = Self { minutes: 0 };
    const MAX_MINUTES: i32 = 14 * 60;

    /// From minutes ahead of UTC.
    ///
    /// # Errors
    /// If that is more than 14 hours either way.
    pub fn from_minutes(minutes: i32) -> Result<Self, ReadError> {
        if (-Self::MAX_MINUTES..=Self::MAX_MINUTES).contains(&minutes) {
            return Ok(Self { minutes });
        }
        Err(refusal!(
            Zone,
            "an offset from UTC must be within 14 hours, but is {minutes} minutes"
        ))
    }

    /// In minutes ahead of UTC.
    pub const fn minutes(self) -> i32 {
        self.minutes
    }

    pub(in crate::io) fn seconds(self) -> f64 {
        f64::from(self.minutes * 60)
    }

    pub(in crate::io) fn parse(text: &str) -> Option<Self> {
        if is_one_of(text, &["z", "ut", "utc", "gmt"]) {
            return Some(Self::UTC);
        }
        let signed = match text.split_at_checked(3) {
            Some((name, rest)) if is_one_of(name, &["utc", "gmt"]) => rest.trim_start(),
            _ => text,
        };
        let sign = if signed.starts_with('+') { 1 } else { -1 };
        let digits = signed.strip_prefix(['+', '-', '\u{2212}'])?;
        let (hours, minutes) = match digits.split_once(':') {
            Some(parts) => parts,
            None if digits.len() == 4 => digits.split_at_checked(2)?,
            None => (digits, "00"),
        };
        let number = |part: &str, lengths: RangeInclusive<usize>| {
            let is_digits =
                lengths.contains(&part.len()) && part.bytes().all(|b| b.is_ascii_digit());
            part.parse::<i32>().ok().filter(|&n| is_digits && n < 60)
        };
        Self::from_minutes(sign * (number(hours, 1..=2)? * 60 + number(minutes, 2..=2)?)).ok()
    }
}

impl FromStr for UtcOffset {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let cause = format!(
            "{} is not an offset from -14:00 to +14:00, with its sign",
            Quoted(text)
        );
        Self::parse(text.trim())
            .ok_or_else(|| refusal!(Zone, "{cause}").mended_by(Setting::UtcOffset))
    }
}

/// As `+HH:MM`.
impl fmt::Display for UtcOffset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.minutes < 0 { '-' } else { '+' };
        let (hours, minutes) = (self.minutes.abs() / 60, self.minutes.abs() % 60);
        write!(f, "{sign}{hours:02}:{minutes:02}")
    }
}

/// Which comes first in a date that ends with its year. It parses from `dmy` or `mdy`.
///
/// ```
/// use atomgrav::io::DateOrder;
///
/// assert_eq!("dmy".parse::<DateOrder>()?, DateOrder::DayFirst);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// `01/02/2020` is the first of February.
    DayFirst,
    /// `01/02/2020` is the second of January.
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        match text.trim().to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err(refusal!(Time, "{} is neither dmy nor mdy", Quoted(text))
                .mended_by(Setting::DateOrder)),
        }
    }
}

/// As `dmy` or `mdy`.
impl fmt::Display for DateOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::DayFirst => "dmy",
            Self::MonthFirst => "mdy",
        })
    }
}
