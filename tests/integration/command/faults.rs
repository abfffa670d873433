//! Simulated records with a fault: `estimate` and `live` give the right value, or say what is wrong.

use std::fs;

use approx::assert_abs_diff_eq;
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{Reading, simulate::Simulation};

use crate::common::examples::{
    MEANS_HEADER, Run, ZHAOTONG, as_csv, number, run, run_fed, scratch_file,
};
use crate::common::ground::{HOUR_S, Shots::Independent, instrument};
use crate::common::simulated::{disturb, field_noise, readings, simulate, zhaotong_tide};
use crate::common::{START_S, data_file, mean, ugal, unix};

const TRUTH: f64 = 978_800_000.0;

fn estimate_case(name: &str, flags: &str) -> Run {
    let copy = format!("fault_{name}.csv");
    fs::copy(data_file(&format!("cases/{name}.csv")), scratch_file(&copy)).unwrap();
    run(&format!("estimate {copy} {flags}"))
}

fn write(name: &str, readings: &[Reading]) {
    fs::write(scratch_file(name), as_csv(readings)).unwrap();
}

fn warnings(run: &Run) -> Vec<&str> {
    let lines = run.stderr.lines();
    lines.filter(|line| line.starts_with("warning: ")).collect()
}

#[track_caller]
fn assert_warns_only_of(run: &Run, words: &str) {
    let is_alone = matches!(warnings(run)[..], [only] if only.contains(words));
    assert!(is_alone, "{}", run.stderr);
}

fn clean(count: usize, tide: impl ControlInput) -> Vec<Reading> {
    readings(&simulate(Simulation::new(field_noise(), count), tide))
}

#[test]
fn the_mean_is_right_and_the_fault_is_named() {
    for (name, most_sigma, warning) in [
        ("bad_drops", 1.3, Some("are outliers")),
        ("interpolated", 1.0, Some("filled gap")),
        ("irregular", 0.9, None),
        ("nine_minutes", 1.6, None),
        ("late_last_stamp", 1.0, Some("line 2001")),
    ] {
        let run = estimate_case(name, "--no-tide --mean all");
        let row = &run.table(MEANS_HEADER)[0];
        let (error, sigma) = (number(row[2]) - TRUTH, number(row[3]));
        assert!(
            error.abs() < 3.0 * sigma && sigma < most_sigma,
            "{name}: {row:?}"
        );
        match warning {
            Some(words) => assert_warns_only_of(&run, words),
            None => assert!(warnings(&run).is_empty(), "{}", run.stderr),
        }
    }
    let hourly = estimate_case("late_last_stamp", "--no-tide --mean 3600 --plot late.svg");
    assert_eq!(hourly.table(MEANS_HEADER).len(), 4);
    assert_eq!(
        hourly.stderr.matches("2060-").count(),
        1,
        "{}",
        hourly.stderr
    );
    assert!(
        fs::read_to_string(scratch_file("late.svg"))
            .unwrap()
            .contains("2020-10-01 02:00")
    );
}

#[test]
fn a_first_stamp_from_a_clock_that_was_not_yet_set_is_named() {
    let record = as_csv(
        &instrument(6.0, 50.0, 0.02, Independent)
            .steady(HOUR_S, 0)
            .readings,
    );
    let (header, rows) = record.split_once('\n').unwrap();
    fs::write(
        scratch_file("fault_unset.csv"),
        format!("{header}\n12,3.0\n{rows}"),
    )
    .unwrap();
    let mean = run("estimate fault_unset.csv --no-tide --mean all");
    assert_warns_only_of(&mean, "row 1, 1970-01-01T00:00:12Z");
}

#[test]
fn summer_time_and_drift_are_named() {
    let summer = estimate_case("summer_time", &format!("{ZHAOTONG} --utc-offset +08:00"));
    let is_named = |line: &&str| line.contains("summer time") && line.contains("at 2020-10-10T");
    assert!(warnings(&summer).iter().any(is_named), "{}", summer.stderr);

    let drift = estimate_case("drift_across_gap", "--no-tide");
    assert_warns_only_of(&drift, " µGal a day");
    let size = drift
        .stderr
        .split("drift by ")
        .nth(1)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    // A walk of 0.02 µGal/√s leaves two days' slope open by 7 µGal a day.
    assert_abs_diff_eq!(size.parse::<f64>().unwrap(), 700.0, epsilon = 7.0);
    drift.assert_says(" 0 step");
}

#[test]
fn a_step_has_one_size_and_sigma_however_the_record_is_run() {
    let record = instrument(6.0, 50.0, 0.02, Independent)
        .steady(3.0 * HOUR_S, 0)
        .stepped(900, -60.0);
    write("fault_step.csv", &record.readings);
    let step_line = |run: Run| {
        assert_eq!(run.stderr.matches("step of ").count(), 1, "{}", run.stderr);
        let line = run.stderr.lines().find(|line| line.starts_with("step of "));
        // The smoother may place it better.
        line.unwrap().split(" at ").next().unwrap().to_owned()
    };
    let live = step_line(run_fed("live --cycle 6 --no-tide", "fault_step.csv"));
    for flags in ["", " --smooth", " --mean 600"] {
        assert_eq!(
            step_line(run(&format!("estimate fault_step.csv --no-tide{flags}"))),
            live
        );
    }
    let words: Vec<&str> = live.split(' ').collect();
    assert_abs_diff_eq!(number(words[2]), -60.0, epsilon = 3.0 * number(words[4]));
}

