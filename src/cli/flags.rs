//! The flags that say which files to read, and how.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::control::Control;
use super::effects::EffectFlags;
use super::output::shown;
use super::period::PeriodFlags;
use super::prelude::*;
use crate::io::{Column, DateOrder, RecordOptions, SiteFile, StampPosition, Unit, UtcOffset};
use crate::tide::AirPressure;
use crate::{Acceleration, Stamp};

#[derive(Args, Debug)]
#[group(id = "file_flags")]
pub(crate) struct FileFlags {
    /// The record, in one file or in several of any order
    #[arg(id = "file", value_name = "FILE")]
    pub(crate) paths: Vec<PathBuf>,
    /// Report a bad or backward row and go on, rather than stop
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
    /// The gravity column: a name, or a number from 1
    #[arg(long, value_name = "NAME")]
    column: Option<Column>,
    /// The time column, or the first of two or six
    #[arg(long, value_name = "NAME")]
    time_column: Option<Column>,
    /// The unit of gravity, where the header has none
    #[arg(long, value_name = "ugal|nm/s2|mgal|m/s2")]
    unit: Option<Unit>,
    /// The zone of stamps that have none [default: UTC]
    #[arg(long, value_name = "+HH:MM", allow_hyphen_values = true)]
    utc_offset: Option<UtcOffset>,
    /// The order of day and month, where they could be swapped
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
    /// The air pressure column, whose effect joins the control input
    #[arg(long, value_name = "NAME", requires = "place")]
    pub(crate) pressure_column: Option<Column>,
    /// The effect of air pressure [default: -0.3]
    #[arg(long, value_name = "UGAL_PER_HPA", requires = "pressure_column")]
    pub(crate) admittance: Option<f64>,
    #[command(flatten)]
    pub(crate) effects: EffectFlags,
    /// The column with each reading's σ, in its own unit or else gravity's
    #[arg(long, value_name = "NAME")]
    sigma_column: Option<Column>,
    /// One station of a survey file
    #[arg(long = "station", value_name = "NAME")]
    survey_station: Option<String>,
    /// Remove the effects that the file itself lists, except those modelled here
    #[arg(long)]
    file_effects: bool,
    /// With start or end, a reading is the mean over the cycle that starts or ends at its stamp [default: as the format says, or else middle]
    #[arg(long, value_name = "start|middle|end")]
    stamp: Option<StampPosition>,
    /// A reading is the mean over the cycle around its stamp, and not the value at it
    #[arg(long)]
    averaged: bool,
    /// The time from one reading to the next [default: from the time stamps]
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
        fn set<T>(
            options: &mut RecordOptions,
            value: Option<T>,
            with: fn(RecordOptions, T) -> RecordOptions,
        ) {
            *options = value.into_iter().fold(std::mem::take(options), with);
        }
        let mut options = self.effects.add_to(RecordOptions::new());
        let o = &mut options;
        set(o, self.column.clone(), RecordOptions::with_gravity_column);
        set(o, self.time_column.clone(), RecordOptions::with_time_column);
        set(
            o,
            self.pressure_column.clone(),
            RecordOptions::with_pressure_column,
        );
        set(
            o,
            self.sigma_column.clone(),
            RecordOptions::with_sigma_column,
        );
        set(o, self.unit, RecordOptions::with_unit);
        set(o, self.utc_offset, RecordOptions::with_utc_offset);
        set(o, self.date_order, RecordOptions::with_date_order);
        set(
            o,
            self.survey_station.as_deref(),
            RecordOptions::with_station,
        );
        let stamp = self
            .stamp
            .or(self.averaged.then_some(StampPosition::Middle));
        set(o, stamp, RecordOptions::with_stamp);
        set(o, self.cycle, RecordOptions::with_duration_s);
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
        let mut options = options.with_control(&control.input);
        options = control
            .station
            .into_iter()
            .fold(options, RecordOptions::with_location);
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
