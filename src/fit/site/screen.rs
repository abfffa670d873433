//! Which blocks to use, how noisy each is, and where the level steps.
//!
//! The estimator's smoother and change-point search find all three, from the fit's residuals.

use alloc::vec::Vec;

use super::blocks::Blocks;
use crate::error::Error;
use crate::estimator::{Estimator, Status};
use crate::numeric::check::LARGEST_UGAL;
use crate::numeric::math::{sqrt, square};
use crate::numeric::stats;
use crate::tide::NoTide;
use crate::units::{Acceleration, Reading};

/// A block that is used. Times are in block lengths.
#[derive(Clone, Copy, Debug)]
pub(in crate::fit) struct UsedBlock {
    pub(super) block: usize,
    /// The time since the epoch before that no reading covers.
    pub(super) dead: f64,
    pub(super) length: f64,
    /// Of its white noise, in units of the record's median.
    pub(super) variance: f64,
}

/// The blocks that are used, as stretches between steps. No stretch is empty.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Screen {
    pub(super) stretches: Vec<Vec<UsedBlock>>,
    /// From the first block to the last, in block lengths.
    pub(super) span: f64,
}

impl Screen {
    /// Every block with the weight that it came with, but for those that hold a step.
    pub(super) fn open(blocks: &Blocks) -> Self {
        let mut stretches = alloc::vec![Vec::new()];
        for (index, block) in blocks.means.iter().enumerate() {
            match stretches.last_mut() {
                Some(stretch) if !blocks.has_unexplained_step(index) => {
                    stretch.push((index, 1.0 / block.weight))
                }
                _ => stretches.push(Vec::new()),
            }
        }
        Self::new(blocks, &stretches)
    }

    /// What the adaptive estimator makes, after smoothing, of the blocks' `residuals` (µGal).
    pub(super) fn of_residuals(blocks: &Blocks, residuals: &[f64]) -> Result<Self, Error> {
        let mut weights: Vec<f64> = blocks.means.iter().map(|block| block.weight).collect();
        let usual_weight = stats::median(&mut weights).unwrap_or(1.0);
        let mut record = Vec::with_capacity(residuals.len());
        for (block, residual) in blocks.means.iter().zip(residuals) {
            let residual = Acceleration::from_microgal(residual.clamp(-LARGEST_UGAL, LARGEST_UGAL));
            let sigma = sqrt(usual_weight / block.weight).clamp(1e-6, 1e6);
            let reading = Reading::new(blocks.grid_time(block)?, residual)?;
            record.push(reading.with_sigma(Acceleration::from_microgal(sigma))?);
        }
        let track = Estimator::adaptive(blocks.length_s, NoTide)?.smooth_record(&record)?;

        let (mut stretches, mut stretch) = (Vec::new(), Vec::new());
        let mut breaks_s = track.breaks_s().peekable();
        for (block, estimate) in track.estimates().iter().enumerate() {
            let is_break = breaks_s
                .next_if(|&start_s| start_s < estimate.time().unix_seconds())
                .is_some();
            match (estimate.status(), estimate.white_level()) {
                // The step lies inside this block or the one before, so neither is used.
                (status, _) if status == Status::Step || blocks.has_unexplained_step(block) => {
                    stretch.pop();
                    stretches.push(core::mem::take(&mut stretch));
                }
                _ if is_break && !stretch.is_empty() => {
                    stretches.push(core::mem::take(&mut stretch))
                }
                (Status::Ok, Some(white)) => stretch.push((block, square(white))),
                _ => {}
            }
        }
        stretches.push(stretch);
        Ok(Self::new(blocks, &stretches))
    }

    /// From each stretch's blocks and their variances, on any scale.
    fn new(blocks: &Blocks, stretches: &[Vec<(usize, f64)>]) -> Self {
        let mut variances: Vec<f64> = stretches.iter().flatten().map(|used| used.1).collect();
        let usual_variance = stats::median(&mut variances).unwrap_or(1.0);
        let epochs = |stretch: &Vec<(usize, f64)>| {
            let mut end = f64::INFINITY;
            let epoch = |&(block, variance): &(usize, f64)| {
                let mean = &blocks.means[block];
                let length = (mean.readings as f64 * blocks.cycle_s / blocks.length_s).min(1.0);
                let start = mean.time_s / blocks.length_s - length / 2.0;
                UsedBlock {
                    block,
                    dead: (start - core::mem::replace(&mut end, start + length)).max(0.0),
                    length,
                    variance: (variance / usual_variance).clamp(1e-12, 1e12),
                }
            };
            stretch.iter().map(epoch).collect()
        };
        let filled = stretches.iter().filter(|stretch| !stretch.is_empty());
        Self {
            stretches: filled.map(epochs).collect(),
            span: blocks.span_s() / blocks.length_s,
        }
    }

    /// The block in which each step was found: the last before a new stretch.
    pub(super) fn steps(&self) -> Vec<usize> {
        self.stretches
            .iter()
            .skip(1)
            .map(|stretch| stretch[0].block - 1)
            .collect()
    }

    /// How many innovations there are: the first block of a stretch only sets its level.
    pub(super) fn innovations(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.len() - 1).sum()
    }
}
