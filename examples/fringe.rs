//! From an interferometer's shots to a live estimate of gravity. The shots are simulated, with a pause.
//!
//! It needs only `atomgrav`, with its default features.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use atomgrav::fringe::{Direction, Fringe, Shot, Slot, Tracker};
use atomgrav::tide::{ControlInput, EarthTide, Station};
use atomgrav::{Acceleration, Error, Estimator, UtcTime};

const WAVELENGTH_M: f64 = 780.241e-9;
const INTERROGATION_TIME_S: f64 = 0.082;
const CYCLE_S: f64 = 5.7;
const SHOTS: usize = 18;
const TRUTH: Acceleration = Acceleration::from_microgal(978_800_000.0);

fn main() -> Result<(), Error> {
    let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
    let fringe = Fringe::new(WAVELENGTH_M, INTERROGATION_TIME_S)?;
    // Any value within half a fringe, 2,900 µGal, will do.
    let near = Acceleration::from_microgal(978_801_000.0);
    let mut tracker = Tracker::new(fringe, near, [Slot::EMPTY; SHOTS])?;
    let mut estimator = Estimator::adaptive(CYCLE_S, tide.clone())?;

    let mut seed = 1;
    // The instrument pauses for 200 cycles.
    for index in (0..SHOTS * 500).chain(SHOTS * 700..SHOTS * 1400) {
        let shot = simulated_shot(index, &mut tide, || normal(&mut seed))?;
        let Some(cycle) = tracker.push(shot)? else {
            continue;
        };
        if let Some(doubt) = cycle.doubt() {
            eprintln!("warning: at {}, {doubt}", cycle.time());
        }
        if let Some(estimate) = estimator.push_reading(cycle.reading())?
            && let Some(sigma) = estimate.sigma()
            && estimator.counts().total() % 200 == 0
        {
            let gravity = estimate.corrected_gravity();
            println!("{}  {gravity:.1} ± {sigma:.1}", cycle.time());
        }
    }
    println!("the truth is {TRUTH:.1}");
    Ok(())
}

/// The sequence of Jiang and Wang: the phases 0 and ±π/2, in both directions, three times.
fn simulated_shot(
    index: usize,
    tide: &mut EarthTide,
    mut normal: impl FnMut() -> f64,
) -> Result<Shot, Error> {
    let time = UtcTime::from_unix_seconds(1.6e9 + CYCLE_S * index as f64 / SHOTS as f64)?;
    let added_rad = [0.0, FRAC_PI_2, -FRAC_PI_2][index % 3];
    let direction = [Direction::Positive, Direction::Negative][index / 3 % 2];
    let (chirp_hz_per_s, light_shift_rad) = (25_089_690.0, 0.2);

    let gravity = (TRUTH + tide.at(time)?).m_per_s2();
    let detuning = 4.0 * PI / WAVELENGTH_M * gravity - TAU * chirp_hz_per_s;
    let phase_rad = direction.sign() * detuning * INTERROGATION_TIME_S.powi(2)
        + added_rad
        + light_shift_rad
        + 0.085 * normal();
    let probability = 0.5 - 0.2 * phase_rad.cos() + 0.01 * normal();
    Ok(Shot::new(time, chirp_hz_per_s, direction, probability).with_phase(added_rad))
}

/// A normal random number, from Knuth's linear congruential generator and the Box–Muller transform.
fn normal(seed: &mut u64) -> f64 {
    let mut uniform = || {
        *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
        (*seed >> 11) as f64 / (1_u64 << 53) as f64
    };
    (-2.0 * (1.0 - uniform()).ln()).sqrt() * (TAU * uniform()).cos()
}
