//! What the standard prelude would give, if the crate were not `no_std`.

pub(super) use std::boxed::Box;
pub(super) use std::string::{String, ToString};
pub(super) use std::vec::Vec;
pub(super) use std::{format, vec};
