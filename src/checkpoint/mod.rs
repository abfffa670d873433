//! Bytes to and from the plain structs that the parts of an estimator save and load.

pub(crate) mod common;
mod envelope;
mod fields;
#[cfg(feature = "std")]
mod file;
#[cfg(feature = "serde")]
mod serde;
pub(crate) mod settings;
pub(crate) mod version_1;

pub use envelope::Checkpoint;
