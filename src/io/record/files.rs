//! A record that is kept in one or several files.

use alloc::collections::VecDeque;
use core::fmt;
use core::iter::FusedIterator;
use std::path::{Path, PathBuf};

use super::notice::{Notice, NoticeKind};
use super::parts::{self, Part};
use super::places::Places;
use super::reader::{RecordReader, Sequel};
use super::row::Row;
use super::summary::Summary;
use crate::io::dataset::Dataset;
use crate::io::error::{ReadError, refusal};
use crate::io::folder::{Folder, Input};
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::text::quote::shown;
use crate::units::Reading;

type PartReader = RecordReader<Box<dyn Input>>;

/// Reads files, given in any order, as one record. It is like a [`RecordReader`] in all else, and
/// opens each file when it is reached. A row that two files both hold counts once.
///
/// ```no_run
/// use atomgrav::io::{RecordFiles, RecordOptions};
/// use atomgrav::tide::{EarthTide, Station};
///
/// let mut tide = EarthTide::new(Station::new(39.98, -105.07, 1577.0)?);
/// let options = RecordOptions::new().with_control(&tide).with_file_effects();
/// let mut record = RecordFiles::open(["tuesday.dat", "monday.dat"], &options)?;
/// let mut readings = Vec::new();
/// for row in record.by_ref() {
///     readings.push(row?.centred(&mut tide)?.reading());
/// }
/// eprintln!("{}", record.summary());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RecordFiles {
    folder: Box<dyn Folder>,
    /// In order of time, and never empty.
    parts: Vec<Part>,
    current: usize,
    reader: PartReader,
    /// The last row, and the part that it came from.
    last: Option<(Row, usize)>,
    /// That part, read again while the current one overlaps it.
    replay: Option<Box<PartReader>>,
    places: Places,
    /// A dataset's last file of averages, and the raw file that is missing if they go on for longer.
    averages: Option<[PathBuf; 2]>,
    /// The length of the files that are done with.
    bytes_before: u64,
    bytes: u64,
    has_failed: bool,
}

impl RecordFiles {
    /// Puts the files in order by their first rows. Of several, one with no rows is passed over
    /// with a notice.
    ///
    /// One path may instead be an AQG's folder or, with the feature `zip`, its zip. The raw files
    /// are then read, by the software version in the `.info`, and one that is missing gets a
    /// [warning](NoticeKind::MissingFile). A zip's entries are read as streams,
    /// and may unpack to 100 times its size or to 16 MiB, whichever is more.
    ///
    /// # Errors
    /// If a zip is damaged or past that limit, or a folder or zip holds other than one whole dataset.
    /// As [`RecordReader::new`]; and if there is no file, one cannot be opened, one of several is
    /// a pipe, or two differ in their columns. Two that overlap in time with different rows give
    /// a fatal error from the iterator.
    pub fn open(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &RecordOptions,
    ) -> Result<Self, ReadError> {
        let paths = paths.into_iter().map(|path| path.as_ref().into());
        Self::of_dataset(Dataset::open(paths.collect())?, options)
    }

    pub(in crate::io) fn of_dataset(
        dataset: Dataset,
        options: &RecordOptions,
    ) -> Result<Self, ReadError> {
        let Dataset {
            folder,
            records: paths,
            info,
            missing,
            averages,
        } = dataset;
        let (info_path, info) = info.unzip();
        let info = info.unwrap_or_default();
        let options = &RecordOptions {
            aqg_software: options.aqg_software.or(info.software),
            ..options.clone()
        };
        let is_several = paths.len() > 1;
        let (parts, empty) = if is_several {
            parts::sorted(&*folder, paths, options)?
        } else {
            let only = paths.into_iter().map(|path| Part { path, start: None });
            (only.collect(), Vec::new())
        };
        let first = parts
            .first()
            .ok_or_else(|| refusal!(Format, "no file has rows"))?;
        let name = (is_several || info_path.is_some()).then_some(first.path.as_path());
        let input = parts::open(&*folder, &first.path)?;
        let mut reader = RecordReader::of_part(input, options, name, sequel(&parts, 0))?;
        let paths = parts.iter().map(|part| part.path.clone());
        reader.summary.paths = info_path.into_iter().chain(paths).collect();
        for (name, value) in &info.facts {
            reader.summary.declare(name, value, 0);
        }
        for path in empty {
            let text = format!("passed over {}, which has no rows", shown(&path));
            reader
                .summary
                .add(Notice::new(NoticeKind::EmptyFile, None, text));
        }
        for names in missing {
            let text = format!("the dataset lacks {names}, so its record has a gap");
            reader
                .summary
                .add(Notice::new(NoticeKind::MissingFile, None, text));
        }
        Ok(Self {
            bytes: parts.iter().flat_map(|part| folder.size(&part.path)).sum(),
            folder,
            parts,
            current: 0,
            reader,
            last: None,
            replay: None,
            places: Places::default(),
            averages,
            bytes_before: 0,
            has_failed: false,
        })
    }

    /// What has been chosen, assumed, counted and noticed so far, in all the files.
    pub fn summary(&self) -> &Summary {
        self.reader.summary()
    }

    /// The file that is being read, which is where the last row came from.
    pub fn path(&self) -> &Path {
        &self.parts[self.current].path
    }

