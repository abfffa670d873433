//! Gravimeter records.
//!
//! The way is text → format → table → readings. The `source` looks at the first lines once, and
//! `layout` says what each column means. `rows` then reads every line by that layout, `stations`
//! and `effects` make a reading of it, and `reader` holds the readings to the `order` of time.
//! `files` joins the `parts` of a record that is kept in several.
//!
//! The command reads rows of just two plain numbers in batches, by `RecordFiles::read_simple`.

mod clock;
mod computed;
mod context;
mod cut;
mod effects;
mod files;
mod gravity;
mod layout;
mod listed;
mod middle;
mod notice;
mod numbers;
mod order;
mod parts;
mod places;
mod reader;
mod row;
mod rows;
mod source;
pub(super) mod span;
mod stations;
mod summary;
mod time_columns;
mod totals;

pub use files::RecordFiles;
pub use notice::{Notice, NoticeKind};
pub use reader::RecordReader;
pub use row::Row;
pub use summary::Summary;
pub use totals::{FileEffect, Treatment};
