//! The terms of a record with gaps or steps, in time and memory that the gaps' lengths do not affect.

use alloc::vec::Vec;
use core::ops::{Add, Range};

use super::survey::{Measurement, Record};
use super::{Statistic, noise, windows};
use crate::allan::grid::Sample;
use crate::allan::terms::{Term, Terms, fewest_readings};
use crate::math;

pub(super) struct Broken {
    /// Centred, in the order of their slots.
    samples: Vec<Sample>,
    /// The slots of each level, from one step to the next. No term leaves its own.
    levels: Vec<Range<u64>>,
    /// The window from each cycle of the stretch in hand.
    windows: Vec<Window>,
}

impl Broken {
    /// `breaks` are the slots at which new levels begin, in order.
    pub(super) fn new(mut samples: Vec<Sample>, breaks: &[u64]) -> Self {
        let centre = windows::typical_value(samples.len(), |index| samples[index].value);
        for sample in &mut samples {
            sample.value -= centre;
        }
        let end = samples.last().map_or(0, |last| last.slot + 1);
        let edges = [&[0], breaks, &[end]].concat();
        Self {
            samples,
            levels: edges.windows(2).map(|pair| pair[0]..pair[1]).collect(),
            windows: Vec::new(),
        }
    }

    fn samples_in(&self, slots: &Range<u64>) -> Range<usize> {
        let before = |slot| self.samples.partition_point(|sample| sample.slot < slot);
        before(slots.start)..before(slots.end)
    }

    /// The stretches of a `level` that usable windows cover. Each term lies within one, and since
    /// those windows are half full, the stretches total at most four slots for each sample.
    fn stretches(&self, level: &Range<u64>, cycles: usize) -> Vec<Range<u64>> {
        let width = cycles as u64;
        let mut stretches: Vec<Range<u64>> = Vec::new();
        for group in self.samples[self.samples_in(level)].windows(fewest_readings(width) as usize) {
            let (first, last) = (group[0].slot, group[group.len() - 1].slot);
            if last - first < width {
                let start = (last + 1).saturating_sub(width).max(level.start);
                let covered = start..level.end.min(first + width);
                match stretches.last_mut() {
                    Some(stretch) if covered.start <= stretch.end => stretch.end = covered.end,
                    _ => stretches.push(covered),
                }
            }
        }
        stretches
    }

    fn fill_windows(&mut self, stretch: &Range<u64>, cycles: usize) {
        self.windows.clear();
        self.windows
            .resize((stretch.end - stretch.start) as usize, Window::default());
        for sample in &self.samples[self.samples_in(stretch)] {
            let position = sample.slot - stretch.start;
            self.windows[position as usize] = Window {
                readings: 1,
                values: sample.value,
                positions: position as f64,
            };
        }
        windows::slide(&mut self.windows, cycles);
    }

    fn measure_one(&mut self, statistic: Statistic, cycles: usize) -> Measurement {
        let mut terms = Terms::default();
        let mut means = Vec::new();
        let of_level = |level| self.stretches(level, cycles);
        for stretch in self.levels.iter().flat_map(of_level).collect::<Vec<_>>() {
            self.fill_windows(&stretch, cycles);
            let windows = Windows {
                all: &self.windows,
                cycles,
            };
            // Windows that do not overlap are counted from the start of the record.
            let aligned = (stretch.start.next_multiple_of(cycles as u64) - stretch.start) as usize;
            let abutting = (aligned..windows.all.len()).step_by(cycles);
            means.extend(
                abutting
                    .clone()
                    .map(|start| windows.usable(start).map(Window::mean)),
            );
            means.push(None);

            let every = 0..windows.all.len();
            let add = |term| terms.add(term);
            match statistic {
                Statistic::Allan => abutting.filter_map(|j| windows.allan(j)).for_each(add),
                Statistic::OverlappingAllan => every.filter_map(|j| windows.allan(j)).for_each(add),
                Statistic::ModifiedAllan => windows.modified().for_each(add),
                Statistic::OverlappingHadamard => {
                    every.filter_map(|j| windows.hadamard(j)).for_each(add);
                }
            }
        }
        let noise_type = noise::identify(means.len(), |index| means[index]);
        Measurement { terms, noise_type }
    }
}

