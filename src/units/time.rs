//! An instant, its order and its calendar. The calls that can fail are in `time_checked`.

use core::cmp::Ordering;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::{RangeInclusive, Sub};

use super::padding::pad;
use crate::numeric::math;

pub(super) const DAY_S: i64 = 86_400;

/// An instant in UTC, in the years 1 to 9999.
///
/// It is held as Unix time in an `f64`, which resolves 0.25 µs today. Like Unix time, it does not
/// count leap seconds.
///
/// ```
/// use atomgrav::UtcTime;
///
/// let time = UtcTime::from_calendar(2020, 10, 1, 0, 0, 5.7)?;
/// assert_eq!(time.unix_seconds(), 1_601_510_405.7);
/// assert_eq!(time.to_string(), "2020-10-01T00:00:05.7Z");
///
/// // Text must state its zone. The difference of two times is in seconds.
/// let later: UtcTime = "2020-10-01T08:01:05.7+08:00".parse()?;
/// assert_eq!(later - time, 60.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UtcTime {
    /// Never NaN.
    unix_seconds: f64,
}

impl UtcTime {
    pub(super) const EARLIEST_S: f64 = Self::start_of_month(1, 1).unix_seconds;
    pub(super) const LATEST_S: f64 = Self::start_of_month(10_000, 1).unix_seconds - 1.0;
    pub(crate) const RANGE_S: RangeInclusive<f64> = Self::EARLIEST_S..=Self::LATEST_S;

    /// For a number within [`RANGE_S`](Self::RANGE_S).
    pub(crate) const fn trusted(unix_seconds: f64) -> Self {
        Self { unix_seconds }
    }

    pub(crate) const fn start_of_month(year: i64, month: i64) -> Self {
        Self {
            unix_seconds: (days_before(year, month) * DAY_S) as f64,
        }
    }

    /// Seconds since 1970-01-01T00:00:00Z.
    pub const fn unix_seconds(self) -> f64 {
        self.unix_seconds
    }

    /// The seconds from `earlier` to this instant; negative if it is in fact later.
    pub const fn seconds_since(self, earlier: Self) -> f64 {
        self.unix_seconds - earlier.unix_seconds
    }
}

/// The difference in seconds, as [`seconds_since`](UtcTime::seconds_since) gives it.
impl Sub for UtcTime {
    type Output = f64;

    #[inline]
    fn sub(self, earlier: Self) -> f64 {
        self.seconds_since(earlier)
    }
}

impl Eq for UtcTime {}

impl Hash for UtcTime {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns −0.0 into 0.0, which it equals.
        (self.unix_seconds + 0.0).to_bits().hash(state);
    }
}

impl Ord for UtcTime {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Not `total_cmp`, which would put −0.0 before 0.0 although the two are equal.
        if self.unix_seconds > other.unix_seconds {
            Ordering::Greater
        } else if self.unix_seconds < other.unix_seconds {
            Ordering::Less
        } else {
            Ordering::Equal
        }
    }
}

impl PartialOrd for UtcTime {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Days from 1970-01-01 to the first of a month; month 13 is next year's January.
pub(super) const fn days_before(year: i64, month: i64) -> i64 {
    const BEFORE_MONTH: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
    const LEAP_DAYS_BEFORE_1970: i64 = 477;
    let last_february = if month > 2 { year } else { year - 1 };
    let leap_days = last_february / 4 - last_february / 100 + last_february / 400;
    (year - 1970) * 365 + leap_days - LEAP_DAYS_BEFORE_1970 + BEFORE_MONTH[month as usize - 1]
}

/// RFC 3339, to the millisecond where there is a fraction.
impl fmt::Display for UtcTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let millis = math::round(self.unix_seconds * 1e3) as i64;
        let days = millis.div_euclid(DAY_S * 1000);
        let of_day = millis.rem_euclid(DAY_S * 1000);

        // The mean year of 365.2425 days is right to within one.
        let mut year = 1971 + (days * 400).div_euclid(146_097);
        while days_before(year, 1) > days {
            year -= 1;
        }
        let month = 1 + (2..=12).filter(|&m| days_before(year, m) <= days).count() as i64;
        let day = days - days_before(year, month) + 1;
        let (hour, minute, second) = (of_day / 3_600_000, of_day / 60_000 % 60, of_day / 1000 % 60);
        let (fraction, digits) = match of_day % 1000 {
            part if part % 100 == 0 => (part / 100, 1),
            part if part % 10 == 0 => (part / 10, 2),
            part => (part, 3),
        };
        let whole = format_args!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
        let left = fmt::Alignment::Left;
        match fraction {
            0 => pad(f, left, format_args!("{whole}Z")),
            _ => pad(f, left, format_args!("{whole}.{fraction:0digits$}Z")),
        }
    }
}
