//! Means over minutes to days, on which the long-run noise shows.

use crate::estimator::level::Average;
use crate::estimator::tuning::SPAN_BLOCKS;
use crate::numeric::math::{coarse, larger, square};

/// A weighted mean of blocks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub(crate) centre_s: f64,
    /// Half the mean distance between two of its instants, which without gaps is a sixth of its length.
    pub(crate) spread_s: f64,
    pub(crate) value: f64,
    /// What the white noise gives it.
    pub(crate) variance: f64,
    /// Whether gravity was at rest in all of its blocks.
    pub(crate) is_at_rest: bool,
}

impl Span {
    #[inline]
    pub(crate) fn of(block: Average, is_at_rest: bool) -> Self {
        Self {
            centre_s: block.end_s - block.length_s / 2.0,
            spread_s: block.length_s / 6.0,
            value: block.value,
            variance: block.variance,
            is_at_rest,
        }
    }

    #[inline]
    pub(super) fn joined(&self, later: &Self) -> Self {
        let share = self.variance / (self.variance + later.variance);
        let apart_s = larger(later.centre_s - self.centre_s, 0.0);
        let spread_s = square(1.0 - share) * self.spread_s
            + square(share) * later.spread_s
            + share * (1.0 - share) * apart_s;
        Self {
            centre_s: self.centre_s + share * apart_s,
            spread_s: coarse(spread_s),
            value: self.value + share * (later.value - self.value),
            variance: coarse(share * later.variance),
            is_at_rest: self.is_at_rest && later.is_at_rest,
        }
    }

    /// The variance that a walk of unit density gives the difference from a `later` span.
    pub(super) fn walk_to(&self, later: &Self) -> f64 {
        larger(
            later.centre_s - self.centre_s - self.spread_s - later.spread_s,
            0.0,
        )
    }

    /// As if it had no gaps.
    pub(super) fn average(&self) -> Average {
        Average {
            end_s: self.centre_s + 3.0 * self.spread_s,
            length_s: 6.0 * self.spread_s,
            value: self.value,
            variance: self.variance,
        }
    }
}

/// The span that is being gathered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct OpenSpan {
    pub(crate) blocks: u64,
    pub(crate) span: Span,
}

impl OpenSpan {
    /// Gives a span that is complete, or that a gap before `block` has ended.
    #[inline]
    pub(crate) fn add(&mut self, block: Average, is_at_rest: bool) -> Option<Span> {
        let (so_far, mut next) = (self.span.average(), Span::of(block, is_at_rest));
        if self.blocks == 0 || block.start_s() - so_far.end_s > so_far.length_s + block.length_s {
            (next.spread_s, next.variance) = (coarse(next.spread_s), coarse(next.variance));
            let ended = core::mem::replace(
                self,
                Self {
                    blocks: 1,
                    span: next,
                },
            );
            return (ended.blocks > 0).then_some(ended.span);
        }
        (self.blocks, self.span) = (self.blocks + 1, self.span.joined(&next));
        (self.blocks >= SPAN_BLOCKS).then(|| core::mem::take(self).span)
    }
}
