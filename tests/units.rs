//! Accelerations, instants and cycles.

mod common;

use atomgrav::{Acceleration, Error, Reading, UtcTime};
use common::{assert_near, seeded, unix};
use proptest::prelude::*;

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

#[cfg(feature = "alloc")]
#[test]
fn the_cycle_survives_gaps_and_rounded_stamps() {
    let stamp = |n: i32| (5.7 * f64::from(n)).round() + 900.0 * f64::from(n / 300);
    let readings: Vec<Reading> = (0..1000)
        .map(|n| Reading::missing(unix(stamp(n))))
        .collect();
    assert_near(atomgrav::typical_cycle_s(&readings).unwrap(), 5.7, 0.005);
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
