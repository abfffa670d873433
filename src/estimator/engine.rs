//! An estimator without its control input: its parts, and what they say together.

use nalgebra::Matrix2;

use super::blocks::Residual;
use super::estimate::{Counts, Estimate, NO_VARIANCE, Status, Step};
use super::level::Level;
use super::recursion::calibrated::Calibrated;
use super::recursion::fixed::Fixed;
use super::running::{Context, Running};
use super::screen::Verdict;
use super::screen::fills::{Fill, Fills};
use super::settings::{Method, QpnStart, Settings};
use super::tuning::UNGATED_SIGMAS;
use super::warm_up::WarmUp;
use crate::error::Error;
use crate::noise::Noise;
use crate::numeric::cycle::{self, CycleCheck, ESTIMATE_TOLERANCE};
use crate::numeric::math::{larger, square};
use crate::numeric::stamps::{Ruling, WildStamp};
use crate::numeric::stats::Moments;
use crate::units::{Acceleration, Reading, UtcTime};

/// A step between irregular stamps is the cycle give or take so many times the spread of the short ones.
const IRREGULAR_SPREADS: f64 = 20.0;
/// No reading counts for more than this many others, nor for less than one in as many.
const LARGEST_WEIGHT: f64 = 1e12;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Engine {
    pub(super) settings: Settings,
    pub(super) stage: Stage,
    pub(super) fills: Fills,
    pub(super) fixed: Fixed,
    pub(super) cycle: CycleCheck,
    pub(super) counts: Counts,
    /// Minus infinity before the first reading.
    pub(super) last_time_s: f64,
    pub(super) last_step: Option<Step>,
    /// The first stamp that proved wild.
    pub(super) wild_stamp: Option<WildStamp>,
    /// The σ of a reading of weight 1, once an adaptive estimator has had a reading with a σ.
    pub(super) unit_sigma: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "the live path cannot box")]
// A tag of its own is quicker to read than one packed into the fields.
#[repr(u8)]
pub(super) enum Stage {
    /// There are no blocks and no forecast yet.
    Starting(WarmUp),
    Running(Running),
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
    pub(crate) judged: Option<(Residual, Verdict)>,
}

