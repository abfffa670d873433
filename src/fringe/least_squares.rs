//! The fit of one direction's shots to P = offset + c·(cos θ, sin θ).
//!
//! Along the principal axes of the points (cos θ, sin θ), the two parts of c are independent
//! regressions. Shots at two phases spread along the first axis alone. The second part then follows
//! from the contrast, since |c| is half of it.

use nalgebra::{Matrix2, Vector2};
use num_traits::Float;

use super::cycle::FringeDoubt;
use super::shot::Direction;
use crate::numeric::stats::Moments;

/// The least variance of the points along an axis that fixes its part of c. A whole scan has 0.5,
/// the phases 0 and ±π/2 have 0.22, and a third of a fringe has 0.02.
const LEAST_SPREAD: f64 = 0.02;
/// Below this a given contrast is preferred, since a lock's own corrections spread its phases.
const AMPLE_SPREAD: f64 = 0.15;
/// The share of the amplitude at which a lock's shots are too near the fringe's turning points.
const END_OF_SLOPE: f64 = 0.9;
/// An outlier lies this many standard deviations from the fit of the other shots, and half the
/// amplitude too: a few shots can agree far better than their noise by chance.
const OUTLIER_SIGMAS: f64 = 5.0;
/// So many shots fix the fringe's peaks well, even if some are bad.
const SHOTS_OF_A_SCAN: f64 = 24.0;
/// A shot of more leverage sets the fit by itself, so its residual says nothing.
const MOST_LEVERAGE: f64 = 0.95;

/// Room for one shot in a [`Tracker`](super::Tracker).
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub(super) direction: Direction,
    /// (cos θ, sin θ).
    pub(super) point: Vector2<f64>,
    /// The part of θ that is due to the chirp, times s.
    pub(super) detuning_rad: f64,
    pub(super) probability: f64,
    pub(super) is_used: bool,
}

impl Slot {
    /// One that holds no shot yet.
    pub const EMPTY: Self = Self {
        direction: Direction::Positive,
        point: Vector2::new(0.0, 0.0),
        detuning_rad: 0.0,
        probability: 0.0,
        is_used: false,
    };
}

/// The variance of a phase, with what is needed to count its degrees of freedom.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PhaseVariance {
    rad2: f64,
    weight: f64,
    weight2_per_freedom: f64,
}

impl PhaseVariance {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            rad2: self.rad2 + other.rad2,
            weight: self.weight + other.weight,
            weight2_per_freedom: self.weight2_per_freedom + other.weight2_per_freedom,
        }
    }

    /// Its root, times Student's 95 % point over the normal one, for Satterthwaite's degrees of
    /// freedom ν. That ratio is 1/(1 − 1.2/ν) to 1 % from ν = 4 up, and 6.5 at ν = 1.
    pub(super) fn sigma_rad(self) -> f64 {
        let freedom = self.weight * self.weight / self.weight2_per_freedom;
        Float::sqrt(self.rad2) / (1.0 - 1.2 / freedom.max(1.42))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    direction: Direction,
    count: f64,
    mean_point: Vector2<f64>,
    mean_probability: f64,
    /// Its rows are the principal axes.
    axes: Matrix2<f64>,
    /// One over the points' sum of squares along each axis; zero for a part that is not fitted.
    precision: Vector2<f64>,
    /// c along the axes.
    parts: Vector2<f64>,
    total_squares: f64,
    residual_squares: f64,
    /// How many choices of outliers this fit is the best of.
    subsets: f64,
}

impl Fit {
    /// Fits one direction, and marks its outliers as unused.
    pub(super) fn without_outliers(
        slots: &mut [Slot],
        direction: Direction,
        contrast: Option<f64>,
    ) -> Result<Self, FringeDoubt> {
        let mut subsets = 1.0;
        loop {
            let fit = Self::new(slots, direction, contrast)?;
            match fit.outlier(slots) {
                Some(index) => slots[index].is_used = false,
                // Of two shots at one phase that disagree, either may be the bad one.
                None if subsets > 1.0 && fit.has_unchecked_shot(slots) => {
                    return Err(FringeDoubt::TooFewShots);
                }
                None if fit.is_off_slope() => return Err(FringeDoubt::LockLost),
                None => return Ok(Self { subsets, ..fit }),
            }
            subsets *= fit.count;
        }
    }

