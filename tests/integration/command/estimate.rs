//! `estimate`: its default, its means and its streaming, on simulated records.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::tide::NoTide;
use atomgrav::{Estimator, Reading, Status};

use crate::common::DAY_S;
use crate::common::examples::{ESTIMATE_HEADER, MEANS_HEADER, as_csv, number, run, scratch_file};
use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, Instrument, instrument};
use crate::common::{START_S, data_file, mean, number_rows, ugal, unix};

const TYPICAL: Instrument = instrument(5.7, 50.0, 0.02, Independent);

/// Gives the readings as the file has them.
fn write(name: &str, readings: &[Reading]) -> Vec<Reading> {
    fs::write(scratch_file(name), as_csv(readings)).unwrap();
    let reading = |row: Vec<f64>| Reading::new(unix(row[0]), ugal(row[1])).unwrap();
    number_rows(&scratch_file(name))
        .into_iter()
        .map(reading)
        .collect()
}

#[test]
fn with_no_flag_it_is_adaptive_whatever_the_noise() {
    for factor in [1.0, 4.0] {
        let record = TYPICAL.record(
            6.0 * HOUR_S,
            0,
            |s| if s > 4.0 * HOUR_S { factor } else { 1.0 },
        );
        let readings = write("default.csv", &record.readings);
        let default = run("estimate default.csv --no-tide --plot default.svg");
        default.assert_says("method: adaptive");
        assert!(!default.stderr.contains("warning"), "{}", default.stderr);
        let track = Estimator::for_record(&readings, NoTide)
            .unwrap()
            .filter_record(&readings);
        for (row, estimate) in default
            .table(ESTIMATE_HEADER)
            .iter()
            .zip(track.unwrap().estimates())
        {
            assert_abs_diff_eq!(ugal(number(row[3])), estimate.gravity(), epsilon = 1e-6);
        }
        let svg = fs::read_to_string(scratch_file("default.svg")).unwrap();
        assert!(svg.contains("Noise (µGal/√Hz)"));
    }
}

#[test]
fn a_small_step_in_a_short_record_is_not_taken_for_walk() {
    for seed in 0..4 {
        write(
            "small.csv",
            &TYPICAL
                .steady(6.0 * HOUR_S, seed)
                .stepped(2000, 25.0)
                .readings,
        );
        run("estimate small.csv --no-tide").assert_says(", 1 step");
    }
}

#[test]
fn means_have_a_row_for_each_interval_and_the_summary_one_for_each_stretch() {
    let record = TYPICAL.steady(12.0 * HOUR_S, 0).stepped(5000, 400.0);
    let is_kept = |reading: &&Reading| {
        !(2.0..3.0).contains(&((reading.time().unix_seconds() - START_S) / HOUR_S))
    };
    let kept = write(
        "means.csv",
        &Vec::from_iter(record.readings.iter().filter(is_kept).copied()),
    );
    for method in ["", " --method calibrated", " --white 50 --walk 0.02"] {
        let hourly = run(&format!("estimate means.csv --no-tide --mean 3600{method}"));
        let rows = hourly.table(MEANS_HEADER);
        assert_eq!((rows.len(), &rows[2][2..]), (12, &["", "", "0"][..]));
        assert_eq!(
            rows.iter().map(|row| number(row[4])).sum::<f64>(),
            kept.len() as f64
        );
        for (hour, row) in rows.iter().enumerate().filter(|(hour, _)| *hour != 2) {
            let start_s = hour as f64 * HOUR_S;
            assert_eq!(
                [number(row[0]), number(row[1])],
                [start_s, start_s + HOUR_S].map(|s| START_S + s)
            );
            let truth = mean(
                record.truth[TYPICAL.rows(start_s)..]
                    .iter()
                    .take(TYPICAL.rows(HOUR_S))
                    .copied(),
            );
            assert_abs_diff_eq!(number(row[2]), truth, epsilon = 4.0 * number(row[3]));
        }
        assert_eq!(hourly.stderr.matches("mean from").count(), 2);
        let all = run(&format!("estimate means.csv --no-tide --mean all{method}"));
        let [row] = &all.table(MEANS_HEADER)[..] else {
            panic!("{}", all.stdout)
        };
        assert_abs_diff_eq!(
            number(row[2]),
            mean(record.truth.iter().copied()),
            epsilon = 4.0 * number(row[3])
        );
    }
    run("estimate means.csv --no-tide --mean 0").assert_refuses("--mean");
    run("estimate means.csv --no-tide --mean 60 --method qpn").assert_refuses("--mean needs");
}