impl Engine {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            settings,
            stage: Stage::Starting(WarmUp::default()),
            fills: Fills::default(),
            fixed: Fixed::new(&settings),
            cycle: CycleCheck::default(),
            counts: Counts::default(),
            last_time_s: f64::NEG_INFINITY,
            last_step: None,
            wild_stamp: None,
            unit_sigma: None,
        }
    }

    #[inline]
    pub(super) const fn running(&self) -> Option<&Running> {
        match &self.stage {
            Stage::Starting(_) => None,
            Stage::Running(running) => Some(running),
        }
    }

    /// For another gate or another noise. What has been measured still holds under another gate.
    pub(super) fn change_settings(&mut self, settings: Settings) {
        let old = core::mem::replace(&mut self.settings, settings);
        if settings.cycle_s() != old.cycle_s() {
            self.cycle = CycleCheck::default();
        }
        self.fixed.set_noise(settings.noise);
        let Stage::Running(running) = &mut self.stage else {
            return;
        };
        if settings.gate.is_none() {
            // Nothing else would end them.
            (running.is_disturbed, running.suspected) = (false, 0.0);
        }
        if (settings.noise, settings.method) != (old.noise, old.method) {
            running.noise.expect(&settings);
            running.history = Default::default();
            running.forget_level();
        }
        running.prepare(&settings);
    }

    /// Acts on what the judge of time stamps has decided. It gives an outcome for a reading that is trusted.
    pub(crate) fn obey(&mut self, ruling: Ruling<Input>) -> Result<Option<Outcome>, Error> {
        match ruling {
            Ruling::Trusted(input) => return self.take(&input).map(Some),
            Ruling::Wild(input, wild) => {
                self.counts
                    .add(input.gravity.map_or(Status::Missing, |_| Status::Outlier));
                self.wild_stamp.get_or_insert(wild);
            }
            Ruling::FalseStart(wild) => {
                let lost = core::mem::replace(self, Self::new(self.settings))
                    .counts
                    .total();
                (0..lost).for_each(|_| self.counts.add(Status::Outlier));
                self.wild_stamp = Some(wild);
            }
        }
        Ok(None)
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
        let residual = Residual {
            time_s,
            value: gravity - control,
            control,
            weight,
        };
        let verdict = self.judge(residual, gravity, elapsed_s)?;
        let status = match verdict {
            Verdict::Calm => self
                .fixed
                .take(residual, &self.settings.noise)
                .map(|()| Status::Ok)?,
            Verdict::Disturbed if self.settings.method.is_adaptive() => Status::Ok,
            Verdict::Revised { is_kept: true } | Verdict::Filled(Fill::Opening(_)) => Status::Ok,
            Verdict::Step => Status::Step,
            _ => Status::Outlier,
        };
        self.counts.add(status);
        Ok(Outcome {
            status,
            judged: Some((residual, verdict)),
        })
    }

    #[cold]
    fn note_gap(&mut self, elapsed_s: f64, control: f64) {
        let cycle_s = self.settings.cycle_s();
        let slack_s = cycle_s / 2.0 + IRREGULAR_SPREADS * self.cycle.spread_s();
        if let Stage::Running(running) = &mut self.stage
            && control != 0.0
        {
            running
                .trend
                .note_pause(elapsed_s - cycle_s, slack_s, self.last_time_s);
        }
    }

    /// For a `residual` that was read as `gravity`, `elapsed_s` after the last.
    #[inline(always)]
    fn judge(
        &mut self,
        residual: Residual,
        gravity: f64,
        elapsed_s: f64,
    ) -> Result<Verdict, Error> {
        let fill = self
            .fills
            .judge(residual, gravity, elapsed_s, self.settings.cycle_s());
        match (fill.filter(|_| self.settings.gate.is_some()), self.parts()) {
            (Some(fill @ Fill::Opening(_)), _) => {
                self.start_afresh(residual).map(|()| Verdict::Filled(fill))
            }
            (Some(fill), _) => Ok(Verdict::Filled(fill)),
            (None, (Stage::Running(running), mut context)) => {
                Ok(running.take(residual, &mut context))
            }
            (None, (Stage::Starting(_), _)) => self.warm_up_on(residual),
        }
    }

    #[inline(always)]
    fn parts(&mut self) -> (&mut Stage, Context<'_>) {
        let Self {
            stage,
            settings,
            fills,
            fixed,
            last_step,
            ..
        } = self;
        (
            stage,
            Context {
                settings,
                fills,
                fixed,
                last_step,
            },
        )
    }

    /// Takes one of the first readings. The warm-up ends at the reading after its last, so that its
    /// final verdicts can still be read.
    #[cold]
    fn warm_up_on(&mut self, residual: Residual) -> Result<Verdict, Error> {
        let (stage, mut context) = self.parts();
        let (settings, rounding) = (context.settings, context.fills.rounding_variance());
        let mut running = match (&mut *stage, settings.method) {
            (
                _,
                Method::Qpn(QpnStart::Given {
                    prior,
                    reading_variance,
                }),
            ) if context.fixed.level().is_none() => {
                // A prior holds the control input of the first reading's time, and needs no warm-up.
                let mut level = Level {
                    time_s: residual.time_s,
                    value: prior - residual.control,
                    variance: reading_variance,
                };
                context
                    .fixed
                    .restart(level, Moments::from_iter([level.value]), &settings.noise);
                level.time_s -= settings.cycle_s();
                let scatter = larger(
                    reading_variance,
                    settings.least_white() / settings.cycle_s(),
                );
                let mut running = Running::new(level, scatter, 1.0, &context);
                running.remember_prior(settings.cycle_s());
                running
            }
            (Stage::Starting(warm_up), _) if warm_up.is_over() => {
                run_from(warm_up, residual.weight, &mut context)
            }
            (Stage::Starting(warm_up), _) => {
                let verdict = warm_up.judge(residual, settings, rounding);
                if let Verdict::Revised { .. } = verdict {
                    // From scratch, since a short lead-in may have taken its R from an outlier.
                    *context.fixed = Fixed::new(settings);
                    warm_up
                        .kept()
                        .try_for_each(|kept| context.fixed.take(kept, &settings.noise))?;
                }
                return Ok(verdict);
            }
            (Stage::Running(running), _) => *running,
        };
        let verdict = running.take(residual, &mut context);
        *stage = Stage::Running(running);
        Ok(verdict)
    }

    /// Forgets readings that proved not to be measurements, and takes `residual` as the first.
    #[cold]
    fn start_afresh(&mut self, residual: Residual) -> Result<(), Error> {
        (self.stage, self.fixed) = (
            Stage::Starting(WarmUp::default()),
            Fixed::new(&self.settings),
        );
        self.last_step = None;
        self.warm_up_on(residual)?;
        self.fixed.take(residual, &self.settings.noise)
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

    /// For a reading at `time` with this `weight`, if it had a value; `None` while there has been no value.
    #[inline(always)]
    pub(crate) fn estimate(
        &self,
        time: UtcTime,
        control: f64,
        status: Status,
        weight: Option<f64>,
    ) -> Option<Estimate> {
        let (settings, noise) = (&self.settings, &self.settings.noise);
        let (level, white, q2, has_sigma) = match (&self.stage, settings.method) {
            (Stage::Running(running), Method::Adaptive { .. }) => (
                running.level(settings),
                running.forecast.white / weight.unwrap_or(running.noise.weight),
                running.forecast.q2,
                !running.noise.is_guess,
            ),
            (stage, method) => {
                let mut level = match stage {
                    Stage::Starting(warm_up) if method.is_adaptive() => warm_up.level(settings)?,
                    _ => self.fixed.level()?,
                };
                if let (Status::Outlier, Stage::Running(running)) = (status, stage) {
                    level.variance += square(running.imm.mean - level.value)
                        * f64::from(running.is_disturbed)
                        + running.suspected;
                }
                (
                    level,
                    noise.q1() / weight.unwrap_or(1.0),
                    noise.q2(),
                    method.knows_noise(),
                )
            }
        };
        Some(Estimate {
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

    /// The noise that it was given, or for the adaptive recursion the one that it now believes.
    pub(crate) const fn noise(&self) -> Noise {
        match self.running() {
            Some(Running {
                noise, forecast, ..
            }) if self.settings.method.is_adaptive() => self
                .settings
                .noise
                .with_densities(forecast.white / noise.weight, noise.walk.q2),
            _ => self.settings.noise,
        }
    }

    pub(super) fn covariance(&self) -> Matrix2<f64> {
        let adaptive = match &self.stage {
            Stage::Starting(warm_up) => warm_up.level(&self.settings),
            Stage::Running(running) => Some(running.level(&self.settings)),
        };
        let adaptive = adaptive.filter(|_| self.settings.method.is_adaptive());
        let of_level = adaptive.map(|level| Matrix2::new(0.0, 0.0, 0.0, level.variance));
        let first =
            || Calibrated::start(self.noise().into(), self.settings.cycle_s(), 0.0).covariance();
        self.fixed.covariance().or(of_level).unwrap_or_else(first)
    }

    pub(crate) fn check_cycle(&self) -> Result<(), Error> {
        self.cycle
            .verdict(self.settings.cycle_s(), ESTIMATE_TOLERANCE)
    }
}

impl Outcome {
    #[inline]
    pub(crate) fn weight(&self) -> Option<f64> {
        self.judged.map(|(residual, _)| residual.weight)
    }
}

/// Starts from the centre of the first readings, and takes them in. The next has this `weight`.
fn run_from(warm_up: &WarmUp, weight: f64, context: &mut Context<'_>) -> Running {
    let centre = warm_up.centre(context.settings, context.fills.rounding_variance());
    let weight = warm_up
        .kept()
        .map(|residual| residual.weight)
        .fold(weight, f64::max);
    let level = Level {
        variance: centre.variance / weight,
        ..centre
    };
    let mut running = Running::new(level, centre.variance, weight, context);
    if context.settings.gate.is_none() {
        // So few readings may show half their scatter.
        running.outliers.count += warm_up.count_beyond(2.0 * UNGATED_SIGMAS, centre);
    }
    for &residual in warm_up.residuals() {
        if warm_up.kept().any(|kept| kept == residual) {
            running.take(residual, context);
        } else {
            // It shows how bursts come.
            running.outliers.bursts.count(true);
            running.outliers.count += 1;
        }
    }
    running
}
