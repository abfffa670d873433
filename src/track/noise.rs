//! The noise of each block, judged from both sides: its white level, and the background walk of its month.

use alloc::vec::Vec;

use super::blocks::{Blocks, Link};
use super::short;
use crate::error::Error;
use crate::estimator::blocks::{Terms, block_s};
use crate::estimator::engine::Engine;
use crate::estimator::level::{Average, Level};
use crate::estimator::noise::measured::white_density;
use crate::estimator::noise::span::OpenSpan;
use crate::estimator::noise::walk::{Walk, WalkPosterior};
use crate::estimator::noise::white::White;
use crate::estimator::recursion::adaptive::{Imm, Walks};
use crate::estimator::tuning::{
    CORE_SIGMAS, HISTORY_BLOCKS, MODE_RATIO, QUIETEST_RATIO, STEP_SIGMAS, WALK_MEMORY_S,
};
use crate::numeric::math::{larger, ln, powf, smaller, square};
use crate::numeric::stats::{self, MEDIAN_CHI_SQUARED};

/// What second differences show of a block's white density, µGal²·s, and what ground motion adds to it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WhiteLevel {
    pub(super) level: f64,
    pub(super) ground_motion: f64,
    usual: f64,
}

#[derive(Debug)]
pub(super) struct RecordNoise {
    pub(super) levels: Vec<WhiteLevel>,
    /// The posterior of the walk, day by day and at the end.
    walks: Vec<(f64, WalkPosterior)>,
    /// The share of it that is the background.
    background_share: f64,
    is_short: bool,
    block_s: f64,
    /// Why the record gives no σ, if it gives none.
    pub(super) sigma: Result<(), Error>,
}

impl RecordNoise {
    /// The white levels alone. The `engine` has run over the same readings.
    pub(super) fn new(blocks: &Blocks, engine: &Engine) -> Self {
        let is_short = blocks.blocks.len() <= HISTORY_BLOCKS || !engine.fills().has_varied();
        let (levels, sigma) = if is_short {
            let found = short_density(blocks, engine);
            let level = found.unwrap_or(engine.noise().q1());
            (
                alloc::vec![WhiteLevel { level, ground_motion: 0.0, usual: level }; blocks.blocks.len()],
                found.map(drop),
            )
        } else {
            (white_levels(blocks, engine), Ok(()))
        };
        Self {
            levels,
            walks: Vec::new(),
            background_share: 1.0,
            is_short,
            block_s: block_s(engine.settings().cycle_s()),
            sigma,
        }
    }

    /// Learns the background walk as the live estimator does, from a walk that may be `known`.
    pub(super) fn learn_walk(&mut self, blocks: &Blocks, known: Option<f64>) {
        let (mut walk, mut open, mut imm) = (Walk::new(known), OpenSpan::default(), Imm::default());
        let mut posterior = walk.posterior();
        for (index, block) in blocks.blocks.iter().enumerate() {
            let (average, walks) = self.weigh_with(blocks, index, posterior);
            if blocks.links[index] == Link::Walk {
                imm.update(average, walks);
            } else {
                (imm, open) = (
                    Imm::at(Level::first(average, posterior.q2)),
                    OpenSpan::default(),
                );
                walk.forget_level();
            }
            let unscaled = Average {
                variance: average.variance / posterior.white_scale,
                ..average
            };
            let is_calm = self.levels[index].ground_motion < self.levels[index].level;
            if is_calm && let Some(span) = open.add(unscaled, imm.moving() < 0.5) {
                walk.add(span);
                posterior = walk.posterior();
            }
            if self
                .walks
                .last()
                .is_none_or(|&(time_s, _)| block.end_s > time_s + 86_400.0)
            {
                self.walks.push((block.end_s, posterior));
            }
        }
        self.walks.push((f64::INFINITY, posterior));
        self.lower_background(blocks);
    }

    /// A slow change raises the walk that is learnt before the moving modes notice it. A lower background, with that
    /// change in the moving modes, then explains the record far better.
    fn lower_background(&mut self, blocks: &Blocks) {
        let deviance = |noise: &Self| {
            let mut imm = Imm::default();
            let mut likelihood = |index: usize| {
                let (average, walks) = noise.weigh(blocks, index);
                if blocks.links[index] == Link::Walk {
                    return imm.update(average, walks);
                }
                imm = Imm::at(Level::first(average, walks.background));
                1.0
            };
            (0..blocks.blocks.len())
                .map(|index| -2.0 * ln(likelihood(index)))
                .sum::<f64>()
        };
        let (mut best_share, mut least) = (1.0, deviance(self) - square(CORE_SIGMAS));
        // Between the two there is a ridge, where the background is too low for the change and too high for the rest.
        for share in (1..=3).map(|power| powf(square(MODE_RATIO), -f64::from(power))) {
            self.background_share = share;
            match deviance(self) {
                lower if lower < least => (best_share, least) = (share, lower),
                higher if higher > least + 2.0 * square(STEP_SIGMAS) => break,
                _ => {}
            }
        }
        self.background_share = best_share;
    }

