//! An estimator without its control input: the screen's verdicts, carried out on the recursion.

use nalgebra::Matrix2;

use super::estimate::{Counts, Estimate, Status};
use crate::checkpoint::common::Run;
use crate::checkpoint::settings::Settings;
use crate::checkpoint::state::{Input, State};
use crate::cycle::{CycleCheck, ESTIMATE_TOLERANCE};
use crate::error::Error;
use crate::math::square;
use crate::noise::Noise;
use crate::recursion::calibrated::Calibrated;
use crate::recursion::chosen::{Method, Recursion, SavedRecursion};
use crate::recursion::qpn::QpnStart;
use crate::recursion::sample::Level;
use crate::screen::block::Shot;
use crate::screen::judge::Screen;
use crate::screen::state::Verdict;
use crate::stats::Moments;
use crate::units::UtcTime;

/// No reading counts for more than this many others, nor for less than one in as many.
const LARGEST_WEIGHT: f64 = 1e12;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Engine {
    settings: Settings,
    recursion: Recursion,
    screen: Screen,
    cycle: CycleCheck,
    counts: Counts,
    /// Minus infinity before the first reading.
    last_time_s: f64,
    /// The onset of the last step.
    step_time_s: Option<f64>,
    unit_sigma: Option<f64>,
}

/// What became of a reading that had a value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Status,
    /// `None` if it had no value.
    pub(crate) judged: Option<(Shot, Verdict)>,
}

impl Engine {
    pub(crate) fn new(settings: Settings) -> Self {
        Self::load(settings, &State::blank(&settings))
    }

    pub(crate) fn load(settings: Settings, state: &State) -> Self {
        Self {
            settings,
            recursion: Recursion::load(settings.noise, state.recursion),
            screen: Screen::load(settings.setup(), &state.screen),
            cycle: state.cycle,
            counts: Counts(state.run.counts),
            last_time_s: state.run.last_time_s.unwrap_or(f64::NEG_INFINITY),
            step_time_s: state.run.step_time_s,
            unit_sigma: state.unit_sigma,
        }
    }

    /// All but what concerns the control input.
    pub(crate) fn save(&self) -> State {
        State {
            run: Run {
                last_time_s: Some(self.last_time_s).filter(|time_s| time_s.is_finite()),
                counts: self.counts.0,
                step_time_s: self.step_time_s,
                ..Run::default()
            },
            cycle: self.cycle,
            unit_sigma: self.unit_sigma,
            recursion: self.recursion.save(),
            screen: self.screen.save(),
            held: None,
        }
    }

