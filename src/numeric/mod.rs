//! Small numerical helpers that every layer may use.

pub(crate) mod check;
pub(crate) mod cycle;
pub(crate) mod fingerprint;
pub(crate) mod math;
pub(crate) mod stamps;
pub(crate) mod stats;
