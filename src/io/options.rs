//! What a caller can say about a record that the file itself does not.

use core::fmt;
use core::ops::Range;
use core::str::FromStr;

use super::column::{Column, ColumnKey};
use super::error::{ReadError, refusal};
use super::format::aqg::AqgSoftware;
use super::prelude::*;
use super::text::quote::Quoted;
use super::text::zone::{DateOrder, UtcOffset};
use super::unit::Unit;
use crate::absolute::budget::common_name;
use crate::error::Error;
use crate::numeric::fingerprint::of_settings;
use crate::tide::{AirPressure, ControlInput, Effect, Station};
use crate::units::{Acceleration, UtcTime};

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
    pub(super) sigma_column: Option<Column>,
    pub(super) extra_columns: Vec<Column>,
    /// Those of the extra columns that a file may lack.
    pub(super) optional_columns: Vec<Column>,
    pub(super) lacks_gravity: bool,
    pub(super) station: Option<String>,
    pub(super) modelled: Vec<Effect>,
    pub(super) air_pressure: Option<AirPressure>,
    pub(super) removes_file_effects: bool,
    pub(super) effects_left_out: Vec<Column>,
    pub(super) dropped_effects: Vec<String>,
    pub(super) stamp: Option<StampPosition>,
    pub(super) duration_s: Option<f64>,
    pub(super) tilt_columns: Option<[Column; 2]>,
    pub(super) regressors: Vec<Regressor>,
    /// The drift in a day, and when it is zero.
    pub(super) drift: Option<(Acceleration, Option<UtcTime>)>,
    pub(super) location: Option<Station>,
    pub(super) period: [Option<UtcTime>; 2],
    pub(super) excluded: Vec<Range<UtcTime>>,
    pub(super) aqg_software: Option<AqgSoftware>,
}

