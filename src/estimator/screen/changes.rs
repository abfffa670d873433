//! When gravity moved, and how far. A change lasts while the moving modes are likelier than the background, and
//! through any rest that is shorter than the crest of a slow wave.

use crate::doubt::{Doubt, DoubtKind};
use crate::estimator::level::Level;
use crate::estimator::tuning::{CORE_SIGMAS, REST_S};
use crate::numeric::math::{coarse, larger, square};

/// Below this probability of moving, a change has surely not begun.
const RESTING: f64 = 0.01;
/// Since a change may end at any block, the probability stays below 1 even while it surely goes on.
const SURE: f64 = 0.8;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Movement {
    pub(crate) start_s: f64,
    pub(crate) end_s: f64,
    /// Its furthest from the level before. It is zero until the change is sure.
    pub(crate) size: f64,
}

impl Movement {
    pub(crate) fn doubt(&self, kind: DoubtKind) -> Doubt {
        Doubt::new(kind, self.size, self.start_s).until(self.end_s)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Changes {
    /// The last level at which gravity surely rested.
    pub(crate) rest: Level,
    /// The change that is under way, and when it was noticed.
    pub(crate) open: Option<Movement>,
    pub(crate) noticed_s: f64,
    /// The last one that is over.
    pub(crate) last: Option<Movement>,
}

impl Changes {
    /// Takes the `level` after a block of `length_s`, in which gravity was `moving` with this probability.
    #[inline]
    pub(crate) fn update(&mut self, level: Level, moving: f64, length_s: f64) {
        if self.open.is_none() && moving < RESTING {
            self.rest = level;
        } else if self.open.is_some() || moving > 0.5 {
            self.follow(level, moving, length_s);
        }
    }

    #[cold]
    fn follow(&mut self, level: Level, moving: f64, length_s: f64) {
        if self.open.is_none() {
            self.noticed_s = level.time_s;
        }
        let start_s = self.rest.time_s;
        let open = self.open.get_or_insert(Movement {
            start_s,
            end_s: start_s,
            size: 0.0,
        });
        if moving > 0.5 {
            let moved = level.value - self.rest.value;
            let variance = level.variance + self.rest.variance;
            open.end_s = level.time_s;
            if square(moved) > larger(square(open.size), square(CORE_SIGMAS) * variance)
                && (moving > SURE || open.size != 0.0)
            {
                open.size = coarse(moved);
            }
        } else if level.time_s - open.end_s > larger(REST_S, 4.0 * length_s) {
            self.last = self
                .open
                .take()
                .filter(|open| open.size != 0.0)
                .or(self.last);
            self.rest = level;
        }
    }

    /// Takes out a step of this `size`, to this `level`. It explains a change that was noticed since its `onset_s`.
    pub(crate) fn take_out_step(&mut self, onset_s: f64, size: f64, level: Level) {
        match &mut self.open {
            Some(open) if self.noticed_s < onset_s => {
                self.rest.value += size;
                let moved = level.value - self.rest.value;
                open.size = if open.size == 0.0 { 0.0 } else { coarse(moved) };
            }
            _ => (self.open, self.rest) = (None, level),
        }
    }

    /// The change that is under way, if it stands out from the background.
    pub(crate) fn under_way(&self) -> Option<Movement> {
        self.open.filter(|open| open.size != 0.0)
    }
}
