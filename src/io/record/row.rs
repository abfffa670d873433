//! One row of a record.

use crate::units::Reading;

/// One row of a record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub(super) reading: Reading,
    pub(super) pressure_hpa: Option<f64>,
    pub(super) line: u64,
}

impl Row {
    /// The time and the gravity, which may be missing.
    pub const fn reading(&self) -> Reading {
        self.reading
    }

    /// Air pressure in hPa; `None` if it is missing or no pressure column was chosen.
    pub const fn pressure_hpa(&self) -> Option<f64> {
        self.pressure_hpa
    }

    /// The line of the file, counted from 1.
    pub const fn line(&self) -> u64 {
        self.line
    }
}
