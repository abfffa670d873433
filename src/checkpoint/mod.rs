//! Bytes to and from frozen structs, with a file for each format version.
//!
//! Nothing here depends on a live struct or a tuned constant, so changing one cannot refuse a user's file.

pub(crate) mod common;
mod declare;
mod envelope;
mod fields;
#[cfg(feature = "std")]
mod file;
mod migration;
#[cfg(feature = "serde")]
mod serde;
mod settings;
mod version_1;
mod version_2;
mod version_3;
pub(crate) mod version_4;

pub(crate) use declare::List;
pub use envelope::Checkpoint;
pub(crate) use envelope::Contents;
pub(crate) use settings::Settings;
