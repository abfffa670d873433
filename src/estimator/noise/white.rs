//! The white level as it changes: a hidden Markov model on levels about the usual one.
//!
//! Each block gives one term of the Hadamard variance, which is the level times χ² with one degree of
//! freedom. The levels are a factor of two apart, and catch storms and earthquakes within a block or two. The
//! usual level is the mean of the terms that belong to it, and so is as precise as a mean.

use core::array::from_fn;

use crate::estimator::blocks::Terms;
use crate::estimator::tuning::{
    FALL_SHARE, GROUND_MOTION_RATIO, GROUND_MOTION_WEIGHT, GUESS_BLOCKS, MEASURING_BLOCKS,
    STUDENT_TERMS, UNUSUAL_CREEP, UNUSUAL_JUMP, USUAL_CREEP, USUAL_JUMP, WHITE_MEMORY_BLOCKS,
    WHITE_MEMORY_S,
};
use crate::numeric::math::{coarse, larger, smaller, sqrt, square, student_tail, sum};
use crate::numeric::stats;

/// From a start inside an earthquake, 32 times too noisy, to a thousand times the usual noise.
const LEVELS: usize = 16;
const USUAL: usize = 5;
/// Each level's σ over the usual one.
const SIGMAS: [f64; LEVELS] = {
    let (mut sigmas, mut level) = ([0.0; LEVELS], 0);
    while level < LEVELS {
        sigmas[level] = (1 << level) as f64 / (1 << USUAL) as f64;
        level += 1;
    }
    sigmas
};
/// Keeps sums of squares far from overflowing.
const LARGEST_WHITE: f64 = 1e140;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct White {
    /// µGal²·s.
    pub(crate) usual: f64,
    /// How many blocks that rests on.
    pub(crate) blocks: f64,
    /// For how long the level has mostly been another.
    pub(crate) away_s: f64,
    /// Fading sums of the terms in that time, each over the level.
    pub(crate) away: Terms,
    pub(crate) probabilities: [f64; LEVELS],
    /// The level over the usual one. It is the square of the mean σ, which unlike the mean variance is not
    /// ruled by the unlikely top levels.
    pub(crate) excess: f64,
}

impl White {
    /// At a `usual` level that is worth so many `blocks`.
    pub(crate) fn new(usual: f64, blocks: f64) -> Self {
        Self {
            usual: smaller(usual, LARGEST_WHITE),
            blocks,
            probabilities: from_fn(|level| f64::from(level == USUAL)),
            excess: 1.0,
            ..Self::default()
        }
    }

    /// At the mean of some Hadamard `terms`, less any that are out of all proportion, but not below `least`.
    pub(crate) fn from_terms(terms: &mut [f64], least: f64) -> Self {
        // 50 times the median of χ² is 4.8σ.
        let limit = 50.0 * stats::median(terms).unwrap_or(0.0);
        let kept = || terms.iter().filter(|&&term| term <= limit);
        let count = larger(kept().count() as f64, 1.0);
        Self::new(larger(kept().sum::<f64>() / count, least), count)
    }

    /// Takes the `terms` of a block of `length_s`. If another level has outlasted the `patience_s`, it
    /// becomes the usual one, and this gives their ratio.
    #[inline]
    pub(crate) fn update(
        &mut self,
        terms: Terms,
        length_s: f64,
        patience_s: f64,
        least: f64,
    ) -> Option<f64> {
        // With no lower level to find, an ordinary term changes next to nothing but the mean.
        let is_plain = self.usual < 2.0 * least
            && terms.hadamard < 4.0 * self.usual
            && self.probabilities[USUAL] > 0.99;
        if !is_plain {
            self.weigh_levels(terms.hadamard);
        }
        let share = self.probabilities[USUAL];
        let memory = if self.blocks * length_s < WHITE_MEMORY_S {
            4.0 * WHITE_MEMORY_BLOCKS
        } else {
            larger(self.blocks, WHITE_MEMORY_BLOCKS)
        };
        self.blocks = smaller(self.blocks + share, memory);
        // Beyond this the share is nil, but need not be zero.
        let term = smaller(terms.hadamard, 100.0 * self.usual);
        let usual = self.usual + (term - self.usual) * (share / self.blocks);
        self.usual = smaller(larger(usual, least), LARGEST_WHITE);
        self.away_s = larger(self.away_s + (1.0 - 2.0 * share) * length_s, 0.0);
        if self.away_s == 0.0 {
            self.away = Terms::default();
            return None;
        }
        self.stay_away(terms, patience_s, least)
    }