    /// The block at this `index` with its white variance, and the modes of the walk in it.
    #[inline]
    pub(super) fn weigh(&self, blocks: &Blocks, index: usize) -> (Average, Walks) {
        // The posterior remembers a month, so half a month later it is centred on this block.
        let later_s = blocks.blocks[index].end_s + WALK_MEMORY_S / 2.0;
        let later = self.walks.partition_point(|&(time_s, _)| time_s < later_s);
        let posterior = self.walks[later.min(self.walks.len() - 1)].1;
        let (average, walks) = self.weigh_with(blocks, index, posterior);
        // With the mean Q₂, σ² is right on average however well the walk is known. But while the record shows next to
        // nothing of it, that mean is ruled by the far tail of the prior. Without that tail it is e times Q₂.
        let background =
            self.background_share * smaller(posterior.mean_q2, core::f64::consts::E * posterior.q2);
        (
            average,
            Walks {
                background,
                ..walks
            },
        )
    }

    #[inline]
    fn weigh_with(&self, blocks: &Blocks, index: usize, walk: WalkPosterior) -> (Average, Walks) {
        let (
            block,
            WhiteLevel {
                level,
                ground_motion,
                usual,
            },
        ) = (&blocks.blocks[index], self.levels[index]);
        let density = if self.is_short {
            level
        } else {
            white_density(level, ground_motion, walk, block.length_s)
        };
        let per_weight = walk.white_scale * usual * block.length_s / block.weight_s;
        (
            block.with_density(density),
            Walks::new(walk.q2, per_weight, self.block_s),
        )
    }
}

/// The one white density of a record that has too few blocks for more.
fn short_density(blocks: &Blocks, engine: &Engine) -> Result<f64, Error> {
    let (settings, fills, view) = (engine.settings(), engine.fills(), engine.view());
    if let Some(white) = view.white.filter(|_| settings.method.knows_noise()) {
        return Ok(white);
    }
    let found = blocks.residuals.len();
    match short::white_density(&blocks.residuals, settings.cycle_s()) {
        _ if !fills.has_varied() && fills.readings > 1 => Err(Error::ConstantRecord {
            microgal: fills.last,
        }),
        Some(density) => Ok(larger(density, view.least_white)),
        None => Err(Error::TooFewReadings {
            name: "a mean by the adaptive estimator",
            needed: (found + 1).max(4),
            found,
        }),
    }
}

/// The hidden Markov model runs from either side. An edge in gravity raises one side's level alone, and noise
/// raises both, so above the usual level the harmonic mean of the two counts.
fn white_levels(blocks: &Blocks, engine: &Engine) -> Vec<WhiteLevel> {
    let (all, view, patience_s) = (
        &blocks.blocks,
        engine.view(),
        engine.settings().patience_s(),
    );
    // Of the block at this index and the two before it.
    let terms_at = |last: usize, slack: f64| {
        let is_linked = |index: usize| blocks.links.get(index) == Some(&Link::Walk);
        (is_linked(last) && is_linked(last - 1))
            .then(|| all[last].terms(&all[last - 1], &all[last - 2], slack))
    };
    let hadamard = |slack: f64| {
        (0..all.len())
            .rev()
            .filter_map(move |last| Some(terms_at(last, slack)?.hadamard))
    };
    let mut terms: Vec<f64> = hadamard(0.0).collect();
    let typical = larger(
        stats::median(&mut terms).unwrap_or(0.0) / MEDIAN_CHI_SQUARED,
        view.least_white,
    );
    let (slack, least) = (
        view.q2 / typical,
        larger(view.least_white, typical / QUIETEST_RATIO),
    );
    // Neighbouring terms share blocks, which leaves them half of their degrees of freedom.
    let allowance = square(stats::student_factor_95(larger(
        terms.len() as f64 / 2.0,
        3.0,
    )));
    let mut white = White::from_terms(
        &mut Vec::from_iter(hadamard(slack).take(HISTORY_BLOCKS)),
        least,
    );
    drop(terms);
    let mut observe = |terms: Option<Terms>, index: usize| {
        if let Some(terms) = terms {
            white.update(terms, all[index].length_s, patience_s, least);
        }
        WhiteLevel {
            level: larger(white.level(), least),
            ground_motion: white.ground_motion(),
            usual: white.usual,
        }
    };

    // A first pass back only finds the level to start from. Each pass starts where the last ended.
    for index in (0..all.len().min(1 << 10)).rev() {
        observe(terms_at(index + 2, slack), index);
    }
    let mut levels =
        Vec::from_iter((0..all.len()).map(|index| observe(terms_at(index, slack), index)));
    for (index, forward) in levels.iter_mut().enumerate().rev() {
        let backward = observe(terms_at(index + 2, slack), index);
        let (mean, usual) = (
            (forward.level + backward.level) / 2.0,
            larger(forward.usual, backward.usual),
        );
        forward.level =
            allowance * larger(forward.level / mean * backward.level, smaller(mean, usual));
        forward.usual = smaller(forward.usual, backward.usual);
        forward.ground_motion = smaller(forward.ground_motion, backward.ground_motion);
    }
    levels
}
