//! The ways of running the two-state filter on readings. Each owns its filter.

pub(crate) mod adaptive;
pub(crate) mod calibrated;
pub(crate) mod fixed;
pub(crate) mod qpn;
