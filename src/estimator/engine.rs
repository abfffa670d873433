//! An estimator without its control input: its parts, and what they say together.

use nalgebra::Matrix2;

use super::estimate::{Counts, Estimate, NO_VARIANCE, Status, Step};
use crate::error::Error;
use crate::estimator::blocks::{Gatherer, Shot};
use crate::estimator::level::Level;
use crate::estimator::noise::check::NoiseCheck;
use crate::estimator::noise::measured::MeasuredNoise;
use crate::estimator::recursion::adaptive::Adaptive;
use crate::estimator::recursion::calibrated::Calibrated;
use crate::estimator::recursion::fixed::Fixed;
use crate::estimator::screen::fills::Fill;
use crate::estimator::screen::judge::{Screen, Verdict};
use crate::estimator::screen::warm_up::WarmUp;
use crate::estimator::settings::{Method, Settings};
use crate::noise::Noise;
use crate::numeric::cycle::{self, CycleCheck, ESTIMATE_TOLERANCE};
use crate::numeric::math::{coarse, square};
use crate::units::{Acceleration, Reading, UtcTime};

/// A step between irregular stamps is the cycle give or take so many times the spread of the short ones.
const IRREGULAR_SPREADS: f64 = 20.0;
/// No reading counts for more than this many others, nor for less than one in as many.
const LARGEST_WEIGHT: f64 = 1e12;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Engine {
    pub(crate) settings: Settings,
    /// While it lasts, there are no blocks and no forecast.
    pub(crate) warm_up: Option<WarmUp>,
    pub(crate) screen: Screen,
    pub(crate) blocks: Gatherer,
    pub(crate) noise: MeasuredNoise,
    pub(super) adaptive: Adaptive,
    pub(crate) fixed: Fixed,
    pub(super) cycle: CycleCheck,
    pub(crate) counts: Counts,
    /// Minus infinity before the first reading.
    pub(crate) last_time_s: f64,
    pub(crate) last_step: Option<Step>,
    /// The time and the size of the first step that no knock explains.
    pub(super) huge_step: Option<[f64; 2]>,
    /// The row of the first stamp that proved wild, with that stamp and how far off it was.
    pub(super) wild_stamp: Option<(u64, [f64; 2])>,
    /// The σ of a reading of weight 1, once an adaptive estimator has had a reading with a σ.
    pub(super) unit_sigma: Option<f64>,
}

/// A checked reading, with its control input worked out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Input {
    pub(crate) time_s: f64,
    /// As it was read; `None` if it is missing.
    pub(crate) gravity: Option<f64>,
    /// The control input, plus the effects that the reading carried.
    pub(crate) control: f64,
    pub(crate) sigma: Option<f64>,
}

impl Input {
    #[inline]
    pub(crate) fn of(reading: &Reading, control: f64) -> Self {
        Self {
            time_s: reading.time().unix_seconds(),
            gravity: reading.gravity().map(Acceleration::microgal),
            control,
            sigma: reading.sigma().map(Acceleration::microgal),
        }
    }
}

/// What became of a reading.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Status,
    /// `None` if it had no value.
    pub(crate) judged: Option<(Shot, Verdict)>,
}

