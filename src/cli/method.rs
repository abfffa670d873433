//! The flags that choose and set up an estimator, and the rows that it gives.

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};

use super::output::decimals;
use super::prelude::*;
use crate::tide::ControlInput;
use crate::{Acceleration, Estimator, Gate, Interferometer, Noise, Status};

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
    pub(crate) const fn name(self) -> &'static str {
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
    /// The recursion [default with --white: calibrated]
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
    /// `None` if the flags leave the choice open.
    pub(crate) fn chosen(&self) -> Option<Method> {
        self.method.or(self.white.map(|_| Method::Calibrated))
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
        let mut line =
            format!("white noise: {white} µGal/√Hz, random walk: {walk} µGal/√s, as given");
        if walk == 0.0 && self.method != Some(Method::Adaptive) {
            line += "\nwarning: with no walk the estimate stops following gravity, while its σ shrinks for ever";
        }
        Ok(Some((Noise::from_levels(white, walk, cycle_s)?, line)))
    }

    /// Without a `noise`, the estimator is the adaptive one.
    pub(crate) fn estimator<C: ControlInput>(
        &self,
        method: Method,
        noise: Option<Noise>,
        cycle_s: f64,
        control: C,
    ) -> Result<Estimator<C>> {
        let estimator = match (noise, method, self.prior.zip(self.variance)) {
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
        Ok(if self.gate || self.no_gate {
            estimator.with_gate(self.gate.then(Gate::default))
        } else {
            estimator
        })
    }
}

/// What an adaptive estimator believes of the noise, to three digits.
pub(crate) fn believed_noise(estimator: &Estimator<impl ControlInput>) -> String {
    let used = estimator.counts().of(Status::Ok) as f64;
    if used < (600.0 / estimator.noise().cycle_s()).max(32.0) {
        return "the readings are too few to show their noise".into();
    }
    let shown = |level: f64| format!("{level:.*}", decimals(level, 3, 0));
    let [white, walk] = [estimator.noise().white(), estimator.noise().walk()].map(shown);
    format!("the white noise is taken as {white} µGal/√Hz, and the random walk as {walk} µGal/√s")
}