    fn new(
        slots: &[Slot],
        direction: Direction,
        contrast: Option<f64>,
    ) -> Result<Self, FringeDoubt> {
        let shots = || used(slots, direction).map(|(_, slot)| slot);
        let count = shots().count() as f64;
        if count < 2.0 {
            return Err(FringeDoubt::TooFewShots);
        }
        let mean_point = shots().map(|shot| shot.point).sum::<Vector2<f64>>() / count;
        let mean_probability = shots().map(|shot| shot.probability).sum::<f64>() / count;
        let (mut scatter, mut moment, mut total_squares) =
            (Matrix2::zeros(), Vector2::zeros(), 0.0);
        for shot in shots() {
            let (point, excess) = (shot.point - mean_point, shot.probability - mean_probability);
            scatter += point * point.transpose();
            moment += point * excess;
            total_squares += excess * excess;
        }
        let (sin, cos) =
            Float::sin_cos(0.5 * Float::atan2(2.0 * scatter.m12, scatter.m11 - scatter.m22));
        let axes = Matrix2::new(cos, sin, -sin, cos);
        let squares = (axes * scatter * axes.transpose()).diagonal();
        let mut precision = squares.map(f64::recip);
        let mut parts = (axes * moment).component_mul(&precision);

        let spread = squares / count;
        match contrast {
            None if spread.y < LEAST_SPREAD => return Err(FringeDoubt::TwoPhases),
            None if count < 4.0 => return Err(FringeDoubt::TooFewShots),
            Some(_) if spread.x < LEAST_SPREAD => return Err(FringeDoubt::LockLost),
            Some(contrast) if spread.y < AMPLE_SPREAD => {
                let size = Float::sqrt((0.25 * contrast * contrast - parts.x * parts.x).max(0.0));
                let detuning_rad = shots().map(|shot| shot.detuning_rad).sum::<f64>() / count;
                let side = expected_side(&axes, -direction.sign() * detuning_rad);
                (parts.y, precision.y) = (size * side, 0.0);
            }
            _ => {}
        }
        let mut fit = Self {
            direction,
            count,
            mean_point,
            mean_probability,
            axes,
            precision,
            parts,
            total_squares,
            residual_squares: 0.0,
            subsets: 1.0,
        };
        fit.residual_squares = shots()
            .map(|shot| Float::powi(fit.term(shot).residual, 2))
            .sum();
        Ok(fit)
    }

    fn term(&self, shot: &Slot) -> Term {
        let point = self.axes * (shot.point - self.mean_point);
        let influence = point.component_mul(&self.precision);
        Term {
            residual: shot.probability - self.mean_probability - self.parts.dot(&point),
            leverage: 1.0 / self.count + influence.dot(&point),
            influence,
        }
    }

    /// The worst shot, if the fit of the others rules it out.
    fn outlier(&self, slots: &[Slot]) -> Option<usize> {
        let terms = || {
            let terms = used(slots, self.direction).map(|(index, shot)| (index, self.term(shot)));
            terms.filter(|(_, term)| term.leverage < MOST_LEVERAGE)
        };
        // Vibration moves a shot along the fringe, but never beyond its peaks. In a scan such shots are
        // many and belong in the fit, while several with no atoms would hide each other in the scatter.
        let is_scan = self.count >= SHOTS_OF_A_SCAN;
        let (offset, contrast) = (self.offset(), self.contrast());
        let is_far = |(index, term): &(usize, Term)| match is_scan {
            true => (slots[*index].probability - offset).abs() > 0.6 * contrast,
            false => term.residual.abs() > 0.25 * contrast * (1.0 - term.leverage),
        };
        let (index, term) = terms()
            .filter(is_far)
            .max_by(|(_, a), (_, b)| a.variance().total_cmp(&b.variance()))?;
        let freedom = self.freedom() - 1.0;
        let near: Moments = terms()
            .filter(|term| !is_far(term))
            .map(|(_, term)| term.variance())
            .collect();
        let others = match is_scan && near.count as f64 >= 0.75 * self.count {
            true => near.mean,
            false => (self.residual_squares - term.variance()) / freedom,
        };
        (freedom >= 2.0 && term.variance() > OUTLIER_SIGMAS * OUTLIER_SIGMAS * others)
            .then_some(index)
    }

