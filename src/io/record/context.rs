//! What the choice of a record's columns rests on, and what the user is told about it.

use core::fmt::Display;

use super::notice::{Notice, NoticeKind};
use crate::io::format::declared::{Declared, Roles};
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::table::survey::Table;

/// A column that is only tried out gets a clone of this, so that the user hears nothing of it.
#[derive(Clone)]
pub(super) struct Context<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) roles: &'a Roles,
    pub(super) declared: &'a Declared,
    pub(super) options: &'a RecordOptions,
    pub(super) notices: Vec<Notice>,
    /// The summary's lines about the columns, each with its label.
    pub(super) descriptions: Vec<(&'static str, String)>,
}

impl Context<'_> {
    pub(super) fn notice(&mut self, kind: NoticeKind, text: impl Display) {
        self.notices.push(Notice::new(kind, None, text));
    }

    /// Says how the columns at `indices` are read.
    pub(super) fn describe(&mut self, label: &'static str, indices: &[usize], text: impl Display) {
        let text = format!("{}: {text}", self.table.labels(indices));
        self.descriptions.push((label, text));
    }
}
