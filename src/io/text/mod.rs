//! From bytes to lines, cells, numbers and time stamps: what all the readers share.

mod cells;
mod comment;
mod encoding;
mod lines;
pub(super) mod number;
mod quote;
pub(super) mod stamp;

pub(super) use cells::{Cells, Separator, join_broken_cell};
pub(super) use comment::{comment, is_content, is_filler};
pub(super) use encoding::Encoding;
pub(super) use lines::{Ending, Line, Lines};
pub(super) use quote::{Quoted, listed};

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
