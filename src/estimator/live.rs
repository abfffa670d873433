//! The estimator that users hold.

use super::engine::{Engine, Input, Outcome};
use super::estimate::{Estimate, Status};
use crate::error::Error;
use crate::estimator::settings::{Gate, Method, QpnStart, Settings, Stamp};
use crate::estimator::tuning::{TYPICAL_WALK, TYPICAL_WHITE};
use crate::noise::Noise;
use crate::numeric::check;
use crate::numeric::stamps::{Ruling, StampJudge, WILD_STAMPS};
use crate::tide::ControlInput;
use crate::units::{Acceleration, Reading, UtcTime};

pub(crate) const NO_VALUE: Error = Error::TooFewReadings {
    name: "an estimate",
    needed: 1,
    found: 0,
};

type HeldOutcomes = [Option<Outcome>; WILD_STAMPS];

/// Turns a gravimeter's readings into estimates of gravity, one reading at a time.
///
/// Choose [`adaptive`](Self::adaptive), which needs no settings and measures the noise as it runs.
/// [`calibrated`](Self::calibrated) is for a noise that is known and steady, and [`qpn`](Self::qpn)
/// reproduces Jiang and Wang (arXiv:2211.10108). None allocates.
///
/// **Gaps.** A step of up to 1.5 cycles counts as one cycle, so clock jitter costs nothing. In a
/// longer one, the excess over a cycle is dead time, in which gravity may wander. A missing or
/// rejected reading is dead time too.
///
/// **A stamp in the future.** Time must advance, with one exception. A reading that comes over ten
/// minutes (and 64 cycles) after the last is used at once, and so is the next. But both are taken back if
/// a later stamp lies nearer to the time before the pause. So a clock's glitch costs only its own
/// readings. Among the first three stamps, that holds for a glitch into the past too.
///
/// **Doubts.** Ask for [`doubts`](Self::doubts) from time to time, and show them to the operator.
///
/// ```
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Acceleration, Estimator, Noise, Status, UtcTime};
///
/// let mut estimator = Estimator::calibrated(Noise::from_levels(20.0, 0.01, 4.0)?, NoTide);
/// let mut push = |seconds, microgal| {
///     estimator.push(UtcTime::from_unix_seconds(seconds)?, Acceleration::from_microgal(microgal))
/// };
/// push(0.0, 95.0)?;
/// push(4.0, 105.0)?;
/// let estimate = push(8.0, 9999.0)?;
///
/// assert_eq!(estimate.status(), Status::Outlier);
/// assert_eq!(format!("{:.1}", estimate.gravity()), "100.0 µGal");
/// assert_eq!(format!("{:.1}", estimate.sigma().unwrap()), "7.1 µGal");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Estimator<C> {
    pub(crate) control: C,
    /// It has had the readings whose stamps are trusted. Those that are held are tried on a copy.
    pub(super) engine: Engine,
    pub(super) stamps: StampJudge<Input>,
    /// The statuses that the held readings were given, oldest first.
    pub(super) held_statuses: [Option<Status>; WILD_STAMPS],
    /// The control input at the last reading, by which a checkpoint recognises it.
    pub(super) last_control: Option<f64>,
    pub(super) last: Option<LastReading>,
}

/// What [`Estimator::last_estimate`] needs to know of the last reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LastReading {
    /// With the effects that it carried.
    pub(crate) control: f64,
    pub(crate) status: Status,
    pub(crate) weight: Option<f64>,
}

impl LastReading {
    #[inline]
    pub(crate) fn of(input: &Input, outcome: Outcome) -> Self {
        Self {
            control: input.control,
            status: outcome.status,
            weight: outcome.weight(),
        }
    }
}