impl Record for Broken {
    fn span(&self) -> u64 {
        let lengths = self.levels.iter().map(|level| level.end - level.start);
        lengths.max().unwrap_or(0)
    }

    fn measure(&mut self, statistic: Statistic, taus: &[usize]) -> Vec<Measurement> {
        taus.iter()
            .map(|&cycles| self.measure_one(statistic, cycles))
            .collect()
    }
}

/// The windows of one stretch, by the cycle they start at.
struct Windows<'a> {
    all: &'a [Window],
    cycles: usize,
}

impl Windows<'_> {
    fn usable(&self, start: usize) -> Option<Window> {
        let fewest = fewest_readings(self.cycles as u64);
        self.all
            .get(start)
            .copied()
            .filter(|window| window.readings >= fewest)
    }

    fn allan(&self, start: usize) -> Option<Term> {
        let (first, second) = (self.usable(start)?, self.usable(start + self.cycles)?);
        let readings = [first.readings, second.readings];
        Some(Term::allan(
            second.mean() - first.mean(),
            readings,
            self.cycles as u64,
        ))
    }

    /// Each is the mean of `cycles` Allan terms in a row. The mean of their white gains is its own
    /// to first order in the share of readings missing.
    fn modified(&self) -> impl Iterator<Item = Term> {
        let run_of_one = |start| match self.allan(start) {
            Some(total) => Run { terms: 1, total },
            None => Run::default(),
        };
        let mut runs = (0..self.all.len()).map(run_of_one).collect();
        windows::slide(&mut runs, self.cycles);
        runs.into_iter()
            .filter(|run| run.terms == self.cycles)
            .map(Run::mean)
    }

    fn hadamard(&self, start: usize) -> Option<Term> {
        let first = self.usable(start)?;
        let middle = self.usable(start + self.cycles)?;
        let last = self.usable(start + 2 * self.cycles)?;

        // Gaps move the windows' centres. These weights, both 1 otherwise, still cancel a drift.
        let last_weight =
            2.0 * (middle.centre() - first.centre()) / (last.centre() - first.centre());
        let first_weight = 2.0 - last_weight;
        let contrast = last_weight * (last.mean() - middle.mean())
            - first_weight * (middle.mean() - first.mean());
        let white_variance = math::square(first_weight) / first.readings as f64
            + 4.0 / middle.readings as f64
            + math::square(last_weight) / last.readings as f64;
        Some(Term {
            value: contrast / math::sqrt(6.0),
            white_gain: white_variance * self.cycles as f64 / 6.0,
        })
    }
}

/// Sums over the readings in a window.
#[derive(Clone, Copy, Debug, Default)]
struct Window {
    readings: u64,
    values: f64,
    /// In cycles from the start of the stretch.
    positions: f64,
}

impl Window {
    fn mean(self) -> f64 {
        self.values / self.readings as f64
    }

    fn centre(self) -> f64 {
        self.positions / self.readings as f64
    }
}

impl Add for Window {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            readings: self.readings + other.readings,
            values: self.values + other.values,
            positions: self.positions + other.positions,
        }
    }
}

/// Sums over consecutive Allan terms.
#[derive(Clone, Copy, Debug, Default)]
struct Run {
    terms: usize,
    total: Term,
}

impl Run {
    fn mean(self) -> Term {
        Term {
            value: self.total.value / self.terms as f64,
            white_gain: self.total.white_gain / self.terms as f64,
        }
    }
}

impl Add for Run {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            terms: self.terms + other.terms,
            total: Term {
                value: self.total.value + other.total.value,
                white_gain: self.total.white_gain + other.total.white_gain,
            },
        }
    }
}
