//! An instrument's loop: a reading in, an estimate out, and a checkpoint to survive a power cut.
//!
//! Each run measures for two simulated hours. Run it again, and it goes on where it stopped. The
//! checkpoint is the file given as the argument, or else `gravity.checkpoint`.
//! It needs only `atomgrav`, with the feature `simulate`.

use std::error::Error;

use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Checkpoint, Estimator, Noise, Reading, UtcTime};

const CYCLE_S: f64 = 6.0;
const READINGS_PER_RUN: usize = 1200;
/// A power cut loses no more than these ten minutes.
const READINGS_PER_SAVE: u64 = 100;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1);
    let path = path.unwrap_or("gravity.checkpoint".into());

    let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
    let mut estimator = Estimator::adaptive(CYCLE_S, tide.clone())?;
    // A checkpoint that is damaged, or is another station's, is an error and not a fresh start.
    if let Some(checkpoint) = Checkpoint::load(&path)? {
        estimator.restore(&checkpoint)?;
        println!("resumed after {} readings", estimator.counts().total());
    }

    for reading in instrument(tide, estimator.last_time())? {
        let estimate = match estimator.push_reading(reading) {
            Ok(Some(estimate)) => estimate,
            // Every reading so far was missing.
            Ok(None) => continue,
            // A call that fails changes nothing, so the measurement can go on.
            Err(error) => {
                eprintln!("skipped: {error}");
                continue;
            }
        };
        if estimator.counts().total().is_multiple_of(READINGS_PER_SAVE) {
            estimator.checkpoint().save(&path)?;
            let (time, gravity) = (estimate.time(), estimate.corrected_gravity());
            match estimate.sigma() {
                Some(sigma) => println!("{time}: {gravity:.1} ± {sigma:.1}"),
                None => println!("{time}: {gravity:.1}, still measuring the noise"),
            }
            for doubt in estimator.doubts() {
                eprintln!("{}: {doubt}", doubt.kind().name());
            }
        }
    }
    estimator.checkpoint().save(&path)?;
    println!("{}", estimator.counts());
    Ok(())
}

/// Simulated readings that follow the `last` one. Your instrument's go here.
fn instrument(
    tide: EarthTide,
    last: Option<UtcTime>,
) -> Result<impl Iterator<Item = Reading>, atomgrav::Error> {
    let noise = Noise::from_levels(67.0, 0.06, CYCLE_S)?;
    let simulated = Simulation::new(noise, usize::MAX).run(tide);
    let readings = simulated.map_while(Result::ok).map(|one| one.reading());
    let is_past = move |reading: &Reading| Some(reading.time()) <= last;
    Ok(readings.skip_while(is_past).take(READINGS_PER_RUN))
}
