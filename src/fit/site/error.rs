//! Why a site fit was refused.

use alloc::string::String;
use alloc::vec::Vec;

use crate::error::Error;

/// Why a site fit, or a reading for one, was refused. A call that fails has changed nothing.
///
/// ```
/// use atomgrav::fit::{SiteError, SiteFit};
///
/// let twice = SiteFit::builder_without_tide().with_regressor("room").with_regressor("room");
/// assert!(matches!(twice.start(60.0), Err(SiteError::RepeatedName { .. })));
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SiteError {
    /// A time, a number or a wave group is not valid, or there are too few readings.
    #[error(transparent)]
    Invalid(#[from] Error),
    /// The record cannot tell the diurnal tide from the semidiurnal one.
    #[error(
        "the record is too short for any wave group: its usable readings span {hours:.1} h, and \
         {needed_hours:.1} h are needed"
    )]
    #[non_exhaustive]
    TooShort {
        /// From the first reading that is used to the last.
        hours: f64,
        /// The least span that would do.
        needed_hours: f64,
    },
    /// The record would tell less about any wave group than the body tide does.
    #[error(
        "the record is too short or too noisy for any wave group: the best, {name}, is known to \
         {:.1} %, and needs {:.0} %", 100.0 * .relative_sigma, 100.0 * .needed
    )]
    #[non_exhaustive]
    TooNoisy {
        /// The group that is known best.
        name: String,
        /// The σ of its factor, as a share of the body tide's.
        relative_sigma: f64,
        /// The largest that would do.
        needed: f64,
    },
    /// Some terms of the model repeat each other in this record.
    #[error("the record cannot tell these apart: {}; leave one out", .names.join(", "))]
    #[non_exhaustive]
    Indistinguishable {
        /// The regressors and wave groups concerned, and perhaps `drift`.
        names: Vec<String>,
    },
    /// A regressor changes only at steps, or not at all.
    #[error(
        "{name} does not vary in this record, or only at steps, so its effect cannot be fitted"
    )]
    #[non_exhaustive]
    Constant {
        /// The regressor.
        name: String,
    },
    /// No wave of the catalogue lies in one of the groups given.
    #[error("no tidal wave lies in the group {cpd:?} (cpd)")]
    #[non_exhaustive]
    EmptyGroup {
        /// The group's edges, in cycles per day.
        cpd: [f64; 2],
    },
    /// Wave groups were given to a fit that has no tide.
    #[error("wave groups cannot be fitted without the station's tide")]
    GroupsWithoutTide,
    /// Two regressors have the same name.
    #[error("the regressor {name} is given twice")]
    #[non_exhaustive]
    RepeatedName {
        /// That name.
        name: String,
    },
    /// A reading came with more or fewer values than there are regressors.
    #[error("a reading needs {needed} values of regressors, but has {found}")]
    #[non_exhaustive]
    ValueCount {
        /// The number of regressors, pressure included.
        needed: usize,
        /// The number of values.
        found: usize,
    },
    /// A regressor's value is not finite, or is beyond ±1e60.
    #[error("the regressor {name} must be finite and within ±1e60, but is {value:?}")]
    #[non_exhaustive]
    BadValue {
        /// The regressor.
        name: String,
        /// Its value.
        value: f64,
    },
}
