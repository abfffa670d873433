//! The solid Earth tide.

use core::fmt;

use nalgebra::Complex;

use super::harmonics::{Expansion, LONG_PERIOD_FACTOR, Response, Wave};
use super::station::StationFactors;
use super::{ControlInput, Effect, Station};
use crate::error::Error;
use crate::numeric::{check, fingerprint};
use crate::units::{Acceleration, UtcTime};

/// What is left of the permanent tide in a reading once the tide is subtracted.
///
/// Zero-tide and tide-free gravity differ by −4.9 µGal at the equator and +9.7 µGal at the poles.
///
/// ```
/// use atomgrav::UtcTime;
/// use atomgrav::tide::{ControlInput, EarthTide, Station, TideSystem};
///
/// let mut zero_tide = EarthTide::new(Station::new(0.0, 0.0, 0.0)?);
/// let mut tide_free = zero_tide.clone().with_system(TideSystem::TideFree);
/// let time = UtcTime::from_unix_seconds(1.6e9)?;
/// assert_eq!(format!("{:.1}", tide_free.at(time)? - zero_tide.at(time)?), "-4.9 µGal");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TideSystem {
    /// The permanent attraction is removed and the permanent deformation stays: the system of
    /// absolute gravimetry.
    #[default]
    ZeroTide = 0,
    /// Both stay.
    MeanTide = 1,
    /// Both are removed, with a gravimetric factor of 1.16.
    TideFree = 2,
}

impl fmt::Display for TideSystem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::ZeroTide => "zero-tide",
            Self::MeanTide => "mean-tide",
            Self::TideFree => "tide-free",
        })
    }
}

/// The solid Earth tide at a station.
///
/// It sums 1249 waves of the HW95 catalogue (Hartmann and Wenzel 1995) with the customary
/// wave-group factors for the inelastic Earth of Dehant, Defraigne and Wahr (1999), as tabulated for
/// pygtide. They have no phase lag, and do not depend on latitude.
///
/// | Waves | Gravimetric factor δ |
/// |---|---|
/// | Long-period | 1.16 |
/// | Diurnal | A resonance curve through Q1 1.15425, O1 1.15424, P1 1.14915 and K1 1.13489 |
/// | Semidiurnal | 1.16172 |
/// | Degrees 3 and 4 | 1.07338 and 1.039 |
///
/// - **Sign:** the change in the reading. The Moon overhead gives a negative value.
/// - **Tide system:** subtracting it leaves zero-tide gravity, unless you choose another.
/// - **Years:** 1972 to 2099. Any other time is [`Error::TimeNotCovered`].
/// - **Leap seconds** are known up to 2017. Each later one would cost 0.0007 µGal.
/// - **Speed:** the catalogue is summed once per UTC day as a Taylor series, which adds less than
///   0.005 nm/s². A value never depends on what was asked before.
///
/// ```
/// use atomgrav::UtcTime;
/// use atomgrav::tide::{ControlInput, EarthTide, Station};
///
/// let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
/// let effect = tide.at(UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?)?;
/// assert_eq!(format!("{effect:.2}"), "56.33 µGal");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct EarthTide {
    pub(super) body: Body,
    expansion: Expansion,
}

impl EarthTide {
    /// The tide of the real, yielding Earth.
    pub fn new(station: Station) -> Self {
        Self::from_body(Body {
            station,
            factors: StationFactors::new(&station),
            rigid: false,
            system: TideSystem::default(),
            ut1_minus_utc_s: 0.0,
        })
    }

    /// The tide of a rigid Earth, for checking against other programs. It is about 14 % too small
    /// to correct readings with.
    pub fn rigid(station: Station) -> Self {
        Self::from_body(Body {
            rigid: true,
            ..Self::new(station).body
        })
    }

    /// Chooses the system that gravity is in once this tide is subtracted.
    #[must_use]
    pub fn with_system(self, system: TideSystem) -> Self {
        Self::from_body(Body {
            system,
            ..self.body
        })
    }

    /// Sets UT1 − UTC, which is otherwise zero. Its present limit of 0.9 s is worth 0.02 µGal.
    ///
    /// # Errors
    /// If it is not finite or is past ±600 s.
    pub fn with_ut1_minus_utc_s(self, seconds: f64) -> Result<Self, Error> {
        Ok(Self::from_body(Body {
            ut1_minus_utc_s: check::within("UT1 − UTC (s)", seconds, -600.0, 600.0)?,
            ..self.body
        }))
    }

    /// The station.
    pub const fn station(&self) -> Station {
        self.body.station
    }

    /// The system that gravity is in once this tide is subtracted.
    pub const fn system(&self) -> TideSystem {
        self.body.system
    }

    fn from_body(body: Body) -> Self {
        Self {
            body,
            expansion: Expansion::EMPTY,
        }
    }
}

impl ControlInput for EarthTide {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.expansion.at(time, &self.body)
    }

    fn includes(&self, effect: Effect) -> bool {
        effect == Effect::BodyTide
    }

    fn fingerprint(&self) -> u64 {
        fingerprint::of_settings("earth tide", self.body.settings())
    }
}

/// An Earth model at a station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Body {
    station: Station,
    factors: StationFactors,
    rigid: bool,
    system: TideSystem,
    ut1_minus_utc_s: f64,
}

impl Body {
    /// δ: how much the yielding Earth amplifies a wave.
    #[inline]
    pub(super) fn gravimetric_factor(&self, wave: &Wave) -> f64 {
        if wave.is_permanent() {
            return match self.system {
                TideSystem::MeanTide => 0.0,
                TideSystem::TideFree if !self.rigid => LONG_PERIOD_FACTOR,
                _ => 1.0,
            };
        }
        if self.rigid { 1.0 } else { wave.elastic_factor }
    }

    /// In nm/s² per m²/s².
    #[inline]
    pub(super) fn gain(&self, wave: &Wave) -> f64 {
        self.gravimetric_factor(wave) * self.factors.get(wave.degree, wave.order)
    }

    /// A wave's amplitude on a rigid Earth, in nm/s².
    pub(super) fn rigid_size(&self, wave: &Wave) -> f64 {
        wave.amplitude() * self.factors.get(wave.degree, wave.order).abs()
    }

    pub(super) fn settings(&self) -> impl Iterator<Item = f64> {
        let choices = [u8::from(self.rigid), self.system as u8].map(f64::from);
        let numbers = self.station.coordinates().into_iter().chain(choices);
        numbers.chain([self.ut1_minus_utc_s])
    }
}

impl Response for Body {
    fn longitude_deg(&self) -> f64 {
        self.station.longitude_deg()
    }

    fn ut1_minus_utc_s(&self) -> f64 {
        self.ut1_minus_utc_s
    }

    fn admittance(&self) -> impl FnMut(&Wave) -> Complex<f64> {
        |wave| Complex::new(self.gain(wave), 0.0)
    }
}
