//! A linear Kalman filter and its smoother. They know nothing of gravity, or of units.

// `textbook` defines every result and every error. `tuned` and `dense` get to the same sooner.
mod belief;
mod dense;
#[cfg(feature = "alloc")]
mod history;
mod kalman;
mod motion;
#[cfg(feature = "serde")]
mod serde;
#[cfg(feature = "alloc")]
mod smoother;
mod textbook;
mod tuned;
mod update;

pub use belief::Belief;
pub use kalman::KalmanFilter;
#[cfg(feature = "alloc")]
pub use smoother::Smoother;
pub use update::Update;
