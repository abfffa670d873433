//! The estimators, live and on whole records.

mod adaptive;
mod change;
mod doubts;
mod false_alarms;
mod field;
mod live_path;
mod means;
mod noise_check;
mod recursions;
mod signals;
mod stamps;
mod steps;
