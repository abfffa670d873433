//! A gravimeter's noise: from quantum projection noise, or from measured levels.
//!
//! A reading is the mean, over one cycle Ts, of gravity plus white noise. The part of gravity that
//! the control input does not explain follows a random walk. [`Noise`] holds the strength of each,
//! which can be stated as a density or as a level on an Allan plot.
//!
//! | | Density | Level | Effect |
//! |---|---|---|---|
//! | White noise | Q₁ in µGal²·s | √Q₁ in µGal/√Hz | A mean over τ has the variance Q₁/τ |
//! | Random walk | Q₂ in µGal²/s | √(Q₂/3) in µGal/√s | A change over τ has the variance Q₂·τ |
//!
//! Q₁ is the two-sided spectral density, so a one-sided amplitude spectrum lies at √2 times the
//! white level.
//!
//! # What follows from the densities
//!
//! | Quantity | Equation | Method |
//! |---|---|---|
//! | Allan deviation | √(Q₁/τ + Q₂·τ/3) | [`Noise::allan_deviation`] |
//! | The τ at which it is least | √(3Q₁/Q₂) | [`Noise::crossover_s`] |
//! | How long the calibrated recursion remembers | √(Q₁/Q₂) | [`Noise::time_constant_s`] |
//! | The error that it settles to | (Q₁Q₂)^¼ | [`Noise::steady_state_error`] |
//!
//! The last two hold where the cycle is short against the time constant. The variance P of the
//! estimate then obeys dP/dt = Q₂ − P²/Q₁: the walk raises it, and the readings lower it. It settles
//! at P = √(Q₁Q₂). Smoothing uses the readings on both sides of an instant, and halves that variance.
//!
//! # Limits
//!
//! The model has no flicker noise, no drift and no systematic error. Real shots are often correlated
//! over seconds, so the scatter of single readings need not be √(Q₁/Ts). Take the white level from the
//! part of an Allan plot that falls as 1/√τ, and state the scatter with [`Noise::with_scatter`].

use crate::error::Error;
use crate::numeric::check;
use crate::numeric::math::{sqrt, square};
use crate::units::{Acceleration, compare_by_numbers};

/// Variances stay within these, so that no product of them leaves the range of an `f64`.
pub(crate) const SMALLEST_VARIANCE: f64 = 1e-30;
pub(crate) const LARGEST_VARIANCE: f64 = 1e30;

/// White noise plus a random walk, read once per cycle.
///
/// Its Allan deviation is √(Q₁/τ + Q₂·τ/3).
///
/// ```
/// use atomgrav::Noise;
///
/// let noise = Noise::from_levels(67.0, 0.06, 5.7)?;
/// assert_eq!(format!("{:.2}", noise.steady_state_error()), "2.64 µGal");
/// assert_eq!(format!("{:.0}", noise.crossover_s()), "1117");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    q1: f64,
    q2: f64,
    cycle_s: f64,
    scatter: Option<Acceleration>,
}

impl Noise {
    /// From the two slopes of an Allan plot, `white`/√τ and `walk`·√τ, in µGal/√Hz and µGal/√s.
    ///
    /// A walk of zero says that gravity never changes: an estimator then stops following it, while
    /// its σ shrinks for ever.
    ///
    /// # Errors
    /// If the white level or the cycle is not positive, the walk is negative, or as
    /// [`from_densities`](Self::from_densities).
    pub fn from_levels(white: f64, walk: f64, cycle_s: f64) -> Result<Self, Error> {
        check::positive("the white noise (µGal/√Hz)", white)?;
        check::non_negative("the random walk (µGal/√s)", walk)?;
        Self::from_densities(square(white), 3.0 * square(walk), cycle_s)
    }

