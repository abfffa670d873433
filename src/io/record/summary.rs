//! What a reader chose, assumed, counted and noticed.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use std::path::PathBuf;

use super::ledger::{FileEffect, Ledger};
use super::notice::{Notice, NoticeKind};
use super::row::Row;
use super::stations::Stations;
use crate::io::text::encoding::Encoding;
use crate::io::text::quote::{Quoted, shown};
use crate::io::unit::Unit;

/// Notices of one kind beyond this many are only counted, which keeps memory constant.
const MAX_LISTED: usize = 8;
/// The same for what the header declares.
const MAX_FACTS: usize = 32;

/// How a record was read, so far. Show it to the user: it holds every assumption made.
///
/// It displays as a few lines, without a line end after the last. Methods that return an
/// `Option` give `None` while live input has not yet had a good row, and about gravity where
/// [none is read](crate::io::RecordOptions::without_gravity).
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(super) choices: Option<Choices>,
    pub(super) encoding: Encoding,
    rows: u64,
    missing_readings: u64,
    missing_pressures: u64,
    refused_rows: u64,
    repeated_rows: u64,
    notices: Vec<Notice>,
    unlisted_lines: u64,
    unlisted_notices: u64,
    /// The header's settings by name, with their first and their latest value.
    facts: Vec<[String; 3]>,
    pub(in crate::io) ledger: Ledger,
    pub(super) stations: Stations,
    /// The file being read, if there are several.
    pub(super) file: Option<PathBuf>,
    pub(super) files: u64,
    pub(super) paths: Vec<PathBuf>,
}

#[derive(Clone, Debug)]
pub(super) struct Choices {
    pub(super) gravity_column: Option<usize>,
    pub(super) time_column: usize,
    pub(super) unit: Option<Unit>,
    pub(super) has_extras: Vec<bool>,
    pub(super) assumes_utc: bool,
    pub(super) has_dates: bool,
    pub(super) format: String,
    pub(super) time: String,
    pub(super) gravity: Option<String>,
    pub(super) pressure: Option<String>,
    pub(super) sigma: Option<String>,
    pub(super) stamps: Option<String>,
    /// What the files of one record must have in common, in words.
    pub(super) shape: Vec<String>,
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

    /// The rows outside the [periods](crate::io::RecordOptions::with_period) asked for.
    pub fn rows_left_out(&self) -> u64 {
        self.ledger.left_out
    }

    /// The files of a [`RecordFiles`](crate::io::RecordFiles) in order of time, after any `.info`.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The gravity column, counted from 1.
    pub fn gravity_column(&self) -> Option<usize> {
        self.choices.as_ref()?.gravity_column
    }

    /// The time column, or the date's if there are several, counted from 1.
    pub fn time_column(&self) -> Option<usize> {
        Some(self.choices.as_ref()?.time_column)
    }

    /// The unit in which gravity is read.
    pub fn unit(&self) -> Option<Unit> {
        self.choices.as_ref()?.unit
    }

