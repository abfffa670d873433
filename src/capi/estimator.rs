//! The live estimator: making it, setting it and feeding it.

use super::boundary::{AtomgravStatus, Failure, Out, exclusive, free, guarded, shared};
use super::readings::readings;
use super::tide::{AtomgravTide, Control};
use crate::error::Error;
use crate::estimator::{Estimate, Estimator, Status};
use crate::estimator::{Gate, Stamp};
use crate::noise::Noise;
use crate::qpn::Interferometer;
use crate::units::{Acceleration, Reading, UtcTime};

/// The reading was used.
pub const ATOMGRAV_READING_OK: i32 = 0;
/// The gate left the reading out.
pub const ATOMGRAV_READING_OUTLIER: i32 = 1;
/// The reading had no value.
pub const ATOMGRAV_READING_MISSING: i32 = 2;
/// The reading was used, and the estimator started again because the level had jumped.
pub const ATOMGRAV_READING_STEP: i32 = 3;

/// A reading is the value at its time stamp.
pub const ATOMGRAV_STAMP_INSTANT: i32 = 0;
/// It is the mean over the cycle that starts there.
pub const ATOMGRAV_STAMP_START: i32 = 1;
/// It is the mean over the cycle that is centred there.
pub const ATOMGRAV_STAMP_MIDDLE: i32 = 2;
/// It is the mean over the cycle that ends there.
pub const ATOMGRAV_STAMP_END: i32 = 3;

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
    /// The standard error from noise. NaN until the adaptive estimator has warmed up, and
    /// for the QPN recursion.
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

pub(super) unsafe fn make<E>(
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
    build: impl FnOnce(Control) -> Result<Estimator<Control>, E>,
) -> AtomgravStatus
where
    Failure: From<E>,
{
    guarded(|| {
        let out = unsafe { Out::new("estimator", estimator, 1) }?;
        out.set_handle(AtomgravEstimator(build(
            unsafe { shared("tide", tide) }?.control()?,
        )?));
        Ok(())
    })
}

fn noise(white: f64, walk: f64, scatter_ugal: f64, cycle_s: f64) -> Result<Noise, Error> {
    let noise = Noise::from_levels(white, walk, cycle_s)?;
    if scatter_ugal == 0.0 {
        return Ok(noise);
    }
    noise.with_scatter(Acceleration::from_microgal(scatter_ugal))
}

/// Makes the adaptive estimator, which measures the noise while it runs, with the gate on. It has a
/// sigma within 10 minutes, or 32 readings if longer; or at once after `atomgrav_estimator_set_noise`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_adaptive(
    cycle_s: f64,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    unsafe {
        make(tide, estimator, |control| {
            Estimator::adaptive(cycle_s, control)
        })
    }
}

/// Makes the estimator that the program and Python choose for these `count` readings, with the cycle
/// that their times show. It does not take the readings: give them to `atomgrav_track_new`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_for_record(
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    let build = |control| {
        let readings = unsafe { readings(unix_times_s, gravity_ugal, count) }?;
        Estimator::for_record(&readings, control).map_err(Failure::from)
    };
    unsafe { make(tide, estimator, build) }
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
        let noise = noise(white, walk, scatter_ugal, cycle_s)?;
        Ok::<_, Error>(Estimator::calibrated(noise, control))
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

/// Says what a reading's time stamp marks, as an `ATOMGRAV_STAMP_...`. Unless it is the instant, the
/// tide is averaged over the cycle, and means count the reading where it was measured.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_set_stamp(
    estimator: *mut AtomgravEstimator,
    stamp: i32,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        *estimator = estimator.clone().with_stamp(match stamp {
            ATOMGRAV_STAMP_INSTANT => Stamp::Instant,
            ATOMGRAV_STAMP_START => Stamp::Start,
            ATOMGRAV_STAMP_MIDDLE => Stamp::Middle,
            ATOMGRAV_STAMP_END => Stamp::End,
            other => return Err(Failure::unknown("stamp", other)),
        });
        Ok(())
    })
}

/// Gives an estimator a new noise and cycle, as for `atomgrav_estimator_new_calibrated`. It keeps its
/// estimate. The adaptive estimator goes on learning from this noise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_set_noise(
    estimator: *mut AtomgravEstimator,
    white: f64,
    walk: f64,
    scatter_ugal: f64,
    cycle_s: f64,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        estimator.set_noise(noise(white, walk, scatter_ugal, cycle_s)?);
        Ok(())
    })
}

/// Brings an estimator's tide up to date, such as with new pole coordinates. A change in the tide's
/// value looks to the estimator like a change in gravity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_set_tide(
    estimator: *mut AtomgravEstimator,
    tide: *const AtomgravTide,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        let control = unsafe { shared("tide", tide) }?.control()?;
        *estimator.control_input_mut() = control;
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

/// As `atomgrav_estimator_push`, with the instrument's sigma for this reading. The calibrated recursion
/// takes it as it stands, in place of its white noise, and the adaptive one as a relative weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_push_with_sigma(
    estimator: *mut AtomgravEstimator,
    unix_time_s: f64,
    gravity_ugal: f64,
    sigma_ugal: f64,
    known_effect_ugal: f64,
    estimate: *mut AtomgravEstimate,
) -> AtomgravStatus {
    let [gravity, sigma, effect] =
        [gravity_ugal, sigma_ugal, known_effect_ugal].map(Acceleration::from_microgal);
    let reading = UtcTime::from_unix_seconds(unix_time_s).and_then(|time| {
        Reading::new(time, gravity)?
            .with_sigma(sigma)?
            .plus_effect(effect)
    });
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
