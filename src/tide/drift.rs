//! A known, steady drift.

use super::control::ControlInput;
use crate::error::Error;
use crate::numeric::{check, fingerprint};
use crate::units::{Acceleration, UtcTime};

/// An instrument's steady drift. Subtracting it refers every reading to the time at which it is zero.
///
/// ```
/// use atomgrav::tide::{ControlInput, Drift};
/// use atomgrav::{Acceleration, UtcTime};
///
/// let start = UtcTime::from_unix_seconds(1.6e9)?;
/// let mut drift = Drift::new(Acceleration::from_microgal(700.0), start)?;
/// assert_eq!(drift.at(start.plus_seconds(43_200.0)?)?.microgal(), 350.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Drift {
    per_day: Acceleration,
    zero_at: UtcTime,
}

impl Drift {
    /// Readings that rise by `per_day`.
    ///
    /// # Errors
    /// If that is not finite, or is past ±1e6 µGal.
    pub fn new(per_day: Acceleration, zero_at: UtcTime) -> Result<Self, Error> {
        Self::check(per_day).map(|()| Self { per_day, zero_at })
    }

    pub(crate) fn check(per_day: Acceleration) -> Result<(), Error> {
        check::within("the drift (µGal/day)", per_day.microgal(), -1e6, 1e6).map(drop)
    }
}

impl ControlInput for Drift {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        Ok(self.per_day * (time.seconds_since(self.zero_at) / 86_400.0))
    }

    fn fingerprint(&self) -> u64 {
        let settings = [self.per_day.microgal(), self.zero_at.unix_seconds()];
        fingerprint::of_settings("drift", settings)
    }
}
