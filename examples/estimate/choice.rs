//! Which estimator a record gets.

use anyhow::{Result, anyhow};
use atomgrav::fit::{NoiseFit, Steadiness};
use atomgrav::tide::NoTide;
use atomgrav::{Error, Estimator, Reading};

use crate::common::method::{Method, MethodFlags};
use crate::common::progress::with_progress;

pub(crate) struct Choice {
    pub(crate) estimator: Estimator<NoTide>,
    pub(crate) method: Method,
    /// Lines for the summary: why, and with which noise.
    pub(crate) reason: String,
}

/// For `readings` that carry their control input.
pub(crate) fn choose(flags: &MethodFlags, readings: &[Reading], cycle_s: f64) -> Result<Choice> {
    let (method, why) = match flags.chosen() {
        Some(method) => (method, None),
        // A column's σ may be a formal error, and only the adaptive estimator checks its scale.
        None if readings.iter().any(|reading| reading.sigma().is_some()) => (
            Method::Adaptive,
            Some("each reading has a σ of its own".into()),
        ),
        None => {
            let steadiness = with_progress("measuring the noise", None, |_| {
                Steadiness::new(readings, cycle_s, NoTide)
            })?;
            let method = if steadiness.is_steady() {
                Method::Calibrated
            } else {
                Method::Adaptive
            };
            (method, Some(steadiness.to_string()))
        }
    };
    let (noise, line) = match flags.noise(cycle_s)? {
        Some((noise, line)) => (Some(noise), Some(line)),
        None if method == Method::Adaptive => (None, None),
        None => {
            let fit = fit(readings, cycle_s)?;
            (Some(fit.noise()), Some(fit.to_string()))
        }
    };
    let lines: Vec<String> = why
        .map(|why| format!("chosen because {why}"))
        .into_iter()
        .chain(line)
        .collect();
    Ok(Choice {
        estimator: flags.estimator(method, noise, cycle_s, NoTide)?,
        method,
        reason: lines.join("\n"),
    })
}

fn fit(readings: &[Reading], cycle_s: f64) -> Result<NoiseFit> {
    let fit = with_progress("fitting the noise", None, |_| {
        NoiseFit::with_cycle(readings, cycle_s, NoTide)
    });
    fit.map_err(|error| match error {
        Error::TooFewReadings { .. } | Error::ConstantRecord { .. } => {
            anyhow!("{error} (give --white and --walk)")
        }
        other => other.into(),
    })
}
