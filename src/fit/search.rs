//! The search for the likeliest ratio Q₂/Q₁, and for the range about it that a record allows.
//! The noise fit and the regressions share it. The live estimator cannot, since it keeps no record.
//!
//! The likelihood is a smooth function of ln(ratio): its nearest singularities, at negative ratios,
//! are π away. So the filter is run only at points of a lattice, at each at most once, and all that
//! lies between is interpolated.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::likelihood::Pass;
use crate::error::Error;
use crate::numeric::math::{ceil, round};
use crate::numeric::stats::{bisect, minimum_near};

/// Of the lattice, in ln(ratio). Its points are counted down from the greatest ratio.
const SPACING: f64 = 0.5;
/// An interpolation takes the nearest point and so many to either side.
const REACH: i32 = 2;
/// The whole range is surveyed at every seventh point, in case there is more than one optimum.
const SURVEY_STRIDE: usize = 7;
/// So many passes side by side keep the processor busy.
const LANES: usize = 3;
/// The edge of a confidence region is traced at so many ratios.
const EDGE_POINTS: u8 = 9;

/// The least and greatest Q₁ and Q₂ in a confidence region.
pub(super) struct Region {
    pub(super) q1: [f64; 2],
    pub(super) q2: [f64; 2],
}

/// The best fit to one series.
pub(super) struct Fit<'a> {
    pub(super) best: Pass,
    profile: Profile<'a>,
}

impl<'a> Fit<'a> {
    /// Searches ln(ratio) between `bounds`, where `run` gives a pass for each value that it is asked
    /// for. A good `guess` saves passes.
    pub(super) fn new(
        run: impl Fn(&[f64]) -> Result<Vec<Pass>, Error> + 'a,
        [least, greatest]: [f64; 2],
        guess: Option<f64>,
    ) -> Result<Self, Error> {
        let mut profile = Profile {
            run: Box::new(run),
            greatest,
            last: ceil((greatest - least) / SPACING) as i32,
            passes: BTreeMap::new(),
        };
        if let Some(guess) = guess {
            profile.at(profile.clamped(guess))?;
        }
        profile.survey()?;
        let point = profile.descend()?;

        let around = profile.around(point)?;
        let pass = |x: f64| Pass::interpolated(&around, profile.clamped(x));
        let best = pass(minimum_near(profile.log_ratio(point), SPACING, |x| {
            pass(x).deviance()
        }));
        Ok(Self { best, profile })
    }

    /// How much worse than the best fit the noise of `other` explains these blocks.
    pub(super) fn excess_of(&mut self, other: &Pass) -> Result<f64, Error> {
        let pass = self.profile.at(other.log_ratio)?;
        Ok(pass.deviance_with(other.q1()) - self.best.deviance())
    }

    /// The least and the greatest ln(ratio) whose deviance is within `excess` of the best.
    pub(super) fn range(&mut self, excess: f64) -> Result<[f64; 2], Error> {
        let limit = self.best.deviance() + excess;
        let [least, greatest] = self.profile.bounds();
        Ok([self.edge(least, limit)?, self.edge(greatest, limit)?])
    }

    /// All noises whose deviance is within `excess` of the best: the profile-likelihood intervals.
    pub(super) fn region(&mut self, excess: f64) -> Result<Region, Error> {
        let limit = self.best.deviance() + excess;
        let bounds = self.profile.bounds();
        let [low, high] = self.range(excess)?;
        let q1 = self.best.q1_range(excess);
        let mut region = Region {
            q1,
            q2: q1.map(|q1| q1 * self.best.ratio()),
        };
        for point in 0..EDGE_POINTS {
            let x = low + (high - low) * f64::from(point) / f64::from(EDGE_POINTS - 1);
            let pass = self.profile.at(x)?;
            let [least, most] = pass.q1_range(limit - pass.deviance());
            region.q1 = [region.q1[0].min(least), region.q1[1].max(most)];
            region.q2 = [
                region.q2[0].min(least * pass.ratio()),
                region.q2[1].max(most * pass.ratio()),
            ];
        }
        // A region that reaches the end of the search goes on to zero.
        if low == bounds[0] {
            region.q2[0] = 0.0;
        }
        if high == bounds[1] {
            region.q1[0] = 0.0;
        }
        Ok(region)
    }

    /// Going from the best ratio towards `bound`, the ln(ratio) at which the deviance passes `limit`.
    fn edge(&mut self, bound: f64, limit: f64) -> Result<f64, Error> {
        let mut is_inside = |x: f64| self.profile.at(x).map(|pass| pass.deviance() <= limit);
        let (mut inside, mut stride) = (self.best.log_ratio, SPACING / 32.0);
        let outside = loop {
            let next = bound.clamp(inside - stride, inside + stride);
            if !is_inside(next)? {
                break next;
            } else if next == bound {
                return Ok(bound);
            }
            (inside, stride) = (next, (2.0 * stride).min(2.0 * SPACING));
        };
        bisect(inside, outside, is_inside)
    }
}

type Run<'a> = dyn Fn(&[f64]) -> Result<Vec<Pass>, Error> + 'a;

/// The likelihood as a function of ln(ratio).
struct Profile<'a> {
    run: Box<Run<'a>>,
    /// ln(ratio) at point 0.
    greatest: f64,
    /// The point at which the search ends.
    last: i32,
    passes: BTreeMap<i32, Pass>,
}

