//! Whole records.

mod chain;
pub(crate) mod filtering;
pub(crate) mod hindsight;
mod levels;
mod means;
mod opening;
pub(crate) mod pass;
mod record;
pub(crate) mod row;
mod screened;
mod short;
mod summary;
mod tally;
pub(crate) mod values;
mod weights;

#[cfg(feature = "cli")]
pub(crate) use filtering::READINGS_FOR_THE_CYCLE;
pub use means::{Change, Mean, Means};
pub use record::Track;
pub use screened::ScreenedRecord;
pub use summary::Summary;
