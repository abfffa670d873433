//! The flags that say how to read a record, and the reading of it.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use atomgrav::fit::TideCheck;
use atomgrav::io::{
    Column, DateOrder, ReadError, RecordOptions, RecordReader, Row, Setting, Unit, UtcOffset,
};
use atomgrav::tide::AirPressure;
use atomgrav::{Acceleration, Reading};
use clap::Args;

use super::control::Control;
use super::progress::with_progress;
use super::{say, shown};

#[derive(Args, Debug)]
#[command(next_help_heading = "Reading the record")]
#[group(id = "record_flags")]
pub struct RecordFlags {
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
    #[arg(long, value_name = "NAME", requires = "lat")]
    pressure_column: Option<Column>,
    /// The effect of air pressure [default: -0.3]
    #[arg(long, value_name = "UGAL_PER_HPA", requires = "pressure_column")]
    admittance: Option<f64>,
}

impl RecordFlags {
    pub fn options(&self) -> RecordOptions {
        fn set<T>(
            options: RecordOptions,
            value: Option<T>,
            with: fn(RecordOptions, T) -> RecordOptions,
        ) -> RecordOptions {
            value.into_iter().fold(options, with)
        }
        let options = set(
            RecordOptions::new(),
            self.column.clone(),
            RecordOptions::with_gravity_column,
        );
        let options = set(
            options,
            self.time_column.clone(),
            RecordOptions::with_time_column,
        );
        let options = set(
            options,
            self.pressure_column.clone(),
            RecordOptions::with_pressure_column,
        );
        let options = set(options, self.unit, RecordOptions::with_unit);
        let options = set(options, self.utc_offset, RecordOptions::with_utc_offset);
        set(options, self.date_order, RecordOptions::with_date_order)
    }

    pub fn pressure(&self, control: &Control) -> Result<Pressure> {
        let mut air = control
            .station
            .filter(|_| self.pressure_column.is_some())
            .map(AirPressure::new);
        if let (Some(standard), Some(admittance)) = (air, self.admittance) {
            air = Some(standard.with_admittance(Acceleration::from_microgal(admittance))?);
        }
        Ok(Pressure {
            air,
            last_effect: Acceleration::ZERO,
            lacking: 0,
        })
    }

    /// Reads a whole file, and checks that it holds the tide of `control`.
    pub fn read(&self, path: &Path, control: &mut Control, skip_bad_rows: bool) -> Result<Record> {
        let mut pressure = self.pressure(control)?;
        let file = File::open(path).with_context(|| shown(path))?;
        let length = file
            .metadata()
            .ok()
            .map(|metadata| metadata.len())
            .filter(|&length| length > 0);
        let (readings, summary) = with_progress("reading", length, |bar| {
            let mut reader = RecordReader::new(bar.wrap_read(file), &self.options())
                .map_err(|e| with_flag(&e))?;
            let mut readings = Vec::new();
            for row in reader.by_ref() {
                let is_fatal = row.as_ref().is_err_and(ReadError::is_fatal);
                match row
                    .map_err(|error| with_flag(&error))
                    .and_then(|row| pressure.reading_of(&row))
                {
                    Ok(reading) => readings.push(reading),
                    Err(error) if is_fatal => return Err(error),
                    Err(error) if skip_bad_rows => {
                        bar.suspend(|| say(format_args!("skipped: {error:#}")))
                    }
                    Err(error) => bail!("{error:#} (--skip-bad-rows goes on past such rows)"),
                }
            }
            Ok((readings, reader.summary().clone()))
        })
        .with_context(|| shown(path))?;

        let mut report = summary.to_string();
        report += &format!("\ncontrol input: {}", control.description);
        if pressure.air.is_some() {
            report += ", air pressure";
        }
        if pressure.lacking > 0 {
            report += &format!(
                "\nwarning: {} readings have no pressure, and count as missing",
                pressure.lacking
            );
        }
        if control.station.is_some() {
            if summary.lacks_dates() {
                bail!(
                    "{}: its times have no date, so no tide fits them; use --no-tide",
                    shown(path)
                );
            }
            let check =
                TideCheck::new(&readings, &mut control.input).with_context(|| shown(path))?;
            if check.is_mismatch() {
                report += &format!(
                    "\nwarning: {check} (see --no-tide, --column, --utc-offset and --lon)"
                );
            }
        }
        Ok(Record { readings, report })
    }
}

pub struct Record {
    pub readings: Vec<Reading>,
    /// Lines for the summary: what was assumed, and what looks wrong.
    pub report: String,
}

/// Puts the effect of air pressure on readings, if that was asked for.
pub struct Pressure {
    air: Option<AirPressure>,
    last_effect: Acceleration,
    lacking: u64,
}

impl Pressure {
    /// A reading without its pressure could be tens of µGal off, so it counts as missing.
    pub fn reading_of(&mut self, row: &Row) -> Result<Reading> {
        let mut reading = row.reading();
        match (self.air, row.pressure_hpa()) {
            (None, _) => return Ok(reading),
            (Some(air), Some(hpa)) => {
                self.last_effect = air
                    .effect(hpa)
                    .with_context(|| format!("line {}", row.line()))?
            }
            (Some(_), None) => {
                self.lacking += u64::from(reading.gravity().is_some());
                reading = Reading::missing(reading.time());
            }
        }
        Ok(reading.plus_effect(self.last_effect)?)
    }
}

/// A reader's message, with the flag that is the way out.
pub fn with_flag(error: &ReadError) -> anyhow::Error {
    let flag = match error.setting() {
        Some(Setting::GravityColumn) => "--column",
        Some(Setting::TimeColumn) => "--time-column",
        Some(Setting::PressureColumn) => "--pressure-column",
        Some(Setting::Unit) => "--unit",
        Some(Setting::UtcOffset) => "--utc-offset",
        Some(Setting::DateOrder) => "--date-order",
        Some(Setting::Site) => "--site",
        _ => return anyhow!("{error}"),
    };
    anyhow!("{error} ({flag})")
}

/// The cycle given, or else the one that the time stamps show.
pub fn cycle_s(given: Option<f64>, readings: &[Reading]) -> Result<f64> {
    let shown = atomgrav::typical_cycle_s(readings);
    let Some(given) = given else {
        return shown.map_err(|error| anyhow!("{error} (--cycle gives it)"));
    };
    if let Some(shown) = shown
        .ok()
        .filter(|shown| given > 0.0 && (given / shown - 1.0).abs() > 0.25)
    {
        say(format_args!(
            "warning: --cycle is {given} s, but the stamps are {shown:.3} s apart"
        ));
    }
    Ok(given)
}
