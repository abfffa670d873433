//! The Kalman filter, its smoother and its models.

mod continuous;
mod dense;
mod kalman;
mod model;
mod smoother;
