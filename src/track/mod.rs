//! Whole records.
//!
//! A `pass` runs the live engine over a record. `filtering` shows its estimates. `screening` revises its statuses in
//! the light of later readings, and `smoothing` makes a `chain` of levels from the readings that stand. For the
//! `adaptive` estimator that takes the `noise` and the `modes` of each of its `blocks`, judged from both sides.
//! The chain gives the `means` and the check for a `misfit`. A `change` owes it nothing, since it draws changes
//! towards zero.

mod adaptive;
mod blocks;
mod chain;
mod change;
pub(crate) mod filtering;
mod means;
mod misfit;
mod modes;
mod noise;
mod pass;
mod record;
mod screened;
pub(crate) mod screening;
mod short;
pub(crate) mod smoothing;
mod summary;
mod tally;

pub use change::Change;
#[cfg(feature = "cli")]
pub(crate) use filtering::READINGS_FOR_THE_CYCLE;
pub use means::{Mean, Means};
pub use record::Track;
pub use screened::ScreenedRecord;
pub use summary::Summary;
