//! Estimates gravity from a gravimeter's record.

#[path = "../common/mod.rs"]
mod common;
mod figure;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, anyhow, bail};
use atomgrav::fit::NoiseFit;
use atomgrav::simulate::{SimulatedReading, Simulation};
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Acceleration, Error, Estimate, Gate, Noise, NoiseVerdict, Status, Track};
use clap::Parser;

use common::control::{Control, TideFlags};
use common::flags::{FileFlags, RecordFlags};
use common::method::{HEADER, Method, MethodFlags, write_row};
use common::progress::{for_each_row, with_progress};
use common::record::{self, Record, cycle_s};
use common::say;

/// Estimates gravity from a gravimeter's record.
///
/// Writes a CSV row for each reading to standard output, and a summary to standard error.
/// Unless --white and --walk are given, the noise is fitted from the record.
/// Without a FILE, the paper's 200 hours are simulated, and only the summary is printed.
#[derive(Debug, Parser)]
#[command(name = "estimate", allow_negative_numbers = true)]
#[command(group(clap::ArgGroup::new("needs_file").multiple(true).requires("file").args(["column", "time_column", "unit", "utc_offset", "date_order", "pressure_column", "sigma_column", "survey_station", "file_effects", "stamp"])))]
struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// Use later readings too, by a backward pass (calibrated)
    #[arg(long)]
    smooth: bool,
    /// Draw the readings, the estimate with its band, the residual and both Allan curves
    #[arg(long, value_name = "FILE.svg", value_parser = common::plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    record: RecordFlags,
}

fn main() -> ExitCode {
    common::main(run)
}

fn run(arguments: Arguments) -> Result<()> {
    arguments.method.check()?;
    let is_qpn = arguments.method.method == Method::Qpn;
    if is_qpn && arguments.smooth {
        bail!("--smooth needs --method calibrated");
    }
    let has_file = !arguments.files.paths.is_empty();
    let (mut control, record, truth) = if has_file {
        let mut control = arguments.tide.control()?;
        let record = record::read(&arguments.files, &arguments.record, &mut control)?;
        (control, record, Vec::new())
    } else {
        simulate(&arguments)?
    };
    let readings = &record.readings;
    let cycle_s = cycle_s(arguments.record.cycle, readings)?;

    let (noise, noise_report) = match arguments.method.noise(cycle_s)? {
        Some(given) => given,
        None => with_progress("fitting the noise", None, |_| {
            NoiseFit::with_cycle(readings, cycle_s, &mut control.input)
        })
        .map(|fit| (fit.noise(), fit.to_string()))
        .map_err(|error| match error {
            Error::TooFewReadings { .. } | Error::ConstantRecord { .. } => {
                anyhow!("{error} (give --white and --walk)")
            }
            other => other.into(),
        })?,
    };
    let mut estimator = arguments.method.estimator(noise, control.input)?;
    let track = with_progress("estimating", None, |_| {
        if arguments.smooth {
            estimator.smooth_record(readings)
        } else {
            estimator.filter_record(readings)
        }
    })?;

    if let Some(path) = &arguments.plot {
        let title = arguments.files.title().unwrap_or("Simulated record".into());
        with_progress("drawing", None, |_| {
            figure::save(path, &title, readings, &track, cycle_s)
        })?;
    }
    if has_file {
        common::to_stdout(|out| {
            writeln!(out, "{HEADER}")?;
            for_each_row(readings.len(), |row| {
                write_row(out, &readings[row], track.estimates().get(row))
            })
        })?;
    }

    say(&record.report);
    let method = if is_qpn {
        "QPN"
    } else if arguments.smooth {
        "calibrated, smoothed"
    } else {
        "calibrated"
    };
    let gate = if estimator.gate().is_some() {
        "on"
    } else {
        "off"
    };
    say(format_args!(
        "method: {method}; gate {gate}; cycle {cycle_s:.3} s\n{noise_report}"
    ));
    if estimator.gate().is_none() {
        let wild = estimator
            .with_gate(Gate::default())
            .filter_record(readings)?
            .counts()
            .of(Status::Outlier);
        // Chance gives about one in a million.
        if wild > readings.len() as u64 / 100_000 {
            say(format_args!(
                "warning: every reading is used, but the gate would leave out {wild} (see --gate)"
            ));
        }
    }
    summarise(&track, &truth, control.station.is_some());
    Ok(())
}

