//! Finding the table in a file's first lines: its rows, its separator and its header.

pub(super) mod header;
pub(super) mod line_kind;
pub(super) mod survey;
