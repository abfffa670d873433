//! An estimator without its control input: the gate's verdicts, carried out on the recursion.

use super::gate::{Revision, Screen, Verdict};
use super::monitor::Monitor;
use super::recursion::Recursion;
use super::settings::{Method, Settings};
use super::{Counts, Estimate, Gate, Sample, Status};
use crate::error::Error;
use crate::units::UtcTime;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Engine {
    pub(super) settings: Settings,
    pub(super) recursion: Recursion,
    pub(super) screen: Option<Screen>,
    pub(super) monitor: Monitor,
    pub(super) counts: Counts,
    /// The onset of the last step.
    pub(super) step_time_s: Option<f64>,
}

impl Engine {
    pub(super) fn new(settings: Settings) -> Self {
        let mut engine = Self {
            settings,
            recursion: Recursion::new(settings.noise, settings.method),
            screen: None,
            monitor: Monitor::new(&settings.noise),
            counts: Counts::default(),
            step_time_s: None,
        };
        engine.set_gate(settings.gate);
        engine
    }

    pub(super) fn set_gate(&mut self, gate: Option<Gate>) {
        // What a running gate has learnt still holds.
        if let (Some(screen), Some(new)) = (&mut self.screen, gate) {
            (screen.gate, self.settings.gate) = (new, gate);
            return;
        }
        let has_prior = matches!(self.settings.method, Method::QpnFromPrior { .. });
        let has_run = self.recursion.taken > 0 || self.step_time_s.is_some();
        let white_variance = self.recursion.reading_variance.unwrap_or(0.0);
        let screen = |gate| {
            Screen::new(
                gate,
                self.settings.noise,
                white_variance,
                !has_prior && !has_run,
            )
        };
        self.screen = gate.map(screen);
        self.settings.gate = gate;
    }

    /// Takes a reading whose time has been checked. `on_revision` hears of any change of mind
    /// about earlier ones.
    ///
    /// The bounds on settings and readings keep the filter's numbers finite, so this cannot fail
    /// half way.
    #[inline(always)]
    pub(super) fn take(
        &mut self,
        sample: Sample,
        control: f64,
        on_revision: impl FnOnce(Revision),
    ) -> Result<Status, Error> {
        if !self.recursion.has_level() {
            self.recursion.anchor(sample.time_s, control);
        }
        let forecast = self.recursion.forecast(sample.time_s);
        let verdict = match &mut self.screen {
            Some(screen) => screen.judge(sample, forecast),
            None => Verdict::Accept,
        };
        let status = match verdict {
            Verdict::Accept => {
                if self.recursion.is_calibrated() && self.recursion.taken > 0 {
                    self.monitor.add(sample.value, &forecast);
                }
                self.recursion.take(sample)?;
                Status::Ok
            }
            Verdict::Reject => Status::Outlier,
            Verdict::Revise(revision) => {
                on_revision(revision);
                self.revise(revision)?
            }
        };
        self.counts.add(status);
        Ok(status)
    }

    #[cold]
    fn revise(&mut self, revision: Revision) -> Result<Status, Error> {
        let kept = || {
            self.screen
                .iter()
                .flat_map(|screen| screen.window.select(revision.keep))
        };
        self.monitor.drop_block();
        if revision.is_step {
            self.recursion.restart(kept())?;
            self.step_time_s = kept().next().map(|sample| sample.time_s);
            return Ok(Status::Step);
        }
        // From scratch, since a short lead-in may have taken its R from a wild reading.
        self.recursion = Recursion::new(self.settings.noise, self.settings.method);
        for sample in kept() {
            self.recursion.take(sample)?;
        }
        Ok(if revision.keep & 1 == 1 {
            Status::Ok
        } else {
            Status::Outlier
        })
    }

    pub(super) fn is_unsettled(&self) -> bool {
        self.screen
            .as_ref()
            .is_some_and(|screen| screen.alarm.is_some())
    }

    /// Meaningful once the recursion has a level.
    #[inline]
    pub(super) fn estimate(&self, time: UtcTime, control: f64, status: Status) -> Estimate {
        let forecast = self.recursion.forecast(time.unix_seconds());
        Estimate {
            time,
            control,
            level: forecast.level,
            variance: self.recursion.is_calibrated().then_some(forecast.variance),
            status,
            is_lead_in: self.recursion.taken == 0,
        }
    }
}
