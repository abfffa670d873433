//! Whole records.

mod chain;
mod hindsight;
mod levels;
mod means;
pub(crate) mod pass;
mod record;
pub(crate) mod values;

pub use means::{Change, Mean, Means};
pub use record::Track;
