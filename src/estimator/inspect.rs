//! What a running estimator can be asked.

use super::engine::Engine;
use super::estimate::{Counts, Step};
use super::live::Estimator;
use super::running::Running;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::estimator::noise::check::NoiseCheck;
use crate::estimator::settings::{Gate, Stamp};
use crate::noise::Noise;
use crate::numeric::stamps::WILD_STAMPS;
use crate::tide::ControlInput;
use crate::units::UtcTime;

impl<C: ControlInput> Estimator<C> {
    /// What is doubtful about the estimates so far, one of each kind at most. A clean record has none. The last
    /// change of gravity is listed too, as a notice.
    ///
    /// It allocates nothing, and takes about as long as a hundred readings. A fault of the tide takes an
    /// hour or more to show, and stays listed once it has.
    ///
    /// ```
    /// use atomgrav::tide::NoTide;
    /// use atomgrav::{Acceleration, DoubtKind, Estimator, UtcTime};
    ///
    /// let mut estimator = Estimator::adaptive(2.0, NoTide)?;
    /// for second in (0..100).step_by(2) {
    ///     estimator.push(UtcTime::from_unix_seconds(second.into())?, Acceleration::from_microgal(7.0))?;
    /// }
    /// let doubt = estimator.doubts().next().unwrap();
    /// assert_eq!(doubt.kind(), DoubtKind::Constant);
    /// assert!(doubt.to_string().starts_with("the readings do not vary"));
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + use<C> {
        self.with_held(|engine| engine.doubts(None))
    }

    /// The same if no more readings will come, so that a lone last stamp is wild, as it is in a record.
    #[cfg(feature = "cli")]
    pub(crate) fn final_doubts(&self) -> impl Iterator<Item = Doubt> + use<C> {
        let mut engine = self.engine.clone();
        { self.stamps }.finish(|ruling| _ = engine.obey(ruling));
        engine.doubts(None)
    }

    /// Whether the noise that the calibrated recursion was given still fits. `None` for the other
    /// two, and for the first half hour or so.
    pub fn noise_check(&self) -> Option<NoiseCheck> {
        self.with_held(|engine| engine.noise_check())
    }

    /// Whether the time stamps so far bear out the cycle that was stated. With a wrong one, a given
    /// white level means another scatter, and σ is wrong.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if the cycle is over a third away from the stamps'. One stated at half
    /// the true cycle or less passes, as that of an instrument that rests between readings.
    pub fn check_cycle(&self) -> Result<(), Error> {
        self.engine.check_cycle()
    }

    /// Whether the readings are in a disturbance or have left the forecast, and the screen has yet to tell a
    /// step from a passing disturbance. Until it has, σ may not cover the error.
    pub fn is_unsettled(&self) -> bool {
        self.with_held(|engine| engine.running().is_some_and(Running::is_unsettled))
    }

    /// How many readings were given each status as they came. One whose stamp proved to lie in the
    /// future counts as an outlier from then on.
    pub const fn counts(&self) -> Counts {
        let mut counts = self.engine.counts;
        let mut index = 0;
        while index < WILD_STAMPS {
            if let Some(status) = self.held_statuses[index] {
                counts.add(status);
            }
            index += 1;
        }
        counts
    }

    /// Whether a reading at this `time` is one that it has already had, or an earlier one. After
    /// resuming, pass over those.
    pub fn covers(&self, time: UtcTime) -> bool {
        let time_s = time.unix_seconds();
        time_s <= self.engine.last_time_s || self.stamps.held().any(|(held_s, _)| held_s == time_s)
    }

    /// The time of the last reading pushed. The next must be later.
    pub const fn last_time(&self) -> Option<UtcTime> {
        let mut time_s = self.stamps.last_s;
        let mut index = 0;
        while index < WILD_STAMPS {
            if let Some((held_s, _)) = self.stamps.held[index] {
                time_s = held_s;
            }
            index += 1;
        }
        if time_s.is_finite() {
            Some(UtcTime::trusted(time_s))
        } else {
            None
        }
    }

    /// When the last step began, which is before it was reported.
    pub fn last_step_time(&self) -> Option<UtcTime> {
        self.with_held(|engine| engine.last_step)
            .map(|step| step.time())
    }

    /// The last step, with its size. `None` too for one that was stored by a release before 0.2.
    pub fn last_step(&self) -> Option<Step> {
        self.with_held(|engine| engine.last_step)
            .filter(|step| step.variance.is_finite())
    }

    /// The filter's covariance P of X₁ (µGal·s) and X₂ (µGal). For the QPN recursion it is the
    /// paper's P, and not the estimate's error.
    pub fn covariance(&self) -> nalgebra::Matrix2<f64> {
        self.with_held(Engine::covariance)
    }

    /// The noise that it was given; or the noise that the adaptive estimator now believes, which is a
    /// guess until its estimates have a σ.
    pub const fn noise(&self) -> Noise {
        self.engine.noise()
    }

    /// The gate's settings, or `None` if it is off.
    pub const fn gate(&self) -> Option<Gate> {
        self.engine.settings.gate
    }

    /// What a reading's time stamp marks.
    pub const fn stamp(&self) -> Stamp {
        self.engine.settings.stamp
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
