//! Readings to block means. Within a block the correlation between shots ends.

mod block;
mod gatherer;
mod span;

pub(crate) use block::{Block, Shot, Sums};
pub(crate) use gatherer::Gatherer;
pub(crate) use span::Span;