impl<C: ControlInput> Estimator<C> {
    /// The estimator that needs no settings. It measures the white noise as that changes, learns the
    /// random walk, and weights each reading accordingly: an earthquake is only a noisy hour. When gravity
    /// itself changes, in a ramp, a wave or a step, it follows, and σ widens while it does.
    ///
    /// There is an estimate for every reading, and a σ within 10 minutes, or 32 readings if longer.
    /// The [manual](crate::manual::screen) says how it works. The gate is on.
    ///
    /// ```
    /// # #[cfg(feature = "simulate")] {
    /// use atomgrav::simulate::Simulation;
    /// use atomgrav::tide::NoTide;
    /// use atomgrav::{Estimator, Noise};
    ///
    /// let mut estimator = Estimator::adaptive(5.7, NoTide)?;
    /// for simulated in Simulation::new(Noise::from_levels(67.0, 0.06, 5.7)?, 30_000).run(NoTide) {
    ///     estimator.push_reading(simulated?.reading())?;
    /// }
    /// assert!((60.0..75.0).contains(&estimator.noise().white()));
    /// # }
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the cycle is outside 1 µs to 1e9 s.
    pub fn adaptive(cycle_s: f64, control: C) -> Result<Self, Error> {
        let guess = Noise::from_levels(TYPICAL_WHITE, TYPICAL_WALK, cycle_s)?;
        Ok(Self::new(
            guess,
            Method::Adaptive { is_told: false },
            control,
        ))
    }

    /// As [`adaptive`](Self::adaptive), but it starts from a `noise` that is known, and so has a σ from
    /// the first reading. The readings overrule that noise if they differ.
    pub fn adaptive_from(noise: Noise, control: C) -> Self {
        Self::new(noise, Method::Adaptive { is_told: true }, control)
    }

    /// The best recursion for a `noise` that is known and steady. It needs no prior. The gate is on.
    ///
    /// **Its σ is only as true as that noise.** Give it the noise that the instrument has, as a fit
    /// finds it. [Projection noise](crate::Interferometer::projection_noise) is a limit far below
    /// that, and with it σ covers the error 3 % of the time. If the noise is unknown or changes, use
    /// [`adaptive`](Self::adaptive).
    pub fn calibrated(noise: Noise, control: C) -> Self {
        Self::new(noise, Method::Calibrated, control)
    }

    /// The paper's recursion, exactly, for [projection noise](crate::Interferometer::projection_noise).
    /// The gate is off.
    ///
    /// `prior` is gravity at the time of the first reading, tide included, and
    /// `reading_variance_ugal2` is R, the variance of readings with the tide removed.
    ///
    /// Its estimates are very smooth, but no nearer the truth for that. It gives no σ, and it
    /// answers a change ever more slowly the longer it runs.
    ///
    /// # Errors
    /// If the prior is not finite, or the variance is negative or not finite.
    pub fn qpn(
        noise: Noise,
        prior: Acceleration,
        reading_variance_ugal2: f64,
        control: C,
    ) -> Result<Self, Error> {
        Ok(Self::new(
            noise,
            Method::Qpn(QpnStart::given(prior, reading_variance_ugal2)?),
            control,
        ))
    }

    /// As [`qpn`](Self::qpn), with the prior and R taken from the first so many `readings` used;
    /// 100 give R to 14 %. Until then the estimates are their running mean, and
    /// [say so](Estimate::is_lead_in).
    ///
    /// # Errors
    /// If `readings` is outside 2 to 1e9.
    pub fn qpn_with_lead_in(noise: Noise, readings: usize, control: C) -> Result<Self, Error> {
        Ok(Self::new(
            noise,
            Method::Qpn(QpnStart::lead_in(readings as u64)?),
            control,
        ))
    }

    fn new(noise: Noise, method: Method, control: C) -> Self {
        Self {
            control,
            engine: Engine::new(Settings::new(noise, method)),
            stamps: StampJudge::default(),
            held_statuses: [None; WILD_STAMPS],
            last_control: None,
            last: None,
        }
    }

    /// Turns the outlier gate on with these settings, or off with `None`.
    #[must_use]
    pub fn with_gate(mut self, gate: impl Into<Option<Gate>>) -> Self {
        let gate = gate.into();
        self.change_settings(Settings {
            gate,
            ..self.engine.settings
        });
        self
    }

