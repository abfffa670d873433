//! Between the live state and the frozen structs of the newest checkpoint format.

use super::blocks::{Block, Gatherer, Residual, Sums, Terms};
use super::engine::{Engine, Input, Stage};
use super::estimate::{Counts, Status, Step};
use super::level::{Level, Sample};
use super::live::LastReading;
use super::noise::check::Checker;
use super::noise::floor::Floor;
use super::noise::measured::MeasuredNoise;
use super::noise::regression::Products;
use super::noise::span::{OpenSpan, Span};
use super::noise::trend::{Shift, Trend, TrendSpan, WrongTide};
use super::noise::walk::Walk;
use super::noise::white::White;
use super::recursion::adaptive::Imm;
use super::recursion::calibrated::{Calibrated, CalibratedState};
use super::recursion::fixed::Fixed;
use super::recursion::qpn::{Qpn, QpnState};
use super::running::Running;
use super::screen::bursts::{Bursts, Run};
use super::screen::changes::{Changes, Movement};
use super::screen::fills::{Fills, Streak};
use super::screen::history::Entry;
use super::screen::outliers::{Outliers, Scatter};
use super::screen::skew::Skew;
use super::screen::two_levels::TwoLevels;
use super::settings::{Gate, Method, QpnStart, Settings, Stamp};
use super::warm_up::WarmUp;
use crate::checkpoint::{self, List, common, version_4 as v4};
use crate::error::Error;
use crate::noise::Noise;
use crate::numeric::cycle::CycleCheck;
use crate::numeric::ring::Ring;
use crate::numeric::stamps::WildStamp;
use crate::numeric::stats::Moments;
use crate::units::Acceleration;

/// From a live value to its frozen twin, or back.
pub(super) trait Convert<T> {
    fn convert(self) -> T;
}

macro_rules! conversions {
    ($([$($generics:tt)*] $from:ty => $to:ty: |$value:ident| $body:expr;)*) => {$(
        impl<$($generics)*> Convert<$to> for $from {
            fn convert(self) -> $to {
                let $value = self;
                $body
            }
        }
    )*};
}

const STAMPS: [Stamp; 4] = [Stamp::Instant, Stamp::Start, Stamp::Middle, Stamp::End];
const STATUSES: [Status; 4] = [Status::Ok, Status::Outlier, Status::Missing, Status::Step];

conversions! {
    [] f64 => f64: |same| same;
    [] u64 => u64: |same| same;
    [] usize => usize: |same| same;
    [] bool => bool: |same| same;
    [] Status => usize: |status| status as usize;
    [] usize => Status: |code| STATUSES[code];
    [] Stamp => usize: |stamp| stamp as usize;
    [] usize => Stamp: |code| STAMPS[code];
    [A: Convert<B>, B] Option<A> => Option<B>: |value| value.map(A::convert);
    [A: Convert<B>, B, const N: usize] [A; N] => [B; N]: |items| items.map(A::convert);
    [A: Convert<B> + Copy, B: Copy + Default, const N: usize] Ring<A, N> => List<B, N>: |ring| {
        ring.newest_first().rev().map(|item| item.convert()).collect()
    };
    [A: Convert<B> + Copy, B: Copy + Default, const N: usize] List<A, N> => Ring<B, N>: |list| {
        list.items().iter().map(|item| item.convert()).collect()
    };
}

/// For twins with the same fields. Those of the live one that follow from the others come after a `;`. Once a live
/// struct gains a field, its line no longer compiles, and the format needs a new version.
macro_rules! twins {
    ($($live:ident = $frozen:path: [$($field:ident),* $(; $($derived:ident),*)?])*) => {$(
        conversions! {
            [] $live => $frozen: |live| { use $frozen as To; To { $($field: live.$field.convert()),* } };
            [] $frozen => $live: |frozen| $live { $($field: frozen.$field.convert(),)* $($($derived: Default::default()),*)? };
        }
    )*};
}

