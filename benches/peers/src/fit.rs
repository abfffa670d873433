//! The noise fit beside a calibrated `push`, on a clean record and on two that cost it more.

use std::hint::black_box;
use std::time::Instant;

use atomgrav::fit::NoiseFit;
use atomgrav::simulate::Simulation;
use atomgrav::{Acceleration, Error, Noise, Reading};

use crate::ours;
use crate::problem::{Problem, Q1, READINGS, STEP};

const ROUNDS: usize = 21;

pub fn race(problem: &Problem) -> Result<(), Error> {
    let clean = Simulation::new(problem.noise, READINGS);
    let gappy = clean.clone().with_missing(0.05)?;
    let gappy = gappy.with_outliers(0.02, Acceleration::from_microgal(500.0))?;
    let no_walk = Simulation::new(Noise::from_densities(Q1, 0.0, STEP)?, READINGS);
    let mut levels = vec![0.0; READINGS];
    for (name, simulation) in [
        ("fit", clean),
        ("fit-gappy", gappy),
        ("fit-no-walk", no_walk),
    ] {
        let readings = simulation.run(problem.tide.clone());
        let readings: Vec<Reading> = readings
            .map(|s| Ok(s?.reading()))
            .collect::<Result<_, Error>>()?;
        let mut ratios = Vec::new();
        for _ in 0..ROUNDS {
            let start = Instant::now();
            ours::push(problem, &mut levels);
            let push = start.elapsed();
            black_box(NoiseFit::new(&readings, problem.tide.clone())?);
            ratios.push((start.elapsed() - push).div_duration_f64(push));
        }
        ratios.sort_by(f64::total_cmp);
        println!("ratio {name}/push {:.3}", ratios[ROUNDS / 2]);
    }
    Ok(())
}
