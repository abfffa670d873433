//! A zip file, whose entries are read as streams and never written to disk.

use core::fmt;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, mpsc};
use std::thread;

use zip::ZipArchive;

use crate::io::error::{ReadError, refusal};
use crate::io::folder::{Folder, Input};
use crate::io::prelude::*;

/// A record packs to about a tenth of its size, and a zip bomb to a thousandth.
const MOST_UNPACKED_PER_BYTE: u64 = 100;
const ALWAYS_UNPACKED_BYTES: u64 = 16 << 20;
const CHUNK_BYTES: u64 = 1 << 18;

#[derive(Clone, Debug)]
pub(super) struct Archive {
    path: PathBuf,
    /// The index and stated size of each entry, by its name below `path`.
    entries: BTreeMap<PathBuf, (usize, u64)>,
}

impl Archive {
    pub(super) fn new(path: &Path) -> Result<Self, ReadError> {
        let zip = ZipArchive::new(buffered(path).map_err(ReadError::io)?).map_err(damaged)?;
        if zip.has_duplicate_names() {
            return Err(damaged("two of its entries have one name"));
        }
        let mut entries = BTreeMap::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(damaged)?;
            // Windows has written both slashes.
            let name = entry.name().map_err(damaged)?.replace('\\', "/");
            entries.insert(
                path.join(name.trim_start_matches('/')),
                (index, entry.size()),
            );
        }
        let path = path.into();
        Ok(Self { path, entries })
    }

    pub(super) fn names(&self) -> Vec<PathBuf> {
        self.entries.keys().cloned().collect()
    }

    /// Unpacks `names` to nowhere, so that damage is named as such and not as the bad row it makes.
    pub(super) fn verify<'a>(
        &self,
        names: impl Iterator<Item = &'a PathBuf> + Clone,
    ) -> Result<(), ReadError> {
        let packed = std::fs::metadata(&self.path).map_err(ReadError::io)?.len();
        let limit = ALWAYS_UNPACKED_BYTES.max(packed.saturating_mul(MOST_UNPACKED_PER_BYTE));
        let sizes = names.clone().filter_map(|name| self.size(name));
        let unpacked = sizes.fold(0, u64::saturating_add);
        if unpacked > limit {
            return Err(refusal!(
                Limit,
                "the zip would unpack to {unpacked} bytes, past the limit of \
                 {MOST_UNPACKED_PER_BYTE} times its size ({limit} bytes); if you trust it, unpack \
                 it and give the folder"
            ));
        }
        for name in names {
            let outcome = self
                .open(name)
                .and_then(|mut entry| io::copy(&mut entry, &mut io::sink()));
            outcome.map_err(damaged)?;
        }
        Ok(())
    }
}

impl Folder for Archive {
    fn size(&self, name: &Path) -> Option<u64> {
        self.entries.get(name).map(|&(_, size)| size)
    }

    /// An entry borrows its archive, so a thread owns both and sends on what it unpacks.
    fn open(&self, name: &Path) -> io::Result<Box<dyn Input>> {
        let &(index, size) = self.entries.get(name).ok_or(io::ErrorKind::NotFound)?;
        let (file, (sender, chunks)) = (buffered(&self.path)?, mpsc::sync_channel(2));
        thread::Builder::new().spawn(move || {
            let outcome = unpack(file, index, size, |chunk| sender.send(Ok(chunk)).is_ok());
            outcome.or_else(|error| sender.send(Err(error))).ok();
        })?;
        Ok(Box::new(Entry {
            chunks: Mutex::new(chunks),
            chunk: Cursor::default(),
        }))
    }
}

/// Ends early if `send` returns `false`. It never unpacks more than the stated `size`.
fn unpack(
    file: BufReader<File>,
    index: usize,
    mut size: u64,
    send: impl Fn(Vec<u8>) -> bool,
) -> io::Result<()> {
    let mut zip = ZipArchive::new(file)?;
    let mut entry = zip.by_index(index)?;
    loop {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
        let length = entry.by_ref().take(CHUNK_BYTES).read_to_end(&mut chunk)?;
        size = (size.checked_sub(length as u64))
            .ok_or_else(|| io::Error::other("an entry is longer than it says"))?;
        if length == 0 || !send(chunk) {
            return Ok(());
        }
    }
}

/// The bytes of one entry.
struct Entry {
    /// The lock only makes it `Sync`, as a file is.
    chunks: Mutex<mpsc::Receiver<io::Result<Vec<u8>>>>,
    chunk: Cursor<Vec<u8>>,
}

impl Read for Entry {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            let chunks = self.chunks.get_mut();
            let chunks = chunks.map_err(|error| io::Error::other(error.to_string()))?;
            self.chunk = Cursor::new(chunks.recv().unwrap_or(Ok(Vec::new()))?);
        }
        self.chunk.read(buffer)
    }
}

fn buffered(path: &Path) -> io::Result<BufReader<File>> {
    File::open(path).map(BufReader::new)
}

fn damaged(cause: impl fmt::Display) -> ReadError {
    refusal!(
        Format,
        "the zip is damaged, or of a kind that is not read: {cause}"
    )
}
