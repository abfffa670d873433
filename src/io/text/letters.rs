//! Letters that count as the same.

/// Maps the full-width forms of East Asian keyboards, and the minus sign, to ASCII.
pub(in crate::io) fn narrow(c: char) -> char {
    const FULL_WIDTH_SHIFT: u32 = '！' as u32 - '!' as u32;
    match c {
        '！'..='～' => char::from_u32(c as u32 - FULL_WIDTH_SHIFT).unwrap_or(c),
        '\u{2212}' => '-',
        _ => c,
    }
}

/// Whether `word` is one of `list`, in any letter case.
pub(in crate::io) fn is_one_of(word: &str, list: &[&str]) -> bool {
    list.iter().any(|known| word.eq_ignore_ascii_case(known))
}
