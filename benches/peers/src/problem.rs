//! The problem that everyone solves: the two-state model on a simulated record.
//!
//! adskalman takes no control input, so the tide is removed beforehand and the running integral is
//! observed as it stands. The matrices are constants, which lets the compiler do its best for all.

use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Acceleration, Error, Noise, UtcTime};

pub const STEP: f64 = 5.7;
pub const Q1: f64 = 67.0 * 67.0;
pub const Q2: f64 = 3.0 * 0.06 * 0.06;
pub const Q11: f64 = Q1 * STEP + Q2 * STEP * STEP * STEP / 3.0;
pub const Q12: f64 = Q2 * STEP * STEP / 2.0;
pub const Q22: f64 = Q2 * STEP;
/// The observation variance. The peers' Cholesky steps need it above zero.
pub const R: f64 = 100.0;
/// The paper's 200 hours.
pub const READINGS: usize = 126_316;

pub struct Problem {
    pub noise: Noise,
    pub tide: EarthTide,
    pub readings: Vec<(UtcTime, Acceleration)>,
    pub integrals: Vec<f64>,
    pub true_levels: Vec<f64>,
}

impl Problem {
    pub fn new() -> Result<Self, Error> {
        let noise = Noise::from_densities(Q1, Q2, STEP)?;
        let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
        let (mut readings, mut integrals, mut true_levels) = (Vec::new(), Vec::new(), Vec::new());
        let mut integral = 0.0;
        for simulated in Simulation::new(noise, READINGS)
            .with_gravity(Acceleration::ZERO)?
            .run(tide.clone())
        {
            let simulated = simulated?;
            let gravity = simulated.reading().gravity().expect("none is missing");
            integral += (gravity - simulated.control()).microgal() * STEP;
            readings.push((simulated.reading().time(), gravity));
            integrals.push(integral);
            true_levels.push((simulated.true_gravity() - simulated.control()).microgal());
        }
        Ok(Self {
            noise,
            tide,
            readings,
            integrals,
            true_levels,
        })
    }
}
