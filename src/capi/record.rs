//! Whole records as arrays: the fit, the filter and smoother, and Allan deviations.

use std::vec::Vec;

use super::boundary::{AtomgravStatus, Failure, Out, exclusive, guarded, shared};
use super::estimator::{AtomgravEstimate, AtomgravEstimator};
use super::readings::readings;
use super::tide::{AtomgravTide, Control};
use crate::allan::{Analysis, Statistic};
use crate::error::Error;
use crate::estimator::Estimator;
use crate::fit::NoiseFit;
use crate::tide::ControlInput;
use crate::track::Track;
use crate::units::{Reading, typical_cycle_s};

/// The overlapping Allan deviation.
pub const ATOMGRAV_STATISTIC_OADEV: i32 = 0;
/// The Allan deviation.
pub const ATOMGRAV_STATISTIC_ADEV: i32 = 1;
/// The modified Allan deviation.
pub const ATOMGRAV_STATISTIC_MDEV: i32 = 2;
/// The overlapping Hadamard deviation.
pub const ATOMGRAV_STATISTIC_OHDEV: i32 = 3;

/// A record's noise, with 95 % intervals. A lower end of 0 means that the level is unresolved; the
/// value is then one that the record cannot rule out.
#[repr(C)]
pub struct AtomgravNoiseFit {
    /// uGal/sqrt(Hz).
    pub white: f64,
    pub white_lower: f64,
    pub white_upper: f64,
    /// uGal/sqrt(s).
    pub walk: f64,
    pub walk_lower: f64,
    pub walk_upper: f64,
    /// The standard deviation of single readings.
    pub scatter_ugal: f64,
    pub cycle_s: f64,
    /// The length of the means that were fitted.
    pub averaging_s: f64,
}

/// A deviation with its 68.3 % interval. A tau that the record cannot support has 0 terms, and NaN
/// for the three values.
#[repr(C)]
pub struct AtomgravAllanPoint {
    pub tau_s: f64,
    pub deviation_ugal: f64,
    pub lower_ugal: f64,
    pub upper_ugal: f64,
    pub terms: u64,
}

fn cycle_or_typical(cycle_s: f64, readings: &[Reading]) -> Result<f64, Error> {
    if cycle_s == 0.0 {
        typical_cycle_s(readings)
    } else {
        Ok(cycle_s)
    }
}

/// Fits the noise of `count` readings, in which NaN is a missing one. A cycle of 0 is taken from the times.
/// Prefer `atomgrav_fit_noise_checked`, which says when a short record may have misled the fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_fit_noise(
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    cycle_s: f64,
    tide: *const AtomgravTide,
    fit: *mut AtomgravNoiseFit,
) -> AtomgravStatus {
    unsafe {
        atomgrav_fit_noise_checked(
            unix_times_s,
            gravity_ugal,
            count,
            cycle_s,
            tide,
            fit,
            &mut 0,
        )
    }
}

/// As `atomgrav_fit_noise`, and writes 1 if the record is long enough to show that its noise is white
/// at the scale fitted. If it is 0 and shots are correlated, the white level and every sigma that
/// follows from it can be far too small.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_fit_noise_checked(
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    cycle_s: f64,
    tide: *const AtomgravTide,
    fit: *mut AtomgravNoiseFit,
    is_scale_confirmed: *mut i32,
) -> AtomgravStatus {
    guarded(|| {
        let out = unsafe { Out::new("fit", fit, 1) }?;
        let is_confirmed = unsafe { Out::new("is_scale_confirmed", is_scale_confirmed, 1) }?;
        let control = unsafe { shared("tide", tide) }?.control()?;
        let readings = unsafe { readings(unix_times_s, gravity_ugal, count) }?;
        let fit = NoiseFit::with_cycle(&readings, cycle_or_typical(cycle_s, &readings)?, control)?;
        is_confirmed.set(fit.is_scale_confirmed().into());
        out.set(AtomgravNoiseFit {
            white: fit.white().value(),
            white_lower: fit.white().lower(),
            white_upper: fit.white().upper(),
            walk: fit.walk().value(),
            walk_lower: fit.walk().lower(),
            walk_upper: fit.walk().upper(),
            scatter_ugal: fit.scatter().microgal(),
            cycle_s: fit.noise().cycle_s(),
            averaging_s: fit.averaging_s(),
        });
        Ok(())
    })
}

