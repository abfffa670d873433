//! The library's errors as Python's exceptions.

use std::io;

use atomgrav::absolute::AbsoluteError;
use atomgrav::io::{DatasetError, ReadErrorKind, Setting};
use pyo3::exceptions::PyValueError;
use pyo3::{PyErr, create_exception};

create_exception!(
    atomgrav,
    AtomgravError,
    PyValueError,
    "A call was refused, and has changed nothing. The message names the value."
);
create_exception!(
    atomgrav,
    CheckpointError,
    AtomgravError,
    "A checkpoint is damaged, is from a newer release, or was made with another tide."
);
create_exception!(
    atomgrav,
    ReadError,
    AtomgravError,
    "A file is damaged or could mean two things. The message names the line and the way out."
);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

/// An exception that `?` can make from the library's errors, which `PyErr` itself cannot.
pub(crate) struct Failure(PyErr);

impl Failure {
    pub(crate) fn refusal(message: String) -> Self {
        Self(AtomgravError::new_err(message))
    }

    pub(crate) fn at_index(index: usize, error: impl std::fmt::Display) -> Self {
        Self::refusal(format!("at index {index}: {error}"))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<numpy::AsSliceError> for Failure {
    fn from(error: numpy::AsSliceError) -> Self {
        Self(error.into())
    }
}

impl From<atomgrav::Error> for Failure {
    fn from(error: atomgrav::Error) -> Self {
        match error {
            atomgrav::Error::Checkpoint(_) => Self(CheckpointError::new_err(error.to_string())),
            atomgrav::Error::NeedsSmoothed => {
                Self::refusal("a mean needs a smoothed track (smooth=True)".into())
            }
            _ => Self::refusal(error.to_string()),
        }
    }
}

impl From<atomgrav::fit::SiteError> for Failure {
    fn from(error: atomgrav::fit::SiteError) -> Self {
        Self::refusal(error.to_string())
    }
}

impl From<AbsoluteError> for Failure {
    fn from(error: AbsoluteError) -> Self {
        let keyword = match error {
            AbsoluteError::NoStation { .. } => "tide",
            AbsoluteError::NoGradient => "gradient_ugal_per_m",
            AbsoluteError::NoInstrumentHeight => "instrument_height_m",
            _ => return Self::refusal(error.to_string()),
        };
        Self::refusal(format!("{error} ({keyword}=)"))
    }
}

impl From<DatasetError> for Failure {
    fn from(error: DatasetError) -> Self {
        match error {
            DatasetError::Read(error) => error.into(),
            DatasetError::Absolute(error) => error.into(),
            _ => Self::refusal(error.to_string()),
        }
    }
}

impl From<atomgrav::io::ReadError> for Failure {
    fn from(error: atomgrav::io::ReadError) -> Self {
        let message = with_keyword(&error);
        Self(match error.kind() {
            ReadErrorKind::Io { kind, .. } => io::Error::new(kind, message).into(),
            _ => ReadError::new_err(message),
        })
    }
}

/// A reader's message, with the keyword that is the way out.
pub(crate) fn with_keyword(error: &atomgrav::io::ReadError) -> String {
    let keyword = match error.setting() {
        Some(Setting::GravityColumn) => "gravity_column",
        Some(Setting::TimeColumn) => "time_column",
        Some(Setting::PressureColumn) => "pressure_column",
        Some(Setting::SigmaColumn) => "sigma_column",
        Some(Setting::ExtraColumn) => "extra_columns",
        Some(Setting::Unit) => "unit",
        Some(Setting::UtcOffset) => "utc_offset",
        Some(Setting::DateOrder) => "date_order",
        Some(Setting::Site) => "blq_site",
        Some(Setting::Station) => "station",
        Some(Setting::FileEffects) => "file_effects",
        Some(Setting::Duration) => "duration_s",
        Some(Setting::TiltColumns) => "tilt_columns",
        _ => return error.to_string(),
    };
    format!("{error} ({keyword}=)")
}
