//! Fields as little-endian words of 64 bits, or parts of them. One list of fields serves both writing and reading, so the
//! two cannot disagree.

use core::convert::Infallible;
use core::ops::RangeInclusive;

use crate::error::CheckpointError;

pub(super) const WORD: usize = 8;

/// Writes each field it is shown, or overwrites it with what was written.
pub(super) trait Fields: Sized {
    type Error;

    fn bytes<const N: usize>(&mut self, bytes: &mut [u8; N]) -> Result<(), Self::Error>;

    /// From version 3 on, flags and indices take a quarter of a word, and coarse numbers half.
    fn is_packed(&self) -> bool;

    fn word(&mut self, word: &mut u64) -> Result<(), Self::Error> {
        let mut bytes = word.to_le_bytes();
        self.bytes(&mut bytes)?;
        *word = u64::from_le_bytes(bytes);
        Ok(())
    }

    /// A `word` that if packed has only `N` bytes, from byte `first` up.
    fn part<const N: usize>(&mut self, word: &mut u64, first: usize) -> Result<(), Self::Error> {
        if !self.is_packed() {
            return self.word(word);
        }
        let (old, mut new) = (word.to_le_bytes(), [0; WORD]);
        let mut part: [u8; N] = core::array::from_fn(|index| old[first + index]);
        self.bytes(&mut part)?;
        new[first..first + N].copy_from_slice(&part);
        *word = u64::from_le_bytes(new);
        Ok(())
    }

    /// When reading, refuses a `value` that no estimator can have.
    fn require(&self, is_possible: bool, name: &'static str, value: f64)
    -> Result<(), Self::Error>;

    fn number(
        &mut self,
        name: &'static str,
        value: &mut f64,
        range: RangeInclusive<f64>,
    ) -> Result<(), Self::Error> {
        let mut bits = value.to_bits();
        self.word(&mut bits)?;
        *value = f64::from_bits(bits);
        self.require(range.contains(value), name, *value)
    }

    /// A number whose lower half is zero.
    fn coarse(
        &mut self,
        name: &'static str,
        value: &mut f64,
        range: RangeInclusive<f64>,
    ) -> Result<(), Self::Error> {
        let mut bits = value.to_bits();
        self.part::<4>(&mut bits, 4)?;
        *value = f64::from_bits(bits);
        self.require(range.contains(value), name, *value)
    }

    fn count(&mut self, name: &'static str, value: &mut u64, max: u64) -> Result<(), Self::Error> {
        self.word(value)?;
        self.require(*value <= max, name, *value as f64)
    }

    fn index(
        &mut self,
        name: &'static str,
        value: &mut usize,
        max: usize,
    ) -> Result<(), Self::Error> {
        let mut word = *value as u64;
        self.part::<2>(&mut word, 0)?;
        self.require(word <= max as u64, name, word as f64)?;
        *value = word as usize;
        Ok(())
    }

    fn flag(&mut self, name: &'static str, value: &mut bool) -> Result<(), Self::Error> {
        let mut word = usize::from(*value);
        self.index(name, &mut word, 1)?;
        *value = word == 1;
        Ok(())
    }

    /// A flag, then the value if there is one.
    fn optional<T: Default>(
        &mut self,
        name: &'static str,
        value: &mut Option<T>,
        visit: impl FnOnce(&mut Self, &mut T) -> Result<(), Self::Error>,
    ) -> Result<(), Self::Error> {
        let mut is_present = value.is_some();
        self.flag(name, &mut is_present)?;
        *value = is_present.then(|| value.take().unwrap_or_default());
        value.as_mut().map_or(Ok(()), |inner| visit(self, inner))
    }

    fn optional_number(
        &mut self,
        name: &'static str,
        value: &mut Option<f64>,
        range: RangeInclusive<f64>,
    ) -> Result<(), Self::Error> {
        self.optional(name, value, |fields, inner| {
            fields.number(name, inner, range)
        })
    }
}

pub(super) struct Writer<'a> {
    bytes: &'a mut [u8],
    written: usize,
}

impl<'a> Writer<'a> {
    /// `bytes` has room for the longest list of fields.
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, written: 0 }
    }

    pub(super) fn written(&self) -> usize {
        self.written
    }
}

impl Fields for Writer<'_> {
    type Error = Infallible;

    fn bytes<const N: usize>(&mut self, bytes: &mut [u8; N]) -> Result<(), Infallible> {
        self.bytes[self.written..self.written + N].copy_from_slice(bytes);
        self.written += N;
        Ok(())
    }

    fn is_packed(&self) -> bool {
        true
    }

    fn require(&self, _: bool, _: &'static str, _: f64) -> Result<(), Infallible> {
        Ok(())
    }
}

pub(super) struct Reader<'a> {
    rest: &'a [u8],
    is_packed: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8], is_packed: bool) -> Self {
        Self {
            rest: bytes,
            is_packed,
        }
    }

    pub(super) fn finish(&self) -> Result<(), CheckpointError> {
        self.require(
            self.rest.is_empty(),
            "bytes left over",
            self.rest.len() as f64,
        )
    }
}

impl Fields for Reader<'_> {
    type Error = CheckpointError;

    fn is_packed(&self) -> bool {
        self.is_packed
    }

    fn bytes<const N: usize>(&mut self, bytes: &mut [u8; N]) -> Result<(), CheckpointError> {
        let (first, rest) = self
            .rest
            .split_first_chunk()
            .ok_or(CheckpointError::Altered)?;
        (*bytes, self.rest) = (*first, rest);
        Ok(())
    }

    fn require(
        &self,
        is_possible: bool,
        name: &'static str,
        value: f64,
    ) -> Result<(), CheckpointError> {
        if is_possible {
            Ok(())
        } else {
            Err(CheckpointError::Impossible { name, value })
        }
    }
}
