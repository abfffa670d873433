//! The body tide against ETERNA, and against a plain sum over the catalogue.

use approx::assert_abs_diff_eq;
use atomgrav::tide::{ControlInput, EarthTide, Station, TideSystem};
use atomgrav::{Error, UtcTime};
use proptest::prelude::*;

use crate::common::{START_S, data_file, mean, number_rows, rms, seeded, unix};

fn zhaotong() -> Station {
    Station::new(27.33, 103.72, 1950.0).unwrap()
}

fn nm(tide: &mut EarthTide, unix_s: f64) -> f64 {
    tide.at(unix(unix_s)).unwrap().nm_per_s2()
}

fn assert_matches_eterna(mut tide: EarthTide, file: &str) {
    let rows = number_rows(&data_file(&format!("tide/{file}.csv")));
    let errors: Vec<f64> = rows
        .iter()
        .map(|row| nm(&mut tide, row[0]) - row[1])
        .collect();
    let (rms, max) = (
        rms(errors.iter().copied()),
        errors.iter().fold(0f64, |m, e| m.max(e.abs())),
    );
    println!("{file}: {rms:.3} rms, {max:.3} max nm/s²");
    assert!(rms < 0.15 && max < 0.6, "{file}: {rms} rms, {max} max");
}

#[test]
fn matches_eterna_at_every_station() {
    let stations = std::fs::read_to_string(data_file("tide/stations.csv")).unwrap();
    assert_eq!(stations.lines().count(), 7);
    for line in stations.lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [lat, lon, height] = [1, 2, 3].map(|i| cells[i].parse().unwrap());
        let station = Station::new(lat, lon, height).unwrap();
        assert_matches_eterna(EarthTide::new(station), &format!("{}_elastic", cells[0]));
        assert_matches_eterna(EarthTide::rigid(station), &format!("{}_rigid", cells[0]));
    }
    assert_matches_eterna(EarthTide::new(zhaotong()), "zhaotong_200h");
}

#[test]
fn matches_the_worked_example() {
    // Midnight is as far from a node as a time can be.
    assert_abs_diff_eq!(
        nm(&mut EarthTide::rigid(zhaotong()), START_S),
        462.9278,
        epsilon = 1e-3
    );
    assert_abs_diff_eq!(
        nm(&mut EarthTide::new(zhaotong()), START_S),
        563.2976,
        epsilon = 1e-3
    );
}

#[test]
fn the_tide_systems_differ_by_the_permanent_tide() {
    for (latitude, height, permanent) in [
        (0.0, 0.0, -304.9),
        (27.33, 1950.0, -113.0),
        (90.0, 0.0, 607.6),
    ] {
        let tide = EarthTide::new(Station::new(latitude, 103.72, height).unwrap());
        let at = |system| nm(&mut tide.clone().with_system(system), START_S);
        assert_eq!(tide.system(), TideSystem::ZeroTide);
        assert_abs_diff_eq!(
            at(TideSystem::ZeroTide) - at(TideSystem::MeanTide),
            permanent,
            epsilon = 0.1
        );
        assert_abs_diff_eq!(
            at(TideSystem::TideFree) - at(TideSystem::ZeroTide),
            0.16 * permanent,
            epsilon = 0.02
        );
    }
}

#[test]
fn the_moon_overhead_lowers_gravity() {
    // The greatest eclipse of 2009-07-22, with Moon and Sun 4° from the zenith.
    let mut tide = EarthTide::new(Station::new(24.2, 144.1, 0.0).unwrap());
    let eclipse = UtcTime::from_calendar(2009, 7, 22, 2, 35, 0.0).unwrap();
    assert!(tide.at(eclipse).unwrap().microgal() < -190.0);
}

