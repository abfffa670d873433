//! Live gravity estimates from a static atomic gravimeter.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod check;
mod discretization;
mod error;
pub mod filter;
mod fingerprint;
mod math;
pub mod model;
mod noise;
pub mod tide;
mod units;

/// The version of nalgebra that the filter's matrices come from.
pub use nalgebra;

pub use discretization::Discretization;
pub use error::Error;
pub use filter::KalmanFilter;
#[cfg(feature = "alloc")]
pub use filter::Smoother;
pub use model::{Model, TwoStateModel};
pub use noise::{Interferometer, Noise};
#[cfg(feature = "alloc")]
pub use units::typical_cycle_s;
pub use units::{Acceleration, Reading, UtcTime};