/// The paper's 200 hours, at its station unless another is given.
fn simulate(arguments: &Arguments) -> Result<(Control, Record, Vec<SimulatedReading>)> {
    let mut control = match arguments.tide.station.control()? {
        Some(control) => control,
        None if arguments.tide.no_tide => Control::none(),
        None => Control::earth_tide(EarthTide::new(Station::new(27.33, 103.72, 1950.0)?)),
    };
    let noise = Noise::from_levels(67.0, 0.06, arguments.record.cycle.unwrap_or(5.7))?;
    let count = (200.0 * 3600.0 / noise.cycle_s()).ceil();
    if count > 2e7 {
        bail!(
            "200 hours at a cycle of {} s are too many readings to simulate",
            noise.cycle_s()
        );
    }
    let truth: Vec<_> = Simulation::new(noise, count as usize)
        .run(&mut control.input)
        .collect::<Result<_, _>>()?;
    let record = Record {
        readings: truth.iter().map(SimulatedReading::reading).collect(),
        report: format!(
            "no FILE given: 200 simulated hours, with 67 µGal/√Hz of white noise and a walk of 0.06 µGal/√s\ncontrol input: {}",
            control.description
        ),
    };
    Ok((control, record, truth))
}

fn summarise(track: &Track, truth: &[SimulatedReading], has_tide: bool) {
    const STEPS_LISTED: usize = 10;
    let estimates = track.estimates();
    say(format_args!("status: {}", track.counts()));
    let steps = estimates
        .windows(2)
        .filter(|pair| pair[1].status() == Status::Step);
    for pair in steps.take(STEPS_LISTED) {
        let size = pair[1].corrected_gravity() - pair[0].corrected_gravity();
        // No knock moves an instrument by 100 mGal.
        let doubt = if size.microgal().abs() > 1e5 {
            "; warning: is a number such as 0 marking missing readings?"
        } else {
            ""
        };
        say(format_args!(
            "step of {size:+.1} flagged at {}{doubt}",
            pair[1].time()
        ));
    }
    match track.noise_check() {
        Some(check) if check.verdict() == NoiseVerdict::Noisier => {
            say(format_args!("warning: at their worst, {check}"))
        }
        Some(check) => say(format_args!("at the end, {check}")),
        None => {}
    }
    if track.is_unsettled() {
        say(
            "warning: the record ends in a disturbance or an unconfirmed step, so the last estimates are in doubt",
        );
    }
    if !truth.is_empty() {
        let squared = |(e, s): (&Estimate, &SimulatedReading)| {
            (e.gravity() - s.true_gravity()).microgal().powi(2)
        };
        let rms =
            (estimates.iter().zip(truth).map(squared).sum::<f64>() / truth.len() as f64).sqrt();
        say(format_args!(
            "rms error against the simulated truth: {:.2}",
            Acceleration::from_microgal(rms)
        ));
    }
    let Some(last) = estimates.last() else { return };
    if last.is_lead_in() {
        say(
            "warning: the record ends within a lead-in, so the estimate is a plain mean (see --lead-in and --prior)",
        );
    }
    let name = if has_tide {
        "gravity with the tide removed"
    } else {
        "gravity as read, with no tide removed"
    };
    let sigma = last
        .sigma()
        .map_or("µGal (the QPN recursion gives no σ)".into(), |sigma| {
            format!("± {sigma:.2} (1σ, noise only)")
        });
    say(format_args!(
        "{name}, at {}: {:.2} {sigma}",
        last.time(),
        last.corrected_gravity().microgal()
    ));
}
