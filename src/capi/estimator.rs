//! The live estimator and its checkpoints.

use super::boundary::{AtomgravStatus, Failure, Out, array, exclusive, free, guarded, shared};
use super::tide::{AtomgravTide, Control};
use crate::checkpoint::Checkpoint;
use crate::error::Error;
use crate::estimator::{Estimate, Estimator, Status};
use crate::noise::Noise;
use crate::qpn::Interferometer;
use crate::screen::Gate;
use crate::screen::check::NoiseVerdict;
use crate::units::{Acceleration, Reading, UtcTime};

/// The reading was used.
pub const ATOMGRAV_READING_OK: i32 = 0;
/// The gate left the reading out.
pub const ATOMGRAV_READING_OUTLIER: i32 = 1;
/// The reading had no value.
pub const ATOMGRAV_READING_MISSING: i32 = 2;
/// The reading was used, and the estimator started again because the level had jumped.
pub const ATOMGRAV_READING_STEP: i32 = 3;

/// There are too few readings to tell, or this is the QPN recursion.
pub const ATOMGRAV_NOISE_UNKNOWN: i32 = 0;
/// The readings are as noisy as the model says.
pub const ATOMGRAV_NOISE_FITS: i32 = 1;
/// The readings are noisier than the model: sigma is too small.
pub const ATOMGRAV_NOISE_NOISIER: i32 = 2;
/// The readings are quieter than the model: sigma is larger than it need be.
pub const ATOMGRAV_NOISE_QUIETER: i32 = 3;

/// Turns readings into estimates of gravity.
pub struct AtomgravEstimator(pub(super) Estimator<Control>);

/// Gravity at the time of one reading.
#[repr(C)]
pub struct AtomgravEstimate {
    /// Tide included. NaN, as are the next three, while every reading so far has been missing.
    pub gravity_ugal: f64,
    /// With the control input taken out.
    pub corrected_ugal: f64,
    /// The tide, plus the reading's known effect.
    pub control_ugal: f64,
    /// The standard error from noise. NaN for the QPN recursion.
    pub sigma_ugal: f64,
    /// An `ATOMGRAV_READING_...`.
    pub status: i32,
    /// 1 while the QPN recursion is still gathering its prior, and otherwise 0.
    pub is_lead_in: i32,
}

impl AtomgravEstimate {
    pub(super) fn new(estimate: Option<&Estimate>) -> Self {
        let microgal = |value: Option<Acceleration>| value.map_or(f64::NAN, Acceleration::microgal);
        Self {
            gravity_ugal: microgal(estimate.map(Estimate::gravity)),
            corrected_ugal: microgal(estimate.map(Estimate::corrected_gravity)),
            control_ugal: microgal(estimate.map(Estimate::control)),
            sigma_ugal: microgal(estimate.and_then(Estimate::sigma)),
            status: match estimate.map_or(Status::Missing, Estimate::status) {
                Status::Ok => ATOMGRAV_READING_OK,
                Status::Outlier => ATOMGRAV_READING_OUTLIER,
                Status::Missing => ATOMGRAV_READING_MISSING,
                Status::Step => ATOMGRAV_READING_STEP,
            },
            is_lead_in: estimate.is_some_and(Estimate::is_lead_in).into(),
        }
    }
}

unsafe fn make(
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
    build: impl FnOnce(Control) -> Result<Estimator<Control>, Error>,
) -> AtomgravStatus {
    guarded(|| {
        let out = unsafe { Out::new("estimator", estimator, 1) }?;
        out.set_handle(AtomgravEstimator(build(
            unsafe { shared("tide", tide) }?.control()?,
        )?));
        Ok(())
    })
}

/// Makes the calibrated recursion, with the gate on. `white` is in uGal/sqrt(Hz) and `walk` in
/// uGal/sqrt(s). `scatter_ugal` is that of single readings, or 0 to have the gate learn it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_calibrated(
    white: f64,
    walk: f64,
    scatter_ugal: f64,
    cycle_s: f64,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    let build = |control| {
        let mut noise = Noise::from_levels(white, walk, cycle_s)?;
        if scatter_ugal != 0.0 {
            noise = noise.with_scatter(Acceleration::from_microgal(scatter_ugal))?;
        }
        Ok(Estimator::calibrated(noise, control))
    };
    unsafe { make(tide, estimator, build) }
}

/// Makes the paper's QPN recursion, with the gate off. The wavelength of rubidium 87 is 780.241e-9 m.
/// The prior is gravity at the first reading, tide included; the variance is that of tide-free readings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_qpn(
    wavelength_m: f64,
    interrogation_time_s: f64,
    atoms: f64,
    cycle_s: f64,
    prior_ugal: f64,
    reading_variance_ugal2: f64,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    let build = |control| {
        let noise = Interferometer::from_wavelength(wavelength_m, interrogation_time_s, atoms)?
            .projection_noise(cycle_s)?;
        Estimator::qpn(
            noise,
            Acceleration::from_microgal(prior_ugal),
            reading_variance_ugal2,
            control,
        )
    };
    unsafe { make(tide, estimator, build) }
}

