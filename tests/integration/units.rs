//! Accelerations, instants and cycles.

use std::collections::HashSet;
use std::time::{Duration, UNIX_EPOCH};

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::tide::{Station, TideSystem};
use atomgrav::{Acceleration, Error, Reading, UtcTime};
use proptest::prelude::*;

use crate::common::{seeded, ugal, unix};

#[test]
fn the_units_agree() {
    let g = Acceleration::from_m_per_s2(9.75);
    assert_eq!(
        [g.microgal(), g.milligal(), g.nm_per_s2()],
        [975e6, 975e3, 975e7]
    );
    assert_eq!(
        [
            Acceleration::from_milligal(975e3),
            Acceleration::from_nm_per_s2(975e7)
        ],
        [g, g]
    );
    assert_eq!(g.m_per_s2(), 9.75);
}

#[test]
fn accelerations_do_arithmetic() {
    let mut sum = ugal(1.5);
    sum += ugal(4.0);
    sum -= ugal(0.5);
    assert_eq!(sum, ugal(5.0));
    assert_eq!([sum / 4.0, 0.25 * sum], [ugal(1.25); 2]);
    assert_eq!(sum / Acceleration::from_nm_per_s2(-20.0), -2.5);
    assert_eq!([(-sum).abs(), sum.abs()], [sum; 2]);

    let terms = [0.1, 0.2, -0.7].map(ugal);
    assert_relative_eq!(terms.iter().sum::<Acceleration>(), ugal(-0.4));
    assert_relative_eq!(terms.into_iter().sum::<Acceleration>(), ugal(-0.4));
    assert_eq!(
        terms[..0].iter().sum::<Acceleration>().to_string(),
        "0 µGal"
    );
    approx::assert_relative_ne!(ugal(f64::NAN), ugal(f64::NAN));
}

#[test]
fn instants_sort_and_the_two_zeros_are_one() {
    let sorted = std::collections::BTreeSet::from([3.0, 0.0, -1e-9, -0.0, 1e-9, -5.0].map(unix));
    assert!(
        sorted
            .into_iter()
            .eq([-5.0, -1e-9, 0.0, 1e-9, 3.0].map(unix))
    );
    assert!(unix(-0.0).cmp(&unix(0.0)).is_eq());
}

#[test]
fn labview_counts_from_1904() {
    let shown = |seconds| match UtcTime::from_labview_seconds(seconds) {
        Ok(time) => time.to_string(),
        Err(error) => error.to_string(),
    };
    assert_eq!(shown(0.0), "1904-01-01T00:00:00Z");
    // 66 years, 17 of them leap years.
    assert_eq!(
        shown(f64::from(66 * 365 + 17) * 86_400.0 + 0.5),
        "1970-01-01T00:00:00.5Z"
    );
    assert_eq!(
        shown(f64::NAN),
        "LabVIEW time (s) must be finite, but is NaN"
    );
    assert!(shown(3.7e12).ends_with("but is 3700000000000.0"));
}

#[test]
fn known_instants_convert() {
    assert_eq!(
        UtcTime::from_mjd(51_544.5),
        UtcTime::from_calendar(2000, 1, 1, 12, 0, 0.0)
    );
    assert_eq!(
        UtcTime::from_calendar(2000, 1, 1, 12, 0, 0.0)
            .unwrap()
            .unix_seconds(),
        946_728_000.0
    );
    assert_eq!(unix(-0.5).to_string(), "1969-12-31T23:59:59.5Z");
    assert_eq!(
        unix(2_147_483_647.999_6).to_string(),
        "2038-01-19T03:14:08Z"
    );
    assert!(UtcTime::from_calendar(2000, 2, 29, 0, 0, 0.0).is_ok());
    assert!(matches!(
        UtcTime::from_calendar(2100, 2, 29, 0, 0, 0.0),
        Err(Error::OutOfRange { value: 29.0, .. })
    ));
    assert!(matches!(
        UtcTime::from_unix_seconds(1.6e12),
        Err(Error::OutOfRange { value: 1.6e12, .. })
    ));
    assert!(matches!(
        UtcTime::from_unix_seconds(f64::NAN),
        Err(Error::NotFinite { .. })
    ));
}

