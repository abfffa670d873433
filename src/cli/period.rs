//! The flags that pick part of a record.

use anyhow::{Result, ensure};
use clap::{ArgAction, Args};

use super::prelude::*;
use crate::UtcTime;
use crate::io::{ReadError, RecordOptions, parse_time};

#[derive(Args, Debug)]
#[command(next_help_heading = "Part of the record")]
pub(crate) struct PeriodFlags {
    /// Leave out the rows before this time. Write it as 2020-10-01T12:00 or in Unix seconds. It is UTC unless it has an offset
    #[arg(long, value_name = "TIME", value_parser = time)]
    from: Option<UtcTime>,
    /// Leave out the rows from this time on
    #[arg(long, value_name = "TIME", value_parser = time)]
    to: Option<UtcTime>,
    /// Leave out the rows from one time up to another. It may be repeated
    #[arg(long, num_args = 2, value_names = ["FROM", "TO"], value_parser = time, action = ArgAction::Append)]
    exclude: Vec<UtcTime>,
}

impl PeriodFlags {
    pub(crate) fn select(&self, mut options: RecordOptions) -> Result<RecordOptions> {
        if let Some((from, to)) = self.from.zip(self.to) {
            ensure!(from < to, "--from {from} must come before --to {to}");
        }
        for &[from, to] in self.exclude.as_chunks().0 {
            ensure!(
                from < to,
                "--exclude {from} {to}: give the earlier time first"
            );
            options = options.without_period(from..to);
        }
        Ok(options.with_period(self.from, self.to))
    }
}

/// A time as the program writes it, in either form.
pub(super) fn time(text: &str) -> Result<UtcTime, ReadError> {
    parse_time(text).or_else(|error| {
        let seconds = text.parse().ok();
        seconds
            .and_then(|seconds| UtcTime::from_unix_seconds(seconds).ok())
            .ok_or(error)
    })
}
