//! The error that the numerical parts of the crate return.

use crate::units::UtcTime;

/// Why a call was refused. A call that fails has changed nothing.
///
/// A `name` says which quantity is meant, with the unit of `value`.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is NaN or infinite.
    #[error("{name} must be finite, but is {value:?}")]
    #[non_exhaustive]
    NotFinite {
        /// The quantity.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// A number that must be above zero is not.
    #[error("{name} must be positive, but is {value:?}")]
    #[non_exhaustive]
    NotPositive {
        /// The quantity.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// A number that may be zero or more is below zero.
    #[error("{name} must not be negative, but is {value:?}")]
    #[non_exhaustive]
    Negative {
        /// The quantity.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// A number lies outside its range.
    #[error("{name} must be from {min:?} to {max:?}, but is {value:?}")]
    #[non_exhaustive]
    OutOfRange {
        /// The quantity.
        name: &'static str,
        /// Its value.
        value: f64,
        /// The least value allowed.
        min: f64,
        /// The greatest value allowed.
        max: f64,
    },
    /// A matrix is not symmetric and positive semi-definite.
    #[error(
        "{name} must be symmetric and positive semi-definite, but has {value:?} at ({row}, {column})"
    )]
    #[non_exhaustive]
    NotCovariance {
        /// The matrix.
        name: &'static str,
        /// The row of the first element that does not fit, from 0.
        row: usize,
        /// Its column, from 0.
        column: usize,
        /// Its value.
        value: f64,
    },
    /// A time stamp is not later than the one before it.
    #[error("time must advance, but {time} follows {previous}")]
    #[non_exhaustive]
    TimeNotAdvancing {
        /// The stamp before.
        previous: UtcTime,
        /// The stamp refused.
        time: UtcTime,
    },
    /// A control input was asked for a time that it does not cover.
    #[error("{name} covers {first} to {last}, but was asked for {time}")]
    #[non_exhaustive]
    TimeNotCovered {
        /// The control input.
        name: &'static str,
        /// The time asked for.
        time: UtcTime,
        /// The first time covered.
        first: UtcTime,
        /// The last time covered.
        last: UtcTime,
    },
    /// A record is too short for what was asked of it.
    #[error("{name} needs at least {needed} usable readings, but has {found}")]
    #[non_exhaustive]
    TooFewReadings {
        /// What was asked for.
        name: &'static str,
        /// The least number that would do.
        needed: usize,
        /// The number there are.
        found: usize,
    },
    /// Every usable reading has the same value, so there is no noise to measure.
    #[error(
        "the readings do not vary: the record is constant at {microgal:?} µGal, so it shows no noise"
    )]
    #[non_exhaustive]
    ConstantRecord {
        /// That value.
        microgal: f64,
    },
    /// The two windows of a change share some time.
    #[error("the two windows overlap from {start} to {end}; a change needs windows that are apart")]
    #[non_exhaustive]
    OverlappingIntervals {
        /// The start of the time that they share.
        start: UtcTime,
        /// Its end.
        end: UtcTime,
    },
    /// The QPN recursion was asked to smooth.
    #[error(
        "smoothing needs the calibrated or the adaptive recursion: the QPN one has no true covariance to go back over"
    )]
    NeedsCalibrated,
    /// A checkpoint cannot be used.
    #[error(transparent)]
    Checkpoint(#[from] CheckpointError),
    /// Two wave groups cover the same frequencies.
    #[error("the wave groups {first_cpd:?} and {second_cpd:?} (cpd) overlap")]
    #[non_exhaustive]
    OverlappingWaveGroups {
        /// The lower group's edges, in cycles per day.
        first_cpd: [f64; 2],
        /// The upper group's edges, in cycles per day.
        second_cpd: [f64; 2],
    },
    /// Two parts of a control input hold the same effect.
    #[error("{effect} would be counted twice; leave one of the two parts out")]
    #[non_exhaustive]
    CountedTwice {
        /// The effect.
        effect: &'static str,
    },
    /// A user's own control input has no value. Made by [`Error::control_input`].
    #[error("the control input has no value for {time}: {reason}")]
    #[non_exhaustive]
    ControlInput {
        /// The time asked for.
        time: UtcTime,
        /// Why.
        reason: &'static str,
    },
    /// A mean was asked of a track that was only filtered.
    #[error("a mean needs a smoothed track: make it with `smooth_record`")]
    NeedsSmoothed,
    /// A mean was asked for an interval in which no reading was used.
    #[error("no reading was used from {start} to {end}, so there is no mean")]
    #[non_exhaustive]
    EmptyInterval {
        /// The interval's start.
        start: UtcTime,
        /// Its end.
        end: UtcTime,
    },
    /// The cycle does not fit the time stamps, because the instrument changed its rate.
    #[error(
        "the readings come every {} s in one part of the record and every {} s in another; \
         analyse the parts separately, or state the shorter cycle if the longer is a multiple of it",
        *shorter_s as f32,
        *longer_s as f32
    )]
    #[non_exhaustive]
    TwoRates {
        /// The shorter cycle, in seconds.
        shorter_s: f64,
        /// The longer one.
        longer_s: f64,
    },
    /// A number that stands for a sign is neither 1 nor −1.
    #[error("{name} must be 1 or -1, but is {value:?}")]
    #[non_exhaustive]
    NotASign {
        /// The quantity.
        name: &'static str,
        /// Its value.
        value: f64,
    },

    /// A shot's added phase is a round number of degrees, such as 90.
    #[error("the added phase is {value}, which looks like degrees; give it in radians")]
    #[non_exhaustive]
    PhaseInDegrees {
        /// That number.
        value: f64,
    },
}

impl Error {
    /// The error for a control input of your own that has no value for `time`.
    pub const fn control_input(time: UtcTime, reason: &'static str) -> Self {
        Self::ControlInput { time, reason }
    }
}

/// Why a [`Checkpoint`](crate::Checkpoint) was refused.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The bytes do not start as a checkpoint does.
    #[error("this is not an atomgrav checkpoint")]
    NotACheckpoint,
    /// The end is missing.
    #[error("the checkpoint is cut short: it has {found} bytes, and needs at least {expected}")]
    #[non_exhaustive]
    Truncated {
        /// Its length in bytes.
        found: usize,
        /// The length that its header gives, or that a header takes.
        expected: u64,
    },
    /// The bytes are not those that were written.
    #[error("the checkpoint has been altered: its checksum or length does not match")]
    Altered,
    /// It was written by a later release.
    #[error(
        "the checkpoint has format version {version}, but this release reads up to {supported}"
    )]
    #[non_exhaustive]
    Newer {
        /// Its format version.
        version: u64,
        /// The newest that this release reads.
        supported: u64,
    },
    /// It is intact, but no estimator can have written it.
    #[error("the checkpoint is impossible: {name} cannot be {value:?}")]
    #[non_exhaustive]
    Impossible {
        /// The field.
        name: &'static str,
        /// Its value.
        value: f64,
    },
    /// It is from an estimator with other settings.
    #[error(
        "the checkpoint is from another configuration: {name} was {saved:?}, and is now {given:?}"
    )]
    #[non_exhaustive]
    OtherConfiguration {
        /// The setting.
        name: &'static str,
        /// Its value in the checkpoint.
        saved: f64,
        /// Its value in the estimator.
        given: f64,
    },
    /// It is from an estimator whose control input had other parts or settings.
    #[error(
        "the checkpoint is from another configuration: its station or other control input differs"
    )]
    OtherControlInput,
}
