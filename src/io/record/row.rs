//! One row of a record.

use crate::error::Error;
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// The most extra columns that a row can carry.
pub(super) const MAX_EXTRAS: usize = 8;

/// One row of a record. [`RecordReader`](crate::io::RecordReader) has an example.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub(super) reading: Reading,
    pub(super) pressure_hpa: Option<f64>,
    pub(super) line: u64,
    /// From the stamp to the middle of the reading.
    pub(super) to_middle_s: f64,
    extras: [f64; MAX_EXTRAS],
    has_extra: [bool; MAX_EXTRAS],
}

impl Row {
    /// For a reader to fill in. Rows are too large to hand up through each of its layers.
    pub(super) const BLANK: Self = Self::new(Reading::missing(UtcTime::start_of_month(1970, 1)), 0);

    #[inline]
    pub(super) const fn new(reading: Reading, line: u64) -> Self {
        Self {
            reading,
            pressure_hpa: None,
            line,
            to_middle_s: 0.0,
            extras: [0.0; MAX_EXTRAS],
            has_extra: [false; MAX_EXTRAS],
        }
    }

    pub(super) fn set_extra(&mut self, index: usize, value: Option<f64>) {
        (self.extras[index], self.has_extra[index]) = (value.unwrap_or(0.0), value.is_some());
    }

    /// Whether both hold the same measurement. Effects that are worked out do not count.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        let reading = |r: Reading| (r.time(), r.gravity(), r.sigma());
        let others = |row: &Self| (row.pressure_hpa, row.extras, row.has_extra);
        reading(self.reading) == reading(other.reading) && others(self) == others(other)
    }

    /// The time and the gravity, which may be missing, with the σ and the known effects that the
    /// options ask for.
    pub const fn reading(&self) -> Reading {
        self.reading
    }

    /// Air pressure in hPa; `None` if it is missing or no pressure column was chosen.
    pub const fn pressure_hpa(&self) -> Option<f64> {
        self.pressure_hpa
    }

    /// The number in an [extra column](crate::io::RecordOptions::with_extra_column), as the file
    /// has it. `index` counts them from 0. `None` if the number is missing, or the column is.
    pub fn extra(&self, index: usize) -> Option<f64> {
        self.has_extra.get(index)?.then(|| self.extras[index])
    }

    /// The line of the file, counted from 1.
    pub const fn line(&self) -> u64 {
        self.line
    }

    /// The row for an estimator that evaluates `control` at the stamp, although the reading is
    /// centred elsewhere. The stamp stays. What `control` changes by, from there to the middle,
    /// joins the reading's known effects. A row that is already centred comes back as it is.
    ///
    /// # Errors
    /// If `control` has no value for either time.
    #[inline]
    pub fn centred(mut self, control: &mut impl ControlInput) -> Result<Self, Error> {
        if self.to_middle_s != 0.0 {
            let stamp = self.reading.time();
            let middle = stamp.plus_seconds(core::mem::take(&mut self.to_middle_s))?;
            let at_stamp = control.at(stamp)?;
            self.reading = self.reading.plus_effect(control.at(middle)? - at_stamp)?;
        }
        Ok(self)
    }
}