    #[inline(never)]
    fn weigh_levels(&mut self, term: f64) {
        // Far beyond the top level, all that matters is that it is the likeliest.
        let score = smaller(term / self.usual, 64.0 * square(SIGMAS[LEVELS - 1]));
        let (prior, inverses) = (predicted(&self.probabilities), SIGMAS.map(f64::recip));
        let joint: [f64; LEVELS] =
            from_fn(|k| prior[k] * inverses[k] * student_tail(score * square(inverses[k])));
        let scale = 1.0 / sum(joint);
        self.probabilities = joint.map(|probability| coarse(probability * scale));
        self.derive_excess();
    }

    #[inline]
    pub(super) fn derive_excess(&mut self) {
        self.excess = square(sum::<LEVELS>(from_fn(|k| {
            self.probabilities[k] * SIGMAS[k]
        })));
    }

    /// Only white noise can become the usual one. It has equal Allan and Hadamard variances, where a wave that
    /// lasts over four blocks has a larger Allan variance.
    #[cold]
    fn stay_away(&mut self, terms: Terms, patience_s: f64, least: f64) -> Option<f64> {
        let level = self.usual * self.excess;
        let faded = |sum: f64, term: f64| {
            coarse(sum * (1.0 - 1.0 / MEASURING_BLOCKS) + smaller(term / level, 1e6))
        };
        self.away = Terms {
            allan: faded(self.away.allan, terms.allan),
            hadamard: faded(self.away.hadamard, terms.hadamard),
        };
        let is_white = self.away.allan < 1.5 * self.away.hadamard || self.excess < 1.0;
        if self.away_s <= patience_s || !is_white {
            return None;
        }
        let (old, new) = (self.usual, larger(level, least));
        *self = Self::new(new, GUESS_BLOCKS);
        Some(new / old)
    }

    /// The density now, µGal²·s. A lull is often chance, and would make σ too small, so it counts half.
    #[inline]
    pub(crate) fn level(&self) -> f64 {
        self.usual
            * if self.excess < 1.0 {
                sqrt(self.excess)
            } else {
                self.excess
            }
    }

    /// What ground motion adds to that for being correlated from block to block.
    #[inline]
    pub(crate) fn ground_motion(&self) -> f64 {
        GROUND_MOTION_WEIGHT * self.usual * larger(self.excess - GROUND_MOTION_RATIO, 0.0)
    }

    #[inline]
    pub(crate) fn is_usual(&self) -> bool {
        self.probabilities[USUAL] > 0.5
    }

    /// The usual level, if it has lasted for longer than an earthquake's coda.
    #[inline]
    pub(crate) fn lasting(&self) -> Option<f64> {
        (self.blocks >= WHITE_MEMORY_BLOCKS).then_some(self.usual)
    }

    /// What a test far out in the tails must multiply the level by, since it is only measured. Neighbouring terms
    /// share blocks, which halves their worth.
    #[inline]
    pub(crate) fn student_factor(&self) -> f64 {
        1.0 + 2.0 * STUDENT_TERMS / self.blocks
    }
}

/// The `probabilities` a block later, before its term is known.
#[inline]
fn predicted(probabilities: &[f64; LEVELS]) -> [f64; LEVELS] {
    let usual = probabilities[USUAL];
    let unusual = larger(1.0 - usual, 0.0);
    let jumped = usual * USUAL_JUMP + unusual * UNUSUAL_JUMP;
    let mut creeping = [0.0; LEVELS + 2];
    for k in 0..LEVELS {
        creeping[k + 1] = probabilities[k] * UNUSUAL_CREEP;
    }
    creeping[USUAL + 1] = usual * USUAL_CREEP;
    // It goes up, down, or back to the usual level.
    let stays = 1.0 - 3.0 * UNUSUAL_CREEP - LEVELS as f64 * UNUSUAL_JUMP;
    let mut after: [f64; LEVELS] =
        from_fn(|k| probabilities[k] * stays + creeping[k] + creeping[k + 2] + jumped);
    let held_back = usual * (1.0 - FALL_SHARE);
    after[USUAL - 1] -= held_back * USUAL_CREEP;
    after[..USUAL]
        .iter_mut()
        .for_each(|probability| *probability -= held_back * USUAL_JUMP);
    let stays_usual = 1.0 - 2.0 * USUAL_CREEP - LEVELS as f64 * USUAL_JUMP;
    after[USUAL] += usual * (stays_usual - stays) + unusual * UNUSUAL_CREEP;
    after
}