    /// From the model's densities: Q₁ in µGal²·s and Q₂ in µGal²/s.
    ///
    /// # Errors
    /// If Q₁ is outside 1e-30 to 1e30, Q₂ outside 0 to 1e30, the cycle outside 1 µs to 1e9 s, or
    /// any is not finite.
    pub fn from_densities(q1: f64, q2: f64, cycle_s: f64) -> Result<Self, Error> {
        const Q1: &str = "Q₁ (µGal²·s)";
        const Q2: &str = "Q₂ (µGal²/s)";
        Ok(Self {
            cycle_s: check::cycle(cycle_s)?,
            q1: check::within(
                Q1,
                check::non_negative(Q1, q1)?,
                SMALLEST_VARIANCE,
                LARGEST_VARIANCE,
            )?,
            q2: check::within(Q2, check::non_negative(Q2, q2)?, 0.0, LARGEST_VARIANCE)?,
            scatter: None,
        })
    }

    /// Adds the standard deviation of single readings, for the outlier gate to start from.
    ///
    /// It is √(Q₁/Ts) only if shots are independent. Without it the gate learns it from the first
    /// readings.
    ///
    /// # Errors
    /// If it is outside 1e-15 to 1e15 µGal or is not finite.
    pub fn with_scatter(self, scatter: Acceleration) -> Result<Self, Error> {
        let (min, max) = (sqrt(SMALLEST_VARIANCE), sqrt(LARGEST_VARIANCE));
        check::within(
            "the scatter of single readings (µGal)",
            scatter.microgal(),
            min,
            max,
        )?;
        Ok(Self {
            scatter: Some(scatter),
            ..self
        })
    }

    /// The density of the white noise, µGal²·s.
    pub const fn q1(&self) -> f64 {
        self.q1
    }

    /// The density of the random walk, µGal²/s.
    pub const fn q2(&self) -> f64 {
        self.q2
    }

    /// The time from one reading to the next, Ts.
    pub const fn cycle_s(&self) -> f64 {
        self.cycle_s
    }

    /// What was given to [`with_scatter`](Self::with_scatter).
    pub const fn scatter(&self) -> Option<Acceleration> {
        self.scatter
    }

    /// The white level √Q₁, µGal/√Hz.
    pub fn white(&self) -> f64 {
        sqrt(self.q1)
    }

    /// The random-walk coefficient √(Q₂/3), µGal/√s: the limit of the Allan deviation over √τ,
    /// which for projection noise is the paper's precision limit.
    pub fn walk(&self) -> f64 {
        sqrt(self.q2 / 3.0)
    }

    /// The model's Allan deviation at `tau_s`.
    ///
    /// # Errors
    /// If `tau_s` is not positive and finite.
    pub fn allan_deviation(&self, tau_s: f64) -> Result<Acceleration, Error> {
        check::positive("τ (s)", tau_s)?;
        Ok(Acceleration::from_microgal(sqrt(
            self.q1 / tau_s + self.q2 * tau_s / 3.0,
        )))
    }

    /// The τ at which the Allan deviation is least, √(3Q₁/Q₂). Infinite without a walk.
    pub fn crossover_s(&self) -> f64 {
        sqrt(3.0 * self.q1 / self.q2)
    }

    /// How long the calibrated recursion remembers, √(Q₁/Q₂). Infinite without a walk.
    pub fn time_constant_s(&self) -> f64 {
        sqrt(self.q1 / self.q2)
    }

    /// The error that the calibrated recursion settles to, (Q₁Q₂)^¼, if the cycle is short against
    /// its time constant.
    pub fn steady_state_error(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(sqrt(self.q1 * self.q2)))
    }

    /// This cycle with other densities, brought within their ranges.
    pub(crate) const fn with_densities(self, q1: f64, q2: f64) -> Self {
        Self {
            q1: q1.clamp(SMALLEST_VARIANCE, LARGEST_VARIANCE),
            q2: q2.clamp(0.0, LARGEST_VARIANCE),
            scatter: None,
            ..self
        }
    }

    /// The variance that the white noise gives one reading, µGal².
    pub(crate) fn white_variance(&self) -> f64 {
        self.q1 / self.cycle_s
    }
}

compare_by_numbers! {
    /// Compares Q₁, Q₂, the cycle and the scatter, each in its own unit, so a relative tolerance
    /// suits best. A noise with a scatter is never close to one without.
    [] Noise, f64, |noise| [noise.q1, noise.q2, noise.cycle_s]
        .into_iter()
        .chain(noise.scatter.map(Acceleration::microgal))
}
