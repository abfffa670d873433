//! An estimator without its control input: the gate's verdicts, carried out on the recursion.

use super::estimate::{Counts, Estimate, Status};
use super::recursion::Recursion;
use crate::checkpoint::common::Run;
use crate::checkpoint::settings::{Method, Settings};
use crate::checkpoint::version_1::{self, State};
use crate::error::Error;
use crate::recursion::qpn::QpnStart;
use crate::recursion::sample::{Level, Sample};
use crate::screen::monitor::Monitor;
use crate::screen::{Alarm, Gate, Revision, SavedScreen, Screen, Verdict};
use crate::units::UtcTime;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Engine {
    pub(crate) settings: Settings,
    pub(crate) recursion: Recursion,
    pub(crate) screen: Option<Screen>,
    pub(crate) monitor: Monitor,
    pub(crate) counts: Counts,
    /// The onset of the last step.
    pub(crate) step_time_s: Option<f64>,
}

impl Engine {
    pub(crate) fn save(&self, run: Run) -> State {
        let [filled, sum, sum_variance, weights, squared_weights, ratios] = self.monitor.save();
        let mut gate = version_1::Gate::default();
        if let Some(screen) = &self.screen {
            let saved;
            (saved, gate.window_len) = screen.save(&mut gate.window);
            (gate.is_starting, gate.wild, gate.swing_times_s) =
                (saved.is_starting, saved.wild, saved.swing_times_s);
            [
                gate.scatter_variance,
                gate.learning_rate,
                gate.cusum_scale,
                gate.cusums[0],
                gate.cusums[1],
            ] = saved.numbers;
            gate.alarm = saved.alarm.map(|a| version_1::Alarm {
                before: Level {
                    time_s: a.before.time_s,
                    value: a.before.value,
                    variance: a.before_variance,
                },
                burst_time_s: a.burst_time_s,
                readings: a.readings,
            });
        }
        State {
            run: Run {
                counts: self.counts.0,
                step_time_s: self.step_time_s,
                ..run
            },
            recursion: self.recursion.save(),
            monitor: version_1::Monitor {
                filled,
                sum,
                sum_variance,
                weights,
                squared_weights,
                ratios,
            },
            gate,
        }
    }

    pub(crate) fn load(settings: Settings, state: &State) -> Self {
        let (mut engine, m, gate) = (Self::new(settings), state.monitor, &state.gate);
        engine.recursion = Recursion::load(&settings, state.recursion);
        (engine.counts, engine.step_time_s) = (Counts(state.run.counts), state.run.step_time_s);
        engine.monitor.load([
            m.filled,
            m.sum,
            m.sum_variance,
            m.weights,
            m.squared_weights,
            m.ratios,
        ]);
        if let Some(screen) = &mut engine.screen {
            let saved = SavedScreen {
                is_starting: gate.is_starting,
                wild: gate.wild,
                numbers: [
                    gate.scatter_variance,
                    gate.learning_rate,
                    gate.cusum_scale,
                    gate.cusums[0],
                    gate.cusums[1],
                ],
                alarm: gate.alarm.map(|a| Alarm {
                    before: Sample {
                        time_s: a.before.time_s,
                        value: a.before.value,
                    },
                    before_variance: a.before.variance,
                    readings: a.readings,
                    burst_time_s: a.burst_time_s,
                }),
                swing_times_s: gate.swing_times_s,
            };
            screen.load(saved, &gate.window[..gate.window_len]);
        }
        engine
    }

    pub(crate) fn new(settings: Settings) -> Self {
        let mut engine = Self {
            settings,
            recursion: Recursion::new(&settings),
            screen: None,
            monitor: Monitor::new(&settings.noise),
            counts: Counts::default(),
            step_time_s: None,
        };
        engine.set_gate(settings.gate);
        engine
    }

    pub(crate) fn set_gate(&mut self, gate: Option<Gate>) {
        // What a running gate has learnt still holds.
        if let (Some(screen), Some(new)) = (&mut self.screen, gate) {
            (screen.gate, self.settings.gate) = (new, gate);
            return;
        }
        let has_prior = matches!(self.settings.method, Method::Qpn(QpnStart::Given { .. }));
        let has_run = !self.recursion.is_lead_in() || self.step_time_s.is_some();
        let white_variance = self
            .recursion
            .forecast(&self.settings.noise, 0.0)
            .white_variance;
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
    pub(crate) fn take(
        &mut self,
        sample: Sample,
        control: f64,
        on_revision: impl FnOnce(Revision),
    ) -> Result<Status, Error> {
        if !self.recursion.has_level()
            && let Recursion::Qpn(qpn) = &mut self.recursion
        {
            qpn.anchor(sample.time_s, control);
        }
        let forecast = self.recursion.forecast(&self.settings.noise, sample.time_s);
        let verdict = match &mut self.screen {
            Some(screen) => screen.judge(sample, forecast),
            None => Verdict::Accept,
        };
        let status = match verdict {
            Verdict::Accept => {
                if (self.settings.method == Method::Calibrated) && !self.recursion.is_lead_in() {
                    self.monitor.add(sample.value, &forecast);
                }
                self.recursion.take(&self.settings.noise, sample)?;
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
            self.recursion.restart(
                &self.settings.noise,
                kept().last().unwrap_or_default().time_s,
                kept(),
            )?;
            self.step_time_s = kept().next().map(|sample| sample.time_s);
            return Ok(Status::Step);
        }
        // From scratch, since a short lead-in may have taken its R from a wild reading.
        self.recursion = Recursion::new(&self.settings);
        for sample in kept() {
            self.recursion.take(&self.settings.noise, sample)?;
        }
        Ok(if revision.keep & 1 == 1 {
            Status::Ok
        } else {
            Status::Outlier
        })
    }

    pub(crate) fn is_unsettled(&self) -> bool {
        self.screen
            .as_ref()
            .is_some_and(|screen| screen.alarm.is_some())
    }

    /// Meaningful once the recursion has a level.
    #[inline]
    pub(crate) fn estimate(&self, time: UtcTime, control: f64, status: Status) -> Estimate {
        let forecast = self
            .recursion
            .forecast(&self.settings.noise, time.unix_seconds());
        Estimate {
            time,
            control,
            level: forecast.level,
            variance: (self.settings.method == Method::Calibrated).then_some(forecast.variance),
            status,
            is_lead_in: self.recursion.is_lead_in(),
        }
    }
}
