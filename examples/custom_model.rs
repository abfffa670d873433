//! Plugs a model of your own into the filter: the two states, and a third for an instrument's drift.
//!
//! It runs on ten simulated days of a meter that drifts by 12 µGal a day.

use std::io::{self, Write};

use atomgrav::nalgebra::{Matrix3, RowVector3, Vector3};
use atomgrav::{Error, KalmanFilter, Model};
use clap::Parser;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const DAY_S: f64 = 86_400.0;
const CYCLE_S: f64 = 60.0;
const DRIFT_UGAL_PER_DAY: f64 = 12.0;

/// Filters ten simulated days of a drifting meter with a three-state model, and writes a row a day.
#[derive(Parser)]
#[command(name = "custom_model")]
struct Arguments {}

/// The integral of the readings, the level, and the level's steady drift; in µGal and seconds.
struct Drifting {
    q1: f64,
    q2: f64,
}

impl Model for Drifting {
    type State = Vector3<f64>;

    fn transition(&self, step: f64) -> Matrix3<f64> {
        Matrix3::new(1.0, step, step * step / 2.0, 0.0, 1.0, step, 0.0, 0.0, 1.0)
    }

    fn control_gain(&self, step: f64) -> Vector3<f64> {
        Vector3::new(step, 0.0, 0.0)
    }

    fn process_noise(&self, step: f64) -> Matrix3<f64> {
        let walk = self.q2 * step;
        let (integral, cross) = (self.q1 * step + walk * step * step / 3.0, walk * step / 2.0);
        Matrix3::new(integral, cross, 0.0, cross, walk, 0.0, 0.0, 0.0, 0.0)
    }

    fn observation(&self) -> RowVector3<f64> {
        RowVector3::new(1.0, 0.0, 0.0)
    }
}

fn main() -> Result<(), Error> {
    Arguments::parse();
    let (q1, q2) = (20f64.powi(2), 3.0 * 0.002f64.powi(2));
    let uncertainty = Vector3::new(0.0, 100.0, 100.0 / DAY_S).map(|sigma: f64| sigma * sigma);
    let mut filter = KalmanFilter::new(
        Drifting { q1, q2 },
        Vector3::zeros(),
        Matrix3::from_diagonal(&uncertainty),
    )?;

    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut normal = |variance: f64| variance.sqrt() * random.sample::<f64, _>(StandardNormal);
    let mut level = 0.0;
    let mut table = String::from(
        "day,true_ugal,estimate_ugal,sigma_ugal,drift_ugal_per_day,drift_sigma_ugal_per_day\n",
    );
    for day in 1..=10 {
        for _ in 0..(DAY_S / CYCLE_S) as usize {
            let change = DRIFT_UGAL_PER_DAY * CYCLE_S / DAY_S + normal(q2 * CYCLE_S);
            let reading = level + change / 2.0 + normal(q1 / CYCLE_S);
            level += change;
            // Taking the reading out as a control input keeps the integral near zero, which is
            // then what is observed.
            filter.predict(CYCLE_S, -reading)?;
            filter.update(0.0, 0.0)?;
        }
        let (state, sigma) = (
            filter.state(),
            filter.covariance().diagonal().map(f64::sqrt),
        );
        table += &format!(
            "{day},{level:.6},{:.6},{:.6},{:.6},{:.6}\n",
            state.y,
            sigma.y,
            state.z * DAY_S,
            sigma.z * DAY_S
        );
    }

    // A closed pipe is no error.
    let _ = io::stdout().write_all(table.as_bytes());
    let (drift, sigma) = (
        filter.state().z * DAY_S,
        filter.covariance().m33.sqrt() * DAY_S,
    );
    eprintln!(
        "simulated drift {DRIFT_UGAL_PER_DAY} µGal a day, estimated as {drift:.2} ± {sigma:.2}"
    );
    Ok(())
}
