//! Outliers, earthquakes and steps, on simulated records.

use approx::assert_abs_diff_eq;
use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;
use atomgrav::{Estimate, Estimator, Gate, Noise, NoiseVerdict, Reading, Status};

use crate::common::ground::Table;
use crate::common::ground::rows_with;
use crate::common::simulated::{
    correlate, disturb, errors, field_noise, normal, paper_noise, readings, simulate,
};
use crate::common::{mean, rms, ugal};

const SEEDS: u64 = 20;
/// A fast, a typical and a slow instrument.
const CYCLES_S: [f64; 3] = [0.54, 5.7, 120.0];

fn instrument(cycle_s: f64) -> (Noise, f64) {
    let noise = Noise::from_levels(67.0, 0.06 * (5.7 / cycle_s).min(1.0), cycle_s).unwrap();
    (noise, 67.0 / cycle_s.sqrt())
}

fn gated_qpn() -> Estimator<NoTide> {
    Estimator::qpn_with_lead_in(paper_noise(), 100, NoTide)
        .unwrap()
        .with_gate(Gate::default())
}

fn both() -> [Estimator<NoTide>; 2] {
    [Estimator::calibrated(field_noise(), NoTide), gated_qpn()]
}

fn live(mut estimator: Estimator<NoTide>, record: &[Reading]) -> Vec<Estimate> {
    record
        .iter()
        .map(|&reading| estimator.push_reading(reading).unwrap().unwrap())
        .collect()
}

#[test]
fn clean_readings_pass_however_correlated() {
    for (cycle_s, lag_one) in [(5.7, 0.0), (0.54, 0.88), (5.7, -0.8), (120.0, 0.0)] {
        let noise = Noise::from_levels(67.0, 0.06, cycle_s).unwrap();
        let record = correlate(&simulate(Simulation::new(noise, 500_000), NoTide), lag_one);
        let counts = Estimator::calibrated(noise, NoTide)
            .filter_record(&record)
            .unwrap()
            .counts();
        assert!(
            counts.of(Status::Outlier) < 250 && counts.of(Status::Step) == 0,
            "{lag_one}: {counts}"
        );
    }
    let record = readings(&simulate(Simulation::new(field_noise(), 126_000), NoTide));
    let counts = gated_qpn().filter_record(&record).unwrap().counts();
    assert!(
        counts.of(Status::Outlier) < 5 && counts.of(Status::Step) == 0,
        "QPN: {counts}"
    );
}

#[test]
fn an_outlier_is_as_if_it_were_missing() {
    let simulation = Simulation::new(field_noise(), 20_000)
        .with_outliers(0.01, ugal(400.0))
        .unwrap();
    let record = simulate(simulation, NoTide);
    let blank = |s: &atomgrav::simulate::SimulatedReading| {
        if s.is_outlier() {
            Reading::missing(s.reading().time())
        } else {
            s.reading()
        }
    };
    let blanked: Vec<Reading> = record.iter().map(blank).collect();
    for mut estimator in both() {
        let gated = estimator.filter_record(&readings(&record)).unwrap();
        let ideal = estimator.with_gate(None).filter_record(&blanked).unwrap();
        assert_eq!(
            rows_with(Status::Outlier, gated.estimates()),
            rows_with(Status::Missing, ideal.estimates())
        );
        assert!(
            gated
                .estimates()
                .iter()
                .zip(ideal.estimates())
                .all(|(a, b)| a.gravity() == b.gravity())
        );
    }
}

#[test]
fn without_a_gate_one_wild_reading_moves_the_qpn_estimate() {
    let clean = readings(&simulate(Simulation::new(field_noise(), 3000), NoTide));
    let spiked = disturb(&clean, |row| if row == 1000 { 10_000.0 } else { 0.0 });
    let ungated = Estimator::qpn_with_lead_in(paper_noise(), 100, NoTide).unwrap();
    assert_eq!(ungated.gate(), None);
    let (a, b) = (live(ungated.clone(), &clean), live(ungated, &spiked));
    assert!(
        a.iter()
            .zip(&b)
            .any(|(a, b)| (b.gravity() - a.gravity()).microgal() > 100.0)
    );
}

