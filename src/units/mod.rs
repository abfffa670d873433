//! Accelerations, instants, and the two together as a reading.

mod acceleration;
mod padding;
mod reading;
mod scalar;
#[cfg(feature = "serde")]
mod serde;
mod time;
mod time_checked;
mod time_text;
mod tolerance;

#[cfg(feature = "serde")]
pub(crate) use self::serde::stored_as;
pub use acceleration::Acceleration;
pub(crate) use padding::pad;
pub use reading::Reading;
#[cfg(feature = "alloc")]
pub use reading::typical_cycle_s;
#[cfg(feature = "alloc")]
pub(crate) use reading::typical_step_s;
pub use scalar::Scalar;
pub use time::UtcTime;
pub use time_text::ParseTimeError;
pub(crate) use tolerance::compare_by_numbers;
