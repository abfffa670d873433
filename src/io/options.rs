//! What a caller can say about a record that the file itself does not.

use super::column::Column;
use super::text::zone::{DateOrder, UtcOffset};
use super::unit::Unit;

/// Settings for a [`RecordReader`](super::RecordReader). A file with a clear header needs none.
///
/// A setting fills in what the file leaves open. One that contradicts the file is an error.
///
/// ```
/// use atomgrav::io::{RecordOptions, RecordReader, Unit};
///
/// let options = RecordOptions::new()
///     .with_gravity_column("4".parse()?)
///     .with_unit(Unit::Milligal)
///     .with_utc_offset("+08:00".parse()?);
/// let file = "2020-10-01 12:00:00 21.5 2066.25\n";
/// let row = RecordReader::new(file.as_bytes(), &options)?.next().unwrap()?;
/// assert_eq!(row.reading().time().to_string(), "2020-10-01T04:00:00Z");
/// assert_eq!(row.reading().gravity().unwrap().microgal(), 2_066_250.0);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct RecordOptions {
    pub(super) gravity_column: Option<Column>,
    pub(super) time_column: Option<Column>,
    pub(super) pressure_column: Option<Column>,
    pub(super) unit: Option<Unit>,
    pub(super) utc_offset: Option<UtcOffset>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) live: bool,
}

impl RecordOptions {
    /// Takes everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// The column of gravity readings.
    pub fn with_gravity_column(mut self, column: Column) -> Self {
        self.gravity_column = Some(column);
        self
    }

    /// The column of time stamps, or the first of the two or six that a stamp is spread over.
    pub fn with_time_column(mut self, column: Column) -> Self {
        self.time_column = Some(column);
        self
    }

    /// The column of air pressure. Without this, no pressure is read.
    pub fn with_pressure_column(mut self, column: Column) -> Self {
        self.pressure_column = Some(column);
        self
    }

    /// The unit of the gravity column.
    pub fn with_unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// The offset of stamps that state none. Without this, they are taken as UTC.
    pub fn with_utc_offset(mut self, offset: UtcOffset) -> Self {
        self.utc_offset = Some(offset);
        self
    }

    /// How to read a date such as `01/02/2020`.
    pub fn with_date_order(mut self, order: DateOrder) -> Self {
        self.date_order = Some(order);
        self
    }

    /// For input that is still being written, such as a pipe: each row is yielded as soon as its
    /// line ends. The layout is then learnt from the header and the first good row alone.
    pub fn live(mut self) -> Self {
        self.live = true;
        self
    }
}
