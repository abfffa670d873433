//! Estimates gravity from readings as they arrive, and survives being killed.

mod common;

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use atomgrav::io::{ReadError, RecordOptions, RecordReader};
use atomgrav::tide::ControlInput;
use atomgrav::{Checkpoint, Estimator, NoiseVerdict};
use clap::Parser;

use common::control::{Control, TideFlags};
use common::flags::RecordFlags;
use common::method::{HEADER, MethodFlags, write_row};
use common::record::described;
use common::{say, shown, with_flag};

/// Estimates gravity from readings on standard input, and writes each estimate at once.
///
/// A row is written before the checkpoint that covers it. So after a kill, feed it the readings
/// again from any earlier point: no row is lost, and one that is repeated is the same.
/// For the calibrated recursion, take --white and --walk from `estimate` on an earlier record.
#[derive(Debug, Parser)]
#[command(name = "live", allow_negative_numbers = true)]
#[command(mut_arg("cycle", |cycle| cycle.required(true).help("The time from one reading to the next")))]
struct Arguments {
    /// Where the state is saved, and resumed from if the file exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Save after so many readings, and at the end of the input
    #[arg(long, value_name = "N", default_value = "1", requires = "checkpoint")]
    checkpoint_every: NonZeroU64,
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
    let mut control = arguments.tide.control()?;
    let options = arguments.record.options(&mut control)?.live();
    let cycle_s = arguments.record.cycle.context("give --cycle")?;
    let (noise, noise_report) = arguments
        .method
        .noise(cycle_s)?
        .context("give --white and --walk, which `estimate` fits from a record, or --method qpn")?;
    let mut estimator = arguments.method.estimator(noise, control.input.clone())?;

    if let Some(path) = &arguments.checkpoint
        && let Some(checkpoint) = Checkpoint::load(path).with_context(|| shown(path))?
    {
        estimator
            .restore(&checkpoint)
            .with_context(|| shown(path))?;
    }
    // A path that cannot be written should fail now, not at the first reading.
    save(&arguments, &estimator)?;
    say(format_args!(
        "control input: {}\n{noise_report}",
        control.description
    ));
    if let Some(time) = estimator.last_time() {
        say(format_args!(
            "resumed; readings up to {time} are passed over"
        ));
    }

    common::to_stdout(|out| follow(&arguments, &options, control, &mut estimator, out))?;
    say(format_args!("status: {}", estimator.counts()));
    Ok(())
}

fn follow(
    arguments: &Arguments,
    options: &RecordOptions,
    mut control: Control,
    estimator: &mut Estimator<impl ControlInput>,
    out: &mut impl Write,
) -> Result<()> {
    writeln!(out, "{HEADER}")?;
    out.flush()?;
    let mut reader = RecordReader::new(io::stdin(), options).map_err(|e| with_flag(&e))?;
    let resumed_at = estimator.last_time();
    let (mut verdict, mut first_line) = (NoiseVerdict::Fits, 0);

    while let Some(row) = reader.next() {
        if reader.summary().lacks_dates() && !arguments.tide.no_tide {
            bail!("the times have no date, so no tide fits them; use --no-tide");
        }
        // An instrument never ends its input, so say now what was assumed of it.
        if let (Ok(row), 0) = (&row, first_line) {
            first_line = row.line();
            say(described(reader.summary()));
        }
        let is_fatal = row.as_ref().is_err_and(ReadError::is_fatal);
        let outcome = row.map_err(|error| with_flag(&error)).and_then(|row| {
            let reading = row
                .centred(&mut control.input)
                .with_context(|| format!("line {}", row.line()))?
                .reading();
            let push = || {
                estimator
                    .push_reading(reading)
                    .with_context(|| format!("line {}", row.line()))
            };
            Ok((Some(reading.time()) > resumed_at)
                .then(push)
                .transpose()?
                .map(|estimate| (reading, estimate)))
        });
        match outcome {
            Ok(Some((reading, estimate))) => write_row(out, &reading, estimate.as_ref())?,
            Ok(None) => continue,
            Err(error) if is_fatal => return save(arguments, estimator).and(Err(error)),
            Err(error) => {
                say(format_args!("skipped: {error:#}"));
                continue;
            }
        }
        out.flush()?;
        if estimator.counts().total() % arguments.checkpoint_every == 0 {
            save(arguments, estimator)?;
        }
        if let Some(check) = estimator
            .noise_check()
            .filter(|check| check.verdict() != verdict)
        {
            verdict = check.verdict();
            say(format_args!("noise check: {check}"));
        }
    }
    let later_notices = reader
        .summary()
        .notices()
        .iter()
        .filter(|notice| notice.line().is_some_and(|line| line > first_line));
    later_notices.for_each(say);
    save(arguments, estimator)
}

fn save(arguments: &Arguments, estimator: &Estimator<impl ControlInput>) -> Result<()> {
    let Some(path) = &arguments.checkpoint else {
        return Ok(());
    };
    estimator
        .checkpoint()
        .save(path)
        .with_context(|| shown(path))
}
