//! How an estimator comes by its first forecast.

use super::engine::Engine;
use crate::blocks::Shot;
use crate::error::Error;
use crate::level::{Average, Level};
use crate::math::larger;
use crate::recursion::adaptive::Adaptive;
use crate::recursion::fixed::Fixed;
use crate::screen::judge::Verdict;
use crate::screen::outliers::Outliers;
use crate::screen::warm_up::WarmUp;
use crate::settings::{Method, QpnStart};
use crate::stats::Moments;

impl Engine {
    /// Takes one of the first readings. The warm-up ends at the reading after its last, so that its
    /// final verdicts can still be read.
    #[cold]
    pub(super) fn warm_up_on(&mut self, shot: Shot, control: f64) -> Result<Verdict, Error> {
        let (settings, rounding) = (self.settings, self.screen.repeats.rounding_variance());
        if let Method::Qpn(QpnStart::Given {
            prior,
            reading_variance,
        }) = settings.method
            && self.fixed.level().is_none()
        {
            // A prior holds the control input of the first reading's time, and needs no warm-up.
            let level = Level {
                time_s: shot.time_s,
                value: prior - control,
                variance: reading_variance,
            };
            self.fixed
                .restart(level, Moments::from_iter([level.value]), &settings.noise);
            self.start_from(
                Level {
                    time_s: shot.time_s - settings.cycle_s(),
                    ..level
                },
                reading_variance,
            );
        }
        if let Some(warm_up) = self.warm_up.as_mut().filter(|warm_up| !warm_up.is_over()) {
            let verdict = warm_up.judge(shot, &settings, rounding);
            if let Verdict::Revised { .. } = verdict {
                // From scratch, since a short lead-in may have taken its R from a wild reading.
                self.fixed = Fixed::new(&settings);
                warm_up
                    .kept()
                    .try_for_each(|kept| self.fixed.take(kept, &settings.noise))?;
            }
            return Ok(verdict);
        }
        if let Some(warm_up) = self.warm_up {
            let centre = warm_up.centre(&settings, rounding);
            let weight = warm_up
                .kept()
                .map(|shot| shot.weight)
                .fold(shot.weight, f64::max);
            self.start(
                Level {
                    variance: centre.variance / weight,
                    ..centre
                },
                centre.variance,
                weight,
            );
            warm_up
                .kept()
                .try_for_each(|kept| self.follow(kept).map(drop))?;
        }
        self.follow(shot)
    }

    /// Skips the warm-up, for a `level` and a variance of single readings that are known otherwise.
    pub(super) fn start_from(&mut self, level: Level, scatter: f64) {
        let least = self.settings.least_white() / self.settings.cycle_s();
        self.start(level, larger(scatter, least), 1.0);
    }

    /// From a `level`, and the variance and mean weight of single readings.
    fn start(&mut self, level: Level, scatter: f64, weight: f64) {
        self.noise.start(scatter, weight, &self.settings);
        self.screen.outliers = Outliers::new(scatter, level.value, &self.settings);
        (self.warm_up, self.adaptive) = (None, Adaptive::at(level));
        self.open_block(level.time_s);
    }

    /// The readings that the warm-up keeps, while it lasts.
    pub(crate) fn kept_in_warm_up(&self) -> impl Iterator<Item = Shot> {
        self.warm_up.iter().flat_map(WarmUp::kept)
    }

    /// Gravity by those readings.
    #[cold]
    pub(super) fn level_in_warm_up(&self) -> Result<Option<Level>, Error> {
        let (cycle_s, q2) = (self.settings.cycle_s(), self.q2());
        let mut averages = self.kept_in_warm_up().map(|shot| Average {
            end_s: shot.time_s,
            length_s: cycle_s,
            value: shot.value,
            variance: self.white() / (shot.weight * cycle_s),
        });
        let first = averages.next().map(|first| Level::first(first, q2));
        let rest =
            |first| averages.try_fold(first, |level: Level, next| Ok(level.absorb(next, q2)?.0));
        first.map(rest).transpose()
    }
}
