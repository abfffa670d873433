//! Allan statistics.

mod gaps;
mod reference;
mod simulation;
mod unbroken;
