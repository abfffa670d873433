//! Arrays as readings.

use std::format;
use std::vec::Vec;

use super::boundary::{Failure, array};
use crate::error::Error;
use crate::units::{Acceleration, Reading, UtcTime};

/// # Safety
/// A pointer that is not null points to `count` elements.
pub(super) unsafe fn readings(
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
) -> Result<Vec<Reading>, Failure> {
    let times = unsafe { array("unix_times_s", unix_times_s, count) }?;
    let values = unsafe { array("gravity_ugal", gravity_ugal, count) }?;
    let reading = |index: usize| match (UtcTime::from_unix_seconds(times[index])?, values[index]) {
        (time, value) if value.is_nan() => Ok(Reading::missing(time)),
        (time, value) => Reading::new(time, Acceleration::from_microgal(value)),
    };
    (0..count)
        .map(|index| reading(index).map_err(|error| at_index(index, error)))
        .collect()
}

/// Puts a number on each reading, unless `numbers` is null. NaN makes the reading a missing one.
///
/// # Safety
/// A pointer that is not null points to as many elements as there are readings.
pub(super) unsafe fn attach(
    readings: &mut [Reading],
    name: &str,
    numbers: *const f64,
    with: fn(Reading, Acceleration) -> Result<Reading, Error>,
) -> Result<(), Failure> {
    if numbers.is_null() {
        return Ok(());
    }
    let numbers = unsafe { array(name, numbers, readings.len()) }?;
    for (index, (reading, &number)) in readings.iter_mut().zip(numbers.iter()).enumerate() {
        *reading = if number.is_nan() {
            reading.without_value()
        } else {
            with(*reading, Acceleration::from_microgal(number))
                .map_err(|error| at_index(index, error))?
        };
    }
    Ok(())
}

fn at_index(index: usize, error: Error) -> Failure {
    let Failure(status, text) = error.into();
    Failure(status, format!("at index {index}: {text}"))
}
