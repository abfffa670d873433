//! What a user's paths stand for: plain files, or an AQG's dataset in a folder or a zip.
//!
//! A dataset is `capture_DATE_TIME.info` with its `capture_DATE_TIME_raw_N.csv`. The averaged
//! `capture_DATE_TIME_N.csv` repeats the same shots, and only shows how long the run was.

#[cfg(feature = "zip")]
mod archive;
pub(super) mod info;

use alloc::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::error::{ReadError, refusal};
use super::folder::{Disk, Folder};
use super::text::quote::{listed, shown};
use crate::io::prelude::*;
use info::Info;

/// How many folders down a dataset is looked for. Unpacking a zip often adds one or two.
const MAX_DEPTH: usize = 3;

#[derive(Debug)]
pub(super) struct Dataset {
    pub(super) folder: Box<dyn Folder>,
    /// The files with the readings.
    pub(super) records: Vec<PathBuf>,
    pub(super) info: Option<(PathBuf, Info)>,
    /// The raw files that their numbering shows to be missing, in words.
    pub(super) missing: Vec<String>,
    /// The last file of averages, and the raw file that would follow the last.
    pub(super) averages: Option<[PathBuf; 2]>,
}

impl Dataset {
    pub(super) fn open(paths: Vec<PathBuf>) -> Result<Self, ReadError> {
        let is_zip = |path: &Path| {
            path.extension()
                .unwrap_or_default()
                .eq_ignore_ascii_case("zip")
        };
        let Some(whole) = paths.iter().find(|path| path.is_dir() || is_zip(path)) else {
            return Self::of_files(paths);
        };
        let dataset = if paths.len() > 1 {
            Err(refusal!(
                Format,
                "a folder or a zip is a whole dataset; give it alone"
            ))
        } else if whole.is_dir() {
            let names = names_in(whole).map_err(ReadError::io);
            names.and_then(|names| Self::among(Box::new(Disk), &names))
        } else {
            Self::of_zip(whole)
        };
        dataset.map_err(|error| match error.file() {
            Some(_) => error,
            None => error.in_file(Some(whole)),
        })
    }

    /// Raw files that are given by name still have the `.info` that lies beside them.
    fn of_files(paths: Vec<PathBuf>) -> Result<Self, ReadError> {
        if paths.iter().any(|path| is_info(path)) {
            return Self::among(Box::new(Disk), &paths);
        }
        let infos: BTreeSet<_> = paths.iter().map(|path| info_of(path)).collect();
        let info = match infos.first() {
            Some(Some(path)) if infos.len() == 1 => read_info(&Disk, path).ok(),
            _ => None,
        };
        Ok(Self {
            folder: Box::new(Disk),
            records: paths,
            info,
            missing: Vec::new(),
            averages: None,
        })
    }

    #[cfg(feature = "zip")]
    fn of_zip(path: &Path) -> Result<Self, ReadError> {
        let archive = archive::Archive::new(path)?;
        let names = archive.names();
        archive.verify(names.iter().filter(|name| info_of(name).is_some()))?;
        Self::among(Box::new(archive), &names)
    }

    #[cfg(not(feature = "zip"))]
    fn of_zip(_: &Path) -> Result<Self, ReadError> {
        Err(refusal!(
            Format,
            "a zip is read only with the feature `zip`; unpack it"
        ))
    }

    /// The one dataset among `names`.
    fn among(folder: Box<dyn Folder>, names: &[PathBuf]) -> Result<Self, ReadError> {
        let infos: BTreeSet<_> = names.iter().filter_map(|name| info_of(name)).collect();
        let Some(info) = infos.first() else {
            return Err(refusal!(
                Format,
                "it holds no AQG dataset, which is a capture_DATE_TIME.info with its _raw_N.csv files"
            ));
        };
        if infos.len() > 1 {
            let names = listed(infos.iter().map(|info| shown(&info.with_extension(""))));
            let advice = "give each a folder of its own";
            return Err(refusal!(
                Format,
                "there is more than one dataset: {names}; {advice}"
            ));
        }
        let is_raw = |name: &&PathBuf| info_of(name).is_some() && !is_info(name);
        let records: Vec<_> = names.iter().filter(is_raw).cloned().collect();
        let name = shown(info);
        if !names.contains(info) {
            return Err(refusal!(
                Format,
                "{name} is missing, which gives the station, the heights and the software version; \
                 restore it, or give the raw files themselves"
            ));
        } else if records.is_empty() {
            return Err(refusal!(
                Format,
                "{name} has no raw files (_raw_N.csv) beside it"
            ));
        }

        let stem = info.with_extension("").to_string_lossy().into_owned();
        let numbered = |kind: &str| {
            let number = |name: &Path| {
                let rest = name.to_str()?.strip_prefix(&stem)?.strip_prefix(kind)?;
                rest.strip_suffix(".csv")?
                    .parse::<u32>()
                    .ok()
                    .map(u64::from)
            };
            BTreeMap::from_iter(names.iter().filter_map(|name| Some((number(name)?, name))))
        };
        let (raw, mut averaged) = (numbered("_raw_"), numbered("_"));
        let path_of = |number: u64| PathBuf::from(format!("{stem}_raw_{number}.csv"));
        // Files count from 0, unless the averaged ones count from 1 too.
        let mut next = u64::from(averaged.keys().next() == Some(&1));
        let mut missing = Vec::new();
        for &number in raw.keys() {
            match (number.saturating_sub(next), shown(&path_of(next))) {
                (0, _) => {}
                (1, first) => missing.push(first),
                (_, first) => missing.push(format!("{first} to {}", shown(&path_of(number - 1)))),
            }
            next = number + 1;
        }
        Ok(Self {
            info: Some(read_info(&*folder, info)?),
            averages: averaged
                .pop_last()
                .map(|(_, last)| [last.clone(), path_of(next)]),
            folder,
            records,
            missing,
        })
    }
}

fn read_info(folder: &dyn Folder, path: &Path) -> Result<(PathBuf, Info), ReadError> {
    let input = folder.open(path).map_err(ReadError::io);
    let info = input
        .and_then(Info::read)
        .map_err(|e| e.in_file(Some(path)))?;
    Ok((path.into(), info))
}

fn is_info(path: &Path) -> bool {
    info_of(path).is_some_and(|info| info == path)
}

/// The path of the `.info` that a file belongs to, if it is that or a raw file.
fn info_of(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    if !name.starts_with("capture_") {
        return None;
    } else if name.ends_with(".info") {
        return Some(path.into());
    }
    let (stem, number) = name.strip_suffix(".csv")?.rsplit_once("_raw")?;
    let is_number = number.chars().all(|c| c == '_' || c.is_ascii_digit());
    is_number.then(|| path.with_file_name([stem, ".info"].concat()))
}

/// The folder's files. If no dataset is among them, those of its own folders, and so on.
fn names_in(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let list = |folder: &Path| -> std::io::Result<Vec<PathBuf>> {
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect()
    };
    let mut names = list(folder)?;
    for _ in 0..MAX_DEPTH {
        if names.iter().any(|name| info_of(name).is_some()) {
            break;
        }
        names = names.iter().flat_map(|name| list(name)).flatten().collect();
    }
    names.sort();
    Ok(names)
}
