//! Telling a file's encoding from its bytes.

use core::fmt;

use encoding_rs::{Decoder, GBK, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;

/// How many bytes [`utf16_decoder`] needs. No row is shorter, so waiting for them delays none.
pub(super) const SIGNATURE_BYTES: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::io) enum Encoding {
    #[default]
    Utf8,
    Utf16,
    Gbk,
    Windows1252,
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Utf8 => "UTF-8",
            Self::Utf16 => "UTF-16",
            Self::Gbk => "GBK (assumed)",
            Self::Windows1252 => "Windows-1252 (assumed)",
        })
    }
}

/// A decoder if a file that begins with `start` is UTF-16; an error if it is no text at all.
pub(super) fn utf16_decoder(start: &[u8]) -> Result<Option<Decoder>, ReadError> {
    let not_text = |what| Err(refusal!(Format, "this is {what}; save it as text in UTF-8"));
    let encoding = match start {
        [b'P', b'K', 3, 4, ..] => return not_text("a workbook or a zip archive"),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => return not_text("an Excel workbook"),
        [0x1F, 0x8B, ..] => return not_text("a gzip archive"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return not_text("UTF-32"),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, 1..=0x7F, 0, ..] => UTF_16LE,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, 0, 1..=0x7F, ..] => UTF_16BE,
        _ => return Ok(None),
    };
    Ok(Some(encoding.new_decoder_without_bom_handling()))
}

/// Appends one line to `text`, and says what it was taken to be.
///
/// Each line is judged alone, since a stream cannot be read twice. A wrong verdict cannot change
/// a number: digits and separators are the same bytes in all three encodings.
pub(super) fn decode_line(bytes: &[u8], text: &mut String) -> Encoding {
    if let Ok(utf8) = str::from_utf8(bytes) {
        text.push_str(utf8);
        return Encoding::Utf8;
    }
    if has_paired_high_bytes(bytes)
        && let Some(chinese) = GBK.decode_without_bom_handling_and_without_replacement(bytes)
    {
        text.push_str(&chinese);
        return Encoding::Gbk;
    }
    // A file edited on two systems can hold both encodings in one line.
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Encoding::Windows1252
}

/// Common Chinese characters are two bytes above ASCII; `µ`, `²` and accents stand alone.
fn has_paired_high_bytes(bytes: &[u8]) -> bool {
    let (mut paired, mut alone) = (0, 0);
    for run in bytes.split(u8::is_ascii) {
        paired += run.len() / 2;
        alone += run.len() % 2;
    }
    paired > alone
}
