//! What is in doubt about a result, and its steps.

#![allow(
    dead_code,
    reason = "the codes are for the header, and a test holds them to the library's"
)]

use std::collections::HashSet;
use std::ffi::c_char;
use std::vec::Vec;

use super::boundary::{AtomgravStatus, Failure, Out, array, guarded, shared, write_text};
use super::estimator::AtomgravEstimator;
use super::track::AtomgravTrack;
use crate::doubt::{Doubt, DoubtKind};
use crate::estimator::Step;
use crate::units::UtcTime;

/// Over 2 % of the readings were left out. The size is their share.
pub const ATOMGRAV_DOUBT_OUTLIERS: i32 = 1;
/// The gate is off, and wild readings were used. The size is their number, at least.
pub const ATOMGRAV_DOUBT_OUTLIERS_USED: i32 = 2;
/// The readings lean to one side, as outliers under the threshold make them. The size is their skewness.
pub const ATOMGRAV_DOUBT_SKEWED: i32 = 3;
/// Readings that repeat or lie on a line were left out. The size is their number.
pub const ATOMGRAV_DOUBT_FILLED: i32 = 4;
/// A stretch is too quiet to have been measured. The size is how many times quieter, at least.
pub const ATOMGRAV_DOUBT_TOO_QUIET: i32 = 5;
/// The readings drift. The size is in uGal a day.
pub const ATOMGRAV_DOUBT_DRIFT: i32 = 6;
/// The tide shows that the clock moved in a pause, or for one of whole hours cannot rule that out. The size is in hours.
pub const ATOMGRAV_DOUBT_CLOCK_SHIFT: i32 = 7;
/// A time stamp lies far from its neighbours. The size is that distance, in seconds.
pub const ATOMGRAV_DOUBT_WILD_STAMP: i32 = 8;
/// The readings lack the tide that is removed from them. The size is how many times they hold it.
pub const ATOMGRAV_DOUBT_NO_TIDE: i32 = 9;
/// They hold it at another scale, which is the size.
pub const ATOMGRAV_DOUBT_TIDE_SCALE: i32 = 10;
/// They hold the tide of another time. The size is the hours by which the stamps run ahead.
pub const ATOMGRAV_DOUBT_TIDE_OUT_OF_PHASE: i32 = 11;
/// The stamps contradict the cycle that was stated. The size is theirs, in seconds.
pub const ATOMGRAV_DOUBT_WRONG_CYCLE: i32 = 12;
/// The readings are noisier than the noise that was given. The size is the ratio of the variances.
pub const ATOMGRAV_DOUBT_NOISIER: i32 = 13;
/// The last readings lie in a disturbance, or after a step that is not yet confirmed. The size is
/// that of the step in uGal, or zero.
pub const ATOMGRAV_DOUBT_UNSETTLED: i32 = 14;
/// The noise that was given has no walk. The size is zero.
pub const ATOMGRAV_DOUBT_NO_WALK: i32 = 15;
/// A step is larger than any knock gives. The size is in uGal.
pub const ATOMGRAV_DOUBT_HUGE_STEP: i32 = 16;
/// The record ends within the QPN recursion's lead-in. The size is the number of readings used.
pub const ATOMGRAV_DOUBT_LEAD_IN: i32 = 17;
/// Every reading has the same value, which is the size, in uGal.
pub const ATOMGRAV_DOUBT_CONSTANT: i32 = 18;
/// The record is too short to show its noise well. The size is the number of readings used.
pub const ATOMGRAV_DOUBT_SHORT_RECORD: i32 = 19;
/// The record is too short or too noisy to show whether it holds the tide. The size is zero.
pub const ATOMGRAV_DOUBT_TIDE_UNCHECKED: i32 = 20;
/// The noise was fitted to a record too short to rule out correlated shots. The size is the number
/// of readings used.
pub const ATOMGRAV_DOUBT_SHORT_FIT: i32 = 21;
/// The record opens with readings at another level, which were left out. The size is their number.
pub const ATOMGRAV_DOUBT_FALSE_START: i32 = 22;
/// The model does not fit the readings in a span of time. The size is how far they leave it, in uGal.
pub const ATOMGRAV_DOUBT_MISFIT: i32 = 23;
/// Gravity changed smoothly in a span of time. The size is its furthest from the level before, in uGal.
pub const ATOMGRAV_DOUBT_CHANGED: i32 = 24;
/// The readings fall at random on two levels. The size is the lower, and the other size the upper, in uGal.
pub const ATOMGRAV_DOUBT_TWO_LEVELS: i32 = 25;
/// Part of the record has another cycle than an Allan curve takes. The size is that cycle, in seconds.
pub const ATOMGRAV_DOUBT_RATE_CHANGE: i32 = 26;
/// Steps were fitted near a regressor's changes, and may have taken its effect. The size is their number.
pub const ATOMGRAV_DOUBT_STEPS_NEAR_REGRESSOR: i32 = 27;
/// The wavelength has too few digits for an absolute value. The size is what half of the last is worth, in uGal.
pub const ATOMGRAV_DOUBT_ROUNDED_WAVELENGTH: i32 = 28;
/// The record opens in a disturbance, which would hide a step. The size is its length, in seconds.
pub const ATOMGRAV_DOUBT_DISTURBED_START: i32 = 29;

