//! Where the gravimeter stands, and how strongly each spherical harmonic acts there.

use core::fmt;

use crate::error::Error;
use crate::numeric::{check, math};
use crate::units::pad;

/// The catalogue's reference radius, which is also the ellipsoid's.
const EQUATORIAL_RADIUS_M: f64 = 6_378_136.3;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_397_951_40;
const HIGHEST_DEGREE: usize = 4;

/// A place on the Earth, in WGS84 or GRS80 coordinates.
///
/// ```
/// use atomgrav::tide::Station;
///
/// assert_eq!(Station::new(40.0, 255.0, 1577.0)?, Station::new(40.0, -105.0, 1577.0)?);
/// assert!(Station::new(103.72, 27.33, 1950.0).is_err());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Station {
    latitude_deg: f64,
    longitude_deg: f64,
    height_m: f64,
}

impl Station {
    /// From geodetic latitude (north positive), longitude (**east** positive) and height.
    ///
    /// The height may be ellipsoidal or above sea level: 100 m changes the tide by 0.003 µGal.
    ///
    /// # Errors
    /// If the latitude is past ±90°, the longitude past ±360°, the height past ±12 km, or any is
    /// not finite.
    pub fn new(latitude_deg: f64, longitude_deg: f64, height_m: f64) -> Result<Self, Error> {
        check::within("the latitude (°)", latitude_deg, -90.0, 90.0)?;
        check::within("the longitude (°)", longitude_deg, -360.0, 360.0)?;
        check::within("the height (m)", height_m, -12_000.0, 12_000.0)?;
        let turns = math::ceil((longitude_deg - 180.0) / 360.0);
        Ok(Self {
            latitude_deg,
            longitude_deg: longitude_deg - 360.0 * turns,
            height_m,
        })
    }

    /// Geodetic latitude in degrees, north positive.
    pub const fn latitude_deg(&self) -> f64 {
        self.latitude_deg
    }

    /// Longitude in degrees, east positive, above −180 and up to 180.
    pub const fn longitude_deg(&self) -> f64 {
        self.longitude_deg
    }

    /// Height in metres.
    pub const fn height_m(&self) -> f64 {
        self.height_m
    }

    pub(crate) fn coordinates(&self) -> [f64; 3] {
        [self.latitude_deg, self.longitude_deg, self.height_m]
    }

    /// The arc to a place nearby. A degree is 111 km.
    #[cfg(feature = "alloc")]
    pub(crate) fn distance_deg(&self, other: Self) -> f64 {
        let north_deg = self.latitude_deg - other.latitude_deg;
        let east_deg = (self.longitude_deg - other.longitude_deg + 540.0) % 360.0 - 180.0;
        let east_deg = east_deg * math::sin_cos_deg(self.latitude_deg).1;
        math::sqrt(math::square(north_deg) + math::square(east_deg))
    }

    /// Within about 1 km a site's tide is the same, and 10 m of height are 0.35 µGal of air pressure.
    #[cfg(feature = "alloc")]
    pub(crate) fn is_same_place(&self, other: Self) -> bool {
        self.distance_deg(other) <= 0.01 && (self.height_m - other.height_m).abs() <= 10.0
    }
}

/// Such as `27.33° N, 103.72° E, 1950 m`.
impl fmt::Display for Station {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [latitude, longitude, height] = self.coordinates();
        let text = format_args!("{latitude}° N, {longitude}° E, {height} m");
        pad(f, fmt::Alignment::Left, text)
    }
}

/// Downward gravity per unit of tidal potential, in nm/s² per m²/s², for degrees 2 to 4.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct StationFactors([[f64; HIGHEST_DEGREE + 1]; HIGHEST_DEGREE - 1]);

impl StationFactors {
    /// The potential's gradient, projected on the ellipsoid's normal.
    pub(super) fn new(station: &Station) -> Self {
        let (sin_lat, cos_lat) = math::sin_cos_deg(station.latitude_deg);
        let prime_vertical =
            EQUATORIAL_RADIUS_M / math::sqrt(1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat);
        let x = (prime_vertical + station.height_m) * cos_lat;
        let z = (prime_vertical * (1.0 - ECCENTRICITY_SQUARED) + station.height_m) * sin_lat;
        let radius = math::sqrt(x * x + z * z);
        let (sin_geocentric, cos_geocentric) = (z / radius, x / radius);
        // The normal leans north of the radius by the difference of the two latitudes.
        let cos_lean = cos_lat * cos_geocentric + sin_lat * sin_geocentric;
        let sin_lean = sin_lat * cos_geocentric - cos_lat * sin_geocentric;

        let p = legendre(sin_geocentric, cos_geocentric);
        let factor = |n: usize, m: usize| {
            let slope = match m {
                0 => p[n][1],
                _ => (p[n][m + 1] - ((n + m) * (n - m + 1)) as f64 * p[n][m - 1]) / 2.0,
            };
            let radial = math::powf(radius / EQUATORIAL_RADIUS_M, n as f64) / radius;
            -1e9 * normalisation(n, m) * radial * (n as f64 * p[n][m] * cos_lean + slope * sin_lean)
        };
        Self(core::array::from_fn(|row| {
            core::array::from_fn(|m| {
                if m <= row + 2 {
                    factor(row + 2, m)
                } else {
                    0.0
                }
            })
        }))
    }

    #[inline]
    pub(super) fn get(&self, degree: u8, order: u8) -> f64 {
        self.0[usize::from(degree) - 2][usize::from(order)]
    }
}

/// The associated Legendre functions `[n][m]`, without the Condon–Shortley sign; zero for m > n.
fn legendre(sin: f64, cos: f64) -> [[f64; HIGHEST_DEGREE + 2]; HIGHEST_DEGREE + 1] {
    let mut p = [[0.0; HIGHEST_DEGREE + 2]; HIGHEST_DEGREE + 1];
    p[0][0] = 1.0;
    for n in 1..=HIGHEST_DEGREE {
        let odd = (2 * n - 1) as f64;
        p[n] = core::array::from_fn(|m| {
            if m >= n {
                return 0.0;
            }
            let two_below = if n >= 2 { p[n - 2][m] } else { 0.0 };
            (odd * sin * p[n - 1][m] - (n + m - 1) as f64 * two_below) / (n - m) as f64
        });
        p[n][n] = odd * cos * p[n - 1][n - 1];
    }
    p
}

/// Full (4π) normalisation.
fn normalisation(n: usize, m: usize) -> f64 {
    let factorial_ratio: usize = (n - m + 1..=n + m).product();
    let multiplicity = if m == 0 { 1 } else { 2 };
    math::sqrt((multiplicity * (2 * n + 1)) as f64 / factorial_ratio as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_match_the_worked_example() {
        let factors = StationFactors::new(&Station::new(27.33, 103.72, 1950.0).unwrap());
        let expected: [&[f64]; 3] = [
            &[130.00929, -494.17869, -479.71766],
            &[555.64911, -31.49068, -871.05298, -691.17328],
            &[409.41824, 928.12225, -385.34791, -1264.21856, -869.23763],
        ];
        for (degree, row) in (2..).zip(expected) {
            for (order, value) in (0..).zip(row) {
                assert!(
                    (factors.get(degree, order) - value).abs() < 1e-5,
                    "{degree} {order}"
                );
            }
        }
    }
}
