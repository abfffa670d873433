//! The row that `estimate` and `live` write for each reading.

use std::io::{self, Write};

use clap::Args;

use super::line::Line;
use crate::{Acceleration, Estimate, Status, UtcTime};

const HEADER: &str = "unix_time_s,reading_ugal,control_ugal,estimate_ugal,sigma_ugal,status";
const MORE: &str =
    ",time_utc,corrected_reading_ugal,corrected_estimate_ugal,white_ugal_per_sqrt_hz";

#[derive(Args, Clone, Copy, Debug)]
pub(crate) struct ColumnFlags {
    /// Add columns for the time in ISO 8601, the reading and the estimate with the tide removed, and the white noise level
    #[arg(long)]
    pub(crate) more_columns: bool,
}

pub(crate) struct Rows<W> {
    out: W,
    line: Line,
    columns: ColumnFlags,
}

impl<W: Write> Rows<W> {
    /// Writes the header.
    pub(crate) fn start(mut out: W, columns: ColumnFlags) -> io::Result<Self> {
        let more = if columns.more_columns { MORE } else { "" };
        writeln!(out, "{HEADER}{more}")?;
        let line = Line::default();
        Ok(Self { out, line, columns })
    }

    /// A live run has no `estimate` until it has had a `reading`.
    pub(crate) fn write(
        &mut self,
        time: UtcTime,
        reading: Option<Acceleration>,
        estimate: Option<&Estimate>,
    ) -> io::Result<()> {
        let microgal = |value: Option<Acceleration>| value.map(Acceleration::microgal);
        let control = estimate.map(Estimate::control);
        self.line
            .time(time)
            .number(microgal(reading))
            .number(microgal(control))
            .number(microgal(estimate.map(Estimate::gravity)))
            .number(microgal(estimate.and_then(Estimate::sigma)))
            .text(estimate.map_or(Status::Missing, Estimate::status));
        if self.columns.more_columns {
            self.line
                .text(time)
                .number(microgal(reading.zip(control).map(|(g, u)| g - u)))
                .number(microgal(estimate.map(Estimate::corrected_gravity)))
                .number(estimate.and_then(Estimate::white_level));
        }
        self.line.write_to(&mut self.out)
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
