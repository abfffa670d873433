//! From shots to readings.

mod accuracy;
mod faults;
