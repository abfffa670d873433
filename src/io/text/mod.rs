//! From bytes to lines, cells, numbers and time stamps: what all the readers share.

pub(super) mod cells;
pub(super) mod comment;
pub(super) mod encoding;
pub(super) mod lines;
pub(super) mod number;
pub(super) mod quote;
pub(super) mod stamp;
pub(super) mod zone;
