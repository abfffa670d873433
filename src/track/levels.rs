//! The adaptive smoother's noise: the white level and the walk of each block, with hindsight.

use alloc::vec::Vec;

use super::chain::{Chain, Forward};
use super::row::Row;
use super::short;
use crate::error::Error;
use crate::estimator::Status;
use crate::estimator::blocks::{Block, Gatherer, Shot};
use crate::estimator::engine::Engine;
use crate::estimator::level::{Average, Level};
use crate::estimator::noise::walk::{Walk, WalkBelief};
use crate::estimator::noise::white::White;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{HISTORY_BLOCKS, QUIETEST_RATIO, SAME_LEVEL_SIGMAS, WALK_MEMORY_S};
use crate::numeric::math::{larger, smaller, square};
use crate::numeric::stats;

/// The mean Q₂ over that of the mean walk, if ln(walk) is as uncertain as in the prior, with no heavy tail.
const CAUTIOUS_RATIO: f64 = core::f64::consts::E;

/// The readings that are used, gathered as the screen gathers them, but never across a step.
#[derive(Clone, Debug)]
pub(super) struct Blocks {
    cycle_s: f64,
    /// Each with whether it starts a stretch: the record, or that after a step or a drift across a gap.
    blocks: Vec<(Block, bool)>,
    /// Those that follow a step.
    steps: Vec<usize>,
    open: Gatherer,
    is_start: bool,
    /// The readings themselves, while the blocks are too few to show the noise.
    shots: Vec<(Shot, bool)>,
}

/// A block's white density, µGal²·s, for a reading of weight 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct WhiteUntil {
    pub(super) end_s: f64,
    /// As it was weighted, and as it would be if it were near its forecast.
    pub(super) density: f64,
    pub(super) plain: f64,
}

/// The smoothed levels, each block's noise, and why they give no σ if they give none.
type Levels = (Chain, Vec<WhiteUntil>, Result<(), Error>);

impl Blocks {
    pub(super) fn new(cycle_s: f64) -> Self {
        Self {
            cycle_s,
            blocks: Vec::new(),
            steps: Vec::new(),
            open: Gatherer::default(),
            is_start: true,
            shots: Vec::new(),
        }
    }

    /// Gives the index of the block that `row` goes into.
    #[inline]
    pub(super) fn add(&mut self, row: &Row, is_break: bool) -> usize {
        let shot = row.shot;
        if is_break || self.open.cycles_left == 0 || self.open.is_overdue_at(shot.time_s) {
            self.close();
            self.is_start |= is_break;
            self.steps
                .extend((row.status == Status::Step).then_some(self.blocks.len()));
            self.open
                .open(shot.time_s - self.cycle_s, shot.value, self.cycle_s);
        }
        self.open.sums.add(shot);
        self.open.end_cycle();
        if self.blocks.len() < HISTORY_BLOCKS {
            self.shots.push((shot, is_break));
        }
        self.blocks.len()
    }

    fn close(&mut self) {
        if let Some(block) = self.open.sums.block(self.cycle_s) {
            self.blocks
                .push((block, core::mem::take(&mut self.is_start)));
        }
    }

