//! Accelerations, instants, and the two together as a reading.

mod acceleration;
mod reading;
mod scalar;
mod time;
mod time_checked;
mod tolerance;

pub use acceleration::Acceleration;
pub use reading::Reading;
#[cfg(feature = "alloc")]
pub use reading::typical_cycle_s;
#[cfg(feature = "alloc")]
pub(crate) use reading::typical_step_s;
pub use scalar::Scalar;
pub use time::UtcTime;
pub(crate) use tolerance::compare_by_numbers;
