//! The totals over a record of the effects on its readings: what is done with each, and its size.

use core::fmt;

use super::notice::{Notice, NoticeKind};
use super::span::Span;
use crate::io::format::declared::Cause;
use crate::io::prelude::*;
use crate::io::text::quote::Quoted;
use crate::units::Acceleration;

/// An effect under this is lost in the rounding of a file, and is worth no warning.
const NEGLIGIBLE: Acceleration = Acceleration::from_microgal(0.05);

/// An effect that a file lists in a column of its own, such as an AQG's `delta_g_tilt`.
///
/// ```
/// use atomgrav::io::{RecordOptions, RecordReader, Treatment};
///
/// let file = "timestamp (s),raw vertical gravity (nm/s^2),delta_g_tilt (nm/s^2)\n\
///             1704067200,9808368576,-20\n";
/// let mut reader = RecordReader::new(file.as_bytes(), &RecordOptions::new().with_file_effects())?;
/// assert_eq!(reader.next().unwrap()?.reading().known_effect().microgal(), -2.0);
/// let tilt = &reader.summary().file_effects()[0];
/// assert_eq!((tilt.name(), tilt.treatment()), ("delta_g_tilt", Treatment::Removed));
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FileEffect {
    pub(super) name: String,
    pub(super) treatment: Treatment,
    pub(in crate::io) cause: Cause,
    /// Whether the file is known to list only half of it.
    pub(in crate::io) is_doubled: bool,
    pub(in crate::io) span: Span,
    /// Whether the meter had removed it from the first row.
    pub(super) was_removed: Option<bool>,
}

/// What is done with a [`FileEffect`], whose page has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Treatment {
    /// It stays in the readings, since its removal was not asked for.
    Unused,
    /// It is among each reading's known effects, unless the meter had removed it from that row.
    Removed,
    /// The meter removed it.
    RemovedByMeter,
    /// The caller models it, so it is in the readings: where the meter removed it, it is put back.
    Modelled,
    /// It stays in the readings, as the caller asked, or since it moves the value to another height.
    LeftOut,
    /// The caller [dropped](crate::io::RecordOptions::dropping_effect) it, so it is in the
    /// readings: where the meter removed it, it is put back.
    Dropped,
}

impl FileEffect {
    /// The column's name, without its unit. As a [`Column`](crate::io::Column) it gives the values.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What is done with it.
    pub fn treatment(&self) -> Treatment {
        self.treatment
    }

    /// Its least and greatest value so far, as an effect on the reading. A long record is sampled.
    pub fn range(&self) -> Option<(Acceleration, Acceleration)> {
        self.span.range()
    }
}

/// An effect that is worked out from other columns or from the time.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::io) struct ComputedEffect {
    pub(in crate::io) cause: Cause,
    /// The effect's name if it is applied, and otherwise the labels of its columns.
    pub(in crate::io) name: String,
    /// If not, no setting asks for its columns, and it is worked out only to warn of that.
    pub(in crate::io) is_applied: bool,
    /// Without a station there is no normal pressure, and only the effect's changes are known.
    pub(in crate::io) has_zero: bool,
    pub(in crate::io) span: Span,
}

impl ComputedEffect {
    /// The most by which a reading is off without it, as far as is known, and a warning of that.
    pub(in crate::io) fn warning(&self) -> Option<(Acceleration, String)> {
        let (span, name) = (self.span, &self.name);
        let ((least, greatest), mean) =
            span.range().zip(span.mean()).filter(|_| !self.is_applied)?;
        let (size, effect) = if self.has_zero {
            let size = if -least > greatest { -least } else { greatest };
            (size, format!("is {mean:.1} on average ({span})"))
        } else {
            (
                greatest - least,
                format!("varies by {:.1}", greatest - least),
            )
        };
        let what = if self.cause == Cause::Tilt {
            "tilt"
        } else {
            "air pressure"
        };
        let text = format!(
            "the {what} in {name} is not used; its effect {effect}, unless the readings are \
             already corrected for it"
        );
        Some((size, text))
    }
}

