//! The astronomical angles of which every wave's phase is a whole-number combination.

use nalgebra::Complex;

use super::{Wave, phasor};
use crate::UtcTime;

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

    pub(super) fn phasors(&self) -> Phasors {
        let [moon, sun, perigee, node, solar_perigee, venus, jupiter] = self.longitudes_deg;
        Phasors {
            time_and_moon: products(powers(self.lunar_time_deg), powers(moon)),
            perigee_and_node: products(powers(node), powers(perigee)),
            sun: powers(sun),
            rare: [solar_perigee, venus, jupiter].map(powers),
        }
    }
}

/// exp(i·k·angle) for the catalogue's multipliers k, so that a wave costs two products and no sine.
///
/// Each table is indexed by k modulo its length, which is longer than the range of its multipliers.
pub(super) struct Phasors {
    time_and_moon: [Table<16>; 10],
    perigee_and_node: [Table<16>; 8],
    sun: Table<64>,
    rare: [Table<64>; 3],
}

type Table<const LEN: usize> = [Complex<f64>; LEN];

impl Phasors {
    /// exp(i·phase).
    #[inline]
    pub(super) fn of(&self, wave: &Wave) -> Complex<f64> {
        let [moon, sun, perigee, node, rare @ ..] = wave.multipliers;
        let common = entry(&self.time_and_moon[usize::from(wave.order)], moon)
            * entry(entry(&self.perigee_and_node, node), perigee)
            * entry(&self.sun, sun);
        if rare == [0; 3] {
            return common;
        }
        self.rare
            .iter()
            .zip(rare)
            .fold(common, |product, (table, k)| product * entry(table, k))
    }
}

/// `LEN` is a power of two.
#[inline]
fn entry<T, const LEN: usize>(table: &[T; LEN], multiplier: i8) -> &T {
    &table[usize::from(multiplier as u8) % LEN]
}

fn powers<const LEN: usize>(degrees: f64) -> Table<LEN> {
    let base = phasor(degrees);
    let mut table = [Complex::new(1.0, 0.0); LEN];
    for k in 1..LEN / 2 {
        table[k] = table[k - 1] * base;
        table[LEN - k] = table[k].conj();
    }
    table
}

fn products<const ROWS: usize, const LEN: usize>(
    rows: Table<ROWS>,
    columns: Table<LEN>,
) -> [Table<LEN>; ROWS] {
    rows.map(|row| columns.map(|column| row * column))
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
