//! Where in its cycle a reading is stamped.

use crate::error::Error;
use crate::numeric::check;
use crate::tide::ControlInput;
use crate::units::{Acceleration, Reading, UtcTime};

/// Over so short a cycle, the tide's mean is within 0.0003 µGal of its value in the middle.
const SHORT_CYCLE_S: f64 = 60.0;
/// √(3/5)/2: where Gauss's three-point rule has its outer nodes, in cycles from the middle.
const GAUSS_NODE: f64 = 0.387_298_334_620_741_7;

/// What a reading's time stamp marks.
///
/// A reading that is a mean over its cycle holds the mean of the tide, which over an hour is up to
/// 0.9 µGal smaller. It also belongs to the interval in which its middle lies.
///
/// ```
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Estimator, Stamp, UtcTime};
///
/// let estimator = Estimator::adaptive(3600.0, NoTide)?.with_stamp(Stamp::Start);
/// let middle = estimator.stamp().middle(UtcTime::from_unix_seconds(0.0)?, 3600.0)?;
/// assert_eq!(middle.unix_seconds(), 1800.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stamp {
    /// The reading is the value at its stamp.
    #[default]
    Instant,
    /// It is the mean over the cycle that starts there.
    Start,
    /// It is the mean over the cycle that is centred there.
    Middle,
    /// It is the mean over the cycle that ends there.
    End,
}

impl Stamp {
    /// The middle of a reading with this `time` stamp.
    ///
    /// # Errors
    /// If the cycle is outside 1 µs to 1e9 s, or the middle is outside the range of [`UtcTime`].
    pub fn middle(self, time: UtcTime, cycle_s: f64) -> Result<UtcTime, Error> {
        time.plus_seconds(self.to_middle_s(check::cycle(cycle_s)?))
    }

    /// As [`ControlInput::attach_to`], with the `control` input averaged as the reading is. That holds
    /// for the tide up to cycles of three hours.
    ///
    /// # Errors
    /// As [`middle`](Self::middle) and [`ControlInput::attach_to`].
    pub fn attach(
        self,
        reading: Reading,
        cycle_s: f64,
        control: &mut impl ControlInput,
    ) -> Result<Reading, Error> {
        reading.plus_effect(self.effect(reading.time(), check::cycle(cycle_s)?, control)?)
    }

    #[inline]
    pub(crate) fn effect(
        self,
        time: UtcTime,
        cycle_s: f64,
        control: &mut impl ControlInput,
    ) -> Result<Acceleration, Error> {
        if self == Self::Instant {
            control.at(time)
        } else {
            self.mean_effect(time, cycle_s, control)
        }
    }

    #[inline(never)]
    fn mean_effect(
        self,
        time: UtcTime,
        cycle_s: f64,
        control: &mut impl ControlInput,
    ) -> Result<Acceleration, Error> {
        let mut at = |cycles: f64| {
            control.at(time.plus_seconds(self.to_middle_s(cycle_s) + cycles * cycle_s)?)
        };
        if cycle_s <= SHORT_CYCLE_S {
            return at(0.0);
        }
        Ok((at(-GAUSS_NODE)? * 5.0 + at(0.0)? * 8.0 + at(GAUSS_NODE)? * 5.0) / 18.0)
    }

    pub(crate) fn to_middle_s(self, cycle_s: f64) -> f64 {
        match self {
            Self::Instant | Self::Middle => 0.0,
            Self::Start => cycle_s / 2.0,
            Self::End => -cycle_s / 2.0,
        }
    }

    /// The filters take a reading to end at its stamp. Their times are early by this much.
    #[cfg(feature = "alloc")]
    pub(crate) fn to_end_s(self, cycle_s: f64) -> f64 {
        match self {
            Self::Instant | Self::End => 0.0,
            Self::Start => cycle_s,
            Self::Middle => cycle_s / 2.0,
        }
    }
}
