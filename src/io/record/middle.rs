//! How far a reading's middle is from its stamp.

use super::context::Context;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::options::StampPosition;
use crate::io::prelude::*;
use crate::io::text::cells::Cells;
use crate::io::text::number;
use crate::numeric::stats;
use crate::units::UtcTime;

/// No reading is a mean over more than a day, which would have little tide left in it.
const MAX_DURATION_S: f64 = 86_400.0;

#[derive(Debug)]
pub(super) struct Middle {
    pub(super) position: StampPosition,
    /// Each row's own duration.
    column: Option<usize>,
    /// The duration of all rows, or else the last that a row gave.
    duration_s: f64,
}

impl Middle {
    /// Where no duration is stated, a reading lasts the median step of the first `stamps`.
    pub(super) fn new(
        context: &mut Context<'_>,
        stamps: impl FnOnce() -> Vec<UtcTime>,
    ) -> Result<Self, ReadError> {
        let (given, column) = (context.options.stamp, context.roles.duration);
        let stated_s = context.options.duration_s.or(context.declared.interval_s);
        let by_format = column.map(|_| StampPosition::Start);
        let position = given.or(by_format).unwrap_or(StampPosition::Middle);
        let median_step_s = || {
            let stamps = stamps();
            let steps = stamps.windows(2).map(|pair| pair[1].seconds_since(pair[0]));
            stats::median(&mut steps.collect::<Vec<_>>())
        };
        let duration_s = if position == StampPosition::Middle || column.is_some() {
            0.0
        } else {
            let found_s = stated_s.or_else(median_step_s);
            found_s.filter(is_duration).ok_or_else(|| {
                let found = found_s.map_or("unknown".into(), |seconds| format!("{seconds} s"));
                refusal!(
                    Duration,
                    "a reading stamped at its {position} must last above 0 and up to \
                     {MAX_DURATION_S} s, but that is {found}; give the duration"
                )
                .mended_by(Setting::Duration)
            })?
        };
        if position != StampPosition::Middle {
            let own = column.map(|index| format!("the seconds in {}", context.table.label(index)));
            let length = own.unwrap_or(format!("{duration_s:.3} s"));
            let text = format!("at the {position} of each reading, which lasts {length}");
            context.descriptions.push(("stamps:", text));
        }
        Ok(Self {
            position,
            column,
            duration_s,
        })
    }

    #[inline]
    pub(super) fn seconds_after_stamp(&mut self, cells: &Cells) -> f64 {
        let share = match self.position {
            StampPosition::Start => 0.5,
            StampPosition::Middle => return 0.0,
            StampPosition::End => -0.5,
        };
        let own_s = self
            .column
            .and_then(|index| number::parse_small(cells.get(index)));
        self.duration_s = own_s.filter(is_duration).unwrap_or(self.duration_s);
        share * self.duration_s
    }
}

fn is_duration(seconds: &f64) -> bool {
    *seconds > 0.0 && *seconds <= MAX_DURATION_S
}
