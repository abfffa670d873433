//! The estimates for a whole record.

use std::ops::Range;

use atomgrav::{Mean, Means, UtcTime};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::{Columns, datetime, interval, microgal_or_nan};
use crate::doubt::Doubt;
use crate::errors::{Failure, Result};
use crate::estimator::Estimator;
use crate::mark::marked;
use crate::readings::Readings;
use crate::tide::Tide;

/// More intervals than this and than readings are a slip of the unit, which would use up the memory.
const MOST_INTERVALS: usize = 1_000_000;
/// The longest interval that `means` takes. Its other results do not depend on that.
const ANY_INTERVAL_S: f64 = 1e10;

#[pyclass(frozen, module = "atomgrav._native")]
pub(crate) struct Track(atomgrav::Track);

#[pymethods]
impl Track {
    #[new]
    fn new(py: Python<'_>, settings: &Estimator, record: &Readings, smooth: bool) -> Result<Self> {
        let mut estimator = settings.0.clone();
        Ok(Self(py.detach(|| {
            if smooth {
                estimator.smooth_record(&record.0)
            } else {
                estimator.filter_record(&record.0)
            }
        })?))
    }

    /// The status is an index into `STATUSES`.
    fn columns<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyDict>> {
        Columns::of(py, self.0.estimates())
            .with("time", |e| datetime(e.time()))?
            .with("corrected_ugal", |e| e.corrected_gravity().microgal())?
            .with("sigma_ugal", |e| microgal_or_nan(e.sigma()))?
            .with("gravity_ugal", |e| e.gravity().microgal())?
            .with("control_ugal", |e| e.control().microgal())?
            .with("white_ugal_per_sqrt_hz", |e| {
                e.white_level().unwrap_or(f64::NAN)
            })?
            .with("status", |e| e.status() as u8)?
            .into_dict()
    }

    /// One row. An infinite end stands for the record's own.
    fn mean<'py>(&self, py: Python<'py>, span_s: [f64; 2]) -> Result<Bound<'py, PyDict>> {
        let mean = py.detach(|| {
            if !span_s.iter().any(|end| end.is_infinite()) {
                return self.0.mean(interval(span_s)?);
            }
            let whole = self.0.means(ANY_INTERVAL_S)?.overall();
            match clipped(&(whole.start()..whole.end()), span_s) {
                ends if ends == seconds(&(whole.start()..whole.end())) => Ok(whole),
                ends => self.0.mean(interval(ends)?),
            }
        })?;
        mean_columns(py, &[with_interval(&mean)])
    }

    /// At regular intervals, or between the steps. Intervals are cut to `span_s`; plain ones
    /// cannot be, and are left out instead.
    fn means<'py>(
        &self,
        py: Python<'py>,
        interval_s: Option<f64>,
        is_plain: bool,
        span_s: [f64; 2],
    ) -> Result<Bound<'py, PyDict>> {
        let rows = py.detach(|| {
            let rows = self.mean_rows(interval_s, is_plain)?.into_iter();
            let rows = rows.filter(|row| !is_plain || clipped(&row.0, span_s) == seconds(&row.0));
            let cut = rows.filter_map(|row| self.within(row, span_s).transpose());
            cut.collect::<Result<Vec<_>>>()
        })?;
        mean_columns(py, &rows)
    }

    fn change(
        &self,
        py: Python<'_>,
        before: [f64; 2],
        after: [f64; 2],
    ) -> Result<(f64, f64, f64, usize, bool, String)> {
        let change = py.detach(|| self.0.change(interval(before)?, interval(after)?))?;
        let [difference, sigma, noise] =
            [change.difference(), change.sigma(), change.noise()].map(|each| each.microgal());
        Ok((
            difference,
            sigma,
            noise,
            change.placements(),
            change.is_significant(),
            change.to_string(),
        ))
    }

    fn to_live(&self, tide: Option<&Tide>) -> Result<Estimator> {
        Ok(self.0.to_live(marked(tide, None)?)?.into())
    }

    fn doubts(&self) -> Vec<Doubt> {
        self.0.doubts().map(Doubt::from).collect()
    }

    fn steps<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyDict>> {
        Columns::of(py, self.0.steps())
            .with("time", |step| datetime(step.time()))?
            .with("size_ugal", |step| step.size().microgal())?
            .with("sigma_ugal", |step| step.sigma().microgal())?
            .into_dict()
    }
}

impl Track {
    fn mean_rows(&self, interval_s: Option<f64>, is_plain: bool) -> Result<Vec<MeanRow>> {
        let means = self.0.means(interval_s.unwrap_or(ANY_INTERVAL_S))?;
        let means = if is_plain { means.plain() } else { means };
        let Some(interval_s) = interval_s else {
            return Ok(means.stretches().iter().map(with_interval).collect());
        };
        let most = MOST_INTERVALS.max(self.0.estimates().len());
        let rows: Vec<_> = means.regular().take(most + 1).collect();
        if rows.len() > most {
            let message = format!("an interval of {interval_s} s gives over {most} means");
            return Err(Failure::refusal(message));
        }
        Ok(rows)
    }

    /// The part of a row that lies in `span_s`, if any.
    fn within(&self, row: MeanRow, span_s: [f64; 2]) -> Result<Option<MeanRow>> {
        Ok(match clipped(&row.0, span_s) {
            ends if ends == seconds(&row.0) => Some(row),
            [start, end] if start >= end => None,
            ends => Some((interval(ends)?, self.0.mean(interval(ends)?).ok())),
        })
    }
}

fn seconds(interval: &Range<UtcTime>) -> [f64; 2] {
    [interval.start, interval.end].map(UtcTime::unix_seconds)
}

fn clipped(interval: &Range<UtcTime>, [from_s, to_s]: [f64; 2]) -> [f64; 2] {
    let [start_s, end_s] = seconds(interval);
    [start_s.max(from_s), end_s.min(to_s)]
}

type MeanRow = (Range<UtcTime>, Option<Mean>);

fn with_interval(mean: &Mean) -> MeanRow {
    (mean.start()..mean.end(), Some(*mean))
}

pub(crate) fn regular_means<'py>(py: Python<'py>, means: &Means) -> Result<Bound<'py, PyDict>> {
    mean_columns(py, &means.regular().collect::<Vec<_>>())
}

fn mean_columns<'py>(py: Python<'py>, rows: &[MeanRow]) -> Result<Bound<'py, PyDict>> {
    Columns::of(py, rows)
        .with("start", |row| datetime(row.0.start))?
        .with("end", |row| datetime(row.0.end))?
        .with("corrected_ugal", |row| {
            microgal_or_nan(row.1.map(|m| m.gravity()))
        })?
        .with("sigma_ugal", |row| {
            microgal_or_nan(row.1.map(|m| m.sigma()))
        })?
        .with("readings", |row| row.1.map_or(0, |m| m.readings() as i64))?
        .into_dict()
}
