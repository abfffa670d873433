//! atomgrav's side of `python_peers.py`: prints the seconds that a job took, then its results.

use std::error::Error;
use std::time::Instant;

use atomgrav::allan::{Analysis, Statistic};
use atomgrav::fit::NoiseFit;
use atomgrav::tide::{ControlInput, EarthTide, NoTide, Station};
use atomgrav::{Acceleration, Reading, UtcTime};

const USAGE: &str = "usage: for_python allan FILE | tide MINUTES | fit FILE CYCLE_S";

/// A file of bare `f64`s, as numpy's `tofile` writes it.
fn read_values(file: &str) -> std::io::Result<Vec<f64>> {
    let bytes = std::fs::read(file)?;
    let (words, _) = bytes.as_chunks();
    Ok(words.iter().copied().map(f64::from_ne_bytes).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let start;
    let results: Vec<f64> = match &arguments[..] {
        [job, file] if job == "allan" => {
            let values = read_values(file)?;
            start = Instant::now();
            let curve = Analysis::new(Statistic::OverlappingAllan).of_values(&values, 1.0)?;
            curve
                .points()
                .iter()
                .map(|point| point.deviation())
                .collect()
        }
        [job, minutes] if job == "tide" => {
            start = Instant::now();
            let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
            let first = UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?;
            let mut values = vec![0.0; minutes.parse()?];
            for (minute, value) in values.iter_mut().enumerate() {
                *value = tide
                    .at(first.plus_seconds(60.0 * minute as f64)?)?
                    .nm_per_s2();
            }
            values
        }
        [job, file, cycle_s] if job == "fit" => {
            let cycle_s: f64 = cycle_s.parse()?;
            let mut readings = Vec::new();
            for (row, microgal) in read_values(file)?.into_iter().enumerate() {
                let time = UtcTime::from_unix_seconds(row as f64 * cycle_s)?;
                readings.push(Reading::new(time, Acceleration::from_microgal(microgal))?);
            }
            start = Instant::now();
            let fit = NoiseFit::new(&readings, NoTide)?;
            vec![fit.white().value(), fit.walk().value()]
        }
        _ => return Err(USAGE.into()),
    };
    let seconds = start.elapsed().as_secs_f64();
    let numbers: Vec<String> = [seconds]
        .iter()
        .chain(&results)
        .map(f64::to_string)
        .collect();
    println!("{}", numbers.join(" "));
    Ok(())
}
