//! Text from a file, made fit for a one-line message.

use alloc::string::String;
use core::fmt::{self, Write};
use std::path::Path;

const MAX_CHARS: usize = 48;
const MAX_ITEMS: usize = 12;

/// Displays text in quotes, shortened, with whatever a terminal would act on escaped.
pub(in crate::io) struct Quoted<'a>(pub(in crate::io) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chars = self.0.chars();
        f.write_char('"')?;
        for c in chars.by_ref().take(MAX_CHARS) {
            match c {
                '\'' => f.write_char(c)?,
                _ => write!(f, "{}", c.escape_debug())?,
            }
        }
        f.write_str(if chars.next().is_some() {
            "…\""
        } else {
            "\""
        })
    }
}

/// The first few of `items` with commas between, and a count of the rest.
pub(in crate::io) fn listed(mut items: impl Iterator<Item = impl fmt::Display>) -> String {
    let mut list = String::new();
    for item in items.by_ref().take(MAX_ITEMS) {
        let comma = if list.is_empty() { "" } else { ", " };
        list += &alloc::format!("{comma}{item}");
    }
    match items.count() {
        0 => list,
        rest => alloc::format!("{list} and {rest} more"),
    }
}

/// A path in full, on one line.
pub(in crate::io) fn shown(path: &Path) -> String {
    path.to_string_lossy().replace(char::is_control, "\u{fffd}")
}
