//! Hourly means of a simulated AQG's daily files, beside the time that reading them takes.
//!
//! It runs 7 and 63 days, or the number given: `cargo bench --bench year -- 365` writes 1.5 GB.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use atomgrav::io::{RecordFiles, RecordOptions};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Estimator, Noise};

const CYCLE_S: f64 = 0.54;
const READINGS_A_DAY: usize = 160_000;

fn write_days(folder: &Path, days: usize, tide: EarthTide) -> Result<Vec<PathBuf>> {
    let noise = Noise::from_levels(95.0, 0.015, CYCLE_S)?;
    let mut simulated = Simulation::new(noise, days * READINGS_A_DAY).run(tide);
    let write_day = |day| {
        let path = folder.join(format!("{day}.csv"));
        let mut file = BufWriter::new(File::create(&path)?);
        writeln!(file, "unix_time_s,g_ugal")?;
        for simulated in simulated.by_ref().take(READINGS_A_DAY) {
            let reading = simulated?.reading();
            let microgal = reading.gravity().map_or(f64::NAN, |g| g.microgal());
            writeln!(file, "{:.2},{microgal:.1}", reading.time().unix_seconds())?;
        }
        file.flush()?;
        Ok(path)
    };
    (0..days).map(write_day).collect()
}

fn main() -> Result<()> {
    let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("year");
    let given = std::env::args().find_map(|argument| argument.parse().ok());
    for days in given.map_or(vec![7, 63], |days| vec![days]) {
        fs::create_dir_all(&folder)?;
        let paths = write_days(&folder, days, tide.clone())?;
        let readings = || {
            let rows = RecordFiles::open(&paths, &RecordOptions::default())?;
            anyhow::Ok(rows.flatten().map(|row| row.reading()))
        };
        let start = Instant::now();
        let count = readings()?.count();
        let reading_s = start.elapsed().as_secs_f64();
        let means = Estimator::adaptive(CYCLE_S, tide.clone())?.means(readings()?, 3600.0)?;
        let means_s = start.elapsed().as_secs_f64() - reading_s;
        anyhow::ensure!(means.counts().total() == (days * READINGS_A_DAY) as u64);
        println!(
            "{count} readings: read in {reading_s:.2} s, and to hourly means in {means_s:.2} s"
        );
        fs::remove_dir_all(&folder)?;
    }
    Ok(())
}
