//! The last few of a series, with no allocation.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Ring<T, const N: usize> {
    /// The newest lies before `next`.
    items: [T; N],
    next: usize,
    len: usize,
}

impl<T: Copy + Default, const N: usize> Default for Ring<T, N> {
    fn default() -> Self {
        Self {
            items: [T::default(); N],
            next: 0,
            len: 0,
        }
    }
}

impl<T, const N: usize> Ring<T, N> {
    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        self.items[self.next] = item;
        self.next = if self.next + 1 < N { self.next + 1 } else { 0 };
        self.len = N.min(self.len + 1);
    }

    pub(crate) const fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(crate) fn newest_first(
        &self,
    ) -> impl DoubleEndedIterator<Item = &T> + ExactSizeIterator + Clone {
        (0..self.len).map(|age| {
            &self.items[self
                .next
                .checked_sub(age + 1)
                .unwrap_or(self.next + N - 1 - age)]
        })
    }
}

/// From the oldest to the newest.
impl<T: Copy + Default, const N: usize> FromIterator<T> for Ring<T, N> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut ring = Self::default();
        items.into_iter().for_each(|item| ring.push(item));
        ring
    }
}

/// Where in the ring the items lie does not matter.
impl<T: PartialEq, const N: usize> PartialEq for Ring<T, N> {
    fn eq(&self, other: &Self) -> bool {
        self.newest_first().eq(other.newest_first())
    }
}
