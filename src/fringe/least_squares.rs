//! The fit of one direction's shots to P = offset + c·(cos θ, sin θ).
//!
//! Along the principal axes of the points (cos θ, sin θ), the two parts of c are independent
//! regressions. Shots at two phases spread along the first axis alone. The second part then follows
//! from the contrast, since |c| is half of it.

use nalgebra::{Matrix2, Matrix3, Vector2};
use num_traits::Float;

use super::cycle::FringeDoubt;
use super::misfit::Misfit;
use super::shot::Direction;
use crate::numeric::math::square;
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
/// The bias of a phase is the first term of a series, which says nothing once it is this large.
const LARGEST_BIAS_RAD: f64 = 0.25;

/// Room for one shot in a [`Tracker`](super::Tracker), as in the [module's example](super).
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

/// The variance of a phase, as sums over the shots.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PhaseVariance {
    rad2: f64,
    /// What it would be if every shot had a variance of 1, in units of the fringe's amplitude.
    pub(super) weight: f64,
    weight2_per_freedom: f64,
}

impl PhaseVariance {
    /// The variance of the shots that set the phase, and Satterthwaite's degrees of freedom for it.
    pub(super) fn of_a_shot(self) -> (f64, f64) {
        (
            self.rad2 / self.weight,
            square(self.weight) / self.weight2_per_freedom,
        )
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
        fit.residual_squares = fit
            .terms(slots)
            .map(|(_, term)| square(term.residual))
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
            point,
            detuning_rad: shot.detuning_rad,
            slope: (self.axes * shot.point).perp(&self.parts) / self.parts.norm(),
        }
    }

    /// Those of the shots that are used, each with its index.
    fn terms(&self, slots: &[Slot]) -> impl Iterator<Item = (usize, Term)> {
        used(slots, self.direction).map(|(index, shot)| (index, self.term(shot)))
    }

    /// The worst shot, if the fit of the others rules it out.
    fn outlier(&self, slots: &[Slot]) -> Option<usize> {
        let terms = || {
            self.terms(slots)
                .filter(|(_, term)| term.leverage < MOST_LEVERAGE)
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
        self.terms(slots)
            .any(|(_, term)| term.leverage >= MOST_LEVERAGE)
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
    ///
    /// An angle is the ratio of c's error across itself to its length, so it is biased by minus the
    /// covariance of the two. Vibration gives them one away from the fringe's centre. It is taken out.
    pub(super) fn phase_rad(&self, slots: &[Slot]) -> f64 {
        let c = self.axes.transpose() * self.parts;
        let along = self.parts / self.parts.norm_squared();
        let covariance = |(term, variance, _): (Term, f64, f64)| {
            self.gradient().dot(&term.influence) * along.dot(&term.influence) * variance
        };
        let bias = -self.variances(slots).map(covariance).sum::<f64>();
        let is_known = self.measures_contrast() && bias.abs() < LARGEST_BIAS_RAD;
        self.direction.sign() * (Float::atan2(c.y, -c.x) - if is_known { bias } else { 0.0 })
    }

    /// How the two parts of c move the phase.
    fn gradient(&self) -> Vector2<f64> {
        match self.measures_contrast() {
            true => Vector2::new(self.parts.y, -self.parts.x) / self.parts.norm_squared(),
            false => Vector2::new(self.parts.y.recip(), 0.0),
        }
    }

    /// Minus the logarithm of the chance that noise alone fits so well, by the F test with
    /// Bonferroni's allowance for the choice of outliers.
    pub(super) fn evidence(&self) -> f64 {
        // Shots that are all the same differ from their mean by its rounding.
        let floor = self.count * f64::EPSILON;
        let gain = (self.total_squares + floor) / (self.residual_squares + floor);
        0.5 * self.freedom() * Float::ln(gain) - Float::ln(self.subsets)
    }

    /// Each shot's term, its variance from its own residual, and the degrees of freedom of that.
    ///
    /// Vibration shakes the shots on the slopes, which set the phase, and not those at the peaks, so
    /// one variance for all would be too small. A residual also holds the noise of the other shots.
    /// That is allowed for as if the slopes had three times the variance of the peaks, which is
    /// between the cases of no vibration and of nothing else.
    fn variances(&self, slots: &[Slot]) -> impl Iterator<Item = (Term, f64, f64)> {
        let assumed = |term: &Term| 1.0 + 2.0 * square(term.slope);
        let spread = |(_, term): (usize, Term)| {
            let influence = term.influence.push(1.0 / self.count);
            influence * influence.transpose() * assumed(&term)
        };
        let of_fit: Matrix3<f64> = self.terms(slots).map(spread).sum();
        self.terms(slots).map(move |(_, term)| {
            let (own, place) = (assumed(&term), term.point.push(1.0));
            let expected = own * (1.0 - 2.0 * term.leverage) + place.dot(&(of_fit * place));
            match term.leverage < MOST_LEVERAGE {
                true => (
                    term,
                    square(term.residual) * own / expected,
                    1.0 - term.leverage,
                ),
                false => (
                    term,
                    self.residual_squares / self.freedom(),
                    self.freedom() / self.count,
                ),
            }
        })
    }

    /// Adds this direction's share to `sum`, unless there are no more shots than unknowns.
    pub(super) fn phase_variance(
        &self,
        slots: &[Slot],
        mut sum: PhaseVariance,
    ) -> Option<PhaseVariance> {
        for (term, variance, freedom) in self.variances(slots) {
            let gain = square(self.gradient().dot(&term.influence));
            let weight = gain * self.parts.norm_squared();
            sum.rad2 += gain * variance;
            sum.weight += weight;
            sum.weight2_per_freedom += weight * weight / freedom;
        }
        (self.freedom() >= 1.0).then_some(sum)
    }

    /// Adds the residuals to `misfit`, and what they say of the fringe's period.
    ///
    /// If T² is wrong by a share ε, a shot's probability is off by ε·z, where z is the fringe's slope
    /// times the part of θ that is due to the chirp. Only the part of z that the fit cannot absorb shows.
    pub(super) fn add_to(&self, misfit: &mut Misfit, slots: &[Slot]) {
        misfit.squares += self.residual_squares / square(self.contrast());
        misfit.freedom += self.freedom();
        let z = |term: &Term| self.direction.sign() * term.detuning_rad * term.slope;
        let terms = || self.terms(slots).map(|(_, term)| term);
        let mean = terms().map(|term| z(&term)).sum::<f64>() / self.count;
        let absorbed: Vector2<f64> = terms().map(|term| term.influence * (z(&term) - mean)).sum();
        let left = |term: &Term| z(term) - mean - absorbed.dot(&term.point);
        let information: f64 = terms().map(|term| square(left(&term))).sum();
        if self.measures_contrast() && information > LEAST_SPREAD * self.count {
            misfit.information += information;
            for (term, variance, _) in self.variances(slots) {
                let z = left(&term) / self.parts.norm();
                misfit.score += z * term.residual;
                misfit.score_variance += z * z * variance;
            }
        }
    }
}

/// One shot's part in a fit.
#[derive(Clone, Copy)]
struct Term {
    detuning_rad: f64,
    /// The fringe's slope there, over its steepest.
    slope: f64,
    /// Its place along the axes, from the shots' mean.
    point: Vector2<f64>,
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
