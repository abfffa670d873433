//! What a reader of an absolute value should know about it.

use alloc::string::{String, ToString};
use core::fmt;

use crate::units::Acceleration;

/// Something that an [`AbsoluteValue`](super::AbsoluteValue) lacks or assumes. It displays as one line.
///
/// The [module's example](super) looks for one.
#[derive(Clone, Debug, PartialEq)]
pub struct Caveat {
    kind: CaveatKind,
    effect: &'static str,
    size: Option<Acceleration>,
    text: String,
}

/// The sorts of [`Caveat`].
///
/// ```
/// use atomgrav::absolute::CaveatKind;
///
/// assert!(CaveatKind::LowerLimit.is_notice() && !CaveatKind::NotApplied.is_notice());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CaveatKind {
    /// An effect was not applied. The size is what it may amount to at this place.
    NotApplied,
    /// An effect or a gradient is far from what is expected, or may be counted twice. The size is
    /// by how much.
    Mismatch,
    /// Gravity stepped, and the value is the mean across that. The size is the range of the levels.
    Steps,
    /// The value is not the Earth's gravity.
    NotAbsolute,
    /// Something that the dataset should say of itself is missing or cannot be read.
    Metadata,
    /// A notice: an effect is taken to be accounted for in another way.
    Assumed,
    /// A notice: the pole's position is a prediction.
    PredictedPole,
    /// A notice: σ lacks a term, and so is a lower limit.
    LowerLimit,
    /// A notice: a bad row was passed over.
    SkippedRow,
}

impl CaveatKind {
    /// Its name in `snake_case`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::NotApplied => "not_applied",
            Self::Mismatch => "mismatch",
            Self::Steps => "steps",
            Self::NotAbsolute => "not_absolute",
            Self::Metadata => "metadata",
            Self::Assumed => "assumed",
            Self::PredictedPole => "predicted_pole",
            Self::LowerLimit => "lower_limit",
            Self::SkippedRow => "skipped_row",
        }
    }

    /// Whether it is only for the record. Any other is a warning: the value may be wrong.
    pub const fn is_notice(self) -> bool {
        matches!(
            self,
            Self::Assumed | Self::PredictedPole | Self::LowerLimit | Self::SkippedRow
        )
    }
}

impl Caveat {
    pub(crate) fn new(kind: CaveatKind, effect: &'static str, text: impl fmt::Display) -> Self {
        Self {
            kind,
            effect,
            size: None,
            text: text.to_string(),
        }
    }

    pub(crate) fn of_size(mut self, size: Acceleration) -> Self {
        self.size = Some(size);
        self
    }

    /// What sort of caveat it is.
    pub const fn kind(&self) -> CaveatKind {
        self.kind
    }

    /// The name of the budget's row that it concerns, such as `pole`. It is empty if there is none.
    pub const fn effect(&self) -> &str {
        self.effect
    }

    /// How far it may move the value, if that is known.
    pub const fn size(&self) -> Option<Acceleration> {
        self.size
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
