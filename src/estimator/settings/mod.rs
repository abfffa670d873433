//! Everything that is chosen about an estimator, other than its control input.

mod chosen;
mod gate;
mod stamp;

pub(crate) use chosen::{Method, QpnStart, Settings};
pub use gate::Gate;
pub use stamp::Stamp;
