//! The record that stands in where no file is given: the paper's 200 hours.

use anyhow::{Result, ensure};

use crate::cli::control::{Control, TideFlags};
use crate::cli::prelude::*;
use crate::simulate::{SimulatedReading, Simulation};
use crate::tide::{EarthTide, Station};
use crate::{Acceleration, Estimate, Noise, Track};

pub(super) const DESCRIPTION: &str = "no FILE given: 200 simulated hours, with 67 µGal/√Hz of white noise and a walk of 0.06 µGal/√s";

/// At the paper's station and cycle, unless others are given.
pub(super) fn record(
    tide: &TideFlags,
    cycle_s: Option<f64>,
) -> Result<(Control, Vec<SimulatedReading>)> {
    let mut control = match tide.station.control()? {
        Some(control) => control,
        None if tide.no_tide => Control::none(),
        None => Control::earth_tide(EarthTide::new(Station::new(27.33, 103.72, 1950.0)?)),
    };
    let cycle_s = cycle_s.unwrap_or(5.7);
    let noise = Noise::from_levels(67.0, 0.06, cycle_s)?;
    let count = (200.0 * 3600.0 / cycle_s).ceil();
    ensure!(
        count <= 2e7,
        "200 hours at a cycle of {cycle_s} s are too many readings to simulate"
    );
    let record = Simulation::new(noise, count as usize).run(&mut control.input);
    let record = record.collect::<Result<_, _>>()?;
    Ok((control, record))
}

pub(super) fn rms_error(track: &Track, truth: &[SimulatedReading]) -> Acceleration {
    let squared = |(estimate, truth): (&Estimate, &SimulatedReading)| {
        (estimate.gravity() - truth.true_gravity())
            .microgal()
            .powi(2)
    };
    let sum: f64 = track.estimates().iter().zip(truth).map(squared).sum();
    Acceleration::from_microgal((sum / truth.len() as f64).sqrt())
}
