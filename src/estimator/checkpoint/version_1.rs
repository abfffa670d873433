//! The fields of format version 1, in order, with the values each can take.
//!
//! Users have these on disk. To change one, add a version and keep reading this.

use core::ops::RangeInclusive;

use nalgebra::Matrix2;

use super::Fingerprint;
use super::fields::{Fields, Reader, Writer};
use crate::error::{CheckpointError, Error};
use crate::estimator::engine::Engine;
use crate::estimator::gate::{Alarm, CAPACITY, START_UP, Screen};
use crate::estimator::monitor::{LARGEST_BLOCK_RATIO, MEMORY, Monitor};
use crate::estimator::recursion::Recursion;
use crate::estimator::settings::{Method, Settings};
use crate::estimator::{Estimator, Gate};
use crate::filter::Belief;
use crate::filter::KalmanFilter;
use crate::math::sqrt;
use crate::noise::Noise;
use crate::units::{Acceleration, UtcTime};

const LEVEL: RangeInclusive<f64> = -1e100..=1e100;
const VARIANCE: RangeInclusive<f64> = 0.0..=1e180;
const LARGEST_COUNT: u64 = 1 << 60;

const SETTING_NAMES: [&str; 10] = [
    "the method (0 calibrated, 1 QPN from a prior, 2 QPN from a lead-in)",
    "the cycle (s)",
    "Q₁ (µGal²·s)",
    "Q₂ (µGal²/s)",
    "the scatter of single readings (µGal; 0 if not given)",
    "the prior (µGal)",
    "the reading variance (µGal²)",
    "the lead-in (readings)",
    "the gate's threshold (σ; 0 if off)",
    "the gate's patience (s)",
];

fn numbers_of(
    Settings {
        noise,
        method,
        gate,
    }: &Settings,
) -> [f64; 10] {
    let (code, prior, variance, lead_in) = match *method {
        Method::Calibrated => (0.0, 0.0, 0.0, 0.0),
        Method::QpnFromPrior {
            prior,
            reading_variance,
        } => (1.0, prior, reading_variance, 0.0),
        Method::QpnFromLeadIn { readings } => (2.0, 0.0, 0.0, readings as f64),
    };
    let scatter = noise.scatter().map_or(0.0, Acceleration::microgal);
    let (threshold, patience_s) =
        gate.map_or((0.0, 0.0), |gate| (gate.threshold(), gate.patience_s()));
    [
        code,
        noise.cycle_s(),
        noise.q1(),
        noise.q2(),
        scatter,
        prior,
        variance,
        lead_in,
        threshold,
        patience_s,
    ]
}

/// Through the constructors, so that their checks apply.
fn settings_from(numbers: [f64; 10]) -> Result<Settings, Error> {
    let [
        code,
        cycle_s,
        q1,
        q2,
        scatter,
        prior,
        variance,
        lead_in,
        threshold,
        patience_s,
    ] = numbers;
    let mut noise = Noise::from_densities(q1, q2, cycle_s)?;
    if scatter != 0.0 {
        noise = noise.with_scatter(Acceleration::from_microgal(scatter))?;
    }
    let method = match code as u8 {
        1 => Method::from_prior(Acceleration::from_microgal(prior), variance)?,
        2 => Method::from_lead_in(lead_in as u64)?,
        _ => Method::Calibrated,
    };
    let gate = || {
        Gate::default()
            .with_threshold(threshold)?
            .with_patience_s(patience_s)
    };
    let gate = (threshold != 0.0).then(gate).transpose()?;
    Ok(Settings {
        noise,
        method,
        gate,
    })
}

/// The name of the first setting that differs, and its two values.
fn first_difference(a: [f64; 10], b: [f64; 10]) -> Option<(&'static str, f64, f64)> {
    (0..a.len())
        .find(|&i| a[i] != b[i])
        .map(|i| (SETTING_NAMES[i], a[i], b[i]))
}

pub(super) fn check_same_settings(
    saved: &Settings,
    given: &Settings,
) -> Result<(), CheckpointError> {
    match first_difference(numbers_of(saved), numbers_of(given)) {
        Some((name, saved, given)) => {
            Err(CheckpointError::OtherConfiguration { name, saved, given })
        }
        None => Ok(()),
    }
}

