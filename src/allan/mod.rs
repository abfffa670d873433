//! Allan statistics: how a record's scatter changes with the averaging time τ.
//!
//! `Analysis` (feature `alloc`) gives four deviations of a whole record, with confidence
//! intervals. [`StreamingAllan`] gives the Allan deviation of a run in progress, in fixed memory.
//!
//! A reading is the mean over its cycle, so it plays the part that clock literature calls
//! *frequency*. White noise of σ per reading has an Allan deviation of σ/√m at τ = m cycles.
//!
//! # The gap rule
//!
//! Each statistic is a mean of squared *terms*, and a term compares the means of neighbouring
//! *windows* of m cycles. With gaps, the result estimates what an unbroken record would have given:
//!
//! 1. Every reading takes a cycle of its own, counted from the first that has a value. Cycles with
//!    a missing reading, or with none, stay empty.
//! 2. A window's mean is that of the readings it has. A term counts if each of its windows is at
//!    least half full. A Hadamard term weighs its outer windows by the mean times of their
//!    readings, so that a linear drift still cancels.
//! 3. Fewer readings average white noise less well, and raise its share of the variance by a known
//!    factor κ. That excess is taken out. The share is extrapolated from the variance at one cycle,
//!    and is never taken to be more than the whole: with V the terms' mean square and W the white
//!    variance at τ, σ² = V − (κ − 1) · min(W, V/κ).
//!
//! A record without gaps gets exactly the textbook statistic.

mod grid;
mod streaming;
mod terms;

pub use streaming::{StreamingAllan, StreamingPoint};

#[cfg(feature = "alloc")]
mod batch;

#[cfg(feature = "alloc")]
pub use batch::{
    Analysis, Curve, NoiseBudget, NoiseTerm, NoiseType, Point, Reason, Statistic, Taus, Unsupported,
};
#[cfg(feature = "alloc")]
pub(crate) use batch::{Series, decimals_for_two_digits};