/// As `atomgrav_estimator_new_qpn`, with the prior and variance taken from the first `lead_in` readings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_qpn_with_lead_in(
    wavelength_m: f64,
    interrogation_time_s: f64,
    atoms: f64,
    cycle_s: f64,
    lead_in: usize,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    let build = |control| {
        let noise = Interferometer::from_wavelength(wavelength_m, interrogation_time_s, atoms)?
            .projection_noise(cycle_s)?;
        Estimator::qpn_with_lead_in(noise, lead_in, control)
    };
    unsafe { make(tide, estimator, build) }
}

/// Frees an estimator. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_free(estimator: *mut AtomgravEstimator) {
    unsafe { free(estimator) }
}

/// Sets the outlier gate. The usual settings are 5 standard deviations and 1800 s; a threshold of 0
/// turns it off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_set_gate(
    estimator: *mut AtomgravEstimator,
    threshold: f64,
    patience_s: f64,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        let gate = || {
            Gate::default()
                .with_threshold(threshold)?
                .with_patience_s(patience_s)
        };
        *estimator = estimator
            .clone()
            .with_gate((threshold != 0.0).then(gate).transpose()?);
        Ok(())
    })
}

unsafe fn push(
    estimator: *mut AtomgravEstimator,
    reading: Result<Reading, Error>,
    estimate: *mut AtomgravEstimate,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        let out = unsafe { Out::new("estimate", estimate, 1) }?;
        out.set(AtomgravEstimate::new(
            estimator.push_reading(reading?)?.as_ref(),
        ));
        Ok(())
    })
}

/// Takes a reading, and writes the estimate for its time. `known_effect_ugal` is what pressure, tilt
/// and the like did to the reading, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_push(
    estimator: *mut AtomgravEstimator,
    unix_time_s: f64,
    gravity_ugal: f64,
    known_effect_ugal: f64,
    estimate: *mut AtomgravEstimate,
) -> AtomgravStatus {
    let [gravity, effect] = [gravity_ugal, known_effect_ugal].map(Acceleration::from_microgal);
    let reading = UtcTime::from_unix_seconds(unix_time_s)
        .and_then(|time| Reading::new(time, gravity)?.plus_effect(effect));
    unsafe { push(estimator, reading, estimate) }
}

/// Takes a cycle that gave no value, and writes the forecast for its time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_push_missing(
    estimator: *mut AtomgravEstimator,
    unix_time_s: f64,
    estimate: *mut AtomgravEstimate,
) -> AtomgravStatus {
    unsafe {
        push(
            estimator,
            UtcTime::from_unix_seconds(unix_time_s).map(Reading::missing),
            estimate,
        )
    }
}

/// Writes the time of the last reading, which the next must follow, or NaN if there has been none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_last_time(
    estimator: *const AtomgravEstimator,
    unix_time_s: *mut f64,
) -> AtomgravStatus {
    guarded(|| {
        let last = unsafe { shared("estimator", estimator) }?.0.last_time();
        unsafe { Out::new("unix_time_s", unix_time_s, 1) }?
            .set(last.map_or(f64::NAN, UtcTime::unix_seconds));
        Ok(())
    })
}

/// Writes whether the noise model still fits, as an `ATOMGRAV_NOISE_...`, and the observed over the
/// modelled variance, or NaN if that is unknown.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_noise_check(
    estimator: *const AtomgravEstimator,
    verdict: *mut i32,
    variance_ratio: *mut f64,
) -> AtomgravStatus {
    guarded(|| {
        let check = unsafe { shared("estimator", estimator) }?.0.noise_check();
        let (verdict, ratio) = unsafe {
            (
                Out::new("verdict", verdict, 1)?,
                Out::new("variance_ratio", variance_ratio, 1)?,
            )
        };
        verdict.set(match check.map(|check| check.verdict()) {
            None => ATOMGRAV_NOISE_UNKNOWN,
            Some(NoiseVerdict::Fits) => ATOMGRAV_NOISE_FITS,
            Some(NoiseVerdict::Noisier) => ATOMGRAV_NOISE_NOISIER,
            Some(NoiseVerdict::Quieter) => ATOMGRAV_NOISE_QUIETER,
        });
        ratio.set(check.map_or(f64::NAN, |check| check.variance_ratio()));
        Ok(())
    })
}

/// Writes a checkpoint to `bytes`, and its length to `length`. In this release 3072 bytes are enough;
/// a capacity of 0 asks for the length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_checkpoint(
    estimator: *const AtomgravEstimator,
    bytes: *mut u8,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| {
        let checkpoint = unsafe { shared("estimator", estimator) }?.0.checkpoint();
        let (bytes, length) = unsafe {
            (
                Out::new("bytes", bytes, capacity)?,
                Out::new("length", length, 1)?,
            )
        };
        bytes.fill_counted(checkpoint.as_bytes().iter().copied(), length)
    })
}

/// Carries on from a checkpoint of an estimator that was set up like this one, in C or in Rust.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_restore(
    estimator: *mut AtomgravEstimator,
    bytes: *const u8,
    length: usize,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        let checkpoint = Checkpoint::from_bytes(&unsafe { array("bytes", bytes, length) }?)?;
        estimator.restore(&checkpoint).map_err(Failure::from)
    })
}