pub(super) fn write(writer: &mut Writer<'_>, mut estimator: Estimator<Fingerprint>) {
    let Ok(()) = visit_settings(writer, &mut numbers_of(&estimator.engine.settings));
    let Ok(()) = visit_state(writer, &mut estimator);
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<Estimator<Fingerprint>, Error> {
    let mut numbers = [0.0; 10];
    visit_settings(reader, &mut numbers)?;
    let settings = settings_from(numbers).map_err(|error| match error {
        Error::NotPositive { name, value }
        | Error::Negative { name, value }
        | Error::OutOfRange { name, value, .. } => {
            CheckpointError::Impossible { name, value }.into()
        }
        other => other,
    })?;
    if let Some((name, value, _)) = first_difference(numbers, numbers_of(&settings)) {
        return Err(CheckpointError::Impossible { name, value }.into());
    }
    let mut estimator = Estimator {
        control: Fingerprint(0),
        engine: Engine::new(settings),
        last_time: None,
        last_control: None,
    };
    visit_state(reader, &mut estimator)?;
    reader.finish()?;
    Ok(estimator)
}

fn visit_settings<F: Fields>(f: &mut F, numbers: &mut [f64; 10]) -> Result<(), F::Error> {
    let mut named = SETTING_NAMES.into_iter().zip(numbers);
    named.try_for_each(|(name, number)| f.number(name, number, f64::MIN..=f64::MAX))
}

fn visit_state<F: Fields>(
    f: &mut F,
    estimator: &mut Estimator<Fingerprint>,
) -> Result<(), F::Error> {
    f.word(&mut estimator.control.0)?;
    let mut last_s = estimator.last_time.map(UtcTime::unix_seconds);
    f.optional_number("the last time", &mut last_s, UtcTime::RANGE_S)?;
    estimator.last_time = last_s.and_then(|seconds| UtcTime::from_unix_seconds(seconds).ok());
    f.optional_number("the last control input", &mut estimator.last_control, LEVEL)?;

    let engine = &mut estimator.engine;
    for count in &mut engine.counts.0 {
        f.count("a count of readings", count, LARGEST_COUNT)?;
    }
    let total = engine.counts.total();
    f.require(
        (total > 0) == last_s.is_some(),
        "the number of readings",
        total as f64,
    )?;
    let past = *UtcTime::RANGE_S.start()..=last_s.unwrap_or(f64::NEG_INFINITY);
    f.optional_number(
        "the time of the last step",
        &mut engine.step_time_s,
        past.clone(),
    )?;

    visit_recursion(f, &mut engine.recursion, total, &past)?;
    visit_monitor(f, &mut engine.monitor)?;
    let Some(screen) = &mut engine.screen else {
        return Ok(());
    };
    visit_screen(f, screen, &past)?;
    // The gate may reject a reading only if there is a level to report in its place.
    let has_prior = matches!(engine.settings.method, Method::QpnFromPrior { .. });
    let is_fresh = screen.window.len == 0 && (screen.is_starting || has_prior);
    f.require(
        is_fresh || engine.recursion.has_level(),
        "the gate's readings",
        screen.window.len as f64,
    )
}

fn visit_recursion<F: Fields>(
    f: &mut F,
    recursion: &mut Recursion,
    readings: u64,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.count("the readings taken", &mut recursion.taken, readings)?;
    let longest_lead_in = if recursion.is_calibrated() {
        0
    } else {
        readings
    };
    f.count(
        "the readings in the lead-in",
        &mut recursion.lead_in.count,
        longest_lead_in,
    )?;
    f.number("the lead-in's mean", &mut recursion.lead_in.mean, LEVEL)?;
    f.number(
        "the lead-in's sum of squares",
        &mut recursion.lead_in.squares,
        VARIANCE,
    )?;
    // Otherwise it follows from the settings.
    if recursion.measures_its_variance() {
        f.optional_number("R", &mut recursion.reading_variance, VARIANCE)?;
        let is_known = recursion.reading_variance.is_some();
        f.require(
            is_known || recursion.taken == 0,
            "the readings taken without R",
            recursion.taken as f64,
        )?;
    }
    f.number("the datum", &mut recursion.datum, LEVEL)?;
    f.number("the level", &mut recursion.latest.value, LEVEL)?;
    let times = if recursion.has_level() {
        past.clone()
    } else {
        0.0..=0.0
    };
    f.number("the level's time", &mut recursion.latest.time_s, times)?;

    let (mut state, mut p) = (recursion.filter.state(), recursion.filter.covariance());
    f.number("X₁", &mut state.x, LEVEL)?;
    f.number("X₂", &mut state.y, LEVEL)?;
    f.number("P₁₁", &mut p.m11, VARIANCE)?;
    f.number("P₂₂", &mut p.m22, VARIANCE)?;
    let limit = sqrt(p.m11) * sqrt(p.m22) * (1.0 + 1e-9);
    f.number("P₁₂", &mut p.m12, -limit..=limit)?;
    let belief = Belief::trusted(state, Matrix2::new(p.m11, p.m12, p.m12, p.m22));
    recursion.filter = KalmanFilter::from_belief(*recursion.filter.model(), belief);
    Ok(())
}

fn visit_monitor<F: Fields>(f: &mut F, monitor: &mut Monitor) -> Result<(), F::Error> {
    f.number(
        "the monitor's place in its block",
        &mut monitor.filled,
        0.0..=monitor.block_length,
    )?;
    f.number("the monitor's sum", &mut monitor.sum, -1e140..=1e140)?;
    f.number(
        "the variance of the monitor's sum",
        &mut monitor.sum_variance,
        VARIANCE,
    )?;
    f.number(
        "the monitor's weights",
        &mut monitor.weights,
        0.0..=MEMORY + 1.0,
    )?;
    f.number(
        "the monitor's squared weights",
        &mut monitor.squared_weights,
        0.0..=monitor.weights,
    )?;
    f.number(
        "the monitor's ratios",
        &mut monitor.ratios,
        0.0..=(LARGEST_BLOCK_RATIO + 1.0) * monitor.weights,
    )
}

fn visit_screen<F: Fields>(
    f: &mut F,
    screen: &mut Screen,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.flag("the gate's start-up", &mut screen.is_starting)?;
    f.count(
        "the gate's wild readings",
        &mut screen.wild,
        (1 << START_UP) - 1,
    )?;
    f.number(
        "the scatter's variance",
        &mut screen.scatter_variance,
        f64::MIN_POSITIVE..=*VARIANCE.end(),
    )?;
    f.number(
        "the scatter's learning rate",
        &mut screen.learning_rate,
        1e-3..=0.1,
    )?;
    f.number(
        "the cumulative sums' scale",
        &mut screen.cusum_scale,
        0.0..=1e160,
    )?;
    for sum in &mut screen.cusums {
        f.number("a cumulative sum", sum, 0.0..=100.0)?;
    }
    f.optional("the alarm", &mut screen.alarm, |f, alarm: &mut Alarm| {
        f.number("the alarm's time", &mut alarm.before.time_s, past.clone())?;
        f.number("the level before the alarm", &mut alarm.before.value, LEVEL)?;
        f.number(
            "the variance before the alarm",
            &mut alarm.before_variance,
            VARIANCE,
        )?;
        f.optional_number(
            "the time of the last burst",
            &mut alarm.burst_time_s,
            past.clone(),
        )?;
        f.count(
            "the readings since the alarm",
            &mut alarm.readings,
            LARGEST_COUNT,
        )
    })?;

    for time_s in &mut screen.swing_times_s {
        f.optional_number("the time of a swing", time_s, past.clone())?;
    }

    let window = &mut screen.window;
    let longest = if screen.is_starting {
        START_UP - 1
    } else {
        CAPACITY
    };
    f.index("the window's length", &mut window.len, longest)?;
    let mut earliest_s = *past.start();
    for age in (0..window.len).rev() {
        let entry = window.at_age_mut(age);
        f.number(
            "a time in the window",
            &mut entry.sample.time_s,
            earliest_s..=*past.end(),
        )?;
        f.number("a value in the window", &mut entry.sample.value, LEVEL)?;
        f.number("a forecast in the window", &mut entry.expected, LEVEL)?;
        earliest_s = entry.sample.time_s.next_up();
    }
    Ok(())
}