twins! {
    Sample = common::Sample: [time_s, value]
    Moments = common::Moments: [count, mean, squares]
    QpnState = common::Qpn: [taken, lead_in, measured_variance, datum, latest, state, covariance]
    CalibratedState = common::Calibrated: [datum, above_datum, variance]
    Input = v4::Held: [time_s, gravity, control, sigma]
    LastReading = v4::LastReading: [control, status, weight]
    CycleCheck = v4::CycleCheck: [steps, sum_s, squares_s2]
    Step = v4::Step: [onset_s, before, size, variance]
    WildStamp = v4::WildStamp: [row, time_s, off_s]
    Fills = v4::Fills: [last, last_value, change, elapsed_s, resolution, readings, repeats, lines, ended, opening, found_s, found]
    Streak = v4::Streak: [hits, run]
    Residual = v4::Residual: [time_s, value, control, weight]
    Running = v4::Running: [
        blocks, outliers, skew, two_levels, noise, imm, history, changes, trend,
        is_disturbed, disturbed_s, suspected, left_gate_s, huge_step; forecast
    ]
    Gatherer = v4::Gatherer: [sums, index, cycles_left, deadline_s]
    Sums = v4::Sums: [centre, count, first_s, last_s, weight, sum, squares, cubes, control]
    Outliers = v4::Outliers: [count, scatter, recent, bursts, widest, has_passed_gate; limits]
    Scatter = v4::Scatter: [variance, blocks, latest]
    Bursts = v4::Bursts: [sums, run]
    Run = v4::BurstRun: [readings, count, height, limit]
    Skew = v4::Skew: [readings, sum, squares]
    TwoLevels = v4::TwoLevels: [looks, found, upper_share, lower, apart]
    MeasuredNoise = v4::MeasuredNoise: [white, is_guess, weight, rounding, floor, open, learning, checker; walk]
    White = v4::White: [usual, blocks, away_s, away, probabilities; excess]
    Terms = v4::Terms: [allan, hadamard]
    Floor = v4::Floor: [density, quiet_blocks, too_quiet_s]
    OpenSpan = v4::OpenSpan: [blocks, span]
    Span = v4::Span: [centre_s, spread_s, value, variance, is_at_rest]
    Walk = v4::Walk: [octaves, spans, terms, squares, logs]
    Checker = v4::Checker: [level, weights, squared_weights, ratios]
    Level = v4::Level: [time_s, value, variance]
    Imm = v4::Imm: [time_s, mean, probabilities, offsets, variances, jump, shaking]
    Entry = v4::Entry: [block, density, innovation, variance]
    Block = v4::Block: [end_s, length_s, mean, weight_s]
    Changes = v4::Changes: [rest, open, noticed_s, last]
    Movement = v4::Movement: [start_s, end_s, size]
    Trend = v4::Trend: [
        last_s, last_control, open, levels, variance, spans, mark_s, before, since,
        fastest, pause, is_pause_suspect, tide, clock
    ]
    TrendSpan = v4::TrendSpan: [length_s, precision, walk, means]
    Products = v4::Products: [spans, length_s, sums]
    Shift = v4::Shift: [time_s, by_s]
    WrongTide = v4::WrongTide: [time_s, excess, lead_s]
}

impl Engine {
    /// All but what concerns the control input and the judge of stamps.
    pub(super) fn save(&self) -> v4::State {
        let mut state = v4::State::default();
        state.run.last_time_s = Some(self.last_time_s).filter(|time_s| time_s.is_finite());
        state.run.counts = self.counts.0;
        match &self.fixed {
            Fixed::Calibrated(Some((filter, time_s))) => {
                state.recursion.calibrated = Some((filter.save().convert(), *time_s))
            }
            Fixed::Qpn(qpn) => state.recursion.qpn = qpn.save().convert(),
            Fixed::None | Fixed::Calibrated(None) => {}
        }
        let rest = &mut state.rest;
        (rest.stamp, rest.cycle, rest.fills) = (
            self.settings.stamp.convert(),
            self.cycle.convert(),
            self.fills.convert(),
        );
        (rest.last_step, rest.wild_stamp) = (self.last_step.convert(), self.wild_stamp.convert());
        rest.unit_sigma = self.unit_sigma;
        match self.stage {
            Stage::Starting(warm_up) => {
                rest.warm_up = warm_up
                    .residuals()
                    .iter()
                    .map(|residual| residual.convert())
                    .collect();
                rest.kept = warm_up.kept;
            }
            Stage::Running(running) => rest.running = Some(running.convert()),
        }
        state
    }

