//! The library's doubts, of whatever type, in one form.

use atomgrav::absolute::Caveat;
use pyo3::prelude::*;

use crate::columns::{microgal_or_nan, microseconds};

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
    /// In microseconds.
    pub(crate) end: Option<i64>,
    pub(crate) other_size: f64,
}

impl Doubt {
    /// A remark on a file or an argument.
    pub(crate) fn of_input(message: String) -> Self {
        Self {
            kind: "input",
            message,
            time: None,
            row: None,
            size: f64::NAN,
            is_notice: false,
            end: None,
            other_size: f64::NAN,
        }
    }
}

impl From<&Caveat> for Doubt {
    fn from(caveat: &Caveat) -> Self {
        Self {
            kind: caveat.kind().name(),
            size: microgal_or_nan(caveat.size()),
            is_notice: caveat.kind().is_notice(),
            ..Self::of_input(caveat.to_string())
        }
    }
}

impl From<atomgrav::Doubt> for Doubt {
    fn from(doubt: atomgrav::Doubt) -> Self {
        Self {
            kind: doubt.kind().name(),
            message: doubt.to_string(),
            time: doubt.time().map(microseconds),
            row: doubt.row(),
            size: doubt.size(),
            is_notice: doubt.kind().is_notice(),
            end: doubt.end().map(microseconds),
            other_size: doubt.other_size().unwrap_or(f64::NAN),
        }
    }
}
