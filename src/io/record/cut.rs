//! Telling a last line that was cut short from one that only lacks its line end.
//!
//! A cut can only shorten the line's last cell, so that cell is compared with those above it.

use alloc::vec::Vec;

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
    fn of(cell: &str, mark: DecimalMark) -> Self {
        let cell = match cell.as_bytes() {
            [b'+' | b'-', unsigned @ ..] | unsigned => unsigned,
        };
        // Every row comes here, and most end in a few decimals.
        if let Some(whole) = cell.iter().rposition(|byte| !byte.is_ascii_digit())
            && char::from(cell[whole]) == mark.as_char()
        {
            return Self {
                whole,
                fraction: cell.len() - whole,
                exponent: 0,
            };
        }
        let mantissa = cell
            .iter()
            .position(|byte| matches!(byte, b'e' | b'E' | b'd' | b'D'))
            .unwrap_or(cell.len());
        let whole = cell[..mantissa]
            .iter()
            .rposition(|&byte| char::from(byte) == mark.as_char())
            .unwrap_or(mantissa);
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
        match self {
            Self {
                fraction: 0,
                exponent: 0,
                ..
            } => self != other,
            Self { exponent: 0, .. } => self.fraction < other.fraction || other.exponent > 0,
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
    pub(super) fn remember(&mut self, cell: &str, mark: DecimalMark) {
        let shape = Shape::of(cell, mark);
        if self.previous.replace(shape) != Some(shape) {
            self.keep(shape);
        }
    }

    fn keep(&mut self, shape: Shape) {
        if let Some(seen) = self
            .shortest
            .iter_mut()
            .find(|seen| seen.is_same_size(shape))
        {
            seen.fraction = seen.fraction.min(shape.fraction);
        } else if self.shortest.len() < MAX_SHAPES {
            self.shortest.push(shape);
        }
    }

    pub(super) fn judge(&self, cell: &str, mark: DecimalMark) -> Verdict {
        let shape = Shape::of(cell, mark);
        let Some(previous) = self
            .previous
            .filter(|&previous| shape.could_be_start_of(previous))
        else {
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
