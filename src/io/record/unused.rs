//! Columns of pressure or tilt that a file has, and that no setting asks for.

use alloc::string::String;
use core::fmt;

use super::span::{Span, sampling_weight};
use crate::io::format::declared::Cause;
use crate::units::Acceleration;

/// The columns, and the effect that they would have had.
#[derive(Clone, Debug)]
pub(in crate::io) struct UnusedColumn {
    pub(in crate::io) cause: Cause,
    pub(in crate::io) label: String,
    pub(in crate::io) effect: Span,
    /// Without a station there is no normal pressure, and only the effect's changes are known.
    pub(in crate::io) has_zero: bool,
    rows: u64,
}

impl UnusedColumn {
    pub(super) fn new(cause: Cause, label: String, has_zero: bool) -> Self {
        Self {
            cause,
            label,
            effect: Span::default(),
            has_zero,
            rows: 0,
        }
    }

    /// Counts a row, and asks for its effect if it is among those sampled.
    #[inline]
    pub(super) fn sample(&mut self, effect: impl FnOnce() -> Option<Acceleration>) {
        if let Some(weight) = sampling_weight(self.rows)
            && let Some(effect) = effect()
        {
            self.effect.include_weighted(effect, weight);
        }
        self.rows += 1;
    }

    /// The most by which a reading is off, as far as is known.
    pub(in crate::io) fn size(&self) -> Option<Acceleration> {
        let (least, greatest) = self.effect.range()?;
        Some(if !self.has_zero {
            greatest - least
        } else if -least > greatest {
            -least
        } else {
            greatest
        })
    }
}

impl fmt::Display for UnusedColumn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.cause {
            Cause::Tilt => "tilt",
            _ => "air pressure",
        };
        write!(f, "the {what} in {} is not used; its effect ", self.label)?;
        let (mean, size) = (self.effect.mean(), self.size());
        match mean.zip(size) {
            Some((mean, _)) if self.has_zero => {
                write!(f, "is {mean:.1} on average ({})", self.effect)?;
            }
            Some((_, size)) => write!(f, "varies by {size:.1}")?,
            None => f.write_str("is unknown")?,
        }
        f.write_str(", unless the readings are already corrected for it")
    }
}
