//! The noise, measured while running: the `white` level, and the `walk`, or a `check` of a noise
//! that was given. The [manual](crate::manual::screen) explains them.

pub(crate) mod check;
pub(crate) mod measured;
pub(crate) mod walk;
pub(crate) mod white;
