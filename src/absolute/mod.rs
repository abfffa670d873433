//! A campaign's value of gravity, with its corrections and its uncertainty budget.
//!
//! A [`Campaign`] holds what is known beside the readings, and makes an [`AbsoluteValue`] of them.
//! `io::absolute_value` does the same from files, or from an AQG's folder or zip.
//!
//! ```
//! # #[cfg(feature = "simulate")] {
//! use atomgrav::absolute::Campaign;
//! use atomgrav::simulate::Simulation;
//! use atomgrav::tide::{EarthTide, Station};
//! use atomgrav::{Acceleration, Noise};
//!
//! let ugal = Acceleration::from_microgal;
//! let station = Station::new(27.33, 103.72, 1950.0)?;
//! let simulation = Simulation::new(Noise::from_levels(67.0, 0.0, 5.7)?, 5000);
//! let readings = simulation.run(EarthTide::new(station)).flatten().map(|s| s.reading());
//!
//! let value = Campaign::new()
//!     .with_station(station)
//!     .with_effect("wavefront", ugal(-3.0), ugal(4.0))
//!     .with_instrument_height_m(0.65)
//!     .with_target_height_m(0.0)
//!     .with_gradient(ugal(-300.0), ugal(2.0))
//!     .value(readings)?;
//! assert!((value.gravity().microgal() - 978_800_198.0).abs() < 2.0);
//! assert!(value.caveats().iter().any(|caveat| caveat.effect() == "pole"));
//! let transfer = value.budget().iter().find(|row| row.name() == "transfer").unwrap();
//! assert_eq!(transfer.correction(), ugal(195.0));
//! # }
//! # Ok::<(), atomgrav::absolute::AbsoluteError>(())
//! ```

pub(crate) mod budget;
pub(crate) mod campaign;
pub(crate) mod caveat;
pub(crate) mod error;
pub(crate) mod models;
pub(crate) mod value;

pub use budget::BudgetRow;
pub use campaign::Campaign;
pub use caveat::{Caveat, CaveatKind};
pub use error::AbsoluteError;
pub use value::AbsoluteValue;
