//! Records and station files.

use std::path::PathBuf;

use atomgrav::io::{self, Column, NoticeKind, RecordFiles, RecordOptions, Row, Summary};
use atomgrav::{Acceleration, UtcTime};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::{Columns, datetime, interval, microgal_or_nan};
use crate::doubt::Doubt;
use crate::errors::{ReadError, Result, with_keyword};
use crate::tide::{Control, Tide, control, group_row};

/// So many bad rows are quoted. The rest are only counted.
const QUOTED_ROWS: usize = 3;

#[derive(FromPyObject)]
enum ColumnKey {
    Name(String),
    Number(usize),
}

impl ColumnKey {
    fn column(&self) -> Result<Column> {
        Ok(match self {
            Self::Name(name) => Column::named(name),
            Self::Number(number) => Column::numbered(*number)?,
        })
    }
}

/// The keywords of Python's `read_record`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Keywords {
    gravity_column: Option<ColumnKey>,
    time_column: Option<ColumnKey>,
    sigma_column: Option<ColumnKey>,
    pressure_column: Option<ColumnKey>,
    extra_columns: Vec<String>,
    unit: Option<String>,
    utc_offset: Option<String>,
    date_order: Option<String>,
    station: Option<String>,
    stamp: Option<String>,
    duration_s: Option<f64>,
    pub(crate) admittance_ugal_per_hpa: Option<f64>,
    file_effects: bool,
    drop_effects: Vec<String>,
    pub(crate) skip_bad_rows: bool,
    tilt_columns: Option<[ColumnKey; 2]>,
    drift_ugal_per_day: Option<f64>,
    aqg_software: Option<String>,
    /// These three are in Unix seconds.
    start: Option<f64>,
    end: Option<f64>,
    exclude: Vec<[f64; 2]>,
}

impl Keywords {
    /// With the control input and the air pressure of `tide`.
    fn options(&self, tide: Option<&Tide>) -> Result<RecordOptions> {
        let mut options = self.table_options(tide)?.with_control(&control(tide)?);
        if let Some(tide) = tide {
            options = options.with_location(tide.earth.station());
        }
        if let Some((tide, admittance)) = tide.zip(self.admittance_ugal_per_hpa) {
            options = options.with_air_pressure(tide.air(admittance)?);
        }
        Ok(options)
    }

    pub(crate) fn table_options(&self, tide: Option<&Tide>) -> Result<RecordOptions> {
        let mut options = self.with_times(RecordOptions::new())?;
        type Setter = fn(RecordOptions, Column) -> RecordOptions;
        for (key, with) in [
            (
                &self.gravity_column,
                RecordOptions::with_gravity_column as Setter,
            ),
            (&self.time_column, RecordOptions::with_time_column),
            (&self.sigma_column, RecordOptions::with_sigma_column),
            (&self.pressure_column, RecordOptions::with_pressure_column),
        ] {
            if let Some(key) = key {
                options = with(options, key.column()?);
            }
        }
        for name in &self.extra_columns {
            options = options.with_extra_column(Column::named(name));
        }
        if let Some(unit) = &self.unit {
            options = options.with_unit(unit.parse()?);
        }
        if let Some(name) = &self.station {
            options = options.with_station(name);
        }
        if let Some([x, y]) = &self.tilt_columns {
            options = options.with_tilt_columns(x.column()?, y.column()?);
        }
        if let Some(per_day) = self.drift_ugal_per_day {
            options = options.with_drift(Acceleration::from_microgal(per_day), None);
        }
        if let Some(version) = &self.aqg_software {
            options = options.with_aqg_software(version.parse()?);
        }
        for name in &self.drop_effects {
            options = options.dropping_effect(name);
        }
        if self.file_effects {
            options = options.with_file_effects();
        }
        Ok(match tide.and_then(|tide| tide.site.as_ref()) {
            Some(site) => site.options(options),
            None => options,
        })
    }

    fn with_times(&self, mut options: RecordOptions) -> Result<RecordOptions> {
        if let Some(offset) = &self.utc_offset {
            options = options.with_utc_offset(offset.parse()?);
        }
        if let Some(order) = &self.date_order {
            options = options.with_date_order(order.parse()?);
        }
        if let Some(position) = &self.stamp {
            options = options.with_stamp(position.parse()?);
        }
        if let Some(seconds) = self.duration_s {
            options = options.with_duration_s(seconds);
        }
        for &period in &self.exclude {
            options = options.without_period(interval(period)?);
        }
        let [start, end] = [self.start, self.end].map(|end| end.map(UtcTime::from_unix_seconds));
        Ok(options.with_period(start.transpose()?, end.transpose()?))
    }
}

