//! What a record says about itself: its noise, and whether it holds the tide.

mod epochs;
mod gains;
mod likelihood;
mod noise_fit;
mod scale;
mod search;
mod site;
mod steadiness;
mod tide_check;
mod tide_scale;

pub use noise_fit::{FittedLevel, NoiseFit};
pub use site::{
    FittedGroup, FittedValue, SiteAnalysis, SiteError, SiteFit, SiteFitBuilder, SiteResidual,
};
pub use steadiness::Steadiness;
pub use tide_check::{TideCheck, TideChecker, TideVerdict};

use crate::error::Error;
use crate::estimator::Estimator;
use crate::tide::ControlInput;
use crate::track::Track;
use crate::units::Reading;

/// Takes a record to smoothed estimates with σ, with nothing to tune: it fits the noise, leaves out
/// outliers, and keeps steps sharp.
///
/// ```
/// # #[cfg(feature = "simulate")] {
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Noise, fit};
///
/// let simulation = Simulation::new(Noise::from_levels(67.0, 0.06, 5.7)?, 30_000);
/// let readings: Vec<_> = simulation.run(NoTide).flatten().map(|s| s.reading()).collect();
///
/// let smoothed = fit::smooth_record(&readings, NoTide)?;
/// let middle = smoothed.track().estimates()[15_000];
/// assert!((1.5..2.2).contains(&middle.sigma().unwrap().microgal()));
/// # }
/// # Ok::<(), atomgrav::Error>(())
/// ```
///
/// # Errors
/// As [`NoiseFit::new`].
pub fn smooth_record(
    readings: &[Reading],
    mut control: impl ControlInput,
) -> Result<SmoothedRecord, Error> {
    let fit = NoiseFit::new(readings, &mut control)?;
    let track = Estimator::calibrated(fit.noise(), control).smooth_record(readings)?;
    Ok(SmoothedRecord { fit, track })
}

/// What [`smooth_record`] gives.
#[derive(Clone, Debug, PartialEq)]
pub struct SmoothedRecord {
    fit: NoiseFit,
    track: Track,
}

impl SmoothedRecord {
    /// The noise found.
    pub const fn fit(&self) -> &NoiseFit {
        &self.fit
    }

    /// The estimates.
    pub const fn track(&self) -> &Track {
        &self.track
    }
}
