//! The table that `--mean` writes.

use std::io::Write;
use std::ops::Range;

use anyhow::Result;
use clap::Args;

use crate::cli::line::Line;
use crate::cli::output::to_stdout;
use crate::cli::prelude::*;
use crate::cli::rows::ColumnFlags;
use crate::{Mean, Means, UtcTime};

const HEADER: &str = "start_unix_s,end_unix_s,gravity_ugal,sigma_ugal,readings";

#[derive(Args, Clone, Copy, Debug)]
pub(super) struct MeanFlags {
    /// Write smoothed means over so many seconds, or over `all`, with the tide removed
    #[arg(long, value_name = "S|all", value_parser = Interval::parse)]
    mean: Option<Interval>,
    /// Take each mean from its interval's own readings, with no smoothing across intervals
    #[arg(long, requires = "mean")]
    plain: bool,
}

#[derive(Clone, Copy, Debug)]
enum Interval {
    Seconds(f64),
    All,
}

impl Interval {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match text.parse() {
            Ok(seconds) if (1e-3..=1e10).contains(&seconds) => Ok(Self::Seconds(seconds)),
            _ if text == "all" => Ok(Self::All),
            _ => Err("give `all`, or seconds from 0.001 to 1e10"),
        }
    }
}

impl MeanFlags {
    pub(super) const fn is_given(self) -> bool {
        self.mean.is_some()
    }

    pub(super) const fn is_plain(self) -> bool {
        self.plain
    }

    /// The means that `find` gives for an interval in seconds, of the kind that was asked for.
    pub(super) fn find<E>(self, find: impl FnOnce(f64) -> Result<Means, E>) -> Result<Means, E> {
        let means = find(match self.mean {
            Some(Interval::Seconds(seconds)) => seconds,
            // Only the whole record and its stretches are wanted, so any length will do.
            Some(Interval::All) | None => 86_400.0,
        })?;
        Ok(if self.plain { means.plain() } else { means })
    }

    /// The table's intervals, each with its mean if a reading in it was used.
    pub(super) fn rows(
        self,
        means: &Means,
    ) -> Box<dyn Iterator<Item = (Range<UtcTime>, Option<Mean>)> + '_> {
        let all = means.overall();
        match self.mean {
            Some(Interval::Seconds(_)) => Box::new(means.regular()),
            Some(Interval::All) => Box::new([(all.start()..all.end(), Some(all))].into_iter()),
            None => Box::new([].into_iter()),
        }
    }

    pub(super) fn write(self, means: &Means, columns: ColumnFlags) -> Result<()> {
        to_stdout(|out| {
            let more = columns.more_columns.then_some(",start_utc,end_utc");
            writeln!(out, "{HEADER}{}", more.unwrap_or_default())?;
            let mut line = Line::default();
            for (Range { start, end }, mean) in self.rows(means) {
                line.time(start)
                    .time(end)
                    .number(mean.map(|mean| mean.gravity().microgal()))
                    .number(mean.map(|mean| mean.sigma().microgal()))
                    .text(mean.map_or(0, |mean| mean.readings()));
                if columns.more_columns {
                    line.text(start).text(end);
                }
                line.write_to(out)?;
            }
            Ok(())
        })
    }
}
