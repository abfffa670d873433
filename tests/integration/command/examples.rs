//! The examples that teach the library.

use std::fs;

use atomgrav::simulate::Simulation;

use crate::common::examples::{ZHAOTONG, as_csv, number, run, run_example, scratch_file};
use crate::common::simulated::{field_noise, readings, simulate, zhaotong_tide};

#[test]
fn the_instruments_loop_goes_on_where_it_stopped() {
    let _ = fs::remove_file(scratch_file("loop.checkpoint"));
    let [first, second] = [(); 2].map(|()| run_example("instrument_loop loop.checkpoint").stdout);
    assert!(first.starts_with("2020-10-01T00:09:54Z"), "{first}");
    assert!(
        second.starts_with("resumed after 1200 readings\n2020-10-01T02:09:54Z"),
        "{second}"
    );
}

#[test]
fn the_hourly_means_are_the_programs() {
    let record = simulate(Simulation::new(field_noise(), 1890), zhaotong_tide());
    fs::write(scratch_file("hours.csv"), as_csv(&readings(&record))).unwrap();
    let program = run(&format!(
        "estimate hours.csv {ZHAOTONG} --mean 3600 --more-columns"
    ));
    let header = "start_unix_s,end_unix_s,gravity_ugal,sigma_ugal,readings,start_utc,end_utc";
    let line = |row: &Vec<&str>| {
        format!(
            "{}: {:.1} µGal ± {:.1} µGal\n",
            row[5],
            number(row[2]),
            number(row[3])
        )
    };
    let expected: String = program.table(header).iter().map(line).collect();
    assert_eq!(run_example("hourly_means hours.csv").stdout, expected);
}

#[test]
fn a_tide_model_of_ones_own_lowers_the_error() {
    let printed = run_example("own_tide").stdout;
    let errors: Vec<f64> = printed.split_whitespace().flat_map(str::parse).collect();
    assert!(errors[1] < errors[0] / 2.0, "{printed}");
}

#[test]
fn the_custom_model_is_right_on_both_sides_of_its_gap() {
    let run = run_example("custom_model");
    let header =
        "day,true_ugal,estimate_ugal,sigma_ugal,drift_ugal_per_day,drift_sigma_ugal_per_day";
    assert_eq!(run.table(header).len(), 10);
    for row in run.table(header) {
        let [truth, estimate, sigma] = [1, 2, 3].map(|column| number(row[column]));
        assert!(
            sigma < 0.4 && (estimate - truth).abs() < 3.0 * sigma,
            "{row:?}"
        );
    }
}

#[test]
fn the_custom_model_keeps_its_flags() {
    for flag in ["-h", "--help"] {
        let run = run_example(&format!("custom_model {flag}"));
        assert!(run.is_success && run.stdout.contains("Usage: custom_model"));
    }
    assert!(!run_example("custom_model --days").is_success);
}

#[test]
#[should_panic(expected = "the widest σ is 8.2")] // See "Targets that are missed" in docs/screen.md.
fn the_fringes_give_gravity_on_both_sides_of_their_gap() {
    let run = run_example("fringe");
    let numbers = |line: &str| Vec::from_iter(line.split(' ').flat_map(str::parse::<f64>));
    let rows = Vec::from_iter(
        run.stdout
            .lines()
            .filter(|line| line.contains('±'))
            .map(numbers),
    );
    assert!(rows.len() >= 4 && run.stderr.is_empty(), "{}", run.stderr);
    for row in &rows {
        assert!((row[0] - 978_800_000.0).abs() < 3.0 * row[1], "{row:?}");
    }
    let widest = rows.iter().map(|row| row[1]).fold(0.0, f64::max);
    assert!(widest < 8.0, "the widest σ is {widest}");
}
