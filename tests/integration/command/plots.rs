//! The figures of simulated records: their scales, their words, and records too long to hold.

use std::fs;

use atomgrav::Reading;
use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;

use crate::common::examples::{as_csv, run, scratch_file};
use crate::common::simulated::{disturb, field_noise, readings, simulate};

/// Readings that scatter by 28 µGal.
fn record(count: usize) -> Vec<Reading> {
    readings(&simulate(Simulation::new(field_noise(), count), NoTide))
}

/// The file that `flags` write from the `record`. They end in the flag that takes its name.
fn drawn(name: &str, record: &[Reading], command: &str, flags: &str) -> String {
    fs::write(scratch_file(&format!("{name}.csv")), as_csv(record)).unwrap();
    let done = run(&format!("{command} {name}.csv --no-tide {flags} {name}"));
    assert!(done.is_success, "{}", done.stderr);
    fs::read_to_string(scratch_file(name)).unwrap()
}

/// The largest number on any axis.
fn largest_tick(svg: &str) -> f64 {
    let linear = svg.split("Noise (µGal").next().unwrap();
    linear
        .lines()
        .flat_map(str::parse::<f64>)
        .fold(0.0, |largest, tick| tick.abs().max(largest))
}

#[test]
fn a_few_outliers_do_not_set_the_axis() {
    for count in [150, 3000] {
        let spoilt = disturb(&record(count), |row| {
            if row % (count / 3) == 40 { 5e3 } else { 0.0 }
        });
        let svg = drawn("outliers.svg", &spoilt, "estimate", "--plot");
        assert!(
            (40.0..=100.0).contains(&largest_tick(&svg)),
            "{}",
            largest_tick(&svg)
        );
        assert!(svg.contains("off scale"));
    }
}

#[test]
fn a_figure_has_one_kind_of_interval_and_a_geodesists_words() {
    let svg = drawn("words.svg", &record(3000), "estimate", "--mean 3600 --plot");
    assert_eq!(svg.matches('±').count(), svg.matches("±1.96σ").count());
    assert!(svg.contains("tide and corrections") && !svg.contains("control input"));
    assert!(svg.contains("without making the instrument better"));
    let page = drawn("words.html", &record(3000), "absolute", "--report");
    assert!(page.contains("±σ") && !page.contains("1.96σ"));
}

#[test]
fn a_long_record_is_drawn_from_reduced_data_that_keep_its_step() {
    let long = disturb(
        &record(300_000),
        |row| if row > 200_000 { 2000.0 } else { 0.0 },
    );
    let svg = drawn("long.svg", &long, "estimate", "--mean 86400 --plot");
    assert!(svg.contains("live estimate") && svg.contains("steps") && largest_tick(&svg) >= 1500.0);
    assert!(
        svg.contains("white noise of 6") && svg.contains("random walk of 0.0"),
        "no guides"
    );
    let page = drawn("long.html", &long, "absolute", "--report");
    assert!(
        page.contains("means of the readings used over 23 s") && page.contains("white noise of 6")
    );
}
