//! The running check of the noise model.

use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;
use atomgrav::{Estimator, Noise, NoiseVerdict, Reading};

use crate::common::mean;
use crate::common::simulated::{correlate, field_noise, readings, simulate};

/// The share of readings after the first 2000 at which the noise check gives `verdict`.
fn share_with(verdict: NoiseVerdict, record: &[Reading], model: Noise) -> f64 {
    let mut estimator = Estimator::calibrated(model, NoTide);
    let checks = record.iter().map(|&reading| {
        estimator.push_reading(reading).unwrap();
        estimator.noise_check().map(|check| check.verdict())
    });
    mean(
        checks
            .skip(2000)
            .map(|found| f64::from(found == Some(verdict))),
    )
}

#[test]
fn the_noise_check_objects_to_a_wrong_model_only() {
    let record = |white, walk| {
        let simulation = Simulation::new(Noise::from_levels(white, walk, 5.7).unwrap(), 100_000);
        readings(&simulate(simulation, NoTide))
    };
    assert_eq!(
        share_with(NoiseVerdict::Fits, &record(67.0, 0.06), field_noise()),
        1.0
    );
    assert!(share_with(NoiseVerdict::Noisier, &record(150.0, 0.06), field_noise()) > 0.95);
    assert!(share_with(NoiseVerdict::Noisier, &record(67.0, 0.6), field_noise()) > 0.95);
    assert!(share_with(NoiseVerdict::Quieter, &record(20.0, 0.02), field_noise()) > 0.95);
}

#[test]
fn correlated_shots_do_not_set_off_the_noise_check() {
    for (cycle_s, lag_one) in [(0.54, 0.88), (5.7, 0.5), (5.7, -0.8)] {
        let noise = Noise::from_levels(67.0, 0.06, cycle_s).unwrap();
        let record = correlate(&simulate(Simulation::new(noise, 200_000), NoTide), lag_one);
        assert!(
            share_with(NoiseVerdict::Fits, &record, noise) > 0.995,
            "{lag_one}"
        );
    }
}
