//! The live estimator, which wires control input, screen and recursion together.

mod doubts;
pub(crate) mod engine;
pub(crate) mod estimate;
mod held;
mod inspect;
pub(crate) mod live;
mod load;
mod migration;
mod mirror;
mod restart;
mod resume;
mod save;
mod start;
mod way;

pub use estimate::{Counts, Estimate, Status, Step};
pub use live::Estimator;
