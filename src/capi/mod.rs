//! The C interface. Its documentation is the header, which cbindgen makes from these comments.
//!
//! Every function is unsafe for one reason, given at the top of the header: a pointer that is not
//! null must point to what its type and its count say.
#![allow(unsafe_code, unreachable_pub)]

mod boundary;
mod checkpoint;
mod doubt;
mod estimator;
mod fringe;
mod health;
mod readings;
mod record;
mod tide;
mod time;
mod track;