/// A column whose effect is `per_unit` × (value − `zero_at`).
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Regressor {
    pub(super) column: Column,
    pub(super) per_unit: Acceleration,
    pub(super) zero_at: f64,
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

    /// A column with each reading's standard deviation, in the unit that it states or else in
    /// gravity's. A reading whose σ is missing or not positive counts as missing.
    pub fn with_sigma_column(mut self, column: Column) -> Self {
        self.sigma_column = Some(column);
        self
    }

    /// Adds a column of numbers that [`Row::extra`](super::Row::extra) gives. There can be eight.
    pub fn with_extra_column(mut self, column: Column) -> Self {
        self.extra_columns.push(column);
        self
    }

    /// Adds an [extra column](Self::with_extra_column) that a file may lack.
    /// [`Summary::has_extra`](super::Summary::has_extra) says whether it is there.
    pub fn with_optional_column(mut self, column: Column) -> Self {
        self.optional_columns.push(column.clone());
        self.with_extra_column(column)
    }

    /// For a table of times and [extra columns](Self::with_extra_column) alone, such as one of an
    /// interferometer's shots. Every row's reading is missing.
    pub fn without_gravity(mut self) -> Self {
        self.lacks_gravity = true;
        self
    }

    /// The station of a survey file whose rows are read. A file with several needs this.
    pub fn with_station(mut self, name: &str) -> Self {
        self.station = Some(name.trim().into());
        self
    }

    /// The control input that the readings will be used with. The effects that it
    /// [includes](ControlInput::includes) are put back where the meter removed them, and are
    /// never taken from the file.
    pub fn with_control(mut self, control: &(impl ControlInput + ?Sized)) -> Self {
        self.modelled = Effect::ALL.into();
        self.modelled.retain(|&effect| control.includes(effect));
        self
    }

    /// Puts the effect of the [pressure column](Self::with_pressure_column) on each reading.
    /// A reading without its pressure could be tens of µGal off, so it counts as missing.
    pub fn with_air_pressure(mut self, air: AirPressure) -> Self {
        self.air_pressure = Some(air);
        self
    }

    /// Puts the [effect of tilt](crate::tide::tilt_effect) on each reading, in place of any that the
    /// file lists. Each column's name must state its unit: rad, mrad, µrad, arcsec or deg.
    pub fn with_tilt_columns(mut self, x: Column, y: Column) -> Self {
        self.tilt_columns = Some([x, y]);
        self
    }

    /// Puts a known [`Drift`](crate::tide::Drift) on each reading. It is zero at `zero_at`, or else
    /// at the record's first row.
    pub fn with_drift(mut self, per_day: Acceleration, zero_at: Option<UtcTime>) -> Self {
        self.drift = Some((per_day, zero_at));
        self
    }

    /// The software that wrote an AQG's files, in place of what their `.info` says. Before 1.4.5 it
    /// listed half the quartz's effect, which is then doubled.
    pub fn with_aqg_software(mut self, version: AqgSoftware) -> Self {
        self.aqg_software = Some(version);
        self
    }

    pub(super) fn doubles_quartz(&self) -> bool {
        self.aqg_software.is_some_and(AqgSoftware::halves_quartz)
    }

    /// Where the record was taken. With this, the warning about a pressure column that is not
    /// used can give its whole effect, and not only how much that varies.
    pub fn with_location(mut self, station: Station) -> Self {
        self.location = Some(station);
        self
    }

    /// Reads only the rows that are stamped at or after `from`, and before `to`.
    pub fn with_period(mut self, from: Option<UtcTime>, to: Option<UtcTime>) -> Self {
        self.period = [from, to];
        self
    }

    /// Leaves out the rows that are stamped in `period`. There can be any number of these.
    pub fn without_period(mut self, period: Range<UtcTime>) -> Self {
        self.excluded.push(period);
        self
    }

    #[inline]
    pub(super) fn admits(&self, time: UtcTime) -> bool {
        let [from, to] = self.period;
        from.is_none_or(|from| time >= from)
            && to.is_none_or(|to| time < to)
            && !self.excluded.iter().any(|period| period.contains(&time))
    }

    /// Puts the [effects that the file lists](super::Summary::file_effects) on each reading as
    /// known effects, which an estimator removes. Those that the meter has removed are not among
    /// them, nor are those that are [modelled](Self::with_control), nor that of air pressure if
    /// a pressure column is read.
    pub fn with_file_effects(mut self) -> Self {
        self.removes_file_effects = true;
        self
    }

    /// Leaves one of the file's effects as it is in the readings, and gives no warning of it.
    pub fn without_file_effect(mut self, column: Column) -> Self {
        self.effects_left_out.push(column);
        self
    }

    /// Drops one of the file's effects, so that the readings hold it and another value can be
    /// [given](crate::absolute::Campaign::with_effect) for it. Where the meter removed it, it is put back.
    ///
    /// `name` is that of its column or of its row in a budget. `syst`, `dg_syst` and
    /// `delta_g_syst_effects` all name one effect. A name that the file does not list is an error.
    pub fn dropping_effect(mut self, name: &str) -> Self {
        self.dropped_effects.push(name.into());
        self
    }

    /// Where in its reading a stamp lies, for [`Row::centred`](super::Row::centred). Without
    /// this it is the start in a Scintrex meter's table, and else the middle.
    pub fn with_stamp(mut self, position: StampPosition) -> Self {
        self.stamp = Some(position);
        self
    }

    /// How long a reading lasts, in a file whose rows do not say. It matters only if stamps are
    /// not in the middle. Without this, it is the interval of the file's first stamps.
    pub fn with_duration_s(mut self, seconds: f64) -> Self {
        self.duration_s = Some(seconds);
        self
    }

    /// For input that is still being written, such as a pipe: each row is yielded as soon as its
    /// line ends. The layout is then learnt from the header and the first good row alone.
    /// Other lines before that row are bad rows, and a quoted cell cannot span lines.
    ///
    /// A stamp that is wrongly far ahead is yielded too, and so are the right ones after it.
    pub fn live(mut self) -> Self {
        self.live = true;
        self
    }

    /// A control input that adds nothing, and whose fingerprint stands for what these options
    /// put on the readings: measured effects, the file's own, a drift and the stamps' position. Add it to
    /// a live estimator's control input, and a checkpoint made with other settings is refused.
    pub fn mark(&self) -> impl ControlInput + Clone + Send + Sync + fmt::Debug + use<> {
        // Checkpoints store the sum of these, so none may change.
        let pressure = self.air_pressure.and_then(|air| {
            let per_hpa = air.effect(air.normal_pressure_hpa() + 1.0).ok()?;
            Some((per_hpa.nm_per_s2() * -1e6).round() as u64)
        });
        let left_out = self.effects_left_out.iter().map(|column| match &column.0 {
            ColumnKey::Name(name) => of_settings(name, []),
            ColumnKey::Index(index) => of_settings("column", [*index as f64]),
        });
        let effects = left_out.fold(of_settings("file effects", []), u64::wrapping_add);
        let effects = self.removes_file_effects.then_some(effects);
        let stamp = match self.stamp {
            Some(StampPosition::Start) => Some(of_settings("stamp", [-1.0])),
            Some(StampPosition::End) => Some(of_settings("stamp", [1.0])),
            Some(StampPosition::Middle) | None => None,
        };
        let tilt = self.tilt_columns.as_ref().map(|_| of_settings("tilt", []));
        let drift = self.drift.map(|(per_day, zero_at)| {
            let zero_at = zero_at.map(UtcTime::unix_seconds);
            of_settings("drift", [per_day.microgal()].into_iter().chain(zero_at))
        });
        let quartz = self.doubles_quartz().then(|| of_settings("quartz", []));
        let regressors = self.regressors.iter();
        let regressors =
            regressors.map(|r| of_settings("regressor", [r.per_unit.microgal(), r.zero_at]));
        let dropped = self.dropped_effects.iter();
        let dropped = dropped.map(|name| of_settings(&common_name(name), [0.0]));
        let parts = [pressure, effects, stamp, tilt, drift, quartz];
        let parts = parts.into_iter().flatten().chain(regressors).chain(dropped);
        Mark(parts.fold(0, u64::wrapping_add))
    }
}

#[derive(Clone, Debug)]
struct Mark(u64);

impl ControlInput for Mark {
    fn at(&mut self, _: UtcTime) -> Result<Acceleration, Error> {
        Ok(Acceleration::ZERO)
    }

    fn fingerprint(&self) -> u64 {
        self.0
    }
}

/// Where a time stamp lies in the interval that its reading is the mean of. It parses from
/// `start`, `middle` or `end`.
///
/// ```
/// use atomgrav::io::StampPosition;
///
/// assert_eq!("end".parse::<StampPosition>()?, StampPosition::End);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StampPosition {
    /// The reading began at the stamp.
    Start,
    /// The reading is centred on the stamp.
    Middle,
    /// The reading ended at the stamp.
    End,
}

impl FromStr for StampPosition {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let mut all = [Self::Start, Self::Middle, Self::End].into_iter();
        all.find(|position| text.trim().eq_ignore_ascii_case(&position.to_string()))
            .ok_or_else(|| refusal!(Time, "{} is not one of start, middle and end", Quoted(text)))
    }
}

impl fmt::Display for StampPosition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Start => "start",
            Self::Middle => "middle",
            Self::End => "end",
        })
    }
}
