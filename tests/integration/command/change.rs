//! `change`, and what `estimate` says of changes and pauses. All records are simulated.

use std::fs;

use approx::assert_abs_diff_eq;

use crate::common::examples::{ZHAOTONG, as_csv, number, run, scratch_file};
use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, instrument};
use crate::common::simulated::zhaotong_tide;
use crate::common::{DAY_S, START_S, data_file, unix};

const HEADER: &str = "change_ugal,sigma_ugal,noise_ugal";
const WINDOWS: &str =
    "--before 2020-10-10T18:00 2020-10-11T00:00 --after 2020-10-11T00:00 2020-10-11T06:00";

fn copy(case: &str, name: &str) {
    fs::copy(data_file(&format!("cases/{case}.csv")), scratch_file(name)).unwrap();
}

#[test]
fn it_finds_the_pump_and_draws_it() {
    copy("pump", "change_pump.csv");
    let found = run(&format!(
        "change change_pump.csv --no-tide {WINDOWS} --plot change_pump.svg"
    ));
    let [change, sigma, noise] = [0, 1, 2].map(|cell| number(found.table(HEADER)[0][cell]));
    assert_abs_diff_eq!(change, -3.0, epsilon = 2.0 * sigma);
    assert!((0.4..=sigma).contains(&noise) && sigma < 0.6);
    found.assert_says("µGal stands out from the record's background");
    assert!(!found.stderr.contains("warning"), "{}", found.stderr);
    let svg = fs::read_to_string(scratch_file("change_pump.svg")).unwrap();
    assert!(
        ["before", "after", "the change"]
            .iter()
            .all(|label| svg.contains(label))
    );
}

#[test]
fn it_removes_the_tide_and_outliers_as_estimate_does() {
    use atomgrav::tide::ControlInput;
    let (meter, mut tide) = (instrument(120.0, 40.0, 0.0, Independent), zhaotong_tide());
    let record = meter.steady(15.0 * DAY_S, 1).shaken(|s| {
        let outlier = f64::from(meter.rows(s) == meter.rows(10.0 * DAY_S + HOUR_S)) * 5000.0;
        tide.at(unix(START_S + s)).unwrap().microgal() + outlier
    });
    fs::write(scratch_file("change_none.csv"), as_csv(&record.readings)).unwrap();
    let found = run(&format!("change change_none.csv {ZHAOTONG} {WINDOWS}"));
    assert_abs_diff_eq!(
        number(found.table(HEADER)[0][0]),
        0.0,
        epsilon = 3.0 * 40.0 / (3.0 * HOUR_S).sqrt()
    );
    found.assert_says("does not stand out");
}

#[test]
fn bad_windows_are_refused() {
    copy("pump", "change_refused.csv");
    for (after, words) in [
        (
            "2020-10-02T05:00 2020-10-02T09:00",
            "overlap from 2020-10-02T05:00:00Z to 2020-10-02T06:00:00Z",
        ),
        ("2020-10-03T05:00 2020-10-03T05:00", "is empty"),
        (
            "2021-01-01T00:00 2021-01-02T00:00",
            "the record covers 2020-10-01T00:00:00Z to",
        ),
    ] {
        run(&format!("change change_refused.csv --no-tide --before 2020-10-02T00:00 2020-10-02T06:00 --after {after}")).assert_refuses(words);
    }
}

#[test]
fn estimate_gives_a_smooth_change_as_one_notice() {
    copy("warm_up", "change_warm_up.csv");
    let found = run("estimate change_warm_up.csv --no-tide --mean 1800");
    assert_eq!(
        found
            .stderr
            .matches("notice: gravity changed smoothly")
            .count(),
        1
    );
    assert!(!found.stderr.contains("warning"), "{}", found.stderr);
    found.assert_says("It is not the accuracy of gravity");
}

#[test]
fn estimate_gives_a_mean_for_each_side_of_a_long_pause() {
    let meter = instrument(60.0, 40.0, 0.0, Independent);
    for (pause_h, means) in [(2.0, 1), (40.0, 2)] {
        let mut readings = meter.steady((6.0 + pause_h) * HOUR_S, 1).readings;
        readings.drain(meter.rows(3.0 * HOUR_S)..meter.rows((3.0 + pause_h) * HOUR_S));
        fs::write(scratch_file("change_pause.csv"), as_csv(&readings)).unwrap();
        assert_eq!(
            run("estimate change_pause.csv --no-tide")
                .stderr
                .matches("mean from")
                .count(),
            means
        );
    }
}
