//! The control input: the changes in gravity that can be predicted, and so need no estimating.
//!
//! **Sign.** Every value here is an *effect*: the change in what a gravimeter reads, positive for
//! a stronger downward pull. The Moon overhead gives a negative value. A correction is its negative.
//!
//! Effects that depend on time alone implement [`ControlInput`], and add up with
//! [`plus`](ControlInput::plus). Those measured with each reading ([`AirPressure`],
//! [`tilt_effect`]) go on the reading, through [`Reading::plus_effect`](crate::Reading::plus_effect).
//!
//! ```
//! use atomgrav::UtcTime;
//! use atomgrav::tide::{ControlInput, EarthTide, PoleTide, Station};
//!
//! let station = Station::new(27.33, 103.72, 1950.0)?;
//! let mut control = EarthTide::new(station).plus(PoleTide::new(station, 0.19, 0.33)?)?;
//! let effect = control.at(UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?)?;
//! assert_eq!(format!("{effect:.0}"), "51 µGal");
//! # Ok::<(), atomgrav::Error>(())
//! ```

#[cfg(feature = "alloc")]
pub(crate) mod band;
mod control;
mod drift;
pub(crate) mod earth;
pub(crate) mod harmonics;
mod loading;
mod measured;
#[cfg(feature = "alloc")]
mod moving_pole;
mod pole;
#[cfg(feature = "serde")]
mod serde;
mod series;
pub(crate) mod site;
mod station;

pub use control::{ControlInput, Effect, FromFn, NoTide, Sum, TryFromFn, from_fn, try_from_fn};
pub use drift::Drift;
pub use earth::{EarthTide, TideSystem};
pub use loading::OceanLoading;
pub use measured::{AirPressure, tilt_effect};
#[cfg(feature = "alloc")]
pub use moving_pole::{MovingPole, PoleTable};
pub use pole::PoleTide;
pub use series::Series;
pub use site::{SiteTide, WaveGroup};
pub use station::Station;
