//! The adaptive recursion: an interacting multiple model (IMM) filter (Blom and Bar-Shalom 1988).
//!
//! There is a Kalman filter for each mode of the walk. Before each block the filters are mixed by the
//! probabilities of a switch, and after it each is weighted by its likelihood. The estimate and its variance
//! are those of the mixture.
//!
//! The modes are these:
//!
//! - **At rest:** the background walk.
//! - **Shaken:** the same, with blocks that scatter more than their white level has yet shown. It wins over the
//!   moving modes whenever the blocks swing about the level and do not carry it along, as ground motion does.
//! - **Moving:** five faster walks, and a jump. Each is entered with the same small probability. It is left for the
//!   rest half of the time, and otherwise for any moving mode.
//!
//! So mixing takes linear time, and the chain is the same backwards.

use core::array::from_fn;

use crate::estimator::level::{Average, Level};
use crate::estimator::tuning::{
    GROUND_MOTION_WEIGHT, MODE_DWELL, MODE_RATIO, RARE_CHANCE, SHAKEN_CHANCE, WIDER_VARIANCE_RATIO,
};
use crate::numeric::math::{coarse, larger, sqrt, square, student_tail, sum};

pub(crate) const MODES: usize = 8;
const REST: usize = 0;
const SHAKEN: usize = 1;
const JUMP: usize = MODES - 1;
const MOVING_MODES: f64 = (MODES - 2) as f64;

type PerMode = [f64; MODES];

/// The variance that each walk adds to a block, over the variance of a block's mean.
const RATIOS: PerMode = falling_by(MODE_RATIO * MODE_RATIO, 1.0);
/// The probability of leaving each mode after a block. A walk's time constant is 1/√ratio blocks. Shaking lasts
/// until the white level has caught up with it, and a jump seldom lasts at all.
const LEAVING: PerMode = {
    let mut leaving = falling_by(MODE_RATIO, 1.0 / MODE_DWELL);
    (leaving[SHAKEN], leaving[JUMP]) = (0.25 / MODE_DWELL, 1.0 - 1.0 / MODE_DWELL);
    leaving
};

/// A geometric series over the faster walks that ends at `fastest`, and zero for the other modes.
const fn falling_by(ratio: f64, fastest: f64) -> PerMode {
    let (mut series, mut mode) = ([0.0; MODES], JUMP - 1);
    series[mode] = fastest;
    while mode > SHAKEN + 1 {
        series[mode - 1] = series[mode] / ratio;
        mode -= 1;
    }
    series
}

/// How fast gravity moves in each mode.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Walks {
    /// The background's Q₂, in µGal²/s.
    pub(crate) background: f64,
    /// What the fastest walk adds to it.
    pub(crate) fastest: f64,
    /// Moving modes are entered, and left, this many times as often as usual.
    pub(crate) entering: f64,
    pub(crate) leaving: f64,
}

impl Walks {
    /// For blocks of `block_s`, and this `white` density.
    #[inline]
    pub(crate) fn new(background: f64, white: f64, block_s: f64) -> Self {
        Self {
            background,
            fastest: background + white / square(block_s),
            entering: 1.0,
            leaving: 1.0,
        }
    }

