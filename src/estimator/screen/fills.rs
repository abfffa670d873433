//! Readings that were not measured: a marker or a held value, a straight line, or a tide model.
//!
//! Each reading of such a stretch follows from those before it, to within the rounding. So do some of
//! a coarse instrument's. A run is therefore judged by how often this instrument's readings do so.

use crate::estimator::blocks::Shot;
use crate::estimator::tuning::{
    FILL_CHANCE, NAMED_FILL_READINGS, OPENING_SURPRISES, WARM_UP_READINGS,
};
use crate::numeric::math::{larger, ln, smaller, square};
use crate::units::UtcTime;

/// How often readings are predictable in one way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Streak {
    /// Among the readings that were taken as measured.
    pub(crate) hits: u64,
    /// The present run.
    pub(crate) run: u64,
}

impl Streak {
    /// Whether chance cannot explain the run, given the `readings` before it, nor if each of its readings had
    /// the chance `going_on`. Where most readings are predictable, the meter is coarser than its noise.
    fn is_beyond_chance(&self, readings: u64, going_on: f64) -> bool {
        let (hits, run) = (
            self.hits.saturating_sub(self.run) as f64 + 1.0,
            self.run as f64,
        );
        let others = (readings - self.hits.min(readings)) as f64 + 1.0;
        // Laplace's rule of succession, for each reading of the run in turn, by Stirling's formula.
        let ln_beta = |hits: f64| hits * ln(hits) - (hits + others) * ln(hits + others);
        self.run > 0
            && others > larger(hits, OPENING_SURPRISES as f64 + 1.0)
            && larger(ln_beta(hits + run) - ln_beta(hits), run * ln(going_on)) < ln(FILL_CHANCE)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fills {
    /// The last reading, as it was read and less its control input.
    pub(crate) last: f64,
    pub(crate) last_value: f64,
    /// By how much, and in how long, it changed from the one before.
    pub(crate) change: f64,
    pub(crate) elapsed_s: f64,
    /// The smallest change or bend so far, which the rounding cannot exceed; zero until there has been one.
    pub(crate) resolution: f64,
    /// Those that were taken as measured.
    pub(crate) readings: u64,
    pub(crate) repeats: Streak,
    /// Repeats count here too. They have a streak of their own since they are rarer, and so tell sooner.
    pub(crate) lines: Streak,
    /// The runs on a line that ended as chance, and the readings that went on with them. A smooth tide
    /// that is rounded gives long ones.
    pub(crate) ended: [f64; 2],
    /// How many readings were predictable from the very first on.
    pub(crate) opening: u64,
    /// The time of the first stretch that is long enough to name, and the readings in all such.
    pub(crate) found: Option<(f64, u64)>,
}

/// What a reading shows of itself and those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    /// It was not measured, nor were the last so many readings, which include it.
    Run(u64),
    /// The first readings had passed for a coarse instrument's, but later ones are not like them.
    Opening,
}

impl Fills {
    /// Takes a `shot` that was read as `reading`, `elapsed_s` after the last.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        shot: Shot,
        reading: f64,
        [elapsed_s, cycle_s]: [f64; 2],
    ) -> Option<Fill> {
        let (change, digits) = (reading - self.last, 8.0 * f64::EPSILON * reading.abs());
        let bend = (change - self.change).abs();
        // A rounded line bends by one step of the rounding at most, whether it is straight in rows or in time.
        let tolerance = 1.5 * self.resolution + digits;
        let is_line = bend <= tolerance
            || (change * self.elapsed_s - self.change * elapsed_s).abs()
                <= tolerance * 0.5 * (self.elapsed_s + elapsed_s)
            || (shot.value - self.last_value).abs() < 0.99 * self.resolution;
        (self.last, self.last_value, self.change, self.elapsed_s) =
            (reading, shot.value, change, elapsed_s);
        let is_usual = !is_line && change.abs() >= self.resolution && self.resolution > 0.0;
        if is_usual && (self.lines.run | self.opening) == 0 {
            self.readings += 1;
            return None;
        }
        let earlier_s = |readings: u64| {
            larger(
                shot.time_s - readings as f64 * cycle_s,
                *UtcTime::RANGE_S.start(),
            )
        };
        self.judge_run(
            is_line,
            if bend > digits { bend } else { f64::MAX },
            earlier_s,
        )
    }

