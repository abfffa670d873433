//! Numbers as people write them: with either decimal mark, and with thousands set apart.

use super::letters::{is_one_of, narrow};

/// Far more digits than an `f64` holds.
const MAX_CHARS: usize = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    pub(in crate::io) fn as_char(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
        }
    }

    pub(in crate::io) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// The mark that `text` must have been written with, if only one will do.
    pub(in crate::io) fn shown_by(text: &str) -> Option<Self> {
        match (parse_with(text, Self::Point), parse_with(text, Self::Comma)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

/// Whether a cell says that there is no value.
pub(in crate::io) fn is_missing(text: &str) -> bool {
    const MARKERS: &[&str] = &[
        "", "nan", "-nan", "-", "--", "---", "na", "n/a", "#n/a", "null",
    ];
    is_one_of(text, MARKERS)
}

/// Whether `text` has two values, as `1,234` has.
pub(in crate::io) fn is_ambiguous(text: &str) -> bool {
    let values = parse_with(text, DecimalMark::Point).zip(parse_with(text, DecimalMark::Comma));
    values.is_some_and(|(with_point, with_comma)| with_point != with_comma)
}

/// A finite number. `mark` decides only where the text itself does not.
pub(in crate::io) fn parse(text: &str, mark: DecimalMark) -> Option<f64> {
    parse_with(text, mark).or_else(|| parse_with(text, mark.other()))
}

/// A finite number of a sort that is too small to have thousands, so that any comma is decimal.
pub(in crate::io) fn parse_small(text: &str) -> Option<f64> {
    let respelt = || {
        let mark = if text.contains(',') {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        parse_respelt(text, mark).filter(|_| !text.contains(' '))
    };
    let value = text.parse().ok().or_else(respelt);
    value.filter(|value| value.is_finite())
}

/// A finite number that is written with `mark`, if it has a fraction.
fn parse_with(text: &str, mark: DecimalMark) -> Option<f64> {
    let plain = (mark == DecimalMark::Point)
        .then(|| text.parse().ok())
        .flatten();
    plain
        .or_else(|| parse_respelt(text, mark))
        .filter(|value| value.is_finite())
}

/// Spells the number as Rust does, checking that any thousands come in threes.
fn parse_respelt(text: &str, mark: DecimalMark) -> Option<f64> {
    let mut respelt = [0; MAX_CHARS];
    let mut length = 0;
    let mut whole_part = Some(Groups::default());
    for c in text.chars().map(narrow) {
        let byte = match c {
            '0'..='9' => {
                if let Some(groups) = &mut whole_part {
                    groups.add_digit(c);
                }
                c as u8
            }
            '+' | '-' => c as u8,
            // Fortran writes `D` for a double's exponent.
            'e' | 'E' | 'd' | 'D' => {
                whole_part.take().map_or(Some(()), Groups::finish)?;
                b'e'
            }
            _ if c == mark.as_char() => {
                whole_part.take()?.finish()?;
                b'.'
            }
            '.' | ',' | '\'' | '’' | ' ' | '\u{a0}' | '\u{2009}' | '\u{202f}' => {
                whole_part.as_mut()?.add_separator(c)?;
                continue;
            }
            _ => return None,
        };
        *respelt.get_mut(length)? = byte;
        length += 1;
    }
    whole_part.map_or(Some(()), Groups::finish)?;
    str::from_utf8(&respelt[..length]).ok()?.parse().ok()
}

/// The digits before the decimal mark. A method returns `None` if they are wrongly grouped.
#[derive(Default)]
struct Groups {
    first_digit: Option<char>,
    separator: Option<char>,
    digits_in_group: usize,
}

impl Groups {
    fn add_digit(&mut self, digit: char) {
        self.first_digit.get_or_insert(digit);
        self.digits_in_group += 1;
    }

    fn add_separator(&mut self, separator: char) -> Option<()> {
        let digits = core::mem::take(&mut self.digits_in_group);
        let fits = match self.separator.replace(separator) {
            None => (1..=3).contains(&digits) && self.first_digit != Some('0'),
            Some(earlier) => earlier == separator && digits == 3,
        };
        fits.then_some(())
    }

    fn finish(self) -> Option<()> {
        (self.separator.is_none() || self.digits_in_group == 3).then_some(())
    }
}
