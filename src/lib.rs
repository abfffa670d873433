//! Live gravity estimates from the noisy readings of a static atomic gravimeter.
//!
//! # The whole chain
//!
//! This program puts the parts of the method of Jiang and Wang (arXiv:2211.10108) together: the [noise](qpn), its
//! [matrices](discretization) for one cycle, the [`TwoStateModel`], the [`KalmanFilter`], the [`tide`] and the
//! [Allan deviation](allan).
//!
//! ```
//! use atomgrav::allan::StreamingAllan;
//! use atomgrav::nalgebra::{Matrix2, Vector2};
//! use atomgrav::tide::{ControlInput, EarthTide, Station};
//! use atomgrav::{Acceleration, Discretization, Error, Interferometer, KalmanFilter};
//! use atomgrav::{Reading, TwoStateModel, UtcTime};
//!
//! fn main() -> Result<(), Error> {
//!     // Quantum projection noise (QPN) of a million atoms, with 82 ms between pulses.
//!     let cycle_s = 5.7;
//!     let noise = Interferometer::rubidium_87(0.082, 1e6)?.projection_noise(cycle_s)?;
//!     // The noise that one cycle adds is the filter's first covariance.
//!     let covariance = Discretization::new(noise.q1(), noise.q2(), cycle_s)?.process_noise();
//!     let mut filter = KalmanFilter::new(TwoStateModel::from(noise), Vector2::zeros(), covariance)?;
//!     // Latitude, longitude (east positive) and height in metres.
//!     let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
//!     let mut allan = StreamingAllan::new(cycle_s)?;
//!
//!     let reference = Acceleration::from_microgal(978_800_000.0);
//!     let start = UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?;
//!     let (mut last, mut integral, mut variance) = (start, 0.0, 0.0);
//!     for n in (1..500).chain(700..1200).map(f64::from) {
//!         // A simulated reading, 12 µGal above the reference. It scatters by 28 µGal.
//!         let time = start.plus_seconds(cycle_s * n)?;
//!         let gravity = reference + tide.at(time)? + Acceleration::from_microgal(12.0 + 40.0 * (n * n).sin());
//!
//!         // During a gap, gravity grows less certain.
//!         let gap_s = (time - last - cycle_s).max(0.0);
//!         filter.disturb(Vector2::zeros(), Matrix2::new(0.0, 0.0, 0.0, noise.q2() * gap_s))?;
//!         // The tide is the control input, and the integral of the readings is the observation.
//!         filter.predict(cycle_s, tide.at(time)?.microgal())?;
//!         integral += (gravity - reference).microgal() * cycle_s;
//!         variance += (28.0 * cycle_s).powi(2);
//!         filter.update(integral, variance)?;
//!
//!         allan.push(tide.attach_to(Reading::new(time, gravity)?)?)?;
//!         last = time;
//!     }
//!     println!("gravity is {:.0}", reference + Acceleration::from_microgal(filter.state().y));
//!     for point in allan.points()? {
//!         println!("Allan deviation at {:.1} s: {:.1} µGal", point.tau_s(), point.deviation());
//!     }
//! #   assert!((filter.state().y - 12.0).abs() < 8.0);
//! #   assert!((allan.points()?.next().unwrap().deviation() - 28.0).abs() < 2.0);
//!     Ok(())
//! }
//! ```
//!
//! # When to use `Estimator`
//!
//! That filter believes every reading, and its covariance is not its real error. **For real readings, use [`Estimator`]
//! instead.** It measures the noise, gives an uncertainty σ, leaves out outliers, follows steps, warns when a result
//! is in doubt, and resumes from a checkpoint. Use `KalmanFilter` when you need a model of your own.
//!
//! ```
//! use atomgrav::tide::{EarthTide, Station};
//! use atomgrav::{Acceleration, Estimator, UtcTime};
//!
//! let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
//! let mut estimator = Estimator::adaptive(5.7, tide)?;
//!
//! let time = UtcTime::from_calendar(2020, 10, 1, 0, 0, 0.0)?;
//! let estimate = estimator.push(time, Acceleration::from_nm_per_s2(9_788_000_563.0))?;
//! assert_eq!(format!("{:.0}", estimate.corrected_gravity()), "978800000 µGal");
//! # Ok::<(), atomgrav::Error>(())
//! ```
//!
//! **An `f32` cannot hold absolute gravity:** its values lie 64 µGal or more apart there. Subtract a
//! reference value in `f64` first, as the example of [`Scalar`](model::Scalar) shows.
//!
//! # Finding your way
//!
//! | To | Use |
//! |---|---|
//! | Learn the crate, task by task | The [`manual`] |
//! | Build it into instrument software | [`manual::library`] |
//! | Estimate gravity, live or over a record | [`Estimator`] |
//! | Get hourly means, or a change, with σ | `Track` |
//! | Predict the tide and other known effects | [`tide`] |
//! | Find a record's noise, or its site's tide | `fit` |
//! | Judge stability | [`allan`] |
//! | Resume after a power cut | [`Checkpoint`] |
//! | Read records and station files | `io` |
//! | Filter a model of your own | [`KalmanFilter`], with a [`Model`] or a [`ContinuousModel`](discretization::ContinuousModel) |
//!
//! No input makes the library panic. Bad input is an [`Error`] that names the value, and a call that
//! fails changes nothing.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | none | The live path, with tides and checkpoints: `no_std`, no allocation |
//! | `alloc` | Whole records: smoothing, means, `fit`, and Allan statistics with intervals |
//! | `std` (default) | `alloc`, checkpoint files, and `SystemTime` |
//! | `serde` | `Serialize` and `Deserialize` for readings, results and the state of a run |
//! | `simulate` | Seeded, simulated records |
//! | `io` | Readers for records and station files |
//! | `zip` | `io`, and datasets in zip files |
//! | `capi` | The C interface |
//! | `cli` | The program `atomgrav` |
#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(feature = "alloc")]
pub mod absolute;
pub mod allan;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod discretization;
pub mod filter;
#[cfg(feature = "alloc")]
pub mod fit;
pub mod fringe;
#[cfg(feature = "io")]
pub mod io;
pub mod model;
pub mod noise;
pub mod qpn;
#[cfg(feature = "simulate")]
pub mod simulate;
pub mod tide;