    /// `earlier_s` gives the time so many readings ago.
    #[cold]
    fn judge_run(
        &mut self,
        is_line: bool,
        bend: f64,
        earlier_s: impl Fn(u64) -> f64,
    ) -> Option<Fill> {
        if self.readings == 0 {
            (self.readings, self.change, self.elapsed_s) = (1, 0.0, 0.0);
            return None;
        }
        let is_repeat = self.change == 0.0;
        if !is_repeat {
            let least = smaller(self.change.abs(), bend);
            self.resolution = if self.has_varied() {
                smaller(self.resolution, least)
            } else {
                least
            };
        }
        // Any two readings lie on a line.
        let is_line = is_repeat || (is_line && self.readings > 1);
        if !is_line && self.lines.run > 0 {
            self.end_run();
        }
        self.repeats.run = if is_repeat { self.repeats.run + 1 } else { 0 };
        self.lines.run = if is_line { self.lines.run + 1 } else { 0 };

        if self.is_beyond_chance() {
            // A line's first reading still bends.
            let run = self.lines.run + u64::from(self.lines.run > self.repeats.run);
            if self.lines.run >= NAMED_FILL_READINGS {
                self.found.get_or_insert((earlier_s(run - 1), run - 1)).1 += 1;
            }
            return Some(Fill::Run(run));
        }
        self.repeats.hits += u64::from(is_repeat);
        self.lines.hits += u64::from(is_line);
        self.readings += 1;
        self.judge_opening(earlier_s(self.readings - 1))
    }

    fn is_beyond_chance(&self) -> bool {
        let [runs, went_on] = self.ended;
        let lines = self.lines.hits.saturating_sub(self.lines.run) as f64 / self.readings as f64;
        // Where the tide turns, repeats are far likelier than on average, though less so than lines.
        self.repeats.is_beyond_chance(self.readings, square(lines))
            || self
                .lines
                .is_beyond_chance(self.readings, went_on / (runs + went_on + 1.0))
    }

    fn end_run(&mut self) {
        // So early the resolution is not yet known, and a short line may be chance.
        let is_constant =
            self.repeats.run + 1 == self.readings && self.readings >= NAMED_FILL_READINGS / 2;
        let is_long = self.lines.run >= WARM_UP_READINGS as u64 - 2;
        if self.opening == 0
            && self.found.is_none()
            && (is_constant || (is_long && self.is_opening()))
        {
            self.opening = self.readings;
        }
        if !self.is_beyond_chance() && self.readings >= WARM_UP_READINGS as u64 {
            let [runs, went_on] = self.ended;
            self.ended = [runs + 1.0, went_on + (self.lines.run - 1) as f64];
        }
    }

    /// A coarse instrument goes on repeating itself, and a real reading seldom does.
    fn judge_opening(&mut self, first_s: f64) -> Option<Fill> {
        let since = self.readings.saturating_sub(self.opening);
        if self.opening == 0 || since < 2 * WARM_UP_READINGS as u64 {
            return None;
        }
        let opening = core::mem::take(&mut self.opening);
        (self.surprises() > OPENING_SURPRISES / 2 + since / 2).then(|| {
            let (last, last_value) = (self.last, self.last_value);
            *self = Self {
                last,
                last_value,
                readings: 1,
                found: Some((first_s, opening)),
                ..Self::default()
            };
            Fill::Opening
        })
    }

    /// Whether the readings so far may yet prove to be a filled opening.
    pub(crate) const fn is_opening(&self) -> bool {
        self.opening > 0 || self.surprises() <= OPENING_SURPRISES
    }

    const fn surprises(&self) -> u64 {
        self.readings.saturating_sub(self.lines.hits)
    }

    pub(crate) fn has_varied(&self) -> bool {
        self.resolution > 0.0
    }

    /// The variance that rounding gives a reading, if readings repeat enough to show it.
    #[inline]
    pub(crate) fn rounding_variance(&self) -> f64 {
        let is_coarse = self.repeats.hits > self.readings / 16;
        if is_coarse {
            square(self.resolution) / 12.0
        } else {
            0.0
        }
    }
}
