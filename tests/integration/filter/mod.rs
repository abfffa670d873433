//! The Kalman filter, its smoother and its models.

mod dense;
mod kalman;
mod model;
mod smoother;
