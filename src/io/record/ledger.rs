//! The account of the effects that a file lists: what is done with each, and how large it is.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use super::notice::NoticeKind;
use super::span::Span;
use super::unused::UnusedColumn;
use crate::io::format::declared::Cause;
use crate::io::text::quote::Quoted;
use crate::units::{Acceleration, UtcTime};

/// An effect under this is lost in the rounding of a file, and is worth no warning.
const NEGLIGIBLE: Acceleration = Acceleration::from_microgal(0.05);

/// An effect that a file lists in a column of its own, such as an AQG's `delta_g_tilt`.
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

/// What is done with a [`FileEffect`].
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

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Ledger {
    pub(super) effects: Vec<FileEffect>,
    /// The sum of the unused effects.
    pub(super) unused: Span,
    pub(super) rows: u64,
    /// Stands in where a row lacks one of its effects, so that the control input makes no jump.
    pub(super) last_known_effect: Acceleration,
    pub(super) without_pressure: u64,
    pub(super) without_effect: u64,
    pub(super) without_sigma: u64,
    /// The effect of the pressure column.
    pub(in crate::io) air: Span,
    /// The effects that are worked out from other columns or from the time, with their names.
    pub(in crate::io) measured: Vec<((Cause, String), Span)>,
    /// As `last_known_effect`, for those.
    pub(super) last_measured_effect: Acceleration,
    pub(super) without_measurement: u64,
    /// Of pressure and of tilt.
    pub(in crate::io) unused_columns: [Option<UnusedColumn>; 2],
    pub(super) first_time: Option<UtcTime>,
    /// The rows outside the periods asked for.
    pub(super) left_out: u64,
}

impl Ledger {
    /// The warnings that the rows so far call for.
    pub(super) fn warnings(&self) -> impl Iterator<Item = (NoticeKind, String)> {
        let is_listed =
            |cause| (self.effects.iter()).any(|e| e.cause == cause && !e.span.is_zero());
        let columns = (self.unused_columns.iter().flatten())
            .filter(move |column| !is_listed(column.cause) && column.size() > Some(NEGLIGIBLE))
            .map(|column| match column.cause {
                Cause::Tilt => (NoticeKind::UnusedTilt, column.to_string()),
                _ => (NoticeKind::UnusedPressure, column.to_string()),
            });
        let tilts = (self.effects.iter())
            .filter(|e| e.cause == Cause::Tilt && e.treatment != Treatment::Modelled)
            .filter(|e| e.range().is_some_and(|(_, greatest)| greatest > NEGLIGIBLE))
            .map(|e| {
                let (name, span) = (Quoted(&e.name), e.span);
                let text = format!(
                    "{name} gives tilt a positive effect ({span}), but tilt can only lower a \
                     reading; check its sign, or work it out from the tilt columns"
                );
                (NoticeKind::PositiveTilt, text)
            });
        let effects = self.unused_effects();
        let effects = effects.map(|text| (NoticeKind::UnusedEffects, text));
        effects.into_iter().chain(columns).chain(tilts)
    }

    fn unused_effects(&self) -> Option<String> {
        let is_unused = |e: &&FileEffect| e.treatment == Treatment::Unused && !e.span.is_zero();
        let unused = self.effects.iter().filter(is_unused);
        let sizes: Vec<_> = unused
            .map(|e| format!("{} {}", Quoted(&e.name), e.span))
            .collect();
        (!sizes.is_empty()).then(|| {
            let (sum, sizes) = (self.unused, sizes.join(", "));
            format!("the readings still hold {sum} of effects that the file lists: {sizes}")
        })
    }
}

/// Lines for the summary, each after a line end.
impl fmt::Display for Ledger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (treatment, words) in [
            (Treatment::Removed, "removed as the file lists them"),
            (Treatment::RemovedByMeter, "removed by the meter"),
            (
                Treatment::Modelled,
                "modelled here, so not taken from the file",
            ),
            (Treatment::LeftOut, "left in the readings"),
        ] {
            let effects = self
                .effects
                .iter()
                .filter(|effect| effect.treatment == treatment);
            let names: Vec<_> = effects
                .map(|e| format!("{} {}", Quoted(&e.name), e.span))
                .collect();
            if !names.is_empty() {
                write!(f, "\neffects:  {words}: {}", names.join(", "))?;
            }
        }
        for ((_, name), span) in &self.measured {
            write!(f, "\neffects:  worked out here: {} {span}", Quoted(name))?;
        }
        for (count, what) in [
            (self.without_pressure, "pressure"),
            (
                self.without_effect,
                "value for an effect that the file lists",
            ),
            (self.without_measurement, "value for a tilt or a regressor"),
            (self.without_sigma, "positive σ"),
        ] {
            if count > 0 {
                write!(
                    f,
                    "\nwarning: {count} readings have no {what}, and count as missing"
                )?;
            }
        }
        Ok(())
    }
}
