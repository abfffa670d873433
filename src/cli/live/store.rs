//! The checkpoint file: held by one process, and saved without holding up the readings.

use std::fs::{File, TryLockError};
use std::path::Path;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Error, Result, bail};

use crate::Checkpoint;
use crate::cli::output::{beside, say, shown};

/// After a save, so that a backlog does not keep the disk busy.
const REST: Duration = Duration::from_millis(50);

/// A failure to save, such as a virus scanner causes, must not end the measurement.
pub(super) struct Store<'a> {
    path: &'a Path,
    /// The system takes the lock away when this closes, however the process ends.
    _lock: Option<File>,
    is_failing: bool,
}

impl<'a> Store<'a> {
    /// Fails if another process has the checkpoint.
    pub(super) fn lock(path: &'a Path) -> Result<Self> {
        // Each save replaces the checkpoint, so the lock is on a file beside it. That one is never
        // removed, or two processes could each lock a file of its name.
        let lock_path = beside(path, ".lock");
        // Windows cannot lock a file that is open only for appending.
        let mut for_writing = File::options();
        for_writing.write(true).create(true).truncate(false);
        let lock = for_writing.open(&lock_path);
        // Another user's file can still be locked.
        let lock = lock.or_else(|error| File::open(&lock_path).or(Err(error)));
        let lock = lock.with_context(|| shown(path))?;
        let lock = match lock.try_lock() {
            Ok(()) => Some(lock),
            Err(TryLockError::WouldBlock) => bail!(
                "{}: another process is using this checkpoint; stop it, or give another file",
                shown(path)
            ),
            Err(TryLockError::Error(error)) => {
                say(format_args!(
                    "warning: the checkpoint cannot be locked, so make sure that no other process uses it: {error}"
                ));
                None
            }
        };
        Ok(Self {
            path,
            _lock: lock,
            is_failing: false,
        })
    }

    /// Hands the stored checkpoint to `restore`, if there is one.
    pub(super) fn resume(&self, restore: impl FnOnce(&Checkpoint) -> Result<()>) -> Result<()> {
        let stored = Checkpoint::load(self.path).with_context(|| shown(self.path))?;
        let restored = stored.as_ref().map_or(Ok(()), restore);
        restored.with_context(|| shown(self.path))
    }

    /// Fails unless the file is there afterwards, or was there and may only be busy.
    pub(super) fn save_first(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        match self.save(checkpoint) {
            Err(error) if self.path.is_file() => self.warn(&error),
            saved => saved?,
        }
        Ok(())
    }

    /// Runs `job`, which may ask for the `latest` checkpoint to be saved on another thread.
    /// Requests that come during a save are all met by the next one.
    pub(super) fn save_during<T>(
        &mut self,
        latest: impl Fn() -> Option<Checkpoint> + Send,
        job: impl FnOnce(&dyn Fn()) -> T,
    ) -> T {
        let (ask, requests) = mpsc::sync_channel(1);
        thread::scope(|scope| {
            let saver = scope.spawn(move || {
                for checkpoint in requests.iter().filter_map(|()| latest()) {
                    self.save_or_warn(&checkpoint);
                    thread::park_timeout(REST);
                }
            });
            let outcome = job(&move || _ = ask.try_send(()));
            saver.thread().unpark();
            outcome
        })
    }

    /// There is no next time, so it fails unless the file holds this state.
    pub(super) fn save_last(&mut self, checkpoint: &Checkpoint) -> Result<()> {
        let Err(error) = self.save(checkpoint).or_else(|_| self.save(checkpoint)) else {
            return Ok(());
        };
        if Checkpoint::load(self.path).ok().flatten().as_ref() != Some(checkpoint) {
            return Err(error);
        }
        self.warn(&error);
        Ok(())
    }

    fn save(&self, checkpoint: &Checkpoint) -> Result<()> {
        checkpoint.save(self.path).with_context(|| shown(self.path))
    }

    fn save_or_warn(&mut self, checkpoint: &Checkpoint) {
        match self.save(checkpoint) {
            Err(error) => self.warn(&error),
            Ok(()) if std::mem::take(&mut self.is_failing) => {
                say("the checkpoint is being saved again")
            }
            Ok(()) => {}
        }
    }

    fn warn(&mut self, error: &Error) {
        if !std::mem::replace(&mut self.is_failing, true) {
            say(format_args!(
                "warning: the checkpoint was not saved safely, and will be tried again: {error:#}"
            ));
        }
    }
}
