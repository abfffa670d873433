//! Sound shots, against the truth and against a nonlinear fit.

use std::f64::consts::{FRAC_PI_2, PI};

use approx::assert_abs_diff_eq;
use atomgrav::fringe::{Cycle, Fringe, FringeDoubt, Slot, Tracker};
use atomgrav::nalgebra::{Matrix4, Vector4};
use atomgrav::tide::{ControlInput, EarthTide, Station};

use crate::common::allocations::allocations_in;
use crate::common::shots::*;
use crate::common::{START_S, mean, number_rows, rms, shared_file, ugal};

fn error_ugal(cycle: &Cycle) -> f64 {
    assert_eq!(cycle.doubt(), None);
    cycle.gravity().unwrap().microgal() - G_UGAL
}

fn coverage(cycles: &[Cycle], truth_ugal: f64) -> f64 {
    let covers =
        |c: &Cycle| (error_ugal(c) - truth_ugal).abs() < 1.96 * c.sigma().unwrap().microgal();
    mean(cycles.iter().map(|cycle| f64::from(covers(cycle))))
}

/// Gauss-Newton from the truth, on one offset, one amplitude, gravity and the light shift.
fn nonlinear_error_ugal(rows: &[Row]) -> f64 {
    let mut x = Vector4::new(0.5, 0.2, 0.0, 0.2);
    for _ in 0..3 {
        let (mut normal, mut moment) = (Matrix4::zeros(), Vector4::zeros());
        for row in rows {
            let (sin, cos) = (row.phase_at(G_UGAL) + row.sign * x[2] + x[3]).sin_cos();
            let slope = Vector4::new(1.0, -cos, x[1] * row.sign * sin, x[1] * sin);
            normal += slope * slope.transpose();
            moment += slope * (row.probability - x[0] + x[1] * cos);
        }
        x += normal.try_inverse().unwrap() * moment;
    }
    x[2] / RAD_PER_UGAL
}

#[test]
fn the_papers_sequence_is_unbiased_covered_and_as_good_as_a_nonlinear_fit() {
    let rows = Instrument::paper().rows(8000, |_| 0.0);
    let cycles = cycles_of(fringe(), G_UGAL + 1000.0, 18, &rows);
    let (bias, covered) = (mean(cycles.iter().map(error_ugal)), coverage(&cycles, 0.0));
    let scatter = rms(cycles[..500].iter().map(error_ugal));
    let ratio = scatter / rms(rows.chunks(18).take(500).map(nonlinear_error_ugal));
    println!("bias {bias:.2}, covered {covered:.3}, scatter {scatter:.1}, ratio {ratio:.3}");
    assert!(bias.abs() < 1.0 && (0.88..0.97).contains(&covered) && ratio < 1.1);
}

#[test]
fn every_kind_of_sequence_is_unbiased_and_covered() {
    let scan = |sign| (0..25).map(move |step| [sign, f64::from(step - 12) / 20.0, 0.0]);
    let hops = [
        [1.0, 0.25, 0.0],
        [1.0, -0.25, 0.0],
        [-1.0, 0.25, 0.0],
        [-1.0, -0.25, 0.0],
    ];
    let (lock, locked) = (
        [FRAC_PI_2, -FRAC_PI_2],
        fringe().with_contrast(0.4).unwrap(),
    );
    let shifted_ugal = 0.2 / RAD_PER_UGAL;
    for (sequence, fringe, truth_ugal) in [
        (scan(1.0).chain(scan(-1.0)).collect(), fringe(), 0.0),
        (scan(-1.0).collect(), fringe(), -shifted_ugal),
        (
            stepped(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], &[1.0], 2),
            fringe(),
            shifted_ugal,
        ),
        (
            stepped(&[0.0, FRAC_PI_2, PI, -FRAC_PI_2], &[1.0, -1.0], 1),
            locked,
            0.0,
        ),
        (stepped(&lock, &[1.0, -1.0], 4), locked, 0.0),
        (hops.repeat(4), locked, 0.0),
    ] {
        let instrument = Instrument {
            sequence,
            ..Instrument::paper()
        };
        let rows = instrument.rows(400, |_| 0.0);
        let cycles = cycles_of(fringe, G_UGAL - 1800.0, instrument.sequence.len(), &rows);
        let errors = || cycles.iter().map(|cycle| error_ugal(cycle) - truth_ugal);
        assert!(
            mean(errors()).abs() < 4.0 * rms(errors()) / 20.0,
            "{instrument:?}"
        );
        let covered = coverage(&cycles, truth_ugal);
        assert!((0.9..0.99).contains(&covered), "{covered}, {instrument:?}");
    }
}

