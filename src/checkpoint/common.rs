//! Runs of fields that the format versions share. Users have these on disk, so they never change.

use core::ops::RangeInclusive;

use super::fields::Fields;
use super::settings::{Method, Settings};
use crate::numeric::math::sqrt;
use crate::units::UtcTime;

pub(super) const LEVEL: RangeInclusive<f64> = -1e100..=1e100;
pub(super) const VARIANCE: RangeInclusive<f64> = 0.0..=1e180;
pub(super) const LARGEST_COUNT: u64 = 1 << 60;

/// How far an estimator has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Run {
    pub(crate) control_fingerprint: u64,
    pub(crate) last_time_s: Option<f64>,
    /// The control input at that time.
    pub(crate) last_control: Option<f64>,
    /// Of ok, outlier, missing and step.
    pub(crate) counts: [u64; 4],
    pub(crate) step_time_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub(crate) count: u64,
    pub(crate) mean: f64,
    pub(crate) squares: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Qpn {
    pub(crate) taken: u64,
    pub(crate) lead_in: Moments,
    pub(crate) measured_variance: Option<f64>,
    pub(crate) datum: f64,
    pub(crate) latest: Sample,
    pub(crate) state: [f64; 2],
    pub(crate) covariance: [f64; 3],
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Calibrated {
    pub(crate) datum: f64,
    pub(crate) above_datum: f64,
    pub(crate) variance: f64,
}

/// The recursions with a fixed noise. Only the one that the method uses is stored.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Recursion {
    /// With the time of its last reading.
    pub(crate) calibrated: Option<(Calibrated, f64)>,
    pub(crate) qpn: Qpn,
}

/// Gives whether the recursion has a level, as the adaptive one always has.
pub(super) fn visit_recursion<F: Fields>(
    f: &mut F,
    recursion: &mut Recursion,
    settings: &Settings,
    last_s: f64,
) -> Result<bool, F::Error> {
    let (Recursion { calibrated, qpn }, past) = (recursion, -1e12..=last_s);
    match settings.method() {
        Method::Adaptive => Ok(true),
        Method::Calibrated => {
            f.optional("the recursion", calibrated, |f, (calibrated, time_s)| {
                f.number("the level's time", time_s, past)?;
                f.number("the datum", &mut calibrated.datum, LEVEL)?;
                f.number("X₂", &mut calibrated.above_datum, LEVEL)?;
                f.number("P₂₂", &mut calibrated.variance, VARIANCE)
            })?;
            Ok(calibrated.is_some())
        }
        method => {
            visit_qpn(f, qpn, method, LARGEST_COUNT, &past)?;
            Ok(qpn.taken > 0 || qpn.lead_in.count > 0)
        }
    }
}

/// Gives the times that lie in the run's past.
pub(super) fn visit_run<F: Fields>(
    f: &mut F,
    run: &mut Run,
) -> Result<RangeInclusive<f64>, F::Error> {
    f.word(&mut run.control_fingerprint)?;
    f.optional_number("the last time", &mut run.last_time_s, UtcTime::RANGE_S)?;
    f.optional_number("the last control input", &mut run.last_control, LEVEL)?;
    for count in &mut run.counts {
        f.count("a count of readings", count, LARGEST_COUNT)?;
    }
    let total: u64 = run.counts.iter().sum();
    let is_possible = (total > 0) == run.last_time_s.is_some();
    f.require(is_possible, "the number of readings", total as f64)?;
    let past = *UtcTime::RANGE_S.start()..=run.last_time_s.unwrap_or(f64::NEG_INFINITY);
    f.optional_number("the last step's time", &mut run.step_time_s, past.clone())?;
    Ok(past)
}

pub(super) fn visit_level<F: Fields>(
    f: &mut F,
    level: &mut Level,
    times: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.number("a level's time", &mut level.time_s, times.clone())?;
    f.number("a level", &mut level.value, LEVEL)?;
    f.number("a level's variance", &mut level.variance, VARIANCE)
}

pub(super) fn visit_qpn<F: Fields>(
    f: &mut F,
    qpn: &mut Qpn,
    method: Method,
    readings: u64,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.count("the readings taken", &mut qpn.taken, readings)?;
    let longest = match method {
        Method::QpnFromPrior | Method::QpnFromLeadIn => readings,
        _ => 0,
    };
    let lead_in = &mut qpn.lead_in;
    f.count("the readings in the lead-in", &mut lead_in.count, longest)?;
    f.number("the lead-in's mean", &mut lead_in.mean, LEVEL)?;
    f.number("the lead-in's squares", &mut lead_in.squares, VARIANCE)?;
    if method == Method::QpnFromLeadIn {
        f.optional_number("R", &mut qpn.measured_variance, VARIANCE)?;
        let is_possible = qpn.measured_variance.is_some() || qpn.taken == 0;
        f.require(is_possible, "the readings without R", qpn.taken as f64)?;
    }
    f.number("the datum", &mut qpn.datum, LEVEL)?;
    f.number("the level", &mut qpn.latest.value, LEVEL)?;
    let times = if qpn.taken > 0 || lead_in.count > 0 {
        past.clone()
    } else {
        0.0..=0.0
    };
    f.number("the level's time", &mut qpn.latest.time_s, times)?;

    let ([x1, x2], [p11, p22, p12]) = (&mut qpn.state, &mut qpn.covariance);
    f.number("X₁", x1, LEVEL)?;
    f.number("X₂", x2, LEVEL)?;
    f.number("P₁₁", p11, VARIANCE)?;
    f.number("P₂₂", p22, VARIANCE)?;
    let limit = sqrt(*p11) * sqrt(*p22) * (1.0 + 1e-9);
    f.number("P₁₂", p12, -limit..=limit)
}

/// The noise check's fading sums: of weights, of their squares, and of variance ratios.
pub(super) fn visit_ratios<F: Fields>(
    f: &mut F,
    [weights, squared_weights, ratios]: [&mut f64; 3],
) -> Result<(), F::Error> {
    f.number("the noise check's weights", weights, 0.0..=25.0)?;
    f.number("the noise check's squares", squared_weights, 0.0..=*weights)?;
    f.number("the noise check's ratios", ratios, 0.0..=26.0 * *weights)
}
