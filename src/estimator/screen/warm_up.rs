//! The first readings, which can only be judged against each other.

use super::judge::Verdict;
use crate::estimator::blocks::Shot;
use crate::estimator::level::Level;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{STUDENT_TERMS, WARM_UP_READINGS};
use crate::numeric::math::{larger, square};
use crate::numeric::stats::median_and_variance;

/// Fewer readings than this say too little about their own scatter.
const READINGS_FOR_A_SCATTER: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WarmUp {
    pub(crate) shots: [Shot; WARM_UP_READINGS],
    pub(crate) len: usize,
    /// Bit i is set if shot i agrees with the others.
    pub(crate) kept: u64,
}

impl WarmUp {
    pub(crate) fn is_over(&self) -> bool {
        self.len == WARM_UP_READINGS
    }

    /// Judges every shot so far afresh.
    pub(crate) fn judge(&mut self, shot: Shot, settings: &Settings, rounding: f64) -> Verdict {
        let (index, before) = (self.len, self.kept);
        self.shots[index] = shot;
        self.len += 1;

        let centre = self.centre(settings, rounding);
        let is_scatter_known = settings.known_scatter().is_some()
            || settings.white_variance() > 0.0
            || self.len >= READINGS_FOR_A_SCATTER;
        let middle_s = self.shots[index / 2].time_s;
        let recent_s = shot.time_s - middle_s;
        let agrees = |shot: &Shot| {
            let walk = settings.noise.q2() * (shot.time_s - middle_s).abs().max(recent_s);
            let variance = centre.variance * (1.0 + 1.0 / shot.weight) + walk;
            !is_scatter_known || square(shot.value - centre.value) <= settings.reach() * variance
        };
        let bits = self.shots().iter().enumerate();
        self.kept = bits.map(|(i, shot)| u64::from(agrees(shot)) << i).sum();
        let is_kept = self.kept >> index & 1 == 1;
        match is_kept {
            _ if self.kept & !(1 << index) != before => Verdict::Revised { is_kept },
            true => Verdict::Calm,
            false => Verdict::Wild,
        }
    }

    /// How many of them lie beyond so many `sigmas`.
    pub(crate) fn count_beyond(&self, sigmas: f64, centre: Level) -> u64 {
        let is_far = |shot: &&Shot| {
            shot.weight * square(shot.value - centre.value) > square(sigmas) * centre.variance
        };
        self.shots().iter().filter(is_far).count() as u64
    }

    /// The median, with the variance of a single reading.
    pub(crate) fn centre(&self, settings: &Settings, rounding: f64) -> Level {
        let (shots, count) = (self.shots(), self.len);
        let mut values = self.shots.map(|shot| shot.value);
        let (median, _) = median_and_variance(&mut values[..count]);
        let mut scaled = self
            .shots
            .map(|s| (s.value - median) * crate::numeric::math::sqrt(s.weight));
        let (_, variance) = median_and_variance(&mut scaled[..count]);
        // The median deviation of shots that alternate is that of one side, but all their changes
        // are large, which wild shots do not make them.
        let mut changes = self.shots.map(|_| 0.0);
        for (change, pair) in changes.iter_mut().zip(shots.windows(2)) {
            *change = square(pair[1].value - pair[0].value) * pair[1].weight.min(pair[0].weight);
        }
        let swing =
            crate::numeric::stats::ranked(&mut changes[..count.saturating_sub(1)], count / 4)
                .filter(|_| count >= READINGS_FOR_A_SCATTER);
        let measured = (variance * (1.0 + STUDENT_TERMS / count as f64))
            .max(swing.unwrap_or(0.0) / 4.0)
            .max(settings.white_variance());
        let least = larger(
            rounding,
            settings.least_white() / settings.cycle_s() / 400.0,
        );
        Level {
            time_s: shots[0].time_s - settings.cycle_s(),
            // Two readings have no majority, so the first stands until a third comes.
            value: if count < 3 { shots[0].value } else { median },
            variance: larger(settings.known_scatter().unwrap_or(measured), least),
        }
    }

    pub(crate) fn shots(&self) -> &[Shot] {
        &self.shots[..self.len]
    }

    pub(crate) fn kept(&self) -> impl Iterator<Item = Shot> + Clone {
        let shots = self.shots().iter().enumerate();
        shots.filter_map(|(i, &shot)| (self.kept >> i & 1 == 1).then_some(shot))
    }
}
