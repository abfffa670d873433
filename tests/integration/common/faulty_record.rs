//! A simulated record with faults, and the truth behind each of its rows.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use atomgrav::tide::ControlInput;
use atomgrav::{Mean, Reading};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::fault::{Fault, Filling, Spell, Throw, Wild};
use super::ground::{HOUR_S, Instrument};
use super::{DAY_S, START_S, mean, ugal, unix};

/// The variance of a level of which nothing is known.
pub const UNKNOWN: f64 = 1e12;
const GRAVITY: f64 = 978_800_000.0;
/// Irregular stamps keep every first to sixth row of a grid that is finer by the mean of those.
const MOST_IRREGULAR_ROWS: usize = 6;

/// One cycle of the simulation, whether or not it reaches the record.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub stamp_s: f64,
    /// Gravity less the tide.
    pub truth: f64,
    tide: f64,
    /// What the record says, if it has this row.
    pub value: Option<f64>,
    /// The variance of that value: infinite if it is no measurement.
    pub variance: f64,
    /// What true gravity gains in variance since the row before: [`UNKNOWN`] at a step.
    pub walk_variance: f64,
}

impl Row {
    pub fn is_good(&self) -> bool {
        self.variance.is_finite()
    }

    /// The value less true gravity.
    pub fn noise(&self) -> Option<f64> {
        Some(self.value? - self.truth - self.tide)
    }

    fn replace(&mut self, value: Option<f64>) {
        (self.value, self.variance) = (value, f64::INFINITY);
    }

    fn add(&mut self, error: f64) {
        self.value = self.value.map(|value| value + error);
    }

    fn reading(&self) -> Option<Reading> {
        Some(Reading::new(unix(self.stamp_s), ugal(self.value?)).unwrap())
    }
}

#[derive(Clone)]
pub struct FaultyRecord {
    /// They fill whole hours, so that every hourly mean has its truth.
    pub rows: Vec<Row>,
    /// From the first row that has a value to the last.
    running: Range<usize>,
    grid: Instrument,
    random: ChaCha8Rng,
}

impl FaultyRecord {
    /// A record of `seconds`, which starts at some time in a month and holds `tide`.
    pub fn new(
        instrument: Instrument,
        seconds: f64,
        mut tide: impl ControlInput,
        faults: &[Fault],
        seed: u64,
    ) -> Self {
        let (mut grid, mut seconds) = (instrument, seconds);
        for fault in faults {
            match *fault {
                Fault::Short(readings) => seconds = readings as f64 * instrument.cycle_s,
                Fault::Irregular => {
                    let finer = (1 + MOST_IRREGULAR_ROWS) as f64 / 2.0;
                    (grid.cycle_s, grid.white) = (grid.cycle_s / finer, grid.white / finer.sqrt());
                }
                _ => {}
            }
        }
        let mut random = ChaCha8Rng::seed_from_u64(!seed);
        let origin_s = START_S + HOUR_S * f64::from(random.random_range(0..720));
        let lead_s = random.random_range(0.0..HOUR_S);
        let hours = ((lead_s + seconds + 2.0 * grid.cycle_s) / HOUR_S).ceil();
        let clean = grid.steady(hours * HOUR_S, seed);
        let running = grid.rows(lead_s)..grid.rows(lead_s) + grid.rows(seconds);

        let row = |index: usize| {
            let stamp_s = origin_s + (index as f64 + 0.5) * grid.cycle_s;
            let tide = tide.at(unix(stamp_s)).unwrap().microgal();
            let value = GRAVITY + tide + clean.readings[index].gravity().unwrap().microgal();
            let mut row = Row {
                stamp_s,
                truth: GRAVITY + clean.truth[index],
                tide,
                value: Some(value),
                variance: grid.noise().q1() / grid.cycle_s,
                walk_variance: grid.noise().q2() * grid.cycle_s,
            };
            if !running.contains(&index) {
                row.replace(None);
            }
            row
        };
        let rows = (0..clean.readings.len()).map(row).collect();
        let record = Self {
            rows,
            running,
            grid,
            random,
        };
        faults
            .iter()
            .fold(record, |record, &fault| record.with(fault))
    }

