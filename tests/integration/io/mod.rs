//! The readers of records and station files.

mod effects;
mod faults;
mod formats;
mod forms;
mod live;
mod order;
mod properties;
mod simple_rows;
mod station_files;
mod times;
