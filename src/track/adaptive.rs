//! The adaptive smoother: the ordinary one, with the noise and the walk that each block is likeliest to have had.

use alloc::vec::Vec;

use super::blocks::{Blocks, Link};
use super::chain::{Chain, Forward};
use super::modes::smoothed_modes;
use super::noise::RecordNoise;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::engine::Engine;
use crate::estimator::level::{Interval, Level};
use crate::estimator::recursion::adaptive::SmoothedMode;
use crate::estimator::screen::changes::{Changes, Movement};
use crate::estimator::tuning::{HISTORY_BLOCKS, SIGNIFICANT_SIGMAS};
use crate::numeric::math::{larger, square};

/// The white density, µGal²·s, of readings of weight 1 in the block that ends then.
#[derive(Clone, Copy, Debug)]
pub(super) struct WhiteUntil {
    pub(super) end_s: f64,
    pub(super) density: f64,
    /// The probability that gravity moved or stepped in it.
    pub(super) moving: f64,
}

pub(super) struct Adaptive {
    pub(super) chain: Chain,
    pub(super) whites: Vec<WhiteUntil>,
    /// The background's Q₂.
    pub(super) q2: f64,
    pub(super) doubts: Vec<Doubt>,
    /// Why the record gives no σ, if it gives none.
    pub(super) sigma: Result<(), Error>,
}

/// The `engine` has run over the same readings. There is at least one block.
pub(super) fn smooth(mut blocks: Blocks, engine: &Engine) -> Adaptive {
    blocks.close();
    let (mut noise, cycle_s) = (
        RecordNoise::new(&blocks, engine),
        engine.settings().cycle_s(),
    );
    // A steady drift that is left in passes for a far larger walk, which would widen every σ.
    let origin_s = blocks.blocks[0].end_s;
    let drift = match engine.faults().drift {
        0.0 => 0.0,
        _ => blocks.remove_slope(noise.levels.iter().map(|white| white.level), origin_s),
    };
    noise.learn_walk(&blocks, engine.settings().known_walk());
    let modes = smoothed_modes(&blocks, &noise);

    let count = blocks.blocks.len();
    let (mut forward, mut whites) = (Forward::with_capacity(count), Vec::with_capacity(count));
    for (index, (block, &link)) in blocks.blocks.iter().zip(&blocks.links).enumerate() {
        let mut average = noise.weigh(&blocks, index).0;
        average.variance += modes[index].shaking;
        if let (Link::Step, Some(old)) = (link, forward.level()) {
            forward.take_back_after(surely_old_until_s(&blocks, &noise, index, old));
        }
        let before = forward.level().filter(|_| link == Link::Walk);
        let dead_s = before.map(|before| {
            Interval::between_readings(block.start_s() + cycle_s - before.time_s, cycle_s).dead_s
        });
        forward.add(average, dead_s, modes[index].q2);
        whites.push(WhiteUntil {
            end_s: block.end_s,
            density: average.variance * block.weight_s,
            moving: if link == Link::Step {
                1.0
            } else {
                modes[index].moving
            },
        });
    }
    let (chain, q2) = (
        forward.smooth(),
        noise.weigh(&blocks, count / 2).1.background,
    );
    let mut doubts = Vec::from_iter(
        changes(&blocks, &modes, &chain).map(|change| change.doubt(DoubtKind::Changed)),
    );
    doubts.extend(disturbed_start(&blocks, &noise));
    Adaptive {
        chain: chain
            .with_outer_slopes(
                HISTORY_BLOCKS / 2,
                [0, count - 1].map(|index| modes[index].moving),
            )
            .with_drift(drift, origin_s),
        whites,
        q2,
        doubts,
        sigma: noise.sigma,
    }
}

