//! Live gravity estimates from a static atomic gravimeter.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod check;
mod error;
mod fingerprint;
mod math;
pub mod tide;
mod units;

pub use error::Error;
#[cfg(feature = "alloc")]
pub use units::typical_cycle_s;
pub use units::{Acceleration, Reading, UtcTime};
