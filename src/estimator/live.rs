//! The estimator that users hold.

use super::engine::Engine;
use super::estimate::{Counts, Estimate, Status};
use crate::check;
use crate::checkpoint::Checkpoint;
use crate::checkpoint::common::Run;
use crate::checkpoint::settings::{Method, Settings};
use crate::error::{CheckpointError, Error};
use crate::noise::Noise;
use crate::recursion::qpn::QpnStart;
use crate::recursion::sample::Sample;
use crate::screen::Gate;
use crate::screen::monitor::NoiseCheck;
use crate::tide::ControlInput;
use crate::units::{Acceleration, Reading, UtcTime};

/// Turns a gravimeter's readings into estimates of gravity, one reading at a time.
///
/// Choose [`calibrated`](Self::calibrated) for the smallest error and a σ that can be trusted, and
/// [`qpn`](Self::qpn) to reproduce Jiang and Wang (arXiv:2211.10108). Neither allocates.
///
/// **Gaps.** A step of up to 1.5 cycles counts as one cycle, so clock jitter costs nothing. In a
/// longer one, the excess over a cycle is dead time, in which gravity may wander. A missing or
/// rejected reading is dead time too.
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
    pub(crate) engine: Engine,
    pub(crate) last_time: Option<UtcTime>,
    /// The control input at `last_time`, by which a checkpoint recognises it.
    pub(crate) last_control: Option<f64>,
}

impl<C: ControlInput> Estimator<C> {
    /// The recursion with honest error bars, for the instrument's real `noise`. It needs no prior.
    /// The gate is on.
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
            last_time: None,
            last_control: None,
        }
    }

    /// Turns the outlier gate on with these settings, or off with `None`.
    #[must_use]
    pub fn with_gate(mut self, gate: impl Into<Option<Gate>>) -> Self {
        self.engine.set_gate(gate.into());
        self
    }

    /// Takes a reading of `gravity`, the mean over the cycle stamped `time`, and gives the estimate
    /// for that time.
    ///
    /// # Errors
    /// If the reading is not finite, the time does not advance, or the control input fails or is
    /// not finite. The estimator is then bit for bit as it was.
    #[inline(always)]
    pub fn push(&mut self, time: UtcTime, gravity: Acceleration) -> Result<Estimate, Error> {
        let (control, status) = self.take(Reading::new(time, gravity)?)?;
        Ok(self.engine.estimate(time, control, status))
    }

    /// As [`push`](Self::push), for a reading that may be missing or carry known effects.
    ///
    /// The result is `None` only while every reading so far has been missing.
    ///
    /// # Errors
    /// As [`push`](Self::push).
    #[inline]
    pub fn push_reading(&mut self, reading: Reading) -> Result<Option<Estimate>, Error> {
        let (control, status) = self.take(reading)?;
        let estimate = || self.engine.estimate(reading.time(), control, status);
        Ok(self.engine.recursion.has_level().then(estimate))
    }

    #[inline(always)]
    fn take(&mut self, reading: Reading) -> Result<(f64, Status), Error> {
        let predicted = control_for(&mut self.control, self.last_time, reading.time())?;
        let control = predicted + reading.known_effect().microgal();
        let status = match sample_of(&reading, control) {
            Some(sample) => self.engine.take(sample, control, drop)?,
            None => {
                self.engine.counts.add(Status::Missing);
                Status::Missing
            }
        };
        (self.last_time, self.last_control) = (Some(reading.time()), Some(predicted));
        Ok((control, status))
    }

    /// Whether the noise model still fits. `None` for the QPN recursion, and until four blocks of
    /// readings have been seen.
    pub fn noise_check(&self) -> Option<NoiseCheck> {
        self.engine.monitor.check()
    }

    /// Whether the readings have left the forecast, and the gate has yet to tell a step from a passing
    /// disturbance. Until it has, σ may not cover the error.
    pub fn is_unsettled(&self) -> bool {
        self.engine.is_unsettled()
    }

    /// How many readings were given each status as they came.
    pub const fn counts(&self) -> Counts {
        self.engine.counts
    }

    /// The time of the last reading pushed. The next must be later.
    pub const fn last_time(&self) -> Option<UtcTime> {
        self.last_time
    }

    /// When the last step began, which is before it was reported.
    pub fn last_step_time(&self) -> Option<UtcTime> {
        UtcTime::from_unix_seconds(self.engine.step_time_s?).ok()
    }

    /// The filter's covariance P of X₁ (µGal·s) and X₂ (µGal). For the QPN recursion it is the
    /// paper's P, and not the estimate's error.
    pub fn covariance(&self) -> nalgebra::Matrix2<f64> {
        self.engine.recursion.covariance(self.noise())
    }

    /// The noise that it was made with.
    pub const fn noise(&self) -> Noise {
        self.engine.settings.noise
    }

    /// The gate's settings, or `None` if it is off.
    pub const fn gate(&self) -> Option<Gate> {
        self.engine.settings.gate
    }

    /// The control input.
    pub const fn control_input(&self) -> &C {
        &self.control
    }

    /// The control input, to bring it up to date while running: new pole coordinates, or a longer
    /// series. A change in its value looks to the estimator like a change in gravity.
    pub const fn control_input_mut(&mut self) -> &mut C {
        self.last_control = None;
        &mut self.control
    }
}

