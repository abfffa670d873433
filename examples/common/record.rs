//! The flags that say how to read a record, and the reading of it.

use std::fs::File;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use atomgrav::fit::{TideCheck, TideVerdict};
use atomgrav::io::{
    Column, DateOrder, ReadError, RecordOptions, RecordReader, Row, Setting, Unit, UtcOffset,
};
use atomgrav::tide::{AirPressure, ControlInput};
use atomgrav::{Acceleration, Reading, UtcTime};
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

    /// Also notes the pressure in `control`, so that summaries and checkpoints show it.
    pub fn pressure(&self, control: &mut Control) -> Result<Pressure> {
        let mut air = control
            .station
            .filter(|_| self.pressure_column.is_some())
            .map(AirPressure::new);
        if let (Some(standard), Some(admittance)) = (air, self.admittance) {
            air = Some(standard.with_admittance(Acceleration::from_microgal(admittance))?);
        }
        if let Some(air) = air {
            let per_hpa = air.effect(air.normal_pressure_hpa() + 1.0)?;
            let mark = PressureMark((per_hpa.nm_per_s2() * -1e6).round() as u64);
            *control = std::mem::replace(control, Control::none())
                .plus(mark, &format!("air pressure at {per_hpa:.3}/hPa"))?;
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
            } else if check.verdict() == TideVerdict::Undecided {
                report += &format!(
                    "\nnotice: {check}; make sure of the column, the time zone and the longitude's sign"
                );
            } else {
                report += &format!("\ntide check: {check}");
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

/// Adds nothing, since pressure comes with each reading. Its fingerprint stands for the admittance.
struct PressureMark(u64);

impl ControlInput for PressureMark {
    fn at(&mut self, _: UtcTime) -> Result<Acceleration, atomgrav::Error> {
        Ok(Acceleration::ZERO)
    }

    fn fingerprint(&self) -> u64 {
        self.0
    }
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
    let typical = atomgrav::typical_cycle_s(readings);
    let cycle_s = match (given, typical) {
        (Some(cycle_s), _) | (None, Ok(cycle_s)) => cycle_s,
        (None, Err(error)) => bail!("{error} (--cycle gives it)"),
    };
    // The mean step short of a real gap. Stamps rounded to whole seconds can put the typical one far from it.
    let steps = readings
        .windows(2)
        .map(|pair| pair[1].time().seconds_since(pair[0].time()));
    let short: Vec<f64> = steps
        .filter(|&step_s| typical.is_ok_and(|typical| step_s < 2.5 * typical))
        .collect();
    let mean_s = short.iter().sum::<f64>() / short.len() as f64;
    let is_off = |seen_s: f64| cycle_s > 0.0 && (cycle_s / seen_s - 1.0).abs() > 0.1;
    if is_off(mean_s) && (given.is_none() || typical.is_ok_and(is_off)) {
        say(format_args!(
            "warning: the cycle is taken as {cycle_s} s, but the stamps are {mean_s:.3} s apart on average (see --cycle)"
        ));
    }
    Ok(cycle_s)
}
