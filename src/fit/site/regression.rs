//! Regression on block means whose noise, outliers and steps are unknown.

use alloc::vec::Vec;

use nalgebra::{DMatrix, DVector};

use super::blocks::Blocks;
use super::colour::widening;
use super::innovations::{Design, Normal, Solution};
use super::screen::Screen;
use super::value::FittedValue;
use crate::error::Error;
use crate::fit::likelihood::Pass;
use crate::fit::search::Fit;
use crate::numeric::check;
use crate::numeric::math::{exp, ln, sqrt, square};

/// With fewer innovations than this to spare, the noise is a guess.
pub(super) const LEAST_FREEDOM: usize = 10;
/// Fit and screen take turns until no value or σ moves by this share of σ.
const SETTLED: f64 = 0.1;
const MOST_ROUNDS: usize = 8;

/// The ratio of walk to white noise runs from a walk that the whole record cannot show, to one
/// that swamps a block.
const LEAST_RATIO_OVER_SPAN: f64 = 0.1;
const GREATEST_RATIO: f64 = 1e3;
/// A ratio whose deviance is this far above the best one's has a thousandth of its weight.
const NEGLIGIBLE: f64 = 14.0;
/// The midpoint rule on so many ratios, about a standard error apart, integrates over the rest.
const TRIALS: u8 = 9;

/// The coefficients of a [`Design`]'s terms.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Regression {
    pub(super) values: DVector<f64>,
    pub(super) covariance: DMatrix<f64>,
    /// A usual block's white variance, and what the walk gains in a block's length, in µGal².
    pub(super) white_variance: f64,
    pub(super) walk_variance: f64,
    /// The most probable ratio of the two.
    pub(in crate::fit) ratio: f64,
    pub(in crate::fit) screen: Screen,
}

impl Regression {
    /// Fits, screens what is left, and fits again until nothing changes.
    pub(in crate::fit) fn robust(blocks: &Blocks, design: &Design) -> Result<Self, Error> {
        let mut fit = Self::screened(design, Screen::open(blocks))?;
        for _ in 0..MOST_ROUNDS {
            let screen = Screen::of_residuals(blocks, &fit.residuals(design))?;
            let previous = core::mem::replace(&mut fit, Self::screened(design, screen)?);
            let is_settled = |term: usize| {
                let (old, new) = (previous.term(term), fit.term(term));
                (new.value - old.value)
                    .abs()
                    .max((new.sigma - old.sigma).abs())
                    <= SETTLED * new.sigma
            };
            if (0..fit.values.len()).all(is_settled) {
                break;
            }
        }
        Ok(fit)
    }

    /// Averages the solutions over the ratios that the record allows. The single best ratio would
    /// give too small a σ wherever the record is too short to show its walk.
    pub(in crate::fit) fn screened(design: &Design, screen: Screen) -> Result<Self, Error> {
        let terms = design.nrows() - 1;
        if screen.innovations() < terms + LEAST_FREEDOM {
            return Err(Error::TooFewReadings {
                name: "this fit, with the readings of each block counted as one,",
                needed: terms + LEAST_FREEDOM + 1,
                found: screen.innovations() + 1,
            });
        }
        let trials = plausible_trials(design, &screen)?;
        let lower =
            |a, b| core::cmp::min_by(a, b, |a: &&Trial, b| a.deviance.total_cmp(&b.deviance));
        let best = trials.iter().fold(&trials[0], lower);
        let weight = |trial: &Trial| exp((best.deviance - trial.deviance) / 2.0);
        let total: f64 = trials.iter().map(weight).sum();
        let shares = || {
            trials
                .iter()
                .map(|t| (weight(t) / total, t.ratio, &t.solution))
        };

        let mut fit = Self {
            values: DVector::zeros(terms),
            covariance: DMatrix::zeros(terms, terms),
            white_variance: 0.0,
            walk_variance: 0.0,
            ratio: best.ratio,
            screen,
        };
        for (share, ratio, solution) in shares() {
            fit.values += &solution.values * share;
            fit.white_variance += share * solution.variance;
            fit.walk_variance += share * solution.variance * ratio;
        }
        for (share, _, solution) in shares() {
            let apart = &solution.values - &fit.values;
            fit.covariance += (&solution.covariance + &apart * apart.transpose()) * share;
        }
        let wider = widening(design, &fit.screen, best.ratio, &best.solution)?;
        fit.covariance
            .component_mul_assign(&(&wider * wider.transpose()));
        Ok(fit)
    }

    pub(in crate::fit) fn term(&self, term: usize) -> FittedValue {
        FittedValue {
            value: self.values[term],
            sigma: sqrt(self.covariance[(term, term)]),
        }
    }

    /// What the terms leave of each block's residual.
    pub(super) fn residuals(&self, design: &Design) -> Vec<f64> {
        let weights = (-&self.values).push(1.0);
        design
            .column_iter()
            .map(|block| block.dot(&weights))
            .collect()
    }
}

struct Trial {
    ratio: f64,
    solution: Solution,
    /// With the prior.
    deviance: f64,
}

/// The solutions for evenly spaced ln(ratio), over the range that has any weight.
fn plausible_trials(design: &Design, screen: &Screen) -> Result<Vec<Trial>, Error> {
    let solve = |ratio: f64| Normal::new(design, screen, ratio)?.solve();
    let without_walk = solve(0.0)?.log_variances;
    let pass = |log_ratio: f64, solution: &Solution| Pass {
        log_ratio,
        terms: solution.freedom,
        // With Jeffreys' prior. The walk stands out at a number of frequencies that grows as √ratio,
        // until it does at all of them, and the prior is the root of that number.
        log_variances: solution.log_variances - without_walk - log_ratio.min(0.0) / 2.0,
        squares: solution.squares,
    };
    let run = |at: &[f64]| at.iter().map(|&x| Ok(pass(x, &solve(exp(x))?))).collect();
    let bounds = [LEAST_RATIO_OVER_SPAN / square(screen.span), GREATEST_RATIO].map(ln);
    let mut fit = Fit::new(run, bounds, None)?;
    check::finite("the fit's deviance", fit.best.deviance())?;

    let [low, high] = fit.range(NEGLIGIBLE)?;
    let trial = |index: u8| {
        let log_ratio = low + (high - low) * (f64::from(index) + 0.5) / f64::from(TRIALS);
        let solution = solve(exp(log_ratio))?;
        Ok(Trial {
            ratio: exp(log_ratio),
            deviance: pass(log_ratio, &solution).deviance(),
            solution,
        })
    };
    (0..TRIALS).map(trial).collect()
}
