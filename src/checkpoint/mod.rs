//! Bytes to and from frozen structs, with a file for each format version.
//!
//! Nothing here depends on a live struct or a tuned constant, so changing one cannot refuse a user's file.

pub(crate) mod common;
mod envelope;
mod fields;
#[cfg(feature = "std")]
mod file;
#[cfg(feature = "serde")]
mod serde;
mod settings;
pub(crate) mod version_1;
pub(crate) mod version_2;
pub(crate) mod version_3;

pub use envelope::Checkpoint;
pub(crate) use envelope::Stored;
