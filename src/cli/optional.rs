//! Passing optional flags on to a builder.

pub(crate) trait WithEach: Sized {
    /// Calls `set` for the value of a flag if it was given, or for each if it was repeated.
    fn with_each<T>(
        self,
        values: impl IntoIterator<Item = T>,
        set: impl FnMut(Self, T) -> Self,
    ) -> Self {
        values.into_iter().fold(self, set)
    }
}

impl<B> WithEach for B {}
