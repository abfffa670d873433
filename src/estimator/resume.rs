//! Saving an estimator, and carrying on from what was saved.

use super::engine::{Engine, Input};
use super::live::Estimator;
use super::settings::Settings;
use super::stored::Convert;
use crate::checkpoint::{Checkpoint, Contents};
use crate::error::{CheckpointError, Error};
use crate::numeric::stamps::StampJudge;
use crate::tide::ControlInput;
use crate::units::UtcTime;

/// A control input is the same one if it gives the same value to within this many µGal, which
/// leaves room for a later release to refine the tide.
const CONTROL_TOLERANCE: f64 = 0.05;

impl<C: ControlInput> Estimator<C> {
    /// Saves everything but the control input, of which it keeps enough to recognise it.
    pub fn checkpoint(&self) -> Checkpoint {
        let mut state = self.engine.save();
        state.run.control_fingerprint = self.control.fingerprint();
        state.run.last_control = self.last_control;
        let (rest, stamps) = (&mut state.rest, &self.stamps);
        (rest.rows, rest.first_s) = (
            stamps.rows,
            Some(stamps.first_s).filter(|first_s| first_s.is_finite()),
        );
        rest.held = stamps.held().map(|(_, input)| input.convert()).collect();
        rest.last = self.last.convert();
        Checkpoint::new(self.engine.settings.save(), state)
    }

    /// Carries on from a checkpoint of an estimator that was set up like this one. Two adaptive
    /// estimators are alike whatever noise they started from. A checkpoint from before 0.2 has no
    /// [`Stamp`](crate::Stamp), and takes this estimator's.
    ///
    /// # Errors
    /// [`CheckpointError::OtherConfiguration`], naming the first setting that differs; or the control
    /// input's error, if it has no value for the checkpoint's last time. The estimator is then as it was.
    pub fn restore(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        self.restore_if(checkpoint, true)
    }

    /// As [`restore`](Self::restore), with a control input that has been brought up to date since,
    /// such as by new pole coordinates. It is taken on trust: any change in its value looks to the
    /// estimator like a change in gravity.
    ///
    /// # Errors
    /// As [`restore`](Self::restore), for settings other than the control input.
    pub fn restore_with_new_control(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        self.restore_if(checkpoint, false)
    }

    fn restore_if(&mut self, checkpoint: &Checkpoint, is_same_control: bool) -> Result<(), Error> {
        let (contents, given) = (checkpoint.contents()?, self.engine.settings);
        let mut saved = Settings::load(&contents.settings, contents.state.rest.stamp.convert())?;
        // What an adaptive estimator has learnt overrules the noise that it started from.
        if saved.method.is_adaptive()
            && given.method.is_adaptive()
            && saved.cycle_s() == given.cycle_s()
        {
            (saved.noise, saved.method) = (given.noise, given.method);
        }
        saved.save().check_same(&given.save())?;
        if contents.has_stamp && saved.stamp != given.stamp {
            let name = "the stamp (0 instant, 1 start, 2 middle, 3 end)";
            let [saved, given] = [saved.stamp, given.stamp].map(|stamp| f64::from(stamp as u8));
            return Err(CheckpointError::OtherConfiguration { name, saved, given }.into());
        }
        let Estimator {
            engine,
            stamps,
            held_statuses,
            last_control,
            last,
            ..
        } = Estimator::open(&contents, &mut self.control, is_same_control)?.with_stamp(given.stamp);
        (self.engine, self.stamps, self.held_statuses) = (engine, stamps, held_statuses);
        (self.last_control, self.last) = (last_control, last);
        Ok(())
    }

    /// Carries on from a checkpoint with the settings saved in it, such as a noise that was fitted.
    ///
    /// # Errors
    /// As [`restore`](Self::restore), if `control` is not the control input that it was made with.
    pub fn from_checkpoint(checkpoint: &Checkpoint, control: C) -> Result<Self, Error> {
        Self::open(&checkpoint.contents()?, control, true)
    }

    fn open(contents: &Contents, mut control: C, is_same_control: bool) -> Result<Self, Error> {
        let (run, rest) = (&contents.state.run, &contents.state.rest);
        let settings = Settings::load(&contents.settings, rest.stamp.convert())?;
        let engine = Engine::load(settings, &contents.state);
        let held = |index: usize| {
            rest.held
                .items()
                .get(index)
                .map(|held| (held.time_s, Convert::<Input>::convert(*held)))
        };
        let stamps = StampJudge {
            rows: rest.rows,
            first_s: rest.first_s.unwrap_or(f64::NEG_INFINITY),
            last_s: engine.last_time_s,
            held: core::array::from_fn(held),
        };
        let last_s = Some(stamps.latest_s()).filter(|time_s| time_s.is_finite());
        let impossible = |value| CheckpointError::Impossible {
            name: "the last time",
            value,
        };
        let time_at = |time_s| UtcTime::from_unix_seconds(time_s).map_err(|_| impossible(time_s));
        let last_time = last_s.map(time_at).transpose()?;
        if is_same_control && control.fingerprint() != run.control_fingerprint {
            return Err(CheckpointError::OtherControlInput.into());
        }
        let last_control = run.last_control.filter(|_| is_same_control);
        if let (Some(time), Some(saved)) = (last_time, last_control) {
            let given = settings
                .stamp
                .effect(time, settings.cycle_s(), &mut control)?
                .microgal();
            if !(saved - CONTROL_TOLERANCE..=saved + CONTROL_TOLERANCE).contains(&given) {
                let name = "the control input at its last reading (µGal)";
                return Err(CheckpointError::OtherConfiguration { name, saved, given }.into());
            }
        }
        let (held_statuses, last) = (Default::default(), rest.last.convert());
        let mut estimator = Self {
            control,
            engine,
            stamps,
            held_statuses,
            last_control,
            last,
        };
        estimator.try_held()?;
        Ok(estimator)
    }
}
