//! Outliers, earthquakes, steps and faulty instruments.

mod earthquakes;
mod gate;
mod instrument_faults;
mod sequences;
