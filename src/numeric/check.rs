//! Input checks. Each hands the value back, or an [`Error`] that names it.

use crate::error::Error;
use crate::units::UtcTime;

#[inline]
pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::NotFinite { name, value })
    }
}

#[inline]
pub(crate) fn all_finite<T: Copy + Into<f64>>(
    name: &'static str,
    values: &[T],
) -> Result<(), Error> {
    values
        .iter()
        .try_for_each(|&value| finite(name, value.into()).map(drop))
}

#[inline]
pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    if finite(name, value)? > 0.0 {
        Ok(value)
    } else {
        Err(Error::NotPositive { name, value })
    }
}

#[inline]
pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    if finite(name, value)? >= 0.0 {
        Ok(value)
    } else {
        Err(Error::Negative { name, value })
    }
}

/// Both ends are allowed.
#[inline]
pub(crate) fn within(name: &'static str, value: f64, min: f64, max: f64) -> Result<f64, Error> {
    if (min..=max).contains(&value) {
        return Ok(value);
    }
    finite(name, value)?;
    Err(Error::OutOfRange {
        name,
        value,
        min,
        max,
    })
}

/// The largest acceleration taken, in µGal: far above any overflow marker that an instrument
/// writes (those are for the gate), and low enough that no sum of squares overflows.
pub(crate) const LARGEST_UGAL: f64 = 1e60;

#[inline]
pub(crate) fn acceleration(name: &'static str, microgal: f64) -> Result<f64, Error> {
    within(name, microgal, -LARGEST_UGAL, LARGEST_UGAL)
}

/// The time from one reading to the next.
pub(crate) fn cycle(cycle_s: f64) -> Result<f64, Error> {
    const NAME: &str = "the cycle (s)";
    within(NAME, positive(NAME, cycle_s)?, 1e-6, 1e9)
}

#[inline]
pub(crate) fn advancing(previous: UtcTime, time: UtcTime) -> Result<UtcTime, Error> {
    if time > previous {
        Ok(time)
    } else {
        Err(Error::TimeNotAdvancing { previous, time })
    }
}
