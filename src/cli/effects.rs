//! The flags for known effects that the reader works out row by row.

use clap::Args;

use super::prelude::*;
use crate::io::{AqgSoftware, Column, RecordOptions};
use crate::{Acceleration, UtcTime};

#[derive(Args, Debug)]
pub(crate) struct EffectFlags {
    /// Correct for tilt, from these two columns. Each column's name must state its unit, such as mrad
    #[arg(long, num_args = 2, value_names = ["X", "Y"], action = clap::ArgAction::Set)]
    tilt_columns: Vec<Column>,
    /// Correct for a known drift of the readings
    #[arg(long, value_name = "UGAL_PER_DAY")]
    drift: Option<f64>,
    /// The time at which that drift is zero [default: at the first row]
    #[arg(long, value_name = "TIME", requires = "drift", value_parser = super::period::time)]
    drift_since: Option<UtcTime>,
    /// The version of the software that wrote an AQG's files. Before 1.4.5 it listed only half of the quartz effect [default: from the .info]
    #[arg(long, value_name = "VERSION")]
    aqg_software: Option<AqgSoftware>,
    /// Do not correct for this effect that the file lists, such as syst or tilt. It may be repeated
    #[arg(long = "drop-effect", value_name = "NAME")]
    dropped_effects: Vec<String>,
}

impl EffectFlags {
    pub(crate) fn add_to(&self, mut options: RecordOptions) -> RecordOptions {
        if let [x, y] = &self.tilt_columns[..] {
            options = options.with_tilt_columns(x.clone(), y.clone());
        }
        if let Some(per_day) = self.drift {
            options = options.with_drift(Acceleration::from_microgal(per_day), self.drift_since);
        }
        options
            .with_each(self.aqg_software, RecordOptions::with_aqg_software)
            .with_each(&self.dropped_effects, |o, name| o.dropping_effect(name))
    }

    /// The effects, in words.
    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        let tilt = self.tilt_columns.first().map(|_| "tilt".into());
        let drift = self.drift.map(|per_day| match self.drift_since {
            Some(time) => format!("a drift of {per_day} µGal/day since {time}"),
            None => format!("a drift of {per_day} µGal/day since the first row"),
        });
        tilt.into_iter().chain(drift)
    }

    /// Whether a run that starts from another row would get another drift.
    pub(crate) fn has_floating_drift(&self) -> bool {
        self.drift.is_some() && self.drift_since.is_none()
    }
}

/// Passes optional flags on to a builder.
pub(crate) trait WithEach: Sized {
    /// Calls `set` for the value of a flag if it was given, or for each if it was repeated.
    fn with_each<T>(
        self,
        values: impl IntoIterator<Item = T>,
        set: impl FnMut(Self, T) -> Self,
    ) -> Self {
        values.into_iter().fold(self, set)
    }
}

impl<B> WithEach for B {}
