//! Putting a record's files in order, and holding them to one layout.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::order::start_of_file;
use super::reader::{RecordReader, Sequel};
use crate::io::error::{ReadError, refusal};
use crate::io::folder::{Folder, Input};
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::text::quote::shown;
use crate::io::words::Words;
use crate::units::UtcTime;

/// A zip's limit does not cover the averaged files, so no more than this is read of one.
const MAX_AVERAGES_BYTES: u64 = 1 << 28;

#[derive(Debug)]
pub(super) struct Part {
    pub(super) path: PathBuf,
    /// `None` if it is the only file, or has no row that is wanted.
    pub(super) start: Option<UtcTime>,
}

pub(super) fn open(folder: &dyn Folder, path: &Path) -> Result<Box<dyn Input>, ReadError> {
    folder
        .open(path)
        .map_err(|error| ReadError::io(error).in_file(Some(path)))
}

/// A reader of one part, apart from the record.
pub(super) fn read_alone(
    folder: &dyn Folder,
    path: &Path,
    options: &RecordOptions,
) -> Result<RecordReader<Box<dyn Input>>, ReadError> {
    let sequel = Some(Sequel { start: None });
    RecordReader::of_part(open(folder, path)?, options, Some(path), sequel)
}

/// The files that have rows, in order of time, and those that have none.
pub(super) fn sorted(
    folder: &dyn Folder,
    paths: Vec<PathBuf>,
    options: &RecordOptions,
) -> Result<(Vec<Part>, Vec<PathBuf>), ReadError> {
    let (mut parts, mut empty) = (Vec::<(Option<UtcTime>, Part)>::new(), Vec::new());
    let mut first_shape = Vec::new();
    for path in paths {
        if folder.size(&path).is_none() {
            let cause = refusal!(Format, "it is no ordinary file, as each of several must be");
            return Err(cause.in_file(Some(&path)));
        }
        let mut reader = match read_alone(folder, &path, options) {
            Err(error) if error.is_of_empty_file() => {
                empty.push(path);
                continue;
            }
            reader => reader?,
        };
        let first_row = reader.find(|row| row.as_ref().err().is_none_or(ReadError::is_fatal));
        let first_rows = first_row.transpose()?.into_iter();
        let first_rows = first_rows.chain(reader.by_ref().flatten().take(2));
        let times: Vec<_> = first_rows.map(|row| row.reading.time()).collect();
        let shape = reader.summary.choices.shape;
        if parts.is_empty() {
            first_shape = shape;
        } else if let Some((theirs, own)) = first_shape
            .iter()
            .zip(&shape)
            .find(|(a, b)| Words::new(a) != Words::new(b))
        {
            let (path, other) = (shown(&path), shown(&parts[0].1.path));
            return Err(refusal!(
                Format,
                "{path} has {own}, but {other} has {theirs}; give files of one layout"
            ));
        }
        let start = start_of_file(&times);
        // A file whose rows are all left out keeps its place, since a drift starts at the first row.
        parts.push((start.or(reader.summary.first_time), Part { path, start }));
    }
    parts.sort_by_key(|&(time, _)| time);
    Ok((parts.into_iter().map(|(_, part)| part).collect(), empty))
}

/// A time up to which there must be raw shots, by the file of their `averages`. That is its last
/// stamp but one, since the last may mark the end of an interval that was cut short.
pub(super) fn end_by_averages(folder: &dyn Folder, averages: &Path) -> Option<UtcTime> {
    let input = folder.open(averages).ok()?.take(MAX_AVERAGES_BYTES);
    let reader = RecordReader::new(input, &RecordOptions::new().without_gravity()).ok()?;
    let times = reader.flatten().map(|row| Some(row.reading.time()));
    times.fold([None; 2], |[_, last], time| [last, time])[0]
}
