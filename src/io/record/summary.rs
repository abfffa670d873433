//! What a reader chose, assumed, counted and noticed.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use super::notice::{Notice, NoticeKind};
use super::row::Row;
use crate::io::text::encoding::Encoding;
use crate::io::unit::Unit;

/// Skipped lines beyond this many are only counted, which keeps memory constant.
const MAX_SKIPPED_LINES_LISTED: usize = 8;

/// How a record was read, so far. Show it to the user: it holds every assumption made.
///
/// It displays as a few lines, without a line end after the last. Methods that return an
/// `Option` give `None` only while live input has not yet had a good row.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(super) choices: Option<Choices>,
    pub(super) encoding: Encoding,
    rows: u64,
    missing_readings: u64,
    missing_pressures: u64,
    refused_rows: u64,
    notices: Vec<Notice>,
    skipped_lines: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Choices {
    pub(super) gravity_column: usize,
    pub(super) time_column: usize,
    pub(super) unit: Unit,
    pub(super) assumes_utc: bool,
    pub(super) has_dates: bool,
    pub(super) format: String,
    pub(super) time: String,
    pub(super) gravity: String,
    pub(super) pressure: Option<String>,
}

impl Summary {
    /// The rows yielded, those with a missing reading included.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The rows whose reading is missing.
    pub fn missing_readings(&self) -> u64 {
        self.missing_readings
    }

    /// The rows that gave an error in place of a [`Row`].
    pub fn refused_rows(&self) -> u64 {
        self.refused_rows
    }

    /// The gravity column, counted from 1.
    pub fn gravity_column(&self) -> Option<usize> {
        Some(self.choices.as_ref()?.gravity_column)
    }

    /// The time column, or the date's if there are several, counted from 1.
    pub fn time_column(&self) -> Option<usize> {
        Some(self.choices.as_ref()?.time_column)
    }

    /// The unit in which gravity is read.
    pub fn unit(&self) -> Option<Unit> {
        Some(self.choices.as_ref()?.unit)
    }

    /// Whether stamps are taken as UTC although neither the file nor the options say so.
    pub fn assumes_utc(&self) -> bool {
        self.choices
            .as_ref()
            .is_some_and(|choices| choices.assumes_utc)
    }

    /// Whether the times are only seconds from an unknown start. They are then counted from
    /// 1970-01-01, and no tide can be computed for them.
    pub fn lacks_dates(&self) -> bool {
        self.choices
            .as_ref()
            .is_some_and(|choices| !choices.has_dates)
    }

    /// What the user should know, in the order met. Only the first few skipped lines are listed.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    pub(super) fn count_row(&mut self, row: &Row) {
        self.rows += 1;
        self.missing_readings += u64::from(row.reading().gravity().is_none());
        self.missing_pressures += u64::from(row.pressure_hpa().is_none());
    }

    pub(super) fn count_refusal(&mut self) {
        self.refused_rows += 1;
    }

    pub(super) fn add(&mut self, notice: Notice) {
        let is_skip = notice.kind() == NoticeKind::SkippedLine;
        self.skipped_lines = self.skipped_lines.saturating_add(is_skip.into());
        let is_listed = !is_skip || self.skipped_lines <= MAX_SKIPPED_LINES_LISTED;
        if is_listed && !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "rows:     {} read, {} without a reading",
            self.rows, self.missing_readings
        )?;
        if self.refused_rows > 0 {
            write!(f, "; {} refused", self.refused_rows)?;
        }
        if let Some(choices) = &self.choices {
            write!(f, "\nformat:   {}, {}", self.encoding, choices.format)?;
            write!(f, "\ntime:     {}", choices.time)?;
            write!(f, "\ngravity:  {}", choices.gravity)?;
            if let Some(pressure) = &choices.pressure {
                write!(
                    f,
                    "\npressure: {pressure}, {} missing",
                    self.missing_pressures
                )?;
            }
        }
        for notice in &self.notices {
            write!(f, "\nnotice:   {notice}")?;
        }
        match self.skipped_lines.saturating_sub(MAX_SKIPPED_LINES_LISTED) {
            0 => Ok(()),
            more => write!(f, "\nnotice:   further lines skipped: {more}"),
        }
    }
}