/// The end of the last block that surely lies before the step at block `start`, from the `old` level.
///
/// A step that comes with an earthquake shows only once the ground is quiet. The blocks that cannot
/// tell the two levels apart are then left out, so that the step may lie anywhere among them.
fn surely_old_until_s(blocks: &Blocks, noise: &RecordNoise, start: usize, old: Level) -> f64 {
    let after = (start..blocks.blocks.len()).take(HISTORY_BLOCKS);
    let after = after.take_while(|&index| index == start || blocks.links[index] == Link::Walk);
    let (sum, weight) =
        after
            .map(|index| noise.weigh(blocks, index).0)
            .fold((0.0, 0.0), |(sum, weight), block| {
                (
                    sum + (block.value - old.value) / block.variance,
                    weight + 1.0 / block.variance,
                )
            });
    let jump = sum / weight;

    // The deviance of an onset at each block, against the best so far.
    let (mut last_old, mut deviance) = (start - 1, 0.0);
    for index in (0..start)
        .rev()
        .take_while(|&index| blocks.links[index] == Link::Walk)
    {
        let (block, walks) = noise.weigh(blocks, index);
        let (offset, variance) = (
            block.value - old.value,
            block.variance + old.at(block.end_s, walks.background).variance,
        );
        deviance = larger(
            deviance + (square(offset - jump) - square(offset)) / variance,
            0.0,
        );
        if deviance > square(SIGNIFICANT_SIGMAS) {
            break;
        }
        last_old = index - 1;
    }
    blocks.blocks[last_old].end_s
}

/// A disturbance with calm on both sides shows whether gravity stepped in it. One that opens the record cannot.
fn disturbed_start(blocks: &Blocks, noise: &RecordNoise) -> Option<Doubt> {
    let first = &noise.levels[..noise.levels.len().min(HISTORY_BLOCKS / 4)];
    let is_disturbed =
        |index: &usize| noise.levels[*index].ground_motion > noise.levels[*index].level;
    let onset = (0..first.len()).find(is_disturbed)?;
    let last = (onset..noise.levels.len())
        .take_while(is_disturbed)
        .last()?;
    let (start_s, end_s) = (blocks.blocks[0].start_s(), blocks.blocks[last].end_s);
    (last >= HISTORY_BLOCKS / 4)
        .then(|| Doubt::new(DoubtKind::DisturbedStart, end_s - start_s, start_s).until(end_s))
}

/// The smooth changes, each trimmed to the time in which gravity is on its way.
fn changes<'a>(
    blocks: &'a Blocks,
    modes: &[SmoothedMode],
    chain: &'a Chain,
) -> impl Iterator<Item = Movement> + use<'a> {
    /// A change has not begun, or is over, within this share of its size.
    const MARGIN: f64 = 0.05;

    let (mut level_at, mut finder, mut found) = (chain.levels(), Changes::default(), Vec::new());
    for ((block, &link), mode) in blocks.blocks.iter().zip(&blocks.links).zip(modes) {
        let level = level_at(block.end_s);
        if link != Link::Walk {
            found.extend(finder.under_way());
            finder = Changes {
                rest: level,
                ..Changes::default()
            };
        }
        finder.update(level, mode.moving, block.length_s);
        found.extend(finder.last.take());
    }
    found.extend(finder.under_way());

    let mut level_at = chain.levels();
    found.into_iter().map(move |change| {
        let [first, last] = [change.start_s, change.end_s]
            .map(|time_s| blocks.blocks.partition_point(|block| block.end_s < time_s));
        let levels = Vec::from_iter(
            blocks.blocks[first..=last]
                .iter()
                .map(|block| level_at(block.end_s)),
        );
        let is_apart = |a: &Level, b: &Level| {
            square(a.value - b.value) > larger(square(MARGIN * change.size), b.variance)
        };
        let start = levels
            .iter()
            .position(|level| is_apart(level, &levels[0]))
            .unwrap_or(1);
        let end = levels
            .iter()
            .rposition(|level| is_apart(level, &levels[last - first]))
            .unwrap_or(0);
        let start_s = levels[start - 1].time_s;
        Movement {
            start_s,
            end_s: levels[(end + 1).min(last - first)].time_s.max(start_s),
            ..change
        }
    })
}
