//! Predicts the tide at a station.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use clap::Args;

use super::line::Line;
use super::output::to_stdout;
use super::prelude::*;
use super::progress::for_each_row;
use super::station::StationFlags;
use crate::tide::Drift;
use crate::{Acceleration, UtcTime};

/// Predicts the tide at a station, as CSV on standard output.
///
/// The value is the change in what a gravimeter reads: subtract it to correct a reading.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav tide --lat 27.33 --lon 103.72 --height 1950 --start 2020-10-01T00:00:00Z --step 600 --count 144"
)]
pub(super) struct Arguments {
    /// The time of the first value, such as 2020-10-01T00:00:00Z. It is UTC unless it has an offset
    #[arg(long, value_name = "RFC3339", value_parser = crate::io::parse_time)]
    start: UtcTime,
    /// The time in seconds from one value to the next
    #[arg(long, value_name = "S")]
    step: f64,
    /// The number of values
    #[arg(long, value_name = "N")]
    count: usize,
    /// Add a known drift, which is zero at the first time
    #[arg(long, value_name = "UGAL_PER_DAY")]
    drift: Option<f64>,
    #[command(flatten)]
    station: StationFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let (start, step, count) = (arguments.start, arguments.step, arguments.count);
    let mut control = arguments
        .station
        .control()?
        .context("give the station: --lat, --lon and --height")?;
    if let Some(per_day) = arguments.drift {
        control.add(Drift::new(Acceleration::from_microgal(per_day), start)?)?;
        control.mention(&format!("a drift of {per_day} µGal/day"));
    }
    ensure!(
        step.is_finite() && step > 0.0,
        "--step must be positive, but is {step}"
    );
    let time_of = |row: usize| start.plus_seconds(row as f64 * step);
    // Fail before the first row rather than half way.
    control.input.at(start)?;
    control.input.at(time_of(count.saturating_sub(1))?)?;

    to_stdout(|out| {
        writeln!(out, "unix_time_s,tide_ugal")?;
        let mut line = Line::default();
        for_each_row(count, |row| {
            let time = time_of(row)?;
            let tide = control.input.at(time)?.microgal();
            Ok(line.time(time).number(tide).write_to(out)?)
        })
    })?;
    super::output::say(format_args!(
        "{}\n{count} values from {start}; subtract them to correct a reading",
        control.description
    ));
    Ok(())
}