    fn has_unchecked_shot(&self, slots: &[Slot]) -> bool {
        used(slots, self.direction).any(|(_, shot)| self.term(shot).leverage >= MOST_LEVERAGE)
    }

    fn is_off_slope(&self) -> bool {
        !self.measures_contrast() && self.parts.x.abs() > END_OF_SLOPE * self.parts.norm()
    }

    fn freedom(&self) -> f64 {
        self.count - if self.measures_contrast() { 3.0 } else { 2.0 }
    }

    pub(super) fn measures_contrast(&self) -> bool {
        self.precision.y > 0.0
    }

    pub(super) fn contrast(&self) -> f64 {
        2.0 * self.parts.norm()
    }

    pub(super) fn offset(&self) -> f64 {
        self.mean_probability - self.parts.dot(&(self.axes * self.mean_point))
    }

    /// s·(Φ − θ), which rises with gravity in either direction.
    pub(super) fn phase_rad(&self) -> f64 {
        let c = self.axes.transpose() * self.parts;
        self.direction.sign() * Float::atan2(c.y, -c.x)
    }

    /// Minus the logarithm of the chance that noise alone fits so well, by the F test with
    /// Bonferroni's allowance for the choice of outliers.
    pub(super) fn evidence(&self) -> f64 {
        // Shots that are all the same differ from their mean by its rounding.
        let floor = self.count * f64::EPSILON;
        let gain = (self.total_squares + floor) / (self.residual_squares + floor);
        0.5 * self.freedom() * Float::ln(gain) - Float::ln(self.subsets)
    }

    /// Each shot counts with its own residual (the HC2 estimator). Vibration shakes the shots on
    /// the slopes, which set the phase, and not those at the peaks, so one variance for all is too small.
    pub(super) fn phase_variance(&self, slots: &[Slot]) -> Option<PhaseVariance> {
        if self.freedom() < 1.0 {
            return None;
        }
        let gradient = match self.measures_contrast() {
            true => Vector2::new(self.parts.y, -self.parts.x) / self.parts.norm_squared(),
            false => Vector2::new(self.parts.y.recip(), 0.0),
        };
        let share = |(_, shot)| {
            let term = self.term(shot);
            let weight = Float::powi(gradient.dot(&term.influence), 2);
            let (variance, freedom) = match term.leverage < MOST_LEVERAGE {
                true => (term.variance(), 1.0 - term.leverage),
                false => (
                    self.residual_squares / self.freedom(),
                    self.freedom() / self.count,
                ),
            };
            PhaseVariance {
                rad2: weight * variance,
                weight,
                weight2_per_freedom: weight * weight / freedom,
            }
        };
        used(slots, self.direction)
            .map(share)
            .reduce(PhaseVariance::plus)
    }
}

/// One shot's part in a fit.
struct Term {
    residual: f64,
    leverage: f64,
    /// How its probability moves the two parts of c.
    influence: Vector2<f64>,
}

impl Term {
    /// An unbiased estimate of the shot's variance, and what leaving it out takes off the sum of squares.
    fn variance(&self) -> f64 {
        self.residual * self.residual / (1.0 - self.leverage)
    }
}

fn used(slots: &[Slot], direction: Direction) -> impl Iterator<Item = (usize, &Slot)> {
    let all = slots.iter().enumerate();
    all.filter(move |(_, slot)| slot.is_used && slot.direction == direction)
}

/// Two phases fit a fringe and its mirror image alike, and this is the sign that picks one. A lock
/// holds its chirp at the fringe's centre, where Φ − θ is `at_chirp_rad`. If it rather holds it on
/// a slope, which lies between the two, gravity is taken to be where it was expected.
fn expected_side(axes: &Matrix2<f64>, at_chirp_rad: f64) -> f64 {
    let side = |phase_rad: f64| {
        let (sin, cos) = Float::sin_cos(phase_rad);
        (axes * Vector2::new(-cos, sin)).y
    };
    match side(at_chirp_rad) {
        by_chirp if by_chirp.abs() > 0.5 => by_chirp.signum(),
        _ => side(0.0).signum(),
    }
}
