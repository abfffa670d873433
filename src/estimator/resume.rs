//! Saving an estimator, and carrying on from what was saved.

use super::engine::{Engine, Input};
use super::held::Held;
use super::live::Estimator;
use super::migration::{additions_to, from_version_1};
use super::mirror::Mirror;
use super::save::STAMPS;
use crate::checkpoint::{Checkpoint, Stored};
use crate::error::{CheckpointError, Error};
use crate::estimator::settings::{Settings, Stamp};
use crate::tide::ControlInput;
use crate::units::UtcTime;

/// A control input is the same one if it gives the same value to within this many µGal, which
/// leaves room for a later release to refine the tide.
const CONTROL_TOLERANCE: f64 = 0.05;

impl<C: ControlInput> Estimator<C> {
    /// Saves everything but the control input, of which it keeps enough to recognise it.
    pub fn checkpoint(&self) -> Checkpoint {
        let (mut state, mut additions) = self.engine.save();
        state.run.control_fingerprint = self.control.fingerprint();
        state.run.last_control = self.last_control;
        let [first, second] = self.held.0.map(|held| held.map(|(input, _)| input));
        (state.held, additions.second_held) = (first.mirror(), second.mirror());
        Checkpoint::new(&self.engine.settings, state, additions)
    }

    /// Carries on from a checkpoint of an estimator that was set up like this one. Two adaptive
    /// estimators are alike whatever noise they started from. A checkpoint from before 0.2 has no
    /// [`Stamp`], and takes this estimator's.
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
        let (settings, stored) = checkpoint.contents()?;
        settings.check_same(&self.engine.settings)?;
        let (stamp, code) = (self.stamp(), |stamp| {
            STAMPS.iter().position(|&each| each == stamp).unwrap_or(0) as f64
        });
        if let Some(saved) = stamp_of(&stored).filter(|&saved| saved != stamp) {
            let name = "the stamp (0 instant, 1 start, 2 middle, 3 end)";
            return Err(CheckpointError::OtherConfiguration {
                name,
                saved: code(saved),
                given: code(stamp),
            }
            .into());
        }
        let saved = Estimator::open(settings, &stored, &mut self.control, is_same_control)?
            .with_stamp(stamp);
        (self.engine, self.held) = (saved.engine, saved.held);
        (self.last_time, self.last_control) = (saved.last_time, saved.last_control);
        Ok(())
    }

    /// Carries on from a checkpoint with the settings saved in it, such as a noise that was fitted.
    ///
    /// # Errors
    /// As [`restore`](Self::restore), if `control` is not the control input that it was made with.
    pub fn from_checkpoint(checkpoint: &Checkpoint, control: C) -> Result<Self, Error> {
        let (settings, stored) = checkpoint.contents()?;
        Self::open(settings, &stored, control, true)
    }

    fn open(
        settings: Settings,
        stored: &Stored,
        mut control: C,
        is_same_control: bool,
    ) -> Result<Self, Error> {
        let settings = Settings {
            stamp: stamp_of(stored).unwrap_or_default(),
            ..settings
        };
        let (engine, run, held): (_, _, [Option<Input>; 2]) = match stored {
            Stored::Version1(state) => (from_version_1(settings, state)?, state.run, [None; 2]),
            Stored::Later(state, additions) => {
                let additions = additions.unwrap_or_else(|| additions_to(state));
                (
                    Engine::load(settings, state, &additions),
                    state.run,
                    [state.held.mirror(), additions.second_held.mirror()],
                )
            }
        };
        let last_time_s = held[1]
            .or(held[0])
            .map(|held| held.time_s)
            .or(run.last_time_s);
        let last_time = last_time_s.map(UtcTime::from_unix_seconds).transpose()?;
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
        let held = Held::of(held, &engine)?;
        Ok(Self {
            control,
            engine,
            last_time,
            last_control,
            held,
        })
    }

    /// An estimator whose `engine` has been run over a record, up to this `last` time and control input.
    #[cfg(feature = "alloc")]
    pub(crate) fn after_record(engine: Engine, control: C, last: Option<(UtcTime, f64)>) -> Self {
        let (last_time, last_control) = last.unzip();
        Self {
            control,
            engine,
            last_time,
            last_control,
            held: Held::default(),
        }
    }
}

fn stamp_of(stored: &Stored) -> Option<Stamp> {
    match stored {
        Stored::Later(_, Some(additions)) => STAMPS.get(additions.stamp).copied(),
        _ => None,
    }
}
