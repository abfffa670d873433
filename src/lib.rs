//! Live gravity estimates from a static atomic gravimeter.
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod allan;
#[cfg(feature = "capi")]
mod capi;
mod check;
mod discretization;
mod error;
mod estimator;
pub mod filter;
mod fingerprint;
#[cfg(feature = "alloc")]
pub mod fit;
#[cfg(feature = "io")]
pub mod io;
mod math;
pub mod model;
mod noise;
#[cfg(feature = "simulate")]
pub mod simulate;
pub mod tide;
mod units;

/// The version of nalgebra that the filter's matrices come from.
pub use nalgebra;

pub use discretization::Discretization;
pub use error::{CheckpointError, Error};
#[cfg(feature = "alloc")]
pub use estimator::Track;
pub use estimator::{
    Checkpoint, Counts, Estimate, Estimator, Gate, NoiseCheck, NoiseVerdict, Status,
};
pub use filter::KalmanFilter;
#[cfg(feature = "alloc")]
pub use filter::Smoother;
pub use model::{Model, TwoStateModel};
pub use noise::{Interferometer, Noise};
#[cfg(feature = "alloc")]
pub use units::typical_cycle_s;
pub use units::{Acceleration, Reading, UtcTime};
