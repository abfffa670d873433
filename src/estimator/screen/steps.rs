//! Whether a change of gravity was a step: a generalised likelihood ratio test on the last blocks.
//!
//! The adaptive recursion follows any change, and does not say what shape it had. Two explanations of the history
//! are therefore compared, each with the walk that suits it best: a walk alone, and a walk with one free jump. For
//! a jump in each block, a forward filter covers the blocks before it and a backward filter those after. The two are
//! independent, so their deviances add, and so do their variances. The block itself may hold both levels.

use super::history::{Entry, History};
use crate::estimator::level::Level;
use crate::estimator::tuning::{
    HISTORY_BLOCKS, MODE_RATIO, SIGNIFICANT_SIGMAS, STEP_BLOCKS, STEP_OVER_SMOOTH, STEP_SIGMAS,
};
use crate::numeric::math::{larger, ln, smaller, square};

/// What the search assumes of gravity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Background {
    pub(crate) q2: f64,
    /// The least Q₂ beyond that which the history could show.
    pub(crate) least_added: f64,
    /// In µGal/s. It may have stopped or doubled in a gap.
    pub(crate) drift: f64,
}

/// The likeliest jump.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Jump {
    /// The blocks after the one that holds it.
    pub(crate) later_blocks: usize,
    /// The levels on either side of that block.
    pub(crate) before: Level,
    pub(crate) after: Level,
    /// The variance of their difference.
    pub(crate) variance: f64,
    /// Whether gravity rests on both sides.
    pub(crate) is_at_rest: bool,
    /// By how much it lowers χ², against the best walk alone.
    pub(crate) gain: f64,
    deviance: f64,
}

impl Jump {
    pub(crate) fn size(&self) -> f64 {
        self.after.value - self.before.value
    }

    /// Whether it is a step, as far as the blocks so far show. They may yet be too few to confirm it.
    ///
    /// One that plainly beats every smooth change is. A small one cannot do that, and a slow ramp looks like it at
    /// first, so it must have come out of a rest and have rested for long since. If it `is_hidden` in a long
    /// disturbance, its shape cannot be seen, and a knock is the likely cause.
    pub(crate) fn is_step(&self, was_at_rest: bool, is_hidden: bool, student_factor: f64) -> bool {
        let is_beyond =
            |sigmas: f64| square(self.size()) > square(sigmas) * student_factor * self.variance;
        let has_rested =
            was_at_rest && self.is_at_rest && 3 * self.later_blocks >= 2 * HISTORY_BLOCKS;
        self.gain > 2.0 * square(SIGNIFICANT_SIGMAS) * student_factor
            || (self.gain > square(SIGNIFICANT_SIGMAS) && is_beyond(STEP_SIGMAS))
            || (has_rested && self.gain > STEP_OVER_SMOOTH && is_beyond(STEP_SIGMAS + 1.0))
            || (is_hidden && self.is_at_rest && is_beyond(STEP_SIGMAS))
    }

    pub(crate) fn has_lasted(&self) -> bool {
        self.later_blocks + 1 >= STEP_BLOCKS
    }
}

/// Tries faster and faster walks, for as long as one explains the `history` better than the last.
#[cold]
pub(crate) fn search(history: &History, background: Background) -> Jump {
    let (mut smooth, mut best) = fit(history, background.q2, background.drift);
    best.is_at_rest = true;
    let mut added = background.least_added;
    while added < 1e150 {
        let (deviance, jump) = fit(history, background.q2 + added, background.drift);
        if jump.deviance < best.deviance {
            best = jump;
        }
        if !deviance.lt(&smooth) {
            break;
        }
        (smooth, added) = (deviance, added * MODE_RATIO);
    }
    Jump {
        gain: smooth - best.deviance,
        ..best
    }
}

/// The deviance of the `history` under the walk `q2` alone, and the best jump under it.
fn fit(history: &History, q2: f64, drift: f64) -> (f64, Jump) {
    let across_gap = |level: Level, start_s: f64| Level {
        variance: level.variance + square(drift * larger(start_s - level.time_s, 0.0)),
        ..level
    };
    let mut earlier = [(Level::default(), 0.0); HISTORY_BLOCKS];
    let (mut level, mut total) = (
        history
            .newest_first()
            .last()
            .map(Entry::before)
            .unwrap_or_default(),
        0.0,
    );
    for (age, entry) in history.newest_first().enumerate().rev() {
        earlier[age] = (level, total);
        let (next, innovation) =
            across_gap(level, entry.block.start_s()).update(entry.average(), q2);
        (level, total) = (next, total + innovation.deviance());
    }

    let mut best = Jump {
        variance: 1.0,
        deviance: f64::INFINITY,
        ..Jump::default()
    };
    let mut later: Option<(Level, f64)> = None;
    for (age, entry) in history.newest_first().enumerate() {
        let block = entry.average();
        let Some((after, later_deviance)) = later else {
            later = Some((Level::first(block.reversed(), q2), ln(block.variance)));
            continue;
        };
        let (before, earlier_deviance) = earlier[age];
        let between = larger(
            smaller(before.value, after.value),
            smaller(block.value, larger(before.value, after.value)),
        );
        let own = square(block.value - between) / block.variance + ln(block.variance);
        let deviance = earlier_deviance + own + later_deviance;
        if deviance <= best.deviance {
            let after = Level {
                time_s: -after.time_s,
                ..after
            };
            let variance = across_gap(before, after.time_s)
                .at(after.time_s, q2)
                .variance
                + after.variance;
            best = Jump {
                later_blocks: age,
                before,
                after,
                variance,
                deviance,
                ..best
            };
        }
        let (next, innovation) = across_gap(after, -block.end_s).update(block.reversed(), q2);
        later = Some((next, later_deviance + innovation.deviance()));
    }
    (total, best)
}
