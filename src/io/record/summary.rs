//! What a reader chose, assumed, counted and noticed.

use core::fmt;
use std::path::PathBuf;

use super::notice::{Notice, NoticeKind};
use super::row::Row;
use super::stations::Stations;
use super::totals::{EffectTotals, EmptyColumn, FileEffect};
use crate::io::prelude::*;
use crate::io::text::encoding::Encoding;
use crate::io::text::quote::{Quoted, shown};
use crate::io::unit::Unit;
use crate::units::UtcTime;

/// Notices of one kind beyond this many are only counted, which keeps memory constant.
const MAX_LISTED: usize = 8;
/// The same for what the header declares.
const MAX_FACTS: usize = 32;

/// How a record was read, so far. Show it to the user: it holds every assumption made.
///
/// It displays as a few lines, without a line end after the last. Methods that return an
/// `Option` give `None` while live input has not yet had a good row, and about gravity where
/// [none is read](crate::io::RecordOptions::without_gravity).
/// [`RecordReader`](crate::io::RecordReader) has an example.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(super) choices: Choices,
    pub(super) encoding: Encoding,
    pub(super) rows: u64,
    missing_readings: u64,
    missing_pressures: u64,
    pub(super) refused_rows: u64,
    pub(super) rows_left_out: u64,
    /// The times of the first row and of the latest, whether or not they are left out.
    pub(super) first_time: Option<UtcTime>,
    pub(super) last_time: Option<UtcTime>,
    repeated_rows: u64,
    notices: Vec<Notice>,
    unlisted_lines: u64,
    unlisted_notices: u64,
    /// The header's settings by name, with their first and their latest value.
    facts: Vec<[String; 3]>,
    pub(in crate::io) totals: EffectTotals,
    pub(super) stations: Stations,
    /// The file being read, if there are several.
    pub(super) file: Option<PathBuf>,
    pub(super) files: u64,
    pub(super) paths: Vec<PathBuf>,
}

/// How the columns are read. It is empty while live input has not yet had a good row.
#[derive(Clone, Debug, Default)]
pub(super) struct Choices {
    pub(super) gravity_column: Option<usize>,
    pub(super) time_column: Option<usize>,
    pub(super) unit: Option<Unit>,
    pub(super) has_extras: Vec<bool>,
    pub(super) assumes_utc: bool,
    pub(super) lacks_dates: bool,
    pub(super) format: Option<String>,
    /// The summary's lines about the columns, each with its label.
    pub(super) descriptions: Vec<(&'static str, String)>,
    /// Each column as messages name it.
    pub(super) labels: Vec<String>,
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
        self.rows_left_out
    }

    /// The files of a [`RecordFiles`](crate::io::RecordFiles) in order of time, after any `.info`.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// The gravity column, counted from 1.
    pub fn gravity_column(&self) -> Option<usize> {
        self.choices.gravity_column
    }

    /// The time column, or the date's if there are several, counted from 1.
    pub fn time_column(&self) -> Option<usize> {
        self.choices.time_column
    }

    /// The unit in which gravity is read.
    pub fn unit(&self) -> Option<Unit> {
        self.choices.unit
    }

    /// Whether the file has an [optional column](crate::io::RecordOptions::with_optional_column).
    /// `index` counts the extra columns from 0.
    pub fn has_extra(&self, index: usize) -> bool {
        self.choices.has_extras.get(index) == Some(&true)
    }

    /// Whether stamps are taken as UTC although neither the file nor the options say so.
    pub fn assumes_utc(&self) -> bool {
        self.choices.assumes_utc
    }

    /// Whether the times are only seconds from an unknown start. They are then counted from
    /// 1970-01-01, and no tide can be computed for them.
    pub fn lacks_dates(&self) -> bool {
        self.choices.lacks_dates
    }

    /// What the user should know, in the order met. Only the first few of each kind are listed.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The effects that the file lists for the gravity column, and what is done with each.
    pub fn file_effects(&self) -> &[FileEffect] {
        &self.totals.listed
    }

