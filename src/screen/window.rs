//! The most recent values, used or not.

use crate::math::{self, SIGMA_PER_MAD};
use crate::recursion::sample::Sample;

/// Room for the longest confirmation of a step, and for the search back to its onset.
pub(crate) const CAPACITY: usize = 96;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Entry {
    pub(crate) sample: Sample,
    /// The level that was forecast for it.
    pub(crate) expected: f64,
}

/// A ring. An entry's *age* is the number of entries after it.
#[derive(Clone, Debug)]
pub(crate) struct Window {
    entries: [Entry; CAPACITY],
    next: usize,
    pub(crate) len: usize,
}

impl Window {
    pub(super) fn new() -> Self {
        Self {
            entries: [Entry::default(); CAPACITY],
            next: 0,
            len: 0,
        }
    }

    #[inline]
    pub(super) fn push(&mut self, entry: Entry) {
        self.entries[self.next] = entry;
        self.next = if self.next + 1 == CAPACITY {
            0
        } else {
            self.next + 1
        };
        self.len = CAPACITY.min(self.len + 1);
    }

    /// `age` is below [`CAPACITY`].
    fn slot(&self, age: usize) -> usize {
        (self.next + CAPACITY - 1 - age) % CAPACITY
    }

    pub(super) fn at_age(&self, age: usize) -> Entry {
        self.entries[self.slot(age)]
    }

    pub(crate) fn at_age_mut(&mut self, age: usize) -> &mut Entry {
        &mut self.entries[self.slot(age)]
    }

    /// Replaces every entry's forecast.
    pub(super) fn expect_throughout(&mut self, level: f64) {
        (0..self.len).for_each(|age| self.at_age_mut(age).expected = level);
    }

    /// The last `count` values, newest first.
    pub(super) fn values(&self, count: usize) -> impl Iterator<Item = f64> + Clone {
        (0..count).map(|age| self.at_age(age).sample.value)
    }

    /// The time that the last `count` entries span; `count` is not zero.
    pub(super) fn span_s(&self, count: usize) -> f64 {
        self.at_age(0).sample.time_s - self.at_age(count - 1).sample.time_s
    }

    /// The median of the last `count` values, and their variance as judged by the nearer half.
    pub(super) fn median_and_variance(&self, count: usize) -> (f64, f64) {
        let mut scratch = [0.0; CAPACITY];
        let values = &mut scratch[..count];
        values
            .iter_mut()
            .zip(self.values(count))
            .for_each(|(slot, value)| *slot = value);
        let median = math::median(values).unwrap_or(0.0);
        values
            .iter_mut()
            .for_each(|value| *value = (*value - median).abs());
        (
            median,
            math::square(SIGMA_PER_MAD * math::median(values).unwrap_or(0.0)),
        )
    }

    /// Bit `age` is set for each of the last `count` values whose squared distance from `centre`
    /// is within `reach`.
    pub(super) fn near(&self, count: usize, centre: f64, reach: f64) -> u128 {
        let is_near = |value: f64| u128::from(math::square(value - centre) <= reach);
        self.values(count)
            .enumerate()
            .map(|(age, value)| is_near(value) << age)
            .sum()
    }

    /// The samples whose ages are set in `mask`, oldest first.
    pub(crate) fn select(&self, mask: u128) -> impl Iterator<Item = Sample> {
        let ages = (0..self.len).rev().filter(move |age| mask >> age & 1 == 1);
        ages.map(|age| self.at_age(age).sample)
    }
}

/// Where in the ring the entries lie does not matter.
impl PartialEq for Window {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && (0..self.len).all(|age| self.at_age(age) == other.at_age(age))
    }
}