/// A column that readings need, and that has lacked a value in some rows.
#[derive(Clone, Debug)]
pub(super) struct EmptyColumn {
    pub(super) index: usize,
    /// Names the column, and the line on which it last went empty.
    pub(super) notice: Notice,
    pub(super) readings_lost: u64,
    pub(super) is_still_empty: bool,
}

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct EffectTotals {
    pub(super) rows: u64,
    pub(super) listed: Vec<FileEffect>,
    /// The sum of the listed effects that are not used.
    pub(super) unused: Span,
    pub(in crate::io) computed: Vec<ComputedEffect>,
    /// Stands in where a row lacks one of its effects, so that the control input makes no jump.
    pub(super) last_known: Acceleration,
    pub(super) empty_columns: Vec<EmptyColumn>,
}

impl EffectTotals {
    /// The warnings that the rows so far call for.
    pub(super) fn warnings(&self) -> Vec<Notice> {
        let mut warnings = Vec::new();
        let mut warn = |kind, text| warnings.push(Notice::new(kind, None, text));
        if let Some(sizes) = self.sizes(|e| e.treatment == Treatment::Unused && !e.span.is_zero()) {
            let sum = self.unused;
            let text =
                format!("the readings still hold {sum} of effects that the file lists: {sizes}");
            warn(NoticeKind::UnusedEffects, text);
        }
        let is_listed = |cause| {
            self.listed
                .iter()
                .any(|e| e.cause == cause && !e.span.is_zero())
        };
        for effect in self
            .computed
            .iter()
            .filter(|effect| !is_listed(effect.cause))
        {
            match effect.warning().filter(|(size, _)| *size > NEGLIGIBLE) {
                Some((_, text)) if effect.cause == Cause::Tilt => {
                    warn(NoticeKind::UnusedTilt, text)
                }
                Some((_, text)) => warn(NoticeKind::UnusedPressure, text),
                None => {}
            }
        }
        for effect in self.listed.iter().filter(|e| e.cause == Cause::Tilt) {
            let is_replaced = matches!(effect.treatment, Treatment::Modelled | Treatment::Dropped);
            if !is_replaced && effect.range().is_some_and(|(_, most)| most > NEGLIGIBLE) {
                let (name, span) = (Quoted(&effect.name), effect.span);
                let text = format!(
                    "{name} gives tilt a positive effect ({span}), but tilt can only lower a \
                     reading; check its sign, or work it out from the tilt columns"
                );
                warn(NoticeKind::PositiveTilt, text);
            }
        }
        for column in &self.empty_columns {
            let mut notice = column.notice.clone();
            notice.text += &format!(" ({} so far)", column.readings_lost);
            warnings.push(notice);
        }
        warnings
    }

    /// The names and sizes of some of the listed effects; `None` if there are none.
    fn sizes(&self, is_wanted: impl Fn(&&FileEffect) -> bool) -> Option<String> {
        let effects = self.listed.iter().filter(is_wanted);
        let sizes = Vec::from_iter(effects.map(|e| format!("{} {}", Quoted(&e.name), e.span)));
        (!sizes.is_empty()).then(|| sizes.join(", "))
    }
}

/// Lines for the summary, each after a line end.
impl fmt::Display for EffectTotals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (treatment, words) in [
            (Treatment::Removed, "removed as the file lists them"),
            (Treatment::RemovedByMeter, "removed by the meter"),
            (
                Treatment::Modelled,
                "modelled here, so not taken from the file",
            ),
            (Treatment::LeftOut, "left in the readings"),
            (Treatment::Dropped, "dropped, so not taken from the file"),
        ] {
            if let Some(sizes) = self.sizes(|effect| effect.treatment == treatment) {
                write!(f, "\neffects:  {words}: {sizes}")?;
            }
        }
        // Air pressure has a line of its own.
        let computed = self
            .computed
            .iter()
            .filter(|e| e.is_applied && e.cause != Cause::AirPressure);
        for ComputedEffect { name, span, .. } in computed {
            write!(f, "\neffects:  worked out here: {} {span}", Quoted(name))?;
        }
        Ok(())
    }
}
