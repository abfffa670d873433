//! The live estimator, which wires control input, screen and recursion together.

pub(crate) mod blocks;
mod doubts;
pub(crate) mod engine;
pub(crate) mod estimate;
mod held;
mod inspect;
pub(crate) mod level;
pub(crate) mod live;
mod load;
mod migration;
mod mirror;
pub(crate) mod noise;
pub(crate) mod recursion;
mod restart;
mod resume;
mod save;
pub(crate) mod screen;
#[cfg(feature = "serde")]
mod serde;
pub(crate) mod settings;
mod start;
pub(crate) mod tuning;
mod way;

pub use estimate::{Counts, Estimate, Status, Step};
pub use live::Estimator;
pub use noise::check::{NoiseCheck, NoiseVerdict};
pub use settings::{Gate, Stamp};
