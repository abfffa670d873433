//! Estimates gravity from readings as they arrive, and survives being killed.

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use atomgrav::io::{ReadError, RecordOptions, RecordReader};
use atomgrav::tide::ControlInput;
use atomgrav::{Checkpoint, Estimator, NoiseVerdict};
use clap::Args;

use super::control::{Control, TideFlags};
use super::flags::RecordFlags;
use super::method::{HEADER, Method, MethodFlags, believed_noise, write_row};
use super::output::{say, shown, to_stdout, with_flag};
use super::prelude::*;
use super::record::described;

/// Estimates gravity from readings on standard input, and writes each estimate at once.
///
/// A row is written before the checkpoint that covers it. So after a kill, feed it the readings
/// again from any earlier point: no row is lost, and one that is repeated is the same.
/// With neither --white nor --method, the estimator is the adaptive one, which needs no settings.
#[derive(Args, Debug)]
#[command(
    before_help = "Example:\n  tail -n +1 -f record.csv | atomgrav live --cycle 5.7 --no-tide --checkpoint state.bin"
)]
#[command(mut_arg("cycle", |cycle| cycle.required(true).help("The time from one reading to the next")))]
pub(super) struct Arguments {
    /// Where the state is saved, and resumed from if the file exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Save after so many readings, and at the end of the input
    #[arg(long, value_name = "N", default_value = "1", requires = "checkpoint")]
    checkpoint_every: NonZeroU64,
    /// Resume although the control input has been brought up to date, as by a new --pole
    #[arg(long, requires = "checkpoint")]
    new_control: bool,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    record: RecordFlags,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    arguments.method.check()?;
    let mut control = arguments.tide.control()?;
    let options = arguments.record.options(&mut control)?.live();
    let cycle_s = arguments.record.cycle.context("give --cycle")?;
    let method = arguments.method.chosen().unwrap_or(Method::Adaptive);
    let (noise, noise_report) = arguments.method.noise(cycle_s)?.unzip();
    if method == Method::Calibrated && noise.is_none() {
        bail!("give --white and --walk, which `estimate` fits from a record, or --method adaptive");
    }
    let mut estimator =
        arguments
            .method
            .estimator(method, noise, cycle_s, control.input.clone())?;

    if let Some(path) = &arguments.checkpoint
        && let Some(checkpoint) = Checkpoint::load(path).with_context(|| shown(path))?
    {
        resume(&mut estimator, &checkpoint, arguments.new_control).with_context(|| shown(path))?;
    }
    // A path that cannot be written should fail now, not at the first reading.
    let mut saver = Saver {
        path: arguments.checkpoint.as_deref(),
        is_failing: false,
    };
    saver.check(&estimator)?;
    say(format_args!(
        "control input: {}\nmethod: {}",
        control.description,
        method.name()
    ));
    noise_report.iter().for_each(say);
    if let Some(time) = estimator.last_time() {
        say(format_args!(
            "resumed; readings up to {time} are passed over"
        ));
    }

    to_stdout(|out| {
        follow(
            &arguments,
            &options,
            control,
            &mut estimator,
            &mut saver,
            out,
        )
    })?;
    say(format_args!("status: {}", estimator.counts()));
    if method == Method::Adaptive {
        say(format_args!("at the end, {}", believed_noise(&estimator)));
    }
    Ok(())
}

fn resume(
    estimator: &mut Estimator<impl ControlInput + Clone>,
    checkpoint: &Checkpoint,
    is_new_control: bool,
) -> Result<()> {
    if is_new_control {
        return Ok(estimator.restore_with_new_control(checkpoint)?);
    }
    estimator.restore(checkpoint).map_err(|error| {
        match estimator.clone().restore_with_new_control(checkpoint) {
            Ok(()) => anyhow!("{error} (--new-control resumes all the same)"),
            Err(_) => error.into(),
        }
    })
}

fn follow(
    arguments: &Arguments,
    options: &RecordOptions,
    mut control: Control,
    estimator: &mut Estimator<impl ControlInput + Clone>,
    saver: &mut Saver<'_>,
    out: &mut impl Write,
) -> Result<()> {
    writeln!(out, "{HEADER}")?;
    out.flush()?;
    let mut reader = RecordReader::new(io::stdin(), options).map_err(|e| with_flag(&e))?;
    let resumed = estimator.clone();
    let (mut verdict, mut has_wrong_cycle, mut first_line) = (NoiseVerdict::Fits, false, 0);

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
            Ok((!resumed.covers(reading.time()))
                .then(push)
                .transpose()?
                .map(|estimate| (reading, estimate)))
        });
        match outcome {
            Ok(Some((reading, estimate))) => write_row(out, &reading, estimate.as_ref())?,
            Ok(None) => continue,
            Err(error) if is_fatal => return saver.save_last(estimator).and(Err(error)),
            Err(error) => {
                say(format_args!("skipped: {error:#}"));
                continue;
            }
        }
        out.flush()?;
        if estimator.counts().total() % arguments.checkpoint_every == 0 {
            saver.save_or_warn(estimator);
        }
        if let (false, Err(error)) = (has_wrong_cycle, estimator.check_cycle()) {
            has_wrong_cycle = true;
            say(format_args!(
                "warning: {error}, so σ may be wrong (see --cycle)"
            ));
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
    saver.save_last(estimator)
}

/// Writes the checkpoint. A failure, such as a virus scanner causes, must not end the measurement.
struct Saver<'a> {
    path: Option<&'a Path>,
    is_failing: bool,
}

impl Saver<'_> {
    fn save(&self, estimator: &Estimator<impl ControlInput>) -> Result<()> {
        let Some(path) = self.path else { return Ok(()) };
        let checkpoint = estimator.checkpoint();
        checkpoint.save(path).with_context(|| shown(path))
    }

    /// Fails unless the file is there afterwards, or was there and may only be busy.
    fn check(&mut self, estimator: &Estimator<impl ControlInput>) -> Result<()> {
        match self.save(estimator) {
            Err(error) if self.path.is_some_and(Path::is_file) => self.warn(&error),
            saved => saved?,
        }
        Ok(())
    }

    fn save_or_warn(&mut self, estimator: &Estimator<impl ControlInput>) {
        match self.save(estimator) {
            Err(error) => self.warn(&error),
            Ok(()) if std::mem::take(&mut self.is_failing) => {
                say("the checkpoint is being saved again")
            }
            Ok(()) => {}
        }
    }

    /// There is no next time, so it fails unless the file holds this state.
    fn save_last(&mut self, estimator: &Estimator<impl ControlInput>) -> Result<()> {
        let Err(error) = self.save(estimator).or_else(|_| self.save(estimator)) else {
            return Ok(());
        };
        let stored = self.path.and_then(|path| Checkpoint::load(path).ok()?);
        if stored != Some(estimator.checkpoint()) {
            return Err(error);
        }
        self.warn(&error);
        Ok(())
    }

    fn warn(&mut self, error: &anyhow::Error) {
        if !std::mem::replace(&mut self.is_failing, true) {
            say(format_args!(
                "warning: the checkpoint was not saved safely, and will be tried again: {error:#}"
            ));
        }
    }
}
