//! Whole records.

pub(crate) mod hindsight;
mod record;

pub use record::Track;
