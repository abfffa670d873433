//! Numbers as people write them: with either decimal mark, and with thousands set apart.

use crate::io::prelude::*;
use crate::io::words::{is_one_of, narrow};

/// The marks that may set off thousands.
const THOUSANDS: [char; 8] = ['.', ',', '\'', '’', ' ', '\u{a0}', '\u{2009}', '\u{202f}'];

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

    /// The mark that `text` has, if it has only one sort.
    pub(in crate::io) fn within(text: &str) -> Self {
        if text.contains(',') {
            Self::Comma
        } else {
            Self::Point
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

/// The decimal such as `-12.5` that `text` starts with, and the bytes after it.
///
/// Up to 15 digits, and their power of ten, are exact in an `f64`, so one division rounds correctly.
/// General parsers try that first too, but take twice as long over it, and know only the point.
#[inline]
pub(in crate::io) fn parse_start(text: &[u8], mark: DecimalMark) -> Option<(f64, &[u8])> {
    const POWERS: [f64; 16] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
    ];
    let (mut rest, mut digits) = (text.strip_prefix(b"-").unwrap_or(text), 0_i64);
    let sign = if rest.len() < text.len() { -1.0 } else { 1.0 };
    // Times and gravity both start with so many.
    let mut skipped = 0;
    if let Some(first) = rest.first_chunk().and_then(|&first| eight_digits(first)) {
        (digits, skipped, rest) = (first, 8, &rest[8..]);
    }
    let mut take_digits = |rest: &mut &[u8]| {
        let length = rest.len();
        while let [digit @ b'0'..=b'9', after @ ..] = rest {
            digits = digits
                .wrapping_mul(10)
                .wrapping_add(i64::from(digit - b'0'));
            *rest = after;
        }
        length - rest.len()
    };
    let whole = skipped + take_digits(&mut rest);
    rest = rest.strip_prefix(&[mark.as_char() as u8]).unwrap_or(rest);
    let decimals = take_digits(&mut rest);
    if (1..POWERS.len()).contains(&(whole + decimals)) {
        return Some((sign * digits as f64 / POWERS[decimals], rest));
    }
    let long = str::from_utf8(&text[..text.len() - rest.len()]).ok()?;
    Some((parse_rust(long)?, rest))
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

/// A finite number as Rust writes it, or a decimal with `mark`.
#[inline]
pub(in crate::io) fn parse_plain(text: &str, mark: DecimalMark) -> Option<f64> {
    match parse_start(text.as_bytes(), mark) {
        Some((value, [])) => Some(value),
        _ if mark == DecimalMark::Point => parse_rust(text),
        _ => None,
    }
}

fn parse_rust(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// A finite number of a sort that is too small to have thousands, so that any comma is decimal.
pub(in crate::io) fn parse_small(text: &str) -> Option<f64> {
    parse_plain(text, DecimalMark::Point)
        .or_else(|| parse_with(text, DecimalMark::within(text)).filter(|_| !text.contains(' ')))
}

/// A finite number that is written with `mark`, if it has a fraction.
fn parse_with(text: &str, mark: DecimalMark) -> Option<f64> {
    parse_plain(text, mark).or_else(|| parse_rust(&respelt(text, mark)?))
}

/// The number as Rust spells it, if any thousands come in threes.
fn respelt(text: &str, mark: DecimalMark) -> Option<String> {
    let (mut number, mut separator) = (String::with_capacity(text.len()), None);
    // The digits in the latest group of the whole part; `None` once that part has ended.
    let mut group = Some(0);
    let is_complete =
        |separator: Option<char>, group| separator.is_none() || matches!(group, None | Some(3));
    for c in text.chars().map(narrow) {
        match c {
            '0'..='9' | '+' | '-' => {
                group = group.map(|digits| digits + u32::from(c.is_ascii_digit()));
                number.push(c);
            }
            // Fortran writes `D` for a double's exponent.
            _ if c == mark.as_char() || matches!(c, 'e' | 'E' | 'd' | 'D') => {
                is_complete(separator, group.take()).then_some(())?;
                number.push(if c.is_alphabetic() { 'e' } else { '.' });
            }
            _ if THOUSANDS.contains(&c) => {
                let is_zero = number.trim_start_matches(['+', '-']).starts_with('0');
                match (separator.replace(c), group.replace(0)?) {
                    (None, 1..=3) if !is_zero => {}
                    (Some(earlier), 3) if earlier == c => {}
                    _ => return None,
                }
            }
            _ => return None,
        }
    }
    is_complete(separator, group).then_some(number)
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark, parse_with};

    #[test]
    fn a_plain_number_has_the_bits_that_the_standard_library_gives() {
        let mut numbers = 0;
        for seed in 1..20_000_u64 {
            let random = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut text = alloc::format!("{random:020}");
            text.truncate(seed as usize % 19);
            let other = ["", ".", "+", "-", "e", "x", "-0.", ":"][(random >> 20) as usize % 8];
            text.insert_str((random >> 40) as usize % (text.len() + 1), other);
            let expected = text.parse().ok().filter(|value: &f64| value.is_finite());
            numbers += usize::from(expected.is_some());
            let with_comma = text.replace('.', ",");
            for (text, mark) in [(text, DecimalMark::Point), (with_comma, DecimalMark::Comma)] {
                let bits = parse_with(&text, mark).map(f64::to_bits);
                assert_eq!(bits, expected.map(f64::to_bits), "{text}");
            }
        }
        assert!(numbers > 5000);
    }
}
