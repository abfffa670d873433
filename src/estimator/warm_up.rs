//! The first readings, which can only be judged against each other.

use super::screen::Verdict;
use crate::estimator::blocks::Residual;
use crate::estimator::level::{Average, Level};
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{STUDENT_TERMS, WARM_UP_READINGS};
use crate::numeric::math::{larger, square};
use crate::numeric::stats::median_and_variance;

/// Fewer readings than this say too little about their own scatter.
const READINGS_FOR_A_SCATTER: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct WarmUp {
    pub(crate) residuals: [Residual; WARM_UP_READINGS],
    pub(crate) len: usize,
    /// Bit i is set if shot i agrees with the others.
    pub(crate) kept: u64,
}

impl WarmUp {
    pub(crate) fn is_over(&self) -> bool {
        self.len == WARM_UP_READINGS
    }

    /// Judges every shot so far afresh.
    pub(crate) fn judge(
        &mut self,
        residual: Residual,
        settings: &Settings,
        rounding: f64,
    ) -> Verdict {
        let (index, before) = (self.len, self.kept);
        self.residuals[index] = residual;
        self.len += 1;

        let centre = self.centre(settings, rounding);
        let is_scatter_known = settings.known_scatter().is_some()
            || settings.white_variance() > 0.0
            || self.len >= READINGS_FOR_A_SCATTER;
        let middle_s = self.residuals[index / 2].time_s;
        let recent_s = residual.time_s - middle_s;
        let agrees = |residual: &Residual| {
            let walk = settings.noise.q2() * (residual.time_s - middle_s).abs().max(recent_s);
            let variance = centre.variance * (1.0 + 1.0 / residual.weight) + walk;
            !is_scatter_known
                || square(residual.value - centre.value) <= settings.squared_threshold() * variance
        };
        let bits = self.residuals().iter().enumerate();
        self.kept = bits
            .map(|(i, residual)| u64::from(agrees(residual)) << i)
            .sum();
        let is_kept = self.kept >> index & 1 == 1;
        match is_kept {
            _ if self.kept & !(1 << index) != before => Verdict::Revised { is_kept },
            true => Verdict::Calm,
            false => Verdict::Outlier,
        }
    }

    /// How many of them lie beyond so many `sigmas`.
    pub(crate) fn count_beyond(&self, sigmas: f64, centre: Level) -> u64 {
        let is_far = |residual: &&Residual| {
            residual.weight * square(residual.value - centre.value)
                > square(sigmas) * centre.variance
        };
        self.residuals().iter().filter(is_far).count() as u64
    }

    /// The median, with the variance of a single reading.
    pub(crate) fn centre(&self, settings: &Settings, rounding: f64) -> Level {
        let (residuals, count) = (self.residuals(), self.len);
        let mut values = self.residuals.map(|residual| residual.value);
        let (median, _) = median_and_variance(&mut values[..count]);
        let mut scaled = self
            .residuals
            .map(|s| (s.value - median) * crate::numeric::math::sqrt(s.weight));
        let (_, variance) = median_and_variance(&mut scaled[..count]);
        // The median deviation of shots that alternate is that of one side, but all their changes
        // are large, which outliers do not make them.
        let mut changes = self.residuals.map(|_| 0.0);
        for (change, pair) in changes.iter_mut().zip(residuals.windows(2)) {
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
            time_s: residuals[0].time_s - settings.cycle_s(),
            // Two readings have no majority, so the first stands until a third comes.
            value: if count < 3 {
                residuals[0].value
            } else {
                median
            },
            variance: larger(settings.known_scatter().unwrap_or(measured), least),
        }
    }

    pub(crate) fn residuals(&self) -> &[Residual] {
        &self.residuals[..self.len]
    }

    pub(crate) fn kept(&self) -> impl Iterator<Item = Residual> + Clone {
        let residuals = self.residuals().iter().enumerate();
        residuals.filter_map(|(i, &residual)| (self.kept >> i & 1 == 1).then_some(residual))
    }

    /// Gravity by the readings that it keeps, with the noise that was given or is typical.
    #[cold]
    pub(crate) fn level(&self, settings: &Settings) -> Option<Level> {
        let (noise, cycle_s) = (&settings.noise, settings.cycle_s());
        let mut averages = self.kept().map(|residual| Average {
            end_s: residual.time_s,
            length_s: cycle_s,
            value: residual.value,
            variance: noise.white_variance() / residual.weight,
        });
        let first = Level::first(averages.next()?, noise.q2());
        Some(averages.fold(first, |level, next| level.update(next, noise.q2()).0))
    }
}
