//! A filter on blocks, and the search for a change point in the last of them.
//!
//! For each block as the onset, the level that the filter forecast for it is compared with the level
//! that a backward filter finds from it and those after. The two are independent, so their variances
//! add: this is the likelihood-ratio test for a step in a random walk.

use super::block::Block;
use super::tuning::{
    CUSUM_ALLOWANCE, CUSUM_CALM, CUSUM_CAP, CUSUM_LIMIT, HISTORY_BLOCKS, SAME_LEVEL_SIGMAS,
    STEADY_VARIANCE_RATIO, STEP_BLOCKS, STEP_S, STEP_SURE_BLOCKS,
};
use super::walk::WalkBelief;
use crate::error::Error;
use crate::math::{larger, smaller, sqrt, square};
use crate::recursion::calibrated::{absorb, first_level};
use crate::recursion::sample::{Average, Level};
use crate::stats;

/// A block, as the filter met it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    pub(crate) block: Block,
    /// The Allan density at that time, µGal²·s.
    pub(crate) density: f64,
    /// The level forecast for its start, and the variance of that.
    pub(crate) forecast: [f64; 2],
}

impl Entry {
    #[inline]
    fn before(&self) -> Level {
        let [value, variance] = self.forecast;
        Level {
            time_s: self.block.start_s(),
            value,
            variance,
        }
    }

    /// The block with the white part of its density times `scale`, and less weight beyond `reach`.
    #[inline]
    pub(super) fn weighted(&self, walk: &WalkBelief, scale: f64, reach: f64) -> Average {
        let white = scale * walk.white_in(self.density, self.block.length_s);
        let at_its_middle = self.before().at(self.block.end_s, walk.q2 * (1.0 / 3.0));
        self.block.tempered(white, at_its_middle, reach)
    }
}