    pub(super) fn load(settings: Settings, state: &v4::State) -> Self {
        let (
            noise,
            v4::State {
                run,
                recursion,
                rest,
            },
        ) = (settings.noise, state);
        let stage = if let Some(running) = rest.running {
            let mut running: Running = running.convert();
            running.noise.derive(&settings);
            running.prepare(&settings);
            Stage::Running(running)
        } else {
            let items = rest.warm_up.items();
            let residuals = core::array::from_fn(|index| {
                items
                    .get(index)
                    .map_or_else(Residual::default, |item| item.convert())
            });
            Stage::Starting(WarmUp {
                residuals,
                len: items.len(),
                kept: rest.kept,
            })
        };
        let calibrated = |(saved, time_s): (common::Calibrated, f64)| {
            (Calibrated::load(noise.into(), saved.convert()), time_s)
        };
        Self {
            settings,
            stage,
            fills: rest.fills.convert(),
            fixed: match settings.method {
                Method::Adaptive { .. } => Fixed::None,
                Method::Calibrated => Fixed::Calibrated(recursion.calibrated.map(calibrated)),
                Method::Qpn(start) => Fixed::Qpn(Qpn::load(noise, start, recursion.qpn.convert())),
            },
            cycle: rest.cycle.convert(),
            counts: Counts(run.counts),
            last_time_s: run.last_time_s.unwrap_or(f64::NEG_INFINITY),
            last_step: rest.last_step.convert(),
            wild_stamp: rest.wild_stamp.convert(),
            unit_sigma: rest.unit_sigma,
        }
    }
}

impl Settings {
    pub(super) fn save(&self) -> checkpoint::Settings {
        let Self {
            noise,
            method,
            gate,
            ..
        } = *self;
        let (code, prior, variance, lead_in) = match method {
            Method::Calibrated => (0.0, 0.0, 0.0, 0.0),
            Method::Qpn(QpnStart::Given {
                prior,
                reading_variance,
            }) => (1.0, prior, reading_variance, 0.0),
            Method::Qpn(QpnStart::LeadIn { readings }) => (2.0, 0.0, 0.0, readings as f64),
            Method::Adaptive { is_told } => (3.0 + f64::from(is_told), 0.0, 0.0, 0.0),
        };
        let scatter = noise.scatter().map_or(0.0, Acceleration::microgal);
        let (threshold, patience_s) =
            gate.map_or((0.0, 0.0), |gate| (gate.threshold(), gate.patience_s()));
        checkpoint::Settings([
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
        ])
    }

    pub(super) fn load(saved: &checkpoint::Settings, stamp: Stamp) -> Result<Self, Error> {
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
        ] = saved.0;
        let mut noise = Noise::from_densities(q1, q2, cycle_s)?;
        if scatter != 0.0 {
            noise = noise.with_scatter(Acceleration::from_microgal(scatter))?;
        }
        let method = match code as u8 {
            0 => Method::Calibrated,
            1 => Method::Qpn(QpnStart::given(
                Acceleration::from_microgal(prior),
                variance,
            )?),
            2 => Method::Qpn(QpnStart::lead_in(lead_in as u64)?),
            code => Method::Adaptive { is_told: code == 4 },
        };
        let gate = || {
            Gate::default()
                .with_threshold(threshold)?
                .with_patience_s(patience_s)
        };
        let gate = (threshold != 0.0).then(gate).transpose()?;
        Ok(Self {
            noise,
            method,
            gate,
            stamp,
        })
    }
}