#[test]
fn the_cycle_survives_gaps_and_rounded_stamps() {
    let stamp = |n: i32| (5.7 * f64::from(n)).round() + 900.0 * f64::from(n / 300);
    let readings: Vec<Reading> = (0..1000)
        .map(|n| Reading::missing(unix(stamp(n))))
        .collect();
    assert_abs_diff_eq!(
        atomgrav::typical_cycle_s(&readings).unwrap(),
        5.7,
        epsilon = 0.005
    );
    assert!(matches!(
        atomgrav::typical_cycle_s(&readings[..1]),
        Err(Error::TooFewReadings { found: 1, .. })
    ));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_date_is_shown_as_it_was_given(
        year in 1..=9999, month in 1u8..=12, day in 1u8..=28, hour in 0u8..24, minute in 0u8..60, second in 0u8..60,
    ) {
        let time = UtcTime::from_calendar(year, month, day, hour, minute, second.into()).unwrap();
        prop_assert_eq!(time.to_string(), format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z"));
    }
}

#[test]
fn a_time_is_read_from_rfc_3339_with_its_zone() {
    for (text, seconds) in [
        ("2020-10-01T00:00:05.7Z", 1_601_510_405.7),
        ("2020-10-01 08:00:00+08:00", 1_601_510_400.0),
        (
            "2020-09-30t20:30:00.250000000000000000000-03:30",
            1_601_510_400.25,
        ),
        ("2016-12-31T23:59:60z", 1_483_228_800.0),
        ("0001-01-01T00:00:00Z", -62_135_596_800.0),
    ] {
        assert_eq!(text.parse(), Ok(unix(seconds)), "{text}");
    }
    for (text, words) in [
        ("", "ends after 0 characters"),
        ("2020-10-01T00:00:00", "with its zone, but ends after 19"),
        ("1601510400", "'5' as character 5"),
        ("2020-10-01T00:00:00.Z", "'Z' as character 21"),
        ("2020-10-01T00:00:00Zµ", "'µ' as character 21"),
        ("2020−10−01T00:00:00Z", "'−' as character 5"),
        (
            "2021-02-29T00:00:00Z",
            "the day must be from 1.0 to 28.0, but is 29.0",
        ),
        ("2020-10-01T00:00:00+24:00", "the zone's hour"),
        ("0001-01-01T00:00:00+01:00", "Unix time (s) must be from"),
    ] {
        let error = text.parse::<UtcTime>().unwrap_err().to_string();
        assert!(error.contains(words), "{text}: {error}");
    }
}

#[test]
fn times_subtract_hash_and_become_system_times() {
    assert_eq!(unix(10.0) - unix(12.5), -2.5);
    assert_eq!(HashSet::from([unix(0.0), unix(-0.0), unix(1.0)]).len(), 2);
    let distance = Duration::from_millis(1_601_510_400_250);
    assert_eq!(unix(1_601_510_400.25).try_into(), Ok(UNIX_EPOCH + distance));
    assert_eq!(
        unix(-1_601_510_400.25).try_into(),
        Ok(UNIX_EPOCH - distance)
    );
}

#[test]
fn width_and_alignment_apply_to_the_whole_text() {
    let (g, time) = (ugal(3.25), unix(0.5));
    assert_eq!(
        format!("{g:11}|{g:<11.1}|{g:*^+13}|{g:2}"),
        "  3.25 µGal|3.2 µGal   |*+3.25 µGal**|3.25 µGal"
    );
    assert_eq!(
        format!("{g:+012}|{:012}|{:+}", -g, -g),
        "+003.25 µGal|-003.25 µGal|-3.25 µGal"
    );
    assert_eq!(
        format!("{time:24}|{time:>24.3}"),
        "1970-01-01T00:00:00.5Z  |  1970-01-01T00:00:00.5Z"
    );
    let (station, system) = (Station::new(1.0, 2.0, 3.0).unwrap(), TideSystem::ZeroTide);
    assert_eq!(
        format!("{station:>17}|{system:>10}"),
        "  1° N, 2° E, 3 m| zero-tide"
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_time_that_was_written_is_read_again(millis in -62_135_596_800_000_i64..253_402_300_799_000) {
        let time = unix(millis as f64 / 1e3);
        let read: UtcTime = time.to_string().parse().unwrap();
        prop_assert!((read - time).abs() <= time.unix_seconds().abs() * f64::EPSILON + 1e-13);
    }
}
