//! From time-stamped readings to estimates of gravity: control input, gaps, gate and checkpoints.
//!
//! Inside, everything is in µGal and Unix seconds, and a *value* is a reading less its control input.

mod checkpoint;
mod engine;
mod estimate;
mod gate;
#[cfg(feature = "alloc")]
mod hindsight;
mod live;
mod monitor;
#[cfg(feature = "alloc")]
mod record;
mod recursion;
mod settings;

pub use checkpoint::Checkpoint;
pub use estimate::{Counts, Estimate, Status};
pub use gate::Gate;
#[cfg(feature = "alloc")]
pub(crate) use hindsight::Values;
pub use live::Estimator;
pub use monitor::{NoiseCheck, NoiseVerdict};
#[cfg(feature = "alloc")]
pub use record::Track;
#[cfg(feature = "alloc")]
pub(crate) use recursion::{advance, calibrated_start, dead_time_s};

/// A value and its time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sample {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
}
