//! The estimators, live and on whole records.

mod adaptive;
mod doubts;
mod field;
mod live_path;
mod means;
mod noise_check;
mod recursions;
mod signals;
mod stamps;
mod steps;
