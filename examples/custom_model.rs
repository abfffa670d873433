//! A model of your own in the Kalman filter: a level that walks, and an instrument's steady drift.
//!
//! It filters ten simulated days of a meter that drifts by 12 µGal a day and rests for six hours on
//! day 4, and writes a row for each day. It needs only `atomgrav`, with its default features.

use std::f64::consts::TAU;
use std::io::{self, Write};
use std::process::ExitCode;

use atomgrav::nalgebra::{Matrix2, RowVector2, Vector2};
use atomgrav::{Error, KalmanFilter, Model};

const DAY_S: f64 = 86_400.0;
const CYCLE_S: f64 = 60.0;
const DRIFT_UGAL_PER_DAY: f64 = 12.0;
/// Of one reading, in µGal², at a white level of 20 µGal/√Hz.
const READING_VARIANCE: f64 = 20.0 * 20.0 / CYCLE_S;
/// The variance that the level gains in a second, in µGal².
const WALK_DENSITY: f64 = 1.2e-5;

/// The states are the level in µGal and its drift in µGal/s. Each matrix holds for a step of any
/// length. If yours are hard to derive, `atomgrav::discretization::ContinuousModel` computes them.
struct Drifting;

impl Model for Drifting {
    type State = Vector2<f64>;

    fn transition(&self, step_s: f64) -> Matrix2<f64> {
        Matrix2::new(1.0, step_s, 0.0, 1.0)
    }

    fn control_gain(&self, _step_s: f64) -> Vector2<f64> {
        Vector2::zeros()
    }

    fn process_noise(&self, step_s: f64) -> Matrix2<f64> {
        Matrix2::new(WALK_DENSITY * step_s, 0.0, 0.0, 0.0)
    }

    /// A reading shows the level.
    fn observation(&self) -> RowVector2<f64> {
        RowVector2::new(1.0, 0.0)
    }
}

fn run() -> Result<(), Error> {
    // Your readings go here, with the tide removed. Leave out those that are missing.
    let record = simulated_record();

    // The first reading gives the level. The drift is 0 ± 100 µGal a day.
    let (mut last_s, first_ugal, _) = record[0];
    let uncertainty = Matrix2::new(READING_VARIANCE, 0.0, 0.0, (100.0 / DAY_S).powi(2));
    let mut filter = KalmanFilter::new(Drifting, Vector2::new(first_ugal, 0.0), uncertainty)?;

    let mut table = String::from(
        "day,true_ugal,estimate_ugal,sigma_ugal,drift_ugal_per_day,drift_sigma_ugal_per_day\n",
    );
    for &(time_s, reading_ugal, truth) in &record[1..] {
        // Predict over the time that has really passed. A gap is then only a longer step.
        filter.predict(time_s - last_s, 0.0)?;
        filter.update(reading_ugal, READING_VARIANCE)?;

        let day = (time_s / DAY_S).floor();
        if day > (last_s / DAY_S).floor() {
            let (x, sigma) = (
                filter.state(),
                filter.covariance().diagonal().map(f64::sqrt),
            );
            let cells = [truth, x[0], sigma[0], x[1] * DAY_S, sigma[1] * DAY_S];
            table += &format!("{day},{}\n", cells.map(|v| format!("{v:.6}")).join(","));
        }
        last_s = time_s;
    }

    // A closed pipe is no error.
    let _ = io::stdout().write_all(table.as_bytes());
    let drift = filter.state()[1] * DAY_S;
    let sigma = filter.covariance().m22.sqrt() * DAY_S;
    eprintln!(
        "simulated drift {DRIFT_UGAL_PER_DAY} µGal a day, estimated as {drift:.2} ± {sigma:.2}"
    );
    Ok(())
}

/// The time in seconds, the reading and the true level, for each cycle outside the pause.
fn simulated_record() -> Vec<(f64, f64, f64)> {
    // Knuth's linear congruential generator, and the Box–Muller transform.
    let mut seed = 1_u64;
    let mut uniform = || {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
        (seed >> 11) as f64 / (1_u64 << 53) as f64
    };
    let mut normal = || (-2.0 * (1.0 - uniform()).ln()).sqrt() * (TAU * uniform()).cos();

    let (mut level, mut record) = (0.0, Vec::new());
    for cycle in 0..=14_400 {
        let time_s = f64::from(cycle) * CYCLE_S;
        if !(3.5..3.75).contains(&(time_s / DAY_S)) {
            record.push((time_s, level + READING_VARIANCE.sqrt() * normal(), level));
        }
        level += DRIFT_UGAL_PER_DAY * CYCLE_S / DAY_S + (WALK_DENSITY * CYCLE_S).sqrt() * normal();
    }
    record
}

fn main() -> Result<ExitCode, Error> {
    const USAGE: &str = "Usage: custom_model\n\n\
        Filters ten simulated days of a drifting meter, and writes a row for each day.";
    match std::env::args_os().nth(1) {
        None => run()?,
        Some(flag) if flag == "-h" || flag == "--help" => println!("{USAGE}"),
        Some(other) => {
            eprintln!("error: unexpected argument {other:?}\n\n{USAGE}");
            return Ok(ExitCode::from(2));
        }
    }
    Ok(ExitCode::SUCCESS)
}
