//! The control inputs.

mod earth;
mod parts;
