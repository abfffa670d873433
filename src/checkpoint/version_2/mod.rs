//! Format version 2. Users have it on disk, so neither its structs nor its list of fields ever change.
//! Version 3 begins with the same list.

mod list;
mod state;

pub(super) use list::visit;
pub(crate) use state::*;
