//! What crosses the boundary safely: pointers in, and statuses with a message out.

use std::borrow::Cow;
use std::boxed::Box;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::string::{String, ToString};
use std::{format, slice, thread_local};

use crate::error::Error;

/// What a call came to: `ATOMGRAV_OK`, or an `ATOMGRAV_ERROR_...`. Later releases may add errors.
pub type AtomgravStatus = i32;

/// The call worked.
pub const ATOMGRAV_OK: AtomgravStatus = 0;
/// A pointer is null, a handle is misaligned, or a count is impossible.
pub const ATOMGRAV_ERROR_POINTER: AtomgravStatus = 1;
/// A number is not finite or is out of range, or settings contradict each other.
pub const ATOMGRAV_ERROR_VALUE: AtomgravStatus = 2;
/// A time does not advance, or the tide does not cover it.
pub const ATOMGRAV_ERROR_TIME: AtomgravStatus = 3;
/// The record is too short or is constant, or an interval has no reading.
pub const ATOMGRAV_ERROR_RECORD: AtomgravStatus = 4;
/// The checkpoint is cut short, altered, impossible, newer, or from another configuration.
pub const ATOMGRAV_ERROR_CHECKPOINT: AtomgravStatus = 5;
/// The output does not fit. The count that is needed has been written.
pub const ATOMGRAV_ERROR_CAPACITY: AtomgravStatus = 6;
/// A fault in this library. Free the handles that the call was given.
pub const ATOMGRAV_ERROR_INTERNAL: AtomgravStatus = 7;

pub(super) struct Failure(pub(super) AtomgravStatus, pub(super) String);

impl Failure {
    pub(super) fn unknown(name: &str, code: i32) -> Self {
        Self(
            ATOMGRAV_ERROR_VALUE,
            format!("there is no {name} with the code {code}"),
        )
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::TimeNotAdvancing { .. } | Error::TimeNotCovered { .. } => ATOMGRAV_ERROR_TIME,
            Error::TooFewReadings { .. }
            | Error::ConstantRecord { .. }
            | Error::OverlappingIntervals { .. }
            | Error::EmptyInterval { .. } => ATOMGRAV_ERROR_RECORD,
            Error::Checkpoint(_) => ATOMGRAV_ERROR_CHECKPOINT,
            _ => ATOMGRAV_ERROR_VALUE,
        };
        Self(status, error.to_string())
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Why the last call that failed on this thread did so, in UTF-8. It is never null, and is valid
/// until the next failure on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn atomgrav_last_error() -> *const c_char {
    MESSAGE
        .try_with(|message| message.borrow().as_ptr())
        .unwrap_or(c"".as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn atomgrav_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Runs the body of an exported function, so that no panic reaches the host.
pub(super) fn guarded(body: impl FnOnce() -> Result<(), Failure>) -> AtomgravStatus {
    let Failure(status, text) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return ATOMGRAV_OK,
        Ok(Err(failure)) => failure,
        Err(_) => Failure(ATOMGRAV_ERROR_INTERNAL, "a fault inside atomgrav".into()),
    };
    // The message is gone only while the thread is ending, when nobody can ask for it.
    let _ = MESSAGE.try_with(|message| message.replace(CString::new(text).unwrap_or_default()));
    status
}

fn check<T>(name: &str, pointer: *const T, count: usize) -> Result<(), Failure> {
    let fault = if count == 0 {
        return Ok(());
    } else if pointer.is_null() {
        "is null".into()
    } else if std::alloc::Layout::array::<T>(count).is_err() {
        format!("cannot have {count} elements")
    } else {
        return Ok(());
    };
    Err(Failure(ATOMGRAV_ERROR_POINTER, format!("`{name}` {fault}")))
}

/// The caller's own data may lie at any address, but a handle was allocated here.
fn check_handle<T>(name: &str, handle: *const T) -> Result<(), Failure> {
    check(name, handle, 1)?;
    if handle.is_aligned() {
        return Ok(());
    }
    let message = format!("`{name}` is misaligned");
    Err(Failure(ATOMGRAV_ERROR_POINTER, message))
}

/// # Safety
/// A pointer that is not null points to a live `T` that nothing else is changing.
pub(super) unsafe fn shared<'a, T>(name: &str, pointer: *const T) -> Result<&'a T, Failure> {
    check_handle(name, pointer)?;
    Ok(unsafe { &*pointer })
}

/// # Safety
/// A pointer that is not null points to a live `T` that nothing else is using.
pub(super) unsafe fn exclusive<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T, Failure> {
    check_handle(name, pointer)?;
    Ok(unsafe { &mut *pointer })
}

/// # Safety
/// A pointer that is not null points to `count` elements.
pub(super) unsafe fn array<'a, T: Copy>(
    name: &str,
    pointer: *const T,
    count: usize,
) -> Result<Cow<'a, [T]>, Failure> {
    check(name, pointer, count)?;
    Ok(if count == 0 {
        Cow::Borrowed(&[])
    } else if pointer.is_aligned() {
        Cow::Borrowed(unsafe { slice::from_raw_parts(pointer, count) })
    } else {
        (0..count)
            .map(|index| unsafe { pointer.add(index).read_unaligned() })
            .collect()
    })
}

