//! Holding rows to the order of time.

use super::row::Row;
use crate::io::error::{ReadError, refusal};
use crate::units::UtcTime;

/// A step is a jump if it is this many times the one before, which a single lost row is not.
const JUMP_RATIO: f64 = 3.0;
/// It is one too if it is longer than this, which serves where there is no step to compare with.
const JUMP_S: f64 = 3600.0;
const HALF_YEAR_S: f64 = 365.2425 * 43_200.0;

#[derive(Debug, Default)]
pub(super) struct Order {
    /// The time and the line of the last row accepted.
    previous: Option<(UtcTime, u64)>,
    step_s: Option<f64>,
    /// The time from which the last jump was made.
    before_jump: Option<UtcTime>,
}

pub(super) enum Verdict {
    Accepted,
    /// Unix time and `UtcTime` have no leap second, so its stamps are those of a neighbour.
    RepeatedByLeapSecond,
}

impl Order {
    /// Whether a row comes so long after the last that the next one should vouch for it.
    #[inline]
    pub(super) fn is_jump(&self, row: &Row) -> bool {
        let limit_s = self
            .step_s
            .map_or(JUMP_S, |step_s| JUMP_S.min(JUMP_RATIO * step_s));
        self.previous
            .is_none_or(|(previous, _)| row.reading.time().seconds_since(previous) > limit_s)
    }

    /// Refuses a row that jumps ahead, if the `next` carries on from before the jump.
    pub(super) fn check_jump(&self, row: &Row, next: &Row) -> Result<(), ReadError> {
        let (time, next_time) = (row.reading.time(), next.reading.time());
        if !returns(self.previous.map(|(time, _)| time), time, next_time) {
            return Ok(());
        }
        Err(refusal!(
            TimeNotAdvancing,
            "time must advance, but {time} comes before {next_time} on line {}; mend this stamp, \
             or sort the rows by time",
            next.line
        ))
    }

    /// Live input cannot wait for the next row, so there a jump is accepted, and so is the return.
    #[inline]
    pub(super) fn accept(&mut self, row: &Row, is_live: bool) -> Result<Verdict, ReadError> {
        let time = row.reading.time();
        match self.previous {
            None => {}
            Some((previous, _)) if time > previous => {
                if self.is_jump(row) {
                    self.before_jump = Some(previous);
                }
                self.step_s = Some(time.seconds_since(previous));
            }
            Some((previous, _)) if is_leap_second(previous, time) => {
                return Ok(Verdict::RepeatedByLeapSecond);
            }
            Some((previous, _)) if is_live && self.has_returned(previous, time) => {
                self.step_s = self
                    .before_jump
                    .take()
                    .map(|start| time.seconds_since(start));
            }
            Some((previous, line)) => return Err(not_advancing(previous, line, time)),
        }
        self.previous = Some((time, row.line));
        Ok(Verdict::Accepted)
    }

    fn has_returned(&self, previous: UtcTime, time: UtcTime) -> bool {
        let was_first_row = self.step_s.is_none();
        (self.before_jump.is_some() || was_first_row) && returns(self.before_jump, previous, time)
    }
}

/// Whether `next` belongs to the time before a jump from `start` to `end`, rather than after it.
fn returns(start: Option<UtcTime>, end: UtcTime, next: UtcTime) -> bool {
    let since_start_s = start.map_or(JUMP_S, |start| next.seconds_since(start));
    since_start_s > 0.0 && end.seconds_since(next) > since_start_s
}

/// Whether the clock went back by a second or less, at the end of June or of December.
fn is_leap_second(previous: UtcTime, time: UtcTime) -> bool {
    let halves = (previous.unix_seconds() / HALF_YEAR_S).round() as i64;
    let midnight =
        UtcTime::start_of_month(1970 + halves.div_euclid(2), 1 + 6 * halves.rem_euclid(2));
    previous.seconds_since(time) <= 1.0 && (-1.0..1.0).contains(&previous.seconds_since(midnight))
}

#[cold]
fn not_advancing(previous: UtcTime, line: u64, time: UtcTime) -> ReadError {
    let advice = if time == previous {
        "remove repeated rows, or save the times in full"
    } else {
        "sort the rows by time"
    };
    refusal!(
        TimeNotAdvancing,
        "time must advance, but {time} follows {previous} on line {line}; {advice}"
    )
}