    pub fn readings(&self) -> Vec<Reading> {
        self.rows.iter().filter_map(Row::reading).collect()
    }

    /// The readings, with those that are no measurements made missing.
    pub fn good_readings(&self) -> Vec<Reading> {
        let masked = |row: &Row| {
            let reading = row.reading()?;
            Some(if row.is_good() {
                reading
            } else {
                reading.without_value()
            })
        };
        self.rows.iter().filter_map(masked).collect()
    }

    /// The rows of the [`readings`](Self::readings).
    pub fn read_rows(&self) -> Vec<usize> {
        let all = 0..self.rows.len();
        all.filter(|&row| self.rows[row].value.is_some()).collect()
    }

    /// The rows whose stamps lie in the interval of `mean`.
    pub fn rows_in(&self, mean: &Mean) -> Vec<usize> {
        let interval = mean.start().unix_seconds()..mean.end().unix_seconds();
        let all = 0..self.rows.len();
        all.filter(|&row| interval.contains(&self.rows[row].stamp_s))
            .collect()
    }

    /// How many σ `estimate` is from the truth.
    pub fn score(&self, estimate: &Mean) -> f64 {
        let rows = self.rows_in(estimate).into_iter();
        let truth = mean(rows.map(|row| self.rows[row].truth - GRAVITY));
        (estimate.gravity().microgal() - GRAVITY - truth) / estimate.sigma().microgal()
    }

    /// Adds a fault. A short record and irregular stamps must be given to [`new`](Self::new).
    pub fn with(mut self, fault: Fault) -> Self {
        match fault {
            Fault::Short(_) => {}
            Fault::Irregular => self.make_irregular(),
            Fault::NoTide => {
                for row in &mut self.rows {
                    let tide = std::mem::take(&mut row.tide);
                    row.add(-tide);
                }
            }
            Fault::Storm { spell, factor } => {
                for row in self.during(spell) {
                    row.add((factor - 1.0) * row.noise().unwrap_or(0.0));
                    row.variance *= factor * factor;
                }
            }
            Fault::Earthquake {
                spell,
                peak,
                period_s,
            } => self.shake(spell, peak, period_s),
            Fault::Step { at, size } => {
                let first = self.row_at(at);
                self.rows[first].walk_variance = UNKNOWN;
                self.change_gravity(|row| if row >= first { size } else { 0.0 });
            }
            Fault::Drift { per_day } => {
                let per_row = per_day * self.grid.cycle_s / DAY_S;
                self.change_gravity(|row| per_row * row as f64);
            }
            Fault::Change(signal) => {
                let (first, cycle_s) = (self.running.start as f64, self.grid.cycle_s);
                let at = |row: usize| signal.at((row as f64 - first) * cycle_s);
                self.change_gravity(at);
                // The oracle is told when gravity moves and how fast, as a walk that goes as far in that time.
                for row in 1..self.rows.len() {
                    let moved = at(row) - at(row - 1);
                    self.rows[row].walk_variance += moved * moved * signal.scale_s / cycle_s;
                }
            }
            Fault::Wild(wild) => self.throw_shots(wild),
            Fault::Filled {
                spell,
                with,
                resolution,
            } => {
                self.fill(spell, with);
                if let Some(resolution) = resolution {
                    // A file has a whole number of decimals.
                    let unit = 10f64.powf((resolution * self.grid.scatter()).log10().floor());
                    let values = self.rows.iter_mut().filter_map(|row| row.value.as_mut());
                    values.for_each(|value| *value = (*value / unit).round() * unit);
                }
            }
            Fault::Gap(spell) => self
                .during(spell)
                .iter_mut()
                .for_each(|row| row.replace(None)),
            Fault::ClockShift { at, hours } => {
                let first = self.row_at(at);
                self.rows[first..]
                    .iter_mut()
                    .for_each(|row| row.stamp_s += hours * HOUR_S);
            }
            Fault::WildStamp { days } => {
                let read = self.read_rows();
                let row = read[if days < 0.0 { 0 } else { read.len() - 1 }];
                self.rows[row].stamp_s += days * DAY_S;
                self.rows[row].variance = f64::INFINITY;
            }
        }
        self
    }