/// A reason not to trust a result as it stands. `atomgrav_doubt_text` says what to do.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct AtomgravDoubt {
    /// When it began, or else when it last showed. NaN before the first reading.
    pub unix_time_s: f64,
    /// In the unit that its kind gives.
    pub size: f64,
    /// The reading that it concerns, counted from 1, or 0.
    pub row: u64,
    /// An `ATOMGRAV_DOUBT_...`. Later releases may add some.
    pub kind: i32,
    /// 1 if it is only worth knowing, and 0 if it is a warning.
    pub is_notice: i32,
}

impl AtomgravDoubt {
    fn new(doubt: Doubt) -> Self {
        Self {
            unix_time_s: doubt.time().map_or(f64::NAN, UtcTime::unix_seconds),
            size: doubt.size(),
            row: doubt.row().unwrap_or(0),
            kind: doubt.kind() as i32,
            is_notice: doubt.kind().is_notice().into(),
        }
    }
}

/// A doubt with all that is known of it.
#[repr(C)]
pub struct AtomgravDoubtDetails {
    pub doubt: AtomgravDoubt,
    /// When it ended, for the kinds that have a span, such as `ATOMGRAV_DOUBT_CHANGED`. Otherwise NaN.
    pub end_unix_s: f64,
    /// For `ATOMGRAV_DOUBT_TWO_LEVELS`, the upper level in uGal. Otherwise NaN.
    pub other_size: f64,
}

impl AtomgravDoubtDetails {
    fn new(doubt: Doubt) -> Self {
        Self {
            doubt: AtomgravDoubt::new(doubt),
            end_unix_s: doubt.end().map_or(f64::NAN, UtcTime::unix_seconds),
            other_size: doubt.other_size().unwrap_or(f64::NAN),
        }
    }
}

/// A jump in gravity.
#[repr(C)]
pub struct AtomgravStep {
    /// The time of the first reading at the new level.
    pub unix_time_s: f64,
    pub size_ugal: f64,
    pub sigma_ugal: f64,
}

impl AtomgravStep {
    fn new(step: &Step) -> Self {
        Self {
            unix_time_s: step.time().unix_seconds(),
            size_ugal: step.size().microgal(),
            sigma_ugal: step.sigma().microgal(),
        }
    }
}

unsafe fn write_all<T>(
    found: impl Iterator<Item = T>,
    doubts: *mut T,
    capacity: usize,
    length: *mut usize,
) -> Result<(), Failure> {
    let length = unsafe { Out::new("length", length, 1) }?;
    unsafe { Out::new("doubts", doubts, capacity) }?
        .fill_counted(Vec::from_iter(found).into_iter(), length)
}

