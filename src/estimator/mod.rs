//! The live estimator, and the statistical model that it rests on.
//!
//! # The model
//!
//! A *residual* is a reading less its control input, which is the tide and the other known effects.
//! Residuals are averaged in *blocks* of about 40 s, beyond which the shots' errors are independent:
//!
//! ```text
//! block mean = mean of x over the block + white noise, of variance Q₁(t) / length
//! dx = a random walk, of density Q₂(mode)
//! ```
//!
//! - **x** is gravity, with the instrument's own wander. No method can tell those two apart.
//! - **Q₂ switches between modes** by a Markov chain. The lowest mode is the background walk, in which
//!   gravity spends nearly all its time. The middle ones follow ramps, decays and waves, and the highest is a jump.
//!   One more mode, in which gravity rests but the noise has just risen, competes with them.
//! - **Q₁ switches between levels** about the usual one, by a Markov chain of its own. It is measured on second
//!   differences, which a slope does not enter. Noise far above the usual is a *disturbance*, such as an
//!   earthquake. That is correlated from block to block, so it counts as several times its size.
//! - **Some readings are no measurements:** outliers, filled gaps, and those with a wild time stamp.
//!
//! | Unknown | Method | File |
//! |---|---|---|
//! | x and the mode | Interacting multiple model (IMM) filter | `recursion/adaptive.rs` |
//! | Q₁(t) | Hidden Markov model | `noise/white.rs` |
//! | A block's weight | From Q₁(t) | `noise/measured.rs` |
//! | The background's Q₂ | Posterior over a grid, from Allan terms | `noise/walk.rs` |
//! | Whether a change was a step | Generalised likelihood ratio | `screen/steps.rs` |
//! | A wrong tide or clock, and a drift | Generalised least squares | `noise/trend.rs` |
//! | Which readings are measurements | Gate, Hampel's test, and runs | `screen/outliers.rs`, `screen/fills.rs` |
//!
//! `Running::take` in `running.rs` calls these in order. The calibrated and the QPN recursion have one
//! fixed noise. The adaptive one runs beside them, since its forecast is what the screen judges by.

pub(crate) mod blocks;
mod doubts;
pub(crate) mod engine;
pub(crate) mod estimate;
mod inspect;
mod judging;
pub(crate) mod level;
pub(crate) mod live;
pub(crate) mod noise;
pub(crate) mod recursion;
mod restart;
mod resume;
mod running;
pub(crate) mod screen;
#[cfg(feature = "serde")]
mod serde;
pub(crate) mod settings;
mod stored;
pub(crate) mod tuning;
#[cfg(feature = "alloc")]
pub(crate) mod view;
mod warm_up;

pub use estimate::{Counts, Estimate, Status, Step};
pub use live::Estimator;
pub use noise::check::{NoiseCheck, NoiseVerdict};
pub use settings::{Gate, Stamp};