unsafe fn run_over(
    run: fn(&mut Estimator<Control>, &[Reading]) -> Result<Track, Error>,
    estimator: *mut AtomgravEstimator,
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    estimates: *mut AtomgravEstimate,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        let out = unsafe { Out::new("estimates", estimates, count) }?;
        let track = run(estimator, &unsafe {
            readings(unix_times_s, gravity_ugal, count)
        }?)?;
        out.fill(
            track
                .estimates()
                .iter()
                .map(Some)
                .map(AtomgravEstimate::new),
        );
        Ok(())
    })
}

/// Writes the causal estimate for each of `count` readings, in which NaN is a missing one. The
/// estimator lends its settings, and is not changed. `atomgrav_track_new` also keeps the doubts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_filter_record(
    estimator: *mut AtomgravEstimator,
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    estimates: *mut AtomgravEstimate,
) -> AtomgravStatus {
    unsafe {
        run_over(
            Estimator::filter_record,
            estimator,
            unix_times_s,
            gravity_ugal,
            count,
            estimates,
        )
    }
}

/// As `atomgrav_filter_record`, with estimates that each use the whole record. It needs the
/// adaptive or the calibrated recursion.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_smooth_record(
    estimator: *mut AtomgravEstimator,
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    estimates: *mut AtomgravEstimate,
) -> AtomgravStatus {
    unsafe {
        run_over(
            Estimator::smooth_record,
            estimator,
            unix_times_s,
            gravity_ugal,
            count,
            estimates,
        )
    }
}

/// Writes an `ATOMGRAV_STATISTIC_...` of `count` readings less the tide, at octave tau, and the number
/// of points to `length`; 64 are enough. NaN is a missing reading, and a cycle of 0 is taken from the times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_allan_deviation(
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    count: usize,
    cycle_s: f64,
    tide: *const AtomgravTide,
    statistic: i32,
    points: *mut AtomgravAllanPoint,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| {
        let (out, length) = unsafe {
            (
                Out::new("points", points, capacity)?,
                Out::new("length", length, 1)?,
            )
        };
        let mut control = unsafe { shared("tide", tide) }?.control()?;
        let analysis = Analysis::new(match statistic {
            ATOMGRAV_STATISTIC_OADEV => Statistic::OverlappingAllan,
            ATOMGRAV_STATISTIC_ADEV => Statistic::Allan,
            ATOMGRAV_STATISTIC_MDEV => Statistic::ModifiedAllan,
            ATOMGRAV_STATISTIC_OHDEV => Statistic::OverlappingHadamard,
            other => return Err(Failure::unknown("statistic", other)),
        });
        let mut readings = unsafe { readings(unix_times_s, gravity_ugal, count) }?;
        for reading in &mut readings {
            *reading = control.attach_to(*reading)?;
        }
        let curve = analysis.of_readings(&readings, cycle_or_typical(cycle_s, &readings)?)?;

        let point =
            |tau_s, [deviation_ugal, lower_ugal, upper_ugal]: [f64; 3], terms| AtomgravAllanPoint {
                tau_s,
                deviation_ugal,
                lower_ugal,
                upper_ugal,
                terms,
            };
        let found = curve
            .points()
            .iter()
            .map(|p| point(p.tau_s(), [p.deviation(), p.lower(), p.upper()], p.terms()));
        let unsupported = curve
            .unsupported()
            .iter()
            .map(|tau| point(tau.tau_s(), [f64::NAN; 3], 0));
        let mut all: Vec<_> = found.chain(unsupported).collect();
        all.sort_by(|a, b| a.tau_s.total_cmp(&b.tau_s));
        out.fill_counted(all.into_iter(), length)
    })
}
