//! Arrays in and out.

use atomgrav::{Acceleration, UtcTime};
use numpy::datetime::{Datetime, units};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{Failure, Result};

pub(crate) type Numbers<'py> = PyReadonlyArray1<'py, f64>;
pub(crate) type Array<'py, T> = Bound<'py, PyArray1<T>>;
pub(crate) type Time = Datetime<units::Microseconds>;

/// A new array with an element for each row. numpy allocates it, since it asks for huge pages.
pub(crate) fn column<'py, R, T: Element>(
    py: Python<'py>,
    rows: &[R],
    cell: impl Fn(&R) -> T,
) -> Result<Array<'py, T>> {
    let array = PyArray1::zeros(py, rows.len(), false);
    for (place, row) in array.readwrite().as_slice_mut()?.iter_mut().zip(rows) {
        *place = cell(row);
    }
    Ok(array)
}

/// Named columns of the same rows, in the order in which they are added.
pub(crate) struct Columns<'py, 'rows, R> {
    named: Bound<'py, PyDict>,
    rows: &'rows [R],
}

impl<'py, 'rows, R> Columns<'py, 'rows, R> {
    pub(crate) fn of(py: Python<'py>, rows: &'rows [R]) -> Self {
        let named = PyDict::new(py);
        Self { named, rows }
    }

    pub(crate) fn with<T: Element>(self, name: &str, cell: impl Fn(&R) -> T) -> Result<Self> {
        let values = column(self.named.py(), self.rows, cell)?;
        self.named.set_item(name, values)?;
        Ok(self)
    }

    pub(crate) fn into_dict(self) -> Bound<'py, PyDict> {
        self.named
    }
}

/// The values of a function that can refuse one, with the index of the first that it does.
pub(crate) fn each(
    py: Python<'_>,
    values: Numbers<'_>,
    mut function: impl FnMut(f64) -> std::result::Result<f64, atomgrav::Error> + Send,
) -> Result<Py<PyArray1<f64>>> {
    let mut values = values.to_vec()?;
    py.detach(|| {
        values
            .iter_mut()
            .enumerate()
            .try_for_each(|(index, value)| {
                *value = function(*value).map_err(|error| Failure::at_index(index, error))?;
                Result::Ok(())
            })
    })?;
    Ok(PyArray1::from_vec(py, values).unbind())
}

/// To the nearest microsecond.
pub(crate) fn microseconds(time: UtcTime) -> i64 {
    // Scaled whole, today's stamps would be rounded twice.
    let whole = time.unix_seconds() as i64;
    let fraction = (time.unix_seconds() - whole as f64) * 1e6;
    whole * 1_000_000 + (fraction + 0.5f64.copysign(fraction)) as i64
}

pub(crate) fn datetime(time: UtcTime) -> Time {
    microseconds(time).into()
}

pub(crate) fn microgal_or_nan(value: Option<Acceleration>) -> f64 {
    value.map_or(f64::NAN, Acceleration::microgal)
}
