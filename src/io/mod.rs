//! Readers for gravimeter records and station files, as people save them.
//!
//! Where a file could mean two things, the reader stops with a [`ReadError`] that names the way
//! out. What it chose or assumed is in the [`Summary`]. `docs/files.md` lists the forms read.

mod blq;
mod error;
mod options;
mod record;
mod text;
mod unit;
mod wave_groups;
mod words;

pub use blq::{BlqFile, BlqSite, read_blq};
pub use error::{ReadError, ReadErrorKind, Setting};
pub use options::{Column, DateOrder, RecordOptions, UtcOffset};
pub use record::{Notice, NoticeKind, RecordReader, Row, Summary};
pub use text::stamp::parse_time;
pub use unit::Unit;
pub use wave_groups::read_wave_groups;

/// The longest line that is read, in bytes.
const MAX_LINE_BYTES: usize = 64 << 10;
/// The most columns that a table may have.
const MAX_COLUMNS: usize = 1024;
