//! Instruments' own files. Each format turns its header into declarations, which the table and
//! the rows are then read by.

pub(super) mod aqg;
mod cg5;
mod cg6;
pub(super) mod declared;
pub(super) mod known;
mod tsoft;
