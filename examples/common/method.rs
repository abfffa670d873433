//! The flags that choose and set up an estimator, and the rows that it gives.

use std::io::Write;

use anyhow::{Result, bail};
use atomgrav::tide::ControlInput;
use atomgrav::{Acceleration, Estimate, Estimator, Gate, Interferometer, Noise, Reading, Status};
use clap::{Args, ValueEnum};

const PAPER_ATOMS: f64 = 1e6;
const PAPER_INTERROGATION_TIME_S: f64 = 0.082;
const LEAD_IN: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Method {
    /// The instrument's real noise, and a σ with every estimate
    Calibrated,
    /// The recursion of Jiang and Wang, as published
    Qpn,
}

#[derive(Args, Debug)]
#[command(next_help_heading = "Estimator")]
pub struct MethodFlags {
    /// The recursion
    #[arg(long, default_value = "calibrated")]
    pub method: Method,
    /// Calibrated: the white noise in µGal/√Hz
    #[arg(long, value_name = "X", requires = "walk")]
    white: Option<f64>,
    /// Calibrated: the random walk in µGal/√s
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
    /// Leave out outliers and flag steps [default for calibrated]
    #[arg(long, conflicts_with = "no_gate")]
    gate: bool,
    /// Use every reading [default for QPN]
    #[arg(long)]
    no_gate: bool,
}

impl MethodFlags {
    /// Refuses a flag that the method would ignore.
    pub fn check(&self) -> Result<()> {
        let has_qpn_flag = self.lead_in.is_some()
            || self
                .prior
                .or(self.atoms)
                .or(self.interrogation_time)
                .is_some();
        match self.method {
            Method::Calibrated if has_qpn_flag => {
                bail!(
                    "--prior, --variance, --lead-in, --atoms and --interrogation-time need --method qpn"
                )
            }
            Method::Qpn if self.white.is_some() => {
                bail!("--white and --walk need --method calibrated")
            }
            _ => Ok(()),
        }
    }

    /// The noise that the flags give, and a line about it. `None` if it is left to a fit.
    pub fn noise(&self, cycle_s: f64) -> Result<Option<(Noise, String)>> {
        if self.method == Method::Qpn {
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
        if walk == 0.0 {
            line += "\nwarning: with no walk the estimate stops following gravity, while its σ shrinks for ever";
        }
        Ok(Some((Noise::from_levels(white, walk, cycle_s)?, line)))
    }

    pub fn estimator<C: ControlInput>(&self, noise: Noise, control: C) -> Result<Estimator<C>> {
        let estimator = match (self.method, self.prior.zip(self.variance)) {
            (Method::Calibrated, _) => Estimator::calibrated(noise, control),
            (Method::Qpn, None) => {
                Estimator::qpn_with_lead_in(noise, self.lead_in.unwrap_or(LEAD_IN), control)?
            }
            (Method::Qpn, Some((prior, variance))) => {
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

pub const HEADER: &str = "unix_time_s,reading_ugal,control_ugal,estimate_ugal,sigma_ugal,status";

/// Writes a row under [`HEADER`]. A live run has no estimate until it has had a value.
pub fn write_row(
    out: &mut impl Write,
    reading: &Reading,
    estimate: Option<&Estimate>,
) -> Result<()> {
    write!(out, "{}", reading.time().unix_seconds())?;
    let sigma = estimate.and_then(Estimate::sigma);
    for cell in [
        reading.gravity(),
        estimate.map(Estimate::control),
        estimate.map(Estimate::gravity),
        sigma,
    ] {
        match cell {
            Some(value) => write!(out, ",{:.6}", value.microgal())?,
            None => write!(out, ",")?,
        }
    }
    Ok(writeln!(
        out,
        ",{}",
        estimate.map_or(Status::Missing, Estimate::status)
    )?)
}
