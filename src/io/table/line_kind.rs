//! What a line or a cell looks like, before the table's layout is known.

use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::comment::{comment, is_content};
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::stamp::{Stamp, TimeOfDay};
use crate::io::words::Words;

/// Whether a row is labelled as a sum or a mean of the others.
pub(in crate::io) fn is_totals(cells: &Cells) -> bool {
    const LABELS: &[&str] = &[
        "total",
        "totals",
        "sum",
        "mean",
        "average",
        "summe",
        "mittelwert",
        "moyenne",
        "合计",
        "总计",
        "平均",
        "平均值",
    ];
    cells.iter().any(|cell| {
        Words::new(cell)
            .iter()
            .next()
            .is_some_and(|word| LABELS.contains(&word))
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::io) enum CellKind {
    Missing,
    Text,
    Number,
    Date,
    TimeOfDay,
    DateAndTime,
}

impl CellKind {
    pub(in crate::io) fn of(cell: &str) -> Self {
        if number::is_missing(cell) {
            Self::Missing
        } else if number::parse(cell, DecimalMark::Point).is_some() {
            Self::Number
        } else if let Some(stamp) = Stamp::parse(cell) {
            if stamp.time_of_day.is_some() {
                Self::DateAndTime
            } else {
                Self::Date
            }
        } else if TimeOfDay::parse(cell).is_some() {
            Self::TimeOfDay
        } else {
            Self::Text
        }
    }

    pub(in crate::io) fn is_value(self) -> bool {
        !matches!(self, Self::Missing | Self::Text)
    }
}

/// Where a header puts the station, whose name is one cell even if it is `10 20`.
#[derive(Clone, Copy, Debug)]
pub(in crate::io) struct StationColumn {
    separator: Separator,
    index: usize,
    header_width: usize,
}

impl StationColumn {
    pub(in crate::io) fn named_in(line: &str, cells: &mut Cells) -> Option<Self> {
        const NAME: &str = "station";
        // This spares the rows from being parsed as names.
        if !line.to_ascii_lowercase().contains(NAME) {
            return None;
        }
        let is_station = |name: &str| Heading::new(name, "").answers_to(NAME);
        Separator::ALL.into_iter().find_map(|separator| {
            cells.split(comment(line).unwrap_or(line), separator).ok()?;
            let column = Self {
                separator,
                index: cells.iter().position(is_station)?,
                header_width: cells.filled_len(),
            };
            // A header also names a time and gravity, which a title such as `Station,A` does not.
            (separator != Separator::Blanks && column.header_width > 2).then_some(column)
        })
    }

    /// Its place among `cells`, if they were split as the header is.
    fn among(self, cells: &Cells, separator: Separator) -> Option<usize> {
        (separator == self.separator && cells.len() >= self.header_width).then_some(self.index)
    }
}

/// How a line that could be a row is built.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::io) struct Pattern {
    pub(in crate::io) separator: Separator,
    pub(in crate::io) kinds: Vec<CellKind>,
}

impl Pattern {
    /// `None` unless some separator gives the line a value and another cell that is not text.
    pub(in crate::io) fn of(
        line: &str,
        station: Option<StationColumn>,
        cells: &mut Cells,
    ) -> Option<Self> {
        if !is_content(line) {
            return None;
        }
        Separator::ALL.into_iter().find_map(|separator| {
            if separator == Separator::Comma && has_blanks_and_decimal_commas(line) {
                return None;
            }
            cells.split(line, separator).ok()?;
            let kinds: Vec<_> = cells.iter().map(CellKind::of).collect();
            let station = station.and_then(|column| column.among(cells, separator));
            let is_unsplit = |index: usize| {
                kinds[index] == CellKind::Text
                    && Some(index) != station
                    && is_several_values(cells.get(index))
            };
            let is_row = kinds.iter().any(|kind| kind.is_value())
                && kinds.iter().filter(|&&kind| kind != CellKind::Text).count() >= 2
                && !(0..kinds.len()).any(is_unsplit);
            is_row.then_some(Self { separator, kinds })
        })
    }

    pub(in crate::io) fn value_count(&self) -> usize {
        self.kinds.iter().filter(|kind| kind.is_value()).count()
    }

    /// Whether `other` has this pattern's values, or gaps in their place.
    pub(in crate::io) fn admits(&self, other: &Self) -> bool {
        let fits = |(&own, &theirs): (&CellKind, &CellKind)| {
            !own.is_value() || [own, CellKind::Missing].contains(&theirs)
        };
        self.separator == other.separator
            && self.kinds.len() == other.kinds.len()
            && self.kinds.iter().zip(&other.kinds).all(fits)
    }
}

/// Values with blanks between them show that the line was split at the wrong separator.
fn is_several_values(cell: &str) -> bool {
    cell.split_whitespace()
        .all(|part| CellKind::of(part).is_value())
}

/// Whether a line is like `1601510400,25 100,5`, whose commas would give it a cell `25 100`.
fn has_blanks_and_decimal_commas(line: &str) -> bool {
    let has_inner_blank = |cell: &str| cell.trim().contains(char::is_whitespace);
    let is_no_stamp =
        |cell: &str| matches!(CellKind::of(cell.trim()), CellKind::Text | CellKind::Number);
    line.split(',')
        .any(|cell| has_inner_blank(cell) && is_no_stamp(cell))
        && line
            .split_whitespace()
            .all(|cell| CellKind::of(cell) != CellKind::Text)
}
