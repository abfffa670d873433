//! Simulated records for the Allan tests.

use atomgrav::Reading;
use atomgrav::allan::Statistic;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal, StandardUniform};

use crate::common::{START_S, ugal, unix};

pub const CYCLE_S: f64 = 5.7;

pub const STATISTICS: [Statistic; 4] = [
    Statistic::Allan,
    Statistic::OverlappingAllan,
    Statistic::ModifiedAllan,
    Statistic::OverlappingHadamard,
];

/// Independent values with a standard deviation of 1.
pub fn white(count: usize, seed: u64) -> Vec<f64> {
    StandardNormal
        .sample_iter(ChaCha8Rng::seed_from_u64(seed))
        .take(count)
        .collect()
}

/// Steps with a standard deviation of 1.
pub fn random_walk(count: usize, seed: u64) -> Vec<f64> {
    let step = |level: &mut f64, step| {
        *level += step;
        Some(*level)
    };
    white(count, seed).into_iter().scan(0.0, step).collect()
}

/// From 0 to 1, and independent of `white` with the same seed.
pub fn uniform(count: usize, seed: u64) -> Vec<f64> {
    StandardUniform
        .sample_iter(ChaCha8Rng::seed_from_u64(!seed))
        .take(count)
        .collect()
}

pub fn reading(elapsed_s: f64, microgal: f64) -> Reading {
    Reading::new(unix(START_S + elapsed_s), ugal(microgal)).unwrap()
}

/// The values as readings a cycle apart, with no row for those that are not `kept`.
pub fn readings(values: &[f64], kept: impl Fn(usize) -> bool) -> Vec<Reading> {
    let cycles = (0..values.len()).filter(|&cycle| kept(cycle));
    cycles
        .map(|cycle| reading(cycle as f64 * CYCLE_S, values[cycle]))
        .collect()
}
