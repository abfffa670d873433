//! The noise, measured while running: the `white` level and its `floor`, the background `walk` or a `check` of
//! a noise that was given, and any `trend` that is no noise at all. `measured` joins them into a block's weight.

pub(crate) mod check;
pub(crate) mod floor;
pub(crate) mod measured;
pub(crate) mod regression;
pub(crate) mod span;
pub(crate) mod trend;
pub(crate) mod walk;
pub(crate) mod white;