    /// Says what a reading's time stamp marks. Unless it is the [instant](Stamp::Instant) of the reading,
    /// the control input is averaged over the cycle, and means count the reading where it was measured.
    #[must_use]
    pub fn with_stamp(mut self, stamp: Stamp) -> Self {
        if stamp != self.stamp() {
            self.change_settings(Settings {
                stamp,
                ..self.engine.settings
            });
            self.last_control = None;
        }
        self
    }

    /// Gives a running estimator a new `noise`, and with it a new cycle. It keeps its estimate.
    ///
    /// The adaptive estimator forgets the noise that it has learnt, and goes on learning from this one.
    pub fn set_noise(&mut self, noise: Noise) {
        let mut settings = Settings {
            noise,
            ..self.engine.settings
        };
        if let Method::Adaptive { is_told } = &mut settings.method {
            *is_told = true;
        }
        // An averaged control input depends on the cycle.
        self.last_control = self
            .last_control
            .filter(|_| settings.stamp == Stamp::Instant);
        self.change_settings(settings);
    }

    /// A reading that is held was judged under the old settings, so it stands.
    fn change_settings(&mut self, settings: Settings) {
        self.engine = self.with_held(Engine::clone);
        self.stamps.trust_held();
        self.held_statuses = [None; WILD_STAMPS];
        self.engine.change_settings(settings);
    }

    /// Takes a reading of `gravity`, the mean over the cycle stamped `time`, and gives the estimate
    /// for that time.
    ///
    /// # Errors
    /// If the reading is not finite, the time does not advance, or the control input fails or is
    /// not finite. The estimator is then bit for bit as it was.
    #[inline(always)]
    pub fn push(&mut self, time: UtcTime, gravity: Acceleration) -> Result<Estimate, Error> {
        self.take(Reading::new(time, gravity)?, |estimate| {
            estimate.ok_or(NO_VALUE)
        })
    }

    /// As [`push`](Self::push), for a reading that may be missing or carry known effects.
    ///
    /// The result is `None` only while every reading so far has been missing.
    ///
    /// # Errors
    /// As [`push`](Self::push).
    #[inline]
    pub fn push_reading(&mut self, reading: Reading) -> Result<Option<Estimate>, Error> {
        self.take(reading, Ok)
    }

