//! Two stages of work on two threads. Items keep their order, so results do not depend on timing.

use std::sync::mpsc::{self, SyncSender};
use std::{iter, mem, panic, thread};

use super::prelude::*;

/// Items pass in batches that are small enough to stay in the processor's cache.
const BATCH: usize = 2048;
/// The first stage waits when it is so many batches ahead, which bounds the memory.
const BATCHES_AHEAD: usize = 16;

/// Where the first stage puts its items.
pub(crate) struct Outlet<T> {
    batch: Vec<T>,
    channel: SyncSender<Vec<T>>,
}

impl<T> Outlet<T> {
    /// Returns `false` on finding that the second stage has ended.
    #[inline]
    pub(crate) fn send(&mut self, item: T) -> bool {
        self.batch.push(item);
        self.batch.len() < BATCH || self.flush()
    }

    fn flush(&mut self) -> bool {
        let full = mem::replace(&mut self.batch, Vec::with_capacity(BATCH));
        self.channel.send(full).is_ok()
    }
}

/// What the second stage receives.
pub(crate) type Inlet<T> = iter::Flatten<mpsc::IntoIter<Vec<T>>>;

/// Runs `first` on a new thread and `second` on this one, and returns what each of them does.
pub(crate) fn overlap<T: Send, A: Send, B>(
    first: impl FnOnce(&mut Outlet<T>) -> A + Send,
    second: impl FnOnce(&mut Inlet<T>) -> B,
) -> (A, B) {
    let (channel, batches) = mpsc::sync_channel(BATCHES_AHEAD);
    thread::scope(|scope| {
        let first = scope.spawn(|| {
            let batch = Vec::new();
            let mut outlet = Outlet { batch, channel };
            let outcome = first(&mut outlet);
            outlet.flush();
            outcome
        });
        let second = second(&mut batches.into_iter().flatten());
        let first = first.join();
        (first.unwrap_or_else(|p| panic::resume_unwind(p)), second)
    })
}

/// Runs `job` on `items`, which another thread produces meanwhile. An error among them ends them
/// early, and is then the outcome. So `job` should return its results, and not publish them.
pub(crate) fn read_ahead<T: Send, U, E: Send>(
    items: impl Iterator<Item = Result<T, E>> + Send,
    job: impl FnOnce(&mut Inlet<T>) -> Result<U, E>,
) -> Result<U, E> {
    let read = |outlet: &mut Outlet<T>| {
        for item in items {
            if !outlet.send(item?) {
                break;
            }
        }
        Ok(())
    };
    // The reader's error counts only if `job` got that far, or timing would choose the message.
    match overlap(read, |inlet| (job(inlet), inlet.next().is_none())) {
        (Err(error), (_, true)) => Err(error),
        (_, (outcome, _)) => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_arrives_in_order() {
        for count in [0, 1, BATCH, 3 * BATCH * BATCHES_AHEAD + 1] {
            let outcomes = overlap(
                |outlet| (0..count).all(|item| outlet.send(item)),
                |inlet| inlet.eq(0..count),
            );
            assert_eq!(outcomes, (true, true));
        }
    }

    #[test]
    fn the_first_stage_runs_only_so_far_ahead_and_learns_of_the_end() {
        let (sent, first) = overlap(
            |outlet| (0..usize::MAX).take_while(|&n| outlet.send(n)).count(),
            |inlet| inlet.next(),
        );
        assert!(first == Some(0) && sent < BATCH * (BATCHES_AHEAD + 2));
    }
}
