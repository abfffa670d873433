//! What a caller can say about a record that the file itself does not.

use alloc::string::String;
use core::fmt;
use core::str::FromStr;

use super::error::refusal;
use super::text::{Quoted, is_one_of};
use super::{ReadError, Setting, Unit};

/// Settings for a [`RecordReader`](super::RecordReader). A file with a clear header needs none.
///
/// A setting fills in what the file leaves open. One that contradicts the file is an error.
///
/// ```
/// use atomgrav::io::{RecordOptions, RecordReader, Unit};
///
/// let options = RecordOptions::new()
///     .with_gravity_column("4".parse()?)
///     .with_unit(Unit::Milligal)
///     .with_utc_offset("+08:00".parse()?);
/// let file = "2020-10-01 12:00:00 21.5 2066.25\n";
/// let row = RecordReader::new(file.as_bytes(), &options)?.next().unwrap()?;
/// assert_eq!(row.reading().time().to_string(), "2020-10-01T04:00:00Z");
/// assert_eq!(row.reading().gravity().unwrap().microgal(), 2_066_250.0);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct RecordOptions {
    pub(super) gravity_column: Option<Column>,
    pub(super) time_column: Option<Column>,
    pub(super) pressure_column: Option<Column>,
    pub(super) unit: Option<Unit>,
    pub(super) utc_offset: Option<UtcOffset>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) live: bool,
}

impl RecordOptions {
    /// Takes everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column of gravity readings.
    pub fn with_gravity_column(mut self, column: Column) -> Self {
        self.gravity_column = Some(column);
        self
    }

    /// The column of time stamps, or the first of the two or six that a stamp is spread over.
    pub fn with_time_column(mut self, column: Column) -> Self {
        self.time_column = Some(column);
        self
    }

    /// The column of air pressure. Without this, no pressure is read.
    pub fn with_pressure_column(mut self, column: Column) -> Self {
        self.pressure_column = Some(column);
        self
    }

    /// The unit of the gravity column.
    pub fn with_unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// The offset of stamps that state none. Without this, they are taken as UTC.
    pub fn with_utc_offset(mut self, offset: UtcOffset) -> Self {
        self.utc_offset = Some(offset);
        self
    }

    /// How to read a date such as `01/02/2020`.
    pub fn with_date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// For input that is still being written, such as a pipe: each row is yielded as soon as its
    /// line ends. The layout is then learnt from the header and the first good row alone.
    pub fn live(mut self) -> Self {
        self.live = true;
        self
    }
}

/// A column of a record, by name or by number.
///
/// It parses from a number counted from 1, or else from a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column(pub(super) ColumnKey);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ColumnKey {
    Name(String),
    /// Counted from 0.
    Index(usize),
}

impl Column {
    /// The column with this name. Letter case and punctuation do not matter, and a unit in
    /// brackets may be left off.
    pub fn named(name: &str) -> Self {
        Self(ColumnKey::Name(name.trim().into()))
    }

    /// The column with this number, counted from 1.
    ///
    /// # Errors
    /// If the number is 0.
    pub fn numbered(number: usize) -> Result<Self, ReadError> {
        let index = number.checked_sub(1);
        let index = index.ok_or_else(|| refusal!(Column, "there is no column 0; count from 1"))?;
        Ok(Self(ColumnKey::Index(index)))
    }
}

impl FromStr for Column {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        match text.trim().parse() {
            Ok(number) => Self::numbered(number),
            Err(_) if text.trim().is_empty() => Err(refusal!(Column, "the column's name is empty")),
            Err(_) => Ok(Self::named(text)),
        }
    }
}

/// How far a clock is ahead of UTC: `+08:00` in Beijing, `-07:00` in Denver's winter.
///
/// It parses from `+HH:MM`, `+HHMM`, `+H`, `UTC+H`, `UTC` or `Z`.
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

    pub(super) fn seconds(self) -> f64 {
        f64::from(self.minutes * 60)
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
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
        let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        if hours.len() > 2 || minutes.len() != 2 || !is_digits(hours) || !is_digits(minutes) {
            return None;
        }
        let minutes = minutes
            .parse::<i32>()
            .ok()
            .filter(|&minutes| minutes < 60)?;
        Self::from_minutes(sign * (hours.parse::<i32>().ok()? * 60 + minutes)).ok()
    }
}

impl FromStr for UtcOffset {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        Self::parse(text.trim()).ok_or_else(|| {
            refusal!(
                Zone,
                "{} is not an offset from -14:00 to +14:00, with its sign",
                Quoted(text)
            )
            .mended_by(Setting::UtcOffset)
        })
    }
}

/// As `+HH:MM`.
impl fmt::Display for UtcOffset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.minutes < 0 { '-' } else { '+' };
        write!(
            f,
            "{sign}{:02}:{:02}",
            self.minutes.abs() / 60,
            self.minutes.abs() % 60
        )
    }
}

/// Which comes first in a date that ends with its year. It parses from `dmy` or `mdy`.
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
