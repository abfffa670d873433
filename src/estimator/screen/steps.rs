//! Whether a change of gravity was a step: a generalised likelihood ratio test on the last blocks.
//!
//! The adaptive recursion follows any change, and does not say what shape it had. Two explanations of the history
//! are therefore compared, each with the walk that suits it best: a walk alone, and a walk with one free jump. For
//! a jump in each block, a forward filter covers the blocks before it and a backward filter those after. The two are
//! independent, so their deviances add, and so do their variances. The block itself may hold both levels.
//!
//! A jump that does not plainly beat every walk still counts if the blocks are level on both sides, and the two
//! levels differ clearly.
//!
//! The forecast lags a ramp, and would make it look like a step. So the blocks alone decide, unless an earthquake
//! has hidden them.

use super::changes::Changes;
use super::history::{Entry, History};
use crate::estimator::level::{Average, Level};
use crate::estimator::tuning::{
    CORE_SIGMAS, DISTURBED_VARIANCE_RATIO, HISTORY_BLOCKS, LEAST_STEP_SCATTERS, MODE_RATIO,
    RARE_SIGMAS, SIGNIFICANT_SIGMAS, SLOPE_SIGMAS, STEADY_VARIANCE_RATIO, STEP_BLOCKS, STEP_SIGMAS,
    WIDER_VARIANCE_RATIO,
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
    pub(crate) is_disturbed: bool,
    /// The usual white density, and that of quiet times.
    pub(crate) white: f64,
    pub(crate) quiet_white: f64,
    /// What a variance must be multiplied by, for being only measured.
    pub(crate) student_factor: f64,
    /// The change that the adaptive recursion has noticed, if any.
    pub(crate) changes: Changes,
    /// Whether the history goes back to the first reading.
    pub(crate) is_whole: bool,
}

