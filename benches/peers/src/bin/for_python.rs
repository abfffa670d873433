//! atomgrav's side of `python_peers.py`: prints the seconds that a job took, then its results.

use std::error::Error;
use std::time::Instant;

use atomgrav::UtcTime;
use atomgrav::allan::{Analysis, Statistic};
use atomgrav::tide::{ControlInput, EarthTide, Station};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let start;
    let results: Vec<f64> = match &arguments[..] {
        [job, file] if job == "allan" => {
            let bytes = std::fs::read(file)?;
            let values: Vec<f64> = bytes
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(f64::from_ne_bytes)
                .collect();
            drop(bytes);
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
        _ => return Err("usage: for_python allan FILE | for_python tide MINUTES".into()),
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
