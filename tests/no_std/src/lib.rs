//! Runs both recursions with the Earth tide, with neither std nor an allocator. `main.c` calls it.
#![no_std]

use atomgrav::tide::{ControlInput, EarthTide, Station};
use atomgrav::{Acceleration, Error, Estimator, Interferometer, Noise, UtcTime};

const GRAVITY_UGAL: f64 = 978_800_000.0;

/// The worse of the two errors after a day of readings that swing 30 µGal about the truth.
fn run() -> Result<f64, Error> {
    let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
    let projection = Interferometer::rubidium_87(0.082, 1e6)?.projection_noise(5.7)?;
    let estimators = [
        Estimator::calibrated(Noise::from_levels(67.0, 0.06, 5.7)?, tide.clone()),
        Estimator::qpn_with_lead_in(projection, 100, tide.clone())?,
    ];
    let mut worst = 0f64;
    for mut estimator in estimators {
        let mut error = f64::INFINITY;
        for n in 0..15_000 {
            let time = UtcTime::from_unix_seconds(1.6e9 + 5.7 * f64::from(n))?;
            let swing = if n % 2 == 0 { 30.0 } else { -30.0 };
            let estimate = estimator.push(
                time,
                Acceleration::from_microgal(GRAVITY_UGAL + swing) + tide.at(time)?,
            )?;
            error = estimate.corrected_gravity().microgal() - GRAVITY_UGAL;
            if n == 7000 {
                estimator = Estimator::from_checkpoint(&estimator.checkpoint(), tide.clone())?;
            }
        }
        worst = worst.max(error.abs());
    }
    Ok(worst)
}

/// In µGal; infinite if a call failed.
#[unsafe(no_mangle)]
pub extern "C" fn worst_error_ugal() -> f64 {
    run().unwrap_or(f64::INFINITY)
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
