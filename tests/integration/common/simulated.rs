//! Simulated records, and the faults of real instruments to put on them.

use atomgrav::simulate::{SimulatedReading, Simulation};
use atomgrav::tide::{ControlInput, EarthTide, Station};
use atomgrav::{Estimate, Interferometer, Noise, Reading};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::ugal;

/// The projection noise of the paper's instrument.
pub fn paper_noise() -> Noise {
    Interferometer::rubidium_87(0.082, 1e6)
        .unwrap()
        .projection_noise(5.7)
        .unwrap()
}

/// The noise that it showed in the field: single readings scatter by 28 µGal.
pub fn field_noise() -> Noise {
    Noise::from_levels(67.0, 0.06, 5.7).unwrap()
}

pub fn zhaotong_tide() -> EarthTide {
    EarthTide::new(Station::new(27.33, 103.72, 1950.0).unwrap())
}

pub fn simulate(simulation: Simulation, control: impl ControlInput) -> Vec<SimulatedReading> {
    simulation.run(control).map(Result::unwrap).collect()
}

pub fn readings(record: &[SimulatedReading]) -> Vec<Reading> {
    record.iter().map(SimulatedReading::reading).collect()
}

/// Each estimate less the truth, in µGal.
pub fn errors(estimates: &[Estimate], record: &[SimulatedReading]) -> Vec<f64> {
    let error =
        |(e, s): (&Estimate, &SimulatedReading)| (e.gravity() - s.true_gravity()).microgal();
    estimates.iter().zip(record).map(error).collect()
}

/// Adds `extra(index)` µGal to each reading that has a value.
pub fn disturb(readings: &[Reading], mut extra: impl FnMut(usize) -> f64) -> Vec<Reading> {
    let disturbed = |(index, reading): (usize, &Reading)| match reading.gravity() {
        Some(gravity) => Reading::new(reading.time(), gravity + ugal(extra(index))).unwrap(),
        None => *reading,
    };
    readings.iter().enumerate().map(disturbed).collect()
}

/// Gives the shots' errors a lag-one correlation, and leaves their long-run white level as it was.
pub fn correlate(record: &[SimulatedReading], lag_one: f64) -> Vec<Reading> {
    let mut filtered = 0.0;
    disturb(&readings(record), |index| {
        let error =
            (record[index].reading().gravity().unwrap() - record[index].true_gravity()).microgal();
        filtered = lag_one * filtered + (1.0 - lag_one) * error;
        filtered - error
    })
}

/// A source of standard normal numbers.
pub fn normal(seed: u64) -> impl FnMut() -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(!seed);
    move || random.sample(StandardNormal)
}
