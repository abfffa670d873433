//! The likelihood of white noise plus a random walk, from the filter's innovations.
//!
//! For a given ratio Q₂/Q₁ the best Q₁ has a closed form, so only the ratio is searched for.
//! A *deviance* is −2·ln(likelihood), up to a constant.

use alloc::vec::Vec;

use super::blocks::Block;
use crate::error::Error;
use crate::math::{exp, ln, sqrt, square};
use crate::model::TwoStateModel;
use crate::recursion::calibrated::Calibrated;
use crate::recursion::gap::Interval;

/// The search runs over ln(ratio): first on a grid this coarse, then by golden sections.
const GRID_STEP: f64 = 3.5;
const GOLDEN_SECTIONS: usize = 14;
const BISECTIONS: usize = 7;
/// The edge of a confidence region is traced at so many ratios.
const EDGE_POINTS: u8 = 9;

/// The innovations of one pass of the filter with Q₁ = 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pass {
    ratio: f64,
    terms: f64,
    log_variances: f64,
    squares: f64,
}

impl Pass {
    pub(super) fn new(blocks: &[Block], ratio: f64) -> Result<Self, Error> {
        let model = TwoStateModel::new(1.0, ratio)?;
        let (mut terms, mut log_variances, mut squares) = (0, 0.0, 0.0);
        for stretch in blocks.chunk_by(|_, next| !next.is_start) {
            let mut filter = Calibrated::start(model, stretch[0].length_s, stretch[0].mean);
            // One logarithm serves four variances.
            for few in stretch[1..].chunks(4) {
                let mut product = 1.0;
                for block in few {
                    let interval = Interval {
                        dead_s: block.dead_s,
                        length_s: block.length_s,
                    };
                    let innovation = filter.step(interval, block.mean)?;
                    squares += square(innovation.value) / innovation.variance;
                    product *= innovation.variance;
                }
                log_variances += ln(product);
            }
            terms += stretch.len() - 1;
        }
        Ok(Self {
            ratio,
            terms: terms as f64,
            log_variances,
            squares,
        })
    }

    pub(super) fn ratio(&self) -> f64 {
        self.ratio
    }

    /// The best Q₁ for this ratio.
    pub(super) fn q1(&self) -> f64 {
        self.squares / self.terms
    }

    pub(super) fn deviance_with(&self, q1: f64) -> f64 {
        self.terms * ln(q1) + self.log_variances + self.squares / q1
    }

    pub(super) fn deviance(&self) -> f64 {
        self.deviance_with(self.q1())
    }

    /// The two values of Q₁ whose deviance is `excess` above the best one's.
    fn q1_range(&self, excess: f64) -> [f64; 2] {
        // Newton's method on x + exp(−x) − 1 = excess / terms, where x = ln(Q₁ / best).
        let target = excess.max(1e-9) / self.terms;
        let improve = |x: f64, _| x - (x + exp(-x) - 1.0 - target) / (1.0 - exp(-x));
        [-1.0, 1.0].map(|side| self.q1() * exp((0..4).fold(side * sqrt(2.0 * target), improve)))
    }
}

/// The least and greatest Q₁ and Q₂ in a confidence region.
pub(super) struct Region {
    pub(super) q1: [f64; 2],
    pub(super) q2: [f64; 2],
}

/// The best fit to blocks of one size.
pub(super) struct Fit {
    pub(super) blocks: Vec<Block>,
    pub(super) best: Pass,
    /// The ends of the search, in ln(ratio).
    bounds: [f64; 2],
}

impl Fit {
    pub(super) fn new(blocks: Vec<Block>, block_s: f64) -> Result<Self, Error> {
        // From a walk that the whole record cannot show, to one that swamps a single block.
        let span_s: f64 = blocks
            .iter()
            .map(|block| block.length_s + block.dead_s)
            .sum();
        let bounds = [ln(0.01 / square(span_s)), ln(300.0 / square(block_s))];
        let pass = |x: f64| Pass::new(&blocks, exp(x.clamp(bounds[0], bounds[1])));

        let mut best = pass(bounds[1])?;
        for step in 1..=((bounds[1] - bounds[0]) / GRID_STEP) as usize + 1 {
            let candidate = pass(bounds[1] - GRID_STEP * step as f64)?;
            if candidate.deviance() < best.deviance() {
                best = candidate;
            }
        }
        let mut centre = ln(best.ratio);
        let (mut near, mut far) = (centre - GRID_STEP, centre + GRID_STEP);
        for _ in 0..GOLDEN_SECTIONS {
            if (near - centre).abs() > (far - centre).abs() {
                (near, far) = (far, near);
            }
            let x = centre + 0.381_966 * (far - centre);
            let candidate = pass(x)?;
            if candidate.deviance() < best.deviance() {
                (near, centre, best) = (centre, x, candidate);
            } else {
                far = x;
            }
        }
        Ok(Self {
            blocks,
            best,
            bounds,
        })
    }

    /// All noises whose deviance is within `excess` of the best: the profile-likelihood intervals.
    pub(super) fn region(&self, excess: f64) -> Result<Region, Error> {
        let limit = self.best.deviance() + excess;
        let [low, high] = [
            self.edge(self.bounds[0], limit)?,
            self.edge(self.bounds[1], limit)?,
        ];
        let mut region = Region {
            q1: self.best.q1_range(excess),
            q2: self.best.q1_range(excess).map(|q1| q1 * self.best.ratio),
        };
        for point in 0..EDGE_POINTS {
            let x = low + (high - low) * f64::from(point) / f64::from(EDGE_POINTS - 1);
            let pass = Pass::new(&self.blocks, exp(x))?;
            let [least, most] = pass.q1_range(limit - pass.deviance());
            region.q1 = [region.q1[0].min(least), region.q1[1].max(most)];
            region.q2 = [
                region.q2[0].min(least * pass.ratio),
                region.q2[1].max(most * pass.ratio),
            ];
        }
        // A region that reaches the end of the search goes on to zero.
        if low == self.bounds[0] {
            region.q2[0] = 0.0;
        }
        if high == self.bounds[1] {
            region.q1[0] = 0.0;
        }
        Ok(region)
    }

    /// Going from the best ratio towards `bound`, the ln(ratio) at which the deviance passes `limit`.
    fn edge(&self, bound: f64, limit: f64) -> Result<f64, Error> {
        let is_inside =
            |x: f64| Pass::new(&self.blocks, exp(x)).map(|pass| pass.deviance() <= limit);
        let centre = ln(self.best.ratio);
        let reach = bound - centre;
        let (mut inside, mut share) = (centre, 1.0 / 256.0);
        while is_inside(centre + share * reach)? {
            if share == 1.0 {
                return Ok(bound);
            }
            (inside, share) = (centre + share * reach, share * 4.0);
        }
        let mut outside = centre + share * reach;
        for _ in 0..BISECTIONS {
            let middle = (inside + outside) / 2.0;
            *(if is_inside(middle)? {
                &mut inside
            } else {
                &mut outside
            }) = middle;
        }
        Ok((inside + outside) / 2.0)
    }
}
