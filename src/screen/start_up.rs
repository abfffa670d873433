//! The first readings, which can only be judged against each other.

use super::block::Shot;
use super::setup::Setup;
use super::tuning::{START_UP_READINGS, STUDENT_TERMS};
use crate::math::{larger, square};
use crate::recursion::sample::Level;
use crate::stats::median_and_variance;

/// Fewer readings than this say too little about their own scatter.
const READINGS_FOR_A_SCATTER: usize = 5;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct StartUp(SavedStartUp);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SavedStartUp {
    pub(crate) shots: [Shot; START_UP_READINGS],
    pub(crate) len: usize,
    /// Bit i is set if shot i agrees with the others.
    pub(crate) kept: u64,
}

impl StartUp {
    pub(super) fn load(saved: SavedStartUp) -> Self {
        Self(saved)
    }

    pub(super) fn save(&self) -> SavedStartUp {
        self.0
    }

    pub(super) fn is_over(&self) -> bool {
        self.0.len == START_UP_READINGS
    }

    /// Judges every shot so far afresh. Gives whether this one is kept, and whether the verdict on
    /// an earlier one has changed.
    pub(super) fn judge(&mut self, shot: Shot, setup: &Setup, rounding: f64) -> (bool, bool) {
        let (index, before) = (self.0.len, self.0.kept);
        self.0.shots[index] = shot;
        self.0.len += 1;

        let centre = self.centre(setup, rounding);
        let is_scatter_known = setup.known_scatter().is_some()
            || setup.white_variance() > 0.0
            || self.0.len >= READINGS_FOR_A_SCATTER;
        let walk = setup.noise.q2() * (shot.time_s - self.0.shots[0].time_s);
        let agrees = |shot: &Shot| {
            let variance = centre.variance * (1.0 + 1.0 / shot.weight) + walk;
            !is_scatter_known || square(shot.value - centre.value) <= setup.reach() * variance
        };
        let bits = self.shots().iter().enumerate();
        self.0.kept = bits.map(|(i, shot)| u64::from(agrees(shot)) << i).sum();
        let is_kept = self.0.kept >> index & 1 == 1;
        (is_kept, self.0.kept & !(1 << index) != before)
    }

    /// The median, with the variance of a single reading.
    pub(super) fn centre(&self, setup: &Setup, rounding: f64) -> Level {
        let (shots, count) = (self.shots(), self.0.len);
        let mut values = self.0.shots.map(|shot| shot.value);
        let (median, _) = median_and_variance(&mut values[..count]);
        let mut scaled = self
            .0
            .shots
            .map(|s| (s.value - median) * crate::math::sqrt(s.weight));
        let (_, variance) = median_and_variance(&mut scaled[..count]);
        // The median deviation of shots that alternate is that of one side, but their changes tell.
        let mut changes = self.0.shots.map(|_| 0.0);
        for (change, pair) in changes.iter_mut().zip(shots.windows(2)) {
            *change = square(pair[1].value - pair[0].value) * pair[1].weight.min(pair[0].weight);
        }
        let swing = crate::stats::median(&mut changes[..count.saturating_sub(1)])
            .filter(|_| count >= READINGS_FOR_A_SCATTER);
        let measured = (variance * (1.0 + STUDENT_TERMS / count as f64))
            .max(swing.unwrap_or(0.0) / 4.0)
            .max(setup.white_variance());
        let least = larger(rounding, setup.least_white() / setup.cycle_s() / 400.0);
        Level {
            time_s: shots[0].time_s - setup.cycle_s(),
            // Two readings have no majority, so the first stands until a third comes.
            value: if count < 3 { shots[0].value } else { median },
            variance: larger(setup.known_scatter().unwrap_or(measured), least),
        }
    }

    pub(super) fn shots(&self) -> &[Shot] {
        &self.0.shots[..self.0.len]
    }

    pub(super) fn kept(&self) -> impl Iterator<Item = Shot> + Clone {
        let shots = self.shots().iter().enumerate();
        shots.filter_map(|(i, &shot)| (self.0.kept >> i & 1 == 1).then_some(shot))
    }
}
