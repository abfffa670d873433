//! The white level as it changes: a hidden Markov model on a ladder about the usual level.
//!
//! Each block gives one term x of the Allan variance, which is the level times χ² with one degree
//! of freedom. The ladder is coarse, and catches storms and earthquakes within a block or two. The
//! usual level is the mean of the terms that belong to its rung, and so is as precise as a mean.

use crate::estimator::tuning::{
    FALL_SHARE, GUESS_BLOCKS, LEAST_PATIENCE_BLOCKS, STUDENT_TERMS, UNUSUAL_CREEP, UNUSUAL_JUMP,
    UNUSUAL_RETURN, USUAL_CREEP, USUAL_JUMP, USUAL_RUNG, WHITE_MEMORY_BLOCKS, WHITE_MEMORY_S,
    WHITE_RUNGS,
};
use crate::numeric::math::{coarse, larger, smaller, square};
use crate::numeric::stats;

/// Each rung's σ over the usual one, and the inverse of that.
const SIGMAS: [f64; WHITE_RUNGS] = powers_of(2.0);
const INVERSE_SIGMAS: [f64; WHITE_RUNGS] = powers_of(0.5);
/// Keeps sums of squares far from overflowing.
const LARGEST_WHITE: f64 = 1e140;

const fn powers_of(base: f64) -> [f64; WHITE_RUNGS] {
    let mut powers = [1.0; WHITE_RUNGS];
    let mut rung = 0;
    while rung < USUAL_RUNG {
        powers[0] /= base;
        rung += 1;
    }
    rung = 1;
    while rung < WHITE_RUNGS {
        powers[rung] = powers[rung - 1] * base;
        rung += 1;
    }
    powers
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct White {
    state: Ladder,
    /// The level over the usual one.
    excess: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ladder {
    /// µGal²·s.
    pub(crate) usual: f64,
    /// How many blocks that rests on.
    pub(crate) blocks: f64,
    /// For how long the level has mostly been another.
    pub(crate) away_s: f64,
    pub(crate) chances: [f64; WHITE_RUNGS],
}

impl White {
    /// At a `usual` level that is worth so many `blocks`.
    pub(crate) fn new(usual: f64, blocks: f64) -> Self {
        Self::load(Ladder {
            usual: smaller(usual, LARGEST_WHITE),
            blocks,
            away_s: 0.0,
            chances: core::array::from_fn(|rung| f64::from(rung == USUAL_RUNG)),
        })
    }

    /// At the mean of some `terms`, less any that are out of all proportion, but not below `least`.
    pub(crate) fn from_terms(terms: &mut [f64], least: f64) -> Self {
        // 50 times the median of χ² is 4.8σ.
        let limit = 50.0 * stats::median(terms).unwrap_or(0.0);
        let kept = || terms.iter().filter(|&&term| term <= limit);
        let count = larger(kept().count() as f64, 1.0);
        Self::new(larger(kept().sum::<f64>() / count, least), count)
    }

    pub(crate) fn load(mut state: Ladder) -> Self {
        state.chances = state.chances.map(coarse);
        let excess = excess_of(&state.chances);
        Self { state, excess }
    }

    pub(crate) fn save(&self) -> Ladder {
        self.state
    }

    /// Takes the `term` of a block of `length_s`. If another level has outlasted the `patience_s`, it
    /// becomes the usual one, and this gives their ratio.
    #[inline]
    pub(crate) fn observe(
        &mut self,
        term: f64,
        length_s: f64,
        patience_s: f64,
        least: f64,
    ) -> Option<f64> {
        let state = &mut self.state;
        // With no lower level to find, an ordinary term changes next to nothing but the mean.
        if state.usual < 2.0 * least && term < 4.0 * state.usual && state.chances[USUAL_RUNG] > 0.99
        {
            self.add_to_usual(term, 1.0, length_s, least);
            self.state.away_s = 0.0;
            return None;
        }
        self.observe_on_ladder(term, length_s, patience_s, least)
    }

    #[inline]
    fn add_to_usual(&mut self, term: f64, share: f64, length_s: f64, least: f64) {
        let state = &mut self.state;
        let [fewest, most] = WHITE_MEMORY_BLOCKS;
        let memory = if state.blocks * length_s < WHITE_MEMORY_S {
            most
        } else {
            larger(state.blocks, fewest)
        };
        state.blocks = smaller(state.blocks + share, memory);
        let usual = state.usual + (term - state.usual) * (share / state.blocks);
        state.usual = smaller(larger(usual, least), LARGEST_WHITE);
    }

    #[inline(never)]
    fn observe_on_ladder(
        &mut self,
        term: f64,
        length_s: f64,
        patience_s: f64,
        least: f64,
    ) -> Option<f64> {
        let state = &mut self.state;
        let (prior, likelihoods) = (moved(&state.chances), likelihoods(term / state.usual));
        let joint: [f64; WHITE_RUNGS] = core::array::from_fn(|k| prior[k] * likelihoods[k]);
        let scale = 1.0 / sum(joint);
        state.chances = joint.map(|chance| coarse(chance * scale));
        self.excess = excess_of(&state.chances);

        let share = state.chances[USUAL_RUNG];
        // Beyond this the share is nil, but need not be zero.
        let term = smaller(term, 100.0 * state.usual);
        self.add_to_usual(term, share, length_s, least);
        let state = &mut self.state;
        state.away_s = larger(state.away_s + (1.0 - 2.0 * share) * length_s, 0.0);
        if state.away_s <= larger(patience_s, LEAST_PATIENCE_BLOCKS * length_s) {
            return None;
        }
        let (old, new) = (state.usual, larger(self.level(), least));
        *self = Self::new(new, GUESS_BLOCKS);
        Some(new / old)
    }

    /// The density now, µGal²·s.
    #[inline]
    pub(crate) fn level(&self) -> f64 {
        self.state.usual * self.excess
    }

    #[inline]
    pub(crate) fn usual(&self) -> f64 {
        self.state.usual
    }

    #[inline]
    pub(crate) fn excess(&self) -> f64 {
        self.excess
    }

    #[inline]
    pub(crate) fn is_usual(&self) -> bool {
        self.state.chances[USUAL_RUNG] > 0.5
    }

    /// The usual level, if it has lasted for longer than an earthquake's coda.
    #[inline]
    pub(crate) fn lasting(&self) -> Option<f64> {
        (self.state.blocks >= WHITE_MEMORY_BLOCKS[0]).then_some(self.state.usual)
    }

    /// What a test far out in the tails must multiply the level by, since it is only measured.
    #[inline]
    pub(crate) fn caution(&self) -> f64 {
        1.0 + STUDENT_TERMS / self.state.blocks
    }
}

/// The chances a block later, before its term is known.
#[inline]
fn moved(chances: &[f64; WHITE_RUNGS]) -> [f64; WHITE_RUNGS] {
    const RUNGS: f64 = WHITE_RUNGS as f64;
    let usual = chances[USUAL_RUNG];
    let unusual = larger(1.0 - usual, 0.0);
    let jumped = usual * USUAL_JUMP + unusual * UNUSUAL_JUMP;
    let mut creeping = [0.0; WHITE_RUNGS + 2];
    for k in 0..WHITE_RUNGS {
        creeping[k + 1] = chances[k] * UNUSUAL_CREEP;
    }
    creeping[USUAL_RUNG + 1] = usual * USUAL_CREEP;
    let stays = 1.0 - 2.0 * UNUSUAL_CREEP - UNUSUAL_RETURN - RUNGS * UNUSUAL_JUMP;
    let mut moved: [f64; WHITE_RUNGS] =
        core::array::from_fn(|k| chances[k] * stays + creeping[k] + creeping[k + 2] + jumped);
    let held_back = usual * (1.0 - FALL_SHARE);
    moved[USUAL_RUNG - 1] -= held_back * USUAL_CREEP;
    moved[..USUAL_RUNG]
        .iter_mut()
        .for_each(|chance| *chance -= held_back * USUAL_JUMP);
    let stays_usual = 1.0 - 2.0 * USUAL_CREEP - RUNGS * USUAL_JUMP;
    moved[USUAL_RUNG] += usual * (stays_usual - stays) + unusual * UNUSUAL_RETURN;
    moved
}

/// exp(−x/2σ²)/σ for each rung, with x in units of the usual level.
///
/// The exponential is taken as (1 + x/32σ²)⁻¹⁶, which is Student's t with 31 degrees of freedom. That
/// needs no call and cannot underflow, and it allows for a level that lies between two rungs.
#[inline]
fn likelihoods(x: f64) -> [f64; WHITE_RUNGS] {
    // Far beyond the top rung, all that matters is that it is the likeliest.
    let x = smaller(x, 64.0 * square(SIGMAS[WHITE_RUNGS - 1]));
    INVERSE_SIGMAS.map(|inverse| {
        let base = 1.0 + x * (square(inverse) / 32.0);
        inverse / square(square(square(square(base))))
    })
}

/// The square of the mean σ, which unlike the mean variance is not ruled by the unlikely top rungs.
#[inline]
fn excess_of(chances: &[f64; WHITE_RUNGS]) -> f64 {
    square(sum(core::array::from_fn(|k| chances[k] * SIGMAS[k])))
}

/// In halves, so that the additions need not wait for each other.
#[inline]
fn sum(values: [f64; WHITE_RUNGS]) -> f64 {
    let eight: [f64; 8] = core::array::from_fn(|k| values[k] + values[k + 8]);
    let four: [f64; 4] = core::array::from_fn(|k| eight[k] + eight[k + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}