    /// Smooths them. The `engine` has run over the same readings.
    pub(super) fn smooth(mut self, engine: &Engine) -> Result<Levels, Error> {
        self.close();
        let (long, short) = (self.densities(engine), self.short_density(engine));
        let (is_long, sigma) = (
            long.is_some(),
            if long.is_some() {
                Ok(())
            } else {
                short.map(drop)
            },
        );
        let densities =
            long.unwrap_or_else(|| alloc::vec![short.unwrap_or(engine.white()); self.blocks.len()]);
        // A drift that is left in passes for a far larger walk, which would widen every σ.
        let is_drifting = engine.noise.trend.drift() != 0.0 || engine.faults().0.drift != 0.0;
        let drift = if is_drifting {
            self.slope(&densities)
        } else {
            0.0
        };
        let origin_s = self.blocks.first().map_or(0.0, |(block, _)| block.end_s);
        for (block, _) in &mut self.blocks {
            block.mean -= drift * (block.middle_s() - origin_s);
        }
        let walks = self.walks(engine, &densities)?;
        let mut forward = Forward::with_capacity(self.blocks.len());
        let mut whites = Vec::with_capacity(self.blocks.len());
        for (index, (&(block, is_start), &density)) in
            self.blocks.iter().zip(&densities).enumerate()
        {
            // The bank remembers a month, so half a month later it is centred on this block.
            let later =
                walks.partition_point(|&(time_s, _)| time_s < block.end_s + WALK_MEMORY_S / 2.0);
            let walk = walks[later.min(walks.len() - 1)].1;
            let plain = if is_long {
                walk.white_in(density, block.length_s)
            } else {
                density
            };
            // With the mean Q₂, σ² is right on average however well the walk is known. But while the
            // record shows next to nothing of it, that mean is ruled by the far tail of the prior.
            let q2 = smaller(walk.cautious_q2, CAUTIOUS_RATIO * walk.q2);
            if let Some(old) = forward
                .level()
                .filter(|_| is_start && self.steps.contains(&index))
            {
                forward.take_back_after(self.surely_old_until_s(index, old, &densities, q2));
            }
            let before = forward.level().filter(|_| !is_start);
            let average = weighted(&block, plain, before, q2, &engine.settings);
            let gap_s = before.map(|before| block.start_s() - before.time_s);
            let dead_s = gap_s.map(|gap_s| {
                if gap_s > self.cycle_s / 2.0 {
                    gap_s
                } else {
                    0.0
                }
            });
            forward.add(average, dead_s, q2)?;
            whites.push(WhiteUntil {
                end_s: block.end_s,
                density: average.variance * block.weight_s,
                plain,
            });
        }
        Ok((forward.smooth().with_drift(drift, origin_s), whites, sigma))
    }

    /// The one slope, in µGal/s, of least-squares lines through the stretches between steps.
    fn slope(&self, densities: &[f64]) -> f64 {
        let [mut weights, mut time_s, mut mean, mut squares, mut products] = [0.0; 5];
        for (&(block, is_start), density) in self.blocks.iter().zip(densities) {
            let weight = block.weight_s / density;
            let earlier = if is_start { 0.0 } else { weights };
            let (later_s, higher) = (block.middle_s() - time_s, block.mean - mean);
            weights = earlier + weight;
            let share = weight / weights;
            (time_s, mean) = (time_s + share * later_s, mean + share * higher);
            squares += earlier * share * later_s * later_s;
            products += earlier * share * later_s * higher;
        }
        Some(products / squares)
            .filter(|slope| slope.is_finite())
            .unwrap_or(0.0)
    }

    /// The one white density of a record that has too few blocks for more.
    fn short_density(&self, engine: &Engine) -> Result<f64, Error> {
        let (settings, fills) = (&engine.settings, &engine.screen.fills);
        if settings.method.knows_noise() && !engine.noise.is_guess {
            return Ok(engine.white());
        }
        let least = larger(
            settings.least_white(),
            fills.rounding_variance() * self.cycle_s,
        );
        match short::white_density(&self.shots, self.cycle_s) {
            _ if !fills.has_varied() && fills.readings > 1 => Err(Error::ConstantRecord {
                microgal: fills.last,
            }),
            Some(density) => Ok(larger(density, least)),
            None => {
                let found = self.shots.len();
                Err(Error::TooFewReadings {
                    name: "a mean by the adaptive estimator",
                    needed: (found + 1).max(4),
                    found,
                })
            }
        }
    }

    /// The end of the last block that surely lies before the step at block `start`, from the `old` level.
    ///
    /// A step that comes with an earthquake shows only once the ground is quiet. The blocks that cannot
    /// tell the two levels apart are then left out, so that the step may lie anywhere among them.
    /// The screen's search cannot say that, since it gives one onset and keeps only the last blocks.
    fn surely_old_until_s(&self, start: usize, old: Level, densities: &[f64], q2: f64) -> f64 {
        let variance = |index: usize| densities[index] / self.blocks[index].0.weight_s;
        let after = (start..self.blocks.len()).take(HISTORY_BLOCKS);
        let after = after.take_while(|&index| index == start || !self.blocks[index].1);
        let [sum, weight] = after.fold([0.0; 2], |[sum, weight], index| {
            [
                sum + (self.blocks[index].0.mean - old.value) / variance(index),
                weight + 1.0 / variance(index),
            ]
        });
        let jump = sum / weight;

        // The deviance of an onset at each block, against the best so far.
        let (mut last_old, mut deviance) = (start - 1, 0.0);
        for index in (0..start).rev().take_while(|&index| !self.blocks[index].1) {
            let block = self.blocks[index].0;
            let (offset, variance) = (
                block.mean - old.value,
                variance(index) + old.at(block.end_s, q2).variance,
            );
            deviance = larger(
                deviance + (square(offset - jump) - square(offset)) / variance,
                0.0,
            );
            if deviance > square(SAME_LEVEL_SIGMAS) {
                break;
            }
            last_old = index - 1;
        }
        self.blocks[last_old].0.end_s
    }

