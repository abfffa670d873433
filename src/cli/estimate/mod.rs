//! Estimates gravity from a gravimeter's record.

mod choice;
mod figure;
mod stream;
mod summary;

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use super::control::{Control, TideFlags};
use super::flags::{FileFlags, RecordFlags};
use super::method::{Method, MethodFlags};
use super::output::{say, to_stdout};
use super::prelude::*;
use super::progress::{for_each_row, with_progress};
use super::record::{Record, Source, cycle_s};
use super::rows::{ColumnFlags, Rows};
use crate::simulate::{SimulatedReading, Simulation};
use crate::tide::{ControlInput, EarthTide, NoTide, Station};
use crate::{Gate, Noise, Status};
use choice::Choice;
use summary::Interval;

/// Estimates gravity from a gravimeter's record.
///
/// Writes a CSV row for each reading to standard output, and a summary to standard error.
/// With no estimator flag, a record whose noise is steady gets the calibrated recursion with a fitted
/// noise, and any other the adaptive one. Without a FILE, the paper's 200 hours are simulated, and
/// only the summary is printed.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  atomgrav estimate record.csv --no-tide --mean 3600 --plot means.svg > means.csv"
)]
#[command(group(clap::ArgGroup::new("needs_file").multiple(true).requires("file").args(["column", "time_column", "unit", "utc_offset", "date_order", "pressure_column", "sigma_column", "survey_station", "file_effects", "tilt_columns", "drift", "aqg_software", "stamp", "from", "to", "exclude"])))]
pub(super) struct Arguments {
    #[command(flatten)]
    files: FileFlags,
    /// Use later readings too, by a backward pass
    #[arg(long)]
    smooth: bool,
    /// Write smoothed means over so many seconds, or over `all`, with the control input removed
    #[arg(long, value_name = "S|all", value_parser = Interval::parse)]
    mean: Option<Interval>,
    /// Draw the readings, the estimate with its band, the residual, the noise level and Allan curves
    #[arg(long, value_name = "FILE.svg", value_parser = super::plot::svg_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    record: RecordFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    arguments.method.check()?;
    if arguments.method.chosen() == Some(Method::Qpn) {
        if arguments.smooth {
            bail!("--smooth needs --method calibrated or adaptive");
        } else if arguments.mean.is_some() {
            bail!("--mean needs --method calibrated or adaptive");
        }
    }
    if arguments.files.paths.is_empty() {
        let (control, record, truth) = simulate(&arguments)?;
        return in_memory(&arguments, control, record, &truth);
    }
    let mut control = arguments.tide.control()?;
    let options = arguments.record.options(&mut control)?;
    let mut source = Source::open(&arguments.files, &options, &control)?;
    let most = stream::most_held(&arguments);
    let head = source.readings().take(most).collect::<Result<Vec<_>>>()?;
    if head.len() == most {
        return stream::run(&arguments, control, head, source);
    }
    let record = source.record(head, &mut control)?;
    in_memory(&arguments, control, record, &[])
}

fn in_memory(
    arguments: &Arguments,
    mut control: Control,
    record: Record,
    truth: &[SimulatedReading],
) -> Result<()> {
    let Record {
        mut readings,
        report,
    } = record;
    let cycle_s = cycle_s(arguments.record.cycle, &readings)?;
    // Once for all the passes that follow.
    for reading in &mut readings {
        *reading = control.input.attach_to(*reading)?;
    }
    let Choice {
        mut estimator,
        method,
        reason,
    } = choice::choose(
        &arguments.method,
        &readings,
        cycle_s,
        arguments.record.cycle.is_some(),
    )?;
    let is_smoothed = arguments.smooth || arguments.mean.is_some();
    let interval_s = arguments.mean.unwrap_or(Interval::All).seconds();
    let (means, track) = with_progress("estimating", None, |_| {
        if is_smoothed {
            return estimator
                .smooth_record(&readings)
                .map(|track| (track.means(interval_s), track));
        }
        // The means first, so that their memory is free again for the track.
        let means = estimator.means(readings.iter().copied(), interval_s);
        Ok((means, estimator.filter_record(&readings)?))
    })?;

    if let Some(path) = &arguments.plot {
        let title = arguments.files.title().unwrap_or("Simulated record".into());
        with_progress("drawing", None, |_| {
            let means = arguments.mean.zip(means.as_ref().ok());
            let means = means.map_or(Vec::new(), |(interval, means)| {
                interval.of(means).filter_map(|(_, mean)| mean).collect()
            });
            figure::save(path, &title, &readings, &track, &means, cycle_s)
        })?;
    }
    if let Some(interval) = arguments.mean {
        summary::write_means(
            means.as_ref().map_err(|error| *error)?,
            interval,
            arguments.columns,
        )?;
    } else if truth.is_empty() {
        to_stdout(|out| {
            let mut rows = Rows::start(out, arguments.columns)?;
            for_each_row(readings.len(), |row| {
                let reading = readings[row];
                Ok(rows.write(
                    reading.time(),
                    reading.gravity(),
                    track.estimates().get(row),
                )?)
            })
        })?;
    }

    say(report);
    summary::of_method(method, is_smoothed, &estimator, &reason);
    if estimator.gate().is_none() {
        let gated = estimator
            .with_gate(Gate::default())
            .filter_record(&readings)?;
        let wild = gated.counts().of(Status::Outlier);
        // Chance gives about one in a million.
        if wild > readings.len() as u64 / 100_000 {
            say(format_args!(
                "warning: every reading is used, but the gate would leave out {wild} (see --gate)"
            ));
        }
    }
    say(format_args!("status: {}", track.counts()));
    let mut steps = summary::Steps::default();
    track
        .estimates()
        .iter()
        .for_each(|estimate| steps.note(estimate));
    steps.say();
    summary::of_end(&track.to_live(NoTide)?, method, track.noise_check());
    summary::of_truth(&track, truth);
    if let Ok(means) = &means {
        summary::of_stretches(means);
    }
    summary::of_last(track.estimates().last(), method, &control);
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
