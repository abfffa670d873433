//! What did not stop a record being read, but should be known.

use core::fmt;

use crate::io::prelude::*;
use crate::io::text::lines::Line;
use crate::io::text::quote::Quoted;

/// Something about a record that did not stop it being read. It displays as one line.
///
/// ```
/// use atomgrav::io::{NoticeKind, RecordOptions, RecordReader};
///
/// let file = "Pier A\nunix_time_s,g_ugal\n1601510400,978800012.5\n";
/// let reader = RecordReader::new(file.as_bytes(), &RecordOptions::new())?;
/// let notice = &reader.summary().notices()[0];
/// assert_eq!(notice.to_string(), "line 1: skipped a title: \"Pier A\"");
/// assert_eq!(notice.kind(), NoticeKind::SkippedLine);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    kind: NoticeKind,
    pub(super) file: Option<String>,
    pub(super) line: Option<u64>,
    pub(super) text: String,
}

/// The sorts of [`Notice`], whose page has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoticeKind {
    /// A title, a row of units or totals, a repeated header, a row struck out or a TSoft corrector
    /// was passed over.
    SkippedLine,
    /// The last line was cut short, and is left out.
    CutLastLine,
    /// The last line is kept, but may have lost digits.
    DoubtfulLastLine,
    /// The gravity column has had, or may have had, the tide removed.
    Corrected,
    /// The file suggests another unit than the one used.
    DoubtfulUnit,
    /// The pressure column states no unit, and is taken as hPa.
    AssumedPressureUnit,
    /// Nothing shows whether the mark in the likes of `1,234` is decimal; it is taken to be.
    AssumedDecimalMark,
    /// The times are seconds from an unknown start.
    NoDates,
    /// Effects that the file lists are still in the readings. It gives their size in the rows so
    /// far, and [`Summary`](crate::io::Summary) shows it as a warning.
    UnusedEffects,
    /// The file's effects were asked for, but it lists none.
    NoFileEffects,
    /// An effect that the meter removed is put back, since the caller models it.
    PutBack,
    /// Other channels could have been taken for gravity.
    UnusedChannels,
    /// The rows of the station chosen may be from more than one place.
    DoubtfulStation,
    /// A header that recurs gives a setting another value.
    ChangedSetting,
    /// A row is left out because a leap second repeats its time.
    LeapSecond,
    /// One of several files has no rows.
    EmptyFile,
    /// Rows that two files both hold are counted once.
    RepeatedRows,
    /// A column of air pressure is not used. It gives the size of its effect in the rows so far.
    UnusedPressure,
    /// The same for columns of tilt.
    UnusedTilt,
    /// The file gives tilt an effect that raises the reading, which tilt cannot have.
    PositiveTilt,
    /// The file's tide, which may hold the ocean loading, is replaced by a model that has none.
    TideReplaced,
    /// A column that each reading needs, such as the pressure, has no value, so readings count as
    /// missing. It is given at once, with the line on which the column last went empty.
    EmptyColumn,
    /// One of the raw files of an AQG's dataset is not there.
    MissingFile,
}

impl NoticeKind {
    /// Whether results may be wrong because of it. A [`Summary`](crate::io::Summary) shows these as warnings.
    pub const fn is_warning(self) -> bool {
        matches!(
            self,
            Self::UnusedEffects
                | Self::UnusedPressure
                | Self::UnusedTilt
                | Self::PositiveTilt
                | Self::EmptyColumn
                | Self::MissingFile
        )
    }
}

impl Notice {
    pub(super) fn new(kind: NoticeKind, line: Option<u64>, text: impl fmt::Display) -> Self {
        Self {
            kind,
            file: None,
            line,
            text: text.to_string(),
        }
    }

    /// Says what was done with `line`.
    pub(super) fn quoting(kind: NoticeKind, action: &str, line: &Line) -> Self {
        let text = format_args!("{action}: {}", Quoted(&line.text));
        Self::new(kind, Some(line.number), text)
    }

    pub(super) fn ends_in_nuls(line: &Line) -> Self {
        let action = "left out the last line, which ends in NUL bytes";
        Self::quoting(NoticeKind::CutLastLine, action, line)
    }

    /// What sort of notice it is.
    pub fn kind(&self) -> NoticeKind {
        self.kind
    }

    /// The line of the file, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{file}: ")?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.text)
    }
}
