//! Splitting a line into cells.

use core::ops::Range;
use core::{fmt, iter};
use std::io::Read;

use super::comment::comment;
use super::lines::{Line, Lines, MAX_LINE_BYTES};
use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;

/// The most columns that a table may have.
const MAX_COLUMNS: usize = 1024;
/// The most line breaks that a quoted cell may hold.
const MAX_BREAKS_IN_CELL: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::io) enum Separator {
    Tab,
    Semicolon,
    Comma,
    Blanks,
}

impl Separator {
    /// Those that are least likely to be part of a cell come first.
    pub(in crate::io) const ALL: [Self; 4] =
        [Self::Tab, Self::Semicolon, Self::Comma, Self::Blanks];

    pub(in crate::io) fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Blanks => b' ',
        }
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Tab => "tabs",
            Self::Semicolon => "semicolons",
            Self::Comma => "commas",
            Self::Blanks => "blanks",
        })
    }
}

/// The cells of the line last split. Its buffers are reused from line to line.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Cells {
    text: String,
    spans: Vec<Range<usize>>,
    /// The number that the file has declared to stand for no value.
    pub(in crate::io) missing: Option<f64>,
}

impl Cells {
    pub(in crate::io) fn split(
        &mut self,
        line: &str,
        separator: Separator,
    ) -> Result<(), ReadError> {
        self.split_line(line, false, separator)
    }

    /// The same for a line that may be [known to have no quote](Line::is_plain).
    #[inline]
    pub(in crate::io) fn split_line(
        &mut self,
        line: &str,
        is_plain: bool,
        separator: Separator,
    ) -> Result<(), ReadError> {
        self.text.clear();
        self.spans.clear();
        match separator {
            _ if !is_plain && line.contains('"') => self.split_quoted(line, separator),
            Separator::Blanks => self.split_plain::<true>(line, b' '),
            _ => self.split_plain::<false>(line, separator.byte()),
        }
        if self.spans.len() > MAX_COLUMNS {
            return Err(refusal!(
                Limit,
                "the line has more than the limit of {MAX_COLUMNS} columns"
            ));
        }
        Ok(())
    }

    /// Cells are too short to repay a call to `memchr` each, so this looks at eight bytes at a time.
    fn split_plain<const IS_BLANKS: bool>(&mut self, line: &str, separator: u8) {
        self.text.push_str(line);
        let mut start = 0;
        let mut end_cell = |end: usize| {
            if start < end || !IS_BLANKS {
                self.spans.push(start..end);
            }
            start = end + 1;
        };
        let (words, rest) = line.as_bytes().as_chunks::<8>();
        for (index, &word) in words.iter().enumerate() {
            let tabs = if IS_BLANKS {
                bytes_equal(word, b'\t')
            } else {
                0
            };
            let mut found = bytes_equal(word, separator) | tabs;
            while found != 0 {
                end_cell(8 * index + found.trailing_zeros() as usize / 8);
                found &= found - 1;
            }
        }
        for (position, &byte) in (8 * words.len()..).zip(rest) {
            if byte == separator || (IS_BLANKS && byte == b'\t') {
                end_cell(position);
            }
        }
        end_cell(line.len());
    }

    /// Quotes are those of RFC 4180, but blanks may come before them, since people write `a, "b"`.
    fn split_quoted(&mut self, line: &str, separator: Separator) {
        let is_blanks = separator == Separator::Blanks;
        let is_separator = |c: char| c == char::from(separator.byte()) || (is_blanks && c == '\t');
        let mut chars = line.chars().peekable();
        loop {
            while chars
                .next_if(|&c| c == ' ' || (is_blanks && c == '\t'))
                .is_some()
            {}
            if is_blanks && chars.peek().is_none() {
                return;
            }
            let start = self.text.len();
            if chars.next_if_eq(&'"').is_some() {
                while let Some(c) = chars.next()
                    && (c != '"' || chars.next_if_eq(&'"').is_some())
                {
                    self.text.push(c);
                }
            }
            self.text
                .extend(iter::from_fn(|| chars.next_if(|&c| !is_separator(c))));
            self.spans.push(start..self.text.len());
            if chars.next().is_none() {
                return;
            }
        }
    }