    /// For another gate or another noise, with the same recursion.
    pub(crate) fn change_settings(&mut self, settings: Settings) {
        if settings.noise.cycle_s() != self.settings.noise.cycle_s() {
            self.cycle = CycleCheck::default();
        }
        self.recursion = Recursion::load(settings.noise, self.recursion.save());
        self.screen.set_setup(settings.setup());
        self.settings = settings;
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
        self.cycle
            .note(time_s - self.last_time_s, self.settings.noise.cycle_s());
        self.last_time_s = time_s;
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
            weight,
        };
        let (status, verdict) = match self.screen.judge_plain(shot, gravity)? {
            Some(false) => {
                self.recursion
                    .take(&self.settings.noise, shot.into(), weight)?;
                self.counts.add(Status::Ok);
                (Status::Ok, Verdict::Calm)
            }
            plain => self.take_unusual(shot, [gravity, control], plain.map(|_| Verdict::Step))?,
        };
        Ok(Outcome {
            status,
            judged: Some((shot, verdict)),
        })
    }

    /// Judges `shot`, unless there is a `verdict` already.
    #[inline(never)]
    fn take_unusual(
        &mut self,
        shot: Shot,
        [as_read, control]: [f64; 2],
        verdict: Option<Verdict>,
    ) -> Result<(Status, Verdict), Error> {
        self.anchor(shot.time_s, control);
        let verdict = verdict.map_or_else(|| self.screen.judge(shot, as_read), Ok)?;
        let status = self.carry_out(shot, verdict)?;
        self.counts.add(status);
        Ok((status, verdict))
    }

    /// A prior holds the control input of the first reading's time, and needs no start-up.
    fn anchor(&mut self, time_s: f64, control: f64) {
        if let Method::Qpn(QpnStart::Given {
            prior,
            reading_variance,
        }) = self.settings.method
            && self.recursion.level().is_none()
        {
            let level = Level {
                time_s,
                value: prior - control,
                variance: reading_variance,
            };
            self.recursion.restart(
                &self.settings.noise,
                level,
                Moments::from_iter([level.value]),
            );
            let time_s = time_s - self.settings.noise.cycle_s();
            self.screen
                .start_from(Level { time_s, ..level }, reading_variance);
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

    fn carry_out(&mut self, shot: Shot, verdict: Verdict) -> Result<Status, Error> {
        let Settings { noise, method, .. } = self.settings;
        Ok(match verdict {
            Verdict::Calm => {
                self.recursion.take(&noise, shot.into(), shot.weight)?;
                Status::Ok
            }
            Verdict::Doubtful if method.is_adaptive() => Status::Ok,
            Verdict::Doubtful | Verdict::Wild | Verdict::Frozen => Status::Outlier,
            Verdict::Revised { is_kept } => {
                // From scratch, since a short lead-in may have taken its R from a wild reading.
                self.recursion = Recursion::load(noise, SavedRecursion::fresh(method));
                for kept in self.screen.kept_at_start() {
                    self.recursion.take(&noise, kept.into(), kept.weight)?;
                }
                if is_kept { Status::Ok } else { Status::Outlier }
            }
            Verdict::Step => {
                if let Some(level) = self.screen.level()? {
                    self.recursion
                        .restart(&noise, level, self.screen.moments(level));
                }
                self.step_time_s = self
                    .screen
                    .last_step()
                    .map(|step| step.onset_s.max(*UtcTime::RANGE_S.start()));
                Status::Step
            }
        })
    }

    /// Counts a reading that was never taken, because its stamp proved wrong.
    pub(crate) fn count_lost(&mut self, input: &Input) {
        self.counts
            .add(input.gravity.map_or(Status::Missing, |_| Status::Outlier));
    }

    /// For the reading just taken; `None` while there has been no value.
    #[inline(always)]
    pub(crate) fn estimate(
        &self,
        time: UtcTime,
        control: f64,
        outcome: Outcome,
    ) -> Result<Option<Estimate>, Error> {
        let (noise, status) = (&self.settings.noise, outcome.status);
        let weight = outcome.judged.map(|(shot, _)| shot.weight);
        let (level, white, q2, has_sigma) = match self.settings.method {
            Method::Adaptive { .. } => {
                let white = self.screen.white() / weight.unwrap_or(self.screen.weight());
                (
                    self.screen.level()?,
                    white,
                    self.screen.q2(),
                    self.screen.has_grounds(),
                )
            }
            method => {
                let mut level = self.recursion.level();
                if let (Status::Outlier, Some(level)) = (status, &mut level) {
                    level.variance += self.screen.suspected();
                }
                (
                    level,
                    noise.q1() / weight.unwrap_or(1.0),
                    noise.q2(),
                    method == Method::Calibrated,
                )
            }
        };
        Ok(level.map(|level| Estimate {
            time,
            control,
            level: level.value,
            variance: has_sigma.then_some(level.at(time.unix_seconds(), q2).variance),
            white,
            status,
            is_lead_in: self.recursion.is_lead_in(),
        }))
    }

    /// The noise that it was given, or for the adaptive recursion the one that it now believes.
    pub(crate) const fn noise(&self) -> Noise {
        let given = self.settings.noise;
        if self.settings.method.is_adaptive() {
            given.with_densities(self.screen.white() / self.screen.weight(), self.screen.q2())
        } else {
            given
        }
    }

    pub(crate) fn covariance(&self) -> Matrix2<f64> {
        let noise = self.noise();
        let adaptive = || {
            let level = self
                .screen
                .level()
                .ok()?
                .filter(|_| self.settings.method.is_adaptive())?;
            Some(Matrix2::new(0.0, 0.0, 0.0, level.variance))
        };
        let first = || Calibrated::start(noise.into(), noise.cycle_s(), 0.0).covariance();
        self.recursion
            .covariance()
            .or_else(adaptive)
            .unwrap_or_else(first)
    }

    pub(crate) fn check_cycle(&self) -> Result<(), Error> {
        self.cycle
            .verdict(self.settings.noise.cycle_s(), ESTIMATE_TOLERANCE)
    }

    #[inline(always)]
    pub(crate) const fn settings(&self) -> &Settings {
        &self.settings
    }

    #[inline(always)]
    pub(crate) const fn screen(&self) -> &Screen {
        &self.screen
    }

    pub(crate) const fn counts(&self) -> Counts {
        self.counts
    }

    #[inline(always)]
    pub(crate) const fn last_time_s(&self) -> f64 {
        self.last_time_s
    }

    pub(crate) const fn step_time_s(&self) -> Option<f64> {
        self.step_time_s
    }
}
