//! Shots that are lost, wrong or without a fringe.

use std::f64::consts::FRAC_PI_2;

use atomgrav::fringe::{Cycle, Direction, Fringe, FringeDoubt, Tracker};
use proptest::prelude::*;

use crate::common::shots::*;
use crate::common::{rms, seeded, ugal};

fn paper_rows(cycles: usize) -> Vec<Row> {
    Instrument::paper().rows(cycles, |_| 0.0)
}

fn paper_cycles(rows: &[Row]) -> Vec<Cycle> {
    cycles_of(fringe(), G_UGAL, 18, rows)
}

fn error_ugal(cycle: &Cycle) -> f64 {
    cycle.gravity().unwrap().microgal() - G_UGAL
}

#[track_caller]
fn assert_missing(cycles: &[Cycle], cause: FringeDoubt) {
    assert!(!cycles.is_empty());
    for cycle in cycles {
        assert_eq!(
            (cycle.gravity(), cycle.sigma(), cycle.doubt()),
            (None, None, Some(cause))
        );
    }
}

#[test]
fn a_shot_with_no_atoms_in_every_cycle_costs_little() {
    let sound = rms(paper_cycles(&paper_rows(180)).iter().map(error_ugal));
    for (probability, doubt) in [
        (0.0, None),
        (1.0, None),
        (f64::NAN, None),
        (-37.0, Some(FringeDoubt::Probability)),
    ] {
        let mut rows = paper_rows(180);
        (0..180).for_each(|cycle| rows[18 * cycle + cycle % 18].probability = probability);
        let cycles = paper_cycles(&rows);
        assert!(cycles.iter().all(|cycle| cycle.doubt() == doubt));
        assert!(
            rms(cycles.iter().map(error_ugal)) < 1.15 * sound,
            "{probability}"
        );
    }
}

#[test]
fn a_shot_with_no_atoms_that_its_twin_cannot_outvote_costs_the_cycle() {
    let instrument = Instrument {
        sequence: stepped(&[0.0, FRAC_PI_2, -FRAC_PI_2], &[1.0], 2),
        phase_noise_rad: 0.0,
        light_shift_rad: 0.0,
        ..Instrument::paper()
    };
    let mut rows = instrument.rows(700, |_| 0.0);
    rows.iter_mut()
        .step_by(41)
        .for_each(|row| row.probability = 0.0);
    let cycles = cycles_of(fringe(), G_UGAL, 6, &rows);
    let valued = Vec::from_iter(cycles.iter().filter(|cycle| cycle.gravity().is_some()));
    assert!(valued.len() > 550 && valued.iter().all(|cycle| error_ugal(cycle).abs() < 250.0));
}

#[test]
fn many_shots_with_no_atoms_do_not_hide_each_other_in_a_scan() {
    let scan = (0..100).map(|shot| [1.0, f64::from(shot - 50) / 50.0, 0.0]);
    let instrument = Instrument {
        sequence: scan.collect(),
        light_shift_rad: 0.0,
        ..Instrument::paper()
    };
    let mut rows = instrument.rows(100, |_| 0.0);
    let scatter = |rows: &[Row]| {
        rms(cycles_of(fringe(), G_UGAL, 100, rows)
            .iter()
            .map(error_ugal))
    };
    let sound = scatter(&rows);
    rows.iter_mut()
        .step_by(13)
        .for_each(|row| row.probability = 0.0);
    assert!(scatter(&rows) < 1.15 * sound);
}

#[test]
fn a_phase_in_degrees_is_refused() {
    let row = Row {
        phase_rad: -90.0,
        ..paper_rows(1)[0]
    };
    let mut tracker = Tracker::with_shots(fringe(), ugal(G_UGAL), 18).unwrap();
    let refusal = tracker.push(row.shot()).unwrap_err().to_string();
    assert!(
        refusal.contains("-90, which looks like degrees"),
        "{refusal}"
    );
}

#[test]
fn flat_fringes_give_no_value_and_do_not_lose_the_fringe() {
    for detection_noise in [0.0, 0.01, 0.1] {
        let flat = Instrument {
            contrast: 0.0,
            detection_noise,
            ..Instrument::paper()
        };
        let mut rows = paper_rows(320);
        rows[180..5580].copy_from_slice(&flat.rows(320, |_| 0.0)[180..5580]);
        let cycles = paper_cycles(&rows);
        assert_missing(&cycles[10..310], FringeDoubt::Flat);
        assert!(
            cycles[310..]
                .iter()
                .all(|cycle| error_ugal(cycle).abs() < 100.0)
        );
    }
}

#[test]
fn one_flat_direction_is_no_fringe() {
    let mut rows = paper_rows(20);
    rows.iter_mut()
        .filter(|row| row.sign < 0.0)
        .for_each(|row| row.probability = 0.5);
    assert_missing(&paper_cycles(&rows), FringeDoubt::Flat);
}