    #[inline]
    pub(super) fn count_row(&mut self, row: &Row) {
        self.rows += 1;
        self.missing_readings += u64::from(row.reading().gravity().is_none());
        self.missing_pressures += u64::from(row.pressure_hpa().is_none());
        if self.rows.is_power_of_two() {
            self.renew_warnings();
        }
    }

    pub(super) fn count_repeat(&mut self) {
        self.repeated_rows += 1;
        self.withdraw(NoticeKind::RepeatedRows);
        let text = format!(
            "rows that two files both hold count once: {}",
            self.repeated_rows
        );
        self.add(Notice::new(NoticeKind::RepeatedRows, None, text));
    }

    /// Takes note of the columns that a reading needs and finds `empty`, and warns at once of one
    /// that has just gone empty.
    #[inline]
    pub(super) fn watch_columns(&mut self, empty: &[usize], line: u64) {
        for column in &mut self.totals.empty_columns {
            column.is_still_empty &= empty.contains(&column.index);
            column.readings_lost += u64::from(column.is_still_empty);
        }
        for &index in empty {
            let columns = &mut self.totals.empty_columns;
            if columns.iter().any(|c| c.index == index && c.is_still_empty) {
                continue;
            }
            let earlier = columns
                .extract_if(.., |column| column.index == index)
                .next();
            let readings_lost = 1 + earlier.map_or(0, |column| column.readings_lost);
            let label = self.choices.labels.get(index).map_or("", String::as_str);
            let text =
                format!("{label} has no usable value, and readings without one count as missing");
            let mut notice = Notice::new(NoticeKind::EmptyColumn, Some(line), text);
            notice.file = self.file.as_deref().map(shown);
            columns.push(EmptyColumn {
                index,
                notice,
                readings_lost,
                is_still_empty: true,
            });
            self.renew_warnings();
        }
    }

    /// Brings the sizes and counts in the warnings about effects up to date.
    pub(in crate::io) fn renew_warnings(&mut self) {
        let is_lasting = |kind: NoticeKind| !kind.is_warning() || kind == NoticeKind::MissingFile;
        self.notices.retain(|notice| is_lasting(notice.kind()));
        self.notices.extend(self.totals.warnings());
    }

    pub(in crate::io) fn withdraw(&mut self, kind: NoticeKind) {
        self.notices.retain(|notice| notice.kind() != kind);
    }

    /// Adds a notice. One that has a line is about the file being read.
    pub(super) fn add(&mut self, mut notice: Notice) {
        notice.file = notice.line.and(self.file.as_deref()).map(shown);
        let alike = self
            .notices
            .iter()
            .filter(|other| other.kind() == notice.kind());
        if alike
            .clone()
            .any(|other| (other.line, &other.text) == (notice.line, &notice.text))
        {
            return;
        }
        if alike.count() < MAX_LISTED {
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
        if self.choices.format.is_none() || self.unit().is_some() {
            write!(f, ", {} without a reading", self.missing_readings)?;
        }
        if self.refused_rows > 0 {
            write!(f, "; {} refused", self.refused_rows)?;
        }
        if self.rows_left_out > 0 {
            write!(f, "; {} left out by their time", self.rows_left_out)?;
        }
        if self.files > 1 {
            write!(f, "; in {} files", self.files)?;
        }
        let mut line = |label: &str, text: &dyn fmt::Display| write!(f, "\n{label:<9} {text}");
        if let Some(format) = &self.choices.format {
            line("format:", &format_args!("{}, {format}", self.encoding))?;
        }
        let facts = self
            .facts
            .iter()
            .map(|[name, value, _]| match name.as_str() {
                "" => Quoted(value).to_string(),
                name => Quoted(&format!("{name}: {value}")).to_string(),
            });
        if !self.facts.is_empty() {
            line("header:", &Vec::from_iter(facts).join(", "))?;
        }
        if let Some(station) = self.stations.describe() {
            line("station:", &station)?;
        }
        for (label, text) in &self.choices.descriptions {
            match *label {
                "pressure:" => line(
                    label,
                    &format!("{text}, {} missing", self.missing_pressures),
                )?,
                _ => line(label, text)?,
            }
        }
        write!(f, "{}", self.totals)?;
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
