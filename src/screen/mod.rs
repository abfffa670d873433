//! How far to trust a reading: one screen, for every recursion. The [manual](crate::manual::screen) explains it.
//!
//! Each reading is tested alone (`repeats`, `scatter`) and gathered into a `block` of some 40 s.
//! The blocks measure the `white` level, feed a filter that looks for `steps`, and then teach the
//! `walk`, or `check` a noise that was given. Every constant is in `tuning`.

pub(crate) mod block;
pub(crate) mod check;
mod gate;
pub(crate) mod judge;
pub(crate) mod learner;
pub(crate) mod repeats;
mod running;
pub(crate) mod scatter;
pub(crate) mod setup;
pub(crate) mod span;
pub(crate) mod start_up;
pub(crate) mod state;
pub(crate) mod steps;
pub(crate) mod tuning;
pub(crate) mod walk;
pub(crate) mod white;

pub use gate::Gate;