#[test]
fn a_few_readings_get_an_estimate_and_constant_ones_a_warning() {
    let few = clean(20, NoTide);
    write("fault_few.csv", &few);
    let short = run("estimate fault_few.csv --no-tide");
    assert!(short.is_success && warnings(&short).is_empty() && short.stdout.lines().count() == 21);
    short.assert_says("notice: 20 readings");

    let constant = |reading: &Reading| Reading::new(reading.time(), ugal(5.0)).unwrap();
    write(
        "fault_constant.csv",
        &Vec::from_iter(clean(300, NoTide).iter().map(constant)),
    );
    assert_warns_only_of(&run("estimate fault_constant.csv --no-tide"), "do not vary");
    run("estimate fault_constant.csv --no-tide --mean all").assert_refuses("do not vary");
}

#[test]
fn live_warns_as_estimate_does_and_once() {
    write("fault_tidal.csv", &clean(8000, zhaotong_tide()));
    write("fault_flat.csv", &clean(8000, NoTide));
    let line = format!("live --cycle 5.7 {ZHAOTONG}");
    let tidal = run_fed(&line, "fault_tidal.csv");
    assert!(
        tidal.is_success && warnings(&tidal).is_empty(),
        "{}",
        tidal.stderr
    );
    for run in [
        run_fed(&line, "fault_flat.csv"),
        run(&format!("estimate fault_flat.csv {ZHAOTONG}")),
    ] {
        let is_of_tide = |line: &&str| line.contains("does not contain the tide");
        assert_eq!(
            warnings(&run).into_iter().filter(is_of_tide).count(),
            1,
            "{}",
            run.stderr
        );
    }
}

#[test]
fn live_loses_only_the_two_readings_that_are_stamped_a_year_late() {
    let mut record = clean(600, NoTide);
    for reading in &mut record[300..302] {
        let late = reading.time().plus_seconds(3.15e7).unwrap();
        *reading = Reading::new(late, reading.gravity().unwrap()).unwrap();
    }
    write("fault_late.csv", &record);
    let live = run_fed("live --cycle 5.7 --no-tide", "fault_late.csv");
    live.assert_says("598 ok, 2 outlier");
    live.assert_says("warning: the time stamp of row");
}

#[test]
fn means_over_an_hour_count_in_the_hour_that_they_measured() {
    let (mut tide, mut noise) = (zhaotong_tide(), crate::common::simulated::normal(1));
    let mut hour = |start_s: f64| {
        let minutes = (0..60).map(|minute| unix(start_s + 60.0 * f64::from(minute) + 30.0));
        mean(minutes.map(|time| tide.at(time).unwrap().microgal())) + TRUTH + 0.02 * noise()
    };
    let hours: Vec<_> = (0..120)
        .map(|n| START_S + HOUR_S * f64::from(n))
        .map(|start_s| (start_s, hour(start_s)))
        .collect();
    for (offset_s, flag) in [
        (0.0, "--stamp start"),
        (1800.0, "--averaged"),
        (HOUR_S, "--stamp end"),
    ] {
        let stamped = |&(start_s, value): &(f64, f64)| {
            Reading::new(unix(start_s + offset_s), ugal(value)).unwrap()
        };
        write(
            "fault_hours.csv",
            &Vec::from_iter(hours.iter().map(stamped)),
        );
        let line = format!("estimate fault_hours.csv {ZHAOTONG} --mean 3600 --plain");
        let told = run(&format!("{line} {flag}"));
        let rows = told.table(MEANS_HEADER);
        assert!(
            rows.len() == hours.len() && warnings(&told).is_empty(),
            "{}",
            told.stderr
        );
        for (row, (start_s, _)) in rows.iter().zip(&hours) {
            assert_eq!((number(row[0]), row[4]), (*start_s, "1"));
            // Not averaging the tide would leave up to 0.9 µGal.
            assert_abs_diff_eq!(number(row[2]), TRUTH, epsilon = 0.1);
        }
        if flag != "--averaged" {
            assert_warns_only_of(&run(&line), "--stamp");
        }
    }
}

#[test]
fn a_plain_mean_shows_a_pulse_that_the_smoother_flattens() {
    let steady = instrument(6.0, 60.0, 0.002, Independent).steady(24.0 * HOUR_S, 0);
    let pulse = disturb(
        &steady.readings,
        |row| if row / 600 == 12 { 10.0 } else { 0.0 },
    );
    write("fault_pulse.csv", &pulse);
    let noon = |flags: &str| {
        let run = run(&format!(
            "estimate fault_pulse.csv --no-tide --mean 3600{flags}"
        ));
        let row = &run.table(MEANS_HEADER)[12];
        (number(row[2]) - steady.truth[7500], number(row[3]))
    };
    let ((plain, sigma), (smoothed, _)) = (noon(" --plain"), noon(""));
    assert_abs_diff_eq!(plain, 10.0, epsilon = 3.0);
    assert_abs_diff_eq!(sigma, 1.0, epsilon = 0.15);
    assert!(smoothed < plain);
    run("estimate fault_pulse.csv --no-tide --plain").assert_refuses("--mean");
}
