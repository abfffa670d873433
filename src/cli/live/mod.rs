//! Estimates gravity from readings as they arrive, and survives being killed.

mod news;
mod store;

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;

use super::control::{Control, Input, TideFlags};
use super::flags::RecordFlags;
use super::method::{Method, MethodFlags, believed_noise};
use super::output::{say, to_stdout, with_flag};
use super::prelude::*;
use super::rows::{ColumnFlags, Rows};
use crate::io::{ReadError, RecordOptions, RecordReader};
use crate::{Checkpoint, Estimator};
use news::News;
use store::Store;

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
    columns: ColumnFlags,
    #[command(flatten)]
    tide: TideFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    record: RecordFlags,
}

/// What the loop over the readings shares with the thread that saves.
struct State {
    estimator: Estimator<Box<dyn Input>>,
    /// Whether the row of the estimator's last reading has left the process.
    is_written: bool,
    /// Whether that row had a σ, and so whether the noise is known.
    has_sigma: bool,
}

impl State {
    /// `None` if a run that resumed from it would lose a row.
    fn checkpoint(&self) -> Option<Checkpoint> {
        self.is_written.then(|| self.estimator.checkpoint())
    }
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    arguments.method.check()?;
    if arguments.checkpoint.is_some() && arguments.record.effects.has_floating_drift() {
        bail!(
            "with --checkpoint, give --drift-since too, so that the drift goes on from the same zero"
        );
    }
    if arguments.method.needs_fit() {
        bail!(
            "give --white and --walk, which `estimate --method calibrated` fits from a record, or --method adaptive"
        );
    }
    let station = arguments.tide.control()?;
    let (mut control, stamp) = (station.clone(), arguments.record.stamp());
    let options = arguments.record.options_for_stamp(&mut control)?.live();
    let cycle_s = arguments.record.cycle.context("give --cycle")?;
    let (noise, noise_line) = arguments.method.noise(cycle_s)?.unzip();
    let mut estimator = arguments
        .method
        .estimator(noise, cycle_s, stamp, &control)?;

    let mut store = arguments
        .checkpoint
        .as_deref()
        .map(Store::lock)
        .transpose()?;
    if let Some(store) = &mut store {
        store.resume(|checkpoint| resume(&mut estimator, checkpoint, &arguments, station))?;
        // A path that cannot be written should fail now, not at the first reading.
        store.save_first(&estimator.checkpoint())?;
    }
    say(format_args!(
        "tide and corrections: {}",
        control.description
    ));
    arguments.method.say("", &estimator, noise_line);
    if let Some(time) = estimator.last_time() {
        say(format_args!(
            "resumed; readings up to {time} are passed over"
        ));
    }

    let state = Mutex::new(State {
        estimator,
        is_written: true,
        has_sigma: false,
    });
    let lock = || state.lock().unwrap_or_else(PoisonError::into_inner);
    let follow =
        |save: &dyn Fn()| to_stdout(|out| follow(&arguments, &options, control, lock, save, out));
    let outcome = match &mut store {
        Some(store) => store.save_during(|| lock().checkpoint(), follow),
        None => follow(&|| ()),
    };
    let state = lock();
    if let Some((mut store, checkpoint)) = store.zip(state.checkpoint()) {
        store.save_last(&checkpoint)?;
    }
    outcome?;
    let estimator = &state.estimator;
    say(format_args!("status: {}", estimator.counts()));
    if arguments.method.chosen() == Method::Adaptive && state.has_sigma {
        say(format_args!(
            "at the end, {}",
            believed_noise(estimator.noise())
        ));
    }
    Ok(())
}

fn resume(
    estimator: &mut Estimator<Box<dyn Input>>,
    checkpoint: &Checkpoint,
    arguments: &Arguments,
    mut station: Control,
) -> Result<()> {
    // Before format 3 the reader applied --stamp, which then counted as part of the control input.
    _ = arguments.record.options(&mut station)?;
    let mut as_before = estimator.clone();
    *as_before.control_input_mut() = station.input;
    if arguments.new_control || as_before.restore(checkpoint).is_ok() {
        return Ok(estimator.restore_with_new_control(checkpoint)?);
    }
    estimator.restore(checkpoint).map_err(|error| {
        match estimator.clone().restore_with_new_control(checkpoint) {
            Ok(()) => anyhow!("{error} (--new-control resumes all the same)"),
            Err(_) => error.into(),
        }
    })
}

fn follow<'a>(
    arguments: &Arguments,
    options: &RecordOptions,
    mut control: Control,
    lock: impl Fn() -> MutexGuard<'a, State>,
    save: &dyn Fn(),
    out: impl Write,
) -> Result<()> {
    let mut rows = Rows::start(out, arguments.columns)?;
    rows.flush()?;
    let mut reader = RecordReader::new(io::stdin(), options).map_err(|e| with_flag(&e))?;
    let resumed = lock().estimator.clone();
    let mut news = News::new(&resumed);
    let (mut has_good_row, mut skipped) = (false, 0_u64);

    while let Some(row) = reader.next() {
        if reader.summary().lacks_dates() && !arguments.tide.no_tide {
            bail!("the times have no date, so no tide fits them; use --no-tide");
        }
        news.of_reader(reader.summary());
        let State {
            estimator,
            is_written,
            has_sigma,
        } = &mut *lock();
        let is_fatal = row.as_ref().is_err_and(ReadError::is_fatal);
        let outcome = row.map_err(|error| with_flag(&error)).and_then(|row| {
            let place = || format!("line {}", row.line());
            let reading = row
                .centred(&mut control.input)
                .with_context(place)?
                .reading();
            if resumed.covers(reading.time()) {
                return Ok(None);
            }
            Ok(Some((
                reading,
                estimator.push_reading(reading).with_context(place)?,
            )))
        });
        has_good_row |= outcome.is_ok();
        let (reading, estimate) = match outcome {
            Ok(Some(pushed)) => pushed,
            Ok(None) => continue,
            Err(error) if is_fatal => return Err(error),
            Err(error) => {
                skipped += 1;
                say(format_args!("skipped: {error:#}"));
                continue;
            }
        };
        *is_written = false;
        rows.write(reading.time(), reading.gravity(), estimate.as_ref())?;
        rows.flush()?;
        *is_written = true;
        if estimator.counts().total() % arguments.checkpoint_every == 0 {
            save();
        }
        *has_sigma = estimate.is_some_and(|estimate| estimate.sigma().is_some());
        news.of_reading(estimator, reading.time());
    }
    news.of_reader(reader.summary());
    let estimator = &lock().estimator;
    news.of_doubts(estimator, estimator.final_doubts());
    if skipped > 0 && !has_good_row {
        bail!("no row could be read: all {skipped} were skipped");
    }
    Ok(())
}
