//! Live structs that have a frozen twin in a checkpoint, field for field.

use super::engine::Input;
use crate::checkpoint::{common, version_2 as v2, version_3 as v3};
use crate::estimator::blocks::Span;
use crate::estimator::level::{Average, Level, Sample};
use crate::estimator::noise::check::Checker;
use crate::estimator::noise::floor::Floor;
use crate::estimator::noise::trend::{Faults, Trend};
use crate::estimator::noise::walk::{Bank, Rung};
use crate::estimator::noise::white::Ladder;
use crate::estimator::recursion::calibrated::CalibratedState;
use crate::estimator::recursion::qpn::QpnState;
use crate::estimator::screen::bursts::{Bursts, Run};
use crate::estimator::screen::skew::Skew;
use crate::numeric::stats::Moments;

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
    Input = v2::Input: [time_s, gravity, control, sigma]
    Ladder = v2::White: [usual, blocks, away_s, chances]
    Span = v2::Span: [blocks, average]
    Average = v2::Average: [end_s, length_s, value, variance]
    Bank = v2::Walk: [span, time_s, spans, rungs]
    Rung = v2::Rung: [level, variance, squares, logs]
    Checker = v2::Checker: [span, level, sums]
    Input = v3::Held: [time_s, gravity, control, sigma]
    Bursts = v3::Bursts: [sums, run]
    Run = v3::Run: [readings, count, height, limit]
    Skew = v3::Skew: [readings, sum, squares]
    Floor = v3::Floor: [density, quiet_blocks, too_quiet_s]
    Trend = v3::Trend: [last, length_s, precision, means, levels, variance, spans, products, recent, fastest, pause, resumed_s, faults]
    Faults = v3::Faults: [time_s, drift, tide, clock]
}