    /// Whether the file has an [optional column](crate::io::RecordOptions::with_optional_column).
    /// `index` counts the extra columns from 0.
    pub fn has_extra(&self, index: usize) -> bool {
        let has_extras = self.choices.as_ref().map(|choices| &choices.has_extras);
        has_extras.and_then(|has| has.get(index)) == Some(&true)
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

    /// What the user should know, in the order met. Only the first few of each kind are listed.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The effects that the file lists for the gravity column, and what is done with each.
    pub fn file_effects(&self) -> &[FileEffect] {
        &self.ledger.effects
    }

    #[inline]
    pub(super) fn count_row(&mut self, row: &Row) {
        self.rows += 1;
        self.missing_readings += u64::from(row.reading().gravity().is_none());
        self.missing_pressures += u64::from(row.pressure_hpa().is_none());
        if self.rows.is_power_of_two() {
            self.renew_warning();
        }
    }

    pub(super) fn count_repeat(&mut self) {
        self.repeated_rows += 1;
        let kind = NoticeKind::RepeatedRows;
        self.notices.retain(|notice| notice.kind() != kind);
        let text = format_args!(
            "rows that two files both hold count once: {}",
            self.repeated_rows
        );
        self.notices.push(Notice::new(kind, None, text));
    }

    pub(super) fn count_refusal(&mut self) {
        self.refused_rows += 1;
    }

    /// Brings the size of the unused effects up to date.
    pub(in crate::io) fn renew_warning(&mut self) {
        self.notices.retain(|notice| !notice.kind().is_warning());
        let warnings = self.ledger.warnings();
        self.notices
            .extend(warnings.map(|(kind, text)| Notice::new(kind, None, text)));
    }

    pub(in crate::io) fn withdraw(&mut self, kind: NoticeKind) {
        self.notices.retain(|notice| notice.kind() != kind);
    }

    /// Adds a notice about the file being read.
    pub(super) fn add(&mut self, mut notice: Notice) {
        notice.file = self
            .file
            .as_deref()
            .filter(|_| notice.line().is_some())
            .map(shown);
        self.add_general(notice);
    }

    pub(super) fn add_general(&mut self, notice: Notice) {
        if self.notices.iter().any(|other| other.repeats(&notice)) {
            return;
        }
        if self
            .notices
            .iter()
            .filter(|other| other.kind() == notice.kind())
            .count()
            < MAX_LISTED
        {
            self.notices.push(notice);
        } else if notice.kind() == NoticeKind::SkippedLine {
            self.unlisted_lines += 1;
        } else {
            self.unlisted_notices += 1;
        }
    }

    /// Keeps what a header line says. Without a `name` it is a comment.
    pub(super) fn declare(&mut self, name: &str, value: &str, line: u64) {
        let is_known = |[own, first, _]: &&mut [String; 3]| {
            own == name && (!name.is_empty() || first == value)
        };
        if let Some([_, _, latest]) = self.facts.iter_mut().find(is_known) {
            let old = core::mem::replace(latest, value.into());
            if old != value {
                let (name, old, value) = (Quoted(name), Quoted(&old), Quoted(value));
                let text = format_args!("the setting {name} changes from {old} to {value}");
                self.add(Notice::new(NoticeKind::ChangedSetting, Some(line), text));
            }
        } else if self.facts.len() < MAX_FACTS {
            self.facts.push([name, value, value].map(String::from));
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rows:     {} read", self.rows)?;
        if self.choices.is_none() || self.unit().is_some() {
            write!(f, ", {} without a reading", self.missing_readings)?;
        }
        if self.refused_rows > 0 {
            write!(f, "; {} refused", self.refused_rows)?;
        }
        if self.ledger.left_out > 0 {
            write!(f, "; {} left out by their time", self.ledger.left_out)?;
        }
        if self.files > 1 {
            write!(f, "; in {} files", self.files)?;
        }
        if let Some(choices) = &self.choices {
            let fact = |[name, value, _]: &[String; 3]| match name.as_str() {
                "" => format!("{}", Quoted(value)),
                name => format!("{}", Quoted(&format!("{name}: {value}"))),
            };
            let facts: Vec<_> = self.facts.iter().map(fact).collect();
            let missing = self.missing_pressures;
            for (label, text) in [
                (
                    "format:",
                    Some(format!("{}, {}", self.encoding, choices.format)),
                ),
                ("header:", (!facts.is_empty()).then(|| facts.join(", "))),
                ("station:", self.stations.describe()),
                ("time:", Some(choices.time.clone())),
                ("stamps:", choices.stamps.clone()),
                ("gravity:", choices.gravity.clone()),
                ("σ:", choices.sigma.clone()),
                (
                    "pressure:",
                    choices
                        .pressure
                        .as_ref()
                        .map(|p| format!("{p}, {missing} missing")),
                ),
            ] {
                text.map_or(Ok(()), |text| write!(f, "\n{label:<9} {text}"))?;
            }
        }
        write!(f, "{}", self.ledger)?;
        for notice in &self.notices {
            match notice.kind() {
                kind if kind.is_warning() => write!(f, "\nwarning: {notice}")?,
                _ => write!(f, "\nnotice:   {notice}")?,
            }
        }
        for (count, what) in [
            (self.unlisted_lines, "lines skipped"),
            (self.unlisted_notices, "notices"),
        ] {
            if count > 0 {
                write!(f, "\nnotice:   further {what}: {count}")?;
            }
        }
        Ok(())
    }
}
