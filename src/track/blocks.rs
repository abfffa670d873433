//! The readings that are used, gathered as the live estimator gathers them, but never across a step.

use alloc::vec::Vec;

use super::screening::Row;
use crate::estimator::Status;
use crate::estimator::blocks::{Block, Gatherer, Residual};
use crate::estimator::tuning::HISTORY_BLOCKS;
use crate::numeric::stats::Line;

/// How a block is joined to the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Link {
    Walk,
    Step,
    /// It opens the record, or follows a drift across a gap.
    None,
}

#[derive(Clone, Debug)]
pub(super) struct Blocks {
    pub(super) blocks: Vec<Block>,
    pub(super) links: Vec<Link>,
    /// The readings themselves, each with whether it follows a break, while the blocks are too few to show the noise.
    pub(super) residuals: Vec<(Residual, bool)>,
    cycle_s: f64,
    open: Gatherer,
    next_link: Link,
}

impl Blocks {
    pub(super) fn new(cycle_s: f64) -> Self {
        Self {
            blocks: Vec::new(),
            links: Vec::new(),
            residuals: Vec::new(),
            cycle_s,
            open: Gatherer::default(),
            next_link: Link::None,
        }
    }

    /// Gives the index of the block that `row` goes into.
    #[inline]
    pub(super) fn add(&mut self, row: &Row, is_break: bool) -> usize {
        let residual = row.residual;
        if is_break || self.open.cycles_left == 0 || self.open.is_overdue_at(residual.time_s) {
            self.close();
            if is_break && !self.blocks.is_empty() {
                self.next_link = if row.status == Status::Step {
                    Link::Step
                } else {
                    Link::None
                };
            }
            self.open
                .open(residual.time_s - self.cycle_s, residual.value, self.cycle_s);
        }
        self.open.sums.add(residual);
        self.open.end_cycle();
        if self.blocks.len() < HISTORY_BLOCKS {
            self.residuals.push((residual, is_break));
        }
        self.blocks.len()
    }

    pub(super) fn close(&mut self) {
        if let Some(block) = core::mem::take(&mut self.open.sums).block(self.cycle_s) {
            self.blocks.push(block);
            self.links
                .push(core::mem::replace(&mut self.next_link, Link::Walk));
        }
    }

    /// Takes out the one slope of least-squares lines through the stretches between breaks, and gives it in µGal/s.
    /// It is zero at `origin_s`.
    pub(super) fn remove_slope(
        &mut self,
        densities: impl Iterator<Item = f64>,
        origin_s: f64,
    ) -> f64 {
        let mut line = Line::default();
        for ((block, &link), density) in self.blocks.iter().zip(&self.links).zip(densities) {
            // Each stretch has a level of its own.
            line.weight = if link == Link::Walk { line.weight } else { 0.0 };
            line.add(block.middle_s(), block.mean, block.weight_s / density);
        }
        let slope = Some(line.products / line.squares)
            .filter(|slope| slope.is_finite())
            .unwrap_or(0.0);
        for block in &mut self.blocks {
            block.mean -= slope * (block.middle_s() - origin_s);
        }
        slope
    }
}
