//! Text from a file, made fit for a one-line message.

use core::fmt;
use std::path::Path;

use crate::io::prelude::*;

const MAX_CHARS: usize = 48;
const MAX_ITEMS: usize = 12;

/// Displays text in quotes, shortened, with whatever a terminal would act on escaped.
pub(in crate::io) struct Quoted<'a>(pub(in crate::io) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = String::from_iter(self.0.chars().take(MAX_CHARS));
        let more = if start.len() < self.0.len() {
            "…"
        } else {
            ""
        };
        let mut escaped = format!("{start:?}");
        escaped.insert_str(escaped.len() - 1, more);
        f.write_str(&escaped)
    }
}

/// The first few of `items` with commas between, and a count of the rest.
pub(in crate::io) fn listed(mut items: impl Iterator<Item = impl fmt::Display>) -> String {
    let first = items.by_ref().take(MAX_ITEMS).map(|item| item.to_string());
    let list = Vec::from_iter(first).join(", ");
    match items.count() {
        0 => list,
        rest => format!("{list} and {rest} more"),
    }
}

/// A path in full, on one line.
pub(in crate::io) fn shown(path: &Path) -> String {
    path.to_string_lossy().replace(char::is_control, "\u{fffd}")
}
