//! The last blocks at the present level.

use crate::estimator::noise::measured::Entry;
use crate::estimator::tuning::HISTORY_BLOCKS;

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// A ring, whose newest entry lies before `next`.
    entries: [Entry; HISTORY_BLOCKS],
    next: usize,
    len: usize,
    /// So many of the newest may yet prove to be a step, and nothing has been learnt from them.
    pub(crate) held: usize,
}

impl History {
    #[inline]
    pub(crate) fn push(&mut self, entry: Entry) {
        self.entries[self.next] = entry.coarse();
        self.next = if self.next + 1 < HISTORY_BLOCKS {
            self.next + 1
        } else {
            0
        };
        self.len = HISTORY_BLOCKS.min(self.len + 1);
        self.held = self.len.min(self.held + 1);
    }

    #[inline]
    fn at_age(&self, age: usize) -> &Entry {
        let wrapped = self.next + HISTORY_BLOCKS - 1 - age;
        &self.entries[self.next.checked_sub(age + 1).unwrap_or(wrapped)]
    }

    #[inline]
    pub(crate) fn newest_first(
        &self,
    ) -> impl DoubleEndedIterator<Item = &Entry> + ExactSizeIterator + Clone {
        (0..self.len).map(|age| self.at_age(age))
    }

    /// Hands out the oldest block that is held, unless it is among the newest so many.
    #[inline]
    pub(crate) fn release(&mut self, keep: usize) -> Option<&Entry> {
        self.held = self.held.checked_sub(1).filter(|&held| held >= keep)?;
        Some(self.at_age(self.held))
    }
}

/// Where in the ring the entries lie does not matter.
impl PartialEq for History {
    fn eq(&self, other: &Self) -> bool {
        self.held == other.held && self.newest_first().eq(other.newest_first())
    }
}
