//! Splitting a line into cells.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;
use std::io::Read;

use csv_core::ReadFieldResult;

use super::comment::comment;
use super::lines::{Line, Lines, MAX_LINE_BYTES};
use crate::io::error::{ReadError, refusal};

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

    fn byte(self) -> u8 {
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
#[derive(Debug, Default)]
pub(in crate::io) struct Cells {
    text: String,
    spans: Vec<Range<usize>>,
    /// The number that the file has declared to stand for no value.
    pub(in crate::io) missing: Option<f64>,
    /// One for each separator, built when it first meets a quote.
    csv_readers: [Option<Box<csv_core::Reader>>; Separator::ALL.len()],
}

impl Cells {
    pub(in crate::io) fn split(
        &mut self,
        line: &str,
        separator: Separator,
    ) -> Result<(), ReadError> {
        self.split_text(line, has_quote(line), separator)
    }

    #[inline]
    pub(in crate::io) fn split_line(
        &mut self,
        line: &Line,
        separator: Separator,
    ) -> Result<(), ReadError> {
        self.split_text(
            &line.text,
            !line.is_plain && has_quote(&line.text),
            separator,
        )
    }

    #[inline]
    fn split_text(
        &mut self,
        line: &str,
        has_quote: bool,
        separator: Separator,
    ) -> Result<(), ReadError> {
        self.text.clear();
        self.spans.clear();
        match separator {
            _ if has_quote => self.split_quoted(line, separator),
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
        let separators_in = |word: [u8; 8]| {
            bytes_equal(word, separator)
                | if IS_BLANKS {
                    bytes_equal(word, b'\t')
                } else {
                    0
                }
        };
        let mut start = 0;
        let mut end_cell = |end: usize| {
            if start < end || !IS_BLANKS {
                self.spans.push(start..end);
            }
            start = end + 1;
        };
        let (words, rest) = line.as_bytes().as_chunks::<8>();
        for (index, &word) in words.iter().enumerate() {
            let mut found = separators_in(word);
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

    fn split_quoted(&mut self, line: &str, separator: Separator) {
        let reader = self.csv_readers[separator as usize].get_or_insert_with(|| {
            Box::new(
                csv_core::ReaderBuilder::new()
                    .delimiter(separator.byte())
                    .build(),
            )
        });
        reader.reset();
        let is_blanks = separator == Separator::Blanks;
        let untabbed = is_blanks.then(|| line.replace('\t', " "));
        let mut input = untabbed.as_deref().unwrap_or(line).as_bytes();
        // Unquoting only shortens a line; the spare byte keeps the output from ever being full.
        let mut output = core::mem::take(&mut self.text).into_bytes();
        output.resize(input.len() + 1, 0);
        let (mut start, mut end) = (0, 0);
        loop {
            if start == end {
                // A quote opens a cell only as its first byte, but people write `a, "b"`.
                input = &input[input.iter().take_while(|&&byte| byte == b' ').count()..];
            }
            let (result, read, written) = reader.read_field(input, &mut output[end..]);
            input = &input[read..];
            end += written;
            match result {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { record_end } => {
                    if start < end || read > 0 || !is_blanks {
                        self.spans.push(start..end);
                    }
                    start = end;
                    if record_end {
                        break;
                    }
                }
                ReadFieldResult::OutputFull | ReadFieldResult::End => break,
            }
        }
        output.truncate(end);
        // Only ASCII bytes were taken out, so this is still UTF-8.
        self.text = String::from_utf8(output).unwrap_or_default();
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
        let cell = self
            .spans
            .get(index)
            .and_then(|span| self.text.get(span.clone()));
        let cell = cell.unwrap_or_default();
        match cell.as_bytes() {
            // Most cells have no padding, which this sees sooner than `trim`.
            [b'!'..=b'~', .., b'!'..=b'~'] => cell,
            _ => cell.trim(),
        }
    }

    /// The cell with its padding, which is quicker to get than text.
    #[inline]
    pub(in crate::io) fn bytes(&self, index: usize) -> &[u8] {
        let span = self.spans.get(index).cloned().unwrap_or_default();
        self.text.as_bytes().get(span).unwrap_or_default()
    }

    pub(in crate::io) fn iter(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(in crate::io) fn to_vec(&self) -> Vec<String> {
        self.iter().map(String::from).collect()
    }

    /// The cells alone, to be kept while this goes on to other lines.
    pub(in crate::io) fn snapshot(&self) -> Self {
        Self {
            text: self.text.clone(),
            spans: self.spans.clone(),
            ..Self::default()
        }
    }

    /// The number of cells, less any empty ones at the end.
    pub(in crate::io) fn filled_len(&self) -> usize {
        self.iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    }
}

fn has_quote(text: &str) -> bool {
    memchr::memchr(b'"', text.as_bytes()).is_some()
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
    const EDGES: [char; 3] = [',', ';', '\t'];
    let is_unbalanced = |text: &str| memchr::memchr_iter(b'"', text.as_bytes()).count() % 2 == 1;
    let opens = |text: &str| {
        text.split(EDGES)
            .any(|cell| cell.starts_with('"') && is_unbalanced(cell))
    };
    let closes = |text: &str| {
        text.split(EDGES)
            .any(|cell| cell.ends_with('"') && is_unbalanced(cell))
    };

    if !has_quote(&line.text)
        || !is_unbalanced(&line.text)
        || !opens(&line.text)
        || comment(&line.text).is_some()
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
        if closes(&next.text) && !is_unbalanced(&joined.text) {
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
}
