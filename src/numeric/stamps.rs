//! The one judge of time stamps, for live estimates, whole records and streaming Allan statistics.
//!
//! A stamp that *jumps*, by more than a long pause, may be a real pause or a clock's glitch. Only later
//! stamps can tell, so the reading is held until two more have followed it. Stamps are *wild* if they are
//! at most two in a row, and either the others go back to where they left off, or they lie at an end of
//! the record and far from all the rest.

use super::check;
use super::math::larger;
use crate::error::Error;
use crate::units::UtcTime;

/// Up to so many stamps in a row can be told to be wild.
pub(crate) const WILD_STAMPS: usize = 2;
/// A long pause exceeds both of these. A stamp that is wrong by less costs only as long a loss of readings.
const LONG_PAUSE_S: f64 = 600.0;
const LONG_PAUSE_CYCLES: f64 = 64.0;
/// Nothing contradicts a stamp at an end of a record, so it is wild only beyond this. Trials are shorter.
const LONE_S: f64 = 86_400.0;

#[inline]
pub(crate) fn long_pause_s(cycle_s: f64) -> f64 {
    larger(LONG_PAUSE_S, LONG_PAUSE_CYCLES * cycle_s)
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WildStamp {
    /// Counted from 1.
    pub(crate) row: u64,
    pub(crate) time_s: f64,
    /// How far it lies from its neighbours.
    pub(crate) off_s: f64,
}

/// What has become certain about a reading, which its user knows as a `T`.
pub(crate) enum Ruling<T> {
    Trusted(T),
    Wild(T, WildStamp),
    /// Every reading that was trusted so far has a wild stamp, and must be forgotten. This is the first.
    FalseStart(WildStamp),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StampJudge<T> {
    /// The readings that have had a ruling.
    pub(crate) rows: u64,
    /// The first and the last stamp that is trusted, or minus infinity while there is none.
    pub(crate) first_s: f64,
    pub(crate) last_s: f64,
    /// The readings that await a ruling, oldest first, each with its stamp.
    pub(crate) held: [Option<(f64, T)>; WILD_STAMPS],
}

impl<T: Copy> Default for StampJudge<T> {
    fn default() -> Self {
        Self {
            rows: 0,
            first_s: f64::NEG_INFINITY,
            last_s: f64::NEG_INFINITY,
            held: [None; WILD_STAMPS],
        }
    }
}

impl<T: Copy> StampJudge<T> {
    /// Whether a reading at `time_s` raises no question, so that [`trust`](Self::trust) may take it.
    #[inline]
    pub(crate) fn is_in_step(&self, time_s: f64, cycle_s: f64) -> bool {
        let elapsed_s = time_s - self.last_s;
        elapsed_s > 0.0 && elapsed_s <= long_pause_s(cycle_s) && self.held[0].is_none()
    }

    #[inline]
    pub(crate) fn trust(&mut self, time_s: f64) {
        (self.rows, self.last_s) = (self.rows + 1, time_s);
    }

    /// Takes any reading, and shows the rulings that it leads to in the order of their rows.
    ///
    /// It fails, and changes nothing, if time does not advance.
    pub(crate) fn push(
        &mut self,
        time: UtcTime,
        cycle_s: f64,
        reading: T,
        mut show: impl FnMut(Ruling<T>),
    ) -> Result<(), Error> {
        let (time_s, pause_s) = (time.unix_seconds(), long_pause_s(cycle_s));
        let is_jump = |from_s: f64, to_s: f64| (to_s - from_s).abs() > pause_s;
        let earlier_s = core::iter::once(self.last_s).chain(self.held().map(|(held_s, _)| held_s));
        let refuted = self
            .held()
            .zip(earlier_s)
            .position(|((held_s, _), from_s)| {
                is_jump(from_s, held_s)
                    && time_s > from_s
                    && time_s - from_s < (held_s - time_s).abs()
            });
        let (held, latest_s) = (self.held().count(), self.latest_s());
        // So few readings are no majority, and may be the ones that are wrong.
        let may_go_back =
            self.rows + held as u64 <= WILD_STAMPS as u64 && is_jump(latest_s, time_s);
        if refuted.is_none() && latest_s.is_finite() && !may_go_back {
            check::advancing(UtcTime::trusted(latest_s), time)?;
        }

        if let Some(standing) = refuted {
            (0..standing).for_each(|_| self.release(false, &mut show));
            while let Some((wild_s, wild)) = self.take_oldest() {
                self.rows += 1;
                show(Ruling::Wild(wild, self.wild(self.rows, wild_s, time_s)));
            }
        } else if time_s < latest_s {
            (0..held).for_each(|_| self.release(false, &mut show));
        } else if let [Some((oldest_s, _)), .., Some(_)] = self.held {
            let is_lone = self.rows <= WILD_STAMPS as u64
                && oldest_s - self.last_s > LONE_S
                && !is_jump(oldest_s, time_s);
            self.release(is_lone, &mut show);
        }
        self.held[self.held().count()] = Some((time_s, reading));
        while let Some((oldest_s, _)) = self.held[0]
            && (self.rows == 0 || !is_jump(self.last_s, oldest_s))
        {
            self.release(false, &mut show);
        }
        Ok(())
    }

    /// Trusts the oldest reading that is held. Those before it are wild if they are `lone`, or later than it.
    fn release(&mut self, is_lone: bool, show: &mut impl FnMut(Ruling<T>)) {
        let Some((time_s, reading)) = self.take_oldest() else {
            return;
        };
        if is_lone || time_s < self.last_s {
            show(Ruling::FalseStart(self.wild(1, self.first_s, time_s)));
            self.first_s = time_s;
        } else if self.rows == 0 {
            self.first_s = time_s;
        }
        self.trust(time_s);
        show(Ruling::Trusted(reading));
    }

    fn take_oldest(&mut self) -> Option<(f64, T)> {
        let oldest = self.held[0].take();
        self.held.rotate_left(1);
        oldest
    }

    fn wild(&self, row: u64, time_s: f64, neighbour_s: f64) -> WildStamp {
        let off_s = (time_s - neighbour_s).abs();
        WildStamp { row, time_s, off_s }
    }

    pub(crate) fn held(&self) -> impl Iterator<Item = (f64, T)> + use<T> {
        self.held.into_iter().flatten()
    }

    /// The stamp of the last reading, whether it is trusted or held.
    pub(crate) fn latest_s(&self) -> f64 {
        self.held().last().map_or(self.last_s, |(held_s, _)| held_s)
    }

    /// Whether the readings that are held come before the trusted ones, and would replace them.
    pub(crate) fn is_starting_again(&self) -> bool {
        self.held[0].is_some_and(|(held_s, _)| held_s < self.last_s)
    }

    /// Rules on the readings that are held, since no more will come.
    pub(crate) fn finish(&mut self, mut show: impl FnMut(Ruling<T>)) {
        while let Some((time_s, reading)) = self.held[0] {
            let far_s = larger(LONE_S, self.last_s - self.first_s);
            if self.rows > WILD_STAMPS as u64 && time_s - self.last_s > far_s {
                (_, self.rows) = (self.take_oldest(), self.rows + 1);
                show(Ruling::Wild(
                    reading,
                    self.wild(self.rows, time_s, self.last_s),
                ));
            } else {
                self.release(false, &mut show);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    /// The rows that are trusted in the end, of ten stamps a minute apart of which some are `moved`.
    fn trusted(moved: &[usize], by_s: f64) -> Vec<usize> {
        let (mut judge, mut rows) = (StampJudge::default(), Vec::new());
        let mut show = |ruling| match ruling {
            Ruling::Trusted(row) => rows.push(row),
            Ruling::Wild(row, wild) => assert_eq!(wild.row, row as u64 + 1),
            Ruling::FalseStart(_) => rows.clear(),
        };
        for row in 0..10 {
            let time_s = 1e9 + 60.0 * row as f64 + if moved.contains(&row) { by_s } else { 0.0 };
            judge
                .push(UtcTime::trusted(time_s), 60.0, row, &mut show)
                .unwrap();
        }
        judge.finish(show);
        rows
    }

    #[test]
    fn only_the_wild_stamps_are_lost() {
        let late = [&[0][..], &[1], &[0, 1], &[2], &[5], &[5, 6], &[9], &[8, 9]];
        let early = [&[0][..], &[1], &[0, 1], &[2], &[2, 3]];
        for (cases, by_s) in [(&late[..], 1e6), (&early[..], -1e6)] {
            for moved in cases {
                let others = Vec::from_iter((0..10).filter(|row| !moved.contains(row)));
                assert_eq!(trusted(moved, by_s), others, "{moved:?} by {by_s} s");
            }
        }
    }

    #[test]
    fn a_real_pause_loses_nothing() {
        let all = Vec::from_iter(0..10);
        assert_eq!(trusted(&[8, 9], 7200.0), all);
        assert_eq!(trusted(&[0], -7200.0), all);
        assert_eq!(trusted(&[5, 6, 7, 8, 9], 1e8), all);
    }
}
