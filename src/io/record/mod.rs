//! Gravimeter records.
//!
//! The way is text → format → table → readings. The first lines are surveyed once, and `layout`
//! says what each column means. `rows` then reads every line by that layout, `stations` and
//! `effects` make a reading of it, and `reader` holds the readings to the `order` of time.
//! `files` joins the `parts` of a record that is kept in several.

mod clock;
mod cut;
mod effects;
mod files;
mod gravity;
mod layout;
mod ledger;
mod measured;
mod middle;
mod notice;
mod numbers;
mod order;
mod parts;
mod places;
mod pressure;
mod reader;
mod row;
mod rows;
mod source;
pub(super) mod span;
mod stations;
mod summary;
mod time_columns;
mod unused;

pub use files::RecordFiles;
pub use ledger::{FileEffect, Treatment};
pub use notice::{Notice, NoticeKind};
pub use reader::RecordReader;
pub use row::Row;
pub use summary::Summary;