    /// Each way out ends in `finish`, since an estimate is costly to move once the ways have met.
    #[inline(always)]
    fn take<T>(
        &mut self,
        reading: Reading,
        finish: impl FnOnce(Option<Estimate>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (time, settings) = (reading.time(), &self.engine.settings);
        if !self
            .stamps
            .is_in_step(time.unix_seconds(), settings.cycle_s())
        {
            return finish(self.take_out_of_step(reading)?);
        }
        let (input, predicted) = input_for(&reading, settings, &mut self.control)?;
        let outcome = self.engine.take(&input)?;
        self.stamps.trust(input.time_s);
        self.note_last(&input, predicted, outcome);
        finish(
            self.engine
                .estimate(time, input.control, outcome.status, outcome.weight()),
        )
    }

    #[inline(always)]
    fn note_last(&mut self, input: &Input, predicted: f64, outcome: Outcome) {
        (self.last_control, self.last) = (Some(predicted), Some(LastReading::of(input, outcome)));
    }

    /// For the first reading, one out of order, one after a long pause, and those after that.
    #[cold]
    fn take_out_of_step(&mut self, reading: Reading) -> Result<Option<Estimate>, Error> {
        let (time, settings) = (reading.time(), self.engine.settings);
        // Tried on a copy first, so that a failure changes nothing.
        { self.stamps }.push(time, settings.cycle_s(), Input::default(), drop)?;
        let (input, predicted) = input_for(&reading, &settings, &mut self.control)?;
        let mut outcome = Ok(None);
        self.stamps
            .push(time, settings.cycle_s(), input, |ruling| {
                outcome = outcome.and_then(|_| self.engine.obey(ruling));
            })?;
        if let Some(outcome) = self.try_held()?.or(outcome?) {
            self.note_last(&input, predicted, outcome);
        }
        Ok(self.last_estimate())
    }

    /// Notes the statuses that the held readings get, and gives the outcome of the newest.
    pub(super) fn try_held(&mut self) -> Result<Option<Outcome>, Error> {
        let outcomes = self
            .trial()?
            .map(|(_, outcomes)| outcomes)
            .unwrap_or_default();
        self.held_statuses = outcomes.map(|outcome| Some(outcome?.status));
        Ok(outcomes.into_iter().flatten().last())
    }

    /// A copy of the engine that has had the held readings, if there are any, and what became of them.
    fn trial(&self) -> Result<Option<(Engine, HeldOutcomes)>, Error> {
        if self.stamps.held().next().is_none() {
            return Ok(None);
        }
        let (mut trial, mut outcomes) = (self.engine.clone(), [None; WILD_STAMPS]);
        if self.stamps.is_starting_again() {
            trial = Engine::new(trial.settings);
        }
        for (outcome, (_, input)) in outcomes.iter_mut().zip(self.stamps.held()) {
            *outcome = trial.obey(Ruling::Trusted(input))?;
        }
        Ok(Some((trial, outcomes)))
    }

    /// Asks the engine as it is once it has had every reading.
    pub(super) fn with_held<T>(&self, ask: impl FnOnce(&Engine) -> T) -> T {
        match self.trial() {
            Ok(Some((trial, _))) => ask(&trial),
            _ => ask(&self.engine),
        }
    }

    /// The estimate for the last reading, as [`push`](Self::push) gave it. `None` while there has been no value.
    pub fn last_estimate(&self) -> Option<Estimate> {
        let (time, last) = (
            UtcTime::from_unix_seconds(self.stamps.latest_s()).ok()?,
            self.last?,
        );
        self.with_held(|engine| engine.estimate(time, last.control, last.status, last.weight))
    }

    /// The estimate for a `time` at or after the last reading's, with a σ that has grown since. `None` while there
    /// has been no value.
    ///
    /// It changes nothing, and is `&mut` only because a control input may keep a cache. A later time has the status
    /// [`Missing`](Status::Missing), and its control input lacks any effects that readings carry, such as pressure.
    /// σ assumes that gravity goes on as it now does: it does not cover a step that is yet to come.
    ///
    /// ```
    /// use atomgrav::tide::NoTide;
    /// use atomgrav::{Acceleration, Estimator, Noise, UtcTime};
    ///
    /// let mut estimator = Estimator::calibrated(Noise::from_levels(20.0, 0.1, 4.0)?, NoTide);
    /// let now = estimator.push(UtcTime::from_unix_seconds(0.0)?, Acceleration::from_microgal(95.0))?;
    /// let later = estimator.forecast(UtcTime::from_unix_seconds(3600.0)?)?.unwrap();
    /// assert_eq!(later.gravity(), now.gravity());
    /// assert_eq!(format!("{:.0} to {:.0}", now.sigma().unwrap(), later.sigma().unwrap()), "10 µGal to 14 µGal");
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `time` is before the last reading's, or the control input fails.
    pub fn forecast(&mut self, time: UtcTime) -> Result<Option<Estimate>, Error> {
        let Some(last) = self.last_estimate() else {
            return Ok(None);
        };
        if time == last.time {
            return Ok(Some(last));
        }
        check::advancing(last.time, time)?;
        let (_, control) = input_for(
            &Reading::missing(time),
            &self.engine.settings,
            &mut self.control,
        )?;
        // The last status may have widened σ for a step that is suspected, and that still holds.
        let later = self.with_held(|engine| engine.estimate(time, control, last.status, None));
        Ok(later.map(|later| Estimate {
            status: Status::Missing,
            ..later
        }))
    }
}

/// A `reading` as the engine takes it, and the `control` input's own part of it.
#[inline(always)]
pub(crate) fn input_for(
    reading: &Reading,
    settings: &Settings,
    control: &mut impl ControlInput,
) -> Result<(Input, f64), Error> {
    let predicted = check::acceleration(
        "the control input (µGal)",
        settings
            .stamp
            .effect(reading.time(), settings.cycle_s(), control)?
            .microgal(),
    )?;
    let input = Input::of(reading, predicted + reading.known_effect().microgal());
    Ok((input, predicted))
}
