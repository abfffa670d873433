//! Effects that are measured along with each reading.

use super::Station;
use crate::error::Error;
use crate::numeric::{check, math};
use crate::units::Acceleration;

/// The effect of air pressure, against the standard atmosphere at the station's height.
/// Higher pressure lowers the reading.
///
/// ```
/// use atomgrav::tide::{AirPressure, Station};
///
/// let air = AirPressure::new(Station::new(27.33, 103.72, 1950.0)?);
/// assert_eq!(format!("{:.2}", air.normal_pressure_hpa()), "799.90");
/// assert_eq!(format!("{:.2}", air.effect(809.9)?), "-3.00 µGal");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AirPressure {
    normal_pressure_hpa: f64,
    per_hpa: Acceleration,
}

impl AirPressure {
    /// With the conventional admittance of −0.3 µGal/hPa. The station's height is taken as above
    /// sea level; 10 m of error in it shifts the effect by 0.35 µGal.
    pub fn new(station: Station) -> Self {
        let temperature_ratio = 1.0 - 0.0065 * station.height_m() / 288.15;
        Self {
            normal_pressure_hpa: 1013.25 * math::powf(temperature_ratio, 5.2559),
            per_hpa: Acceleration::from_nm_per_s2(-3.0),
        }
    }

    /// Sets the change in the reading per hPa.
    ///
    /// # Errors
    /// Unless it is from −1 to 0 µGal. That catches a correction's sign, and nm/s² taken for µGal.
    pub fn with_admittance(self, per_hpa: Acceleration) -> Result<Self, Error> {
        check::within(
            "the pressure admittance (µGal/hPa)",
            per_hpa.microgal(),
            -1.0,
            0.0,
        )?;
        Ok(Self { per_hpa, ..self })
    }

    /// The pressure of the standard atmosphere at the station, where the effect is zero.
    pub const fn normal_pressure_hpa(&self) -> f64 {
        self.normal_pressure_hpa
    }

    /// The change in the reading at the given pressure.
    ///
    /// # Errors
    /// If the pressure is not finite or is more than 15 % from the normal one. No weather does that:
    /// it is another unit, a failed sensor, a wrong height, or pressure reduced to sea level.
    pub fn effect(&self, pressure_hpa: f64) -> Result<Acceleration, Error> {
        let normal = self.normal_pressure_hpa;
        let (min, max) = (math::floor(0.85 * normal), math::ceil(1.15 * normal));
        check::within(
            "the air pressure at the station's height (hPa)",
            pressure_hpa,
            min,
            max,
        )?;
        Ok(self.effect_unchecked(pressure_hpa))
    }

    /// For a pressure that need not be this station's.
    pub(crate) fn effect_unchecked(&self, pressure_hpa: f64) -> Acceleration {
        self.per_hpa * (pressure_hpa - self.normal_pressure_hpa)
    }
}

/// The effect of tilting the instrument about two axes: −g·(x² + y²)/2. Tilt lowers the reading.
///
/// `gravity` is the absolute value at the station, also for a relative meter.
///
/// ```
/// use atomgrav::{Acceleration, tide};
///
/// let effect = tide::tilt_effect(Acceleration::from_m_per_s2(9.8), 0.0, 100e-6)?;
/// assert_eq!(format!("{effect:.1}"), "-4.9 µGal");
/// # Ok::<(), atomgrav::Error>(())
/// ```
///
/// # Errors
/// If `gravity` is not from 9.7 to 9.9 m/s², as a relative reading or one in another unit is not.
/// If a tilt is past ±0.01 rad, where the formula is 0.4 µGal out, or is not finite.
pub fn tilt_effect(gravity: Acceleration, x_rad: f64, y_rad: f64) -> Result<Acceleration, Error> {
    check::within(
        "gravity at the station (µGal)",
        gravity.microgal(),
        9.7e8,
        9.9e8,
    )?;
    check::within("the x tilt (rad)", x_rad, -0.01, 0.01)?;
    check::within("the y tilt (rad)", y_rad, -0.01, 0.01)?;
    Ok(gravity * (-(x_rad * x_rad + y_rad * y_rad) / 2.0))
}
