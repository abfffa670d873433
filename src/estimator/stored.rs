//! An engine to and from the frozen structs of a checkpoint.

use super::engine::{Engine, Input};
use super::estimate::Counts;
use crate::adapt::check::Checker;
use crate::adapt::measured::{Entry, Learner};
use crate::adapt::walk::{Bank, Rung, Walk};
use crate::adapt::white::{Ladder, White};
use crate::blocks::{Block, Gatherer, Shot, Span, Sums};
use crate::checkpoint::{common, version_2 as v2};
use crate::cycle::CycleCheck;
use crate::level::{Average, Level, Sample};
use crate::recursion::adaptive::Adaptive;
use crate::recursion::calibrated::{Calibrated, CalibratedState};
use crate::recursion::fixed::Fixed;
use crate::recursion::qpn::{Qpn, QpnState};
use crate::screen::outliers::Scatter;
use crate::screen::repeats::Repeats;
use crate::screen::steps::Steps;
use crate::screen::warm_up::WarmUp;
use crate::settings::{Method, Settings};
use crate::stats::Moments;
use crate::units::UtcTime;

/// Between a live value and its frozen twin, either way.
pub(super) trait Mirror<T> {
    fn mirror(self) -> T;
}

impl<A: Mirror<B>, B> Mirror<Option<B>> for Option<A> {
    fn mirror(self) -> Option<B> {
        self.map(A::mirror)
    }
}

impl<A: Mirror<B>, B, const N: usize> Mirror<[B; N]> for [A; N] {
    fn mirror(self) -> [B; N] {
        self.map(A::mirror)
    }
}

/// For twins that still have the same fields. Once a live struct changes, its line no longer compiles.
macro_rules! mirror {
    (plain: $($plain:ty),*) => {$(
        impl Mirror<Self> for $plain {
            fn mirror(self) -> Self {
                self
            }
        }
    )*};
    ($($live:ty = $frozen:ty: $fields:tt)*) => {$(
        mirror!(@from $live, $frozen, $fields);
        mirror!(@from $frozen, $live, $fields);
    )*};
    (@from $from:ty, $to:ty, [$($field:ident),*]) => {
        impl Mirror<$to> for $from {
            fn mirror(self) -> $to {
                type To = $to;
                To { $($field: self.$field.mirror()),* }
            }
        }
    };
}

mirror!(plain: f64, u64, usize);
mirror! {
    Level = common::Level: [time_s, value, variance]
    Sample = common::Sample: [time_s, value]
    Moments = common::Moments: [count, mean, squares]
    QpnState = common::Qpn: [taken, lead_in, measured_variance, datum, latest, state, covariance]
    CalibratedState = v2::Calibrated: [datum, above_datum, variance]
    CycleCheck = v2::Cycle: [steps, sum_s]
    Input = v2::Input: [time_s, gravity, control, sigma]
    Repeats = v2::Repeats: [last, resolution, readings, repeats, run]
    WarmUp = v2::WarmUp: [shots, len, kept]
    Shot = v2::Shot: [time_s, value, weight]
    Sums = v2::Sums: [centre, count, first_s, last_s, weight, sum, squares]
    Scatter = v2::Scatter: [variance, blocks, latest, recent, oldest]
    Ladder = v2::White: [usual, blocks, away_s, chances]
    Entry = v2::Entry: [block, density, forecast]
    Block = v2::Block: [end_s, length_s, mean, weight_s]
    Span = v2::Span: [blocks, average]
    Average = v2::Average: [end_s, length_s, value, variance]
    Bank = v2::Walk: [span, time_s, spans, rungs]
    Rung = v2::Rung: [level, variance, squares, logs]
    Checker = v2::Checker: [span, level, sums]
}

