//! Whole records.

mod chain;
pub(crate) mod filtering;
pub(crate) mod hindsight;
mod levels;
mod means;
pub(crate) mod pass;
mod record;
mod short;
mod summary;
mod tally;
pub(crate) mod values;

pub use means::{Change, Mean, Means};
pub use record::Track;
pub use summary::Summary;
