//! The control-input trait, and the ways to make and combine its implementations.

use core::fmt;

use crate::error::Error;
use crate::units::{Acceleration, Reading, UtcTime};

/// A predictable change in gravity, as a function of time.
///
/// Only [`at`](Self::at) has to be written; for a closure there are [`from_fn`] and [`try_from_fn`].
///
/// ```
/// use atomgrav::tide::ControlInput;
/// use atomgrav::{Acceleration, Error, UtcTime};
///
/// /// A drift of 2 µGal a day.
/// struct Drift(UtcTime);
///
/// impl ControlInput for Drift {
///     fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
///         Ok(Acceleration::from_microgal(2.0 * time.seconds_since(self.0) / 86_400.0))
///     }
/// }
///
/// let start = UtcTime::from_unix_seconds(1.6e9)?;
/// assert_eq!(Drift(start).at(start.plus_seconds(43_200.0)?)?.microgal(), 1.0);
/// # Ok::<(), Error>(())
/// ```
pub trait ControlInput {
    /// The effect on a reading at `time`.
    ///
    /// `self` is mutable so that it can cache, but the value must not depend on earlier calls:
    /// checkpoints and whole-record calls ask for the same time again.
    ///
    /// # Errors
    /// If there is no value for `time`. [`Error::control_input`] makes an error of your own.
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error>;

    /// Whether `effect` is part of this input, so that [`plus`](Self::plus) can refuse to count
    /// it twice.
    fn includes(&self, effect: Effect) -> bool {
        let _ = effect;
        false
    }

    /// A number that identifies the settings, the same on every machine. A checkpoint is refused
    /// if it was made with another.
    fn fingerprint(&self) -> u64 {
        0
    }

    /// The reading with this input's effect among its [known effects](Reading::plus_effect), for a
    /// call that takes no control input, such as an Allan analysis. An estimator that is given
    /// both the reading and this input removes the effect twice.
    ///
    /// ```
    /// use atomgrav::tide::{self, ControlInput};
    /// use atomgrav::{Acceleration, Reading, UtcTime};
    ///
    /// let mut bias = tide::from_fn(|_| Acceleration::from_microgal(4.0));
    /// let reading = Reading::new(UtcTime::from_unix_seconds(0.0)?, Acceleration::from_microgal(10.0))?;
    /// assert_eq!(bias.attach_to(reading)?.gravity_less_effects().unwrap().microgal(), 6.0);
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`at`](Self::at) and [`Reading::plus_effect`].
    #[inline]
    fn attach_to(&mut self, reading: Reading) -> Result<Reading, Error> {
        reading.plus_effect(self.at(reading.time())?)
    }

    /// The sum of this input and `other`.
    ///
    /// # Errors
    /// If both include the same [`Effect`], as site wave groups and ocean loading do.
    fn plus<C: ControlInput>(self, other: C) -> Result<Sum<Self, C>, Error>
    where
        Self: Sized,
    {
        match Effect::ALL
            .into_iter()
            .find(|&e| self.includes(e) && other.includes(e))
        {
            Some(effect) => Err(Error::CountedTwice {
                effect: effect.description(),
            }),
            None => Ok(Sum(self, other)),
        }
    }
}

/// A physical effect that a control input must hold no more than once.
///
/// ```
/// use atomgrav::tide::{ControlInput, EarthTide, Effect, Station};
///
/// let station = Station::new(27.33, 103.72, 1950.0)?;
/// let tide = EarthTide::new(station);
/// assert!(tide.includes(Effect::BodyTide) && !tide.includes(Effect::OceanLoading));
/// assert!(tide.clone().plus(tide).is_err());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effect {
    /// The attraction of Moon, Sun and planets, with the solid Earth's response.
    BodyTide,
    /// The weight and attraction of the ocean tide.
    OceanLoading,
    /// The change in centrifugal acceleration as the pole moves.
    PoleTide,
}

impl Effect {
    pub(crate) const ALL: [Self; 3] = [Self::BodyTide, Self::OceanLoading, Self::PoleTide];

    fn description(self) -> &'static str {
        match self {
            Self::BodyTide => "the body tide",
            Self::OceanLoading => "ocean loading, which a site's wave groups already contain,",
            Self::PoleTide => "the pole tide",
        }
    }
}

/// No control input: for readings that are already corrected.
///
/// ```
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Acceleration, Estimator, UtcTime};
///
/// let mut estimator = Estimator::adaptive(5.7, NoTide)?;
/// let reading = Acceleration::from_microgal(978_800_000.0);
/// let estimate = estimator.push(UtcTime::from_unix_seconds(1.6e9)?, reading)?;
/// assert_eq!(estimate.corrected_gravity(), estimate.gravity());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NoTide;

impl ControlInput for NoTide {
    #[inline]
    fn at(&mut self, _: UtcTime) -> Result<Acceleration, Error> {
        Ok(Acceleration::ZERO)
    }
}

