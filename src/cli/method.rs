//! The flags that choose and set up an estimator.

use anyhow::{Result, anyhow, bail};
use clap::{Args, ValueEnum};

use super::control::{Control, Input};
use super::flags::RecordFlags;
use super::output::{decimals, say};
use super::prelude::*;
use super::progress::with_progress;
use super::record::cycle_s;
use crate::fit::NoiseFit;
use crate::tide::NoTide;
use crate::{Acceleration, Error, Estimator, Gate, Interferometer, Noise, Reading, Stamp};

pub(crate) type AnyEstimator = Estimator<Box<dyn Input>>;

const PAPER_ATOMS: f64 = 1e6;
const PAPER_INTERROGATION_TIME_S: f64 = 0.082;
const LEAD_IN: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Method {
    /// Measures the noise as it runs, and needs no settings
    Adaptive,
    /// For a noise that is known and steady
    Calibrated,
    /// The recursion of Jiang and Wang, as published
    Qpn,
}

impl Method {
    const fn name(self) -> &'static str {
        match self {
            Self::Adaptive => "adaptive",
            Self::Calibrated => "calibrated",
            Self::Qpn => "QPN",
        }
    }
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Estimator")]
pub(crate) struct MethodFlags {
    /// The recursion [default: adaptive, or with --white calibrated]
    #[arg(long)]
    method: Option<Method>,
    /// The white noise in µGal/√Hz, which the adaptive estimator only starts from
    #[arg(long, value_name = "X", requires = "walk")]
    white: Option<f64>,
    /// The random walk in µGal/√s
    #[arg(long, value_name = "Y", requires = "white")]
    walk: Option<f64>,
    /// QPN: gravity at the first reading, tide included [default: from the lead-in]
    #[arg(long, value_name = "UGAL", requires = "variance")]
    prior: Option<f64>,
    /// QPN: the variance of tide-free readings [default: from the lead-in]
    #[arg(long, value_name = "UGAL2", requires = "prior")]
    variance: Option<f64>,
    /// QPN: the readings in the lead-in [default: 100]
    #[arg(long, value_name = "N", conflicts_with = "prior")]
    lead_in: Option<usize>,
    /// QPN: the number of atoms [default: 1e6]
    #[arg(long, value_name = "N")]
    atoms: Option<f64>,
    /// QPN: the time between pulses [default: 0.082]
    #[arg(long, value_name = "S")]
    interrogation_time: Option<f64>,
    /// Leave out outliers and flag steps [default, except for QPN]
    #[arg(long, conflicts_with = "no_gate")]
    gate: bool,
    /// Use every reading [default for QPN]
    #[arg(long)]
    no_gate: bool,
}

impl MethodFlags {
    pub(crate) const fn chosen(&self) -> Method {
        match (self.method, self.white) {
            (Some(method), _) => method,
            (None, Some(_)) => Method::Calibrated,
            (None, None) => Method::Adaptive,
        }
    }

    /// Whether the noise must first be fitted to a whole record.
    pub(crate) fn needs_fit(&self) -> bool {
        self.chosen() == Method::Calibrated && self.white.is_none()
    }

    /// Refuses a flag that the method would ignore.
    pub(crate) fn check(&self) -> Result<()> {
        let has_qpn_flag = self.lead_in.is_some()
            || self
                .prior
                .or(self.atoms)
                .or(self.interrogation_time)
                .is_some();
        match self.method {
            method if method != Some(Method::Qpn) && has_qpn_flag => {
                bail!(
                    "--prior, --variance, --lead-in, --atoms and --interrogation-time need --method qpn"
                )
            }
            Some(Method::Qpn) if self.white.is_some() => {
                bail!("--white and --walk need --method calibrated or adaptive")
            }
            _ => Ok(()),
        }
    }

    /// The estimator for a record that opens with these `readings`, and a line about its noise.
    /// Where [`Self::needs_fit`], they must be all of it.
    pub(crate) fn for_record(
        &self,
        readings: &[Reading],
        record: &RecordFlags,
        control: &Control,
    ) -> Result<(AnyEstimator, Option<String>)> {
        if record.cycle.is_none() && readings.len() == 1 && self.white.is_some() {
            bail!("one reading shows no cycle, which its σ depends on (--cycle gives it)");
        }
        let cycle_s = cycle_s(record.cycle, readings)?;
        let (noise, line) = if self.needs_fit() {
            let fit = fit(readings, cycle_s, record, control)?;
            (Some(fit.noise()), Some(fit.to_string()))
        } else {
            self.noise(cycle_s)?.unzip()
        };
        Ok((
            self.estimator(noise, cycle_s, record.stamp(), control)?,
            line,
        ))
    }

