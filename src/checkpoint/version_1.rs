//! The fields of format version 1, in order, with the values each can take.
//!
//! Users have these on disk, so this list never changes.

use core::ops::RangeInclusive;

use super::common::{self, LARGEST_COUNT, LEVEL, Level, Qpn, Run, Sample, VARIANCE};
use super::fields::Fields;
use super::settings::{Method, Settings};
use crate::numeric::math::ceil;

const START_UP: usize = 16;
const WINDOW: usize = 96;

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) run: Run,
    /// The calibrated recursion was stored in the fields of the QPN one.
    pub(crate) recursion: Qpn,
    pub(crate) monitor: Monitor,
    pub(crate) gate: Gate,
}

/// The noise check.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Monitor {
    pub(crate) filled: f64,
    pub(crate) sum: f64,
    pub(crate) sum_variance: f64,
    pub(crate) weights: f64,
    pub(crate) squared_weights: f64,
    pub(crate) ratios: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Gate {
    pub(crate) is_starting: bool,
    pub(crate) wild: u64,
    pub(crate) scatter_variance: f64,
    pub(crate) learning_rate: f64,
    pub(crate) cusum_scale: f64,
    pub(crate) cusums: [f64; 2],
    pub(crate) alarm: Option<Alarm>,
    pub(crate) swing_times_s: [Option<f64>; 2],
    /// The last readings, oldest first, each with the level that was forecast for it.
    pub(crate) window: [(Sample, f64); WINDOW],
    pub(crate) window_len: usize,
}

impl Default for Gate {
    fn default() -> Self {
        Self {
            is_starting: false,
            wild: 0,
            scatter_variance: 0.0,
            learning_rate: 0.0,
            cusum_scale: 0.0,
            cusums: [0.0; 2],
            alarm: None,
            swing_times_s: [None; 2],
            window: [Default::default(); WINDOW],
            window_len: 0,
        }
    }
}

/// The readings left the forecast `readings` ago.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Alarm {
    pub(crate) before: Level,
    pub(crate) burst_time_s: Option<f64>,
    pub(crate) readings: u64,
}

pub(super) fn visit<F: Fields>(
    f: &mut F,
    settings: &Settings,
    state: &mut State,
) -> Result<(), F::Error> {
    f.require(
        settings.method() != Method::Adaptive,
        "the method in version 1",
        3.0,
    )?;
    let past = common::visit_run(f, &mut state.run)?;
    let readings = state.run.counts.iter().sum();
    common::visit_qpn(f, &mut state.recursion, settings.method(), readings, &past)?;
    let block_length = ceil(300.0 / settings.cycle_s()).max(32.0);
    visit_monitor(f, &mut state.monitor, block_length)?;
    if !settings.has_gate() {
        return Ok(());
    }
    let gate = &mut state.gate;
    visit_gate(f, gate, &past)?;
    // The gate may reject a reading only if there is a level to report in its place.
    let has_prior = settings.method() == Method::QpnFromPrior;
    let is_fresh = gate.window_len == 0 && (gate.is_starting || has_prior);
    let has_level = state.recursion.taken > 0 || state.recursion.lead_in.count > 0;
    let readings = gate.window_len as f64;
    f.require(is_fresh || has_level, "the gate's readings", readings)
}

fn visit_monitor<F: Fields>(f: &mut F, m: &mut Monitor, length: f64) -> Result<(), F::Error> {
    f.number("the monitor's place", &mut m.filled, 0.0..=length)?;
    f.number("the monitor's sum", &mut m.sum, -1e140..=1e140)?;
    f.number("the monitor's variance", &mut m.sum_variance, VARIANCE)?;
    common::visit_ratios(f, [&mut m.weights, &mut m.squared_weights, &mut m.ratios])
}

fn visit_gate<F: Fields>(
    f: &mut F,
    gate: &mut Gate,
    past: &RangeInclusive<f64>,
) -> Result<(), F::Error> {
    f.flag("the gate's start-up", &mut gate.is_starting)?;
    f.count("the wild readings", &mut gate.wild, (1 << START_UP) - 1)?;
    let positive = f64::MIN_POSITIVE..=*VARIANCE.end();
    f.number("the scatter", &mut gate.scatter_variance, positive)?;
    f.number("the learning rate", &mut gate.learning_rate, 1e-3..=0.1)?;
    f.number("the sums' scale", &mut gate.cusum_scale, 0.0..=1e160)?;
    for sum in &mut gate.cusums {
        f.number("a cumulative sum", sum, 0.0..=100.0)?;
    }
    f.optional("the alarm", &mut gate.alarm, |f, alarm: &mut Alarm| {
        common::visit_level(f, &mut alarm.before, past)?;
        f.optional_number("a burst's time", &mut alarm.burst_time_s, past.clone())?;
        f.count("the alarm's readings", &mut alarm.readings, LARGEST_COUNT)
    })?;
    for time_s in &mut gate.swing_times_s {
        f.optional_number("the time of a swing", time_s, past.clone())?;
    }

    let longest = if gate.is_starting {
        START_UP - 1
    } else {
        WINDOW
    };
    f.index("the window's length", &mut gate.window_len, longest)?;
    let mut earliest_s = *past.start();
    for (sample, expected) in &mut gate.window[..gate.window_len] {
        let times = earliest_s..=*past.end();
        f.number("a time in the window", &mut sample.time_s, times)?;
        f.number("a value in the window", &mut sample.value, LEVEL)?;
        f.number("a forecast in the window", expected, LEVEL)?;
        earliest_s = sample.time_s.next_up();
    }
    Ok(())
}