/// The likeliest change point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Suspect {
    /// The blocks from it on.
    pub(super) blocks: usize,
    pub(super) before: f64,
    pub(super) jump: f64,
    /// The jump over its standard error, squared.
    pub(super) squared_score: f64,
    pub(super) has_lasted: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Steps {
    level: Level,
    cusums: [f64; 2],
    /// A ring, whose newest entry lies before `next`.
    entries: [Entry; HISTORY_BLOCKS],
    next: usize,
    len: usize,
    unlearnt: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SavedSteps {
    /// At the end of the last block.
    pub(crate) level: Level,
    /// For a rise and for a fall.
    pub(crate) cusums: [f64; 2],
    /// Oldest first.
    pub(crate) entries: [Entry; HISTORY_BLOCKS],
    pub(crate) len: usize,
    /// So many of the newest have yet to be learnt from.
    pub(crate) unlearnt: usize,
}

impl Steps {
    pub(super) fn new(level: Level) -> Self {
        Self::load(&SavedSteps {
            level,
            ..SavedSteps::default()
        })
    }

    pub(super) fn load(saved: &SavedSteps) -> Self {
        Self {
            level: saved.level,
            cusums: saved.cusums,
            entries: saved.entries,
            next: saved.len % HISTORY_BLOCKS,
            len: saved.len,
            unlearnt: saved.unlearnt,
        }
    }

    pub(super) fn save(&self) -> SavedSteps {
        let mut entries = [Entry::default(); HISTORY_BLOCKS];
        for (slot, entry) in entries.iter_mut().zip(self.newest_first().rev()) {
            *slot = *entry;
        }
        SavedSteps {
            level: self.level,
            cusums: self.cusums,
            entries,
            len: self.len,
            unlearnt: self.unlearnt,
        }
    }

    #[inline]
    pub(super) const fn level(&self) -> Level {
        self.level
    }

    #[inline]
    fn at_age(&self, age: usize) -> &Entry {
        &self.entries[self
            .next
            .checked_sub(age + 1)
            .unwrap_or(self.next + HISTORY_BLOCKS - 1 - age)]
    }

    #[inline]
    pub(super) fn newest_first(
        &self,
    ) -> impl DoubleEndedIterator<Item = &Entry> + ExactSizeIterator + Clone {
        (0..self.len).map(|age| self.at_age(age))
    }

    #[inline]
    pub(super) fn is_calm(&self) -> bool {
        larger(self.cusums[0], self.cusums[1]) < CUSUM_CALM
    }

    #[inline]
    pub(super) fn is_alarmed(&self) -> bool {
        larger(self.cusums[0], self.cusums[1]) > CUSUM_LIMIT
    }

    /// Takes in a block, and gives the square of its distance from the forecast, in σ.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        block: Block,
        density: f64,
        walk: &WalkBelief,
        reach: f64,
    ) -> Result<f64, Error> {
        let before = self.level.at(block.start_s(), walk.q2);
        let entry = Entry {
            block,
            density,
            forecast: [before.value, before.variance],
        };
        let average = entry.weighted(walk, walk.white_scale, reach);
        self.level = absorb(before, average, walk.q2)?.0;

        let variance = density * larger(walk.white_scale, 1.0) / block.weight_s + before.variance;
        let score = (block.mean - before.value) / sqrt(variance);
        let [rise, fall] = self.cusums;
        self.cusums = [rise + score, fall - score]
            .map(|sum| smaller(larger(sum - CUSUM_ALLOWANCE, 0.0), CUSUM_CAP));

        self.entries[self.next] = entry;
        self.next = if self.next + 1 < HISTORY_BLOCKS {
            self.next + 1
        } else {
            0
        };
        self.len = HISTORY_BLOCKS.min(self.len + 1);
        self.unlearnt = self.len.min(self.unlearnt + 1);
        Ok(square(score))
    }

    /// Hands out the oldest block not yet learnt from, unless it is among the newest `held`.
    #[inline]
    pub(super) fn release(&mut self, held: usize) -> Option<&Entry> {
        if self.unlearnt <= held {
            return None;
        }
        self.unlearnt -= 1;
        Some(self.at_age(self.unlearnt))
    }

    /// Forgets all but the newest `blocks`, and runs over those again as if they had this `density`.
    /// It starts from the level that `start` makes of the oldest and its forecast.
    pub(super) fn replay(
        &mut self,
        blocks: usize,
        start: impl FnOnce(&Block, Level) -> Level,
        density: f64,
        walk: &WalkBelief,
        reach: f64,
    ) -> Result<(), Error> {
        let old = self.clone();
        let oldest = old.at_age(blocks - 1);
        *self = Self::new(start(&oldest.block, oldest.before()));
        for entry in old.newest_first().take(blocks).rev() {
            self.take(entry.block, density, walk, reach)?;
        }
        Ok(())
    }

    /// The median density of the blocks kept.
    pub(super) fn median_density(&self) -> f64 {
        let mut densities = self.entries.map(|entry| entry.density);
        stats::median(&mut densities[..self.len]).unwrap_or(0.0)
    }

    /// Goes back from the newest block for as long as they share a level, if they have the white
    /// `density` of now. `usual` is the density of quiet times.
    #[inline(never)]
    pub(super) fn search(
        &self,
        density: f64,
        usual: f64,
        walk: &WalkBelief,
    ) -> Result<Suspect, Error> {
        let q2 = walk.cautious_q2;
        // A filter's variance goes with √Q₂.
        let caution = if walk.q2 > 0.0 {
            sqrt(q2 / walk.q2)
        } else {
            1.0
        };
        let (mut best, mut best_merit) = (Suspect::default(), 0.0);
        let (mut backward, mut misfit, mut length_s) = (None, 0.0, 0.0);
        let [mut weight_s, mut mean, mut squares] = [0.0; 3];
        for (earlier, entry) in self.newest_first().enumerate() {
            let block = entry.block;
            let mirrored = Average {
                end_s: -block.start_s(),
                ..block.with_density(walk.white_scale * walk.white_in(density, block.length_s))
            };
            let level = match backward {
                None => first_level(mirrored, q2),
                Some(later) => {
                    let (level, innovation) = absorb(later, mirrored, q2)?;
                    if innovation.squared_score() > square(SAME_LEVEL_SIGMAS) {
                        break;
                    }
                    misfit += innovation.squared_score();
                    level
                }
            };
            backward = Some(level);
            (length_s, weight_s) = (length_s + block.length_s, weight_s + block.weight_s);
            let offset = block.mean - mean;
            mean += offset * (block.weight_s / weight_s);
            squares += block.weight_s * offset * (block.mean - mean) * f64::from(earlier > 0);

            let before = entry.before();
            let jump = level.value - before.value;
            let merit = square(jump) / (level.variance + before.variance * caution);
            if merit < best_merit {
                continue;
            }
            let (blocks, freedom) = (earlier + 1, earlier.max(1) as f64);
            let per_block = blocks as f64 / weight_s;
            let steady = usual * per_block + q2 * (self.level.time_s - block.start_s()) / 6.0;
            let unsteady = larger(
                squares / freedom * per_block - STEADY_VARIANCE_RATIO * steady,
                0.0,
            );
            let unsure = density / weight_s * larger(STEP_SURE_BLOCKS / blocks as f64 - 1.0, 0.0);
            let variance = unsure
                + level.variance * larger(misfit / freedom, 1.0)
                + before.variance * caution
                + unsteady;
            best_merit = merit;
            best = Suspect {
                blocks,
                before: before.value,
                jump,
                squared_score: square(jump) / variance,
                has_lasted: blocks >= STEP_BLOCKS && length_s >= STEP_S,
            };
        }
        Ok(best)
    }
}

/// Where in the ring the entries lie does not matter.
impl PartialEq for Steps {
    fn eq(&self, other: &Self) -> bool {
        self.save() == other.save()
    }
}
