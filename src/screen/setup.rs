//! What the screen is told before the first reading.

use super::gate::Gate;
use super::tuning::FULL_WEIGHT_SHARE;
use crate::math::{larger, square};
use crate::noise::Noise;

/// What a recursion's [`Noise`] says of the instrument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Told {
    /// It is the real noise, for good.
    Fixed,
    /// It is the real noise so far.
    SoFar,
    /// It is projection noise. Only its walk is used, with R (µGal²) if that is known.
    Projection { reading_variance: f64 },
    /// Only its cycle means anything.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Setup {
    pub(crate) noise: Noise,
    pub(crate) told: Told,
    pub(crate) gate: Option<Gate>,
}

impl Setup {
    #[inline]
    pub(super) const fn cycle_s(&self) -> f64 {
        self.noise.cycle_s()
    }

    /// The white density, µGal²·s, if it was given.
    pub(super) fn known_white(&self) -> Option<f64> {
        matches!(self.told, Told::Fixed | Told::SoFar).then_some(self.noise.q1())
    }

    /// The walk, µGal/√s, that learning starts from, if it was given.
    pub(crate) fn known_walk(&self) -> Option<f64> {
        (self.told == Told::SoFar).then(|| self.noise.walk())
    }

    /// The white density is never taken as lower. A recursion that cannot use quieter readings
    /// gains nothing from stricter tests.
    #[inline]
    pub(super) fn least_white(&self) -> f64 {
        match self.told {
            Told::Fixed | Told::Projection { .. } => self.noise.q1(),
            Told::SoFar | Told::Nothing => crate::noise::SMALLEST_VARIANCE,
        }
    }

    /// The same for readings whose `rounding` has this variance.
    #[inline]
    pub(super) fn least_white_with(&self, rounding: f64) -> f64 {
        larger(self.least_white(), rounding * self.cycle_s())
    }

    /// The variance of single readings, if it was given.
    pub(super) fn known_scatter(&self) -> Option<f64> {
        self.noise.scatter().map(|sigma| square(sigma.microgal()))
    }

    /// What that variance would be if shots were independent; zero if nothing says.
    pub(super) fn white_variance(&self) -> f64 {
        match self.told {
            Told::Fixed | Told::SoFar => self.noise.white_variance(),
            Told::Projection { reading_variance } => reading_variance,
            Told::Nothing => 0.0,
        }
    }

    /// The gate's threshold squared; infinite if it is off.
    #[inline]
    pub(crate) fn reach(&self) -> f64 {
        self.gate
            .map_or(f64::INFINITY, |gate| square(gate.threshold()))
    }

    /// The squared distance, in σ, up to which a block has its full weight.
    #[inline]
    pub(crate) fn full_weight_reach(&self) -> f64 {
        square(FULL_WEIGHT_SHARE) * self.reach()
    }

    #[inline]
    pub(crate) fn patience_s(&self) -> f64 {
        self.gate.unwrap_or_default().patience_s()
    }
}
