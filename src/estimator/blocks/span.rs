//! Blocks gathered into spans of minutes, on which the long-run noise shows.
//!
//! Unlike the readings of a block, these have variances of their own, and the mean needs its variance too.

use crate::estimator::level::Average;
use crate::estimator::tuning::SPAN_BLOCKS;
use crate::numeric::math::larger;

/// The span that is being gathered: the weighted mean of its blocks so far.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub(crate) blocks: u64,
    pub(crate) average: Average,
}

impl Span {
    /// Gives a span that is complete, or that a gap before `block` has ended.
    #[inline]
    pub(crate) fn add(&mut self, block: Average) -> Option<Average> {
        let so_far = self.average;
        let gap_s = block.start_s() - so_far.end_s;
        if self.blocks == 0 || gap_s > so_far.length_s + block.length_s {
            let ended = (self.blocks > 0).then_some(so_far);
            (self.blocks, self.average) = (1, block);
            return ended;
        }
        let gain = so_far.variance / (so_far.variance + block.variance);
        self.average = Average {
            end_s: block.end_s,
            length_s: so_far.length_s + larger(gap_s, 0.0) + block.length_s,
            value: so_far.value + gain * (block.value - so_far.value),
            variance: gain * block.variance,
        };
        self.blocks += 1;
        (self.blocks >= SPAN_BLOCKS).then(|| core::mem::take(self).average)
    }
}