#[test]
fn without_noise_a_million_radians_lose_nothing() {
    let rows = |contrast: f64| {
        let mut rows = Instrument::paper().rows(1, |_| 0.0);
        for row in &mut rows {
            row.probability = 0.45 - 0.5 * contrast * (row.phase_at(G_UGAL + 123.456) + 0.2).cos();
        }
        rows
    };
    for (fringe, contrast) in [(fringe(), 0.3), (fringe().bright(), -0.3)] {
        let cycle = cycles_of(fringe, G_UGAL - 1500.0, 18, &rows(contrast))[0];
        assert_abs_diff_eq!(error_ugal(&cycle), 123.456, epsilon = 1e-5);
        assert_abs_diff_eq!(cycle.offset().unwrap(), 0.45, epsilon = 1e-9);
        assert_abs_diff_eq!(cycle.contrast().unwrap(), 0.3, epsilon = 1e-9);
        assert_abs_diff_eq!(
            cycle.time().unix_seconds(),
            START_S + 5.7 * 17.0 / 36.0,
            epsilon = 1e-6
        );
        assert_abs_diff_eq!(fringe.period().microgal(), FRINGE_UGAL, epsilon = 1e-6);
    }
}

#[test]
fn three_fringes_are_followed_whatever_the_light_shift() {
    for light_shift_rad in [0.2, -1.45] {
        let change = |cycle: usize| 3.0 * FRINGE_UGAL * cycle as f64 / 100.0;
        let rows = Instrument {
            light_shift_rad,
            ..Instrument::paper()
        }
        .rows(101, change);
        for (index, cycle) in cycles_of(fringe(), G_UGAL, 18, &rows).iter().enumerate() {
            assert_abs_diff_eq!(error_ugal(cycle), change(index), epsilon = 200.0);
        }
    }
}

#[test]
fn a_shot_allocates_nothing() {
    let rows = Instrument::paper().rows(3, |_| 0.0);
    let mut values = 0;
    let allocations = allocations_in(|| {
        let mut tracker = Tracker::new(fringe(), ugal(G_UGAL), [Slot::EMPTY; 18]).unwrap();
        values = rows
            .iter()
            .filter_map(|row| tracker.push(row.shot()).unwrap()?.gravity())
            .count();
    });
    assert_eq!((allocations, values), (0, 3));
}

#[test]
#[ignore = "reads other people's record"]
fn real_scans_show_the_tide() {
    let row = |cells: &Vec<f64>| Row {
        time_s: cells[0],
        chirp: cells[1],
        sign: cells[2],
        phase_rad: 0.0,
        probability: cells[3],
    };
    let rows: Vec<_> = number_rows(&shared_file("field/fringes_sembawang.csv"))
        .iter()
        .map(row)
        .collect();
    let mut cycles = cycles_of(
        Fringe::new(780.2412e-9, 0.1352).unwrap(),
        978_060_000.0,
        100,
        &rows,
    );
    cycles.retain(|cycle| cycle.doubt() != Some(FringeDoubt::CutShort));
    assert_eq!(cycles.len(), 123);

    let mut tide = EarthTide::new(Station::new(1.4585, 103.817, 20.0).unwrap());
    let pair = |cycle: &Cycle| {
        (
            tide.at(cycle.time()).unwrap().microgal(),
            G_UGAL + error_ugal(cycle),
        )
    };
    let pairs: Vec<_> = cycles.iter().map(pair).collect();
    let mean_tide = mean(pairs.iter().map(|p| p.0));
    let mean_gravity = mean(pairs.iter().map(|p| p.1));
    let centred = || pairs.iter().map(|p| (p.0 - mean_tide, p.1 - mean_gravity));
    let scale = mean(centred().map(|p| p.0 * p.1)) / mean(centred().map(|p| p.0 * p.0));
    let scatter = rms(centred().map(|p| p.1 - scale * p.0));
    // An independent fit's figures, each to within its standard error.
    assert_abs_diff_eq!(mean_gravity - mean_tide, 978_059_934.7, epsilon = 2.2);
    assert_abs_diff_eq!(scale, 1.14, epsilon = 0.02);
    assert_abs_diff_eq!(scatter, 14.5, epsilon = 0.9);
}
