//! All integration tests, in one program so that they link once.
//!
//! `cargo test --test integration io::` runs one topic. The crate is its own dev-dependency, so
//! every feature is on.
#![allow(unreachable_pub)]

mod absolute;
mod allan;
mod checkpoint;
mod command;
mod common;
mod estimator;
mod filter;
mod fit;
mod fringe;
mod io;
mod layout;
mod robust;
mod screen;
mod serde_forms;
mod simulate;
mod streaming;
mod tide;
mod units;
