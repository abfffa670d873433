//! The tide's scale in simulated records, and the causes given for it.

use std::cell::Cell;

use approx::assert_abs_diff_eq;
use atomgrav::fit::{TideCheck, TideChecker, TideVerdict};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{self, ControlInput};
use atomgrav::{Error, Reading};

use crate::common::simulated::{disturb, readings, simulate, zhaotong_tide};
use crate::common::site::*;
use crate::common::{START_S, ugal, unix};

fn scaled(simulation: Simulation, scale: f64) -> Vec<Reading> {
    let record = simulate(simulation, zhaotong_tide());
    disturb(&readings(&record), |row| {
        (scale - 1.0) * record[row].control().microgal()
    })
}

fn check(record: &[Reading]) -> TideCheck {
    TideCheck::new(record, zhaotong_tide()).unwrap()
}

#[test]
fn each_wrong_scale_gets_its_likely_cause() {
    for (scale, verdict, cause) in [
        (1.0, TideVerdict::Present, "holds this tide (scale "),
        (0.0, TideVerdict::Absent, "corrected already"),
        (2.0, TideVerdict::Doubled, "wrong sign"),
        (-1.0, TideVerdict::Inverted, "upside down"),
        (10.0, TideVerdict::Scaled, "10 times smaller"),
        (1000.0, TideVerdict::Scaled, "1000 times smaller"),
        (0.1, TideVerdict::Absent, "10 times larger"),
        (1.5, TideVerdict::Scaled, "calibration"),
    ] {
        for (white, cycle_s, days) in [
            (10.0, 5.7, 2.0),
            (25.0, 600.0, 5.0),
            (0.1, 60.0, 3.0),
            (3.0, 3600.0, 10.0),
        ] {
            let check = check(&scaled(
                simulation(white, white / 5e3, cycle_s, days, 1),
                scale,
            ));
            assert_eq!(check.verdict(), verdict, "{cycle_s} s: {check}");
            assert_eq!(check.is_mismatch(), scale != 1.0);
            assert!(check.to_string().contains(cause), "{cycle_s} s: {check}");
            assert!(
                z(check.scale().unwrap(), scale).abs() < 4.0,
                "{cycle_s} s: {check}"
            );
        }
    }
}

#[test]
fn the_scales_sigma_covers_its_error() {
    for days in [0.1, 1.0] {
        let score = |seed: u64| {
            let start = unix(START_S + 7777.0 * seed as f64);
            let record = scaled(
                simulation(67.0, 0.06, 10.0, days, seed).with_start(start),
                1.0,
            );
            z(check(&record).scale().unwrap(), 1.0)
        };
        let covered = share_covered(&(0..200).map(score).collect::<Vec<_>>());
        println!("{days} days: {covered}");
        assert_abs_diff_eq!(covered, 0.95, epsilon = 0.04);
    }
}

#[test]
fn loading_and_a_springs_drift_are_no_mistake() {
    for seed in 0..10 {
        let record = readings(&coastal_record(simulation(10.0, 0.005, 120.0, 1.0, seed)));
        let check = check(&disturb(&record, |row| 2000.0 * row as f64 / 720.0));
        assert_eq!(check.verdict(), TideVerdict::Present, "{check}");
    }
}

#[test]
fn a_short_records_warning_names_a_drift_where_that_could_be_the_cause() {
    let mut warnings = Vec::new();
    for seed in 0..50 {
        let start = unix(START_S + 77_777.0 * seed as f64);
        let record = scaled(
            simulation(20.0, 0.01, 120.0, 0.1, seed).with_start(start),
            1.0,
        );
        let check = check(&disturb(&record, |row| 300.0 * row as f64 / 720.0));
        warnings.extend(check.is_mismatch().then(|| check.to_string()));
    }
    assert!(warnings.len() > 3);
    assert!(
        warnings.iter().all(|text| text.contains("a drift could")),
        "{warnings:#?}"
    );
    let days = check(&scaled(simulation(20.0, 0.01, 120.0, 2.0, 1), 2.0));
    assert!(days.is_mismatch() && !days.to_string().contains("drift"));
}

#[test]
fn a_long_stream_costs_no_more_than_its_first_days() {
    let record = scaled(simulation(30.0, 0.01, 60.0, 300.0, 1), 2.0);
    let evaluations = |days: usize| {
        let count = Cell::new(0);
        let body = std::cell::RefCell::new(zhaotong_tide());
        let counted = tide::from_fn(|time| {
            count.set(count.get() + 1);
            body.borrow_mut().at(time).unwrap()
        });
        let mut checker = TideChecker::new(60.0, counted).unwrap();
        record[..1440 * days]
            .iter()
            .for_each(|&reading| checker.push(reading).unwrap());
        assert_eq!(checker.check(), check(&record));
        count.get()
    };
    assert_eq!(evaluations(300), evaluations(8));
}

#[test]
fn bad_records_are_refused_and_short_ones_undecided() {
    let mut record = scaled(simulation(30.0, 0.01, 600.0, 20.0, 1), 1.0);
    for length in [1, 2, 9] {
        let check = check(&record[..length]);
        assert_eq!(
            (check.verdict(), check.scale()),
            (TideVerdict::Undecided, None)
        );
    }
    let refusal = |record: &[Reading]| TideCheck::new(record, zhaotong_tide()).unwrap_err();
    assert!(matches!(
        refusal(&[Reading::missing(unix(START_S))]),
        Error::TooFewReadings { .. }
    ));
    record.push(Reading::new(unix(5e9), ugal(0.0)).unwrap());
    assert!(matches!(refusal(&record), Error::TimeNotCovered { .. }));
    record.push(record[0]);
    assert!(matches!(refusal(&record), Error::TimeNotAdvancing { .. }));
}
