//! Gravimeter records.
//!
//! The first lines are surveyed once: `table` finds the rows, `header` their names, and `layout`
//! what each column means. `reader` then streams every row through that layout.

mod clock;
mod cut;
mod gravity;
mod header;
mod heading;
mod layout;
mod line_kind;
mod numbers;
mod pressure;
mod reader;
mod rows;
mod summary;
mod table;
mod time_columns;

pub use layout::Row;
pub use reader::RecordReader;
pub use summary::{Notice, NoticeKind, Summary};
