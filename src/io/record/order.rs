//! Holding rows to the order of time.

use super::row::Row;
use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;
use crate::units::UtcTime;

const HOUR_S: f64 = 3600.0;
/// A step is a jump if it is this many times the one before, which a single lost row is not.
const JUMP_RATIO: f64 = 3.0;
/// It is one too if it is longer than this, which serves where there is no step to compare with.
const JUMP_S: f64 = HOUR_S;
/// The rows after a jump that judge it. They outvote up to three wrong stamps in a row.
pub(super) const LATER_ROWS: usize = 5;
const HALF_YEAR_S: f64 = 365.2425 * 43_200.0;

#[derive(Debug, Default)]
pub(super) struct Order {
    /// The time and the line of the last row accepted.
    previous: Option<(UtcTime, u64)>,
    step_s: Option<f64>,
    /// In live input, the times from which the last two jumps were made, the latest first.
    before_jumps: [Option<UtcTime>; 2],
    accepted: u64,
}

/// A later row's time, and its line unless it is in the next file.
pub(super) type LaterRow = (UtcTime, Option<u64>);

impl Order {
    /// Whether a row comes so long after the last that later ones should vouch for it.
    #[inline]
    pub(super) fn is_jump(&self, row: &Row) -> bool {
        self.previous.is_none_or(|(previous, _)| {
            is_long_step(row.reading.time().seconds_since(previous), self.step_s)
        })
    }

    /// Accepts the row at `time` on `line` if it follows the last one by an ordinary step.
    #[inline]
    pub(super) fn accept_ordinary(&mut self, time: UtcTime, line: u64) -> bool {
        let step_s = self
            .previous
            .map_or(0.0, |(last, _)| time.seconds_since(last));
        let is_ordinary = step_s > 0.0 && !is_long_step(step_s, self.step_s);
        if is_ordinary {
            (self.previous, self.step_s) = (Some((time, line)), Some(step_s));
            self.accepted += 1;
        }
        is_ordinary
    }

    /// Refuses a row that jumps ahead, if the next or most of the `later` ones carry on from
    /// before the jump. A record's first row has nothing before it, so there it takes most.
    pub(super) fn check_jump(&self, row: &Row, later: &[LaterRow]) -> Result<(), ReadError> {
        let (start, time) = (self.previous.map(|(time, _)| time), row.reading.time());
        let mut returning = later.iter().filter(|later| returns(start, time, later.0));
        let Some(first @ (next_time, line)) = returning.next() else {
            return Ok(());
        };
        let is_outvoted = 2 * (1 + returning.count()) > later.len();
        if !(is_outvoted || (start.is_some() && *first == later[0])) {
            return Ok(());
        }
        let place = line.map_or("in the next file".into(), |line| format!("on line {line}"));
        Err(refusal!(
            TimeNotAdvancing,
            "time must advance, but {time} comes before {next_time} {place}; correct this time, \
             or sort the rows by time"
        ))
    }

    /// Live input cannot wait for the next row, so there a jump is accepted, and so is the return.
    ///
    /// Returns `false` for a row whose time a leap second repeats, which is to be left out: Unix
    /// time and `UtcTime` have no leap second, so its stamps are those of a neighbour.
    #[inline]
    pub(super) fn accept(&mut self, row: &Row, is_live: bool) -> Result<bool, ReadError> {
        let time = row.reading.time();
        match self.previous {
            None => {}
            Some((previous, _)) if time > previous => {
                if is_live && self.is_jump(row) {
                    self.before_jumps = [Some(previous), self.before_jumps[0]];
                }
                self.step_s = Some(time.seconds_since(previous));
            }
            Some(_) if self.is_repeated_by_leap_second(time) => return Ok(false),
            Some((previous, _)) if is_live && self.has_returned(previous, time) => {
                let starts = core::mem::take(&mut self.before_jumps).into_iter();
                let mut steps_s = starts.flatten().map(|start| time.seconds_since(start));
                self.step_s = steps_s.find(|&step_s| step_s > 0.0);
            }
            Some((previous, line)) => return Err(self.not_advancing(previous, line, time)),
        }
        self.previous = Some((time, row.line));
        self.accepted += 1;
        Ok(true)
    }

    /// For a `time` that does not advance.
    pub(super) fn is_repeated_by_leap_second(&self, time: UtcTime) -> bool {
        self.previous
            .is_some_and(|(previous, _)| is_leap_second(previous, time))
    }

    /// The first two rows may have jumped from a time that was never seen.
    fn has_returned(&self, previous: UtcTime, time: UtcTime) -> bool {
        let starts = self.before_jumps.into_iter().filter(Option::is_some);
        let mut starts = starts.chain((self.accepted <= 2).then_some(None));
        starts.any(|start| returns(start, previous, time))
    }

    /// The way out, if `time` is where the next stamp would be on a clock that was put back an hour.
    pub(super) fn summer_time_advice(&self, time: UtcTime) -> Option<&'static str> {
        /// The clock is often put back during a short pause.
        const PAUSE_S: f64 = 600.0;
        let (true_step_s, step_s) = (time.seconds_since(self.previous?.0) + HOUR_S, self.step_s?);
        let fits = true_step_s > 0.0 && true_step_s <= PAUSE_S.max(1.5 * step_s);
        (fits && step_s < 1.5 * HOUR_S).then_some(
            "the clock goes back an hour, as when summer time ends; write the times in UTC, or \
             each with its offset",
        )
    }

    #[cold]
    fn not_advancing(&self, previous: UtcTime, line: u64, time: UtcTime) -> ReadError {
        let advice = match self.summer_time_advice(time) {
            Some(advice) if time == previous => format!("either the row is repeated, or {advice}"),
            Some(advice) => advice.into(),
            None if time == previous => "remove repeated rows, or save the times in full".into(),
            None => "sort the rows by time".into(),
        };
        refusal!(
            TimeNotAdvancing,
            "time must advance, but {time} follows {previous} on line {line}; {advice}"
        )
    }
}

/// When a file starts, by its `first` stamps. One that lies far before the others may be wrong.
pub(super) fn start_of_file(first: &[UtcTime]) -> Option<UtcTime> {
    match *first {
        [a, b, c, ..]
            if b.seconds_since(a) > JUMP_S.max(JUMP_RATIO * c.seconds_since(b)) && c > b =>
        {
            Some(b)
        }
        _ => first.first().copied(),
    }
}

#[inline]
fn is_long_step(step_s: f64, usual_s: Option<f64>) -> bool {
    step_s > JUMP_S || usual_s.is_some_and(|usual_s| step_s > JUMP_RATIO * usual_s)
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
