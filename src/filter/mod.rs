//! A linear Kalman filter and its smoother. They know nothing of gravity, or of units.

mod belief;
mod covariance;
#[cfg(feature = "alloc")]
mod history;
mod kalman;
#[cfg(feature = "alloc")]
mod smoother;

pub use belief::Belief;
pub use kalman::{KalmanFilter, Update};
#[cfg(feature = "alloc")]
pub use smoother::Smoother;