/// # Safety
/// A pointer that is not null came from [`Out::set_handle`], and has not been freed.
pub(super) unsafe fn free<T>(handle: *mut T) {
    if !handle.is_null() {
        drop(unsafe { Box::from_raw(handle) });
    }
}

/// A place for results. It is checked before the work, so that a call that fails changes nothing.
pub(super) struct Out<T> {
    pointer: *mut T,
    capacity: usize,
}

impl<T> Out<T> {
    /// # Safety
    /// A pointer that is not null has room for `capacity` elements.
    pub(super) unsafe fn new(
        name: &str,
        pointer: *mut T,
        capacity: usize,
    ) -> Result<Self, Failure> {
        check(name, pointer, capacity)?;
        Ok(Self { pointer, capacity })
    }

    pub(super) fn set(self, value: T) {
        self.fill([value]);
    }

    pub(super) fn fill(self, values: impl IntoIterator<Item = T>) {
        for (index, value) in (0..self.capacity).zip(values) {
            // SAFETY: `new` was promised room for `capacity` elements.
            unsafe { self.pointer.add(index).write_unaligned(value) };
        }
    }

    /// For results whose number the caller could not know: that goes to `count` in any case.
    pub(super) fn require_room(&self, needed: usize, count: Out<usize>) -> Result<(), Failure> {
        count.set(needed);
        if needed > self.capacity {
            let message = format!("the capacity is {}, but {needed} is needed", self.capacity);
            return Err(Failure(ATOMGRAV_ERROR_CAPACITY, message));
        }
        Ok(())
    }

    pub(super) fn fill_counted(
        self,
        values: impl ExactSizeIterator<Item = T>,
        count: Out<usize>,
    ) -> Result<(), Failure> {
        self.require_room(values.len(), count)?;
        self.fill(values);
        Ok(())
    }
}

impl<T> Out<*mut T> {
    pub(super) fn set_handle(self, value: T) {
        self.set(Box::into_raw(Box::new(value)));
    }
}

/// Writes as many whole characters as fit before a closing zero.
pub(super) fn write_text(text: impl ToString, out: Out<c_char>) {
    let mut text = text.to_string();
    while text.len() >= out.capacity && text.pop().is_some() {}
    out.fill(text.bytes().chain([0]).map(|byte| byte as c_char));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guarded(|| panic!("on purpose")), ATOMGRAV_ERROR_INTERNAL);
        let message = unsafe { std::ffi::CStr::from_ptr(atomgrav_last_error()) };
        assert_eq!(message, c"a fault inside atomgrav");
    }
}
