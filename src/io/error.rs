//! The error that the readers return.

use core::fmt;
use std::path::{Path, PathBuf};

use super::prelude::*;
use super::text::quote::shown;

/// Why a file, a row or a setting was refused.
///
/// It displays as one line: the place, the cause and, where there is one, the way out. Text
/// quoted from a file is shortened, and its control characters are escaped.
///
/// ```
/// use atomgrav::io::{ReadErrorKind, RecordOptions, RecordReader, Setting};
///
/// let file = "unix_time_s,g\n1601510400,978800012.5\n";
/// let error = RecordReader::new(file.as_bytes(), &RecordOptions::new()).unwrap_err();
/// assert_eq!(error.to_string(), "column 2 (\"g\") states no unit that is known; give the unit");
/// assert_eq!((error.kind(), error.setting()), (ReadErrorKind::Unit, Some(Setting::Unit)));
/// ```
#[derive(Debug)]
pub struct ReadError(Box<Details>);

#[derive(Debug)]
struct Details {
    kind: ReadErrorKind,
    cause: String,
    file: Option<PathBuf>,
    line: Option<u64>,
    column: Option<usize>,
    setting: Option<Setting>,
    fatal: bool,
    is_of_empty_file: bool,
}

/// The sorts of [`ReadError`], whose page has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The input itself failed.
    #[non_exhaustive]
    Io {
        /// How it failed.
        kind: std::io::ErrorKind,
    },
    /// The input is not the sort of file asked for, or holds no data.
    Format,
    /// A line is too long or has too many columns.
    Limit,
    /// A column is not there, or several would do.
    Column,
    /// A unit is unknown, or is stated in two ways that disagree.
    Unit,
    /// A row has too few or too many cells.
    CellCount,
    /// A cell is not a number, or its value is impossible.
    Number,
    /// A cell is not a time, or could be either of two.
    Time,
    /// The time zone is unknown, or is stated in two ways that disagree.
    Zone,
    /// A row's time is not later than that of the row before.
    TimeNotAdvancing,
    /// A site is not in the file, or several would do.
    Site,
    /// A station is not in the record, or the record has several.
    Station,
    /// The meter makes a correction in only some of the rows.
    Correction,
    /// How long a reading lasts is needed, and is unknown or impossible.
    Duration,
}

/// A choice of the caller's that a [`ReadError`] asks for or objects to. Its page has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`with_gravity_column`](super::RecordOptions::with_gravity_column).
    GravityColumn,
    /// [`with_time_column`](super::RecordOptions::with_time_column).
    TimeColumn,
    /// [`with_pressure_column`](super::RecordOptions::with_pressure_column).
    PressureColumn,
    /// [`with_unit`](super::RecordOptions::with_unit).
    Unit,
    /// [`with_utc_offset`](super::RecordOptions::with_utc_offset).
    UtcOffset,
    /// [`with_date_order`](super::RecordOptions::with_date_order).
    DateOrder,
    /// The name of a site in a BLQ file.
    Site,
    /// [`with_station`](super::RecordOptions::with_station).
    Station,
    /// [`with_sigma_column`](super::RecordOptions::with_sigma_column).
    SigmaColumn,
    /// [`with_extra_column`](super::RecordOptions::with_extra_column).
    ExtraColumn,
    /// [`with_file_effects`](super::RecordOptions::with_file_effects).
    FileEffects,
    /// [`with_duration_s`](super::RecordOptions::with_duration_s).
    Duration,
    /// [`with_tilt_columns`](super::RecordOptions::with_tilt_columns).
    TiltColumns,
    /// A regressor of a [`SiteFile`](super::SiteFile).
    Regressor,
}

impl ReadError {
    /// What sort of fault it is.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// The file, if it is one of several or could not be opened.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line of the file, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The column of the table, counted from 1.
    pub fn column(&self) -> Option<usize> {
        self.0.column
    }

    /// The setting that is the way out. The message ends by asking for it in plain words, so a
    /// program can append its own name for it, such as a flag.
    pub fn setting(&self) -> Option<Setting> {
        self.0.setting
    }

    /// Whether reading has ended. If not, the error concerns one row, and later rows can be read.
    pub fn is_fatal(&self) -> bool {
        self.0.fatal
    }

    /// A fatal error with no place.
    #[cold]
    pub(super) fn new(kind: ReadErrorKind, cause: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            kind,
            cause: cause.to_string(),
            file: None,
            line: None,
            column: None,
            setting: None,
            fatal: true,
            is_of_empty_file: false,
        }))
    }

    pub(super) fn io(error: std::io::Error) -> Self {
        let kind = ReadErrorKind::Io { kind: error.kind() };
        Self::new(kind, format_args!("reading failed: {error}"))
    }

    /// For a value that the rest of the library refuses.
    pub(super) fn impossible(cause: crate::error::Error) -> Self {
        Self::new(ReadErrorKind::Number, cause)
    }

    pub(super) fn in_file(mut self, path: Option<&Path>) -> Self {
        self.0.file = path.map(PathBuf::from);
        self
    }

    /// Marks a want of rows as due to there being nothing, rather than nothing readable.
    pub(super) fn of_empty_file(mut self, is_empty: bool) -> Self {
        self.0.is_of_empty_file = is_empty;
        self
    }

    pub(super) fn is_of_empty_file(&self) -> bool {
        self.0.is_of_empty_file
    }

    pub(super) fn at_line(mut self, line: u64) -> Self {
        self.0.line = Some(line);
        self
    }

    /// `index` counts from 0.
    pub(super) fn at_cell(mut self, index: usize) -> Self {
        self.0.column = Some(index + 1);
        self
    }

    pub(super) fn mended_by(mut self, setting: Setting) -> Self {
        self.0.setting = Some(setting);
        self
    }

    pub(super) fn fatal_if(mut self, fatal: bool) -> Self {
        self.0.fatal = fatal;
        self
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.file() {
            write!(f, "{}: ", shown(path))?;
        }
        match (self.0.line, self.0.column) {
            (Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (Some(line), None) => write!(f, "line {line}: ")?,
            (None, _) => {}
        }
        f.write_str(&self.0.cause)
    }
}

impl core::error::Error for ReadError {}

/// A fatal [`ReadError`] of the named kind, with a formatted cause.
macro_rules! refusal {
    ($kind:ident, $($cause:tt)+) => {
        $crate::io::error::ReadError::new($crate::io::error::ReadErrorKind::$kind, format_args!($($cause)+))
    };
}
pub(super) use refusal;
