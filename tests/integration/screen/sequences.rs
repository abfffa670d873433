//! Events that follow each other closely, or come at either end of a simulated record.

use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;
use atomgrav::{Estimator, Gate, Noise, NoiseVerdict, Reading, Status};

use crate::common::simulated::{
    correlate, disturb, errors, field_noise, normal, readings, simulate,
};
use crate::common::ugal;

fn clean(count: usize, seed: u64) -> Vec<Reading> {
    readings(&simulate(
        Simulation::new(field_noise(), count).with_seed(seed),
        NoTide,
    ))
}

fn smoothed_steps(noise: Noise, record: &[Reading]) -> Vec<usize> {
    let track = Estimator::calibrated(noise, NoTide)
        .smooth_record(record)
        .unwrap();
    (0..record.len())
        .filter(|&row| track.estimates()[row].status() == Status::Step)
        .collect()
}

#[test]
fn what_follows_a_step_is_judged_against_the_new_level() {
    for seed in 0..20 {
        let mut normal = normal(seed);
        let step = |row: usize, at: usize| if row >= at { 300.0 } else { 0.0 };
        let shaken = disturb(&clean(2000, seed), |row| {
            step(row, 1000) + f64::from((1050..1260).contains(&row)) * 3e3 * normal()
        });
        assert_eq!(smoothed_steps(field_noise(), &shaken), [1000]);
        let twice = disturb(&clean(2000, seed), |row| step(row, 1000) + step(row, 1070));
        assert_eq!(smoothed_steps(field_noise(), &twice), [1000, 1070]);
    }
}

#[test]
fn the_smoother_drops_a_level_found_inside_an_opening_earthquake() {
    let noise = field_noise().with_scatter(ugal(28.0)).unwrap();
    for seed in 0..20 {
        let (record, mut normal) = (
            simulate(Simulation::new(noise, 2000).with_seed(seed), NoTide),
            normal(seed),
        );
        let shaken = disturb(&readings(&record), |row| {
            if row < 200 { 5e3 * normal() } else { 0.0 }
        });
        let track = Estimator::calibrated(noise, NoTide)
            .smooth_record(&shaken)
            .unwrap();
        for (estimate, error) in track
            .estimates()
            .iter()
            .zip(errors(track.estimates(), &record))
        {
            assert!(
                error.abs() < 10.0 * estimate.sigma().unwrap().microgal(),
                "seed {seed}: {error}"
            );
        }
    }
}

#[test]
fn an_earthquake_just_after_the_start_is_no_step() {
    for seed in 0..100 {
        let mut normal = normal(seed);
        let shaken = disturb(&clean(600, seed), |row| {
            f64::from((17..227).contains(&row)) * 3e3 * normal()
        });
        assert_eq!(
            smoothed_steps(field_noise(), &shaken),
            [0; 0],
            "seed {seed}"
        );
    }
}

#[test]
fn a_track_tells_of_trouble_in_its_middle_and_at_its_end() {
    let mut estimator = Estimator::calibrated(field_noise(), NoTide);
    let mut normal = normal(0);
    let noisy = disturb(&clean(30_000, 0), |row| {
        f64::from((9000..13_000).contains(&row)) * 80.0 * normal()
    });
    let track = estimator.smooth_record(&noisy).unwrap();
    assert_eq!(
        (track.noise_check().unwrap().verdict(), track.is_unsettled()),
        (NoiseVerdict::Noisier, false)
    );
    let late_step = disturb(&clean(1000, 0), |row| if row >= 980 { 100.0 } else { 0.0 });
    assert!(estimator.filter_record(&late_step).unwrap().is_unsettled());
}

#[test]
fn a_gate_that_is_reset_keeps_what_it_has_learnt() {
    let record = correlate(
        &simulate(Simulation::new(field_noise(), 2000), NoTide),
        -0.95,
    );
    let mut estimator = Estimator::calibrated(field_noise(), NoTide);
    record
        .into_iter()
        .for_each(|reading| assert!(estimator.push_reading(reading).is_ok()));
    assert_eq!(estimator.clone().with_gate(Gate::default()), estimator);
}