#[test]
fn each_cause_of_a_missing_reading_is_named() {
    let changed = |change: fn(&mut Row)| {
        let mut rows = paper_rows(5);
        rows[18..].iter_mut().for_each(change);
        paper_cycles(&rows).split_off(1)
    };
    assert_missing(
        &changed(|row| row.probability *= 100.0),
        FringeDoubt::Probability,
    );
    assert_missing(
        &changed(|row| row.probability = f64::NAN),
        FringeDoubt::TooFewShots,
    );
    assert_missing(&changed(|row| row.sign = 1.0), FringeDoubt::OneDirection);

    let sequence = stepped(&[FRAC_PI_2, -FRAC_PI_2], &[1.0, -1.0], 3);
    let rows = Instrument {
        sequence,
        ..Instrument::paper()
    }
    .rows(5, |_| 0.25 * FRINGE_UGAL);
    assert_missing(
        &cycles_of(fringe(), G_UGAL, 12, &rows),
        FringeDoubt::TwoPhases,
    );
    let locked = fringe().with_contrast(0.35).unwrap();
    assert_missing(&cycles_of(locked, G_UGAL, 12, &rows), FringeDoubt::LockLost);
}

#[test]
fn a_doubtful_start_is_told() {
    for (fringe, off_by_fringes, doubt) in [
        (fringe(), 0.3, None),
        (fringe(), -0.47, Some(FringeDoubt::NearEdge)),
        (fringe().bright(), 0.0, Some(FringeDoubt::NearEdge)),
        (fringe(), 200.0, Some(FringeDoubt::FarFromChirp)),
    ] {
        let cycles = cycles_of(
            fringe,
            G_UGAL + off_by_fringes * FRINGE_UGAL,
            18,
            &paper_rows(1),
        );
        assert_eq!(cycles[0].doubt(), doubt);
        assert!(cycles[0].gravity().is_some());
    }
}

#[test]
fn a_pause_after_any_shot_ends_the_cycle() {
    let sound = paper_rows(4);
    for kept in 1..18 {
        let rows = [&sound[..18 + kept], &sound[54..]].concat();
        let cycles = paper_cycles(&rows);
        assert_eq!(cycles.len(), 3, "{kept}");
        assert_missing(&cycles[1..2], FringeDoubt::CutShort);
        assert_eq!(cycles[2].time(), paper_cycles(&sound)[3].time());
        assert!(error_ugal(&cycles[2]).abs() < 100.0);
    }
}

#[test]
fn a_wild_stamp_costs_one_cycle() {
    let mut rows = paper_rows(4);
    rows[35].time_s += 3e7;
    let values: Vec<_> = paper_cycles(&rows)
        .iter()
        .map(|c| c.gravity().is_some())
        .collect();
    assert_eq!(values, [true, false, true, true]);
}

#[test]
fn a_wrong_unit_is_an_error_that_changes_nothing() {
    let start = |near, shots| Tracker::with_shots(fringe(), ugal(near), shots).map(drop);
    let (rows, mut tracker) = (
        paper_rows(1),
        Tracker::with_shots(fringe(), ugal(G_UGAL), 18).unwrap(),
    );
    for row in &rows[..17] {
        tracker.push(row.shot()).unwrap();
    }
    let mut push = |row: Row| tracker.push(row.shot()).map(drop);
    for (outcome, words) in [
        (Fringe::new(780.241, T_S).map(drop), "wavelength (m)"),
        (
            Fringe::new(WAVELENGTH_M, 82.0).map(drop),
            "interrogation time (s)",
        ),
        (fringe().with_contrast(40.0).map(drop), "contrast"),
        (start(9.788, 18), "near (µGal)"),
        (start(G_UGAL, usize::MAX), "shots"),
        (Direction::from_sign(0.0).map(drop), "k_sign"),
        (
            push(Row {
                chirp: CHIRP / 1e3,
                ..rows[17]
            }),
            "chirp (Hz/s)",
        ),
        (
            push(Row {
                chirp: CHIRP * std::f64::consts::TAU,
                ..rows[17]
            }),
            "chirp (Hz/s)",
        ),
        (
            push(Row {
                phase_rad: f64::NAN,
                ..rows[17]
            }),
            "phase",
        ),
        (push(rows[3]), "must advance"),
    ] {
        assert!(outcome.unwrap_err().to_string().contains(words), "{words}");
    }
    assert_eq!(
        tracker.push(rows[17].shot()).unwrap(),
        paper_cycles(&rows).pop()
    );
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_shots_give_finite_numbers_or_a_cause(
        shots in 2usize..12,
        has_contrast: bool,
        settings in prop::collection::vec((0u8..4, 0u8..5, prop_oneof![0.0..1.0, Just(0.5), any::<f64>()]), 36),
    ) {
        let mut rows = paper_rows(2);
        for (row, &(direction, quarters, probability)) in rows.iter_mut().zip(&settings) {
            row.sign = if direction == 0 && shots > 6 { -1.0 } else { 1.0 };
            (row.phase_rad, row.probability) = (FRAC_PI_2 * f64::from(quarters), probability);
        }
        let fringe = if has_contrast { fringe().with_contrast(0.8).unwrap() } else { fringe() };
        for cycle in cycles_of(fringe, G_UGAL, shots, &rows) {
            prop_assert!(cycle.gravity().is_some() || cycle.doubt().is_some());
            let numbers = [cycle.sigma().map(|s| s.microgal()), cycle.offset(), cycle.contrast()];
            prop_assert!(numbers.into_iter().flatten().all(f64::is_finite), "{cycle:?}");
        }
    }
}
