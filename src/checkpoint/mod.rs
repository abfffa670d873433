//! Bytes to and from the plain structs that the parts of an estimator save and load.

pub(crate) mod common;
mod envelope;
mod fields;
#[cfg(feature = "std")]
mod file;
mod migration;
#[cfg(feature = "serde")]
mod serde;
pub(crate) mod settings;
pub(crate) mod state;
mod version_1;
mod version_2;

pub use envelope::Checkpoint;
