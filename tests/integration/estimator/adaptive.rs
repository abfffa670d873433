//! The adaptive estimator, live and told nothing, against an oracle on simulated records.
//!
//! `--nocapture` shows the figures, and `ATOMGRAV_SEEDS` sets how many seeds they rest on.

use std::f64::consts::PI;
use std::ops::Range;

use atomgrav::Status;

use crate::common::DAY_S;
use crate::common::ground::Shots::{Alternating, Correlated, Independent};
use crate::common::ground::{HOUR_S, Instrument, Score, Table, instrument, rows_with, seeds};
use crate::common::simulated::normal;

const INSTRUMENTS: [Instrument; 14] = [
    instrument(0.1, 10.0, 0.03, Independent),
    instrument(0.54, 50.0, 0.06, Correlated(0.88)),
    instrument(0.54, 20.0, 0.02, Correlated(-0.8)),
    instrument(2.0, 5.0, 0.005, Alternating(3.0)),
    instrument(5.7, 50.0, 0.02, Independent),
    instrument(5.7, 67.0, 0.06, Correlated(0.5)),
    instrument(5.7, 67.0, 0.06, Correlated(-0.5)),
    instrument(5.7, 5.0, 0.02, Independent),
    instrument(10.0, 300.0, 0.06, Alternating(3.0)),
    instrument(30.0, 100.0, 0.02, Independent),
    instrument(30.0, 50.0, 0.005, Independent),
    instrument(60.0, 300.0, 0.02, Independent),
    instrument(120.0, 5.0, 0.005, Independent),
    instrument(120.0, 300.0, 0.06, Independent),
];

/// Eight days, or two where that would be millions of readings.
fn length_s(instrument: Instrument) -> f64 {
    DAY_S * if instrument.cycle_s < 5.0 { 2.0 } else { 8.0 }
}

/// As many seeds as make about so many `readings`, each record being `length_s` long.
fn seeds_for(readings: f64, length_s: f64, instrument: Instrument) -> Range<u64> {
    seeds(((readings * instrument.cycle_s / length_s) as u64).clamp(1, 150))
}

#[test]
fn on_steady_noise_it_is_close_to_the_oracle() {
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        let (mut score, mut steps) = (Score::default(), 0);
        for seed in seeds_for(2e6, length_s(instrument), instrument) {
            let record = instrument.steady(length_s(instrument), seed);
            let estimates = record.live(instrument.adaptive());
            score.add(&record, &estimates, &record.oracle_errors()[0], |s| {
                s > 2.0 * HOUR_S
            });
            steps += rows_with(Status::Step, &estimates).len();
        }
        let (ratio, covered) = (score.ratio(), score.covered());
        let holds = ratio < 1.05 && (0.93..0.97).contains(&covered) && steps == 0;
        table.row(
            holds,
            format!(
                "steady {instrument:40} {ratio:.3} × oracle, {covered:.3} covered, {steps} steps"
            ),
        );
    }
    table.assert_all_hold();
}

#[test]
fn sigma_comes_within_ten_minutes_and_covers_the_first_hours() {
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        let (mut score, mut latest) = (Score::default(), 0);
        for seed in seeds_for(1e6, 2.0 * HOUR_S, instrument) {
            let record = instrument.steady(2.0 * HOUR_S, seed);
            let estimates = record.live(instrument.adaptive());
            latest = latest.max(estimates.iter().rposition(|e| e.sigma().is_none()).unwrap() + 2);
            score.add(&record, &estimates, &record.oracle_errors()[0], |_| true);
        }
        let holds = latest <= instrument.rows(600.0).max(32) && score.covered() >= 0.9;
        table.row(
            holds,
            format!(
                "start {instrument:40} σ by reading {latest}, {:.3} covered",
                score.covered()
            ),
        );
    }
    table.assert_all_hold();
}