#[test]
fn east_is_positive_and_longitude_wraps() {
    let at = |longitude, unix_s| {
        nm(
            &mut EarthTide::new(Station::new(40.0, longitude, 0.0).unwrap()),
            unix_s,
        )
    };
    assert_eq!(at(-105.0, START_S), at(255.0, START_S));
    // What happens 15° further east happens here about an hour later.
    let hours = || (0..48).map(|hour| START_S + 3600.0 * f64::from(hour));
    let lagged = |lag_s: f64| rms(hours().map(|t| at(15.0, t) - at(0.0, t + lag_s)));
    assert!(lagged(3700.0) < 0.1 * lagged(-3700.0));
}

#[test]
fn ut1_turns_the_earth() {
    let mut ahead = EarthTide::new(zhaotong())
        .with_ut1_minus_utc_s(0.9)
        .unwrap();
    let mut east = EarthTide::new(Station::new(27.33, 103.72 + 0.9 / 240.0, 1950.0).unwrap());
    assert_abs_diff_eq!(
        nm(&mut ahead, START_S),
        nm(&mut east, START_S),
        epsilon = 1e-6
    );
    assert!((nm(&mut ahead, START_S) - nm(&mut EarthTide::new(zhaotong()), START_S)).abs() > 0.01);
}

#[test]
fn is_continuous_over_a_leap_second() {
    let mut tide = EarthTide::new(zhaotong());
    let new_year = UtcTime::from_calendar(2017, 1, 1, 0, 0, 0.0)
        .unwrap()
        .unix_seconds();
    assert_abs_diff_eq!(
        nm(&mut tide, new_year - 1e-3),
        nm(&mut tide, new_year),
        epsilon = 0.01
    );
}

#[test]
fn a_time_outside_the_stated_years_is_an_error() {
    let mut tide = EarthTide::new(zhaotong());
    let new_year = |year| UtcTime::from_calendar(year, 1, 1, 0, 0, 0.0).unwrap();
    let just_before = |year| new_year(year).plus_seconds(-1e-3).unwrap();
    for inside in [new_year(1972), new_year(2049), just_before(2100)] {
        assert!(tide.at(inside).unwrap().microgal().abs() < 250.0);
    }
    for outside in [just_before(1972), new_year(2100)] {
        let error = tide.at(outside).unwrap_err();
        assert!(matches!(error, Error::TimeNotCovered { time, .. } if time == outside));
    }
}

#[test]
fn a_bad_station_is_named() {
    let message = |lat, lon, height| Station::new(lat, lon, height).unwrap_err().to_string();
    assert_eq!(
        message(90.5, 0.0, 0.0),
        "the latitude (°) must be from -90.0 to 90.0, but is 90.5"
    );
    assert_eq!(
        message(0.0, f64::NAN, 0.0),
        "the longitude (°) must be finite, but is NaN"
    );
    assert!(message(0.0, 0.0, 6.4e6).contains("6400000"));
}