/// Programs have room for 32, so of the kinds that have a span only the first of each is written.
unsafe fn write_doubts(
    found: impl Iterator<Item = Doubt>,
    doubts: *mut AtomgravDoubt,
    capacity: usize,
    length: *mut usize,
) -> Result<(), Failure> {
    let mut seen = HashSet::new();
    let found = found.filter(|doubt| seen.insert(doubt.kind()) || doubt.end().is_none());
    unsafe { write_all(found.map(AtomgravDoubt::new), doubts, capacity, length) }
}

/// Writes what is in doubt after the readings so far, and the number of doubts to `length`. A clean
/// record has none, and 32 are enough in this release.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_doubts(
    estimator: *const AtomgravEstimator,
    doubts: *mut AtomgravDoubt,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| unsafe {
        write_doubts(
            shared("estimator", estimator)?.0.doubts(),
            doubts,
            capacity,
            length,
        )
    })
}

/// As `atomgrav_estimator_doubts`, for a whole record. It has only the first change of gravity and the first misfit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_doubts(
    track: *const AtomgravTrack,
    doubts: *mut AtomgravDoubt,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| unsafe {
        write_doubts(shared("track", track)?.0.doubts(), doubts, capacity, length)
    })
}

/// As `atomgrav_estimator_doubts`, with their details.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_doubt_details(
    estimator: *const AtomgravEstimator,
    doubts: *mut AtomgravDoubtDetails,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| unsafe {
        write_all(
            shared("estimator", estimator)?
                .0
                .doubts()
                .map(AtomgravDoubtDetails::new),
            doubts,
            capacity,
            length,
        )
    })
}

/// Writes all of a record's doubts with their details, every change of gravity included. A capacity of 0 asks for
/// the length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_doubt_details(
    track: *const AtomgravTrack,
    doubts: *mut AtomgravDoubtDetails,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| unsafe {
        write_all(
            shared("track", track)?
                .0
                .doubts()
                .map(AtomgravDoubtDetails::new),
            doubts,
            capacity,
            length,
        )
    })
}

/// Writes what was found and what to do, as UTF-8 that ends in a zero. Text that does not fit is cut;
/// 512 bytes are enough.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_doubt_text(
    doubt: *const AtomgravDoubt,
    text: *mut c_char,
    capacity: usize,
) -> AtomgravStatus {
    guarded(|| {
        let given = unsafe { array("doubt", doubt, 1) }?[0];
        let kind = DoubtKind::ALL
            .iter()
            .find(|&&kind| kind as i32 == given.kind);
        let kind = *kind.ok_or_else(|| Failure::unknown("doubt", given.kind))?;
        let doubt = Doubt::new(kind, given.size, given.unix_time_s).in_row(given.row);
        write_text(doubt, unsafe { Out::new("text", text, capacity) }?);
        Ok(())
    })
}

/// Writes a track's steps in order, and their number to `length`. A capacity of 0 asks for the length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_track_steps(
    track: *const AtomgravTrack,
    steps: *mut AtomgravStep,
    capacity: usize,
    length: *mut usize,
) -> AtomgravStatus {
    guarded(|| {
        let found = unsafe { shared("track", track) }?.0.steps().iter();
        let length = unsafe { Out::new("length", length, 1) }?;
        unsafe { Out::new("steps", steps, capacity) }?
            .fill_counted(found.map(AtomgravStep::new), length)
    })
}

/// Writes the last step and 1 to `has_step`, or only 0 to `has_step` if there has been none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_last_step(
    estimator: *const AtomgravEstimator,
    step: *mut AtomgravStep,
    has_step: *mut i32,
) -> AtomgravStatus {
    guarded(|| {
        let last = unsafe { shared("estimator", estimator) }?.0.last_step();
        let out = unsafe { Out::new("step", step, 1) }?;
        unsafe { Out::new("has_step", has_step, 1) }?.set(last.is_some().into());
        out.fill(last.as_ref().map(AtomgravStep::new));
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_headers_codes_are_the_librarys() {
        for kind in super::DoubtKind::ALL {
            let (name, code) = (kind.name().to_uppercase(), kind.code());
            let line = std::format!("pub const ATOMGRAV_DOUBT_{name}: i32 = {code};");
            assert!(include_str!("doubt.rs").contains(&line), "{line}");
        }
    }
}
