//! From terms to a variance: the part of the gap rule that batch and streaming share.

use crate::numeric::math;

/// The fewest readings that a window of `cycles` must have.
pub(super) const fn fewest_readings(cycles: u64) -> u64 {
    cycles.div_ceil(2)
}

/// A contrast of window means, scaled so that its mean square is the variance sought.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub(super) value: f64,
    /// The variance that white noise gives this term, over what it gives one with full windows.
    pub(super) white_gain: f64,
}

impl Term {
    /// From the difference of two windows' means, and each one's cycles over its readings.
    #[inline]
    pub(super) fn allan(difference: f64, [first, second]: [f64; 2]) -> Self {
        Self {
            value: difference * core::f64::consts::FRAC_1_SQRT_2,
            white_gain: 0.5 * (first + second),
        }
    }
}

/// The terms at one τ, added up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Terms {
    pub(super) count: u64,
    pub(super) squares: f64,
    pub(super) white_gains: f64,
}

impl Terms {
    #[inline]
    pub(super) fn add(&mut self, term: Term) {
        self.count += 1;
        self.squares += math::square(term.value);
        self.white_gains += term.white_gain;
    }

    /// The variance with the excess from gaps still in it; `None` without terms.
    pub(super) fn mean_square(&self) -> Option<f64> {
        (self.count > 0).then(|| self.squares / self.count as f64)
    }

    /// The variance of an unbroken record, of which white noise is expected to give `white`.
    pub(super) fn variance(&self, white: f64) -> Option<f64> {
        let mean_square = self.mean_square()?;
        let gain = self.white_gains / self.count as f64;
        // The cap keeps the result positive, and right for noise that falls faster than white.
        let white = white.min(mean_square / gain);
        Some(mean_square - (gain - 1.0) * white)
    }
}
