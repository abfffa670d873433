//! The site fit on simulated records with the faults of real ones.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use atomgrav::Reading;
use atomgrav::fit::SiteFit;
use atomgrav::simulate::{SimulatedReading, Simulation};

use crate::common::DAY_S;
use crate::common::simulated::{correlate, disturb, normal, readings};
use crate::common::site::*;
use crate::common::{START_S, mean, rms, ugal};

fn m2_sigma(fit: &SiteFit) -> f64 {
    fit.group("M2").unwrap().factor().sigma()
}

fn noise_of(simulated: &SimulatedReading) -> f64 {
    (simulated.reading().gravity().unwrap() - simulated.true_gravity()).microgal()
}

/// Over `seeds`, the spoilt records' errors must match their σ, and that must be at most `cost`
/// times the clean records' σ.
#[track_caller]
fn assert_not_misled(
    clean: impl Fn(u64) -> Simulation,
    seeds: u64,
    cost: f64,
    spoil: impl Fn(Simulation, u64) -> Vec<Reading>,
) {
    let (mut scores, mut costs) = (Vec::new(), Vec::new());
    for seed in 0..seeds {
        let spoilt = fit(&spoil(clean(seed), seed));
        scores.extend(z_scores(&spoilt));
        costs.push(m2_sigma(&spoilt) / m2_sigma(&fit(&readings(&coastal_record(clean(seed))))));
    }
    let (z, paid) = (rms(scores.iter().copied()), mean(costs));
    println!(
        "rms z {z:.2} of {}; σ is {paid:.2} times the clean record's",
        scores.len()
    );
    assert_abs_diff_eq!(
        z,
        1.0,
        epsilon = 0.05 + 3.0 / (2.0 * scores.len() as f64).sqrt()
    );
    assert!(paid < cost);
}

fn atomic(seed: u64) -> Simulation {
    simulation(50.0, 0.005, 10.0, 8.0, seed)
}

fn superconducting(seed: u64) -> Simulation {
    simulation(3.0, 0.0005, 3600.0, 30.0, seed)
}

fn fast(seed: u64) -> Simulation {
    simulation(20.0, 0.002, 0.1, 1.2, seed)
}

fn with_gaps_outliers_and_steps(clean: Simulation, rows: usize, step_ugal: f64) -> Vec<Reading> {
    let spoilt = (|| {
        clean
            .with_missing(0.05)?
            .with_outliers(0.01, ugal(5e3))?
            .with_gap(rows / 3, 1.3 * DAY_S)?
            .with_step(rows / 5, ugal(step_ugal))?
            .with_step(rows / 3, ugal(2e4))?
            .with_step(rows * 3 / 4, ugal(-3.0 * step_ugal))
    })();
    readings(&coastal_record(spoilt.unwrap()))
}

#[test]
fn gaps_outliers_and_steps_do_not_mislead() {
    assert_not_misled(atomic, 20, 1.2, |clean, _| {
        with_gaps_outliers_and_steps(clean, 69_120, 30.0)
    });
    assert_not_misled(superconducting, 20, 1.2, |clean, _| {
        with_gaps_outliers_and_steps(clean, 720, 2.0)
    });
}

#[test]
fn a_frozen_instrument_is_not_taken_for_a_smaller_tide() {
    let freeze = |clean: Simulation, _| {
        let mut record = readings(&coastal_record(clean));
        let rows = record.len() / 2..record.len() * 2 / 3;
        let stuck = record[rows.start].gravity().unwrap();
        for reading in &mut record[rows] {
            *reading = Reading::new(reading.time(), stuck).unwrap();
        }
        record
    };
    assert_not_misled(atomic, 10, 1.3, freeze);
    assert_not_misled(
        |seed| simulation(70.0, 0.005, 600.0, 30.0, seed),
        20,
        1.3,
        freeze,
    );
}

#[test]
fn steps_are_dated() {
    let stepped = atomic(1).with_step(30_000, ugal(40.0)).unwrap();
    let fit = fit(&readings(&coastal_record(stepped)));
    assert_eq!(fit.steps().len(), 1, "{fit}");
    assert_abs_diff_eq!(
        fit.steps()[0].unix_seconds(),
        START_S + 300_000.0,
        epsilon = 900.0
    );
    let residuals = || fit.residuals().iter();
    let [before, after] = [
        rms(residuals().map(|r| r.before().microgal())),
        rms(residuals().map(|r| r.after().microgal())),
    ];
    assert!(after < before && before < 10.0, "{before}, {after}");
}

