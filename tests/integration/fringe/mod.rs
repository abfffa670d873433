//! From shots to readings.

mod accuracy;
mod faults;
mod noise;