#[test]
fn wild_first_readings_leave_no_trace() {
    for (seed, wild, size) in
        (0..SEEDS).flat_map(|seed| [(seed, 1, 1e4), (seed, 1, -9.9e37), (seed, 3, 1e3)])
    {
        let clean = readings(&simulate(
            Simulation::new(field_noise(), 300).with_seed(seed),
            NoTide,
        ));
        let record = disturb(&clean, |row| if row < wild { size } else { 0.0 });
        for mut estimator in both() {
            let ideal = live(estimator.clone().with_gate(None), &clean[wild..]);
            let as_it_came = live(estimator.clone(), &record);
            for (a, b) in as_it_came[wild..].iter().zip(&ideal).skip(15) {
                assert_eq!(a, b, "seed {seed}");
            }
            let track = estimator.filter_record(&record).unwrap();
            assert_eq!(
                rows_with(Status::Outlier, track.estimates()),
                Vec::from_iter(0..wild)
            );
            assert_eq!(track.estimates()[0].gravity(), ideal[0].gravity());
        }
    }
}

#[test]
#[should_panic(expected = "[1 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn a_twenty_minute_earthquake_leaves_no_trace() {
    let mut table = Table::default();
    for (cycle_s, seed) in CYCLES_S
        .into_iter()
        .flat_map(|c| (0..SEEDS).map(move |seed| (c, seed)))
    {
        let (noise, scatter) = instrument(cycle_s);
        let quake = 5000..5000 + (1200.0 / cycle_s) as usize;
        let record = simulate(Simulation::new(noise, 9000).with_seed(seed), NoTide);
        for (strength, has_waves) in [(12.0, false), (1000.0, false), (30.0, true), (1000.0, true)]
        {
            let mut normal = normal(seed);
            let shaken = disturb(&readings(&record), |row| {
                let since_s = (row as f64 - 5000.0) * cycle_s;
                let waves = (since_s / 3.3).sin() + 0.6 * (since_s / 9.1 + seed as f64).sin();
                let shape = if has_waves {
                    waves * (-since_s.abs() / 600.0).exp()
                } else {
                    normal()
                };
                if quake.contains(&row) {
                    strength * scatter * shape
                } else {
                    0.0
                }
            });
            let estimates = live(Estimator::calibrated(noise, NoTide), &shaken);
            let case =
                format!("cycle {cycle_s}, seed {seed}, strength {strength}, waves {has_waves}");
            let steps = rows_with(Status::Step, &estimates);
            if !steps.is_empty() {
                table.row(false, format!("{case}: steps at {steps:?}"));
                continue;
            }
            for (estimate, error) in estimates
                .iter()
                .zip(errors(&estimates, &record))
                .skip(quake.start)
            {
                assert!(
                    error.abs() < 5.5 * estimate.sigma().unwrap().microgal(),
                    "{case}: {error}"
                );
            }
            let recovered = quake.end + 12 + (480.0 / cycle_s) as usize;
            assert!(
                rows_with(Status::Outlier, &estimates[recovered..]).len() < 2,
                "{case}"
            );
        }
    }
    table.assert_all_hold();
}

#[test]
#[should_panic(expected = "[2 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn a_step_of_a_few_scatters_is_flagged_and_followed() {
    let mut table = Table::default();
    for (cycle_s, seed) in CYCLES_S
        .into_iter()
        .flat_map(|c| (0..SEEDS).map(move |seed| (c, seed)))
    {
        let (noise, scatter) = instrument(cycle_s);
        let followed = 3000 + 100.max((480.0 / cycle_s) as usize);
        for size in [2.5, -4.0, 5.0, -7.0, 40.0, -1e6].map(|scatters| scatters * scatter) {
            let simulation = Simulation::new(noise, followed + 300)
                .with_seed(seed)
                .with_step(3000, ugal(size));
            let record = simulate(simulation.unwrap(), NoTide);
            let mut estimators = vec![Estimator::calibrated(noise, NoTide)];
            estimators.extend((cycle_s == 5.7 && size.abs() > 3.0 * scatter).then(gated_qpn));
            for estimator in estimators {
                let estimates = live(estimator, &readings(&record));
                let steps = rows_with(Status::Step, &estimates);
                let case = format!("cycle {cycle_s}, seed {seed}, size {size}: {steps:?}");
                if !(steps.len() == 1 && (3000..followed).contains(&steps[0])) {
                    table.row(false, case);
                    continue;
                }
                assert!(
                    rms(errors(&estimates, &record).split_off(followed)) < 0.4 * scatter,
                    "{case}"
                );
            }
        }
    }
    table.assert_all_hold();
}