impl Engine {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            warm_up: Some(WarmUp::default()),
            screen: Screen::default(),
            blocks: Gatherer::default(),
            noise: MeasuredNoise::new(&settings),
            adaptive: Adaptive::default(),
            fixed: Fixed::new(&settings),
            cycle: CycleCheck::default(),
            counts: Counts::default(),
            last_time_s: f64::NEG_INFINITY,
            last_step: None,
            huge_step: None,
            wild_stamp: None,
            unit_sigma: None,
        }
    }

    /// For another gate or another noise. What has been measured still holds under another gate.
    pub(crate) fn change_settings(&mut self, settings: Settings) {
        let old = core::mem::replace(&mut self.settings, settings);
        if settings.cycle_s() != old.cycle_s() {
            self.cycle = CycleCheck::default();
        }
        if settings.gate.is_none() {
            // Nothing else would end them.
            (self.screen.is_unrest, self.screen.steps.suspected) = (false, 0.0);
        }
        self.fixed.set_noise(settings.noise);
        if self.warm_up.is_some() {
            self.noise = MeasuredNoise::new(&settings);
            return;
        }
        if (settings.noise, settings.method) != (old.noise, old.method) {
            self.noise.expect(&settings);
            if settings.method.knows_noise() {
                self.screen.forget_level();
            }
        }
        self.set_limits();
    }

    /// Takes a reading whose time has been checked.
    ///
    /// The bounds on settings and readings keep the filter's numbers finite, so this cannot fail
    /// half way.
    #[inline(always)]
    pub(crate) fn take(&mut self, input: &Input) -> Result<Outcome, Error> {
        let Input {
            time_s,
            gravity,
            control,
            sigma,
        } = *input;
        let elapsed_s = time_s - core::mem::replace(&mut self.last_time_s, time_s);
        if cycle::is_gap(elapsed_s, self.settings.cycle_s()) {
            self.note_gap(elapsed_s, control);
        } else {
            self.cycle.add(elapsed_s);
        }
        let Some(gravity) = gravity else {
            self.counts.add(Status::Missing);
            return Ok(Outcome {
                status: Status::Missing,
                judged: None,
            });
        };
        let weight = sigma.map_or(1.0, |sigma| self.weight_for(sigma));
        let shot = Shot {
            time_s,
            value: gravity - control,
            control,
            weight,
        };
        let verdict = self.judge(shot, gravity, elapsed_s)?;
        let status = match verdict {
            Verdict::Calm => self
                .fixed
                .take(shot, &self.settings.noise)
                .map(|()| Status::Ok)?,
            Verdict::Doubtful if self.settings.method.is_adaptive() => Status::Ok,
            Verdict::Revised { is_kept: true } | Verdict::Filled(Fill::Opening) => Status::Ok,
            Verdict::Step => Status::Step,
            _ => Status::Outlier,
        };
        self.counts.add(status);
        Ok(Outcome {
            status,
            judged: Some((shot, verdict)),
        })
    }

    #[cold]
    fn note_gap(&mut self, elapsed_s: f64, control: f64) {
        let cycle_s = self.settings.cycle_s();
        let slack_s = cycle_s / 2.0 + IRREGULAR_SPREADS * self.cycle.spread_s();
        if self.warm_up.is_none() && control != 0.0 {
            self.noise
                .trend
                .note_pause(elapsed_s - cycle_s, slack_s, self.last_time_s);
        }
    }

    /// For a `shot` that was read as `gravity`, `elapsed_s` after the last.
    #[inline(always)]
    pub(super) fn judge(
        &mut self,
        shot: Shot,
        gravity: f64,
        elapsed_s: f64,
    ) -> Result<Verdict, Error> {
        match self
            .screen
            .fills
            .judge(shot, gravity, [elapsed_s, self.settings.cycle_s()])
        {
            Some(Fill::Opening) if self.settings.gate.is_some() => self.start_afresh(shot),
            Some(fill) if self.settings.gate.is_some() => Ok(Verdict::Filled(fill)),
            _ if self.warm_up.is_some() => self.warm_up_on(shot),
            _ => self.follow(shot),
        }
    }

    #[inline]
    fn weight_for(&mut self, sigma: f64) -> f64 {
        let unit_variance = match self.settings.method {
            Method::Qpn(_) => return 1.0,
            Method::Calibrated => self.settings.noise.white_variance(),
            Method::Adaptive { .. } => square(*self.unit_sigma.get_or_insert(sigma)),
        };
        (unit_variance / square(sigma)).clamp(1.0 / LARGEST_WEIGHT, LARGEST_WEIGHT)
    }

    /// Notes that the stamp of this `row` is `wild_s`, where its neighbours' are near `time_s`.
    pub(crate) fn note_wild_stamp(&mut self, row: u64, wild_s: f64, time_s: f64) {
        self.wild_stamp
            .get_or_insert((row, [wild_s, coarse((wild_s - time_s).abs())]));
    }

    /// For the reading just taken; `None` while there has been no value.
    #[inline(always)]
    pub(crate) fn estimate(
        &self,
        time: UtcTime,
        control: f64,
        outcome: Outcome,
    ) -> Option<Estimate> {
        let (noise, status) = (&self.settings.noise, outcome.status);
        let weight = outcome.judged.map(|(shot, _)| shot.weight);
        let (level, white, q2, has_sigma) = match self.settings.method {
            Method::Adaptive { .. } => {
                let white = self.white() / weight.unwrap_or(self.noise.weight);
                (
                    self.adaptive_level(),
                    white,
                    self.q2(),
                    !self.noise.is_guess,
                )
            }
            method => {
                let mut level = self.fixed.level();
                if let (Status::Outlier, Some(level)) = (status, &mut level) {
                    level.variance += self.screen.steps.suspected;
                }
                (
                    level,
                    noise.q1() / weight.unwrap_or(1.0),
                    noise.q2(),
                    method == Method::Calibrated,
                )
            }
        };
        level.map(|level| Estimate {
            time,
            control,
            level: level.value,
            variance: if has_sigma {
                level.at(time.unix_seconds(), q2).variance
            } else {
                NO_VARIANCE
            },
            white,
            status,
            is_lead_in: self.fixed.is_lead_in(),
        })
    }

    /// The adaptive estimate, with a variance that holds any step that is suspected.
    #[inline(always)]
    pub(crate) fn adaptive_level(&self) -> Option<Level> {
        if self.warm_up.is_some() {
            return self.level_in_warm_up();
        }
        let mut level = self
            .adaptive
            .estimate(&self.blocks, self.q2(), &self.settings);
        level.variance += self.screen.steps.suspected;
        Some(level)
    }

    /// The long-run white density that it now believes, for a reading of weight 1.
    #[inline]
    pub(crate) const fn white(&self) -> f64 {
        if self.warm_up.is_some() {
            self.settings.noise.q1()
        } else {
            self.adaptive.white
        }
    }

    #[inline]
    pub(crate) const fn q2(&self) -> f64 {
        self.noise.walk(&self.settings).q2
    }

    /// The noise that it was given, or for the adaptive recursion the one that it now believes.
    pub(crate) const fn noise(&self) -> Noise {
        let given = self.settings.noise;
        if self.settings.method.is_adaptive() {
            given.with_densities(self.white() / self.noise.weight, self.q2())
        } else {
            given
        }
    }

    pub(crate) fn covariance(&self) -> Matrix2<f64> {
        let noise = self.noise();
        let adaptive = || {
            let level = self
                .adaptive_level()
                .filter(|_| self.settings.method.is_adaptive())?;
            Some(Matrix2::new(0.0, 0.0, 0.0, level.variance))
        };
        let first = || Calibrated::start(noise.into(), noise.cycle_s(), 0.0).covariance();
        self.fixed
            .covariance()
            .or_else(adaptive)
            .unwrap_or_else(first)
    }

    pub(crate) fn noise_check(&self) -> Option<NoiseCheck> {
        self.noise.check(&self.settings)
    }

    pub(crate) fn check_cycle(&self) -> Result<(), Error> {
        self.cycle
            .verdict(self.settings.cycle_s(), ESTIMATE_TOLERANCE)
    }
}
