//! The Allan deviation of a gravimeter's record.

mod common;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use atomgrav::allan::{Analysis, Statistic};
use atomgrav::fit::NoiseFit;
use atomgrav::tide::NoTide;
use atomgrav::{Estimator, Reading, Status};
use clap::{Parser, ValueEnum};

use common::control::{Control, TideFlags};
use common::flags::{FileFlags, RecordFlags};
use common::progress::with_progress;
use common::record::{self, cycle_s};
use common::{plot, say};

/// The Allan deviation of a gravimeter's record, at octave τ with 68.3 % intervals.
///
/// Writes CSV to standard output. Give the station to have the tide removed first.
#[derive(Debug, Parser)]
#[command(name = "allan", allow_negative_numbers = true)]
#[command(mut_arg("file", |file| file.required(true)))]
struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// The deviation to compute
    #[arg(long, default_value = "oadev")]
    statistic: StatisticFlag,
    /// Leave out the readings that `estimate` takes for outliers
    #[arg(long)]
    gate: bool,
    /// Draw the curve
    #[arg(long, value_name = "FILE.svg", value_parser = plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    record: RecordFlags,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum StatisticFlag {
    /// Overlapping Allan
    Oadev,
    /// Allan
    Adev,
    /// Modified Allan
    Mdev,
    /// Overlapping Hadamard, which ignores a linear drift
    Ohdev,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    let (statistic, name) = match arguments.statistic {
        StatisticFlag::Oadev => (Statistic::OverlappingAllan, "Overlapping Allan deviation"),
        StatisticFlag::Adev => (Statistic::Allan, "Allan deviation"),
        StatisticFlag::Mdev => (Statistic::ModifiedAllan, "Modified Allan deviation"),
        StatisticFlag::Ohdev => (
            Statistic::OverlappingHadamard,
            "Overlapping Hadamard deviation",
        ),
    };
    let mut control = arguments
        .tide
        .station
        .control()?
        .unwrap_or_else(Control::none);
    let record = record::read(&arguments.files, &arguments.record, &mut control)?;
    let cycle_s = cycle_s(arguments.record.cycle, &record.readings)?;
    let mut readings = record.readings;
    for reading in &mut readings {
        *reading = control.input.attach_to(*reading)?;
    }
    let wild = match with_progress("looking for outliers", None, |_| {
        outliers(&readings, cycle_s)
    }) {
        Err(_) if !arguments.gate => Vec::new(),
        found => found.context("--gate")?,
    };
    if arguments.gate {
        wild.iter()
            .for_each(|&row| readings[row] = Reading::missing(readings[row].time()));
    }
    let curve = with_progress("averaging", None, |_| {
        Analysis::new(statistic).of_readings(&readings, cycle_s)
    })?;

    if let Some(path) = &arguments.plot {
        let title = arguments.files.title().unwrap_or_default();
        plot::save(
            path,
            &title,
            &[plot::allan::panel(name, &[("readings", &curve)])],
        )?;
    }
    common::to_stdout(|out| {
        writeln!(out, "tau_s,deviation_ugal,lower_ugal,upper_ugal,terms")?;
        for p in curve.points() {
            writeln!(
                out,
                "{:.6},{:.6},{:.6},{:.6},{}",
                p.tau_s(),
                p.deviation(),
                p.lower(),
                p.upper(),
                p.terms()
            )?;
        }
        Ok(())
    })?;
    say(format_args!(
        "{}\n{name} at {} values of τ; cycle {cycle_s:.3} s",
        record.report,
        curve.points().len()
    ));
    curve.unsupported().iter().for_each(say);
    if arguments.gate {
        say(format_args!("{} outliers left out", wild.len()));
    } else if !wild.is_empty() {
        say(format_args!(
            "warning: {} readings look like outliers, and are included (--gate leaves them out)",
            wild.len()
        ));
    }
    Ok(())
}

/// The rows that the gate rejects. The tide is already among the readings' known effects.
fn outliers(readings: &[Reading], cycle_s: f64) -> Result<Vec<usize>> {
    let noise = NoiseFit::with_cycle(readings, cycle_s, NoTide)?.noise();
    let track = Estimator::calibrated(noise, NoTide).smooth_record(readings)?;
    Ok((0..readings.len())
        .filter(|&row| track.estimates()[row].status() == Status::Outlier)
        .collect())
}
