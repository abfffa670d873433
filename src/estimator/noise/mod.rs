//! The noise, measured while running: the `white` level and its `floor`, the `walk` or a `check` of a
//! noise that was given, and any `trend`. The [manual](crate::manual::screen) explains them.

pub(crate) mod check;
pub(crate) mod floor;
pub(crate) mod measured;
pub(crate) mod trend;
pub(crate) mod walk;
pub(crate) mod white;