    /// The file and the line of a row that has been yielded. Rows are counted from 1, as an
    /// estimator counts its readings; refused ones do not count.
    pub fn place_of(&self, row: u64) -> Option<(&Path, u64)> {
        let (part, line) = self.places.of(row)?;
        Some((&self.parts[part].path, line))
    }

    /// The bytes read so far, and the length of all the files, which is 0 for a pipe.
    pub fn progress(&self) -> (u64, u64) {
        (
            self.bytes_before + self.reader.source.lines.bytes_read,
            self.bytes,
        )
    }

    /// Goes on to the next part, and says whether there is one.
    #[cold]
    fn next_part(&mut self) -> Result<bool, ReadError> {
        if self.current + 1 == self.parts.len() {
            if let Some([averages, next]) = self.averages.take()
                && let Some(end) = self.reader.summary.last_time
                && parts::end_by_averages(&*self.folder, &averages) > Some(end)
            {
                let (next, averages) = (shown(&next), shown(&averages));
                let text = format!(
                    "the dataset seems to lack {next}: its raw files end at {end}, but {averages} goes on for longer"
                );
                self.reader
                    .summary
                    .add(Notice::new(NoticeKind::MissingFile, None, text));
            }
            return Ok(false);
        }
        self.bytes_before += self.reader.source.lines.bytes_read;
        self.current += 1;
        self.replay = None;
        let path = &self.parts[self.current].path;
        let input = parts::open(&*self.folder, path)?;
        self.reader
            .continue_with(input, path, sequel(&self.parts, self.current))?;
        Ok(true)
    }

    /// Passes over the rows at the start of a part that the `earlier` one holds too. Any other row
    /// from before the `last` is an overlap, unless it is a lone wrong stamp or a leap second's.
    #[cold]
    fn pass_overlap(&mut self, last: Row, earlier: usize) -> Result<(), ReadError> {
        while let Some(row) = self.reader.peek() {
            let time = row.reading.time();
            if time > last.reading.time() {
                break;
            }
            if row.repeats(&last) || self.is_in_part(&row, earlier)? {
                self.reader.drop_repeated();
                continue;
            }
            let is_lone = Some(time) < self.parts[self.current].start;
            if is_lone || self.reader.order.is_repeated_by_leap_second(time) {
                break;
            }
            let advice = self.reader.order.summer_time_advice(time);
            let advice =
                advice.unwrap_or("give files that do not overlap, or only with the same rows");
            let (earlier, later) = (shown(&self.parts[earlier].path), shown(self.path()));
            return Err(refusal!(
                TimeNotAdvancing,
                "{later} has a row at {time} on line {}, before {earlier} has ended, and that \
                 file has none like it; {advice}",
                row.line
            ));
        }
        self.replay = None;
        Ok(())
    }

    /// Rows must be asked for in order of time.
    fn is_in_part(&mut self, row: &Row, part: usize) -> Result<bool, ReadError> {
        let replay = match &mut self.replay {
            Some(replay) => replay,
            none => {
                let (path, options) = (&self.parts[part].path, &self.reader.source.options);
                none.insert(Box::new(parts::read_alone(&*self.folder, path, options)?))
            }
        };
        let mut rows = replay.by_ref().flatten();
        let other = rows.find(|other| other.reading.time() >= row.reading.time());
        Ok(other.is_some_and(|other| row.repeats(&other)))
    }

    /// Adds the readings of as many of the next rows as are two plain numbers with nothing to be
    /// said of them, which may be none. That takes less than half as long as iterating over them.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    #[inline]
    pub(crate) fn read_simple(&mut self, readings: &mut VecDeque<Reading>) {
        // The first row of each part is held against the part before.
        let is_past_overlap = matches!(self.last, Some((_, part)) if part == self.current);
        if self.has_failed || !is_past_overlap || !self.reader.is_simple() {
            return;
        }
        let before = self.reader.source.lines.count;
        self.reader.read_simple(readings);
        let lines = before + 1..self.reader.source.lines.count + 1;
        if let Some((&reading, line)) = readings.back().zip(lines.clone().next_back()) {
            lines.for_each(|line| self.places.push(self.current, line));
            self.last = Some((Row::new(reading, line), self.current));
        }
    }

    #[inline]
    fn read(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        loop {
            if let Some((last, part)) = &self.last
                && *part != self.current
            {
                self.pass_overlap(*last, *part)?;
            }
            if self.reader.read(row)? {
                self.places.push(self.current, row.line);
                self.last = Some((*row, self.current));
                return Ok(true);
            } else if !self.next_part()? {
                return Ok(false);
            }
        }
    }
}

impl Iterator for RecordFiles {
    type Item = Result<Row, ReadError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let mut row = Row::BLANK;
        let outcome = self.read(&mut row);
        self.has_failed = outcome.as_ref().is_err_and(ReadError::is_fatal);
        outcome.map(|has_row| has_row.then_some(row)).transpose()
    }
}

impl FusedIterator for RecordFiles {}

impl fmt::Debug for RecordFiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordFiles")
            .field("parts", &self.parts)
            .field("current", &self.current)
            .finish_non_exhaustive()
    }
}

fn sequel(parts: &[Part], current: usize) -> Option<Sequel> {
    let next = parts.get(current + 1)?;
    Some(Sequel { start: next.start })
}
