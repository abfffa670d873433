//! Putting a record's files in order, and holding them to one layout.

use alloc::boxed::Box;
use alloc::vec::Vec;
use std::path::{Path, PathBuf};

use super::order::start_of_file;
use super::reader::{RecordReader, Sequel};
use crate::io::error::{ReadError, refusal};
use crate::io::folder::{Folder, Input};
use crate::io::options::RecordOptions;
use crate::io::text::quote::shown;
use crate::io::words::Words;
use crate::units::UtcTime;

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
    let (mut parts, mut empty) = (Vec::<Part>::new(), Vec::new());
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
        let choices = reader.summary.choices.take();
        let shape = choices.map_or(Vec::new(), |choices| choices.shape);
        if parts.is_empty() {
            first_shape = shape;
        } else if let Some((theirs, own)) = first_shape
            .iter()
            .zip(&shape)
            .find(|(a, b)| Words::new(a) != Words::new(b))
        {
            let (path, other) = (shown(&path), shown(&parts[0].path));
            return Err(refusal!(
                Format,
                "{path} has {own}, but {other} has {theirs}; give files of one layout"
            ));
        }
        let start = start_of_file(&times);
        parts.push(Part { path, start });
    }
    parts.sort_by_key(|part| part.start);
    Ok((parts, empty))
}
