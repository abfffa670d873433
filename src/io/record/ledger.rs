//! The account of the effects that a file lists: what is done with each, and how large it is.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use crate::io::text::quote::Quoted;
use crate::units::Acceleration;

/// An effect that a file lists in a column of its own, such as an AQG's `delta_g_tilt`.
#[derive(Clone, Debug, PartialEq)]
pub struct FileEffect {
    pub(super) name: String,
    pub(super) treatment: Treatment,
    pub(super) span: Span,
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
        let (least, greatest) = self.span.0?;
        Some((
            Acceleration::from_microgal(least),
            Acceleration::from_microgal(greatest),
        ))
    }
}

/// The least and greatest of some values in µGal.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Span(Option<(f64, f64)>);

impl Span {
    pub(super) fn include(&mut self, effect: Acceleration) {
        // Adding zero turns −0 into +0.
        let value = effect.microgal() + 0.0;
        let (least, greatest) = self.0.unwrap_or((value, value));
        self.0 = Some((least.min(value), greatest.max(value)));
    }

    fn is_zero(self) -> bool {
        self.0.is_none_or(|span| span == (0.0, 0.0))
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some((least, greatest)) if greatest - least < 0.05 => write!(f, "{least:.1} µGal"),
            Some((least, greatest)) => write!(f, "{least:.1} to {greatest:.1} µGal"),
            None => f.write_str("no value"),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    pub(super) effects: Vec<FileEffect>,
    /// The sum of the unused effects.
    pub(super) unused: Span,
    pub(super) rows: u64,
    /// Stands in where a row lacks one of its effects, so that the control input makes no jump.
    pub(super) last_known_effect: Acceleration,
    pub(super) without_pressure: u64,
    pub(super) without_effect: u64,
    pub(super) without_sigma: u64,
}

impl Ledger {
    pub(super) fn warning(&self) -> Option<String> {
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
        for (count, what) in [
            (self.without_pressure, "pressure"),
            (
                self.without_effect,
                "value for an effect that the file lists",
            ),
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