    #[inline]
    fn q2(&self) -> PerMode {
        RATIOS.map(|ratio| self.background + ratio * self.fastest)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Imm {
    /// The end of the last block.
    pub(crate) time_s: f64,
    /// The mean of the mixture. Each mode's level is an offset from it.
    pub(crate) mean: f64,
    pub(crate) probabilities: PerMode,
    pub(crate) offsets: PerMode,
    pub(crate) variances: PerMode,
    /// The variance of the last block's jump, if it was in that mode.
    pub(crate) jump: f64,
    /// The variance of the blocks, if they are shaken.
    pub(crate) shaking: f64,
}

impl Imm {
    /// At a `level`, with each mode as likely as it is in the long run.
    pub(crate) fn at(level: Level) -> Self {
        Self {
            time_s: level.time_s,
            mean: level.value,
            probabilities: long_run().map(coarse),
            offsets: [0.0; MODES],
            variances: [coarse(level.variance); MODES],
            jump: 0.0,
            shaking: 0.0,
        }
    }

    /// Takes the next `block`, and gives its likelihood but for a constant factor.
    #[inline]
    pub(crate) fn update(&mut self, block: Average, walks: Walks) -> f64 {
        let prior = self.mixed(walks.entering, walks.leaving);
        let (q2, observed) = (walks.q2(), block.value - self.mean);
        let dead_s = larger(block.start_s() - self.time_s, 0.0);
        // No size of a jump is likelier than another, so that mode takes the size that fits.
        let least_jump = square(MODE_RATIO) * walks.fastest * block.length_s;
        let jump = larger(square(observed - prior.offsets[JUMP]), least_jump);
        let mut before: PerMode = from_fn(|m| prior.variances[m] + q2[m] * dead_s);
        before[JUMP] += jump;

        let innovations: PerMode = from_fn(|m| observed - prior.offsets[m]);
        let earlier = self.shaking * self.probabilities[SHAKEN] / prior.probabilities[SHAKEN];
        let shaking = larger(
            (2.0 * earlier + square(innovations[SHAKEN])) / 3.0,
            WIDER_VARIANCE_RATIO * block.variance,
        );
        let mut variances = [block.variance; MODES];
        variances[SHAKEN] = GROUND_MOTION_WEIGHT * shaking;
        let mut steps: [_; MODES] = from_fn(|m| {
            Average {
                variance: variances[m],
                ..block
            }
            .step(before[m], q2[m])
        });
        steps[SHAKEN].precision =
            1.0 / (before[SHAKEN] + q2[SHAKEN] * block.length_s / 3.0 + shaking);
        let weights: PerMode = from_fn(|m| {
            let precision = steps[m].precision;
            prior.probabilities[m]
                * sqrt(precision)
                * student_tail(square(innovations[m]) * precision)
        });
        let likelihood = sum(weights);
        let scale = 1.0 / likelihood;
        let probabilities = weights.map(|weight| weight * scale);
        let offsets: PerMode = from_fn(|m| prior.offsets[m] + steps[m].gain * innovations[m]);
        let shift = weighted(&probabilities, offsets);
        *self = Self {
            time_s: block.end_s,
            mean: self.mean + shift,
            probabilities: probabilities.map(coarse),
            offsets: offsets.map(|offset| coarse(offset - shift)),
            variances: steps.map(|step| coarse(step.variance)),
            jump,
            shaking: coarse(shaking),
        };
        likelihood
    }

    /// The filters as they start the next block: each is a mixture of those that may switch to it.
    #[inline]
    fn mixed(&self, entering: f64, leaving: f64) -> Self {
        let (starts, leaves) = (
            entering * RARE_CHANCE,
            from_fn(|m| match m {
                REST | SHAKEN => 0.0,
                JUMP => LEAVING[m],
                _ => leaving * LEAVING[m],
            }),
        );
        let switch = |moment: PerMode| -> PerMode {
            let held: PerMode = from_fn(|m| self.probabilities[m] * moment[m]);
            let (calming, stopping) = (
                LEAVING[SHAKEN] * held[SHAKEN],
                weighted(&leaves, held) / 2.0,
            );
            let arriving = stopping / MOVING_MODES + starts * held[REST];
            let mut after: PerMode = from_fn(|m| held[m] * (1.0 - leaves[m]) + arriving);
            after[REST] =
                held[REST] * (1.0 - MOVING_MODES * starts - SHAKEN_CHANCE) + stopping + calming;
            after[SHAKEN] = held[SHAKEN] - calming + SHAKEN_CHANCE * held[REST];
            after
        };
        let probabilities = switch([1.0; MODES]);
        let (sums, squares) = (switch(self.offsets), switch(self.second_moments()));
        let inverses = probabilities.map(|probability| 1.0 / probability);
        let offsets: PerMode = from_fn(|m| sums[m] * inverses[m]);
        Self {
            probabilities,
            offsets,
            variances: from_fn(|m| larger(squares[m] * inverses[m] - square(offsets[m]), 0.0)),
            ..*self
        }
    }

    #[inline]
    fn second_moments(&self) -> PerMode {
        from_fn(|m| self.variances[m] + square(self.offsets[m]))
    }

    /// At the end of the last block. A jump may lie anywhere in that block, and so be up to twice what its mean showed.
    #[inline]
    pub(crate) fn level(&self) -> Level {
        let unseen = self.probabilities[JUMP] * self.jump / 4.0;
        Level {
            time_s: self.time_s,
            value: self.mean,
            variance: weighted(&self.probabilities, self.second_moments()) + unseen,
        }
    }

    /// The posterior mean of Q₂, without the jump.
    #[inline]
    pub(crate) fn q2(&self, walks: Walks) -> f64 {
        walks.background + walks.fastest * weighted(&self.probabilities, RATIOS)
    }

    /// The posterior mean of the variance of the last block's jump.
    #[inline]
    pub(crate) fn jumped(&self) -> f64 {
        self.probabilities[JUMP] * self.jump
    }

    /// The probability that gravity moves faster than its background walk.
    #[inline]
    pub(crate) fn moving(&self) -> f64 {
        self.probabilities[SHAKEN + 1..].iter().sum()
    }

    /// The probability that gravity rests, and that the blocks are as noisy as they were weighted.
    #[inline]
    pub(crate) fn at_rest(&self) -> f64 {
        self.probabilities[REST]
    }

    /// The two-filter smoother's view of the last block, which lasted `length_s` with the gap before it. `later` has
    /// run backwards over all the blocks after it, if there are any.
    ///
    /// A filter's variance goes with √Q₂, so the walks are averaged in that. The size of a jump does not shrink
    /// when its place is unsure, so that is averaged in variance.
    #[cfg(feature = "alloc")]
    pub(crate) fn smoothed(
        &self,
        later: Option<&Self>,
        walks: Walks,
        length_s: f64,
    ) -> SmoothedMode {
        let (q2, mut weights) = (walks.q2(), self.probabilities);
        if let Some(later) = later.map(|later| later.mixed(1.0, 1.0)) {
            let (gap_s, long_run) = (larger(-later.time_s - self.time_s, 0.0), long_run());
            let apart = |m: usize| self.mean - later.mean + (self.offsets[m] - later.offsets[m]);
            let joint: PerMode = from_fn(|m| {
                let precision = 1.0 / (self.variances[m] + later.variances[m] + q2[m] * gap_s);
                let agreement = sqrt(precision) * student_tail(square(apart(m)) * precision);
                weights[m] * later.probabilities[m] / long_run[m] * agreement
            });
            // If they agree in no mode, the jump lies in the next block.
            if sum(joint).is_normal() {
                weights = joint;
            }
        }
        let total = sum(weights);
        let probabilities = weights.map(|weight| weight / total);
        let walk = square(weighted(&probabilities, q2.map(sqrt)));
        SmoothedMode {
            q2: walk + probabilities[JUMP] * self.jump / length_s,
            moving: probabilities[SHAKEN + 1..].iter().sum(),
            shaking: square(probabilities[SHAKEN]) * GROUND_MOTION_WEIGHT * self.shaking,
        }
    }
}

/// What the whole record says of one block's mode.
#[cfg(feature = "alloc")]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SmoothedMode {
    /// For the block and any gap before it, in µGal²/s.
    pub(crate) q2: f64,
    /// The probability that gravity moved in it.
    pub(crate) moving: f64,
    /// The variance that shaking adds to its mean.
    pub(crate) shaking: f64,
}

/// The stationary distribution of the chain, in which as much leaves each mode for the rest as enters it.
fn long_run() -> PerMode {
    let mut odds = LEAVING.map(|leaving| 2.0 * RARE_CHANCE / leaving);
    (odds[REST], odds[SHAKEN]) = (1.0, SHAKEN_CHANCE / LEAVING[SHAKEN]);
    odds.map(|each| each / sum(odds))
}

#[inline]
fn weighted(weights: &PerMode, values: PerMode) -> f64 {
    sum::<MODES>(from_fn(|m| weights[m] * values[m]))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn mixing_equals_the_product_with_the_whole_transition_matrix() {
        let transition = |from: usize, to: usize| match (from, to) {
            (REST, REST) => 1.0 - 6.0 * RARE_CHANCE - SHAKEN_CHANCE,
            (REST, SHAKEN) => SHAKEN_CHANCE,
            (REST, _) => RARE_CHANCE,
            (SHAKEN, REST) => LEAVING[SHAKEN],
            (SHAKEN, SHAKEN) => 1.0 - LEAVING[SHAKEN],
            (SHAKEN, _) | (_, SHAKEN) => 0.0,
            (_, REST) => LEAVING[from] / 2.0,
            _ => LEAVING[from] / 12.0 + f64::from(from == to) * (1.0 - LEAVING[from]),
        };
        let imm = Imm {
            probabilities: from_fn(|m| (m + 1) as f64 / 36.0),
            offsets: from_fn(|m| (m as f64).sin()),
            variances: from_fn(|m| 1.0 + m as f64),
            ..Imm::default()
        };
        let (mixed, rest) = (imm.mixed(1.0, 1.0), Imm::at(Level::default()));
        for to in 0..MODES {
            let shares: PerMode = from_fn(|from| imm.probabilities[from] * transition(from, to));
            let total: f64 = shares.iter().sum();
            let mean = weighted(&shares, imm.offsets) / total;
            let spread = from_fn(|m| imm.variances[m] + square(imm.offsets[m] - mean));
            assert_relative_eq!(mixed.probabilities[to], total, max_relative = 1e-12);
            assert_relative_eq!(mixed.offsets[to], mean, max_relative = 1e-12);
            assert_relative_eq!(
                mixed.variances[to],
                weighted(&shares, spread) / total,
                max_relative = 1e-12
            );
            assert_relative_eq!(
                rest.mixed(1.0, 1.0).probabilities[to],
                rest.probabilities[to],
                max_relative = 1e-6
            );
        }
        assert_relative_eq!(
            square(LEAVING[2] * MODE_DWELL),
            RATIOS[2],
            max_relative = 1e-12
        );
    }
}
