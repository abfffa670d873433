//! Where one block ends and the next begins.

use super::block::Sums;
use crate::estimator::tuning::{BLOCK_DITHER, BLOCK_S};
use crate::numeric::math::larger;

/// The typical length of a block.
#[inline]
pub(crate) fn block_s(cycle_s: f64) -> f64 {
    larger(BLOCK_S, cycle_s)
}

/// The cycles in the block with this `index`. They are even, since instruments that reverse k
/// alternate, unless a single one nearly fills a block.
#[inline]
fn cycles_in_block(index: u64, cycle_s: f64) -> u64 {
    // Multiples of the golden ratio spread evenly, and never fall into a period.
    let spread = index.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40;
    let dither = (f64::from(spread as u32) / f64::from(1 << 23) - 1.0) * BLOCK_DITHER;
    let pairs = BLOCK_S / 2.0 / cycle_s;
    if pairs < 0.7 {
        1
    } else {
        2 * u64::from((pairs * (1.0 + dither) + 0.5) as u32)
    }
}

/// The open block. It ends after its cycles, or at a gap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Gatherer {
    pub(crate) sums: Sums,
    /// The blocks opened so far.
    pub(crate) index: u64,
    pub(crate) cycles_left: u64,
    /// A reading after this time follows a gap, and belongs to another block.
    pub(crate) deadline_s: f64,
}

impl Gatherer {
    /// Opens a block that starts at `time_s`, with sums about `centre`.
    #[inline]
    pub(crate) fn open(&mut self, time_s: f64, centre: f64, cycle_s: f64) {
        self.index += 1;
        self.cycles_left = cycles_in_block(self.index, cycle_s);
        self.deadline_s = time_s + 1.5 * self.cycles_left as f64 * cycle_s;
        self.sums = Sums::about(centre);
    }

    #[inline]
    pub(crate) fn is_overdue_at(&self, time_s: f64) -> bool {
        time_s > self.deadline_s
    }

    /// Counts a cycle, whether or not its reading was added. Gives whether it completes the block.
    #[inline]
    pub(crate) fn end_cycle(&mut self) -> bool {
        self.cycles_left -= 1;
        self.cycles_left == 0
    }

    /// The cycles that the open block will have.
    #[inline]
    pub(crate) fn cycles(&self, cycle_s: f64) -> f64 {
        cycles_in_block(self.index, cycle_s) as f64
    }
}
