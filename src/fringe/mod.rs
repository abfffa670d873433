//! From an interferometer's shots to readings of gravity.
//!
//! A shot measures a transition probability. With k = 4π/λ, the direction s = ±1 of the wave
//! vector, the chirp α and an added phase φ,
//!
//! ```text
//! P = offset − (contrast/2)·cos Φ        Φ = s·(k·g − 2π·|α|)·T² + φ
//! ```
//!
//! Let θ be Φ at a gravity near the truth. P is then linear in 1, cos θ and sin θ, so least squares
//! on a cycle's shots gives the offset, the contrast and the phase Φ − θ. The mean of the two
//! directions cancels what does not reverse with k, such as the light shift. Chirp scans, stepped
//! phases and a mid-fringe lock are all the same to this fit.
//!
//! ```
//! use atomgrav::fringe::{Direction, Fringe, Shot, Slot, Tracker};
//! use atomgrav::{Acceleration, UtcTime};
//!
//! let fringe = Fringe::new(780.241e-9, 0.082)?;
//! let near = Acceleration::from_microgal(978_800_000.0);
//! let mut tracker = Tracker::new(fringe, near, [Slot::EMPTY; 12])?;
//!
//! // A scan over one fringe, which is darkest at 25,089,690 Hz/s.
//! let mut cycle = None;
//! for step in 0..12 {
//!     let detuning = 12.5 * f64::from(step - 6);
//!     let probability = 0.5 - 0.2 * (std::f64::consts::TAU * detuning * 0.082 * 0.082).cos();
//!     let time = UtcTime::from_unix_seconds(1.6e9 + f64::from(step))?;
//!     let shot = Shot::new(time, 25_089_690.0 + detuning, Direction::Positive, probability);
//!     cycle = tracker.push(shot)?;
//! }
//! assert_eq!(format!("{:.1}", cycle.unwrap().gravity().unwrap()), "978800240.8 µGal");
//! # Ok::<(), atomgrav::Error>(())
//! ```

mod cycle;
mod instrument;
mod least_squares;
mod misfit;
mod scatter;
mod shot;
mod tracker;

pub use cycle::{Cycle, FringeDoubt};
pub use instrument::Fringe;
pub use least_squares::Slot;
pub use misfit::Misfit;
pub use shot::{Direction, Shot};
pub use tracker::Tracker;