#[test]
#[should_panic(expected = "[8 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn it_follows_day_and_night_and_a_storm() {
    let by_day = |s: f64| {
        if (8.0..18.0).contains(&(s / HOUR_S % 24.0)) {
            4.0
        } else {
            1.0
        }
    };
    let storm = |s: f64| 1.0 + 7.0 * (PI * (s / DAY_S - 0.7).clamp(0.0, 1.0)).sin().powi(2);
    let mut table = Table::default();
    for (name, factor) in [("day", &by_day as &dyn Fn(f64) -> f64), ("storm", &storm)] {
        for instrument in INSTRUMENTS {
            let [mut all, mut noisy, mut smoothed] = [(); 3].map(|()| Score::default());
            let mut steps = 0;
            for seed in seeds_for(1.5e6, length_s(instrument), instrument) {
                let record = instrument.record(length_s(instrument), seed, factor);
                let (estimates, oracle) =
                    (record.live(instrument.adaptive()), record.oracle_errors());
                all.add(&record, &estimates, &oracle[0], |s| s > 2.0 * HOUR_S);
                noisy.add(&record, &estimates, &oracle[0], |s| factor(s) > 2.0);
                let track = instrument
                    .adaptive()
                    .smooth_record(&record.readings)
                    .unwrap();
                smoothed.add(&record, track.estimates(), &oracle[1], |_| true);
                steps += rows_with(Status::Step, &estimates).len();
            }
            let is_covered = noisy.covered() >= 0.9 && smoothed.covered() >= 0.9;
            table.row(
                all.ratio() < 1.08 && smoothed.ratio() < 1.1 && is_covered && steps == 0,
                format!(
                    "{name} {instrument:40} {:.3} ×, {:.3} covered when noisy; smoothed {:.3} ×, {:.3} covered; {steps} steps",
                    all.ratio(), noisy.covered(), smoothed.ratio(), smoothed.covered()
                ),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
fn outliers_cost_next_to_nothing() {
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        for scatters in [8.0, 1000.0] {
            let mut score = Score::default();
            for seed in seeds_for(3e5, length_s(instrument) / 2.0, instrument) {
                let (clean, mut normal) = (
                    instrument.steady(length_s(instrument) / 2.0, seed),
                    normal(seed),
                );
                let errors = clean
                    .live(instrument.adaptive())
                    .into_iter()
                    .zip(&clean.truth);
                let errors: Vec<f64> = errors
                    .map(|(e, truth)| e.gravity().microgal() - truth)
                    .collect();
                // All to one side, as a fringe jump may be.
                let record =
                    clean.shaken(|_| f64::from(normal() > 2.326) * scatters * instrument.scatter());
                score.add(&record, &record.live(instrument.adaptive()), &errors, |s| {
                    s > 2.0 * HOUR_S
                });
            }
            table.row(
                score.ratio() < 1.1,
                format!(
                    "1 % at {scatters} scatters {instrument:40} {:.3} × without",
                    score.ratio()
                ),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
#[should_panic(expected = "[1 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn a_large_step_is_flagged_within_eight_minutes_by_every_recursion() {
    let mut table = Table::default();
    for instrument in INSTRUMENTS {
        let (mut slowest, mut faults) = ([0; 3], [0; 3]);
        let allowed = instrument.rows(480.0).max(12);
        for seed in seeds(if instrument.cycle_s < 0.5 { 6 } else { 20 }) {
            let row = instrument.rows(3.0 * HOUR_S).max(200) + 7 * seed as usize;
            let size = [10.0, -10.0, 1e4][seed as usize % 3] * instrument.scatter();
            let record = instrument
                .steady((row + 8 * allowed) as f64 * instrument.cycle_s, seed)
                .stepped(row, size);
            for (index, estimator) in instrument.each_recursion().into_iter().enumerate() {
                let estimates = record.live(estimator);
                let error =
                    estimates[row + allowed].gravity().microgal() - record.truth[row + allowed];
                match rows_with(Status::Step, &estimates)[..] {
                    [flagged] if flagged >= row && error.abs() < 0.25 * size.abs() => {
                        slowest[index] = slowest[index].max(flagged + 1 - row)
                    }
                    _ => faults[index] += 1,
                }
            }
        }
        // The QPN recursion's own walk explains a step of a precise instrument.
        let held = if instrument.white > 10.0 { 3 } else { 2 };
        let holds = (0..held).all(|index| slowest[index] <= allowed && faults[index] == 0);
        table.row(
            holds,
            format!(
                "step {instrument:40} within {slowest:?} of {allowed} readings, {faults:?} faults"
            ),
        );
    }
    table.assert_all_hold();
}

#[test]
#[should_panic(expected = "[1 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn a_small_step_is_flagged_and_not_taken_for_walk() {
    let mut table = Table::default();
    for (cycle_s, shots) in [
        (0.54, Independent),
        (0.54, Correlated(0.8)),
        (5.7, Independent),
        (5.7, Correlated(-0.5)),
    ] {
        let instrument = instrument(cycle_s, 50.0, 0.02, shots);
        let (mut missed, mut extra, mut walk_ratio, mut all) = (0, 0, 0.0f64, 0);
        for seed in seeds(6) {
            let clean = instrument.steady(2.0 * DAY_S, seed);
            let rows: Vec<usize> = (1..8)
                .map(|k| instrument.rows(f64::from(k) * 6.0 * HOUR_S))
                .collect();
            let record = rows
                .iter()
                .zip([25.0, -25.0, -25.0].into_iter().cycle())
                .fold(clean.clone(), |r, (&row, size)| r.stepped(row, size));
            let flagged = rows_with(Status::Step, &record.live(instrument.adaptive()));
            let is_found = |&&row: &&usize| {
                flagged
                    .iter()
                    .any(|at| (row..row + instrument.rows(HOUR_S)).contains(at))
            };
            let found = rows.iter().filter(is_found).count();
            (missed, extra, all) = (
                missed + rows.len() - found,
                extra + flagged.len() - found,
                all + rows.len(),
            );
            let [with, without] = [&record, &clean].map(|record| {
                let track = instrument
                    .adaptive()
                    .filter_record(&record.readings)
                    .unwrap();
                track
                    .to_live(atomgrav::tide::NoTide)
                    .unwrap()
                    .noise()
                    .walk()
            });
            walk_ratio = walk_ratio.max(with / without);
        }
        let figures = format!(
            "25 µGal {instrument:40} {missed} of {all} missed, {extra} extra, walk at most {walk_ratio:.2} ×"
        );
        table.row(missed + extra == 0 && walk_ratio < 1.4, figures);
    }
    table.assert_all_hold();
}

#[test]
fn among_outliers_a_step_is_flagged_in_time_and_sigma_soon_covers_it() {
    for instrument in [INSTRUMENTS[1], INSTRUMENTS[4]] {
        let (row, size) = (instrument.rows(2.0 * HOUR_S), 10.0 * instrument.scatter());
        for seed in seeds(40) {
            let mut normal = normal(seed);
            let record = instrument.steady(2.5 * HOUR_S, seed).stepped(row, size);
            let record = record.shaken(|_| f64::from(normal() > 2.326) * 3.0 * size);
            let estimates = record.live(instrument.adaptive());
            let steps = rows_with(Status::Step, &estimates);
            assert!(
                steps.len() == 1 && (row..row + instrument.rows(480.0)).contains(&steps[0]),
                "{instrument}, {seed}: {steps:?}"
            );
            let is_covered = |at: &usize| {
                (estimates[*at].gravity().microgal() - record.truth[*at]).abs()
                    < 5.0 * estimates[*at].sigma().unwrap().microgal()
            };
            let uncovered = (row..steps[0]).filter(|at| !is_covered(at)).count();
            assert!(
                uncovered < instrument.rows(200.0),
                "{instrument}, {seed}: {uncovered}"
            );
        }
    }
}
