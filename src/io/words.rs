//! Names broken into words, so that spelling, case and punctuation do not matter.

use super::prelude::*;

/// The words of a name in lower case, with either mu as `u` and `²` as `2`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Words(Vec<String>);

impl Words {
    pub(super) fn new(name: &str) -> Self {
        let mut spaced = String::new();
        let mut previous = ' ';
        for c in name.chars().map(narrow).flat_map(char::to_lowercase) {
            // Chinese puts no blank between a word and a unit.
            if is_ideograph(c) != is_ideograph(previous) {
                spaced.push(' ');
            }
            previous = c;
            spaced.push(match c {
                'µ' | 'μ' => 'u',
                '²' => '2',
                // A lost mu must stay in its word, or `?m/s2` would be read as m/s².
                '?' | char::REPLACEMENT_CHARACTER => c,
                _ if c.is_alphanumeric() => c,
                _ => ' ',
            });
        }
        Self(spaced.split_whitespace().map(String::from).collect())
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Whether any word is in `list`.
    pub(super) fn has(&self, list: &[&str]) -> bool {
        self.iter().any(|word| list.contains(&word))
    }

    /// Whether any word contains one of `parts`.
    pub(super) fn has_part(&self, parts: &[&str]) -> bool {
        self.iter()
            .any(|word| parts.iter().any(|part| word.contains(part)))
    }
}

fn is_ideograph(c: char) -> bool {
    ('\u{4e00}'..='\u{9fff}').contains(&c)
}

/// Maps the full-width forms of East Asian keyboards, and the minus sign, to ASCII.
pub(super) fn narrow(c: char) -> char {
    const FULL_WIDTH_SHIFT: u32 = '！' as u32 - '!' as u32;
    match c {
        '！'..='～' => char::from_u32(c as u32 - FULL_WIDTH_SHIFT).unwrap_or(c),
        '\u{2212}' => '-',
        _ => c,
    }
}

/// Whether `word` is one of `list`, in any letter case.
pub(super) fn is_one_of(word: &str, list: &[&str]) -> bool {
    list.iter().any(|known| word.eq_ignore_ascii_case(known))
}