#[test]
fn an_overflow_marker_does_not_mislead_even_as_the_first_reading() {
    for clean in [atomic(1), superconducting(1)] {
        let record = readings(&coastal_record(clean));
        let marked = disturb(&record, |row| if row % 300 == 0 { 9.9e37 } else { 0.0 });
        let (clean, marked) = (fit(&record), fit(&marked));
        assert!(rms_apart(clean.tide(), marked.tide(), 0.0) < 100.0 * m2_sigma(&clean));
        assert_abs_diff_eq!(m2_sigma(&marked) / m2_sigma(&clean), 1.0, epsilon = 0.15);
    }
}

/// Multiplies each reading's white noise by `gain` of its time in days.
fn louder(clean: Simulation, gain: fn(f64) -> f64) -> Vec<Reading> {
    let record = coastal_record(clean);
    let days = |row: usize| (record[row].reading().time().unix_seconds() - START_S) / DAY_S;
    disturb(&readings(&record), |row| {
        (gain(days(row)) - 1.0) * noise_of(&record[row])
    })
}

#[test]
fn changing_noise_is_weighted() {
    let storm: fn(f64) -> f64 = |days| {
        if (3.0..5.0).contains(&days) {
            20.0
        } else {
            1.0
        }
    };
    let traffic = |days: f64| {
        if (0.3..0.7).contains(&days.fract()) {
            4.0
        } else {
            1.0
        }
    };
    assert_not_misled(atomic, 20, 1.3, |clean, _| louder(clean, storm));
    assert_not_misled(atomic, 20, 1.6, |clean, _| louder(clean, traffic));
    assert_not_misled(superconducting, 20, 1.2, |clean, _| louder(clean, storm));
}

#[test]
fn the_readings_own_sigma_is_a_relative_weight() {
    // Every third reading is ten times noisier, and says so in the wrong unit.
    let gain = |row: usize| if row.is_multiple_of(3) { 10.0 } else { 1.0 };
    let spoil = |clean: Simulation, _| {
        let record = coastal_record(clean);
        let noisy = disturb(&readings(&record), |row| {
            (gain(row) - 1.0) * noise_of(&record[row])
        });
        let declare = |(row, r): (usize, Reading)| r.with_sigma(ugal(1e-3 * gain(row))).unwrap();
        noisy.into_iter().enumerate().map(declare).collect()
    };
    assert_not_misled(atomic, 20, 1.25, spoil);
    assert_not_misled(superconducting, 20, 1.25, spoil);
}

#[test]
fn fast_shots_may_be_correlated_anticorrelated_or_alternating() {
    assert_not_misled(fast, 4, 1.2, |clean, _| {
        correlate(&coastal_record(clean), 0.95)
    });
    assert_not_misled(fast, 4, 1.2, |clean, _| {
        correlate(&coastal_record(clean), -0.8)
    });
    assert_not_misled(fast, 4, 1.2, |clean, _| {
        disturb(&readings(&coastal_record(clean)), |row| {
            [500.0, -500.0][row % 2]
        })
    });
}

#[test]
fn earthquakes_cost_only_the_time_that_they_last() {
    let clean = |seed| simulation(50.0, 0.005, 1.0, 2.0, seed);
    assert_not_misled(clean, 12, 1.3, |clean, seed| {
        let phase = normal(seed)();
        disturb(&readings(&coastal_record(clean)), |second| {
            // One every 12 h, which is where it could do most harm, dying away in ten minutes.
            let since_s = ((second + 30_000) % 43_200) as f64;
            let waves =
                [20.0, 56.0, 150.0].map(|period_s| (TAU * since_s / period_s + phase).sin());
            3000.0 * (-since_s / 600.0).exp() * waves.iter().sum::<f64>()
        })
    });
}

#[test]
fn sigma_grows_with_noise_that_the_model_lacks() {
    // Noise that is confined to a band about the semidiurnal tide, as a storm surge's is.
    let scores = |seed: u64| {
        let (mut draw, mut envelope) = (normal(seed), [0.0; 2]);
        let record = disturb(&readings(&coastal_record(superconducting(seed))), |hour| {
            envelope = envelope.map(|value| 0.88 * value + 0.05 * draw());
            let (sin, cos) = (TAU * hour as f64 / 12.2).sin_cos();
            envelope[0] * sin + envelope[1] * cos
        });
        let fit = fit(&record);
        let m2 = fit.group("M2").unwrap();
        [
            z(m2.factor(), 1.05 * m2.body_factor()),
            z(m2.lead_deg(), 2.5),
        ]
    };
    let z = rms((0..100).flat_map(scores));
    println!("rms z {z:.2}");
    assert!(z < 1.35);
}