/// The rigid tide at sea level, with a sine and a cosine for each row of the catalogue file and
/// closed forms for the Legendre functions. Good from 2017, when TT − UTC became 69.184 s.
fn plain_sum(latitude_deg: f64, longitude_deg: f64, unix_s: f64) -> f64 {
    let t = (unix_s + 69.184 - 946_728_000.0) / 3_155_760_000.0;
    let angles = [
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
        [252.25090552, 149474.07217223248, 0.000303498417, 0.0],
        [181.97980085, 58519.21295333027, 0.000310139472, 0.0],
        [355.43299958, 19141.69637029695, 0.000310518722, 0.0],
        [34.35151874, 3036.30277484806, 0.000223297222, 0.0],
        [50.07744430, 1223.51106862167, 0.000519078250, 0.0],
    ]
    .map(|a| a[0] + a[1] * t + a[2] * t * t + a[3] * t * t * t);
    let lunar_time =
        angles[1] - angles[0] + longitude_deg + (unix_s % 86_400.0 - 0.0027 * 69.184) / 240.0;

    // Gravity is the fall in potential per metre of height.
    let shape = |n: i32, m: i32, height_m: f64| {
        let (a, e2) = (6_378_136.3, 0.006_694_397_951_40);
        let (sin, cos) = latitude_deg.to_radians().sin_cos();
        let nu = a / (1.0 - e2 * sin * sin).sqrt();
        let (x, z) = ((nu + height_m) * cos, (nu * (1.0 - e2) + height_m) * sin);
        let r = x.hypot(z);
        let (s, c) = (z / r, x / r);
        let (norm_squared, polynomial): (f64, f64) = match (n, m) {
            (2, 0) => (5.0 / 4.0, 3.0 * s * s - 1.0),
            (2, 1) => (15.0, s),
            (2, 2) => (15.0 / 4.0, 1.0),
            (3, 0) => (7.0 / 4.0, s * (5.0 * s * s - 3.0)),
            (3, 1) => (21.0 / 8.0, 5.0 * s * s - 1.0),
            (3, 2) => (105.0 / 4.0, s),
            (3, 3) => (35.0 / 8.0, 1.0),
            (4, 0) => (9.0 / 64.0, 35.0 * s.powi(4) - 30.0 * s * s + 3.0),
            (4, 1) => (45.0 / 8.0, s * (7.0 * s * s - 3.0)),
            (4, 2) => (45.0 / 16.0, 7.0 * s * s - 1.0),
            (4, 3) => (315.0 / 8.0, s),
            _ => (315.0 / 64.0, 1.0),
        };
        (r / a).powi(n) * norm_squared.sqrt() * polynomial * c.powi(m)
    };

    let catalogue = std::fs::read_to_string(data_file("tide/hw95_1e-5.csv")).unwrap();
    let wave = |line: &str| {
        let v: Vec<f64> = line
            .split(',')
            .take(17)
            .map(|cell| cell.parse().unwrap())
            .collect();
        let slow: f64 = v[2..12]
            .iter()
            .zip(angles)
            .map(|(k, angle)| k * angle)
            .sum();
        let (sin, cos) = (v[1] * lunar_time + slow).to_radians().sin_cos();
        let (n, m) = (v[0] as i32, v[1] as i32);
        let per_metre = (shape(n, m, -50.0) - shape(n, m, 50.0)) / 100.0;
        0.1 * per_metre * ((v[13] + v[15] * t) * cos + (v[14] + v[16] * t) * sin)
    };
    catalogue.lines().skip(1).map(wave).sum()
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn interpolation_stays_within_a_hundredth_of_the_plain_sum(
        latitude in -90.0..=90.0, longitude in -180.0..180.0, span in 103_100u32..284_800,
        // Half of the draws fall at the ends of a span, where the error is greatest.
        offset_s in prop_oneof![0.0..14_400.0, -1.0..1.0],
    ) {
        let unix_s = f64::from(span) * 14_400.0 + offset_s;
        let mut tide = EarthTide::rigid(Station::new(latitude, longitude, 0.0).unwrap());
        assert_abs_diff_eq!(nm(&mut tide, unix_s), plain_sum(latitude, longitude, unix_s), epsilon = 0.005);
    }

    #[test]
    fn a_value_does_not_depend_on_what_was_asked_before(
        offsets_s in prop::collection::vec(prop_oneof![-3e4..3e4, Just(0.0), Just(-2.4e-7), Just(14_400.0)], 2..12),
    ) {
        let mut used = EarthTide::new(zhaotong());
        for offset_s in offsets_s {
            let fresh = nm(&mut EarthTide::new(zhaotong()), START_S + offset_s);
            prop_assert_eq!(nm(&mut used, START_S + offset_s).to_bits(), fresh.to_bits());
        }
    }

    #[test]
    fn the_mean_tide_system_averages_to_nothing(latitude in -90.0..=90.0) {
        let mut tide = EarthTide::new(Station::new(latitude, 0.0, 0.0).unwrap()).with_system(TideSystem::MeanTide);
        // One cycle of the lunar node, in steps that alias no large wave.
        let average = mean((0..997).map(|i| nm(&mut tide, 1e9 + 589_123.0 * f64::from(i))));
        prop_assert!(average.abs() < 10.0, "{average}");
    }
}
