//! Rust's side of `overhead.py`: what a Rust program does for the same results, timed.
//!
//! It reads times and gravity from a file of doubles. For each line of its input, `filter` or
//! `smooth`, it prints the CPU seconds that the whole call took, the seconds of those that the
//! estimator took, and the last estimate.

use std::error::Error;
use std::hint::black_box;
use std::{env, fs, io};

use atomgrav::fit::TideCheck;
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Acceleration, Estimator, Reading, UtcTime, typical_cycle_s};
use cpu_time::ProcessTime;

fn main() -> Result<(), Box<dyn Error>> {
    let bytes = fs::read(env::args().nth(1).ok_or("give the file")?)?;
    let doubles = bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes);
    let doubles: Vec<f64> = doubles.collect();
    let (times, gravity) = doubles.split_at(doubles.len() / 2);
    let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);

    for line in io::stdin().lines() {
        let smooth = line? == "smooth";
        let start = ProcessTime::now();
        let mut readings = Vec::with_capacity(times.len());
        for (&seconds, &microgal) in times.iter().zip(gravity) {
            let time = UtcTime::from_unix_seconds(seconds)?;
            readings.push(Reading::new(time, Acceleration::from_microgal(microgal))?);
        }
        black_box(TideCheck::new(&readings, &mut tide)?);
        let mut estimator = Estimator::adaptive(typical_cycle_s(&readings)?, &mut tide)?;
        let prepared = ProcessTime::now();
        let track = if smooth {
            estimator.smooth_record(&readings)?
        } else {
            estimator.filter_record(&readings)?
        };
        let estimating_s = prepared.elapsed().as_secs_f64();
        drop(readings);
        let whole_s = start.elapsed().as_secs_f64();
        let last = track.estimates().last().ok_or("there is no estimate")?;
        println!("{whole_s} {estimating_s} {}", last.gravity().microgal());
    }
    Ok(())
}
