//! Live gravity estimates from the noisy readings of a static atomic gravimeter.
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
//! | To | Use |
//! |---|---|
//! | Learn the crate, task by task | The [`manual`] |
//! | Estimate gravity, live or over a record | [`Estimator`] |
//! | Get hourly means, or a change, with σ | `Track` |
//! | Predict the tide and other known effects | [`tide`] |
//! | Find a record's noise, or its site's tide | `fit` |
//! | Judge stability | [`allan`] |
//! | Resume after a power cut | [`Checkpoint`] |
//! | Read records and station files | `io` |
//! | Filter a model of your own | [`Model`] and [`KalmanFilter`] |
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
//! | `serde` | `Serialize` and `Deserialize` for checkpoints |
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
        absolute,
        site,
        running,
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
