//! What a [`KalmanFilter`](crate::KalmanFilter) needs to know about a system.

mod continuous;
pub(crate) mod covariance;
mod linear;
#[cfg(feature = "serde")]
mod serde;
mod state;
mod two_state;

pub use crate::units::Scalar;
pub use linear::{MatrixOf, Model, RowOf, ScalarOf};
pub(crate) use state::Array;
pub use state::StateVector;
pub use two_state::TwoStateModel;
