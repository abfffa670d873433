//! Readings that were not measured: a marker or a held value, a straight line, or a tide model.
//!
//! Each reading of such a stretch follows from those before it, to within the rounding. So do some of
//! a coarse instrument's. A run is therefore judged by how often this instrument's readings do so.

use crate::estimator::blocks::Residual;
use crate::estimator::tuning::{NAMED_FILL_READINGS, RARE_CHANCE, WARM_UP_READINGS};
use crate::numeric::math::{larger, ln, round, smaller, square};
use crate::units::UtcTime;

/// Even of a filled opening, so many readings are not predictable: the first two, and the first that
/// show the rounding.
const OPENING_SURPRISES: u64 = 4;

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
            && larger(ln_beta(hits + run) - ln_beta(hits), run * ln(going_on)) < ln(RARE_CHANCE)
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
    /// The step of the grid that the readings lie on, as far as they have shown it; zero until one has differed.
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
    pub(crate) found_s: f64,
    pub(crate) found: u64,
}

/// What a reading shows of itself and those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    /// It was not measured, nor were the last so many readings, which include it.
    Run(u64),
    /// So many first readings had passed for a coarse instrument's, but later ones are not like them.
    Opening(u64),
}

impl Fills {
    /// Takes a `residual` that was read as `reading`, `elapsed_s` after the last.
    #[inline]
    pub(crate) fn judge(
        &mut self,
        residual: Residual,
        reading: f64,
        elapsed_s: f64,
        cycle_s: f64,
    ) -> Option<Fill> {
        let change = reading - self.last;
        let is_usual = (self.lines.run | self.opening) == 0
            && change.abs() >= self.resolution
            && self.has_varied()
            && !self.is_on_line(residual, reading, elapsed_s);
        if !is_usual {
            return self.judge_run(residual, reading, elapsed_s, cycle_s);
        }
        (self.last, self.last_value, self.change, self.elapsed_s) =
            (reading, residual.value, change, elapsed_s);
        self.readings += 1;
        None
    }

    /// A rounded line bends by one step of the rounding at most, whether it is straight in rows or in time. A
    /// gap that was filled by the tide has a constant residual.
    #[inline]
    fn is_on_line(&self, residual: Residual, reading: f64, elapsed_s: f64) -> bool {
        let (change, tolerance) = (
            reading - self.last,
            1.5 * self.resolution + 8.0 * f64::EPSILON * reading.abs(),
        );
        let bend_in_time = change * self.elapsed_s - self.change * elapsed_s;
        (change - self.change).abs() <= tolerance
            || bend_in_time.abs() <= tolerance * 0.5 * (self.elapsed_s + elapsed_s)
            || (residual.value - self.last_value).abs() < 0.99 * self.resolution
    }

    #[cold]
    fn judge_run(
        &mut self,
        residual: Residual,
        reading: f64,
        elapsed_s: f64,
        cycle_s: f64,
    ) -> Option<Fill> {
        let earlier_s = |readings: u64| {
            larger(
                residual.time_s - readings as f64 * cycle_s,
                *UtcTime::RANGE_S.start(),
            )
        };
        let change = reading - self.last;
        if self.readings == 0 {
            (self.last, self.last_value, self.readings) = (reading, residual.value, 1);
            return None;
        }
        let (is_repeat, had_varied) = (change == 0.0, self.has_varied());
        if !is_repeat {
            self.resolution = common_step(self.resolution, change.abs());
        }
        // The first change has nothing to be in line with.
        let is_line = is_repeat || (had_varied && self.is_on_line(residual, reading, elapsed_s));
        (self.last, self.last_value, self.change, self.elapsed_s) =
            (reading, residual.value, change, elapsed_s);
        let was_beyond_chance = self.is_beyond_chance();
        if !is_line && self.lines.run > 0 {
            self.end_run();
        }
        self.repeats.run = if is_repeat { self.repeats.run + 1 } else { 0 };
        self.lines.run = if is_line { self.lines.run + 1 } else { 0 };

        if self.is_beyond_chance() {
            // A line's first reading still bends.
            let run = self.lines.run + u64::from(self.lines.run > self.repeats.run);
            if self.lines.run >= NAMED_FILL_READINGS {
                if self.found == 0 {
                    self.found_s = earlier_s(run - 1);
                }
                // The readings of this run are counted when it is first named, and then one by one.
                let was_named = self.lines.run > NAMED_FILL_READINGS && was_beyond_chance;
                self.found += if was_named { 1 } else { run };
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
        if self.opening == 0 && self.found == 0 && (is_constant || (is_long && self.is_opening())) {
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
                found_s: first_s,
                found: opening,
                ..Self::default()
            };
            Fill::Opening(opening)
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

/// The coarsest grid that holds both a `step`, which is zero if there is none yet, and a `change`.
fn common_step(step: f64, change: f64) -> f64 {
    /// In µGal. A hundred times what `f64` resolves of gravity, so decimal grids are exact multiples of it.
    const FINEST: f64 = 1e-5;

    let (small, large) = (smaller(step, change), larger(step, change));
    let times = round(large / small);
    if step == 0.0 {
        return change;
    } else if large > 1e10 || (times < 1e3 && (large - times * small).abs() <= 0.1 * FINEST * times)
    {
        // A marker says nothing of the grid, and a meter's counts need not be decimal.
        return small;
    }
    let [mut a, mut b] = [large, small].map(|value| round(value / FINEST) as u64);
    while b > 0 {
        (a, b) = (b, a % b);
    }
    smaller(larger(a as f64, 1.0) * FINEST, small)
}
