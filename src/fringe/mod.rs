//! From an interferometer's shots to readings.