#[test]
fn the_smoother_keeps_a_step_sharp() {
    for seed in 0..SEEDS {
        let simulation = Simulation::new(field_noise(), 4000)
            .with_seed(seed)
            .with_step(2000, ugal(400.0));
        let record = simulate(simulation.unwrap(), NoTide);
        let mut estimator = Estimator::calibrated(field_noise(), NoTide);
        let track = estimator.smooth_record(&readings(&record)).unwrap();
        assert_eq!(rows_with(Status::Step, track.estimates()), [2000]);
        let outliers = rows_with(Status::Outlier, track.estimates());
        assert!(outliers.len() < 10, "seed {seed}: {outliers:?}");
        assert!(
            errors(track.estimates(), &record)
                .iter()
                .all(|error| error.abs() < 12.0)
        );

        readings(&record)
            .into_iter()
            .for_each(|reading| assert!(estimator.push_reading(reading).is_ok()));
        assert_eq!(
            estimator.last_step_time(),
            Some(record[2000].reading().time())
        );
    }
}

#[test]
fn a_step_is_found_after_an_earthquake_or_a_gap_and_among_outliers() {
    for seed in 0..SEEDS {
        let stepped = Simulation::new(field_noise(), 3000)
            .with_seed(seed)
            .with_step(2000, ugal(-300.0))
            .unwrap();
        let mut normal = normal(seed);
        for (simulation, shaking) in [
            (stepped.clone(), 2000.0),
            (stepped.clone().with_gap(2000, 7200.0).unwrap(), 0.0),
            (stepped.with_outliers(0.05, ugal(900.0)).unwrap(), 0.0),
        ] {
            let record = simulate(simulation, NoTide);
            let shaken = disturb(&readings(&record), |row| {
                f64::from((1790..2000).contains(&row)) * shaking * normal()
            });
            let estimates = live(Estimator::calibrated(field_noise(), NoTide), &shaken);
            let steps = rows_with(Status::Step, &estimates);
            assert!(
                steps.len() == 1 && (2000..2160).contains(&steps[0]),
                "seed {seed}: {steps:?}"
            );
            assert_abs_diff_eq!(errors(&estimates, &record)[2160], 0.0, epsilon = 15.0);
        }
    }
}

#[test]
fn a_wrong_prior_does_not_lock_the_qpn_recursion_out() {
    let record = simulate(Simulation::new(field_noise(), 400), NoTide);
    let estimator = Estimator::qpn(paper_noise(), ugal(9.8e8), 787.5, NoTide).unwrap();
    let estimates = live(estimator.with_gate(Gate::default()), &readings(&record));
    assert!(rms(errors(&estimates, &record).split_off(100)) < 10.0);
}

#[test]
fn lasting_noise_is_let_in_and_reported() {
    for seed in 0..SEEDS {
        let clean = readings(&simulate(
            Simulation::new(field_noise(), 4000).with_seed(seed),
            NoTide,
        ));
        let mut normal = normal(seed);
        let record = disturb(
            &clean,
            |row| if row >= 1000 { 900.0 * normal() } else { 0.0 },
        );
        let track = Estimator::calibrated(field_noise(), NoTide)
            .filter_record(&record)
            .unwrap();
        let used = |rows: std::ops::Range<usize>| {
            mean(
                track.estimates()[rows]
                    .iter()
                    .map(|e| f64::from(e.status().is_used())),
            )
        };
        // Half an hour is 316 readings.
        assert!(
            used(1010..1300) < 0.05 && used(1350..4000) > 0.99,
            "seed {seed}"
        );
        assert_eq!(
            track.noise_check().unwrap().verdict(),
            NoiseVerdict::Noisier
        );
    }
}

#[test]
fn a_drift_or_a_stuck_meter_does_not_lock_the_gate_out() {
    let record = simulate(Simulation::new(field_noise(), 12_000), NoTide);
    let clean = readings(&record);
    let drifting = disturb(&clean, |row| 10.0 * row.saturating_sub(1000) as f64);
    let stuck = disturb(&clean, |row| {
        if row < 6000 {
            (clean[0].gravity().unwrap() - clean[row].gravity().unwrap()).microgal()
        } else {
            0.0
        }
    });
    for (readings, reach) in [(drifting, 4000.0), (stuck, 150.0)] {
        for estimator in both() {
            let estimates = live(estimator, &readings);
            let lags = estimates
                .iter()
                .zip(&readings)
                .map(|(e, r)| (e.gravity() - r.gravity().unwrap()).microgal());
            assert!(lags.skip(7000).all(|lag| lag.abs() < reach));
        }
    }
}