/// A reader's notices, each with the keyword that answers it.
pub(crate) fn notices(summary: &Summary) -> impl Iterator<Item = Doubt> {
    summary.notices().iter().map(|notice| {
        Doubt::of_input(match notice.kind() {
            NoticeKind::UnusedEffects => format!("{notice} (file_effects=True removes them)"),
            NoticeKind::UnusedPressure => format!("{notice} (pressure_column=)"),
            NoticeKind::UnusedTilt => format!("{notice} (tilt_columns=)"),
            _ => notice.to_string(),
        })
    })
}

/// A record's columns, what centring added to each known effect, its summary and its notices.
type Record<'py> = (
    Bound<'py, PyDict>,
    Bound<'py, PyArray1<f64>>,
    String,
    Vec<Doubt>,
);

#[pyfunction]
pub(crate) fn read_record<'py>(
    py: Python<'py>,
    paths: Vec<PathBuf>,
    tide: Option<&Tide>,
    keywords: Keywords,
) -> Result<Record<'py>> {
    let options = keywords.options(tide)?;
    let mut skipped = Vec::new();
    let (rows, centring, summary) = py.detach(|| {
        let mut files = RecordFiles::open(&paths, &options)?;
        if tide.is_some() && files.summary().lacks_dates() {
            let message = "the times have no date, so no tide fits them (tide=None)";
            return Err(ReadError::new_err(message).into());
        }
        let skipped = keywords.skip_bad_rows.then_some(&mut skipped);
        let mut rows = all_rows(&mut files, skipped)?;
        let centring = centre(&mut rows, control(tide)?)?;
        Result::Ok((rows, centring, files.summary().clone()))
    })?;
    let doubts = skipped
        .into_iter()
        .map(Doubt::of_input)
        .chain(notices(&summary))
        .collect();

    let mut columns = Columns::of(py, &rows)
        .with("time", |row| datetime(row.reading().time()))?
        .with("gravity_ugal", |row| {
            microgal_or_nan(row.reading().gravity())
        })?
        .with("known_effect_ugal", |row| {
            row.reading().known_effect().microgal()
        })?;
    if keywords.sigma_column.is_some() {
        columns = columns.with("sigma_ugal", |row| microgal_or_nan(row.reading().sigma()))?;
    }
    if keywords.pressure_column.is_some() {
        columns = columns.with("pressure_hpa", |row| row.pressure_hpa().unwrap_or(f64::NAN))?;
    }
    for (index, name) in keywords.extra_columns.iter().enumerate() {
        columns = columns.with(name, move |row| row.extra(index).unwrap_or(f64::NAN))?;
    }
    Ok((
        columns.into_dict()?,
        PyArray1::from_vec(py, centring),
        summary.to_string(),
        doubts,
    ))
}

/// Gives what that adds to each row's known effect, in µGal.
fn centre(rows: &mut [Row], mut control: Control) -> Result<Vec<f64>> {
    let centre_one = |row: &mut Row| {
        let (before, line) = (row.reading().known_effect(), row.line());
        let centred = row.centred(&mut control);
        *row = centred.map_err(|error| ReadError::new_err(format!("line {line}: {error}")))?;
        Ok((row.reading().known_effect() - before).microgal())
    };
    rows.iter_mut().map(centre_one).collect()
}

/// A bad row is an error, unless there is a list of the `skipped` ones.
fn all_rows(files: &mut RecordFiles, mut skipped: Option<&mut Vec<String>>) -> Result<Vec<Row>> {
    let mut rows = Vec::new();
    for row in files.by_ref() {
        match (row, &mut skipped) {
            (Ok(row), _) => rows.push(row),
            (Err(error), _) if error.is_fatal() => return Err(error.into()),
            (Err(error), None) => {
                let way_out = "skip_bad_rows=True goes on past such rows";
                let message = format!("{} ({way_out})", with_keyword(&error));
                return Err(ReadError::new_err(message).into());
            }
            (Err(error), Some(list)) if list.len() < QUOTED_ROWS => {
                list.push(format!("skipped: {}", with_keyword(&error)));
            }
            (Err(_), Some(_)) => {}
        }
    }
    let refused = files.summary().refused_rows();
    if let Some(list) = skipped.filter(|list| refused > list.len() as u64) {
        list.push(format!("{refused} rows were skipped in all"));
    }
    Ok(rows)
}

#[pyfunction]
pub(crate) fn read_wave_groups(bytes: &[u8]) -> Result<Vec<[f64; 4]>> {
    let groups = io::read_wave_groups(bytes)?;
    Ok(groups.into_iter().map(group_row).collect())
}
