//! The Allan deviation of a gravimeter's record.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};

use super::control::{Control, TideFlags};
use super::doubts::step_line;
use super::flags::{FileFlags, RecordFlags};
use super::output::{decimals, say, to_stdout};
use super::plot;
use super::prelude::*;
use super::progress::with_progress;
use super::record::{Source, cycle_s};
use crate::allan::{Analysis, NoiseBudget, Statistic};
use crate::track::READINGS_FOR_THE_CYCLE;
use crate::{Error, Reading, ScreenedRecord};

const STEPS_LISTED: usize = 10;

/// Shows how a record's scatter changes with the averaging time τ: its Allan deviation.
///
/// It writes one row of CSV to standard output for τ of 1, 2, 4, … cycles, with a 68.3 % interval.
/// The summary on standard error gives the noise floor, and the averaging time that reaches it.
/// If the readings still have the tide in them, give the station, so that it is removed first.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav allan record.csv --lat 27.33 --lon 103.72 --height 1950 --plot allan.svg"
)]
#[command(mut_arg("file", |file| file.required(true)))]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// Which kind of deviation to compute
    #[arg(long, default_value = "oadev")]
    statistic: StatisticFlag,
    /// Leave out outliers and earthquakes, and do not compare readings across a step
    #[arg(long)]
    gate: bool,
    /// Draw the curve in this file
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

pub(super) fn run(arguments: Arguments) -> Result<()> {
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
    let options = arguments.record.options_for_stamp(&mut control)?;
    let mut source = Source::open(&arguments.files, &options, &control)?;
    let record = source.read_ahead(|readings| screen(readings, &arguments, &mut control))?;
    check_cycle(&record, arguments.record.cycle.is_some())?;
    let (cycle_s, findings) = (record.cycle_s(), findings(&record, arguments.gate));
    let doubts: Vec<_> = record.doubts().collect();
    let curve = with_progress("averaging", None, |_| {
        record.into_curve(Analysis::new(statistic))
    })?;

    if let Some(path) = &arguments.plot {
        let title = arguments.files.title().unwrap_or_default();
        plot::save(
            path,
            &title,
            &[plot::allan::panel(
                name,
                "±σ (68.3 %)",
                &[("readings", &curve)],
            )],
        )?;
    }
    to_stdout(|out| {
        writeln!(out, "tau_s,deviation_ugal,lower_ugal,upper_ugal,terms")?;
        for p in curve.points() {
            let places = decimals(p.deviation() - p.lower(), 2, 6);
            write!(out, "{:.6}", p.tau_s())?;
            for microgal in [p.deviation(), p.lower(), p.upper()] {
                write!(out, ",{microgal:.places$}")?;
            }
            writeln!(out, ",{}", p.terms())?;
        }
        Ok(())
    })?;
    say(format_args!(
        "{}\n{name} at {} values of τ; cycle {cycle_s:.3} s",
        source.report(),
        curve.points().len()
    ));
    curve.unsupported().iter().for_each(say);
    match NoiseBudget::of(&curve) {
        Some(budget) => say(budget),
        None => say("noise floor: the record is too short to show it, or does not vary"),
    }
    findings.iter().for_each(say);
    source.say_doubts(doubts.into_iter());
    Ok(())
}

fn screen(
    readings: &mut impl Iterator<Item = Reading>,
    arguments: &Arguments,
    control: &mut Control,
) -> Result<ScreenedRecord> {
    let head: Vec<_> = readings.take(READINGS_FOR_THE_CYCLE).collect();
    let (stamp, given_s) = (arguments.record.stamp(), arguments.record.cycle);
    let (cycle_s, mut failure) = (cycle_s(given_s, &head)?, None);
    let attached = head.into_iter().chain(readings).map_while(|reading| {
        let attached = stamp.attach(reading, cycle_s, &mut control.input);
        attached.map_err(|error| failure = Some(error)).ok()
    });
    let record = if arguments.gate {
        ScreenedRecord::gated(attached, given_s)
    } else {
        ScreenedRecord::ungated(attached, given_s)
    };
    Ok(failure.map_or(record, Err)?)
}

/// Where the record has two rates, the error names a --cycle only if that gives a curve.
fn check_cycle(record: &ScreenedRecord, is_given: bool) -> Result<()> {
    record
        .check_cycle(record.cycle_s())
        .map_err(|error| match error {
            Error::TwoRates { shorter_s, .. } if record.check_cycle(shorter_s).is_ok() => {
                anyhow!("{error} (--cycle {shorter_s} takes the longer steps for gaps)")
            }
            Error::OutOfRange { value, .. } if !is_given => anyhow!(
                "an Allan deviation needs readings a whole number of cycles apart, but the stamps \
                 do not keep to their typical step of {value} s (--cycle states another)"
            ),
            _ => error.into(),
        })
}

/// Lines on the steps and outliers.
fn findings(record: &ScreenedRecord, is_gated: bool) -> Vec<String> {
    let (steps, outliers) = (record.steps().len(), record.outliers());
    let listed = record.steps().iter().take(STEPS_LISTED);
    let mut lines: Vec<_> = listed.map(step_line).collect();
    lines.extend(is_gated.then(|| format!("{outliers} outliers left out")));
    lines.extend((steps > 0).then(|| if is_gated {
        format!("steps: {steps}; no readings are compared across one")
    } else {
        format!("warning: steps: {steps}; they count as noise, and raise the curve (--gate leaves them out)")
    }));
    lines
}
