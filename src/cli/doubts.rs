//! The library's doubts and steps, as lines for standard error.

use super::output::decimals;
use super::prelude::*;
use crate::{Acceleration, Doubt, DoubtKind, Step};

/// The library's message, and the flags that may help.
pub(crate) fn line(doubt: &Doubt) -> String {
    let is_notice = doubt.kind().is_notice();
    let label = if is_notice { "notice" } else { "warning" };
    let flags = match doubt.kind() {
        DoubtKind::OutliersUsed => "--gate",
        DoubtKind::TooQuiet => "--exclude",
        DoubtKind::Misfit => "--plain and --method adaptive",
        DoubtKind::FalseStart | DoubtKind::DisturbedStart => "--from",
        DoubtKind::Drift => "--drift",
        DoubtKind::NoTide => "--no-tide, --column and --unit",
        DoubtKind::TideScale => "--unit, --column and --utc-offset",
        DoubtKind::TideOutOfPhase => "--utc-offset, --stamp and --lon",
        DoubtKind::WrongCycle => "--cycle",
        DoubtKind::Noisier => "--method adaptive",
        DoubtKind::NoWalk => "--walk",
        DoubtKind::LeadIn => "--lead-in and --prior",
        _ => return format!("{label}: {doubt}"),
    };
    format!("{label}: {doubt} (see {flags})")
}

pub(crate) fn step_line(step: &Step) -> String {
    let sign = if step.size().microgal() > 0.0 {
        "+"
    } else {
        ""
    };
    let size = with_sigma(step.size(), step.sigma());
    format!("step of {sign}{size} at {}", step.time())
}

/// Such as `12.35 ± 0.21 µGal`, with at least two digits of σ.
pub(crate) fn with_sigma(value: Acceleration, sigma: Acceleration) -> String {
    let digits = decimals(sigma.microgal(), 2, 2);
    format!("{:.digits$} ± {sigma:.digits$}", value.microgal())
}
