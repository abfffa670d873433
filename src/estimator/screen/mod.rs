//! Verdicts on readings, for every recursion. The [manual](crate::manual::screen) explains them.
//!
//! The first readings are judged against each other (`warm_up`). Later ones are tested for `fills`
//! and `outliers`, and the blocks that they make are kept in a `history` and searched for `steps`.

pub(crate) mod bursts;
pub(crate) mod fills;
pub(crate) mod history;
pub(crate) mod judge;
pub(crate) mod outliers;
pub(crate) mod recent;
pub(crate) mod skew;
pub(crate) mod steps;
pub(crate) mod warm_up;
