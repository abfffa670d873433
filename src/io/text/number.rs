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

/// A number such as `-12.5`, if that is all there is to it and it is short enough to be exact.
///
/// Its digits and the power of ten then both fit an `f64`, so one division rounds correctly. This
/// is what general parsers try first too, but without their other cases it can be inlined.
#[inline]
pub(in crate::io) fn parse_simple(text: &[u8], mark: DecimalMark) -> Option<f64> {
    const POWERS: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let (sign, text) = match text {
        [b'-', rest @ ..] => (-1.0, rest),
        _ => (1.0, text),
    };
    if text.is_empty() || text.len() > POWERS.len() {
        return None;
    }
    // Times and gravity both start with so many.
    let first_eight = text.first_chunk().and_then(|&first| eight_digits(first));
    let (mut digits, start) = first_eight.map_or((0, 0), |digits| (digits, 8));
    let mut decimals = None;
    for (index, &byte) in text.iter().enumerate().skip(start) {
        if byte.is_ascii_digit() {
            digits = 10 * digits + i64::from(byte - b'0');
        } else if char::from(byte) == mark.as_char() && index > 0 && decimals.is_none() {
            decimals = Some(text.len() - index - 1);
        } else {
            return None;
        }
    }
    // Sixteen digits may not fit, but they have no decimals, and so are still rounded only once.
    Some(sign * digits as f64 / POWERS[decimals.unwrap_or(0)])
}

/// The number that these spell if all are digits, by joining them in pairs, fours and eights.
#[inline]
fn eight_digits(bytes: [u8; 8]) -> Option<i64> {
    const EACH_BYTE: u64 = u64::from_le_bytes([1; 8]);
    let ones = u64::from_le_bytes(bytes) ^ (EACH_BYTE * u64::from(b'0'));
    if (ones | ones.wrapping_add(6 * EACH_BYTE)) & (0xf0 * EACH_BYTE) != 0 {
        return None;
    }
    let pairs = (10 * ones + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (100 * pairs + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((10_000 * fours + (fours >> 32)) & 0xffff_ffff) as i64)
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

#[cfg(test)]
mod tests {
    use super::{DecimalMark, parse_simple, parse_with};

    #[test]
    fn a_simple_number_has_the_bits_that_the_general_parser_gives() {
        let mut simple = 0;
        for seed in 1..20_000_u64 {
            let random = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut text = alloc::format!("{random:020}");
            text.truncate(seed as usize % 19);
            let other = ["", ".", ",", "-", "e", " ", "-0.", ":"][(random >> 20) as usize % 8];
            text.insert_str((random >> 40) as usize % (text.len() + 1), other);
            for mark in [DecimalMark::Point, DecimalMark::Comma] {
                if let Some(value) = parse_simple(text.as_bytes(), mark) {
                    let general = parse_with(&text, mark).map(f64::to_bits);
                    assert_eq!(Some(value.to_bits()), general, "{text}");
                    simple += 1;
                }
            }
        }
        assert!(simple > 5000);
    }
}
