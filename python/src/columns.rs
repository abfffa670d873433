//! Arrays in and out.

use std::ops::Range;

use atomgrav::{Acceleration, UtcTime};
use numpy::datetime::{Datetime, units};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{Failure, Result};

pub(crate) type Numbers<'py> = PyReadonlyArray1<'py, f64>;
pub(crate) type Time = Datetime<units::Microseconds>;

/// So many rows stay in the cache while each column takes its part of them.
const ROWS_AT_A_TIME: usize = 512;

/// Writes a column's cells for some rows, given the index of the first.
type Filler<'a, R> = Box<dyn FnMut(usize, &[R]) -> Result<()> + 'a>;

/// Named columns of the same rows, in the order in which they are added.
pub(crate) struct Columns<'py, 'rows, R> {
    named: Bound<'py, PyDict>,
    rows: &'rows [R],
    fillers: Vec<Filler<'py, R>>,
}

impl<'py, 'rows, R> Columns<'py, 'rows, R> {
    pub(crate) fn of(py: Python<'py>, rows: &'rows [R]) -> Self {
        Self {
            named: PyDict::new(py),
            rows,
            fillers: Vec::new(),
        }
    }

    pub(crate) fn with<T: Element + 'py>(
        mut self,
        name: &str,
        cell: impl Fn(&R) -> T + 'py,
    ) -> Result<Self> {
        let array = PyArray1::<T>::zeros(self.named.py(), self.rows.len(), false);
        self.named.set_item(name, &array)?;
        let mut array = array.readwrite();
        self.fillers.push(Box::new(move |first, rows| {
            for (place, row) in array.as_slice_mut()?[first..].iter_mut().zip(rows) {
                *place = cell(row);
            }
            Ok(())
        }));
        Ok(self)
    }

    pub(crate) fn into_dict(mut self) -> Result<Bound<'py, PyDict>> {
        for (index, rows) in self.rows.chunks(ROWS_AT_A_TIME).enumerate() {
            for fill in &mut self.fillers {
                fill(index * ROWS_AT_A_TIME, rows)?;
            }
        }
        Ok(self.named)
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

pub(crate) fn interval(
    [start_s, end_s]: [f64; 2],
) -> std::result::Result<Range<UtcTime>, atomgrav::Error> {
    Ok(UtcTime::from_unix_seconds(start_s)?..UtcTime::from_unix_seconds(end_s)?)
}
