//! What an analysis returns.

use alloc::vec::Vec;
use core::fmt;

use super::{NoiseType, Statistic};

/// A deviation against τ. Every τ asked for is among its points, or is reported as unsupported.
///
/// ```
/// use atomgrav::allan::{Analysis, Reason, Statistic, Taus};
///
/// let curve = Analysis::new(Statistic::OverlappingAllan)
///     .with_taus(Taus::Seconds(&[10.0, 3600.0]))
///     .of_values(&[3.0, 1.0, 4.0, 1.0, 5.0, 9.0], 5.0)?;
/// assert_eq!(curve.points()[0].cycles(), 2);
/// assert_eq!(curve.unsupported()[0].reason(), Reason::RecordTooShort);
/// assert_eq!(curve.unsupported()[0].to_string(), "τ = 3600 s: the record is too short");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub(super) statistic: Statistic,
    pub(super) points: Vec<Point>,
    pub(super) unsupported: Vec<Unsupported>,
}

impl Curve {
    /// Which deviation this is.
    pub const fn statistic(&self) -> Statistic {
        self.statistic
    }

    /// The τ that the record supports, shortest first.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The τ that it does not, shortest first.
    pub fn unsupported(&self) -> &[Unsupported] {
        &self.unsupported
    }
}

/// The deviation at one τ, with its confidence interval.
///
/// The deviation and its bounds are in µGal for readings, and in their own unit for values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub(super) tau_s: f64,
    pub(super) cycles: usize,
    pub(super) deviation: f64,
    pub(super) lower: f64,
    pub(super) upper: f64,
    pub(super) terms: u64,
    pub(super) degrees_of_freedom: f64,
    pub(super) noise_type: NoiseType,
}

impl Point {
    /// The averaging time τ, in seconds.
    pub const fn tau_s(&self) -> f64 {
        self.tau_s
    }

    /// The averaging time in cycles.
    pub const fn cycles(&self) -> usize {
        self.cycles
    }

    /// The deviation, in the unit of the data.
    pub const fn deviation(&self) -> f64 {
        self.deviation
    }

    /// The lower end of the confidence interval, in the unit of the data.
    pub const fn lower(&self) -> f64 {
        self.lower
    }

    /// The upper end of the confidence interval, in the unit of the data.
    pub const fn upper(&self) -> f64 {
        self.upper
    }

    /// The number of squared terms averaged. They are not independent of each other.
    pub const fn terms(&self) -> u64 {
        self.terms
    }

    /// The χ² degrees of freedom behind the interval; at least 1.
    pub const fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }

    /// The noise that the interval assumes. The deviation does not depend on it.
    pub const fn noise_type(&self) -> NoiseType {
        self.noise_type
    }
}

/// A τ that the record cannot support. It displays as a line for the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unsupported {
    pub(super) tau_s: f64,
    pub(super) reason: Reason,
}

impl Unsupported {
    /// The averaging time τ, in seconds.
    pub const fn tau_s(&self) -> f64 {
        self.tau_s
    }

    /// Why it has no point.
    pub const fn reason(&self) -> Reason {
        self.reason
    }
}

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Single precision hides the rounding in cycles × cycle.
        write!(f, "τ = {} s: {}", self.tau_s as f32, self.reason)
    }
}

/// Why a τ has no point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// It is under half a cycle.
    ShorterThanCycle,
    /// One term would cover more than the whole record, or than any stretch between its steps.
    RecordTooShort,
    /// No term has all its windows at least half full.
    TooManyGaps,
    /// There is no term at one cycle, from which the gap rule takes the white noise. Most likely the
    /// stated cycle is a fraction of the true one.
    NoConsecutiveReadings,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ShorterThanCycle => "shorter than a cycle",
            Self::RecordTooShort => "the record is too short",
            Self::TooManyGaps => "too many readings are missing",
            Self::NoConsecutiveReadings => "too few readings follow one another a cycle apart",
        })
    }
}
