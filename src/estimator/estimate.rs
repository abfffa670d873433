//! What an estimator gives back.

use core::fmt;

use crate::numeric::math;
use crate::units::{Acceleration, UtcTime};

/// The variance of an estimate that has no σ.
pub(crate) const NO_VARIANCE: f64 = -1.0;

/// What became of a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It was used.
    Ok,
    /// The screen left it out: it is an outlier or fills a gap. A recursion whose noise is fixed also leaves out a disturbance.
    Outlier,
    /// It had no value.
    Missing,
    /// It was used, and the estimator started again because the level had jumped.
    Step,
}

impl Status {
    /// Whether the reading went into the estimate.
    pub const fn is_used(self) -> bool {
        matches!(self, Self::Ok | Self::Step)
    }
}

/// `ok`, `outlier`, `missing` or `step`.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ok => "ok",
            Self::Outlier => "outlier",
            Self::Missing => "missing",
            Self::Step => "step",
        })
    }
}

/// Gravity at the time of one reading.
///
/// Where the reading was not used, it is the forecast from those that were.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub(crate) time: UtcTime,
    pub(crate) control: f64,
    pub(crate) level: f64,
    /// Negative if there is no σ, which keeps a track a seventh smaller than an `Option` would.
    pub(crate) variance: f64,
    /// The white density, µGal²·s.
    pub(crate) white: f64,
    pub(crate) status: Status,
    pub(crate) is_lead_in: bool,
}

impl Estimate {
    /// The reading's time stamp.
    #[inline]
    pub const fn time(&self) -> UtcTime {
        self.time
    }

    /// Gravity as the instrument feels it, tide included.
    #[inline]
    pub const fn gravity(&self) -> Acceleration {
        Acceleration::from_microgal(self.level + self.control)
    }

    /// Gravity with the [`control`](Self::control) input taken out: the station's value.
    #[inline]
    pub const fn corrected_gravity(&self) -> Acceleration {
        Acceleration::from_microgal(self.level)
    }

    /// The control input, plus the effects that the reading carried.
    #[inline]
    pub const fn control(&self) -> Acceleration {
        Acceleration::from_microgal(self.control)
    }

    /// The standard error from white noise and random walk. It does not cover the instrument's
    /// systematic errors. `None` for the QPN recursion, whose covariance is not its error, and for
    /// the adaptive one until it has measured the noise.
    ///
    /// Successive estimates share most of their error. So the σ of their mean is not this over √n:
    /// ask a smoothed `Track` for it.
    #[inline]
    pub fn sigma(&self) -> Option<Acceleration> {
        (self.variance >= 0.0).then(|| Acceleration::from_microgal(math::sqrt(self.variance)))
    }

    /// The white level that this reading was weighted by, in µGal/√Hz. `None` where σ is.
    #[inline]
    pub fn white_level(&self) -> Option<f64> {
        (self.variance >= 0.0).then(|| math::sqrt(self.white))
    }

    /// What became of the reading.
    #[inline]
    pub const fn status(&self) -> Status {
        self.status
    }

    /// Whether this is only the mean of the readings so far, which the QPN recursion is gathering
    /// for its prior.
    #[inline]
    pub const fn is_lead_in(&self) -> bool {
        self.is_lead_in
    }
}

/// A jump in gravity, such as a knock or a tare gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub(crate) onset_s: f64,
    /// The level before it.
    pub(crate) before: f64,
    pub(crate) size: f64,
    /// Infinite if it came from a checkpoint that held no size.
    pub(crate) variance: f64,
}

impl Step {
    pub(crate) fn new(onset_s: f64, before: f64, size: f64, variance: f64) -> Self {
        Self {
            onset_s: onset_s.max(*UtcTime::RANGE_S.start()),
            before,
            size,
            variance: math::coarse(variance),
        }
    }

    /// The time of the first reading at the new level: exact for a large step, and to a minute or a few
    /// readings for a small one.
    pub const fn time(&self) -> UtcTime {
        UtcTime::trusted(self.onset_s)
    }

    /// The level of the readings that confirmed it, less the level before. It is the same live and smoothed.
    pub const fn size(&self) -> Acceleration {
        Acceleration::from_microgal(self.size)
    }

    /// The standard error of that size.
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(math::sqrt(self.variance))
    }
}

/// How many readings had each [`Status`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts(pub(crate) [u64; 4]);

impl Counts {
    /// The number with this status.
    pub const fn of(&self, status: Status) -> u64 {
        self.0[status as usize]
    }

    /// The number of all readings, missing ones included.
    pub fn total(&self) -> u64 {
        self.0.iter().sum()
    }

    #[inline]
    pub(crate) const fn add(&mut self, status: Status) {
        self.0[status as usize] += 1;
    }
}

/// Such as `980 ok, 19 outlier, 0 missing, 1 step`.
impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [ok, outlier, missing, step] = self.0;
        write!(
            f,
            "{ok} ok, {outlier} outlier, {missing} missing, {step} step"
        )
    }
}
