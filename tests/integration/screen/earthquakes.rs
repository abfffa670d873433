//! Waves and a real earthquake, added to simulated readings. `--nocapture` shows the figures.

use std::f64::consts::{PI, TAU};

use atomgrav::Status;

use crate::common::DAY_S;
use crate::common::ground::Shots::{Correlated, Independent};
use crate::common::ground::{
    HOUR_S, Instrument, Record, Score, Table, instrument, rows_with, seeds,
};
use crate::common::simulated::normal;
use crate::common::{mean, number_rows, rms, shared_file};

const INSTRUMENTS: [Instrument; 10] = [
    instrument(0.1, 20.0, 0.02, Independent),
    instrument(0.25, 20.0, 0.02, Independent),
    instrument(0.54, 10.0, 0.02, Independent),
    instrument(0.54, 50.0, 0.02, Correlated(0.8)),
    instrument(2.0, 67.0, 0.02, Independent),
    instrument(5.7, 5.0, 0.02, Independent),
    instrument(5.7, 50.0, 0.02, Independent),
    instrument(5.7, 300.0, 0.06, Independent),
    instrument(30.0, 30.0, 0.02, Independent),
    instrument(120.0, 10.0, 0.01, Independent),
];

/// No recursion may flag a step, and the adaptive estimate must stay near the truth after `from_s`.
/// `ground` is the white level that the ground adds to the instrument's.
fn judge(
    table: &mut Table,
    name: &str,
    [from_s, ground]: [f64; 2],
    records: impl Iterator<Item = Record>,
) {
    let (mut score, mut steps, mut instrument) = (Score::default(), [0; 3], INSTRUMENTS[0]);
    for record in records {
        instrument = record.instrument;
        for (index, estimator) in instrument.each_recursion().into_iter().enumerate() {
            let estimates = record.live(estimator);
            steps[index] += rows_with(Status::Step, &estimates).len();
            if index == 0 {
                score.add(&record, &estimates, &record.truth, |s| s > from_s);
            }
        }
    }
    let (error, sigmas) = (score.worst_error(), score.worst_score());
    // A slow or noisy instrument's own error can be larger than any that shaking may add.
    let most_error = if instrument.cycle_s <= 5.7 && instrument.white <= 67.0 {
        8.0
    } else {
        let white = instrument.white.hypot(ground);
        let own = Instrument {
            white,
            ..instrument
        }
        .noise()
        .steady_state_error();
        (5.0 * own.microgal()).max(8.0)
    };
    let holds = steps == [0; 3] && error < most_error && sigmas < 5.0;
    table.row(
        holds,
        format!("{name} {instrument:40} {steps:?} steps, {error:.1} µGal, {sigmas:.1}σ at worst"),
    );
}

#[test]
#[should_panic(expected = "[6 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn waves_of_three_milligal_are_no_step() {
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        for (name, is_sudden) in [("swelling", false), ("sudden", true)] {
            let shaken = |(seed, period_s): (u64, f64)| {
                let (start_s, length_s) = (
                    4.0 * HOUR_S + 13.0 * seed as f64,
                    [600.0, 1200.0, 3600.0][seed as usize % 3],
                );
                let wave = |s: f64| {
                    let share = (s - start_s) / length_s;
                    let envelope = if is_sudden {
                        1.0
                    } else {
                        (PI * share).sin().powi(2)
                    };
                    // A reading is the wave's mean over its cycle.
                    let phase = |s: f64| TAU * s / period_s + seed as f64;
                    let average = (phase(s - instrument.cycle_s).cos() - phase(s).cos()) * period_s
                        / (TAU * instrument.cycle_s);
                    f64::from((0.0..1.0).contains(&share)) * 3000.0 * envelope * average
                };
                instrument.steady(6.0 * HOUR_S, seed).shaken(wave)
            };
            let periods = [15.0, 20.0, 28.0, 40.0, 60.0, 90.0, 120.0, 150.0, 200.0]
                .into_iter()
                .cycle();
            judge(
                &mut table,
                name,
                [4.0 * HOUR_S, 0.0],
                seeds(18).zip(periods).map(shaken),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
#[ignore = "needs ../shared"]
#[should_panic(expected = "[5 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn a_real_earthquake_is_no_step() {
    let ground: Vec<f64> = number_rows(&shared_file("field/ground_karachi.csv"))
        .iter()
        .map(|row| row[0])
        .collect();
    // The ground's velocity, so that a reading is the mean acceleration over its cycle.
    let sums: Vec<f64> = ground
        .iter()
        .scan(0.0, |sum, value| Some(std::mem::replace(sum, *sum + value)))
        .collect();
    let velocity = |s: f64| {
        let index = (s.max(0.0) as usize).min(ground.len() - 1);
        sums[index] + ground[index] * (s.max(0.0) - index as f64)
    };
    let at = |s: f64| {
        let index = (s as usize).min(ground.len() - 2);
        ground[index] + (ground[index + 1] - ground[index]) * (s - index as f64)
    };
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        let cycle_s = instrument.cycle_s;
        let average = |s: f64| (velocity(s) - velocity(s - cycle_s)) / cycle_s;
        for (name, shaking) in [
            ("averaged", &average as &dyn Fn(f64) -> f64),
            ("sampled", &at),
        ] {
            // Microseisms that are sampled slowly alias into white noise, which the instrument then has too.
            let rows = instrument.rows(300.0);
            let quiet = (0..200).map(|span| {
                mean((0..rows).map(|row| shaking((span * rows + row) as f64 * cycle_s)))
            });
            let ground = rms(quiet) * (rows as f64 * cycle_s).sqrt();
            let shaken = |seed| instrument.steady(DAY_S - 10.0, seed).shaken(shaking);
            judge(&mut table, name, [70_000.0, ground], seeds(4).map(shaken));
        }
    }
    table.assert_all_hold();
}

#[test]
fn a_step_hidden_in_an_earthquake_widens_the_sigma_of_the_means() {
    let instrument = INSTRUMENTS[6];
    for seed in seeds(12) {
        let (quake_s, mut normal) = (5.5 * HOUR_S, normal(seed));
        let shaking = |s: f64| {
            f64::from(s > quake_s) * 3000.0 * (-(s - quake_s).abs() / 600.0).exp() * normal()
        };
        let record = instrument
            .steady(12.0 * HOUR_S, seed)
            .stepped(instrument.rows(quake_s), 100.0)
            .shaken(shaking);
        let means = instrument
            .adaptive()
            .means(record.readings.iter().copied(), HOUR_S)
            .unwrap();
        assert_eq!(means.stretches().len(), 2, "seed {seed}");
        for (hour, (_, found)) in means.regular().enumerate() {
            let rows = record.truth[instrument.rows(hour as f64 * HOUR_S)..]
                .iter()
                .take(instrument.rows(HOUR_S));
            let (found, truth) = (found.unwrap(), mean(rows.copied()));
            let (error, sigma) = (found.gravity().microgal() - truth, found.sigma().microgal());
            assert!(
                error.abs() < 4.5 * sigma,
                "seed {seed}, hour {hour}: {error} ± {sigma}"
            );
        }
    }
}
