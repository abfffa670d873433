//! The library's doubts, of whatever type, in one form.

use pyo3::prelude::*;

/// The fields of Python's `Doubt`.
#[derive(IntoPyObject)]
pub(crate) struct Doubt {
    pub(crate) kind: &'static str,
    pub(crate) message: String,
    /// In microseconds.
    pub(crate) time: Option<i64>,
    pub(crate) row: Option<u64>,
    pub(crate) size: f64,
    pub(crate) is_notice: bool,
}
