//! The Allan deviation of a gravimeter's record.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use clap::{Args, ValueEnum};

use super::control::{Control, TideFlags};
use super::flags::{FileFlags, RecordFlags};
use super::output::{decimals, say, to_stdout};
use super::plot;
use super::prelude::*;
use super::progress::with_progress;
use super::record::{self, cycle_s};
use crate::allan::{Analysis, Curve, Statistic};
use crate::tide::{ControlInput, NoTide};
use crate::{Error, Estimate, Estimator, Reading, Status, Track};

const STEPS_LISTED: usize = 10;

/// The Allan deviation of a gravimeter's record, at octave τ with 68.3 % intervals.
///
/// Writes CSV to standard output. Give the station to have the tide removed first.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav allan record.csv --lat 27.33 --lon 103.72 --height 1950 --plot allan.svg"
)]
#[command(mut_arg("file", |file| file.required(true)))]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// The deviation to compute
    #[arg(long, default_value = "oadev")]
    statistic: StatisticFlag,
    /// Leave out outliers, earthquakes, and the terms that span a step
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
    let record = record::read(&arguments.files, &arguments.record, &mut control)?;
    let cycle_s = cycle_s(arguments.record.cycle, &record.readings)?;
    let mut readings = record.readings;
    for reading in &mut readings {
        *reading = control.input.attach_to(*reading)?;
    }
    let screened = with_progress("looking for outliers and steps", None, |_| {
        Estimator::adaptive(cycle_s, NoTide)?.smooth_record(&readings)
    });
    let present = |readings: &[Reading]| readings.iter().flat_map(Reading::gravity).count();
    let (mut step_times, mut outliers) = (Vec::new(), 0);
    if let Ok(track) = &screened {
        let kept = track.without_outliers(&readings);
        outliers = present(&readings) - present(&kept);
        if arguments.gate {
            readings = kept;
            step_times.extend(steps(track).map(|[_, after]| after.time()));
        }
    } else if arguments.gate {
        return screened.map(drop).context("--gate");
    }
    let analysis = Analysis::new(statistic).with_steps(&step_times);
    let curve = with_progress("averaging", None, |_| curve(analysis, &readings, cycle_s))?;

    if let Some(path) = &arguments.plot {
        let title = arguments.files.title().unwrap_or_default();
        plot::save(
            path,
            &title,
            &[plot::allan::panel(name, &[("readings", &curve)])],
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
        record.report,
        curve.points().len()
    ));
    curve.unsupported().iter().for_each(say);
    match screened {
        Ok(track) => report(&track, outliers, arguments.gate),
        Err(error) => say(format_args!(
            "notice: outliers and steps were not looked for: {error}"
        )),
    }
    Ok(())
}

/// Where the record has two rates, the error names a --cycle only if that gives a curve.
fn curve(analysis: Analysis<'_>, readings: &[Reading], cycle_s: f64) -> Result<Curve> {
    analysis
        .of_readings(readings, cycle_s)
        .map_err(|error| match error {
            Error::TwoRates { shorter_s, .. }
                if analysis.of_readings(readings, shorter_s).is_ok() =>
            {
                anyhow!("{error} (--cycle {shorter_s} takes the longer steps for gaps)")
            }
            _ => error.into(),
        })
}

/// The estimates on either side of each step.
fn steps(track: &Track) -> impl Iterator<Item = [&Estimate; 2]> {
    let pairs = track
        .estimates()
        .windows(2)
        .map(|pair| [&pair[0], &pair[1]]);
    pairs.filter(|[_, after]| after.status() == Status::Step)
}

fn report(track: &Track, outliers: usize, is_gated: bool) {
    for [before, after] in steps(track).take(STEPS_LISTED) {
        let size = after.corrected_gravity() - before.corrected_gravity();
        let sigma = |e: &Estimate| e.sigma().map_or(0.0, |sigma| sigma.microgal());
        let places = decimals(sigma(before).hypot(sigma(after)), 2, 1);
        say(format_args!("step of {size:+.places$} at {}", after.time()));
    }
    let steps = track.counts().of(Status::Step);
    if is_gated {
        say(format_args!("{outliers} outliers left out"));
    } else if outliers > 0 {
        say(format_args!(
            "warning: {outliers} readings look like outliers, and are included (--gate leaves them out)"
        ));
    }
    if is_gated && steps > 0 {
        say(format_args!("steps: {steps}; no term spans one"));
    } else if steps > 0 {
        say(format_args!(
            "warning: steps: {steps}; they count as noise (--gate leaves out the terms that span one)"
        ));
    }
}
