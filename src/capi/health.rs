//! What a live estimator can say of itself.

use super::boundary::{AtomgravStatus, Out, guarded, shared};
use super::estimator::AtomgravEstimator;
use crate::estimator::NoiseVerdict;
use crate::units::UtcTime;

/// There are too few readings to tell, or this is not the calibrated recursion.
pub const ATOMGRAV_NOISE_UNKNOWN: i32 = 0;
/// The readings are as noisy as the model says.
pub const ATOMGRAV_NOISE_FITS: i32 = 1;
/// The readings are noisier than the model: sigma is too small.
pub const ATOMGRAV_NOISE_NOISIER: i32 = 2;
/// The readings are quieter than the model: sigma is larger than it need be.
pub const ATOMGRAV_NOISE_QUIETER: i32 = 3;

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

/// Writes the white level (uGal/sqrt(Hz)) and the walk (uGal/sqrt(s)) that the estimator was given, or
/// that the adaptive one now believes. Until its estimates have a sigma, that is a guess.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_noise(
    estimator: *const AtomgravEstimator,
    white: *mut f64,
    walk: *mut f64,
) -> AtomgravStatus {
    guarded(|| {
        let noise = unsafe { shared("estimator", estimator) }?.0.noise();
        let (white, walk) = unsafe { (Out::new("white", white, 1)?, Out::new("walk", walk, 1)?) };
        white.set(noise.white());
        walk.set(noise.walk());
        Ok(())
    })
}

/// Writes 1 while the readings are in a disturbance or may yet prove to be a step, and otherwise 0. Until that
/// is settled, sigma may not cover the error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_is_unsettled(
    estimator: *const AtomgravEstimator,
    is_unsettled: *mut i32,
) -> AtomgravStatus {
    guarded(|| {
        let answer = unsafe { shared("estimator", estimator) }?.0.is_unsettled();
        unsafe { Out::new("is_unsettled", is_unsettled, 1) }?.set(answer.into());
        Ok(())
    })
}

/// Fails with `ATOMGRAV_ERROR_VALUE` if the time stamps so far contradict the cycle that was stated,
/// which makes sigma wrong.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_check_cycle(
    estimator: *const AtomgravEstimator,
) -> AtomgravStatus {
    guarded(|| Ok(unsafe { shared("estimator", estimator) }?.0.check_cycle()?))
}