    /// Each block's Allan density: the mean of what the ladder gives from either side. `None` if they are too few.
    fn densities(&self, engine: &Engine) -> Option<Vec<f64>> {
        let terms = |slack: f64| {
            let term = move |pair: &[(Block, bool)]| {
                (!pair[1].1).then(|| pair[1].0.density_since(&pair[0].0, slack))
            };
            self.blocks.windows(2).map(term)
        };
        let mut all: Vec<f64> = terms(0.0).flatten().collect();
        if self.blocks.len() <= HISTORY_BLOCKS || !engine.screen.fills.has_varied() {
            return None;
        }
        let (settings, median) = (&engine.settings, stats::median(&mut all)?);
        let least = larger(settings.least_white(), engine.noise.rounding * self.cycle_s);
        let (slack, patience_s) = (engine.q2() / larger(median, least), settings.patience_s());
        // The median of χ² is 0.455, and neighbouring terms share a block.
        let least = larger(least, median / 0.455 / QUIETEST_RATIO);
        let allowance = short::student_allowance(larger(all.len() as f64 * 2.0 / 3.0, 3.0));
        let lengths = self.blocks.iter().map(|(block, _)| block.length_s);
        let observe = |white: &mut White, (term, length_s): (Option<f64>, f64)| {
            if let Some(term) = term {
                white.observe(term, length_s, patience_s, least);
            }
            larger(white.level(), least)
        };

        // A first pass back only finds the level to start from; each pass starts where the last ended.
        all.clear();
        all.extend(terms(slack).rev().flatten().take(HISTORY_BLOCKS));
        let mut white = White::from_terms(&mut all, least);
        let back = || terms(slack).zip(lengths.clone()).rev();
        let first = back().fold(0.0, |_, term| observe(&mut white, term));
        let mut densities = all;
        densities.clear();
        densities.push(first);
        densities.extend(
            terms(slack)
                .zip(lengths.clone().skip(1))
                .map(|term| observe(&mut white, term)),
        );
        for (density, term) in densities.iter_mut().rev().skip(1).zip(back()) {
            *density = (*density + observe(&mut white, term)) / 2.0;
        }
        densities
            .iter_mut()
            .for_each(|density| *density *= allowance);
        Some(densities)
    }

    /// What the bank believes of the walk, day by day and at the end.
    fn walks(&self, engine: &Engine, densities: &[f64]) -> Result<Vec<(f64, WalkBelief)>, Error> {
        let (mut bank, mut walks) = (Walk::new(engine.settings.known_walk()), Vec::new());
        let mut level: Option<Level> = None;
        for (&(block, is_start), &density) in self.blocks.iter().zip(densities) {
            if is_start {
                bank.forget_level();
            }
            let walk = bank.belief();
            let before = level.filter(|_| !is_start);
            let white = WalkBelief {
                white_scale: 1.0,
                ..walk
            }
            .white_in(density, block.length_s);
            let average = weighted(&block, white, before, walk.q2, &engine.settings);
            level = Some(match before {
                Some(before) => before.absorb(average, walk.q2)?.0,
                None => Level::first(average, walk.q2),
            });
            bank.learn(average)?;
            if walks
                .last()
                .is_none_or(|&(time_s, _)| block.end_s > time_s + 86_400.0)
            {
                walks.push((block.end_s, bank.belief()));
            }
        }
        walks.push((f64::INFINITY, bank.belief()));
        Ok(walks)
    }
}

/// A `block` with this `white` density as the filter takes it after the level `before`, if there is one.
fn weighted(
    block: &Block,
    white: f64,
    before: Option<Level>,
    q2: f64,
    settings: &Settings,
) -> Average {
    match before {
        Some(before) => block.tempered(
            white,
            before.at(block.start_s() + block.length_s / 3.0, q2),
            settings.full_weight_reach(),
        ),
        None => block.with_density(white),
    }
}
