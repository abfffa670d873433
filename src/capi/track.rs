//! A record's estimates behind a handle, which can then give its means.

use core::ops::Range;

use super::boundary::{AtomgravStatus, Out, free, guarded, shared};
use super::estimator::{AtomgravEstimate, AtomgravEstimator};
use super::readings::{attach, readings};
use super::tide::AtomgravTide;
use crate::error::Error;
use crate::track::{Mean, Means, Track};
use crate::units::{Reading, UtcTime};

/// The estimates for a whole record.
pub struct AtomgravTrack(pub(super) Track);

/// The mean of gravity over an interval, with the control input taken out.
#[repr(C)]
pub struct AtomgravMean {
    pub start_unix_s: f64,
    pub end_unix_s: f64,
    /// NaN, as is its sigma, if no reading in the interval was used.
    pub corrected_ugal: f64,
    /// The standard error from noise. That of the estimates over sqrt(readings) is far too small.
    pub sigma_ugal: f64,
    /// How many readings in the interval were used.
    pub readings: u64,
}

impl AtomgravMean {
    fn new(interval: Range<UtcTime>, mean: Option<Mean>) -> Self {
        Self {
            start_unix_s: interval.start.unix_seconds(),
            end_unix_s: interval.end.unix_seconds(),
            corrected_ugal: mean.map_or(f64::NAN, |mean| mean.gravity().microgal()),
            sigma_ugal: mean.map_or(f64::NAN, |mean| mean.sigma().microgal()),
            readings: mean.map_or(0, |mean| mean.readings()),
        }
    }
}

fn interval(start_unix_s: f64, end_unix_s: f64) -> Result<Range<UtcTime>, Error> {
    Ok(UtcTime::from_unix_seconds(start_unix_s)?..UtcTime::from_unix_seconds(end_unix_s)?)
}

/// Makes the track of `count` readings: smoothed, as means need it, unless `smooth` is 0. `sigmas_ugal`
/// and `known_effects_ugal` are as for `atomgrav_estimator_push_with_sigma`, and either may be null.
/// NaN in any array but the times makes a missing reading. The estimator only lends its settings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_new(
    estimator: *const AtomgravEstimator,
    unix_times_s: *const f64,
    gravity_ugal: *const f64,
    sigmas_ugal: *const f64,
    known_effects_ugal: *const f64,
    count: usize,
    smooth: i32,
    track: *mut *mut AtomgravTrack,
) -> AtomgravStatus {
    guarded(|| {
        let out = unsafe { Out::new("track", track, 1) }?;
        let mut estimator = unsafe { shared("estimator", estimator) }?.0.clone();
        let mut all = unsafe { readings(unix_times_s, gravity_ugal, count) }?;
        unsafe { attach(&mut all, "sigmas_ugal", sigmas_ugal, Reading::with_sigma) }?;
        unsafe {
            attach(
                &mut all,
                "known_effects_ugal",
                known_effects_ugal,
                Reading::plus_effect,
            )
        }?;
        out.set_handle(AtomgravTrack(match smooth {
            0 => estimator.filter_record(&all),
            _ => estimator.smooth_record(&all),
        }?));
        Ok(())
    })
}

/// Frees a track. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_free(track: *mut AtomgravTrack) {
    unsafe { free(track) }
}

/// Writes the estimate for each of the track's readings, and their number to `length`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_estimates(
    track: *const AtomgravTrack,
    estimates: *mut AtomgravEstimate,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| {
        let all = unsafe { shared("track", track) }?.0.estimates().iter();
        let length = unsafe { Out::new("length", length, 1) }?;
        unsafe { Out::new("estimates", estimates, capacity) }?
            .fill_counted(all.map(Some).map(AtomgravEstimate::new), length)
    })
}

/// Writes 1 if the record ends in a disturbance or an unconfirmed step, which puts its last estimates in
/// doubt, and otherwise 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_is_unsettled(
    track: *const AtomgravTrack,
    is_unsettled: *mut i32,
) -> AtomgravStatus {
    guarded(|| {
        let answer = unsafe { shared("track", track) }?.0.is_unsettled();
        unsafe { Out::new("is_unsettled", is_unsettled, 1) }?.set(answer.into());
        Ok(())
    })
}

