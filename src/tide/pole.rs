//! The pole tide.

use super::{ControlInput, Effect, Station};
use crate::error::Error;
use crate::numeric::{check, fingerprint, math};
use crate::units::{Acceleration, UtcTime};

const GRAVIMETRIC_FACTOR: f64 = 1.16;
const EARTH_RATE_RAD_PER_S: f64 = 7.292_115e-5;
const EARTH_RADIUS_M: f64 = 6_378_137.0;

/// The effect of polar motion, for one position of the pole. Its gravimetric factor is 1.16, and no
/// mean pole is subtracted.
///
/// It changes by up to 0.1 µGal a day. For a long record, use a `PoleTable`.
///
/// ```
/// use atomgrav::tide::{PoleTide, Station};
///
/// let pole = PoleTide::new(Station::new(45.0, 10.0, 0.0)?, 0.07661, 0.28231)?;
/// assert_eq!(format!("{:.3}", pole.effect()), "0.504 µGal");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PoleTide {
    effect: Acceleration,
    fingerprint: u64,
}

impl PoleTide {
    /// From the IERS pole coordinates, in seconds of arc.
    ///
    /// # Errors
    /// If a coordinate is not finite or is past ±2″, as one in milliarcseconds would be.
    pub fn new(station: Station, x_arcsec: f64, y_arcsec: f64) -> Result<Self, Error> {
        check::within("the pole's x (″)", x_arcsec, -2.0, 2.0)?;
        check::within("the pole's y (″)", y_arcsec, -2.0, 2.0)?;
        let (sin_twice_latitude, _) = math::sin_cos_deg(2.0 * station.latitude_deg());
        let (sin_longitude, cos_longitude) = math::sin_cos_deg(station.longitude_deg());
        let nearer_rad =
            ((x_arcsec * cos_longitude - y_arcsec * sin_longitude) / 3600.0).to_radians();
        let centrifugal = math::square(EARTH_RATE_RAD_PER_S) * EARTH_RADIUS_M;
        let settings = station
            .coordinates()
            .into_iter()
            .chain([x_arcsec, y_arcsec]);
        Ok(Self {
            effect: Acceleration::from_m_per_s2(
                GRAVIMETRIC_FACTOR * centrifugal * sin_twice_latitude * nearer_rad,
            ),
            fingerprint: fingerprint::of_settings("pole tide", settings),
        })
    }

    /// The change in the reading.
    pub const fn effect(&self) -> Acceleration {
        self.effect
    }
}

impl ControlInput for PoleTide {
    #[inline]
    fn at(&mut self, _: UtcTime) -> Result<Acceleration, Error> {
        Ok(self.effect)
    }

    fn includes(&self, effect: Effect) -> bool {
        effect == Effect::PoleTide
    }

    fn fingerprint(&self) -> u64 {
        self.fingerprint
    }
}
