//! Why a campaign has no value.

use alloc::string::String;

use crate::error::Error;
use crate::tide::Station;

/// Why a [`Campaign`](super::Campaign) has no value.
///
/// ```
/// use atomgrav::absolute::{AbsoluteError, Campaign};
///
/// let outcome = Campaign::new().with_target_height_m(0.0).value([]);
/// assert_eq!(outcome, Err(AbsoluteError::NoGradient));
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum AbsoluteError {
    /// A number is impossible, or the readings have no mean.
    #[error(transparent)]
    Numerical(#[from] Error),
    /// An effect is to be modelled, and there is no station.
    #[error("the {effect} needs the station's latitude, longitude and height")]
    #[non_exhaustive]
    NoStation {
        /// The effect.
        effect: &'static str,
    },
    /// A site's file is for another place.
    #[error("the site file is for {site}, not for {station}")]
    #[non_exhaustive]
    OtherPlace {
        /// The site's place.
        site: Station,
        /// The campaign's.
        station: Station,
    },
    /// The readings are said to hold no tide, but one is given.
    #[error("the readings are said to hold no tide, so wave groups or a tide system cannot apply")]
    TideUnwanted,
    /// A transfer has no gradient.
    #[error("the transfer to another height needs the vertical gradient of gravity")]
    NoGradient,
    /// A transfer has no height to start from.
    #[error("the transfer to another height needs the instrument's height")]
    NoInstrumentHeight,
    /// An effect is given that is applied already.
    #[error(
        "the effect {name:?} is applied already; give it a value of 0 to set only its σ, or drop the file's own to replace it"
    )]
    #[non_exhaustive]
    CountedTwice {
        /// Its name.
        name: String,
    },
    /// An effect's name cannot be that of a row.
    #[error("{name:?} cannot name an effect: each needs a name of its own, on one line")]
    #[non_exhaustive]
    BadName {
        /// The name.
        name: String,
    },
}