impl Engine {
    /// All but what concerns the control input.
    pub(super) fn save(&self) -> v2::State {
        let mut state = v2::State {
            run: common::Run {
                last_time_s: Some(self.last_time_s).filter(|time_s| time_s.is_finite()),
                counts: self.counts.0,
                step_time_s: self
                    .last_step
                    .map(|[onset_s, _]| onset_s.max(*UtcTime::RANGE_S.start())),
                ..common::Run::default()
            },
            cycle: self.cycle.mirror(),
            unit_sigma: self.unit_sigma,
            repeats: self.screen.repeats.mirror(),
            warm_up: self.warm_up.unwrap_or_default().mirror(),
            running: self.warm_up.is_none().then(|| self.save_running()),
            ..v2::State::default()
        };
        match &self.fixed {
            Fixed::Calibrated(Some((filter, time_s))) => {
                state.calibrated = Some((filter.save().mirror(), *time_s))
            }
            Fixed::Qpn(qpn) => state.qpn = qpn.save().mirror(),
            Fixed::None | Fixed::Calibrated(None) => {}
        }
        match &self.noise.learner {
            Learner::Checking(checker) => state.checker = checker.mirror(),
            Learner::Learning(walk) => state.walk = walk.save().mirror(),
        }
        state
    }

    fn save_running(&self) -> v2::Running {
        let Self {
            screen,
            noise,
            blocks,
            ..
        } = self;
        let mut steps = v2::Steps {
            level: self.adaptive.level.mirror(),
            cusums: screen.steps.cusums,
            len: screen.history.newest_first().len(),
            held: screen.history.held,
            ..v2::Steps::default()
        };
        for (slot, entry) in steps
            .entries
            .iter_mut()
            .zip(screen.history.newest_first().rev())
        {
            *slot = entry.mirror();
        }
        v2::Running {
            progress: v2::Progress {
                is_guess: noise.is_guess,
                is_unrest: screen.is_unrest,
                blocks: blocks.index,
                cycles_left: blocks.cycles_left,
                deadline_s: blocks.deadline_s,
                weight: noise.weight,
                rounding: noise.rounding,
                far_s: screen.steps.far_s,
                suspected: screen.steps.suspected,
                far_run_s: screen.steps.far_run_s,
                step: self.last_step,
            },
            sums: blocks.sums.mirror(),
            scatter: screen.outliers.scatter.mirror(),
            white: noise.white.save().mirror(),
            steps,
        }
    }

    pub(super) fn load(settings: Settings, state: &v2::State) -> Self {
        let (mut engine, noise) = (Self::new(settings), settings.noise);
        engine.last_time_s = state.run.last_time_s.unwrap_or(f64::NEG_INFINITY);
        engine.counts = Counts(state.run.counts);
        engine.last_step = state.run.step_time_s.map(|onset_s| [onset_s, 0.0]);
        (engine.cycle, engine.unit_sigma) = (state.cycle.mirror(), state.unit_sigma);
        engine.screen.repeats = state.repeats.mirror();
        engine.noise.learner = Learner::Checking(state.checker.mirror());
        match settings.method {
            Method::Adaptive { .. } => {
                engine.noise.learner = Learner::Learning(Walk::load(state.walk.mirror()))
            }
            Method::Calibrated => {
                let load = |(saved, time_s): (v2::Calibrated, _)| {
                    (Calibrated::load(noise.into(), saved.mirror()), time_s)
                };
                engine.fixed = Fixed::Calibrated(state.calibrated.map(load));
            }
            Method::Qpn(start) => {
                engine.fixed = Fixed::Qpn(Qpn::load(noise, start, state.qpn.mirror()))
            }
        }
        engine.warm_up = state.running.is_none().then(|| state.warm_up.mirror());
        if let Some(running) = &state.running {
            engine.load_running(running);
        }
        engine
    }

    fn load_running(&mut self, running: &v2::Running) {
        let (
            Self { screen, noise, .. },
            v2::Running {
                progress, steps, ..
            },
        ) = (&mut *self, running);
        (noise.is_guess, screen.is_unrest) = (progress.is_guess, progress.is_unrest);
        (noise.weight, noise.rounding) = (progress.weight, progress.rounding);
        noise.white = White::load(running.white.mirror());
        screen.outliers.scatter = running.scatter.mirror();
        steps.entries[..steps.len]
            .iter()
            .for_each(|entry| screen.history.push(entry.mirror()));
        screen.history.held = steps.held;
        screen.steps = Steps {
            cusums: steps.cusums,
            far_s: progress.far_s,
            suspected: progress.suspected,
            far_run_s: progress.far_run_s,
        };
        self.blocks = Gatherer {
            sums: running.sums.mirror(),
            index: progress.blocks,
            cycles_left: progress.cycles_left,
            deadline_s: progress.deadline_s,
        };
        self.adaptive = Adaptive::at(steps.level.mirror());
        self.last_step = progress.step.or(self.last_step);
        self.set_limits();
    }
}
