//! The four statistics, and the shape of their terms.

use crate::numeric::math;

/// Which deviation to compute.
///
/// Below, ȳⱼ is the mean of the m readings from the jth on, and ⟨ ⟩ the mean over j. The equation
/// numbers are those of W. J. Riley, *Handbook of Frequency Stability Analysis*, NIST SP 1065, as
/// the allantools manual gives them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Statistic {
    /// σ² = ⟨(ȳⱼ₊ₘ − ȳⱼ)²⟩ / 2, with j = 0, m, 2m, … (equation 6).
    Allan,
    /// σ² = ⟨(ȳⱼ₊ₘ − ȳⱼ)²⟩ / 2, with every j (equation 11). It estimates the same as `Allan` with a
    /// narrower interval, and is the usual choice.
    OverlappingAllan,
    /// σ² = ⟨(Σᵢ (ȳᵢ₊ₘ − ȳᵢ) / m)²⟩ / 2, with i from j to j + m − 1 (equation 14). It tells white
    /// from flicker phase noise. For white readings it tends to 1/√2 of the Allan deviation.
    ModifiedAllan,
    /// σ² = ⟨(ȳⱼ₊₂ₘ − 2ȳⱼ₊ₘ + ȳⱼ)²⟩ / 6, with every j (equation 20). It ignores a linear drift.
    OverlappingHadamard,
}

impl Statistic {
    /// The number of cycles that one term covers.
    pub(super) const fn term_span(self, cycles: usize) -> u64 {
        let cycles = cycles as u64;
        match self {
            Self::Allan | Self::OverlappingAllan => cycles.saturating_mul(2),
            Self::ModifiedAllan => cycles.saturating_mul(3) - 1,
            Self::OverlappingHadamard => cycles.saturating_mul(3),
        }
    }

    /// The variance of white readings at `cycles`, over that at one cycle.
    pub(super) fn white_response(self, cycles: usize) -> f64 {
        let m = cycles as f64;
        match self {
            Self::ModifiedAllan => (1.0 + 1.0 / math::square(m)) / (2.0 * m),
            Self::Allan | Self::OverlappingAllan | Self::OverlappingHadamard => 1.0 / m,
        }
    }
}
