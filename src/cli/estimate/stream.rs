//! A record that is too long to hold, through the adaptive estimator.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;

use super::{Arguments, summary};
use crate::cli::control::Control;
use crate::cli::method::Method;
use crate::cli::output::{say, to_stdout};
use crate::cli::prelude::*;
use crate::cli::record::{Source, cycle_s, tide_line};
use crate::cli::rows::Rows;
use crate::fit::TideChecker;
use crate::tide::{ControlInput, NoTide};
use crate::{Estimator, Reading};

/// How many readings are held before the rest is streamed.
pub(crate) fn most_held(arguments: &Arguments) -> usize {
    let needs_all = arguments.plot.is_some() || (arguments.smooth && arguments.mean.is_none());
    match arguments.method.chosen() {
        Some(Method::Adaptive) if !needs_all => 100_000,
        None if !needs_all && arguments.mean.is_some() => 1_000_000,
        _ => usize::MAX,
    }
}

/// `head` holds the first readings, and `source` gives the rest.
pub(crate) fn run(
    arguments: &Arguments,
    mut control: Control,
    head: Vec<Reading>,
    mut source: Source,
) -> Result<()> {
    let (cycle_s, held) = (cycle_s(arguments.record.cycle, &head)?, head.len());
    let (noise, noise_line) = arguments.method.noise(cycle_s)?.unzip();
    let mut estimator = arguments
        .method
        .estimator(Method::Adaptive, noise, cycle_s, NoTide)?;
    let mut checker = control
        .station
        .map(|_| TideChecker::new(cycle_s, control.input.clone()))
        .transpose()?;
    if arguments.mean.is_none() && io::stdout().is_terminal() {
        source.progress.hide();
    }
    let mut readings =
        head.into_iter()
            .map(Ok)
            .chain(source.readings())
            .map(|reading: Result<Reading>| {
                let reading = reading?;
                checker
                    .as_mut()
                    .map_or(Ok(()), |checker| checker.push(reading))?;
                Ok(control.input.attach_to(reading)?)
            });

    let (mut steps, mut means) = (summary::Steps::default(), None);
    if let Some(interval) = arguments.mean {
        let mut failure = None;
        let until_failure = readings
            .by_ref()
            .map_while(|reading| reading.map_err(|error| failure = Some(error)).ok());
        let found = estimator.means(until_failure, interval.seconds());
        failure.map_or(Ok(()), Err)?;
        summary::write_means(means.insert(found?), interval, arguments.columns)?;
    } else {
        to_stdout(|out| {
            write_rows(
                Rows::start(out, arguments.columns)?,
                &mut estimator,
                &mut readings,
                &mut steps,
            )
        })?;
    }
    drop(readings);

    say(source.report());
    if let Some(checker) = &mut checker {
        say(tide_line(&checker.check()));
    }
    let why = format!(
        "chosen because the record has over {held} readings, and this estimator need not keep them"
    );
    let reason = if arguments.method.chosen().is_none() {
        Some(why)
    } else {
        noise_line
    };
    summary::of_method(
        Method::Adaptive,
        means.is_some(),
        &estimator,
        &reason.unwrap_or_default(),
    );
    if let Some(means) = &means {
        say(format_args!("status: {}", means.counts()));
        summary::of_unrest(means.is_unsettled());
        summary::of_stretches(means);
    } else {
        say(format_args!("status: {}", estimator.counts()));
        steps.say();
        summary::of_end(&estimator, Method::Adaptive, None);
        say(
            "notice: the record was streamed; --mean all gives the mean of each stretch between steps",
        );
        summary::of_last(steps.last(), Method::Adaptive, &control);
    }
    Ok(())
}

/// The rows are those of `filter_record`, which has hindsight on the first few readings only.
fn write_rows(
    mut rows: Rows<impl Write>,
    estimator: &mut Estimator<NoTide>,
    readings: &mut impl Iterator<Item = Result<Reading>>,
    steps: &mut summary::Steps,
) -> Result<()> {
    const OPENING: usize = 1000;
    let (mut opening, mut present) = (Vec::new(), 0);
    while let Some(reading) = (present < OPENING)
        .then(|| readings.next())
        .flatten()
        .transpose()?
    {
        present += usize::from(reading.gravity().is_some());
        opening.push(reading);
    }
    let track = estimator.filter_record(&opening)?;
    *estimator = track.to_live(NoTide)?;
    for (reading, estimate) in opening.iter().zip(track.estimates()) {
        steps.note(estimate);
        rows.write(reading.time(), reading.gravity(), Some(estimate))?;
    }
    for reading in readings {
        let reading = reading?;
        let estimate = estimator.push_reading(reading)?;
        estimate.iter().for_each(|estimate| steps.note(estimate));
        rows.write(reading.time(), reading.gravity(), estimate.as_ref())?;
    }
    Ok(())
}