    /// The marker may have passed through a single-precision number on its way into a cell.
    #[inline]
    pub(in crate::io) fn marks_missing(&self, value: f64) -> bool {
        let is_near =
            |marker: f64| (value - marker).abs() <= f64::from(f32::EPSILON) / 2.0 * marker.abs();
        self.missing.is_some_and(is_near)
    }

    pub(in crate::io) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The cell without its padding; empty beyond the end of the line.
    #[inline]
    pub(in crate::io) fn get(&self, index: usize) -> &str {
        let span = self.spans.get(index).cloned().unwrap_or_default();
        let cell = &self.text[span];
        match cell.as_bytes() {
            // Most cells have no padding, which this sees sooner than `trim`.
            [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => cell.trim(),
        }
    }

    pub(in crate::io) fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(in crate::io) fn to_vec(&self) -> Vec<String> {
        self.iter().map(String::from).collect()
    }

    /// The number of cells, less any empty ones at the end.
    pub(in crate::io) fn filled_len(&self) -> usize {
        self.iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }
}

/// The top bit of each byte of `word` that is `byte`, with the first byte lowest.
fn bytes_equal(word: [u8; 8], byte: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    let difference = u64::from_le_bytes(word) ^ u64::from_le_bytes([byte; 8]);
    // The sum carries into a byte's top bit if any lower one is set, and never into the next byte.
    !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS)
}

/// If `line` ends inside a quoted cell that a line soon after closes, joins them with blanks.
/// Otherwise the quote was a stray, and the later lines stay rows of their own.
pub(in crate::io) fn join_broken_cell<R: Read>(
    line: &mut Line,
    lines: &mut Lines<R>,
) -> Result<(), ReadError> {
    let is_unbalanced = |text: &str| memchr::memchr_iter(b'"', text.as_bytes()).count() % 2 == 1;
    let has_lone_quote = |text: &str, is_at_end: fn(&str) -> bool| {
        let mut cells = text.split([',', ';', '\t']);
        cells.any(|cell| is_at_end(cell) && is_unbalanced(cell))
    };
    let text = &line.text;
    if !is_unbalanced(text)
        || !has_lone_quote(text, |c| c.starts_with('"'))
        || comment(text).is_some()
    {
        return Ok(());
    }
    let mut joined = line.clone();
    let mut taken = Vec::new();
    let mut next = Line::default();
    while taken.len() < MAX_BREAKS_IN_CELL
        && joined.text.len() <= MAX_LINE_BYTES
        && lines.read(&mut next)?
    {
        joined.text.extend([" ", &next.text]);
        joined.ending = next.ending;
        taken.push(next.clone());
        if has_lone_quote(&next.text, |c| c.ends_with('"')) && !is_unbalanced(&joined.text) {
            *line = joined;
            return Ok(());
        }
    }
    lines.put_back(taken.into_iter());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Cells, Separator};

    #[test]
    fn a_separator_is_found_at_any_place_and_beside_any_character() {
        let mut cells = Cells::default();
        for other in ('\0'..='\u{2ff}').filter(|&c| c != '"') {
            for length in 0..18 {
                let line = alloc::format!("{},{other},,{other}x", "1".repeat(length));
                cells.split(&line, Separator::Comma).unwrap();
                assert!(cells.iter().eq(line.split(',').map(str::trim)), "{line:?}");
            }
        }
    }

    #[test]
    fn quotes_keep_separators_and_doubled_quotes_in_a_cell() {
        let mut cells = Cells::default();
        for (line, separator, expected) in [
            (
                r#"a, "b,c","d""e",f"g,"#,
                Separator::Comma,
                &["a", "b,c", "d\"e", "f\"g", ""][..],
            ),
            (" \"a b\"\t \"\" c ", Separator::Blanks, &["a b", "", "c"]),
            (
                r#""é"x;"open;end"#,
                Separator::Semicolon,
                &["éx", "open;end"],
            ),
        ] {
            cells.split(line, separator).unwrap();
            assert_eq!(cells.to_vec(), expected);
        }
    }
}
