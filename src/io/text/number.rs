//! Numbers as people write them: with either decimal mark, and with thousands set apart.

use lexical_parse_float::{FromLexicalWithOptions, Options, format::STANDARD};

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

/// The finite number without thousands, such as `-12.5` or `1e9`, that `text` starts with, and the
/// bytes after it.
#[inline]
pub(in crate::io) fn parse_start(text: &[u8], mark: DecimalMark) -> Option<(f64, &[u8])> {
    const POINT: Options = Options::new();
    const COMMA: Options = Options::builder().decimal_point(b',').build_strict();
    let (value, length) = match mark {
        DecimalMark::Point => f64::from_lexical_partial_with_options::<STANDARD>(text, &POINT),
        DecimalMark::Comma => f64::from_lexical_partial_with_options::<STANDARD>(text, &COMMA),
    }
    .ok()?;
    value.is_finite().then(|| (value, &text[length..]))
}

/// The same for a text that holds nothing else.
#[inline]
pub(in crate::io) fn parse_plain(text: &str, mark: DecimalMark) -> Option<f64> {
    let (value, rest) = parse_start(text.as_bytes(), mark)?;
    rest.is_empty().then_some(value)
}

/// A finite number of a sort that is too small to have thousands, so that any comma is decimal.
pub(in crate::io) fn parse_small(text: &str) -> Option<f64> {
    parse_plain(text, DecimalMark::Point)
        .or_else(|| parse_with(text, DecimalMark::within(text)).filter(|_| !text.contains(' ')))
}

/// A finite number that is written with `mark`, if it has a fraction. Thousands must come in threes.
fn parse_with(text: &str, mark: DecimalMark) -> Option<f64> {
    parse_plain(text, mark).or_else(|| {
        // Fortran writes `D` for a double's exponent.
        let respell = |c| if matches!(c, 'd' | 'D' | 'E') { 'e' } else { c };
        let mut text: String = text.chars().map(narrow).map(respell).collect();
        let whole = &text[..text.find([mark.as_char(), 'e']).unwrap_or(text.len())];
        if let Some(separator) = whole.matches(THOUSANDS).next() {
            let mut groups = whole.trim_start_matches(['+', '-']).split(separator);
            let first = groups.next().filter(|first| !first.starts_with('0'))?;
            if !(1..=3).contains(&first.len()) || groups.any(|group| group.len() != 3) {
                return None;
            }
            text = whole.replace(separator, "") + &text[whole.len()..];
        }
        parse_plain(&text, mark)
    })
}

#[cfg(test)]
mod tests {
    use super::{DecimalMark, parse_plain};

    #[test]
    fn a_plain_number_has_the_bits_that_the_standard_library_gives() {
        let mut numbers = 0;
        for seed in 1..20_000_u64 {
            let random = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mut text = alloc::format!("{random:020}");
            text.truncate(seed as usize % 19);
            let other = ["", ".", "+", "-", "e", " ", "-0.", ":"][(random >> 20) as usize % 8];
            text.insert_str((random >> 40) as usize % (text.len() + 1), other);
            let expected = text.parse().ok().filter(|value: &f64| value.is_finite());
            numbers += usize::from(expected.is_some());
            let with_comma = text.replace('.', ",");
            for (text, mark) in [(text, DecimalMark::Point), (with_comma, DecimalMark::Comma)] {
                let bits = parse_plain(&text, mark).map(f64::to_bits);
                assert_eq!(bits, expected.map(f64::to_bits), "{text}");
            }
        }
        assert!(numbers > 5000);
    }
}
