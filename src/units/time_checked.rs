//! The ways to make a [`UtcTime`] that can fail. They stand apart from it since an [`Error`] can hold one.

use super::time::{DAY_S, UtcTime, days_before};
use crate::error::Error;
use crate::numeric::check;

const UNIX_EPOCH_MJD: f64 = 40_587.0;
const LABVIEW_EPOCH: UtcTime = UtcTime::start_of_month(1904, 1);

impl UtcTime {
    /// From seconds since 1970-01-01T00:00:00Z.
    ///
    /// # Errors
    /// If the number is not finite or is outside the years 1 to 9999, as today's time in
    /// milliseconds would be.
    #[inline]
    pub fn from_unix_seconds(unix_seconds: f64) -> Result<Self, Error> {
        check::within(
            "Unix time (s)",
            unix_seconds,
            Self::EARLIEST_S,
            Self::LATEST_S,
        )?;
        Ok(Self::trusted(unix_seconds))
    }

    /// From a LabVIEW time stamp: seconds since 1904-01-01T00:00:00Z.
    ///
    /// Taken for Unix time, such a stamp is a valid instant 66 years late, with the wrong tide.
    ///
    /// ```
    /// use atomgrav::UtcTime;
    ///
    /// let time = UtcTime::from_labview_seconds(3_684_355_200.0)?;
    /// assert_eq!(time.to_string(), "2020-10-01T00:00:00Z");
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the number is not finite or is outside the years 1 to 9999.
    pub fn from_labview_seconds(labview_seconds: f64) -> Result<Self, Error> {
        let epoch_s = LABVIEW_EPOCH.unix_seconds();
        let (min, max) = (Self::EARLIEST_S - epoch_s, Self::LATEST_S - epoch_s);
        check::within("LabVIEW time (s)", labview_seconds, min, max)?;
        LABVIEW_EPOCH.plus_seconds(labview_seconds)
    }

    /// From a Modified Julian Date in UTC.
    ///
    /// # Errors
    /// If the number is not finite or is outside the years 1 to 9999.
    pub fn from_mjd(mjd: f64) -> Result<Self, Error> {
        let as_mjd = |unix_seconds: f64| unix_seconds / DAY_S as f64 + UNIX_EPOCH_MJD;
        let (min, max) = (as_mjd(Self::EARLIEST_S), as_mjd(Self::LATEST_S));
        check::within("the Modified Julian Date", mjd, min, max)?;
        Self::from_unix_seconds((mjd - UNIX_EPOCH_MJD) * DAY_S as f64)
    }

    /// From a Gregorian date and a time of day in UTC.
    ///
    /// A second of 60 or more (a leap second) runs into the next minute, as in Unix time.
    ///
    /// # Errors
    /// If there is no such date or time of day.
    pub fn from_calendar(
        year: i32,
        month: u8,
        day: u8,
        hour: u8,
        minute: u8,
        second: f64,
    ) -> Result<Self, Error> {
        check::within("the year", year.into(), 1.0, 9999.0)?;
        check::within("the month", month.into(), 1.0, 12.0)?;
        let first_day = days_before(year.into(), month.into());
        let days_in_month = days_before(year.into(), i64::from(month) + 1) - first_day;
        check::within("the day", day.into(), 1.0, days_in_month as f64)?;
        check::within("the hour", hour.into(), 0.0, 23.0)?;
        check::within("the minute", minute.into(), 0.0, 59.0)?;
        check::within("the second", second, 0.0, 61.0)?;
        let hours = (first_day + i64::from(day) - 1) * 24 + i64::from(hour);
        Self::from_unix_seconds(((hours * 60 + i64::from(minute)) * 60) as f64 + second)
    }

    /// This instant moved on by `seconds`, or back if they are negative.
    ///
    /// # Errors
    /// If the result is not finite or is outside the years 1 to 9999.
    #[inline]
    pub fn plus_seconds(self, seconds: f64) -> Result<Self, Error> {
        Self::from_unix_seconds(self.unix_seconds() + seconds)
    }
}

#[cfg(feature = "std")]
impl TryFrom<std::time::SystemTime> for UtcTime {
    type Error = Error;

    fn try_from(time: std::time::SystemTime) -> Result<Self, Error> {
        Self::from_unix_seconds(match time.duration_since(std::time::UNIX_EPOCH) {
            Ok(after) => after.as_secs_f64(),
            Err(before) => -before.duration().as_secs_f64(),
        })
    }
}

/// It fails for a time that the system's clock cannot hold, such as one before 1601 on Windows.
#[cfg(feature = "std")]
impl TryFrom<UtcTime> for std::time::SystemTime {
    type Error = Error;

    fn try_from(time: UtcTime) -> Result<Self, Error> {
        let value = time.unix_seconds();
        let distance = core::time::Duration::from_secs_f64(value.abs());
        let moved = if value < 0.0 {
            Self::UNIX_EPOCH.checked_sub(distance)
        } else {
            Self::UNIX_EPOCH.checked_add(distance)
        };
        let name = "Unix time (s) for this system's clock";
        moved.ok_or(Error::Negative { name, value })
    }
}
