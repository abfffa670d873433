//! Verdicts on readings and blocks, for every recursion. The [manual](crate::manual::screen) explains them.
//!
//! Readings are tested for `fills` and `outliers`, and their distribution for `skew` and `two_levels`. The last
//! blocks are kept in a `history` and searched for `steps`. Any other movement of gravity is one of the `changes`.

pub(crate) mod bursts;
pub(crate) mod changes;
pub(crate) mod fills;
pub(crate) mod history;
pub(crate) mod outliers;
pub(crate) mod recent;
pub(crate) mod skew;
pub(crate) mod steps;
pub(crate) mod two_levels;
mod verdict;

pub(crate) use verdict::Verdict;
