//! The ways of running the two-state filter on readings, and the gap rule.
//!
//! Everything is in µGal and Unix seconds, and a *value* is a reading less its control input. The
//! filter holds X₁ − Z in place of X₁, and values relative to a datum, so that nothing in it grows.
//! A reading then enters as a control input, and what is observed is always zero.

pub(crate) mod calibrated;
pub(crate) mod chosen;
pub(crate) mod gap;
pub(crate) mod qpn;
pub(crate) mod sample;
