//! Decoded lines from a byte stream, in bounded memory.

use alloc::collections::VecDeque;
use core::fmt;
use std::io::{ErrorKind, Read};

use super::encoding::{self, Encoding};
use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;

/// The longest line that is read, in bytes.
pub(super) const MAX_LINE_BYTES: usize = 64 << 10;
const CHUNK_BYTES: usize = 32 << 10;
/// A power failure leaves whole disk blocks of NULs, which must not count as a long line.
const MAX_NUL_RUN_BYTES: usize = 64 << 20;

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Line {
    /// Counted from 1.
    pub(in crate::io) number: u64,
    pub(in crate::io) text: String,
    pub(in crate::io) ending: Ending,
    /// Whether it is already known to have no quote.
    pub(in crate::io) is_plain: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::io) enum Ending {
    #[default]
    LineEnd,
    /// The input ends without a line end.
    EndOfInput,
    /// The input ends in NULs, which are not part of the text.
    Nuls,
}

/// Splits at LF, CR or CR LF, and never reads on once it holds a whole line.
pub(in crate::io) struct Lines<R> {
    input: R,
    utf16: Option<encoding_rs::Decoder>,
    /// The first encoding met that was not UTF-8, or else UTF-8.
    pub(in crate::io) encoding: Encoding,
    chunk: Vec<u8>,
    /// What has been read, UTF-16 already turned into UTF-8. The next line begins at `start`.
    buffer: Vec<u8>,
    start: usize,
    /// Whole lines from before `start` that need no decoding or mending. The next begins at
    /// `plain_start`. Judging them together is what makes an ordinary file quick to read.
    plain: String,
    plain_start: usize,
    /// Whether `buffer` has grown since it was last searched for such lines.
    has_new_bytes: bool,
    /// The lines so far.
    pub(in crate::io) count: u64,
    pub(in crate::io) bytes_read: u64,
    put_back: VecDeque<Line>,
    began: bool,
    ended: bool,
    after_carriage_return: bool,
    within_refused_line: bool,
}

impl<R: Read> Lines<R> {
    pub(in crate::io) fn new(input: R) -> Self {
        Self {
            input,
            utf16: None,
            encoding: Encoding::Utf8,
            chunk: vec![0; CHUNK_BYTES],
            buffer: Vec::new(),
            start: 0,
            plain: String::new(),
            plain_start: 0,
            has_new_bytes: false,
            count: 0,
            bytes_read: 0,
            put_back: VecDeque::new(),
            began: false,
            ended: false,
            after_carriage_return: false,
            within_refused_line: false,
        }
    }

    /// Makes `lines` the next to be read.
    pub(in crate::io) fn put_back(&mut self, lines: impl DoubleEndedIterator<Item = Line>) {
        lines.rev().for_each(|line| self.put_back.push_front(line));
    }

    /// The next lines with their ends, as far as they have been read and are plain.
    #[inline]
    pub(in crate::io) fn unread(&self) -> &str {
        if self.put_back.is_empty() {
            &self.plain[self.plain_start..]
        } else {
            ""
        }
    }

    /// Passes over a line that takes `length` of the [`unread`](Self::unread) bytes, with its end.
    #[inline]
    pub(in crate::io) fn skip(&mut self, length: usize) {
        self.plain_start += length;
        self.count += 1;
    }

    /// Overwrites `line` with the next one, or returns `false` at the end. After a line that is
    /// too long, reading can go on with the next.
    #[inline]
    pub(in crate::io) fn read(&mut self, line: &mut Line) -> Result<bool, ReadError> {
        Ok(self.read_plain(line) || self.read_any(line)?)
    }

    #[inline]
    fn read_plain(&mut self, line: &mut Line) -> bool {
        let rest = self.unread();
        let Some(length) = find_line_end(rest.as_bytes()) else {
            return false;
        };
        line.text.clear();
        line.text.push_str(&rest[..length]);
        self.skip(length + 1 + usize::from(rest.as_bytes()[length..].starts_with(b"\r\n")));
        (line.number, line.ending, line.is_plain) = (self.count, Ending::LineEnd, true);
        true
    }

    /// Moves the buffer's whole lines to `plain`, if all are ASCII with no quote, NUL or Ctrl-Z.
    fn take_plain_lines(&mut self) {
        let held = &self.buffer[self.start..];
        let held = &held[..held.len().min(MAX_LINE_BYTES)];
        let lines = &held[..memchr::memrchr(b'\n', held).map_or(0, |end| end + 1)];
        let is_plain = lines.is_ascii() && memchr::memchr3(b'"', 0, 0x1a, lines).is_none();
        if is_plain && let Ok(text) = str::from_utf8(lines) {
            (self.plain, self.plain_start) = (text.into(), 0);
            self.start += lines.len();
        }
    }

