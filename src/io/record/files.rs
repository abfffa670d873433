//! A record that is kept in one or several files.

use alloc::format;
use alloc::vec::Vec;
use core::iter::FusedIterator;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::notice::{Notice, NoticeKind};
use super::reader::RecordReader;
use super::row::Row;
use super::summary::Summary;
use crate::io::error::{ReadError, ReadErrorKind, refusal};
use crate::io::options::RecordOptions;
use crate::io::text::quote::shown;
use crate::io::words::Words;
use crate::units::UtcTime;

/// Reads files, given in any order, as one record. It is like a [`RecordReader`] in all else, and
/// has one file open at a time.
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
#[derive(Debug)]
pub struct RecordFiles {
    /// In order of time, and never empty.
    paths: Vec<PathBuf>,
    current: usize,
    /// The file that the last row came from.
    last_source: usize,
    reader: RecordReader<File>,
    /// The length of the files that are done with.
    bytes_before: u64,
    bytes: u64,
    has_failed: bool,
}

impl RecordFiles {
    /// Puts the files in order by their first rows. Of several, one with no rows is passed over
    /// with a notice.
    ///
    /// # Errors
    /// As [`RecordReader::new`]; and if there is no file, one cannot be opened, one of several is
    /// a pipe, or two differ in their columns. Two that overlap in time give a fatal error from
    /// the iterator.
    pub fn open(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &RecordOptions,
    ) -> Result<Self, ReadError> {
        let mut paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
        let (is_several, mut empty) = (paths.len() > 1, Vec::new());
        if is_several {
            (paths, empty) = sorted(paths, options)?;
        }
        let first = paths
            .first()
            .ok_or_else(|| refusal!(Format, "no file has rows"))?;
        let name = is_several.then_some(first.as_path());
        let mut reader = RecordReader::of_part(open(first)?, options, name, paths.len() > 1)?;
        for path in empty {
            let text = format!("passed over {}, which has no rows", shown(&path));
            reader
                .summary
                .add_general(Notice::new(NoticeKind::EmptyFile, None, text));
        }
        Ok(Self {
            bytes: paths
                .iter()
                .flat_map(std::fs::metadata)
                .map(|file| file.len())
                .sum(),
            paths,
            current: 0,
            last_source: 0,
            reader,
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
        &self.paths[self.current]
    }

    /// The bytes read so far, and the length of all the files, which is 0 for a pipe.
    pub fn progress(&self) -> (u64, u64) {
        (self.bytes_before + self.reader.bytes_read(), self.bytes)
    }

    fn next_row(&mut self) -> Result<Option<Row>, ReadError> {
        loop {
            match self.reader.next() {
                Some(Ok(row)) => {
                    self.last_source = self.current;
                    return Ok(Some(row));
                }
                Some(Err(error)) => return Err(self.explained(error)),
                None if self.has_failed || self.current + 1 == self.paths.len() => return Ok(None),
                None => {
                    self.bytes_before += self.reader.bytes_read();
                    self.current += 1;
                    let (path, has_sequel) = (
                        &self.paths[self.current],
                        self.current + 1 < self.paths.len(),
                    );
                    self.reader.continue_with(open(path)?, path, has_sequel)?;
                }
            }
        }
    }

    /// A file's first row that does not advance is no bad row, but an overlap.
    fn explained(&mut self, error: ReadError) -> ReadError {
        let Some(time) = self.reader.refused_time().filter(|_| {
            error.kind() == ReadErrorKind::TimeNotAdvancing && self.last_source != self.current
        }) else {
            return error;
        };
        let (earlier, later) = (shown(&self.paths[self.last_source]), shown(self.path()));
        self.reader.end();
        refusal!(
            TimeNotAdvancing,
            "{later} starts at {time}, before {earlier} has ended; give files that do not overlap"
        )
    }
}

impl Iterator for RecordFiles {
    type Item = Result<Row, ReadError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let item = self.next_row().transpose();
        self.has_failed |= matches!(&item, Some(Err(error)) if error.is_fatal());
        item
    }
}

impl FusedIterator for RecordFiles {}

fn open(path: &Path) -> Result<File, ReadError> {
    File::open(path).map_err(|error| ReadError::io(error).in_file(Some(path)))
}

/// The files that have rows, in order of time, and those that have none.
fn sorted(
    paths: Vec<PathBuf>,
    options: &RecordOptions,
) -> Result<(Vec<PathBuf>, Vec<PathBuf>), ReadError> {
    let (mut starts, mut empty) = (Vec::<(Option<UtcTime>, PathBuf)>::new(), Vec::new());
    let mut first_shape = Vec::new();
    for path in paths {
        if std::fs::metadata(&path).is_ok_and(|file| !file.is_file()) {
            let cause = refusal!(Format, "it is no ordinary file, as each of several must be");
            return Err(cause.in_file(Some(&path)));
        }
        let mut reader = match RecordReader::of_part(open(&path)?, options, Some(&path), true) {
            Err(error) if error.is_of_empty_file() => {
                empty.push(path);
                continue;
            }
            reader => reader?,
        };
        let first_row = reader.find(|row| row.as_ref().err().is_none_or(ReadError::is_fatal));
        let start = first_row.transpose()?.map(|row| row.reading.time());
        let shape = reader
            .summary
            .choices
            .take()
            .map_or(Vec::new(), |choices| choices.shape);
        if starts.is_empty() {
            first_shape = shape;
        } else if let Some((theirs, own)) = first_shape
            .iter()
            .zip(&shape)
            .find(|(a, b)| Words::new(a) != Words::new(b))
        {
            let (path, other) = (shown(&path), shown(&starts[0].1));
            return Err(refusal!(
                Format,
                "{path} has {own}, but {other} has {theirs}; give files of one layout"
            ));
        }
        starts.push((start, path));
    }
    let seconds = |start: &Option<UtcTime>| start.map_or(f64::MIN, UtcTime::unix_seconds);
    starts.sort_by(|(a, _), (b, _)| seconds(a).total_cmp(&seconds(b)));
    Ok((starts.into_iter().map(|(_, path)| path).collect(), empty))
}
