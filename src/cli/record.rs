//! Reading a record, row by row or whole.

use std::collections::VecDeque;
use std::iter;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};

use super::control::Control;
use super::doubts;
use super::flags::FileFlags;
use super::output::{final_error, say, shown, with_flag};
use super::prelude::*;
use super::progress::Progress;
use crate::io::overlap::{Inlet, read_ahead};
use crate::io::{Notice, NoticeKind, ReadError, RecordFiles, RecordOptions, Row, Summary};
use crate::tide::NoTide;
use crate::{Doubt, Estimator, Reading};

/// The rows of one or several files, in order of time and in constant memory.
///
/// Each row's reading is ready for an estimator with the control input that this was opened with.
/// An error is the end: rows that may be skipped are reported here.
pub(crate) struct Source {
    files: RecordFiles,
    /// What [`Self::readings`] has read and not yet given.
    batch: VecDeque<Reading>,
    control: Control,
    skip_bad_rows: bool,
    paths: Vec<PathBuf>,
    pub(crate) progress: Progress,
}

impl Source {
    /// `options` come from [`RecordFlags`], for this `control`.
    pub(crate) fn open(
        flags: &FileFlags,
        options: &RecordOptions,
        control: &Control,
    ) -> Result<Self> {
        let paths = flags.paths.clone();
        let files = RecordFiles::open(&paths, options).map_err(|e| final_error(&e, &paths))?;
        if control.station.is_some() && files.summary().lacks_dates() {
            bail!(
                "{}: its times have no date, so no tide fits them; use --no-tide",
                shown(files.path())
            );
        }
        Ok(Self {
            progress: Progress::new("reading", files.progress().1),
            files,
            batch: VecDeque::new(),
            control: control.clone(),
            skip_bad_rows: flags.skip_bad_rows,
            paths,
        })
    }

    /// The readings alone. [`Self::report`] is still to be had afterwards.
    ///
    /// They are read in batches, so a caller that has begun with this must not go on with rows.
    pub(crate) fn readings(&mut self) -> impl Iterator<Item = Result<Reading>> {
        iter::from_fn(|| {
            if self.batch.is_empty() {
                self.files.read_simple(&mut self.batch);
            }
            let Some(reading) = self.batch.pop_front() else {
                return Some(self.next()?.map(|row| row.reading()));
            };
            self.progress.advance(|| self.files.progress().0);
            Some(Ok(reading))
        })
    }

    /// Runs `job` on the remaining readings, which another thread reads meanwhile.
    ///
    /// A failure to read ends them early, and is then the outcome. So `job` should return its
    /// results, and not publish them.
    pub(crate) fn read_ahead<T>(
        &mut self,
        job: impl FnOnce(&mut Inlet<Reading>) -> Result<T>,
    ) -> Result<T> {
        let outcome = read_ahead(self.readings(), job);
        self.progress.hide();
        outcome
    }

    /// Lines for the summary: what was assumed, and what looks wrong.
    pub(crate) fn report(&self) -> String {
        let summary = described(self.files.summary());
        format!(
            "{summary}\ntide and corrections: {}",
            self.control.description
        )
    }

    /// Says the `doubts` about the readings that this gave, with the file and line of any row.
    pub(crate) fn say_doubts(&self, doubts: impl Iterator<Item = Doubt>) {
        for doubt in doubts {
            let place = doubt.row().and_then(|row| self.files.place_of(row));
            let place = place.map(|(path, line)| format!(" ({}: line {line})", shown(path)));
            say(doubts::line(&doubt) + &place.unwrap_or_default());
        }
    }

    /// What there is to say where the files give an `error` or have ended, in place of a row.
    /// `None` if reading goes on.
    #[cold]
    fn without_row(&mut self, error: Option<ReadError>) -> Option<Result<()>> {
        let skipped = error
            .as_ref()
            .filter(|e| self.skip_bad_rows && !e.is_fatal());
        if let Some(message) = skipped.map(with_flag) {
            self.progress
                .suspend(|| say(format_args!("skipped: {message}")));
            return None;
        }
        self.progress.hide();
        let summary = self.files.summary();
        Some(match (error, summary.rows(), summary.rows_left_out()) {
            (Some(error), ..) => Err(final_error(&error, &self.paths)),
            (None, 0, all @ 1..) => Err(anyhow!(
                "all {all} rows are left out by --from, --to and --exclude"
            )),
            _ => Ok(()),
        })
    }
}

impl Iterator for Source {
    type Item = Result<Row>;

    #[inline]
    fn next(&mut self) -> Option<Result<Row>> {
        loop {
            self.progress.advance(|| self.files.progress().0);
            match self.files.next() {
                Some(Ok(row)) => {
                    let place = || format!("{}: line {}", shown(self.files.path()), row.line());
                    return Some(row.centred(&mut self.control.input).with_context(place));
                }
                other => {
                    if let Some(end) = self.without_row(other.and_then(Result::err)) {
                        return end.err().map(Err);
                    }
                }
            }
        }
    }
}

/// A reader's summary, with the flag that answers each warning.
pub(crate) fn described(summary: &Summary) -> String {
    let add_way_out =
        |text: String, notice: &Notice| text.replace(&notice.to_string(), &with_way_out(notice));
    summary
        .notices()
        .iter()
        .fold(summary.to_string(), add_way_out)
}

/// One notice of that summary.
pub(crate) fn notice_line(notice: &Notice) -> String {
    let is_warning = notice.kind().is_warning();
    let label = if is_warning { "warning" } else { "notice" };
    format!("{label}: {}", with_way_out(notice))
}

fn with_way_out(notice: &Notice) -> String {
    let way_out = match notice.kind() {
        NoticeKind::UnusedEffects => "--file-effects removes them",
        NoticeKind::UnusedPressure => "--pressure-column",
        NoticeKind::UnusedTilt | NoticeKind::PositiveTilt => "--tilt-columns",
        _ => return notice.to_string(),
    };
    format!("{notice} ({way_out})")
}

/// The cycle given, or else the one that the time stamps show.
pub(crate) fn cycle_s(given: Option<f64>, readings: &[Reading]) -> Result<f64> {
    let found = || Estimator::for_record(readings, NoTide).map(|found| found.noise().cycle_s());
    given
        .map_or_else(found, Ok)
        .map_err(|error| anyhow!("{error} (--cycle gives it)"))
}
