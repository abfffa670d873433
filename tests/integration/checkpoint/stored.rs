//! The stored checkpoints that every release must open. They stand for what users have on disk, so
//! never make them again.

use approx::assert_abs_diff_eq;
use atomgrav::tide::EarthTide;
use atomgrav::{Checkpoint, DoubtKind, Estimator, Stamp, Status};

use crate::common::simulated::zhaotong_tide;
use crate::common::{data_file, number_rows, ugal, unix};

fn open(name: &str) -> Estimator<EarthTide> {
    let checkpoint = Checkpoint::load(data_file(&format!("checkpoints/{name}.bin")));
    let estimator =
        Estimator::from_checkpoint(&checkpoint.unwrap().unwrap(), zhaotong_tide()).unwrap();
    let saved = Checkpoint::from_bytes(estimator.checkpoint().as_bytes()).unwrap();
    assert_eq!(
        Estimator::from_checkpoint(&saved, zhaotong_tide()).unwrap(),
        estimator
    );
    estimator
}

fn rows(name: &str) -> Vec<Vec<f64>> {
    number_rows(&data_file(&format!("checkpoints/{name}.csv")))
}

/// Feeds the rows that are left, and gives each estimate less the one in this `column`.
fn differences(estimator: &mut Estimator<EarthTide>, rows: &[Vec<f64>], column: usize) -> Vec<f64> {
    let difference = |row: &Vec<f64>| {
        estimator
            .push(unix(row[0]), ugal(row[1]))
            .unwrap()
            .gravity()
            .microgal()
            - row[column]
    };
    rows.iter().map(difference).collect()
}

/// The record has an earthquake from row 400 to 560, and a step of −400 µGal at row 800.
#[test]
fn version_1_carries_on_bit_for_bit_until_a_gate_has_something_to_decide() {
    let record = rows("record");
    for (name, saved_at, column, same_until) in [
        ("fresh", 0, 2, 400),
        ("starting", 7, 2, 400),
        ("calm", 250, 2, 400),
        ("no_gate", 250, 3, 1000),
        ("lead_in", 60, 4, 400),
        ("prior", 250, 5, 1000),
    ] {
        let mut estimator = open(&format!("v1_{name}"));
        assert_eq!(estimator.counts().total(), saved_at as u64);
        let differences = differences(&mut estimator, &record[saved_at..same_until], column);
        assert!(
            differences.iter().all(|&difference| difference == 0.0),
            "{name}"
        );
    }
}

#[test]
fn version_1_saved_in_an_earthquake_sits_it_out_and_finds_the_step() {
    let record = rows("record");
    for (name, column) in [("v1_earthquake", 2), ("v1_qpn_earthquake", 4)] {
        let mut estimator = open(name);
        assert!(estimator.is_unsettled(), "{name}");
        let shaken = differences(&mut estimator, &record[470..800], column);
        assert!(
            shaken.iter().all(|difference| difference.abs() < 8.0),
            "{name}: {shaken:?}"
        );
        assert_eq!(estimator.counts().of(Status::Step), 0);
        let stepped = differences(&mut estimator, &record[800..], column);
        assert_eq!(estimator.last_step_time(), Some(unix(record[800][0])));
        assert_abs_diff_eq!(stepped[199], 0.0, epsilon = 4.0);
    }
}

#[test]
fn version_1_saved_while_a_step_was_being_confirmed_still_confirms_it() {
    let record = rows("record");
    for (name, saved_at, rest) in [
        ("v1_step", 812, record[812..].to_vec()),
        ("v1_calibrated", 615, rows("v1_calibrated_next")),
        ("v1_qpn", 615, rows("v1_qpn_next")),
    ] {
        let mut estimator = open(name);
        assert_eq!(estimator.counts().total(), saved_at);
        let saved_time = estimator.last_time();
        let differences = differences(&mut estimator, &rest, 2);
        assert_eq!(estimator.counts().of(Status::Step), 1, "{name}");
        assert!(estimator.last_step_time() < saved_time, "{name}");
        assert_abs_diff_eq!(differences[rest.len() - 1], 0.0, epsilon = 4.0);
    }
}

#[test]
fn version_1_keeps_its_noise_check() {
    assert!(open("v1_calibrated").noise_check().is_some());
}

/// The columns of `v2_estimates.csv` are what version 0.1.1 gave for each row of the record. The
/// checkpoints are from its warm-up, its calm, its earthquake, its suspected step, and a stamp in doubt.
#[test]
fn version_2_carries_on_as_it_did_until_the_screen_has_something_to_decide() {
    let record = rows("v2_estimates");
    for (method, column) in [("adaptive", 2), ("calibrated", 3), ("qpn", 4)] {
        for (saved_at, same_until) in [(7, 400), (250, 400), (470, 470), (812, 812), (901, 1000)] {
            let mut estimator = open(&format!("v2_{method}_{saved_at}"));
            assert_eq!(estimator.counts().total(), saved_at as u64);
            assert_eq!(estimator.is_unsettled(), [470, 812].contains(&saved_at));
            let differences = differences(&mut estimator, &record[saved_at..], column);
            for (row, difference) in (saved_at..).zip(differences) {
                // The estimate's own σ is 2 to 4 µGal. Only the reading that confirms the step may differ.
                let most = if row < same_until {
                    1e-3
                } else if (840..870).contains(&row) {
                    420.0
                } else {
                    2.0
                };
                assert!(
                    difference.abs() <= most,
                    "{method} {saved_at}, row {row}: {difference}"
                );
            }
            assert_eq!(estimator.counts().of(Status::Step), 1);
            assert_eq!(estimator.last_step_time(), Some(unix(record[800][0])));
        }
    }
}

/// The same record with wild shots, a filled gap and two stamps a year late, as version 0.2.0
/// estimated it. The checkpoints are from its warm-up, that gap, its earthquake, its suspected step, and
/// just after those stamps.
#[test]
fn version_3_carries_on_as_it_did_and_keeps_its_doubts() {
    let record = rows("v3_estimates");
    for (method, column) in [("adaptive", 2), ("calibrated", 3), ("qpn", 4)] {
        for saved_at in [7, 320, 470, 812, 902] {
            let mut estimator = open(&format!("v3_{method}_{saved_at}"));
            assert_eq!(estimator.counts().total(), saved_at as u64);
            assert_eq!(estimator.stamp(), Stamp::Start);
            let differences = differences(&mut estimator, &record[saved_at..], column);
            assert!(
                differences.iter().all(|d| d.abs() < 1e-3),
                "{method} {saved_at}"
            );
            assert_abs_diff_eq!(
                estimator.last_step().unwrap().size().microgal(),
                -400.0,
                epsilon = 20.0
            );
            for kind in [DoubtKind::Outliers, DoubtKind::Filled, DoubtKind::WildStamp] {
                assert!(
                    estimator.doubts().any(|doubt| doubt.kind() == kind),
                    "{method} {saved_at}: {kind:?}"
                );
            }
        }
    }
}
