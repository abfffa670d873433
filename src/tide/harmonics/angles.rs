//! The astronomical angles of which every wave's phase is a whole-number combination.

use nalgebra::Complex;

use super::catalogue::Wave;
use crate::numeric::math;
use crate::units::UtcTime;

/// Mean longitudes in degrees, as cubics in Julian centuries of TT from J2000, in the order of
/// [`Wave::multipliers`] (Simon et al. 1994, Astron. Astrophys. 282, 663–683).
const MEAN_LONGITUDES: [[f64; 4]; 7] = [
    [218.31664563, 481267.88119575, -0.0014663889, 1.8514e-6],
    [280.46645016, 36000.76974880556, 0.000303222222, 2.0e-8],
    [83.35324312, 4069.01363525, -0.010321722222, -1.24916667e-5],
    [
        234.95544499,
        1934.13626197222,
        -0.002075611111,
        -2.1394444e-6,
    ],
    [282.93734098, 1.71945766666, 0.000456888889, -1.77778e-8],
    [181.97980085, 58519.21295333027, 0.000310139472, 0.0],
    [34.35151874, 3036.30277484806, 0.000223297222, 0.0],
];

/// The months at whose start TAI − UTC grew by a second, from 10 s in 1972. One that is missing
/// here costs 0.007 nm/s².
#[rustfmt::skip]
const LEAP_SECONDS: [(i64, i64); 27] = [
    (1972, 7), (1973, 1), (1974, 1), (1975, 1), (1976, 1), (1977, 1), (1978, 1), (1979, 1), (1980, 1),
    (1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7),
    (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1),
];

const J2000_UNIX_S: f64 = 946_728_000.0;
const CENTURY_S: f64 = 3_155_760_000.0;

pub(super) struct Angles {
    /// Julian centuries of TT from J2000.
    pub(super) centuries: f64,
    lunar_time_deg: f64,
    longitudes_deg: [f64; 7],
}

impl Angles {
    /// `unix_s` is not negative.
    pub(super) fn new(unix_s: f64, longitude_deg: f64, ut1_minus_utc_s: f64) -> Self {
        let leaps = LEAP_SECONDS.partition_point(|&(year, month)| {
            UtcTime::start_of_month(year, month).unix_seconds() <= unix_s
        });
        let tt_minus_utc_s = 32.184 + 10.0 + leaps as f64;
        let t = (unix_s + tt_minus_utc_s - J2000_UNIX_S) / CENTURY_S;
        let longitudes_deg = MEAN_LONGITUDES.map(|a| a[0] + t * (a[1] + t * (a[2] + t * a[3])));

        // HW95 was fitted with this mean lunar time; one from sidereal time is 0.0058° off.
        // The small term takes out the Sun's advance during TT − UTC.
        let [moon, sun, ..] = longitudes_deg;
        let ut1_of_day_s = unix_s % 86_400.0 + ut1_minus_utc_s;
        Self {
            centuries: t,
            lunar_time_deg: sun - moon
                + longitude_deg
                + (ut1_of_day_s - 0.0027 * tt_minus_utc_s) / 240.0,
            longitudes_deg,
        }
    }
}

/// exp(i·k·angle) for the catalogue's multipliers k, so that a wave costs two products and no sine.
///
/// A table is indexed by k modulo its length, which is longer than the range of its multipliers.
pub(super) struct Phasors {
    time_and_moon: [Table<16>; 5],
    node_and_perigee: [Table<16>; 8],
    sun: Table<64>,
    solar_perigee: Table<8>,
    venus: Table<64>,
    jupiter: Table<8>,
}

type Table<const LEN: usize> = [Complex<f64>; LEN];

impl Phasors {
    pub(super) const BLANK: Self = {
        const ZERO: Complex<f64> = Complex::new(0.0, 0.0);
        Self {
            time_and_moon: [[ZERO; 16]; 5],
            node_and_perigee: [[ZERO; 16]; 8],
            sun: [ZERO; 64],
            solar_perigee: [ZERO; 8],
            venus: [ZERO; 64],
            jupiter: [ZERO; 8],
        }
    };

    /// In place, since building 6 kB by value takes several times that of stack.
    pub(super) fn set(&mut self, angles: &Angles) {
        let [moon, sun, perigee, node, solar_perigee, venus, jupiter] = angles.longitudes_deg;
        fill_with_products::<10>(&mut self.time_and_moon, angles.lunar_time_deg, moon);
        fill_with_products::<8>(&mut self.node_and_perigee, node, perigee);
        fill_with_powers(&mut self.sun, sun);
        fill_with_powers(&mut self.solar_perigee, solar_perigee);
        fill_with_powers(&mut self.venus, venus);
        fill_with_powers(&mut self.jupiter, jupiter);
    }

    /// exp(i·phase).
    #[inline]
    pub(super) fn of(&self, wave: &Wave) -> Complex<f64> {
        let [moon, sun, perigee, node, solar_perigee, venus, jupiter] = wave.multipliers;
        let common = entry(&self.time_and_moon[usize::from(wave.order)], moon)
            * entry(entry(&self.node_and_perigee, node), perigee)
            * entry(&self.sun, sun);
        if solar_perigee | venus | jupiter == 0 {
            return common;
        }
        common
            * entry(&self.solar_perigee, solar_perigee)
            * entry(&self.venus, venus)
            * entry(&self.jupiter, jupiter)
    }
}

/// `LEN` is a power of two.
#[inline]
fn entry<T, const LEN: usize>(table: &[T; LEN], multiplier: i8) -> &T {
    &table[usize::from(multiplier as u8) % LEN]
}

fn fill_with_powers(table: &mut [Complex<f64>], degrees: f64) {
    let (base, mut power) = (phasor(degrees), Complex::new(1.0, 0.0));
    table[0] = power;
    for k in 1..table.len() / 2 {
        power *= base;
        table[k] = power;
        table[table.len() - k] = power.conj();
    }
}

/// Row i is the i-th entry of a `Table<LEN>` of the first angle, times the second angle's table.
fn fill_with_products<const LEN: usize>(rows: &mut [Table<16>], first_deg: f64, second_deg: f64) {
    let (mut first, mut second) = ([Complex::default(); LEN], [Complex::default(); 16]);
    fill_with_powers(&mut first, first_deg);
    fill_with_powers(&mut second, second_deg);
    for (row, factor) in rows.iter_mut().zip(first) {
        row.iter_mut()
            .zip(&second)
            .for_each(|(product, power)| *product = factor * power);
    }
}

/// exp(i·angle).
pub(in crate::tide) fn phasor(degrees: f64) -> Complex<f64> {
    let (sin, cos) = math::sin_cos_deg(degrees);
    Complex::new(cos, sin)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_match_the_worked_example() {
        let angles = Angles::new(1_601_510_400.0, 103.72, 0.0);
        assert!((angles.centuries - 0.207488043826).abs() < 1e-12);
        assert!((angles.lunar_time_deg.rem_euclid(360.0) - 298.267168).abs() < 1e-6);
        let expected = [
            355.647808, 190.195755, 207.624478, 276.265505, 283.294128, 84.016836, 304.348052,
        ];
        for (angle, expected) in angles.longitudes_deg.into_iter().zip(expected) {
            assert!(
                (angle.rem_euclid(360.0) - expected).abs() < 1e-6,
                "{expected}"
            );
        }
    }
}
