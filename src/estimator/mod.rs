//! The live estimator, which wires control input, screen and recursion together.

pub(crate) mod engine;
pub(crate) mod estimate;
pub(crate) mod live;
mod migration;
mod resume;
mod start;
mod stored;
mod way;

pub use estimate::{Counts, Estimate, Status};
pub use live::Estimator;