impl Known {
    fn is_beyond(&self, size: f64, variance: f64, sigmas: f64) -> bool {
        square(size) > square(sigmas) * self.student_factor * variance
    }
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

/// The step that the `history` shows so far, if any, and the history with the weights that showed it.
#[cold]
pub(crate) fn find(history: &History, known: &Known) -> Option<(Jump, History)> {
    let (oldest, changes) = (history.newest_first().next_back()?, &known.changes);
    let has_not_rested = changes.open.is_some() || changes.rest.time_s < oldest.block.end_s;
    if has_not_rested && !known.is_disturbed && is_shaken(history, known) {
        // Its shape cannot be seen, and a knock is the likely cause.
        let jump = search(history, Some(changes.rest), known).0;
        let is_step = known.is_beyond(jump.size(), jump.variance, STEP_SIGMAS)
            && still_holds(&jump, history, known);
        return is_step.then_some((jump, *history));
    }
    let lowered = without_edge(history, known);
    let (history, is_disturbed) = (
        lowered.unwrap_or(*history),
        known.is_disturbed && lowered.is_none(),
    );
    let (mut jump, gain) = search(&history, None, known);
    // A block or two that stand apart may be anything.
    if !known.is_whole && history.len() - jump.later_blocks <= STEP_BLOCKS / 2 {
        return None;
    }
    let beats_every_walk = gain > square(STEP_SIGMAS) * known.student_factor;
    let is_step = if is_disturbed {
        beats_every_walk && still_holds(&jump, &history, known)
    } else {
        beats_every_walk || lies_between_levels(&jump, gain, &history, oldest.before(), known)
    };
    // Between flat sides a faster walk fits only by chance, and would make the size less certain than it is.
    let (after, before) = sides(&jump, &history);
    if is_step && !jump.is_at_rest && is_flat(after) && is_flat(before) {
        jump = Jump {
            is_at_rest: true,
            ..fit(&history, None, known.q2, known.drift).1
        };
    }
    is_step.then_some((jump, history))
}

/// Whether the newest blocks show the `jump` too, so that it does not rest on the first block of a disturbance.
fn still_holds(jump: &Jump, history: &History, known: &Known) -> bool {
    let newest = line_through(
        history
            .newest_first()
            .take(STEP_BLOCKS / 2)
            .map(Entry::average),
    );
    jump.is_at_rest
        && known.is_beyond(
            newest.mean - jump.before.value,
            1.0 / newest.weight,
            CORE_SIGMAS,
        )
}

/// Whether a `jump` whose `gain` does not plainly beat a walk is a step all the same. It needs level ground on both
/// sides, which a ramp lacks, and the forecast at the `start` of the `history` must not have been lagging already.
fn lies_between_levels(
    jump: &Jump,
    gain: f64,
    history: &History,
    start: Level,
    known: &Known,
) -> bool {
    let (size, changes, (after, before)) = (jump.size(), &known.changes, sides(jump, history));
    let (later, earlier) = (line_through(after.clone()), line_through(before.clone()));
    let rise =
        |side: Line| size.signum() * side.products / sqrt(larger(side.squares, f64::MIN_POSITIVE));
    let from_start = |side: Line| {
        (
            side.mean - start.value,
            1.0 / side.weight + start.at(side.time_s, known.q2).variance,
        )
    };
    let lag = size.signum() * from_start(earlier).0 / sqrt(from_start(earlier).1);
    let slope = larger(rise(later), (rise(later) + rise(earlier) + lag) / sqrt(3.0));
    let stands_out = |sigmas: f64| known.is_beyond(size, jump.variance, sigmas);
    let is_within = |entry: &Entry, ratio: f64| entry.density < ratio * known.white;
    let is_calm = history
        .newest_first()
        .all(|entry| is_within(entry, DISTURBED_VARIANCE_RATIO * WIDER_VARIANCE_RATIO));
    if !(slope < SLOPE_SIGMAS && (jump.is_at_rest || is_calm || stands_out(2.0 * STEP_SIGMAS))) {
        return false;
    }

    // Chance often favours a faster walk. Where both sides are flat, their means are compared without it.
    let is_flat = is_flat(after) && is_flat(before);
    let of_means =
        1.0 / later.weight + 1.0 / earlier.weight + known.q2 * (later.time_s - earlier.time_s);
    let variance = if jump.is_at_rest && known.is_whole {
        jump.variance
    } else {
        of_means
    };
    let are_apart = |sigmas: f64| known.is_beyond(later.mean - earlier.mean, variance, sigmas);
    let began_the_change = changes.open.is_none() || changes.noticed_s > jump.before.time_s;
    let scatters = size.abs() * sqrt(later.weight / jump.later_blocks as f64);
    let is_medium = scatters > RARE_SIGMAS
        && gain
            > square(if began_the_change {
                CORE_SIGMAS
            } else {
                SIGNIFICANT_SIGMAS
            })
        && (stands_out(STEP_SIGMAS) || is_flat && are_apart(STEP_SIGMAS));
    // The smallest cannot be told from any part of a slow ramp, nor from the first blocks of a rise in the noise.
    let steady = history
        .newest_first()
        .take(jump.later_blocks)
        .filter(|entry| is_within(entry, STEADY_VARIANCE_RATIO));
    let is_small = scatters > LEAST_STEP_SCATTERS
        && began_the_change
        && (known.is_whole || 2 * jump.later_blocks >= history.len())
        && 3 * steady.count() > 2 * jump.later_blocks
        && (is_flat || stands_out(SIGNIFICANT_SIGMAS))
        && if known.is_whole {
            are_apart(if changes.open.is_none() {
                RARE_SIGMAS
            } else {
                SIGNIFICANT_SIGMAS
            })
        } else {
            are_apart(SIGNIFICANT_SIGMAS)
                && known.is_beyond(from_start(later).0, from_start(later).1, RARE_SIGMAS)
        };
    is_medium || is_small
}

/// The blocks after the one that holds a `jump`, and those before it.
fn sides(
    jump: &Jump,
    history: &History,
) -> (
    impl Iterator<Item = Average> + Clone,
    impl Iterator<Item = Average> + Clone,
) {
    let blocks = history.newest_first().map(Entry::average);
    (
        blocks.clone().take(jump.later_blocks),
        blocks.skip(jump.later_blocks + 1),
    )
}

/// Whether some `blocks` agree with their mean.
fn is_flat(blocks: impl Iterator<Item = Average> + Clone) -> bool {
    let count = blocks.clone().count() as f64;
    chi_squared(blocks) < count + 2.0 * sqrt(count)
}

/// A large step raises the white level for a few blocks, which would hide its shape. So if the blocks after such a
/// rise lie on a line at the usual `white` density, apart from those before, this gives it back to them.
fn without_edge(history: &History, known: &Known) -> Option<History> {
    let white = known.white;
    let is_raised = |entry: &Entry| entry.density > DISTURBED_VARIANCE_RATIO * white;
    let edge = history
        .newest_first()
        .rposition(is_raised)
        .filter(|&edge| edge > 3)?;
    let before = history
        .newest_first()
        .skip(edge + 1)
        .take(2)
        .next_back()?
        .block;
    let with_walk = white + known.q2 * before.length_s * before.weight_s * edge as f64 / 3.0;
    let later = || {
        history
            .newest_first()
            .take(edge)
            .map(|entry| entry.block.with_density(with_walk))
    };
    let line = line_through(later());
    let misfit = chi_squared(later()) - square(line.products) / line.squares;
    let is_apart = square(line.mean - before.mean) > square(RARE_SIGMAS) * white / before.weight_s;
    let lowered = |entry: &Entry| Entry {
        density: smaller(entry.density, white),
        ..*entry
    };
    (is_apart && misfit < STEADY_VARIANCE_RATIO * edge as f64)
        .then(|| history.newest_first().rev().map(lowered).collect())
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

/// Of some `blocks` about their mean.
fn chi_squared(blocks: impl Iterator<Item = Average> + Clone) -> f64 {
    let mean = line_through(blocks.clone()).mean;
    blocks
        .map(|block| square(block.value - mean) / block.variance)
        .sum()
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
