//! What phase noise and a wrong T do to simulated shots: bias, σ as a weight, and the misfit.

use atomgrav::DoubtKind;
use atomgrav::fringe::{Cycle, Fringe, FringeDoubt, Misfit, Tracker};

use crate::common::shots::*;
use crate::common::{mean, rms, ugal};

fn error_ugal(cycle: &Cycle) -> f64 {
    cycle.gravity().unwrap().microgal() - G_UGAL
}

fn sigma_ugal(cycle: &Cycle) -> f64 {
    cycle.sigma().unwrap().microgal()
}

fn shaken(phase_noise_rad: f64) -> Instrument {
    Instrument {
        phase_noise_rad,
        ..Instrument::paper()
    }
}

#[test]
fn phase_noise_gives_no_bias_away_from_the_fringes_centre() {
    // The same noise on either side of the centre: the bias is odd in the offset, and most of the noise is even.
    for offset_rad in [0.4, 0.7, 1.2, 2.0] {
        let [above, below] = [1.0, -1.0].map(|side| {
            let change = side * offset_rad / RAD_PER_UGAL;
            let rows = shaken(0.2).rows(20_000, |_| change);
            let cycles = cycles_of(fringe(), G_UGAL + change, 18, &rows);
            let valued = cycles.iter().filter(|cycle| cycle.gravity().is_some());
            mean(valued.map(error_ugal)) - change
        });
        let bias = (above - below) / 2.0;
        println!("at {offset_rad} rad: {above:.2} and {below:.2}, bias {bias:.2} µGal");
        assert!(bias.abs() < 0.8, "{offset_rad} rad: {bias}");
    }
}

/// The variance of a mean of `cycles` that is weighted by their σ, over that of their plain mean.
fn cost_of_weights(cycles: &[Cycle]) -> f64 {
    let weight = |cycle: &Cycle| sigma_ugal(cycle).powi(-2);
    let weighted = rms(cycles.iter().map(|cycle| weight(cycle) * error_ugal(cycle)));
    (weighted / mean(cycles.iter().map(weight)) / rms(cycles.iter().map(error_ugal))).powi(2)
}

#[test]
fn sigma_is_steady_enough_to_be_a_weight() {
    let few = stepped(&[0.0, 1.3, 2.5, 3.8, 5.0], &[1.0, -1.0], 1);
    for instrument in [
        shaken(0.085),
        shaken(0.2),
        Instrument {
            sequence: few,
            ..shaken(0.085)
        },
    ] {
        let rows = instrument.rows(5000, |_| 0.0);
        let mut cycles = cycles_of(fringe(), G_UGAL, instrument.sequence.len(), &rows);
        cycles.retain(|cycle| cycle.gravity().is_some());
        let cost = cost_of_weights(&cycles);
        println!("weights cost {cost:.4}");
        assert!(cost < 1.02, "{cost}");
    }
}

#[test]
fn sigma_follows_a_storm_in_and_out() {
    let mut rows = shaken(0.03).rows(900, |_| 0.0);
    let storm = 18 * 300..18 * 600;
    rows[storm.clone()].copy_from_slice(&shaken(0.3).rows(900, |_| 0.0)[storm]);
    let cycles = cycles_of(fringe(), G_UGAL, 18, &rows);
    for part in [20..300, 301..340, 340..600, 620..660, 660..900] {
        let valued = cycles[part.clone()]
            .iter()
            .filter(|cycle| cycle.gravity().is_some());
        let z = rms(valued.map(|cycle| error_ugal(cycle) / sigma_ugal(cycle)));
        assert!((0.7..1.3).contains(&z), "{part:?}: {z}");
    }
}

/// Scans of `steps` shots over so many `fringes` in each direction, read with a T of `given_s`.
fn scanned(
    steps: u8,
    fringes: f64,
    noise_rad: f64,
    given_s: f64,
    cycles: usize,
) -> (Misfit, usize) {
    let scan = |sign| {
        (0..steps).map(move |step| {
            [
                sign,
                fringes * (f64::from(step) / f64::from(steps) - 0.4),
                0.0,
            ]
        })
    };
    let instrument = Instrument {
        sequence: scan(1.0).chain(scan(-1.0)).collect(),
        ..shaken(noise_rad)
    };
    let fringe = Fringe::new(WAVELENGTH_M, given_s).unwrap();
    let mut tracker = Tracker::with_shots(fringe, ugal(G_UGAL), 2 * usize::from(steps)).unwrap();
    let rows = instrument.rows(cycles, |_| 0.0);
    let cycles = rows
        .iter()
        .filter_map(|row| tracker.push(row.shot()).unwrap());
    let warned = cycles
        .filter(|cycle| cycle.doubt() == Some(FringeDoubt::WrongPeriod))
        .count();
    (tracker.misfit().unwrap(), warned)
}

#[test]
fn scans_show_a_wrong_interrogation_time_and_pass_the_right_one() {
    for (steps, fringes, noise_rad) in [
        (50, 2.0, 0.085),
        (25, 1.25, 0.2),
        (10, 1.0, 0.2),
        (12, 1.0, 0.35),
    ] {
        let (misfit, warned) = scanned(steps, fringes, noise_rad, T_S, 3000);
        println!("{steps} steps, {noise_rad} rad: {misfit}");
        assert_eq!(warned, 0, "{misfit}");
    }
    for given_s in [0.081, 0.083, 0.078, 0.09, 0.07] {
        let (misfit, warned) = scanned(50, 2.0, 0.085, given_s, 40);
        println!("given {given_s} s, {warned} warned: {misfit}");
        let (found_s, _) = misfit.interrogation_time_s().unwrap();
        assert!(
            warned > 20 && (found_s - T_S).abs() < 0.4 * (given_s - T_S).abs(),
            "{misfit}"
        );
    }
}

#[test]
fn stepped_phases_give_their_scatter_and_no_interrogation_time() {
    let mut tracker = Tracker::with_shots(fringe(), ugal(G_UGAL), 18).unwrap();
    assert_eq!(tracker.misfit(), None);
    for row in shaken(0.0).rows(550, |_| 0.0) {
        tracker.push(row.shot()).unwrap();
    }
    let misfit = tracker.misfit().unwrap();
    // Detection noise of 0.01, on a contrast of 0.4 that drifts by a quarter.
    assert!((misfit.scatter() / 0.026 - 1.0).abs() < 0.05, "{misfit}");
    assert_eq!(misfit.interrogation_time_s(), None);
}

#[test]
fn a_wavelength_is_worth_half_of_its_last_digit() {
    for (wavelength_nm, digit_nm) in [
        (780.0, 10.0),
        (780.241, 1e-3),
        (852.34727, 1e-5),
        (1560.48, 1e-2),
    ] {
        let doubt = Fringe::new(wavelength_nm / 1e9, T_S)
            .unwrap()
            .doubt()
            .unwrap();
        assert!(doubt.kind() == DoubtKind::RoundedWavelength && doubt.kind().is_notice());
        assert!(
            (doubt.size() / (0.5 * digit_nm / wavelength_nm * 9.8e8) - 1.0).abs() < 1e-6,
            "{doubt}"
        );
    }
    for wavelength_m in [
        780.241_209e-9,
        780.241_209_686e-9,
        299_792_458.0 / 384.227_3e12,
    ] {
        assert_eq!(Fringe::new(wavelength_m, T_S).unwrap().doubt(), None);
    }
}
