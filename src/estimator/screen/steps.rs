//! Whether a change of gravity was a step: a generalised likelihood ratio test on the last blocks.
//!
//! The adaptive recursion follows any change, and does not say what shape it had. Two explanations of the history
//! are therefore compared, each with the walk that suits it best: a walk alone, and a walk with one free jump. For
//! a jump in each block, a forward filter covers the blocks before it and a backward filter those after. The two are
//! independent, so their deviances add, and so do their variances. The block itself may hold both levels.
//!
//! The forecast lags a ramp, and would make it look like a step. So the blocks alone decide, unless an earthquake
//! has hidden them.

use super::history::{Entry, History};
use crate::estimator::level::{Average, Level};
use crate::estimator::tuning::{
    DISTURBED_VARIANCE_RATIO, HISTORY_BLOCKS, LEAST_STEP_SCATTERS, MODE_RATIO, RARE_SIGMAS,
    SIGNIFICANT_SIGMAS, SLOPE_SIGMAS, STEADY_VARIANCE_RATIO, STEP_BLOCKS, STEP_SIGMAS,
};
use crate::numeric::math::{larger, ln, smaller, sqrt, square};
use crate::numeric::stats::Line;

/// What the test takes as known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    /// The background's Q₂.
    pub(crate) q2: f64,
    /// In µGal/s. It may have stopped or doubled in a gap.
    pub(crate) drift: f64,
    /// The white density of now, and of quiet times.
    pub(crate) white: f64,
    pub(crate) quiet_white: f64,
    /// What a variance must be multiplied by, for being only measured.
    pub(crate) student_factor: f64,
    /// When the adaptive recursion noticed that gravity moves, if it has.
    pub(crate) noticed_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Jump {
    /// The blocks after the one that holds it.
    pub(crate) later_blocks: usize,
    /// The levels on either side of that block.
    pub(crate) before: Level,
    pub(crate) after: Level,
    /// The variance of their difference.
    pub(crate) variance: f64,
    /// Whether the background walk suits both sides best.
    pub(crate) is_at_rest: bool,
    deviance: f64,
}

impl Jump {
    pub(crate) fn size(&self) -> f64 {
        self.after.value - self.before.value
    }

    /// Whether it has lasted for long enough to be confirmed.
    pub(crate) fn has_lasted(&self) -> bool {
        self.later_blocks + 1 >= STEP_BLOCKS
    }
}

/// The step that the `history` shows so far, if any.
#[cold]
pub(crate) fn find(history: &History, known: &Known) -> Option<Jump> {
    let is_beyond = |jump: &Jump, sigmas: f64| {
        square(jump.size()) > square(sigmas) * known.student_factor * jump.variance
    };
    if known.noticed_s.is_some() && is_shaken(history, known) {
        // Its shape cannot be seen, and a knock is the likely cause.
        let jump = search(
            history,
            history.newest_first().next_back().map(Entry::before),
            known,
        )
        .0;
        if jump.is_at_rest && is_beyond(&jump, STEP_SIGMAS) {
            return Some(jump);
        }
    }
    // An edge in gravity raises the white level for a few blocks, which would hide its shape.
    let unraised = |entry: &Entry| Entry {
        density: smaller(entry.density, known.white),
        ..*entry
    };
    let history = history.newest_first().rev().map(unraised).collect();
    let (jump, gain) = search(&history, None, known);
    if gain > square(STEP_SIGMAS) * known.student_factor {
        return Some(jump);
    }

    // A smaller step does not plainly beat a walk. It needs level ground on both sides, which a ramp lacks.
    let blocks = || history.newest_first().map(Entry::average);
    let sides = [
        line_through(blocks().take(jump.later_blocks)),
        line_through(blocks().skip(jump.later_blocks + 1)),
    ];
    let slope = |products: f64, squares: f64| {
        products * jump.size().signum() > SLOPE_SIGMAS * sqrt(squares)
    };
    let is_sloped = sides.iter().any(|side| slope(side.products, side.squares))
        || slope(
            sides[0].products + sides[1].products,
            sides[0].squares + sides[1].squares,
        );
    let scatters = jump.size().abs() * sqrt(sides[0].weight / jump.later_blocks as f64);
    let is_plain = scatters > RARE_SIGMAS
        && gain > square(SIGNIFICANT_SIGMAS - 1.0)
        && is_beyond(&jump, STEP_SIGMAS);
    // The smallest cannot be told from any part of a slow ramp, so it must be what began the change.
    let is_small = scatters > LEAST_STEP_SCATTERS
        && 3 * jump.later_blocks > HISTORY_BLOCKS
        && gain > 0.0
        && match known.noticed_s {
            Some(noticed_s) => {
                noticed_s > jump.before.time_s && is_beyond(&jump, SIGNIFICANT_SIGMAS)
            }
            None => is_beyond(&jump, STEP_SIGMAS),
        };
    (!is_sloped && (is_plain || is_small)).then_some(jump)
}

