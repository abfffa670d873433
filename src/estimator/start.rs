//! How an estimator comes by its first forecast.

use super::engine::Engine;
use crate::error::Error;
use crate::estimator::blocks::Shot;
use crate::estimator::level::{Average, Level};
use crate::estimator::recursion::adaptive::Adaptive;
use crate::estimator::recursion::fixed::Fixed;
use crate::estimator::screen::fills::Fill;
use crate::estimator::screen::judge::Verdict;
use crate::estimator::screen::warm_up::WarmUp;
use crate::estimator::settings::{Method, QpnStart};
use crate::estimator::tuning::{UNGATED_SIGMAS, WILD_STAMPS};
use crate::numeric::math::larger;
use crate::numeric::stats::Moments;

impl Engine {
    /// Takes one of the first readings. The warm-up ends at the reading after its last, so that its
    /// final verdicts can still be read.
    #[cold]
    pub(super) fn warm_up_on(&mut self, shot: Shot) -> Result<Verdict, Error> {
        let (settings, rounding) = (self.settings, self.screen.fills.rounding_variance());
        if let Method::Qpn(QpnStart::Given {
            prior,
            reading_variance,
        }) = settings.method
            && self.fixed.level().is_none()
        {
            // A prior holds the control input of the first reading's time, and needs no warm-up.
            let level = Level {
                time_s: shot.time_s,
                value: prior - shot.control,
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
            self.end_warm_up(&warm_up, shot.weight)?;
        }
        self.follow(shot)
    }

    /// Starts from the centre of the first readings, and takes them in. The next has this `weight`.
    fn end_warm_up(&mut self, warm_up: &WarmUp, weight: f64) -> Result<(), Error> {
        let centre = warm_up.centre(&self.settings, self.screen.fills.rounding_variance());
        let weight = warm_up
            .kept()
            .map(|shot| shot.weight)
            .fold(weight, f64::max);
        // After a wild first stamp the forecast would be too vague to judge the others by.
        let shots = warm_up.shots();
        let follows_pause = |&index: &usize| {
            shots[index].time_s - shots[index - 1].time_s > self.settings.long_pause_s()
        };
        let shots = &shots[(1..=WILD_STAMPS).rfind(follows_pause).unwrap_or(0)..];
        let time_s = shots[0].time_s - self.settings.cycle_s();
        self.start(
            Level {
                time_s,
                value: centre.value,
                variance: centre.variance / weight,
            },
            centre.variance,
            weight,
        );
        if self.settings.gate.is_none() {
            // So few readings may show half their scatter.
            self.screen.wild_shots += warm_up.count_beyond(2.0 * UNGATED_SIGMAS, centre);
        }
        for &shot in shots {
            if warm_up.kept().any(|kept| kept == shot) {
                self.follow(shot)?;
            } else {
                // It shows how bursts come.
                self.screen.outliers.bursts.count(true);
                self.screen.wild_shots += 1;
            }
        }
        Ok(())
    }

    /// Forgets readings that proved not to be measurements, and takes `shot` as the first.
    #[cold]
    pub(super) fn start_afresh(&mut self, shot: Shot) -> Result<Verdict, Error> {
        let old = core::mem::replace(self, Self::new(self.settings));
        (self.counts, self.cycle, self.last_time_s) = (old.counts, old.cycle, old.last_time_s);
        (self.screen.fills, self.unit_sigma, self.wild_stamp) =
            (old.screen.fills, old.unit_sigma, old.wild_stamp);
        self.warm_up_on(shot)?;
        self.fixed.take(shot, &self.settings.noise)?;
        Ok(Verdict::Filled(Fill::Opening))
    }

    /// Skips the warm-up, for a `level` and a variance of single readings that are known otherwise.
    pub(super) fn start_from(&mut self, level: Level, scatter: f64) {
        let least = self.settings.least_white() / self.settings.cycle_s();
        self.start(level, larger(scatter, least), 1.0);
    }

    /// From a `level`, and the variance and mean weight of single readings.
    fn start(&mut self, level: Level, scatter: f64, weight: f64) {
        self.noise.start(scatter, weight, &self.settings);
        self.screen.outliers.start(scatter, &self.settings);
        (self.warm_up, self.adaptive) = (None, Adaptive::at(level));
        self.open_block(level.time_s);
    }

    /// The readings that the warm-up keeps, while it lasts.
    pub(crate) fn kept_in_warm_up(&self) -> impl Iterator<Item = Shot> {
        self.warm_up.iter().flat_map(WarmUp::kept)
    }

    /// Gravity by those readings.
    #[cold]
    pub(super) fn level_in_warm_up(&self) -> Option<Level> {
        let (cycle_s, q2) = (self.settings.cycle_s(), self.q2());
        let mut averages = self.kept_in_warm_up().map(|shot| Average {
            end_s: shot.time_s,
            length_s: cycle_s,
            value: shot.value,
            variance: self.white() / (shot.weight * cycle_s),
        });
        let first = Level::first(averages.next()?, q2);
        Some(averages.fold(first, |level, next| level.glance_at(next, q2)))
    }
}
