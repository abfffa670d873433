//! What is known of gravity at one time, and the step of the two-state filter that moves it on.
//!
//! Everything is in µGal and Unix seconds, and a *value* is a reading less its control input. The
//! filter holds X₁ − Z in place of X₁, and values relative to a datum, so that nothing in it grows.
//! A reading then enters as a control input, and what is observed is always zero.

mod belief;
mod gap;

#[cfg(feature = "alloc")]
pub(crate) use belief::Innovation;
pub(crate) use belief::{Average, Level, Sample};
pub(crate) use gap::{Interval, uncertain_level};
