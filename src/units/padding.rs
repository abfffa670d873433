//! Width and alignment for a value that is written in several pieces, without allocating.

use core::fmt::{self, Alignment, Write};

struct CharCount(usize);

impl Write for CharCount {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.chars().count();
        Ok(())
    }
}

/// Writes `text` in the formatter's width, with the `usual` alignment unless it asks for another.
pub(crate) fn pad(f: &mut fmt::Formatter, usual: Alignment, text: fmt::Arguments) -> fmt::Result {
    let Some(width) = f.width() else {
        return f.write_fmt(text);
    };
    let mut count = CharCount(0);
    count.write_fmt(text)?;
    let (spare, fill) = (width.saturating_sub(count.0), f.fill());
    let before = match f.align().unwrap_or(usual) {
        Alignment::Left => 0,
        Alignment::Center => spare / 2,
        Alignment::Right => spare,
    };
    (0..before).try_for_each(|_| f.write_char(fill))?;
    f.write_fmt(text)?;
    (before..spare).try_for_each(|_| f.write_char(fill))
}
