//! Checkpoints, as bytes.

use super::boundary::{AtomgravStatus, Failure, Out, array, exclusive, guarded, shared};
use super::estimator::{AtomgravEstimator, make};
use super::tide::AtomgravTide;
use crate::checkpoint::Checkpoint;
use crate::estimator::Estimator;

unsafe fn opened(bytes: *const u8, length: usize) -> Result<Checkpoint, Failure> {
    Ok(Checkpoint::from_bytes(&unsafe {
        array("bytes", bytes, length)
    }?)?)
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

/// Makes an estimator that carries on from a checkpoint of C, Rust or Python, with the settings saved
/// in it. The tide must be the one that it was made with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_new_from_checkpoint(
    bytes: *const u8,
    length: usize,
    tide: *const AtomgravTide,
    estimator: *mut *mut AtomgravEstimator,
) -> AtomgravStatus {
    let build = |control| {
        let checkpoint = unsafe { opened(bytes, length) }?;
        Estimator::from_checkpoint(&checkpoint, control).map_err(Failure::from)
    };
    unsafe { make(tide, estimator, build) }
}

/// Carries on from a checkpoint of an estimator that was set up like this one, in C, Rust or Python.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_restore(
    estimator: *mut AtomgravEstimator,
    bytes: *const u8,
    length: usize,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        Ok(estimator.restore(&unsafe { opened(bytes, length) }?)?)
    })
}

/// As `atomgrav_estimator_restore`, for an estimator whose tide has been brought up to date since the
/// checkpoint. A change in the tide's value looks to it like a change in gravity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_estimator_restore_with_new_tide(
    estimator: *mut AtomgravEstimator,
    bytes: *const u8,
    length: usize,
) -> AtomgravStatus {
    guarded(|| {
        let AtomgravEstimator(estimator) = unsafe { exclusive("estimator", estimator) }?;
        Ok(estimator.restore_with_new_control(&unsafe { opened(bytes, length) }?)?)
    })
}
