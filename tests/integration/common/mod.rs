//! Helpers that the integration tests share.

pub mod allan;
pub mod allocations;
pub mod examples;
pub mod fault;
pub mod faulty_record;
pub mod ground;
pub mod imports;
pub mod models;
pub mod oracle;
pub mod records;
pub mod shots;
pub mod signal;
pub mod simulated;
pub mod site;

use std::path::{Path, PathBuf};

use atomgrav::{Acceleration, Reading, UtcTime};
use proptest::test_runner::{Config, RngSeed};

/// 2020-10-01T00:00:00Z.
pub const START_S: f64 = 1_601_510_400.0;
pub const DAY_S: f64 = 86_400.0;

/// A property-test configuration that draws the same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(221_110_108),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn unix(seconds: f64) -> UtcTime {
    UtcTime::from_unix_seconds(seconds).unwrap()
}

pub fn ugal(microgal: f64) -> Acceleration {
    Acceleration::from_microgal(microgal)
}

/// A file under `tests/data`.
pub fn data_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

/// The readings of a simulated file of times and µGal under `tests/data/cases`.
pub fn case(name: &str) -> Vec<Reading> {
    let rows = number_rows(&data_file(&format!("cases/{name}.csv")));
    rows.iter()
        .map(|row| Reading::new(unix(row[0]), ugal(row[1])).unwrap())
        .collect()
}

/// A file of other people's data, kept beside the checkout. Tests that use one are `#[ignore]`d.
pub fn shared_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../shared")
        .join(name)
}

/// The rows of a CSV file of numbers, less its header.
pub fn number_rows(path: &Path) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    text.lines().skip(1).map(row).collect()
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(s, n), v| (s + v, n + 1.0));
    assert!(count > 0.0, "the mean of nothing");
    sum / count
}

pub fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(|v| v * v)).sqrt()
}