    /// Says how the `estimator` is set up. `manner` follows the method's name.
    pub(crate) fn say(&self, manner: &str, estimator: &AnyEstimator, noise_line: Option<String>) {
        let (name, cycle_s) = (self.chosen().name(), estimator.noise().cycle_s());
        let gate = estimator.gate().map_or("off", |_| "on");
        let stamp = match estimator.stamp() {
            Stamp::Instant => "",
            Stamp::Start => ", averaged and stamped at its start",
            Stamp::Middle => ", averaged and stamped in its middle",
            Stamp::End => ", averaged and stamped at its end",
        };
        say(format_args!(
            "method: {name}{manner}; gate {gate}; cycle {cycle_s:.3} s{stamp}"
        ));
        noise_line.into_iter().for_each(say);
    }

    /// The noise that the flags give, and a line about it. `None` if they give none.
    pub(crate) fn noise(&self, cycle_s: f64) -> Result<Option<(Noise, String)>> {
        if self.method == Some(Method::Qpn) {
            let time_s = self
                .interrogation_time
                .unwrap_or(PAPER_INTERROGATION_TIME_S);
            let instrument =
                Interferometer::rubidium_87(time_s, self.atoms.unwrap_or(PAPER_ATOMS))?;
            let noise = instrument.projection_noise(cycle_s)?;
            let start = match self.prior {
                Some(_) => "as given".into(),
                None => format!(
                    "from a lead-in of {} readings",
                    self.lead_in.unwrap_or(LEAD_IN)
                ),
            };
            let sigma = instrument.projection_sigma();
            return Ok(Some((
                noise,
                format!("projection noise: {sigma:.4} per reading; prior and variance {start}"),
            )));
        }
        let Some((white, walk)) = self.white.zip(self.walk) else {
            return Ok(None);
        };
        let line = format!("white noise: {white} µGal/√Hz, random walk: {walk} µGal/√s, as given");
        Ok(Some((Noise::from_levels(white, walk, cycle_s)?, line)))
    }

    /// Without a `noise`, the estimator is the adaptive one.
    pub(crate) fn estimator(
        &self,
        noise: Option<Noise>,
        cycle_s: f64,
        stamp: Stamp,
        control: &Control,
    ) -> Result<AnyEstimator> {
        let control = control.input.clone();
        let estimator = match (noise, self.chosen(), self.prior.zip(self.variance)) {
            (None, ..) => Estimator::adaptive(cycle_s, control)?,
            (Some(noise), Method::Adaptive, _) => Estimator::adaptive_from(noise, control),
            (Some(noise), Method::Calibrated, _) => Estimator::calibrated(noise, control),
            (Some(noise), Method::Qpn, None) => {
                Estimator::qpn_with_lead_in(noise, self.lead_in.unwrap_or(LEAD_IN), control)?
            }
            (Some(noise), Method::Qpn, Some((prior, variance))) => {
                Estimator::qpn(noise, Acceleration::from_microgal(prior), variance, control)?
            }
        };
        let estimator = estimator.with_stamp(stamp);
        Ok(if self.gate || self.no_gate {
            estimator.with_gate(self.gate.then(Gate::default))
        } else {
            estimator
        })
    }
}

fn fit(
    readings: &[Reading],
    cycle_s: f64,
    record: &RecordFlags,
    control: &Control,
) -> Result<NoiseFit> {
    let mut input = control.input.clone();
    let attach = |reading: &Reading| record.stamp().attach(*reading, cycle_s, &mut input);
    let readings = readings.iter().map(attach).collect::<Result<Vec<_>, _>>()?;
    let fit = with_progress("fitting the noise", None, |_| match record.cycle {
        Some(cycle_s) => NoiseFit::with_cycle(&readings, cycle_s, NoTide),
        None => NoiseFit::new(&readings, NoTide),
    });
    fit.map_err(|error| match error {
        Error::TooFewReadings { .. } | Error::ConstantRecord { .. } => {
            anyhow!("{error} (give --white and --walk)")
        }
        other => other.into(),
    })
}

/// What an adaptive estimator has measured, to three digits.
pub(crate) fn believed_noise(noise: Noise) -> String {
    let shown = |level: f64| format!("{level:.*}", decimals(level, 3, 0));
    let [white, walk] = [noise.white(), noise.walk()].map(shown);
    format!("the white noise is taken as {white} µGal/√Hz, and the random walk as {walk} µGal/√s")
}
