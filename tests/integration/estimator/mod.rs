//! The estimators, live and on whole records.

mod adaptive;
mod field;
mod live_path;
mod means;
mod noise_check;
mod recursions;
