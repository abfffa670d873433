//! The stored checkpoints that every release must open. They stand for what users have on disk, so
//! never make them again.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::tide::EarthTide;
use atomgrav::{Checkpoint, DoubtKind, Estimator, Stamp, Status};

use crate::common::ground::Table;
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
#[should_panic(expected = "[1 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn version_1_saved_while_a_step_was_being_confirmed_still_confirms_it() {
    let mut table = Table::default();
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
        assert!(
            estimator.last_step_time() < saved_time,
            "{name}: {:?}, saved at {saved_time:?}",
            estimator.last_step()
        );
        let last = differences[rest.len() - 1];
        table.row(
            last.abs() <= 4.0,
            format!("{name} ends {last:.1} µGal from version 0.1.0"),
        );
    }
    table.assert_all_hold();
}

#[test]
fn version_1_keeps_its_noise_check() {
    assert!(open("v1_calibrated").noise_check().is_some());
}

/// Opens a checkpoint of a `method` that was saved after so many rows of a `record`, whose `column` holds that
/// release's estimates. It must start from the stored level and counts, and then agree with those estimates.
///
/// A recursion whose noise is fixed agrees exactly until the row `same_until`, where the screen has something to
/// decide. Otherwise the two agree within a tenth of σ at first, and within σ at the record's end. In between they
/// may judge the earthquake and the step at other times.
fn carry_on(
    name: &str,
    record: &[Vec<f64>],
    column: usize,
    saved_at: usize,
    same_until: usize,
) -> Estimator<EarthTide> {
    let mut estimator = open(name);
    assert_eq!(estimator.counts().total(), saved_at as u64, "{name}");
    let (stored, is_adaptive) = (
        estimator.last_estimate().unwrap(),
        name.contains("adaptive"),
    );
    let most = if is_adaptive {
        0.1 * stored.sigma().map_or(3.0, |sigma| sigma.microgal())
    } else {
        1e-3
    };
    let difference = stored.gravity().microgal() - record[saved_at - 1][column];
    assert!(difference.abs() <= most, "{name}: {difference}");
    for (index, row) in record.iter().enumerate().skip(saved_at) {
        let estimate = estimator.push(unix(row[0]), ugal(row[1])).unwrap();
        let difference = estimate.gravity().microgal() - row[column];
        // The QPN recursion gives no σ. Its error is about 3 µGal.
        let sigma = estimate.sigma().map_or(3.0, |sigma| sigma.microgal());
        let most = match index {
            _ if index < same_until && !is_adaptive => 1e-3,
            _ if index < saved_at + 7 && saved_at != 812 => 0.1 * sigma,
            _ if index + 1 == record.len() => sigma,
            _ => continue,
        };
        assert!(
            difference.abs() <= most,
            "{name}, row {index}: {difference} ± {sigma}"
        );
    }
    estimator
}

const METHODS: [(&str, usize); 3] = [("adaptive", 2), ("calibrated", 3), ("qpn", 4)];

/// The columns of `v2_estimates.csv` are what version 0.1.1 gave for each row of the record. The
/// checkpoints are from its warm-up, its calm, its earthquake, its suspected step, and a stamp in doubt.
#[test]
fn version_2_carries_on_from_its_level_and_counts() {
    let record = rows("v2_estimates");
    for (method, column) in METHODS {
        for (saved_at, same_until) in [(7, 400), (250, 400), (470, 470), (812, 812), (901, 1000)] {
            let name = format!("v2_{method}_{saved_at}");
            assert_eq!(open(&name).is_unsettled(), [470, 812].contains(&saved_at));
            let estimator = carry_on(&name, &record, column, saved_at, same_until);
            assert_eq!(estimator.counts().of(Status::Step), 1, "{name}");
            assert_eq!(
                estimator.last_step_time(),
                Some(unix(record[800][0])),
                "{name}"
            );
        }
    }
}

/// The same record with outliers, a filled gap and two stamps a year late, as versions 0.2.0 and 0.3.0
/// estimated it. The checkpoints are from its warm-up, that gap, its earthquake, its suspected step, and
/// just after those stamps.
#[test]
fn versions_3_and_4_carry_on_from_their_level_and_keep_their_doubts() {
    for version in [3, 4] {
        let record = rows(&format!("v{version}_estimates"));
        for (method, column) in METHODS {
            for (saved_at, same_until) in
                [(7, 400), (320, 400), (470, 470), (812, 812), (902, 1000)]
            {
                let name = format!("v{version}_{method}_{saved_at}");
                let estimator = carry_on(&name, &record, column, saved_at, same_until);
                assert_eq!(estimator.stamp(), Stamp::Start);
                assert_abs_diff_eq!(
                    estimator.last_step().unwrap().size().microgal(),
                    -400.0,
                    epsilon = 20.0
                );
                for kind in [DoubtKind::Outliers, DoubtKind::Filled, DoubtKind::WildStamp] {
                    assert!(
                        estimator.doubts().any(|doubt| doubt.kind() == kind),
                        "{name}: {kind:?}"
                    );
                }
            }
        }
    }
}

/// The σ in µGal that the release which wrote each checkpoint gave its last estimate.
#[test]
fn an_old_checkpoint_keeps_its_sigma() {
    for (name, sigma) in [
        ("v3_adaptive_320", 3.372),
        ("v3_adaptive_470", 4.185),
        ("v3_adaptive_902", 17.863),
    ] {
        let found = open(name)
            .last_estimate()
            .unwrap()
            .sigma()
            .unwrap()
            .microgal();
        assert_relative_eq!(found, sigma, max_relative = 0.05);
    }
}
