//! Whether gravity changed between two windows, under backgrounds that no single model describes. All simulated.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::{Change, Error};

use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, Instrument, Record, Table, instrument, seeds};
use crate::common::simulated::normal;
use crate::common::site::share_covered;
use crate::common::{DAY_S, START_S, mean, unix};

const WHITE: Instrument = instrument(300.0, 50.0, 0.0, Independent);
const WINDOW_S: f64 = 6.0 * HOUR_S;

fn change_at(record: &Record, at_s: f64) -> Result<Change, Error> {
    let [before, start, end] = [-WINDOW_S, 0.0, WINDOW_S].map(|s| unix(START_S + at_s + s));
    record
        .instrument
        .adaptive()
        .smooth_record(&record.readings)?
        .change(before..start, start..end)
}

/// Twenty days. Flicker noise is a sum of autoregressions whose time constants are a factor of four apart.
fn background(kind: &str, seed: u64) -> Record {
    let (steady, mut normal) = (WHITE.steady(20.0 * DAY_S, seed), normal(seed));
    match kind {
        "white" => steady,
        "walk" => Instrument {
            walk: 0.01,
            ..WHITE
        }
        .steady(20.0 * DAY_S, seed),
        "flicker" => {
            let mut parts = [(); 6].map(|()| normal());
            steady.shaken(|_| {
                for (index, part) in parts.iter_mut().enumerate() {
                    let kept = (-0.5 / 4f64.powi(index as i32)).exp();
                    *part = kept * *part + (1.0 - kept * kept).sqrt() * normal();
                }
                parts.iter().sum()
            })
        }
        _ => steady.shaken(|s| 2.0 * (std::f64::consts::TAU * s / DAY_S + seed as f64).sin()),
    }
}

#[test]
fn a_known_change_is_unbiased_and_covered_under_any_background() {
    let (mut table, ideal) = (Table::default(), WHITE.white * (2.0 / WINDOW_S).sqrt());
    for kind in ["white", "walk", "flicker", "daily cycle"] {
        let (mut errors, mut sigmas, mut alarms) = (Vec::new(), Vec::new(), Vec::new());
        for seed in seeds(200) {
            let record = background(kind, seed);
            let pumped =
                record.changed(|s| 3.0 * f64::from((0.0..WINDOW_S).contains(&(s - 10.0 * DAY_S))));
            let change = change_at(&pumped, 10.0 * DAY_S).unwrap();
            errors.push(change.difference().microgal() - 3.0);
            sigmas.push(change.sigma().microgal());
            alarms.push(f64::from(
                change_at(&record, 10.0 * DAY_S).unwrap().is_significant(),
            ));
            assert!(change.placements() > 500 && change.noise() <= change.sigma());
        }
        let scores = Vec::from_iter(
            errors
                .iter()
                .zip(&sigmas)
                .map(|(error, sigma)| error / sigma),
        );
        let (bias, covered, widening, alarms) = (
            mean(errors),
            share_covered(&scores),
            mean(sigmas) / ideal,
            mean(alarms),
        );
        table.row(
            bias.abs() < 0.3 && covered >= 0.88 && alarms < 0.09 && (kind != "white" || widening <= 1.5),
            format!("{kind:12} bias {bias:+.2} µGal, {covered:.3} covered, σ {widening:.2} of white noise's, {alarms:.3} false alarms"),
        );
    }
    table.assert_all_hold();
}

#[test]
fn it_equals_the_difference_of_the_readings_means() {
    let record = WHITE.steady(5.0 * DAY_S, 1);
    let (change, rows) = (
        change_at(&record, 2.0 * DAY_S).unwrap(),
        WHITE.rows(WINDOW_S),
    );
    let mean_from = |first: usize| {
        mean(
            record.readings[first..][..rows]
                .iter()
                .map(|r| r.gravity().unwrap().microgal()),
        )
    };
    let middle = WHITE.rows(2.0 * DAY_S);
    assert_abs_diff_eq!(
        change.difference().microgal(),
        mean_from(middle) - mean_from(middle - rows),
        epsilon = 1e-9
    );
    assert_relative_eq!(
        change.noise().microgal(),
        WHITE.white * (2.0 / WINDOW_S).sqrt(),
        max_relative = 0.2
    );
}

#[test]
fn a_record_with_no_room_falls_back_on_the_walk_and_says_so() {
    let meter = instrument(60.0, 30.0, 0.02, Independent);
    let scores = Vec::from_iter(seeds(200).map(|seed| {
        let change = change_at(&meter.steady(16.0 * HOUR_S, seed), 8.0 * HOUR_S).unwrap();
        assert!(change.placements() == 0 && change.to_string().contains("random walk"));
        change.difference().microgal() / change.sigma().microgal()
    }));
    assert!(share_covered(&scores) >= 0.88, "{}", share_covered(&scores));
}

#[test]
fn windows_that_overlap_are_empty_or_lie_outside_are_refused() {
    let mut record = WHITE.steady(2.0 * DAY_S, 0);
    record
        .readings
        .drain(WHITE.rows(20.0 * HOUR_S)..WHITE.rows(24.0 * HOUR_S));
    let track = WHITE.adaptive().smooth_record(&record.readings).unwrap();
    let hours = |from: f64, to: f64| unix(START_S + from * HOUR_S)..unix(START_S + to * HOUR_S);
    let refusal = |after| track.change(hours(0.0, 6.0), after).unwrap_err();
    assert!(
        matches!(refusal(hours(5.0, 9.0)), Error::OverlappingIntervals { start, end, .. } if (start..end) == hours(5.0, 6.0))
    );
    assert!(matches!(
        refusal(hours(21.0, 23.0)),
        Error::EmptyInterval { .. }
    ));
    assert!(matches!(
        refusal(hours(9.0, 9.0)),
        Error::TimeNotAdvancing { .. }
    ));
    assert!(matches!(
        refusal(hours(50.0, 56.0)),
        Error::TimeNotCovered { .. }
    ));
}
