//! Allan statistics.

mod budget;
mod gaps;
mod reference;
mod simulation;
mod unbroken;
