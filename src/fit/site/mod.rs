//! A station's own tide, from its record.
//!
//! The [`grid`] makes [`blocks`] of readings. [`screen`] says how far to trust each block, [`innovations`] turns
//! them into normal equations, and [`regression`] solves those with the noise unknown. The tide
//! check uses these five as well. The rest chooses the wave groups and presents the result.

mod analysis;
pub(super) mod blocks;
mod colour;
mod error;
mod fitted_group;
pub(super) mod grid;
mod groups;
pub(super) mod innovations;
mod masking;
pub(super) mod regression;
mod result;
pub(super) mod screen;
mod shrinkage;
pub(super) mod value;

pub use analysis::{SiteAnalysis, SiteFitBuilder};
pub use error::SiteError;
pub use fitted_group::FittedGroup;
pub use result::{SiteFit, SiteResidual};
pub use value::FittedValue;