/// The control input for a reading at `time`, which must follow `previous`.
#[inline]
pub(crate) fn control_for(
    control: &mut impl ControlInput,
    previous: Option<UtcTime>,
    time: UtcTime,
) -> Result<f64, Error> {
    if let Some(previous) = previous {
        check::advancing(previous, time)?;
    }
    check::acceleration("the control input (µGal)", control.at(time)?.microgal())
}

#[inline]
pub(crate) fn sample_of(reading: &Reading, control: f64) -> Option<Sample> {
    reading.gravity().map(|gravity| Sample {
        time_s: reading.time().unix_seconds(),
        value: gravity.microgal() - control,
    })
}

/// A control input is the same one if it gives the same value to within this many µGal, which
/// leaves room for a later release to refine the tide.
const CONTROL_TOLERANCE: f64 = 0.05;

impl<C: ControlInput> Estimator<C> {
    /// Saves everything but the control input, of which it keeps enough to recognise it.
    pub fn checkpoint(&self) -> Checkpoint {
        let run = Run {
            control_fingerprint: self.control.fingerprint(),
            last_time_s: self.last_time.map(UtcTime::unix_seconds),
            last_control: self.last_control,
            ..Run::default()
        };
        Checkpoint::new(&self.engine.settings, self.engine.save(run))
    }

    /// Carries on from a checkpoint of an estimator that was set up like this one.
    ///
    /// # Errors
    /// [`CheckpointError::OtherConfiguration`], naming the first setting that differs; or the control
    /// input's error, if it has no value for the checkpoint's last time. The estimator is then as it was.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        checkpoint.contents()?.0.check_same(&self.engine.settings)?;
        let saved = Estimator::from_checkpoint(checkpoint, &mut self.control)?;
        (self.engine, self.last_time, self.last_control) =
            (saved.engine, saved.last_time, saved.last_control);
        Ok(())
    }

    /// Carries on from a checkpoint with the settings saved in it, such as a noise that was fitted.
    ///
    /// # Errors
    /// As [`restore`](Self::restore), if `control` is not the control input that it was made with.
    pub fn from_checkpoint(checkpoint: &Checkpoint, mut control: C) -> Result<Self, Error> {
        let (settings, state) = checkpoint.contents()?;
        let last_time = state
            .run
            .last_time_s
            .map(UtcTime::from_unix_seconds)
            .transpose()?;
        if control.fingerprint() != state.run.control_fingerprint {
            return Err(CheckpointError::OtherControlInput.into());
        }
        if let (Some(time), Some(saved)) = (last_time, state.run.last_control) {
            let given = control.at(time)?.microgal();
            if !(saved - CONTROL_TOLERANCE..=saved + CONTROL_TOLERANCE).contains(&given) {
                let name = "the control input at its last reading (µGal)";
                return Err(CheckpointError::OtherConfiguration { name, saved, given }.into());
            }
        }
        Ok(Self {
            control,
            engine: Engine::load(settings, &state),
            last_time,
            last_control: state.run.last_control,
        })
    }
}
