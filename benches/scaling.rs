//! Time and peak memory of the fit and the smoother, at a million readings and at ten million.

use std::time::Instant;

use atomgrav::fit::NoiseFit;
use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, Station};
use atomgrav::{Error, Estimator, Noise};

/// Runs `job`, and prints its time and, on Linux, the process's peak memory while it ran.
fn measure<T>(name: &str, readings: usize, job: impl FnOnce() -> T) -> T {
    let has_reset_peak = std::fs::write("/proc/self/clear_refs", "5").is_ok();
    let start = Instant::now();
    let result = job();
    let seconds = start.elapsed().as_secs_f64();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .filter(|_| has_reset_peak);
    println!(
        "{name} of {readings} readings: {seconds:.2} s, peak memory {}",
        peak.map_or("unknown", str::trim)
    );
    result
}

fn main() -> Result<(), Error> {
    let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
    for count in [1_000_000, 10_000_000] {
        let mut readings = Vec::with_capacity(count);
        for simulated in
            Simulation::new(Noise::from_levels(67.0, 0.06, 5.7)?, count).run(tide.clone())
        {
            readings.push(simulated?.reading());
        }
        let fit = measure("fit", count, || NoiseFit::new(&readings, tide.clone()))?;
        let mut estimator = Estimator::calibrated(fit.noise(), tide.clone());
        measure("smoothing", count, || estimator.smooth_record(&readings))?;
    }
    Ok(())
}