    fn read_any(&mut self, line: &mut Line) -> Result<bool, ReadError> {
        if let Some(earlier) = self.put_back.pop_front() {
            *line = earlier;
            return Ok(true);
        }
        if !self.began {
            self.begin()?;
        }
        self.skip_rest_of_last_line()?;
        if core::mem::take(&mut self.has_new_bytes) {
            self.take_plain_lines();
            if self.read_plain(line) {
                return Ok(true);
            }
        }
        let length = self.buffer_line()?;
        let line_end = self.buffer.get(self.start + length).copied();
        if length == 0 && line_end.is_none() {
            return Ok(false);
        }
        let whole = &self.buffer[self.start..][..length];
        let mut bytes = &whole[whole.iter().take_while(|&&byte| byte == 0).count()..];
        line.ending = match (line_end, whole.last()) {
            (Some(_), _) => Ending::LineEnd,
            (None, Some(0)) => Ending::Nuls,
            (None, _) => Ending::EndOfInput,
        };
        if line.ending == Ending::Nuls {
            bytes = &bytes[..bytes.len() - trailing_nuls(bytes)];
        }
        if bytes.len() > MAX_LINE_BYTES {
            return Err(self.refuse_line());
        }
        // Joined files have a byte-order mark on any line, and DOS ends a file with Ctrl-Z.
        bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        bytes = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);

        line.text.clear();
        let encoding = encoding::decode_line(bytes, &mut line.text);
        if self.encoding == Encoding::Utf8 {
            self.encoding = encoding;
        }
        self.count += 1;
        (line.number, line.is_plain) = (self.count, false);
        self.start += length + usize::from(line_end.is_some());
        self.after_carriage_return = line_end == Some(b'\r');
        Ok(true)
    }

    fn begin(&mut self) -> Result<(), ReadError> {
        self.began = true;
        while self.buffer.len() < encoding::SIGNATURE_BYTES && self.fill()? {}
        if let Some(mut decoder) = encoding::utf16_decoder(&self.buffer)? {
            self.buffer = transcode(&mut decoder, &self.buffer, self.ended);
            self.utf16 = Some(decoder);
            self.encoding = Encoding::Utf16;
        }
        Ok(())
    }

    /// Passes over a refused line, and over the LF of a CR LF. This is done on the way to the
    /// next line, because on a pipe it may mean waiting.
    fn skip_rest_of_last_line(&mut self) -> Result<(), ReadError> {
        while self.within_refused_line {
            if let Some(length) = find_line_end(&self.buffer[self.start..]) {
                self.after_carriage_return = self.buffer[self.start + length] == b'\r';
                self.start += length + 1;
                self.within_refused_line = false;
            } else {
                self.start = self.buffer.len();
                self.within_refused_line = self.fill()?;
            }
        }
        if core::mem::take(&mut self.after_carriage_return) {
            while self.start == self.buffer.len() && self.fill()? {}
            self.start += usize::from(self.buffer.get(self.start) == Some(&b'\n'));
        }
        Ok(())
    }

    /// Reads until the buffer holds a line end or the input ends, and returns the line's length.
    fn buffer_line(&mut self) -> Result<usize, ReadError> {
        let (mut searched, mut nuls_dropped) = (0, 0);
        loop {
            let held = &self.buffer[self.start..];
            if let Some(length) = find_line_end(&held[searched..]) {
                return Ok(searched + length);
            }
            // One NUL is kept to stand for the run.
            let spare_nuls = trailing_nuls(held).saturating_sub(1);
            searched = held.len() - spare_nuls;
            nuls_dropped += spare_nuls;
            self.buffer.truncate(self.start + searched);
            if searched > MAX_LINE_BYTES || nuls_dropped > MAX_NUL_RUN_BYTES {
                return Err(self.refuse_line());
            }
            if !self.fill()? {
                return Ok(searched);
            }
        }
    }

    fn refuse_line(&mut self) -> ReadError {
        self.count += 1;
        self.within_refused_line = true;
        refusal!(
            Limit,
            "the line is longer than the limit of {MAX_LINE_BYTES} bytes"
        )
        .at_line(self.count)
    }

    /// Reads once more, or returns `false` if the input has ended.
    fn fill(&mut self) -> Result<bool, ReadError> {
        if self.ended {
            return Ok(false);
        }
        self.buffer.drain(..core::mem::take(&mut self.start));
        let length = loop {
            match self.input.read(&mut self.chunk) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => break result.map_err(ReadError::io)?,
            }
        };
        (self.ended, self.has_new_bytes) = (length == 0, true);
        self.bytes_read += length as u64;
        let raw = &self.chunk[..length];
        match &mut self.utf16 {
            Some(decoder) => self.buffer.extend(transcode(decoder, raw, self.ended)),
            None => self.buffer.extend_from_slice(raw),
        }
        Ok(true)
    }
}

impl<R> fmt::Debug for Lines<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lines")
            .field("count", &self.count)
            .finish_non_exhaustive()
    }
}

#[inline]
fn find_line_end(bytes: &[u8]) -> Option<usize> {
    memchr::memchr2(b'\n', b'\r', bytes)
}

fn trailing_nuls(bytes: &[u8]) -> usize {
    bytes.iter().rev().take_while(|&&byte| byte == 0).count()
}

fn transcode(decoder: &mut encoding_rs::Decoder, raw: &[u8], is_last: bool) -> Vec<u8> {
    // `None` means an overflow of `usize`, which one chunk cannot cause.
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length(raw.len()).unwrap_or(0));
    _ = decoder.decode_to_string(raw, &mut text, is_last);
    text.into_bytes()
}
