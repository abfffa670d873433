//! Gravimeter records.
//!
//! The first lines are surveyed once: `table` finds the rows, `header` their names, and `layout`
//! what each column means. `reader` then streams every row through that layout.

mod clock;
mod cut;
mod gravity;
mod layout;
mod notice;
mod numbers;
mod pressure;
mod reader;
mod row;
mod rows;
mod summary;
mod time_columns;

pub use notice::{Notice, NoticeKind};
pub use reader::RecordReader;
pub use row::Row;
pub use summary::Summary;
