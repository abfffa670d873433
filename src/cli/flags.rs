//! The flags that say which files to read, and how.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::control::Control;
use super::effects::{EffectFlags, WithEach};
use super::output::shown;
use super::period::PeriodFlags;
use super::prelude::*;
use crate::io::{Column, DateOrder, RecordOptions, SiteFile, StampPosition, Unit, UtcOffset};
use crate::tide::AirPressure;
use crate::{Acceleration, Stamp};

#[derive(Args, Debug)]
#[group(id = "file_flags")]
pub(crate) struct FileFlags {
    /// The file with the readings. Several files may be given, in any order
    #[arg(id = "file", value_name = "FILE")]
    pub(crate) paths: Vec<PathBuf>,
    /// Report a row that is damaged or goes back in time, and go on. Without this, such a row is an error
    #[arg(long, requires = "file")]
    pub(crate) skip_bad_rows: bool,
}

impl FileFlags {
    /// A name for the record, without its folder; `None` if there is no file.
    pub(crate) fn title(&self) -> Option<String> {
        let first = shown(self.paths.iter().min()?.file_name()?.as_ref());
        Some(match self.paths.len() - 1 {
            0 => first,
            more => format!("{first} and {more} more"),
        })
    }
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Reading the record")]
#[group(id = "record_flags")]
pub(crate) struct RecordFlags {
    /// The column that holds gravity, by its name or by its number, counted from 1
    #[arg(long, value_name = "NAME")]
    column: Option<Column>,
    /// The column that holds the time. If the time is spread over several columns, give the first
    #[arg(long, value_name = "NAME")]
    time_column: Option<Column>,
    /// The unit of gravity, if the header does not state it
    #[arg(long, value_name = "ugal|nm/s2|mgal|m/s2")]
    unit: Option<Unit>,
    /// The offset from UTC of time stamps that do not state one [default: UTC]
    #[arg(long, value_name = "+HH:MM", allow_hyphen_values = true)]
    utc_offset: Option<UtcOffset>,
    /// Whether the day or the month comes first, in dates such as 01/02/2020
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
    /// Correct for air pressure, from this column
    #[arg(long, value_name = "NAME", requires = "place")]
    pub(crate) pressure_column: Option<Column>,
    /// How much the reading changes when the air pressure rises by 1 hPa [default: -0.3]
    #[arg(long, value_name = "UGAL_PER_HPA", requires = "pressure_column")]
    pub(crate) admittance: Option<f64>,
    #[command(flatten)]
    pub(crate) effects: EffectFlags,
    /// The column with each reading's standard deviation. Unless it states a unit, it has that of gravity
    #[arg(long, value_name = "NAME")]
    sigma_column: Option<Column>,
    /// Read only the rows of this station, in a file that has several
    #[arg(long = "station", value_name = "NAME")]
    survey_station: Option<String>,
    /// Correct for the effects that the file lists in its own columns, except those that another flag has modelled
    #[arg(long)]
    file_effects: bool,
    /// The moment of a reading that its time stamp marks. With start or end, each reading is taken as the mean over one cycle [default: as the format says, or else middle]
    #[arg(long, value_name = "start|middle|end")]
    stamp: Option<StampPosition>,
    /// Take each reading as the mean over the cycle around its time stamp, and not as the value at that moment
    #[arg(long)]
    averaged: bool,
    /// The cycle, which is the time in seconds from one reading to the next [default: from the time stamps]
    #[arg(long, value_name = "S")]
    pub(crate) cycle: Option<f64>,
    #[command(flatten)]
    period: PeriodFlags,
}

impl RecordFlags {
    /// Whether air pressure is read, and its effect is not given.
    pub(crate) fn has_unknown_admittance(&self) -> bool {
        self.pressure_column.is_some() && self.admittance.is_none()
    }

    /// What a reading's stamp marks.
    pub(crate) const fn stamp(&self) -> Stamp {
        match self.stamp {
            Some(StampPosition::Start) => Stamp::Start,
            Some(StampPosition::End) => Stamp::End,
            _ if self.averaged => Stamp::Middle,
            _ => Stamp::Instant,
        }
    }

    /// What to read, as far as that does not depend on the station.
    pub(crate) fn table_options(&self) -> Result<RecordOptions> {
        use RecordOptions as Options;
        let stamp = self
            .stamp
            .or(self.averaged.then_some(StampPosition::Middle));
        let options = (self.effects.add_to(Options::new()))
            .with_each(self.column.clone(), Options::with_gravity_column)
            .with_each(self.time_column.clone(), Options::with_time_column)
            .with_each(self.pressure_column.clone(), Options::with_pressure_column)
            .with_each(self.sigma_column.clone(), Options::with_sigma_column)
            .with_each(self.unit, Options::with_unit)
            .with_each(self.utc_offset, Options::with_utc_offset)
            .with_each(self.date_order, Options::with_date_order)
            .with_each(self.survey_station.as_deref(), Options::with_station)
            .with_each(stamp, Options::with_stamp)
            .with_each(self.cycle, Options::with_duration_s);
        self.period.select(options)
    }

    /// What to read, with the effect of air pressure put on each reading. It also notes the
    /// options in `control`, so that summaries and checkpoints show them.
    pub(crate) fn options(&self, control: &mut Control) -> Result<RecordOptions> {
        self.with_effects(self.table_options()?, control)
    }

    /// The same for a caller that applies [`Self::stamp`], so that the reader must not as well.
    pub(crate) fn options_for_stamp(&self, control: &mut Control) -> Result<RecordOptions> {
        let mut options = self.table_options()?;
        if self.stamp() != Stamp::Instant {
            options = options.with_stamp(StampPosition::Middle);
        }
        self.with_effects(options, control)
    }

    fn with_effects(&self, options: RecordOptions, control: &mut Control) -> Result<RecordOptions> {
        let options = options.with_control(&control.input);
        let mut options = options.with_each(control.station, RecordOptions::with_location);
        if let Some(station) = control.station.filter(|_| self.pressure_column.is_some()) {
            let mut air = AirPressure::new(station);
            let given = self.admittance.map(Acceleration::from_microgal);
            if let Some(per_hpa) = given.or(control.site.as_ref().and_then(SiteFile::admittance)) {
                air = air.with_admittance(per_hpa)?;
            }
            let per_hpa = air.effect(air.normal_pressure_hpa() + 1.0)?;
            control.mention(&format!("air pressure at {per_hpa:.3}/hPa"));
            options = options.with_air_pressure(air);
        }
        if let Some(site) = &control.site {
            options = site.options(options);
            control.mention("the site file's pressure and regressors, if any");
        }
        self.effects.names().for_each(|name| control.mention(&name));
        if self.file_effects {
            options = options.with_file_effects();
            control.mention("the file's effects");
        }
        control.add(options.mark())?;
        Ok(options)
    }
}
