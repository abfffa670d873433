//! Where a record's files are opened: on disk, or in an archive.

use core::fmt::Debug;
use core::panic::{RefUnwindSafe, UnwindSafe};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::prelude::*;

/// An open file. The bounds are those that a public type which holds one must keep.
pub(crate) trait Input: Read + Send + Sync + UnwindSafe + RefUnwindSafe {}

impl<T: Read + Send + Sync + UnwindSafe + RefUnwindSafe> Input for T {}

pub(crate) trait Folder: Debug + Send + Sync + UnwindSafe + RefUnwindSafe {
    /// A file may be opened several times, and while another is open.
    fn open(&self, name: &Path) -> io::Result<Box<dyn Input>>;

    /// The length in bytes; `None` for a pipe, which can be read only once.
    fn size(&self, name: &Path) -> Option<u64>;
}

#[derive(Debug)]
pub(crate) struct Disk;

impl Folder for Disk {
    fn open(&self, name: &Path) -> io::Result<Box<dyn Input>> {
        Ok(Box::new(File::open(name)?))
    }

    fn size(&self, name: &Path) -> Option<u64> {
        // A file that is not there is named when it is opened.
        std::fs::metadata(name).map_or(Some(0), |file| file.is_file().then_some(file.len()))
    }
}
