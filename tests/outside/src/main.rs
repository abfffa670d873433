//! Takes readings as lines of JSON, and logs a line of JSON for each. It keeps its state in the file
//! that is its argument, and goes on from there when it is started again.

use std::error::Error;
use std::fs;
use std::io::{self, ErrorKind};

use atomgrav::allan::StreamingAllan;
use atomgrav::discretization::ContinuousModel;
use atomgrav::model::ScalarOf;
use atomgrav::nalgebra::{Matrix2, RowVector2, Vector2};
use atomgrav::tide::{self, ControlInput, EarthTide, Station};
use atomgrav::{
    Acceleration, Checkpoint, Estimator, KalmanFilter, Model, Noise, Reading, Status, UtcTime,
};
use serde::{Deserialize, Serialize};
use serde_json::json;

type Fallible<T> = Result<T, Box<dyn Error>>;

/// The service's own filter works in `f32`, on what is left after this.
const REFERENCE: Acceleration = Acceleration::from_microgal(978_800_000.0);
/// In µGal².
const UNKNOWN_LEVEL: f32 = 1e6;

#[derive(Serialize, Deserialize)]
struct State {
    station: Station,
    noise: Noise,
    checkpoint: Option<Checkpoint>,
    /// A level that walks, and its drift.
    filter: KalmanFilter<Box<ContinuousModel<f32, 2>>>,
    filter_time: Option<UtcTime>,
    allan: StreamingAllan,
}

impl State {
    fn new() -> Fallible<Self> {
        let noise = Noise::from_levels(67.0, 0.06, 6.0)?;
        let model = ContinuousModel::new(
            Matrix2::new(0.0, 1.0, 0.0, 0.0),
            Vector2::zeros(),
            Matrix2::new(noise.q2() as f32, 0.0, 0.0, 0.0),
            RowVector2::new(1.0, 0.0),
        )?;
        let start = Matrix2::new(UNKNOWN_LEVEL, 0.0, 0.0, 1e-8);
        Ok(Self {
            station: Station::new(27.33, 103.72, 1950.0)?,
            noise,
            checkpoint: None,
            filter: KalmanFilter::new(Box::new(model), Vector2::zeros(), start)?,
            filter_time: None,
            allan: StreamingAllan::new(noise.cycle_s())?,
        })
    }

    /// Gives a reading to the service's own filter, and says whether the gate let it in.
    fn filter(&mut self, reading: Reading, is_step: bool) -> Fallible<bool> {
        let step_s = self.filter_time.map_or(0.0, |last| reading.time() - last);
        self.filter.predict(step_s as f32, 0.0)?;
        self.filter_time = Some(reading.time());
        if is_step {
            let knock = Matrix2::new(UNKNOWN_LEVEL, 0.0, 0.0, 0.0);
            self.filter.disturb(Vector2::zeros(), knock)?;
        }
        let Some(gravity) = reading.gravity_less_effects() else {
            return Ok(false);
        };
        let residual = (gravity - REFERENCE).microgal() as f32;
        let variance = (self.noise.q1() / self.noise.cycle_s()) as f32;
        let trial = self.filter.innovation(residual, variance)?;
        let is_inside = trial.innovation().powi(2) <= 25.0 * trial.innovation_variance();
        if is_inside {
            self.filter.update(residual, variance)?;
        }
        Ok(is_inside)
    }
}

/// H·x.
fn observed<M: Model>(model: M, state: M::State) -> ScalarOf<M> {
    (model.observation() * state)[0]
}

fn main() -> Fallible<()> {
    let path = std::env::args_os().nth(1).ok_or("name the state's file")?;
    let mut state = match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => State::new()?,
        stored => serde_json::from_slice(&stored?)?,
    };

    let installed: UtcTime = "2020-01-01T08:00:00+08:00".parse()?;
    let mut earth = EarthTide::new(state.station);
    let mut control = tide::try_from_fn(move |time| {
        if time < installed {
            return Err(atomgrav::Error::control_input(time, "not yet installed"));
        }
        earth.at(time)
    });
    let mut estimator = Estimator::calibrated(state.noise, control.clone());
    if let Some(checkpoint) = &state.checkpoint {
        estimator.restore(checkpoint)?;
    }

    for line in io::stdin().lines() {
        let reading: Reading = serde_json::from_str(&line?)?;
        let previous = estimator.last_estimate();
        let estimate = match estimator.push_reading(reading) {
            Ok(estimate) => estimate,
            Err(error) => {
                eprintln!("{:<24}|{error}", reading.time());
                continue;
            }
        };
        let corrected = control.attach_to(reading)?;
        let is_step = estimate.is_some_and(|estimate| estimate.status() == Status::Step);
        let is_inside_gate = state.filter(corrected, is_step)?;
        state.allan.push(corrected)?;

        let level = observed(state.filter.model(), state.filter.state());
        let entry = json!({
            "previous": previous,
            "estimate": estimate,
            "in_an_hour": estimator.forecast(reading.time().plus_seconds(3600.0)?)?,
            "last_step": estimator.last_step(),
            "doubts": Vec::from_iter(estimator.doubts()),
            "own_level": REFERENCE + Acceleration::from_microgal(level.into()),
            "is_inside_gate": is_inside_gate,
            "allan_ugal": Vec::from_iter(state.allan.points()?.map(|point| point.deviation())),
        });
        println!("{entry}");
    }

    state.checkpoint = Some(estimator.checkpoint());
    fs::write(path, serde_json::to_vec(&state)?)?;
    Ok(())
}