/// Writes a smoothed track's mean over an interval, through gaps and steps. An interval in which no
/// reading was used is `ATOMGRAV_ERROR_RECORD`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_mean(
    track: *const AtomgravTrack,
    start_unix_s: f64,
    end_unix_s: f64,
    mean: *mut AtomgravMean,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravTrack(track) = unsafe { shared("track", track) }?;
        let out = unsafe { Out::new("mean", mean, 1) }?;
        let interval = interval(start_unix_s, end_unix_s)?;
        let mean = track.mean(interval.clone())?;
        out.set(AtomgravMean::new(interval, Some(mean)));
        Ok(())
    })
}

/// Writes a smoothed track's means over intervals that start at multiples of `interval_s` in Unix
/// time, and their number to `length`. A capacity of 0 asks for the length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_means(
    track: *const AtomgravTrack,
    interval_s: f64,
    means: *mut AtomgravMean,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    unsafe {
        write_means(
            track,
            |track| track.means(interval_s),
            means,
            capacity,
            length,
        )
    }
}

/// As `atomgrav_track_means`, each of its own interval's readings alone. These keep a short change
/// whole, which the smoother flattens.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_plain_means(
    track: *const AtomgravTrack,
    interval_s: f64,
    means: *mut AtomgravMean,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    let plain = |track: &Track| Ok(track.means(interval_s)?.plain());
    unsafe { write_means(track, plain, means, capacity, length) }
}

unsafe fn write_means(
    track: *const AtomgravTrack,
    means_of: impl FnOnce(&Track) -> Result<Means, Error>,
    means: *mut AtomgravMean,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravTrack(track) = unsafe { shared("track", track) }?;
        let out = unsafe { Out::new("means", means, capacity) }?;
        let length = unsafe { Out::new("length", length, 1) }?;
        let means = means_of(track)?;
        out.require_room(means.regular().count(), length)?;
        out.fill(
            means
                .regular()
                .map(|(interval, mean)| AtomgravMean::new(interval, mean)),
        );
        Ok(())
    })
}

/// The plain mean of one window of time, less that of another.
#[repr(C)]
pub struct AtomgravChange {
    pub difference_ugal: f64,
    /// How much such a difference varies by itself in this record. Compare the change with this.
    pub sigma_ugal: f64,
    /// The standard error from white noise alone.
    pub noise_ugal: f64,
    /// At how many other places in the record the windows were tried. It is 0 if the record has too little room,
    /// and sigma then rests on the fitted random walk.
    pub placements: u64,
}

/// Writes how much gravity changed from the window before to the window after. The track must be smoothed, and
/// the windows must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_measure_change(
    track: *const AtomgravTrack,
    before_start_unix_s: f64,
    before_end_unix_s: f64,
    after_start_unix_s: f64,
    after_end_unix_s: f64,
    change: *mut AtomgravChange,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravTrack(track) = unsafe { shared("track", track) }?;
        let out = unsafe { Out::new("change", change, 1) }?;
        let before = interval(before_start_unix_s, before_end_unix_s)?;
        let change = track.change(before, interval(after_start_unix_s, after_end_unix_s)?)?;
        out.set(AtomgravChange {
            difference_ugal: change.difference().microgal(),
            sigma_ugal: change.sigma().microgal(),
            noise_ugal: change.noise().microgal(),
            placements: change.placements() as u64,
        });
        Ok(())
    })
}

/// As `atomgrav_track_measure_change`, for the difference and its sigma alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_change(
    track: *const AtomgravTrack,
    before_start_unix_s: f64,
    before_end_unix_s: f64,
    after_start_unix_s: f64,
    after_end_unix_s: f64,
    difference_ugal: *mut f64,
    sigma_ugal: *mut f64,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravTrack(track) = unsafe { shared("track", track) }?;
        let difference = unsafe { Out::new("difference_ugal", difference_ugal, 1) }?;
        let sigma = unsafe { Out::new("sigma_ugal", sigma_ugal, 1) }?;
        let before = interval(before_start_unix_s, before_end_unix_s)?;
        let change = track.change(before, interval(after_start_unix_s, after_end_unix_s)?)?;
        difference.set(change.difference().microgal());
        sigma.set(change.sigma().microgal());
        Ok(())
    })
}

/// Makes a live estimator that carries on after a track's last reading, with all that the record
/// taught. The tide must be the one that the track was made with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_from_track(
    track: *const AtomgravTrack,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravTrack(track) = unsafe { shared("track", track) }?;
        let out = unsafe { Out::new("estimator", estimator, 1) }?;
        let control = unsafe { shared("tide", tide) }?.control()?;
        out.set_handle(AtomgravEstimator(track.to_live(control)?));
        Ok(())
    })
}
