//! A limit to the weight that a stretch can get for being quiet.
//!
//! A gap that was filled by a smooth curve shows only as readings with next to no noise.

use crate::estimator::blocks::Block;
use crate::estimator::tuning::{QUIETEST_RATIO, TOO_QUIET_BLOCKS, TOO_QUIET_RATIO};
use crate::numeric::math::coarse;

const DAY_S: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Floor {
    /// The least white density, µGal²·s. It is zero until a usual level has lasted, so that a start
    /// inside an earthquake sets none.
    pub(crate) density: f64,
    /// The present run of terms far below it.
    pub(crate) quiet_blocks: usize,
    /// When such a run first grew too long for chance.
    pub(crate) too_quiet_s: Option<f64>,
}

impl Floor {
    /// Takes the Hadamard `term` of a `block`, and the `lasting` usual level if there is one.
    #[inline]
    pub(super) fn update(&mut self, term: f64, lasting: Option<f64>, block: &Block) {
        let is_quiet = term * TOO_QUIET_RATIO < self.density;
        self.quiet_blocks = if is_quiet {
            TOO_QUIET_BLOCKS.min(self.quiet_blocks + 1)
        } else {
            0
        };
        if self.quiet_blocks == TOO_QUIET_BLOCKS {
            self.too_quiet_s.get_or_insert(block.end_s);
        }
        // A level that rests on the floor does not lower it. It sinks by e in a day, for an instrument that was mended.
        self.density = coarse(match lasting {
            Some(usual) if usual > 2.0 * self.density => usual * (1.0 / QUIETEST_RATIO),
            _ => self.density * DAY_S / (DAY_S + block.length_s),
        });
    }
}
