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
