//! Which estimator a record gets.

use anyhow::{Result, anyhow};

use crate::cli::method::{Method, MethodFlags};
use crate::cli::prelude::*;
use crate::cli::progress::with_progress;
use crate::fit::{NoiseFit, Steadiness};
use crate::tide::NoTide;
use crate::{Error, Estimator, Reading, Status};

pub(crate) struct Choice {
    pub(crate) estimator: Estimator<NoTide>,
    pub(crate) method: Method,
    /// Lines for the summary: why, and with which noise.
    pub(crate) reason: String,
}

/// For `readings` that carry their control input. `is_stated` if the user gave the cycle.
pub(crate) fn choose(
    flags: &MethodFlags,
    readings: &[Reading],
    cycle_s: f64,
    is_stated: bool,
) -> Result<Choice> {
    let set_up = |method, why: Option<String>| {
        let (noise, line) = match flags.noise(cycle_s)? {
            Some((noise, line)) => (Some(noise), Some(line)),
            None if method == Method::Adaptive => (None, None),
            None => {
                let fit = fit(readings, is_stated.then_some(cycle_s))?;
                (Some(fit.noise()), Some(fit.to_string()))
            }
        };
        let why = why.map(|why| format!("chosen because {why}"));
        let reason = Vec::from_iter(why.into_iter().chain(line)).join("\n");
        Ok(Choice {
            estimator: flags.estimator(method, noise, cycle_s, NoTide)?,
            method,
            reason,
        })
    };
    if let Some(method) = flags.chosen() {
        return set_up(method, None);
    }
    let adaptive = |why: &str| set_up(Method::Adaptive, Some(why.into()));
    // A column's σ may be a formal error, and only the adaptive estimator checks its scale.
    if readings.iter().any(|reading| reading.sigma().is_some()) {
        return adaptive("each reading has a σ of its own");
    }
    let steadiness = with_progress("measuring the noise", None, |_| {
        Steadiness::new(readings, cycle_s, NoTide)
    })?;
    if !steadiness.is_steady() {
        return adaptive(&steadiness.to_string());
    }
    let calibrated: Choice = set_up(Method::Calibrated, Some(steadiness.to_string()))?;
    if steadiness.steps() > 0 && calibrated.estimator.gate().is_some() {
        let counts = calibrated
            .estimator
            .clone()
            .filter_record(readings)?
            .counts();
        if counts.of(Status::Step) < steadiness.steps() {
            return adaptive("the record has a step that a fitted noise would take for walk");
        }
    }
    Ok(calibrated)
}

fn fit(readings: &[Reading], cycle_s: Option<f64>) -> Result<NoiseFit> {
    let fit = with_progress("fitting the noise", None, |_| match cycle_s {
        Some(cycle_s) => NoiseFit::with_cycle(readings, cycle_s, NoTide),
        None => NoiseFit::new(readings, NoTide),
    });
    fit.map_err(|error| match error {
        Error::TooFewReadings { .. } | Error::ConstantRecord { .. } => {
            anyhow!("{error} (give --white and --walk)")
        }
        other => other.into(),
    })
}
