//! Readers for gravimeter records and station files, as people save them.
//!
//! Where a file could mean two things, the reader stops with a [`ReadError`] that names the way
//! out. What it chose or assumed is in the [`Summary`]. `docs/files.md` lists the forms read.

mod absolute;
mod blq;
mod column;
mod dataset;
mod error;
mod file_budget;
mod folder;
mod format;
mod heading;
mod options;
pub(crate) mod overlap;
mod pole_table;
mod prelude;
mod record;
mod site_file;
mod table;
mod text;
mod unit;
mod wave_groups;
mod words;

pub use absolute::{DatasetError, absolute_value};
pub use blq::{BlqFile, BlqSite, read_blq};
pub use column::Column;
pub use error::{ReadError, ReadErrorKind, Setting};
pub use format::aqg::AqgSoftware;
pub use options::{RecordOptions, StampPosition};
pub use pole_table::read_pole_table;
pub use record::{
    FileEffect, Notice, NoticeKind, RecordFiles, RecordReader, Row, Summary, Treatment,
};
pub use site_file::SiteFile;
pub use text::stamp::parse_time;
pub use text::zone::{DateOrder, UtcOffset};
pub use unit::Unit;
pub use wave_groups::read_wave_groups;
