//! The table of means, and the lines of the summary.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;

use crate::cli::control::Control;
use crate::cli::line::Line;
use crate::cli::method::{Method, believed_noise};
use crate::cli::output::{decimals, say, to_stdout};
use crate::cli::prelude::*;
use crate::cli::rows::ColumnFlags;
use crate::simulate::SimulatedReading;
use crate::tide::NoTide;
use crate::{
    Acceleration, Estimate, Estimator, Mean, Means, NoiseCheck, NoiseVerdict, Status, Track,
    UtcTime,
};

/// No more steps or stretches than this are listed.
const LISTED: usize = 10;

/// What `--mean` was given.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Interval {
    Seconds(f64),
    All,
}

impl Interval {
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        match text.parse() {
            Ok(seconds) if (1e-3..=1e10).contains(&seconds) => Ok(Self::Seconds(seconds)),
            _ if text == "all" => Ok(Self::All),
            _ => Err("give `all`, or seconds from 0.001 to 1e10"),
        }
    }

    /// For `all`, any length will do.
    pub(crate) const fn seconds(self) -> f64 {
        match self {
            Self::Seconds(seconds) => seconds,
            Self::All => 86_400.0,
        }
    }

    /// The intervals, each with its mean if a reading in it was used.
    pub(crate) fn of(
        self,
        means: &Means,
    ) -> Box<dyn Iterator<Item = (Range<UtcTime>, Option<Mean>)> + '_> {
        let all = means.overall();
        match self {
            Self::Seconds(_) => Box::new(means.regular()),
            Self::All => Box::new([(all.start()..all.end(), Some(all))].into_iter()),
        }
    }
}

pub(crate) fn write_means(means: &Means, interval: Interval, columns: ColumnFlags) -> Result<()> {
    to_stdout(|out| {
        let more = if columns.more_columns {
            ",start_utc,end_utc"
        } else {
            ""
        };
        writeln!(
            out,
            "start_unix_s,end_unix_s,gravity_ugal,sigma_ugal,readings{more}"
        )?;
        let mut line = Line::default();
        for (Range { start, end }, mean) in interval.of(means) {
            line.time(start)
                .time(end)
                .number(mean.map(|mean| mean.gravity().microgal()))
                .number(mean.map(|mean| mean.sigma().microgal()))
                .text(mean.map_or(0, |mean| mean.readings()));
            if columns.more_columns {
                line.text(start).text(end);
            }
            line.write_to(out)?;
        }
        Ok(())
    })
}

fn with_sigma(gravity: Acceleration, sigma: Acceleration) -> String {
    let digits = decimals(sigma.microgal(), 2, 2);
    format!("{:.digits$} ± {sigma:.digits$}", gravity.microgal())
}

pub(crate) fn of_method(
    method: Method,
    is_smoothed: bool,
    estimator: &Estimator<NoTide>,
    reason: &str,
) {
    let smoothed = if is_smoothed { ", smoothed" } else { "" };
    let gate = if estimator.gate().is_some() {
        "on"
    } else {
        "off"
    };
    let cycle_s = estimator.noise().cycle_s();
    say(format_args!(
        "method: {}{smoothed}; gate {gate}; cycle {cycle_s:.3} s",
        method.name()
    ));
    reason.lines().for_each(say);
}

/// The first few steps among the estimates that it is shown.
#[derive(Default)]
pub(crate) struct Steps {
    last: Option<Estimate>,
    found: Vec<[Estimate; 2]>,
}

impl Steps {
    #[inline]
    pub(crate) fn note(&mut self, estimate: &Estimate) {
        if let Some(before) = self.last.replace(*estimate)
            && estimate.status() == Status::Step
            && self.found.len() < LISTED
        {
            self.found.push([before, *estimate]);
        }
    }

    pub(crate) const fn last(&self) -> Option<&Estimate> {
        self.last.as_ref()
    }

    pub(crate) fn say(&self) {
        for [before, after] in &self.found {
            let size = after.corrected_gravity() - before.corrected_gravity();
            let sigma = after.sigma().unwrap_or(size.abs() / 10.0);
            let digits = decimals(sigma.microgal(), 1, 1);
            // No knock moves an instrument by 100 mGal.
            let doubt = if size.microgal().abs() > 1e5 {
                "; warning: is a number such as 0 marking missing readings?"
            } else {
                ""
            };
            say(format_args!(
                "step of {size:+.digits$} flagged at {}{doubt}",
                after.time()
            ));
        }
    }
}

/// What a live `estimator` says after the last reading. `check` is the record's worst.
pub(crate) fn of_end(estimator: &Estimator<NoTide>, method: Method, check: Option<NoiseCheck>) {
    if let Err(error) = estimator.check_cycle() {
        say(format_args!(
            "warning: {error}, so σ is wrong (see --cycle)"
        ));
    }
    match check {
        Some(check) if check.verdict() == NoiseVerdict::Noisier => {
            say(format_args!(
                "warning: at their worst, {check} (see --method adaptive)"
            ));
        }
        Some(check) => say(format_args!("at the end, {check}")),
        None if method == Method::Adaptive => {
            say(format_args!("at the end, {}", believed_noise(estimator)))
        }
        None => {}
    }
    of_unrest(estimator.is_unsettled());
}

pub(crate) fn of_unrest(is_unsettled: bool) {
    if is_unsettled {
        say(
            "warning: the record ends in a disturbance or an unconfirmed step, so the last estimates are in doubt",
        );
    }
}

pub(crate) fn of_truth(track: &Track, truth: &[SimulatedReading]) {
    if truth.is_empty() {
        return;
    }
    let squared = |(e, s): (&Estimate, &SimulatedReading)| {
        (e.gravity() - s.true_gravity()).microgal().powi(2)
    };
    let sum: f64 = track.estimates().iter().zip(truth).map(squared).sum();
    let rms = Acceleration::from_microgal((sum / truth.len() as f64).sqrt());
    say(format_args!(
        "rms error against the simulated truth: {rms:.2}"
    ));
}

pub(crate) fn of_stretches(means: &Means) {
    for mean in means.stretches().iter().take(LISTED + 1) {
        let value = with_sigma(mean.gravity(), mean.sigma());
        say(format_args!(
            "mean from {} to {}: {value}",
            mean.start(),
            mean.end()
        ));
    }
    if let Some(more @ 1..) = means.stretches().len().checked_sub(LISTED + 1) {
        say(format_args!("and {more} more stretches between steps"));
    }
}

pub(crate) fn of_last(last: Option<&Estimate>, method: Method, control: &Control) {
    let Some(last) = last else { return };
    if last.is_lead_in() {
        say(
            "warning: the record ends within a lead-in, so the estimate is a plain mean (see --lead-in and --prior)",
        );
    }
    let name = match control.station {
        Some(_) => "gravity with the tide removed",
        None if last.control() == Acceleration::ZERO => "gravity as read, with no tide removed",
        None => "gravity with the control input removed",
    };
    let gravity = last.corrected_gravity();
    let value = match last.sigma() {
        Some(sigma) => format!("{} (1σ, noise only)", with_sigma(gravity, sigma)),
        None if method == Method::Qpn => format!("{gravity:.2} (the QPN recursion gives no σ)"),
        None => format!("{gravity:.2} (no σ: that takes ten minutes, and 32 readings that vary)"),
    };
    say(format_args!("{name}, at {}: {value}", last.time()));
}
