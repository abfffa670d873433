//! Telling a last line that was cut short from one that only lacks its line end.
//!
//! A cut can only shorten the line's last cell, so that cell is compared with those above it.

use crate::io::prelude::*;
use crate::io::text::number::DecimalMark;

/// Cells of more shapes than this follow no format; further shapes are not kept.
const MAX_SHAPES: usize = 64;
/// Losing this many whole digits is a cut, even if some failed cycle once wrote a `0`.
const COLLAPSE_DIGITS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Whole,
    /// Shorter than the cell just above, but earlier cells were as short.
    Doubtful,
    Cut,
}

/// The lengths of a cell's parts, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Shape {
    whole: usize,
    /// With the decimal mark.
    fraction: usize,
    /// With the `e`.
    exponent: usize,
}

impl Shape {
    #[inline]
    fn of(cell: &[u8], mark: DecimalMark) -> Self {
        let cell = match cell {
            [b'+' | b'-', unsigned @ ..] | unsigned => unsigned,
        };
        let is_mark = |byte: &u8| char::from(*byte) == mark.as_char();
        // Every row comes here, and most end in a few decimals.
        let (whole, mantissa) = match cell.iter().rposition(|byte| !byte.is_ascii_digit()) {
            Some(whole) if is_mark(&cell[whole]) => (whole, cell.len()),
            _ => {
                let exponent = cell.iter().position(|byte| b"eEdD".contains(byte));
                let mantissa = exponent.unwrap_or(cell.len());
                (
                    cell[..mantissa]
                        .iter()
                        .rposition(is_mark)
                        .unwrap_or(mantissa),
                    mantissa,
                )
            }
        };
        Self {
            whole,
            fraction: mantissa - whole,
            exponent: cell.len() - mantissa,
        }
    }

    fn is_same_size(self, other: Self) -> bool {
        (self.whole, self.exponent) == (other.whole, other.exponent)
    }

    /// Whether cutting a cell of shape `other` could leave this one.
    fn could_be_start_of(self, other: Self) -> bool {
        match (self.fraction, self.exponent) {
            (0, 0) => self != other,
            (_, 0) => self.fraction < other.fraction || other.exponent > 0,
            _ => self.exponent < other.exponent,
        }
    }
}

/// The shapes that the last cell has had.
#[derive(Debug, Default)]
pub(super) struct LastCells {
    /// For each size of number, the shape with the fewest decimals.
    shortest: Vec<Shape>,
    previous: Option<Shape>,
}

impl LastCells {
    #[inline]
    pub(super) fn remember(&mut self, cell: &[u8], mark: DecimalMark) {
        let shape = Shape::of(cell, mark);
        if self.previous.replace(shape) == Some(shape) {
            return;
        }
        if let Some(seen) = self.shortest.iter_mut().find(|s| s.is_same_size(shape)) {
            seen.fraction = seen.fraction.min(shape.fraction);
        } else if self.shortest.len() < MAX_SHAPES {
            self.shortest.push(shape);
        }
    }

    pub(super) fn judge(&self, cell: &str, mark: DecimalMark) -> Verdict {
        let shape = Shape::of(cell.as_bytes(), mark);
        let Some(previous) = self.previous.filter(|&p| shape.could_be_start_of(p)) else {
            return Verdict::Whole;
        };
        let has_grown = shape.whole > previous.whole && previous.fraction + previous.exponent == 0;
        let has_collapsed = shape.fraction == 0 && shape.whole + COLLAPSE_DIGITS <= previous.whole;
        let is_as_short =
            |seen: &Shape| seen.is_same_size(shape) && seen.fraction <= shape.fraction;
        if has_grown {
            Verdict::Whole
        } else if self.shortest.iter().any(is_as_short) && !has_collapsed {
            Verdict::Doubtful
        } else {
            Verdict::Cut
        }
    }
}
