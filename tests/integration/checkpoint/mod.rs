//! Saving and resuming.

mod resume;
mod stored;