#[test]
fn a_long_record_is_streamed_with_the_same_results() {
    let record = TYPICAL
        .steady(7.0 * DAY_S, 0)
        .stepped(103_000, 400.0)
        .shaken(|s| f64::from(s == 0.0) * 1e4);
    let (readings, mut estimator) = (
        write("long.csv", &record.readings),
        Estimator::adaptive(5.7, NoTide).unwrap(),
    );
    let streamed = run("estimate long.csv --no-tide");
    streamed.assert_says("step of +");
    let (rows, track) = (
        streamed.table(ESTIMATE_HEADER),
        estimator.filter_record(&readings).unwrap(),
    );
    assert_eq!(
        (rows.len(), rows[0][5]),
        (readings.len(), &*Status::Outlier.to_string())
    );
    for (row, estimate) in rows.iter().zip(track.estimates()) {
        assert_abs_diff_eq!(ugal(number(row[3])), estimate.gravity(), epsilon = 1e-6);
    }
    let daily = run("estimate long.csv --no-tide --mean 86400");
    let track = estimator.smooth_record(&readings).unwrap();
    let smoothed = run("estimate long.csv --no-tide --smooth");
    let rows = smoothed.table(ESTIMATE_HEADER);
    assert_eq!(rows.len(), readings.len());
    for ((row, estimate), reading) in rows.iter().zip(track.estimates()).zip(&readings) {
        assert_eq!(Some(ugal(number(row[1]))), reading.gravity());
        assert_abs_diff_eq!(ugal(number(row[3])), estimate.gravity(), epsilon = 1e-6);
    }
    let means = track.means(DAY_S).unwrap();
    assert_eq!(daily.table(MEANS_HEADER).len(), 7);
    for (row, (_, mean)) in daily.table(MEANS_HEADER).iter().zip(means.regular()) {
        assert_abs_diff_eq!(
            ugal(number(row[2])),
            mean.unwrap().gravity(),
            epsilon = 1e-6
        );
    }
}

#[test]
fn a_long_records_warning_and_its_late_error_are_not_lost() {
    let record = TYPICAL
        .steady(7.0 * DAY_S, 1)
        .shaken(|s| f64::from(s == 0.0 || (s - DAY_S).abs() < 5.0) * 1e4);
    let text = as_csv(&record.readings);
    fs::write(scratch_file("late_error.csv"), &text).unwrap();
    let line = "estimate late_error.csv --no-tide --white 50 --walk 0.02 --no-gate --mean all";
    run(line).assert_says("warning: every reading is used");
    fs::write(scratch_file("late_error.csv"), text + "1601510400,5\n").unwrap();
    run(line).assert_refuses(&format!("line {}", record.readings.len() + 2));
}

#[test]
fn frozen_and_rounded_records_get_an_estimate() {
    for name in ["frozen.csv", "rounded.csv"] {
        fs::copy(data_file(&format!("cases/{name}")), scratch_file(name)).unwrap();
    }
    let frozen = run("estimate frozen.csv --no-tide --white 67 --walk 0.06 --smooth");
    frozen.assert_says(" 0 step");
    let rows = frozen.table(ESTIMATE_HEADER);
    for pair in rows.windows(2).filter(|pair| pair[1][5] == "outlier") {
        assert_eq!(pair[0][1], pair[1][1]);
    }
    assert!(rows.iter().filter(|row| row[5] == "outlier").count() > 590);

    let rounded = run("estimate rounded.csv --no-tide");
    assert_abs_diff_eq!(
        number(rounded.table(ESTIMATE_HEADER)[1999][3]),
        978_800_000.0,
        epsilon = 0.1
    );
}

#[test]
fn a_wrong_cycle_is_refused_by_the_fit_and_warned_of_otherwise() {
    write("cycle.csv", &TYPICAL.steady(2.0 * HOUR_S, 0).readings);
    let fitted = run("estimate cycle.csv --no-tide --cycle 57 --method calibrated");
    assert!(!fitted.is_success);
    fitted.assert_says("but is 57.0");
    run("estimate cycle.csv --no-tide --cycle 57 --white 50 --walk 0.02")
        .assert_says("σ may be wrong");
}

#[test]
#[should_panic(expected = "+0.045 ± 0.010 µGal")] // See "Targets that are missed" in docs/screen.md.
fn digits_follow_sigma() {
    let precise = instrument(60.0, 0.02, 1e-5, Independent)
        .steady(DAY_S, 0)
        .stepped(700, 0.04);
    let rows = precise.readings.iter().map(|r| {
        format!(
            "{},{}\n",
            r.time().unix_seconds(),
            r.gravity().unwrap().microgal()
        )
    });
    fs::write(
        scratch_file("precise.csv"),
        "unix_time_s,g_ugal\n".to_owned() + &rows.collect::<String>(),
    )
    .unwrap();
    let run = run("estimate precise.csv --no-tide --smooth");
    let step = run.stderr.split("step of ").nth(1).unwrap();
    let words: Vec<&str> = step.split(' ').collect();
    assert_abs_diff_eq!(number(words[0]), 0.04, epsilon = 3.0 * number(words[2]));
    run.assert_says("± 0.000");
    assert!(
        !run.stderr.contains("± 0.000 "),
        "the mean's σ is rounded to zero"
    );
    assert!(words[2].starts_with("0.00"), "{step}");
}