impl Profile<'_> {
    fn log_ratio(&self, point: i32) -> f64 {
        self.greatest - SPACING * f64::from(point)
    }

    fn bounds(&self) -> [f64; 2] {
        [self.log_ratio(self.last), self.greatest]
    }

    fn clamped(&self, log_ratio: f64) -> f64 {
        let [least, greatest] = self.bounds();
        log_ratio.max(least).min(greatest)
    }

    /// Runs the filter at those of `points` where it has not been run.
    fn fill(&mut self, points: impl Iterator<Item = i32>) -> Result<(), Error> {
        let new: Vec<i32> = points.filter(|p| !self.passes.contains_key(p)).collect();
        if !new.is_empty() {
            let log_ratios: Vec<f64> = new.iter().map(|&point| self.log_ratio(point)).collect();
            let passes = (self.run)(&log_ratios)?;
            self.passes.extend(new.into_iter().zip(passes));
        }
        Ok(())
    }

    fn around(&mut self, point: i32) -> Result<Vec<Pass>, Error> {
        let points = point - REACH..=point + REACH;
        self.fill(points.clone())?;
        Ok(self.passes.range(points).map(|(_, &pass)| pass).collect())
    }

    fn at(&mut self, log_ratio: f64) -> Result<Pass, Error> {
        let nearest = round((self.greatest - log_ratio) / SPACING) as i32;
        Ok(Pass::interpolated(&self.around(nearest)?, log_ratio))
    }

    /// Of the points in the range that have been run, the one with the least deviance.
    fn lowest(&self) -> i32 {
        let deviances = self.passes.range(0..=self.last);
        let deviances = deviances.map(|(&point, pass)| (point, pass.deviance()));
        let lower = |a: (i32, f64), b: (i32, f64)| if b.1 < a.1 { b } else { a };
        deviances.reduce(lower).map_or(0, |(point, _)| point)
    }

    /// Runs widely spaced points from the greatest ratio down, until no smaller one can be better.
    fn survey(&mut self) -> Result<(), Error> {
        let points = (0..self.last).step_by(SURVEY_STRIDE).chain([self.last]);
        for few in points.collect::<Vec<_>>().chunks(LANES) {
            self.fill(few.iter().copied())?;
            let smallest = self.passes[&few[few.len() - 1]];
            if smallest.bound_below() > self.passes[&self.lowest()].deviance() {
                break;
            }
        }
        Ok(())
    }

    /// Goes downhill from the lowest point so far, to one that is below its neighbours.
    fn descend(&mut self) -> Result<i32, Error> {
        loop {
            let point = self.lowest();
            self.around(point)?;
            if self.lowest() == point {
                return Ok(point);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;
    use crate::estimator::level::Interval;
    use crate::fit::epochs::Epoch;

    /// Unit white noise, a `walk` and a wave of 40 blocks, with gaps and a step.
    fn blocks(seed: u64, walk: f64, wave: f64) -> Vec<Epoch> {
        let (mut random, mut level) = (ChaCha8Rng::seed_from_u64(seed), 0.0);
        let block = |index: usize| {
            let [white, stride]: [f64; 2] = [(); 2].map(|()| random.sample(StandardNormal));
            level += walk * stride;
            Epoch {
                mean: level + white + wave * (index as f64 / 6.4).sin(),
                interval: Interval {
                    length_s: 1.0,
                    dead_s: if index % 50 == 7 { 3.0 } else { 0.0 },
                },
                is_start: index.is_multiple_of(1500),
            }
        };
        (0..2000).map(block).collect()
    }

    /// The weak waves give two optima: one that follows the wave, and one that takes it for noise.
    #[test]
    fn it_finds_what_a_fine_scan_of_exact_passes_finds() {
        let cases = [
            (0.0, 0.0),
            (0.003, 0.0),
            (0.1, 0.0),
            (3.0, 0.0),
            (100.0, 0.0),
        ];
        let waves = [(0.003, 0.3), (0.003, 0.5), (0.003, 0.8)];
        for (seed, (walk, wave)) in (0..).zip(cases.into_iter().chain(waves)) {
            let blocks = blocks(seed, walk, wave);
            for guess in [None, Some(-12.0), Some(-3.0), Some(50.0)] {
                let mut fit = Fit::new(|x| Pass::run(&blocks, x), [-20.0, 5.7], guess).unwrap();
                let [least, greatest] = fit.profile.bounds();
                let scan = (0..=2000).map(|i| least + (greatest - least) * f64::from(i) / 2000.0);
                let scan = Pass::run(&blocks, &scan.collect::<Vec<_>>()).unwrap();
                let lowest = scan.iter().map(Pass::deviance).fold(f64::MAX, f64::min);
                assert!(
                    (fit.best.deviance() - lowest).abs() < 0.05,
                    "{walk}, {wave}"
                );

                let exact = Pass::run(&blocks, &[fit.best.log_ratio]).unwrap()[0];
                assert!((fit.best.q1() / exact.q1() - 1.0).abs() < 1e-4);
                let edge = fit.edge(greatest, lowest + 4.0).unwrap();
                let exact = Pass::run(&blocks, &[edge]).unwrap()[0];
                assert!(edge == greatest || (exact.deviance() - lowest - 4.0).abs() < 0.1);

                for (index, pass) in scan.iter().enumerate().step_by(100) {
                    assert!(
                        scan[..index]
                            .iter()
                            .all(|p| p.deviance() >= pass.bound_below())
                    );
                }
            }
        }
    }
}