    /// The time stamp at this `share` of the record.
    pub fn stamp_at(&self, share: f64) -> f64 {
        self.rows[self.row_at(share)].stamp_s
    }

    fn row_at(&self, share: f64) -> usize {
        self.running.start + (share * self.running.len() as f64) as usize
    }

    fn during(&mut self, spell: Spell) -> &mut [Row] {
        let first = self.row_at(spell.at);
        let length = self.grid.rows(spell.length_s).min(self.running.len() / 3);
        &mut self.rows[first..self.running.end.min(first + length)]
    }

    fn change_gravity(&mut self, change: impl Fn(usize) -> f64) {
        for (index, row) in self.rows.iter_mut().enumerate() {
            row.truth += change(index);
            row.add(change(index));
        }
    }

    fn make_irregular(&mut self) {
        let mut next = self.running.start;
        for (index, row) in self.rows.iter_mut().enumerate() {
            if index == next {
                next += self.random.random_range(1..=MOST_IRREGULAR_ROWS);
                row.stamp_s += self.random.random_range(-0.4..0.4) * self.grid.cycle_s;
            } else {
                row.replace(None);
            }
        }
    }

    /// A wave that swells within a tenth of the spell and then dies away.
    fn shake(&mut self, spell: Spell, peak: f64, period_s: f64) {
        let (cycle_s, scatter) = (self.grid.cycle_s, self.grid.scatter());
        // A reading is the wave's mean over its cycle.
        let half_turn = PI * cycle_s / period_s;
        let peak = peak * half_turn.sin() / half_turn;
        let rows = self.during(spell);
        let length = rows.len() as f64;
        for (index, row) in rows.iter_mut().enumerate() {
            let share = index as f64 / length;
            let amplitude = peak * (10.0 * share).min(((1.0 - share) / 0.9).powi(3));
            row.add(amplitude * (TAU * row.stamp_s / period_s).sin());
            if amplitude.abs() > scatter {
                row.variance = f64::INFINITY;
            }
        }
    }

    fn throw_shots(&mut self, wild: Wild) {
        let mean_run = if wild.in_bursts { 3.0 } else { 1.0 };
        // The chance that a run begins where none is under way, so that the share comes out.
        let chance = wild.share / (mean_run * (1.0 - wild.share) + wild.share);
        let (size, mut left) = (wild.size * self.grid.scatter(), 0);
        for (count, index) in self.read_rows().into_iter().enumerate() {
            let random = &mut self.random;
            if left == 0 && (random.random_bool(chance) || (count == 0 && wild.hits_first)) {
                left = if wild.in_bursts {
                    random.random_range(2..=4)
                } else {
                    1
                };
            }
            if left == 0 {
                continue;
            }
            left -= 1;
            let throw = match wild.throw {
                Throw::Jump => 1.0,
                Throw::Far => random.random_range(1.0..2.0),
                Throw::Broad => random.sample::<f64, _>(StandardNormal).abs(),
            };
            let is_low = wild.is_one_sided || random.random();
            self.rows[index].add(throw * if is_low { -size } else { size });
            self.rows[index].variance = f64::INFINITY;
        }
    }

    fn fill(&mut self, spell: Spell, with: Filling) {
        let mut rows: Vec<&mut Row> = self.during(spell).iter_mut().collect();
        rows.retain(|row| row.value.is_some());
        let [first, between @ .., last] = rows.as_mut_slice() else {
            return;
        };
        let (from, to) = (first.value.unwrap(), last.value.unwrap());
        for row in between {
            let share = (row.stamp_s - first.stamp_s) / (last.stamp_s - first.stamp_s);
            row.replace(Some(match with {
                Filling::Marker(marker) => marker,
                Filling::Held => from,
                Filling::Line => from + share * (to - from),
                Filling::Tide => from + row.tide - first.tide,
            }));
        }
    }
}
