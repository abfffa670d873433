//! From a record to hourly means, with their σ and with all that is doubtful about them.
//!
//! The arguments are the record's files. Without any, it reads a simulated day with a step.
//! It needs only `atomgrav`, with the features `io` and `simulate`.

use std::error::Error;
use std::ffi::OsString;

use atomgrav::io::{RecordFiles, RecordOptions};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Acceleration, Estimator, Noise, Reading};

fn main() -> Result<(), Box<dyn Error>> {
    // Your station goes here: latitude, longitude (east positive) and height in metres.
    let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
    let paths: Vec<OsString> = std::env::args_os().skip(1).collect();
    let readings = if paths.is_empty() {
        simulated_day(&mut tide)?
    } else {
        read(&paths, &mut tide)?
    };

    // It takes the cycle from the stamps, and measures the noise itself.
    let mut estimator = Estimator::for_record(&readings, tide)?;
    // Any iterator will do, so a long record need not be held in memory.
    let means = estimator.means(readings, 3600.0)?;

    for (hour, mean) in means.regular() {
        match mean {
            Some(mean) => println!(
                "{}: {:.1} ± {:.1}",
                hour.start,
                mean.gravity(),
                mean.sigma()
            ),
            None => println!("{}: no reading was used", hour.start),
        }
    }
    for step in means.steps() {
        println!(
            "step at {}: {:+.1} ± {:.1}",
            step.time(),
            step.size(),
            step.sigma()
        );
    }
    // A doubt says what σ does not cover, and what to do about it.
    for doubt in means.doubts() {
        eprintln!("{}: {doubt}", doubt.kind().name());
    }
    Ok(())
}

/// The reader finds the columns, the unit and the form of time by itself.
fn read(paths: &[OsString], tide: &mut EarthTide) -> Result<Vec<Reading>, Box<dyn Error>> {
    // Told of the tide, it puts back one that the meter has removed already.
    let options = RecordOptions::new().with_control(tide);
    let mut record = RecordFiles::open(paths, &options)?;
    let mut readings = Vec::new();
    for row in record.by_ref() {
        // Some meters stamp a reading at its start.
        readings.push(row?.centred(tide)?.reading());
    }
    eprintln!("{}", record.summary());
    Ok(readings)
}

fn simulated_day(tide: &mut EarthTide) -> Result<Vec<Reading>, atomgrav::Error> {
    let day = Simulation::new(Noise::from_levels(67.0, 0.06, 6.0)?, 14_400)
        .with_step(9000, Acceleration::from_microgal(80.0))?;
    day.run(tide).map(|one| Ok(one?.reading())).collect()
}
