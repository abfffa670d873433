//! Format version 2. Users have it on disk, so neither its structs nor its list of fields ever change.

mod list;
mod state;

pub(super) use list::visit;
pub(crate) use state::*;