/// Two control inputs added together by [`ControlInput::plus`].
///
/// ```
/// use atomgrav::tide::{ControlInput, EarthTide, Effect, PoleTide, Station, Sum};
///
/// let station = Station::new(27.33, 103.72, 1950.0)?;
/// let both: Sum<EarthTide, PoleTide> = EarthTide::new(station).plus(PoleTide::new(station, 0.19, 0.33)?)?;
/// assert!(both.includes(Effect::BodyTide) && both.includes(Effect::PoleTide));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Sum<A, B>(A, B);

impl<A: ControlInput, B: ControlInput> ControlInput for Sum<A, B> {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        Ok(self.0.at(time)? + self.1.at(time)?)
    }

    fn includes(&self, effect: Effect) -> bool {
        self.0.includes(effect) || self.1.includes(effect)
    }

    // A sum, so that neither the order of the parts nor an absent one matters.
    fn fingerprint(&self) -> u64 {
        self.0.fingerprint().wrapping_add(self.1.fingerprint())
    }
}

/// A control input from a function of time.
///
/// ```
/// use atomgrav::tide::{self, ControlInput};
/// use atomgrav::{Acceleration, UtcTime};
///
/// let mut bias = tide::from_fn(|_| Acceleration::from_microgal(4.0));
/// assert_eq!(bias.at(UtcTime::from_unix_seconds(0.0)?)?.microgal(), 4.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
pub fn from_fn<F: Fn(UtcTime) -> Acceleration>(effect: F) -> FromFn<F> {
    FromFn(effect)
}

/// The control input that [`from_fn`] makes.
///
/// ```
/// use atomgrav::tide::{self, FromFn};
/// use atomgrav::{Acceleration, Estimator, UtcTime};
///
/// // With a function pointer the type has a name, for a field of your own struct.
/// type Bias = FromFn<fn(UtcTime) -> Acceleration>;
/// let bias: Bias = tide::from_fn(|_| Acceleration::from_microgal(4.0));
/// let estimator: Estimator<Bias> = Estimator::adaptive(5.7, bias)?;
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct FromFn<F>(F);

impl<F: Fn(UtcTime) -> Acceleration> ControlInput for FromFn<F> {
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        Ok(self.0(time))
    }
}

impl<F> fmt::Debug for FromFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("FromFn(..)")
    }
}

/// A control input from a function of time that can fail.
///
/// The function may keep a cache, but must give the same value whenever it is asked for the same time.
/// An estimator hands its error back to you, and is then as it was before the call.
///
/// ```
/// use atomgrav::tide::{self, ControlInput};
/// use atomgrav::{Acceleration, Error, UtcTime};
///
/// let installed = UtcTime::from_unix_seconds(1.6e9)?;
/// let mut water = tide::try_from_fn(|time| {
///     if time < installed {
///         return Err(Error::control_input(time, "the water gauge was not yet installed"));
///     }
///     Ok(Acceleration::from_microgal(4.0))
/// });
/// assert_eq!(water.at(installed)?.microgal(), 4.0);
/// assert!(water.at(installed.plus_seconds(-1.0)?).is_err());
/// # Ok::<(), Error>(())
/// ```
pub fn try_from_fn<F: FnMut(UtcTime) -> Result<Acceleration, Error>>(effect: F) -> TryFromFn<F> {
    TryFromFn(effect)
}

/// The control input that [`try_from_fn`] makes.
///
/// ```
/// use atomgrav::tide::{self, TryFromFn};
/// use atomgrav::{Acceleration, Error, Estimator, UtcTime};
///
/// // With a function pointer the type has a name, for a field of your own struct.
/// type Gauge = TryFromFn<fn(UtcTime) -> Result<Acceleration, Error>>;
/// let gauge: Gauge = tide::try_from_fn(|time| Err(Error::control_input(time, "the gauge is off")));
/// let estimator: Estimator<Gauge> = Estimator::adaptive(5.7, gauge)?;
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct TryFromFn<F>(F);

impl<F: FnMut(UtcTime) -> Result<Acceleration, Error>> ControlInput for TryFromFn<F> {
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.0(time)
    }
}

impl<F> fmt::Debug for TryFromFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("TryFromFn(..)")
    }
}

/// A part that is chosen at run time; `None` adds nothing.
impl<C: ControlInput> ControlInput for Option<C> {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.as_mut()
            .map_or(Ok(Acceleration::ZERO), |part| part.at(time))
    }

    fn includes(&self, effect: Effect) -> bool {
        self.as_ref().is_some_and(|part| part.includes(effect))
    }

    fn fingerprint(&self) -> u64 {
        self.as_ref().map_or(0, C::fingerprint)
    }
}

macro_rules! forward_to_pointee {
    ($pointer:ty) => {
        impl<C: ControlInput + ?Sized> ControlInput for $pointer {
            #[inline]
            fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
                (**self).at(time)
            }

            fn includes(&self, effect: Effect) -> bool {
                (**self).includes(effect)
            }

            fn fingerprint(&self) -> u64 {
                (**self).fingerprint()
            }
        }
    };
}

forward_to_pointee!(&mut C);
#[cfg(feature = "alloc")]
forward_to_pointee!(alloc::boxed::Box<C>);
