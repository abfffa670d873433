use crate::error::Error;
use crate::numeric::check;
use crate::units::{Acceleration, UtcTime};

/// One cycle of a gravimeter: its time stamp, and what it read, if anything.
///
/// A reading can carry effects that were measured along with it, such as air pressure or tilt.
/// The estimator adds them to its control input.
///
/// ```
/// use atomgrav::{Acceleration, Reading, UtcTime};
///
/// let time = UtcTime::from_unix_seconds(1_601_510_400.0)?;
/// let reading = Reading::new(time, Acceleration::from_microgal(978_800_012.0))?
///     .plus_effect(Acceleration::from_microgal(-1.5))?;
/// assert_eq!(reading.known_effect().microgal(), -1.5);
/// assert_eq!(Reading::missing(time).gravity(), None);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    time: UtcTime,
    gravity: Option<Acceleration>,
    known_effect: Acceleration,
    /// Zero if none was given.
    sigma: Acceleration,
}

impl Reading {
    /// A reading of `gravity`, the mean over the cycle stamped `time`.
    ///
    /// # Errors
    /// If `gravity` is not finite, or is beyond ±1e60 µGal.
    #[inline]
    pub fn new(time: UtcTime, gravity: Acceleration) -> Result<Self, Error> {
        check::acceleration("the reading (µGal)", gravity.microgal())?;
        Ok(Self {
            gravity: Some(gravity),
            ..Self::missing(time)
        })
    }

    /// A cycle that gave no value.
    pub const fn missing(time: UtcTime) -> Self {
        Self {
            time,
            gravity: None,
            known_effect: Acceleration::ZERO,
            sigma: Acceleration::ZERO,
        }
    }

    /// Adds an effect that is known to be in the reading: what it did to the value, not the
    /// correction that would undo it. Effects add up.
    ///
    /// # Errors
    /// If the sum of the effects is not finite, or is beyond ±1e60 µGal.
    #[inline]
    pub fn plus_effect(self, effect: Acceleration) -> Result<Self, Error> {
        let known_effect = self.known_effect + effect;
        check::acceleration("the known effect (µGal)", known_effect.microgal())?;
        Ok(Self {
            known_effect,
            ..self
        })
    }

    /// Adds the standard deviation that the instrument gives for this reading.
    ///
    /// The calibrated recursion takes it as it stands, in place of its white noise. The adaptive
    /// one takes it as a relative weight, so its scale does not matter. The QPN one has no use for it.
    ///
    /// # Errors
    /// If it is not finite, or is outside 1e-12 to 1e10 µGal.
    #[inline]
    pub fn with_sigma(self, sigma: Acceleration) -> Result<Self, Error> {
        const NAME: &str = "the reading's σ (µGal)";
        check::within(NAME, check::positive(NAME, sigma.microgal())?, 1e-12, 1e10)?;
        Ok(Self { sigma, ..self })
    }

    /// The same cycle, with its known effects, but without a value.
    #[must_use]
    pub const fn without_value(self) -> Self {
        Self {
            known_effect: self.known_effect,
            ..Self::missing(self.time)
        }
    }

    /// What was given to [`with_sigma`](Self::with_sigma).
    #[inline]
    pub fn sigma(&self) -> Option<Acceleration> {
        (self.sigma.microgal() > 0.0).then_some(self.sigma)
    }

    /// The time stamp.
    pub const fn time(&self) -> UtcTime {
        self.time
    }

    /// The value as read, or `None` if it is missing.
    pub const fn gravity(&self) -> Option<Acceleration> {
        self.gravity
    }

    /// The sum of the effects given to [`plus_effect`](Self::plus_effect).
    pub const fn known_effect(&self) -> Acceleration {
        self.known_effect
    }

    /// The value less its known effects, or `None` if it is missing.
    pub fn gravity_less_effects(&self) -> Option<Acceleration> {
        self.gravity.map(|gravity| gravity - self.known_effect)
    }
}

/// A record's cycle in seconds, from its time stamps.
///
/// It is the mean of the steps that lie within a half of the median step, so neither gaps nor
/// stamps rounded to a fraction of the cycle bias it. Stamps rounded to more than two thirds of
/// the cycle cannot be told from missing readings: state the cycle then.
///
/// ```
/// use atomgrav::{Reading, UtcTime, typical_cycle_s};
///
/// let mut readings = Vec::new();
/// for seconds in [0.0, 6.0, 12.0, 600.0, 606.0] {
///     readings.push(Reading::missing(UtcTime::from_unix_seconds(seconds)?));
/// }
/// assert_eq!(typical_cycle_s(&readings)?, 6.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
///
/// # Errors
/// If there are fewer than two readings, or their times do not advance.
#[cfg(feature = "alloc")]
pub fn typical_cycle_s(readings: &[Reading]) -> Result<f64, Error> {
    typical_step_s(readings.iter().map(Reading::time))
}

/// [`typical_cycle_s`] of the time stamps alone.
#[cfg(feature = "alloc")]
pub(crate) fn typical_step_s(
    mut times: impl ExactSizeIterator<Item = UtcTime>,
) -> Result<f64, Error> {
    let found = times.len();
    let mut steps = alloc::vec::Vec::with_capacity(found);
    if let Some(mut previous) = times.next() {
        for time in times {
            steps.push(check::advancing(previous, time)?.seconds_since(previous));
            previous = time;
        }
    }
    let median = crate::numeric::stats::median(&mut steps).ok_or(Error::TooFewReadings {
        name: "finding the cycle",
        needed: 2,
        found,
    })?;
    steps.retain(|step| (step - median).abs() <= 0.5 * median);
    let mean_s = steps.iter().sum::<f64>() / steps.len() as f64;
    // Digits below a microsecond are the rounding of the stamps.
    check::cycle(if mean_s < 0.01 {
        mean_s
    } else {
        crate::numeric::math::round(mean_s * 1e6) / 1e6
    })
}