/// Whether the older half of the `history` lies in a disturbance. A smooth change that is fast enough to pass for one
/// has far larger first differences than second ones.
fn is_shaken(history: &History, known: &Known) -> bool {
    let older = || history.newest_first().skip(history.len() / 2);
    let (mut allan, mut hadamard) = (0.0, 0.0);
    for ((last, middle), first) in older().zip(older().skip(1)).zip(older().skip(2)) {
        let terms = last.block.terms(&middle.block, &first.block, 0.0);
        (allan, hadamard) = (
            allan + terms.allan / last.density,
            hadamard + terms.hadamard / last.density,
        );
    }
    let disturbed =
        older().filter(|entry| entry.density > DISTURBED_VARIANCE_RATIO * known.quiet_white);
    2 * disturbed.count() > HISTORY_BLOCKS / 2 && allan < STEADY_VARIANCE_RATIO * hadamard
}

fn line_through(blocks: impl Iterator<Item = Average>) -> Line {
    let mut line = Line::default();
    blocks.for_each(|block| line.add(block.end_s, block.value, 1.0 / block.variance));
    line
}

/// The likeliest jump, and by how much it lowers χ² against the best walk alone. It tries faster and faster walks,
/// for as long as one explains the `history` better than the last. The level at its start may have a `prior`.
fn search(history: &History, prior: Option<Level>, known: &Known) -> (Jump, f64) {
    let (mut smooth, mut best) = fit(history, prior, known.q2, known.drift);
    best.is_at_rest = true;
    // The slowest walk that the history could show has a time constant of a quarter of it.
    let newest = history
        .newest_first()
        .next()
        .map(|entry| entry.block)
        .unwrap_or_default();
    let mut added = known.q2
        + known.quiet_white
            / (newest.weight_s * newest.length_s * square(HISTORY_BLOCKS as f64 / 4.0));
    while added < 1e150 {
        let (deviance, jump) = fit(history, prior, known.q2 + added, known.drift);
        if jump.deviance < best.deviance {
            best = jump;
        }
        if !deviance.lt(&smooth) {
            break;
        }
        (smooth, added) = (deviance, added * MODE_RATIO);
    }
    (best, smooth - best.deviance)
}

/// The deviance of the `history` under the walk `q2` alone, and the best jump under it.
fn fit(history: &History, prior: Option<Level>, q2: f64, drift: f64) -> (f64, Jump) {
    let across_gap = |level: Level, start_s: f64| Level {
        variance: level.variance + square(drift * larger(start_s - level.time_s, 0.0)),
        ..level
    };
    // Gives the level after a block, and adds the block to the deviance. The first only sets the level.
    let filter = |(level, deviance): (Option<Level>, f64), block: Average| match level {
        Some(level) => {
            let (after, innovation) = across_gap(level, block.start_s()).update(block, q2);
            (Some(after), deviance + innovation.deviance())
        }
        None => (Some(Level::first(block, q2)), ln(block.variance)),
    };
    let (mut earlier, mut forward) = ([(None, 0.0); HISTORY_BLOCKS], (prior, 0.0));
    for (age, entry) in history.newest_first().enumerate().rev() {
        (earlier[age], forward) = (forward, filter(forward, entry.average()));
    }

    let (mut best, mut backward) = (
        Jump {
            variance: 1.0,
            deviance: f64::INFINITY,
            ..Jump::default()
        },
        (None::<Level>, 0.0),
    );
    for (age, block) in history.newest_first().map(Entry::average).enumerate() {
        if let ((Some(before), earlier_deviance), (Some(after), later_deviance)) =
            (earlier[age], backward)
        {
            let (low, high) = (
                smaller(before.value, after.value),
                larger(before.value, after.value),
            );
            let outside = larger(larger(low - block.value, block.value - high), 0.0);
            let deviance = earlier_deviance
                + square(outside) / block.variance
                + ln(block.variance)
                + later_deviance;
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
        }
        backward = filter(backward, block.reversed());
    }
    (forward.1, best)
}
