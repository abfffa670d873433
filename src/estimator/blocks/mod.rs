//! Readings to block means. Within a block the correlation between shots ends.

mod block;
mod gatherer;

pub(crate) use block::{Block, Residual, Sums, Terms};
pub(crate) use gatherer::{Gatherer, block_s};
