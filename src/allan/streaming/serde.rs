//! The stored form of a [`StreamingAllan`].

use serde::{Deserialize, Serialize};

use super::{OCTAVES, Octave, StreamingAllan, Window};
use crate::allan::terms::Terms;
use crate::error::Error;
use crate::numeric::check;
use crate::numeric::cycle::CycleCheck;
use crate::numeric::stamps::WildStamp;
use crate::units::{Reading, UtcTime, stored_as};

/// Above any count that a run can reach, and low enough that counting on cannot overflow.
const LARGEST_COUNT: u64 = 1 << 62;

#[derive(Serialize, Deserialize)]
#[serde(rename = "StreamingAllan", deny_unknown_fields)]
struct AllanForm {
    cycle_s: f64,
    rows: u64,
    /// The first and the last stamp that is trusted.
    trusted_unix_s: Option<(UtcTime, UtcTime)>,
    held: [Option<Reading>; 2],
    /// Its row, its time, and its distance from its neighbours in seconds.
    wild_stamp: Option<(u64, UtcTime, f64)>,
    offset_cycles: f64,
    slot: Option<u64>,
    /// Their number, their sum in seconds, and the sum of their squares.
    single_steps: (u64, f64, f64),
    span: u64,
    octaves: [OctaveForm; OCTAVES],
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Octave", deny_unknown_fields)]
struct OctaveForm {
    /// The previous and the current one: its readings, its first value, and the sum of the offsets from that.
    windows: [(u64, f64, f64); 2],
    /// Their number, and the sums of their squares and of their white gains.
    terms: (u64, f64, f64),
}

stored_as! {
    /// The whole state, so that a run goes on as if it had never stopped. The fields are not meant to be read.
    [] StreamingAllan, AllanForm,
    |allan| AllanForm::of(allan),
    |form| form.checked()
}

impl AllanForm {
    fn of(allan: &StreamingAllan) -> Self {
        let StreamingAllan {
            stamps,
            wild_stamp,
            sums,
        } = allan;
        let time = |unix_s| UtcTime::from_unix_seconds(unix_s).ok();
        let steps = sums.grid.single_steps;
        Self {
            cycle_s: sums.grid.cycle_s(),
            rows: stamps.rows,
            trusted_unix_s: time(stamps.first_s).zip(time(stamps.last_s)),
            held: stamps.held.map(|held| held.map(|(_, reading)| reading)),
            wild_stamp: wild_stamp
                .map(|wild| (wild.row, UtcTime::trusted(wild.time_s), wild.off_s)),
            offset_cycles: sums.grid.offset,
            slot: sums.grid.slot,
            single_steps: (steps.steps, steps.sum_s, steps.squares_s2),
            span: sums.span,
            octaves: sums.octaves.map(
                |Octave {
                     previous,
                     current,
                     terms,
                 }| OctaveForm {
                    windows: [previous, current].map(|w| (w.readings, w.first, w.offsets)),
                    terms: (terms.count, terms.squares, terms.white_gains),
                },
            ),
        }
    }

    fn checked(self) -> Result<StreamingAllan, Error> {
        let mut allan = StreamingAllan::new(self.cycle_s)?;
        let StreamingAllan {
            stamps,
            wild_stamp,
            sums,
        } = &mut allan;
        stamps.rows = at_most("the number of rows", self.rows, LARGEST_COUNT)?;
        if let Some((first, last)) = self.trusted_unix_s {
            (stamps.first_s, stamps.last_s) = (first.unix_seconds(), last.unix_seconds());
            sums.grid.last_time = Some(last);
        }
        for (place, reading) in stamps.held.iter_mut().zip(self.held.into_iter().flatten()) {
            *place = Some((reading.time().unix_seconds(), reading));
        }
        if let Some((row, time, off_s)) = self.wild_stamp {
            let off_s = check::non_negative("the wild stamp's distance (s)", off_s)?;
            *wild_stamp = Some(WildStamp {
                row,
                time_s: time.unix_seconds(),
                off_s,
            });
        }

        let (steps, sum_s, squares_s2) = self.single_steps;
        sums.grid.single_steps = CycleCheck {
            steps: at_most("the number of steps", steps, self.rows)?,
            sum_s: check::non_negative("the sum of the steps (s)", sum_s)?,
            squares_s2: check::non_negative("the sum of the steps' squares (s²)", squares_s2)?,
        };
        sums.grid.offset = check::within("the offset (cycles)", self.offset_cycles, -0.5, 0.5)?;
        let slot = self
            .slot
            .map(|slot| at_most("the slot", slot, LARGEST_COUNT));
        sums.grid.slot = slot.transpose()?;
        sums.span = at_most("the span", self.span, self.slot.map_or(0, |slot| slot + 1))?;
        for (exponent, form) in self.octaves.iter().enumerate() {
            sums.octaves[exponent] = form.checked(exponent, self.span)?;
        }
        Ok(allan)
    }
}

impl OctaveForm {
    fn checked(&self, exponent: usize, span: u64) -> Result<Octave, Error> {
        let [previous, current] = self.windows.map(|(readings, first, offsets)| {
            Ok::<_, Error>(Window {
                readings: at_most("a window's readings", readings, 1 << exponent)?,
                first: check::finite("a window's first value (µGal)", first)?,
                offsets: check::finite("a window's sum (µGal)", offsets)?,
            })
        });
        let (count, squares, gains) = self.terms;
        let terms = Terms {
            count: at_most("the number of terms", count, span >> exponent)?,
            squares: check::non_negative("the sum of the terms' squares (µGal²)", squares)?,
            // A window that counts is at least half full.
            white_gains: check::within("the white gains", gains, count as f64, 2.0 * count as f64)?,
        };
        Ok(Octave {
            previous: previous?,
            current: current?,
            terms,
        })
    }
}

fn at_most(name: &'static str, count: u64, most: u64) -> Result<u64, Error> {
    check::within(name, count as f64, 0.0, most as f64).map(|_| count.min(most))
}