#[cfg(feature = "capi")]
mod capi;
mod checkpoint;
mod doubt;
mod error;
mod estimator;
mod numeric;
#[cfg(feature = "alloc")]
mod track;
mod units;

/// The version of nalgebra that the filter's matrices come from.
pub use nalgebra;

pub use checkpoint::Checkpoint;
pub use discretization::Discretization;
pub use doubt::{Doubt, DoubtKind};
pub use error::{CheckpointError, Error};
pub use estimator::{
    Counts, Estimate, Estimator, Gate, NoiseCheck, NoiseVerdict, Stamp, Status, Step,
};
pub use filter::KalmanFilter;
#[cfg(feature = "alloc")]
pub use filter::Smoother;
pub use model::{Model, TwoStateModel};
pub use noise::Noise;
pub use qpn::Interferometer;
#[cfg(feature = "alloc")]
pub use track::{Change, Mean, Means, ScreenedRecord, Summary, Track};
#[cfg(feature = "alloc")]
pub use units::typical_cycle_s;
pub use units::{Acceleration, ParseTimeError, Reading, UtcTime};

/// The manual, page by page. Its Rust blocks are tests.
#[cfg(doc)]
pub mod manual {
    /// A page's links to other pages name their files. These definitions come first, and so win.
    macro_rules! pages {
        ($($page:ident),*) => { pages!(@each [$($page),*] $($page),*); };
        (@each $all:tt $($page:ident),*) => { $(pages!(@one $all $page);)* };
        (@one [$($other:ident),*] $page:ident) => {
            #[doc = concat!($("[", stringify!($other), ".md]: crate::manual::", stringify!($other), "\n"),*)]
            #[doc = include_str!(concat!("../docs/", stringify!($page), ".md"))]
            pub mod $page {}
        };
    }

    pages!(
        start,
        fringe,
        dataset,
        change,
        absolute,
        site,
        running,
        library,
        c,
        warnings,
        files,
        tides,
        allan,
        estimators,
        screen,
        paper,
        validation,
        performance
    );
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
