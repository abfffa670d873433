//! A tide model of one's own: a harbour's water, added to the built-in Earth tide.
//!
//! It estimates gravity from three simulated days beside the harbour, with and without the model.
//! It needs only `atomgrav`, with the feature `simulate`.

use std::f64::consts::TAU;

use atomgrav::simulate::{SimulatedReading, Simulation};
use atomgrav::tide::{ControlInput, EarthTide, Effect, Station};
use atomgrav::{Acceleration, Error, Estimator, Noise, UtcTime};

const CYCLE_S: f64 = 30.0;
/// Of M2, the main lunar tide.
const PERIOD_S: f64 = 44_714.16;

/// The attraction and load of water that rises and falls with M2.
#[derive(Clone)]
struct Harbour {
    amplitude_ugal: f64,
    high_water: UtcTime,
}

impl ControlInput for Harbour {
    /// What the water adds to a reading. The estimator subtracts it.
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        let phase = TAU * time.seconds_since(self.high_water) / PERIOD_S;
        Ok(Acceleration::from_microgal(
            self.amplitude_ugal * phase.cos(),
        ))
    }

    /// Optional: `plus` then refuses to add another model of ocean loading.
    fn includes(&self, effect: Effect) -> bool {
        effect == Effect::OceanLoading
    }

    /// Optional: a checkpoint that was made with other settings is then refused.
    fn fingerprint(&self) -> u64 {
        self.amplitude_ugal.to_bits() ^ self.high_water.unix_seconds().to_bits().rotate_left(32)
    }
}

fn main() -> Result<(), Error> {
    let earth = EarthTide::new(Station::new(48.38, -4.49, 10.0)?);
    let harbour = Harbour {
        amplitude_ugal: 12.0,
        high_water: UtcTime::from_calendar(2020, 10, 1, 3, 40, 0.0)?,
    };
    let both = earth.clone().plus(harbour)?;

    let days = Simulation::new(Noise::from_levels(50.0, 0.01, CYCLE_S)?, 8640);
    // The instrument stops for two hours on the second day.
    let days = days.with_gap(4000, 7200.0)?;
    let record = days.run(both.clone()).collect::<Result<Vec<_>, _>>()?;

    println!(
        "rms error with the Earth tide alone: {:.2}",
        rms_error(&record, earth)?
    );
    println!(
        "rms error with the harbour too: {:.2}",
        rms_error(&record, both)?
    );
    Ok(())
}

/// Of the live estimate of the station's gravity, against the simulated truth.
fn rms_error(record: &[SimulatedReading], tide: impl ControlInput) -> Result<Acceleration, Error> {
    let mut estimator = Estimator::adaptive(CYCLE_S, tide)?;
    let mut squares = 0.0;
    for simulated in record {
        if let Some(estimate) = estimator.push_reading(simulated.reading())? {
            let truth = simulated.true_gravity() - simulated.control();
            squares += (estimate.corrected_gravity() - truth).microgal().powi(2);
        }
    }
    Ok(Acceleration::from_microgal(
        (squares / record.len() as f64).sqrt(),
    ))
}
