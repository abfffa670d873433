//! How a caller points at a column.

use core::fmt;
use core::str::FromStr;

use super::error::{ReadError, refusal};
use super::prelude::*;

/// A column of a record, by name or by number.
///
/// It parses from a number counted from 1, or else from a name.
///
/// ```
/// use atomgrav::io::Column;
///
/// assert_eq!("3".parse::<Column>()?, Column::numbered(3)?);
/// assert_eq!("g_ugal".parse::<Column>()?, Column::named("g_ugal"));
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column(pub(super) ColumnKey);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum ColumnKey {
    Name(String),
    /// Counted from 0.
    Index(usize),
}

impl Column {
    /// The column with this name. Letter case and punctuation do not matter, and a unit in
    /// brackets may be left off.
    pub fn named(name: &str) -> Self {
        Self(ColumnKey::Name(name.trim().into()))
    }

    /// The column with this number, counted from 1.
    ///
    /// # Errors
    /// If the number is 0.
    pub fn numbered(number: usize) -> Result<Self, ReadError> {
        let index = number.checked_sub(1);
        let index = index.ok_or_else(|| refusal!(Column, "there is no column 0; count from 1"))?;
        Ok(Self(ColumnKey::Index(index)))
    }
}

impl FromStr for Column {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        match text.trim().parse() {
            Ok(number) => Self::numbered(number),
            Err(_) if text.trim().is_empty() => Err(refusal!(Column, "the column's name is empty")),
            Err(_) => Ok(Self::named(text)),
        }
    }
}

/// The name or the number, as it parses.
impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            ColumnKey::Name(name) => f.write_str(name),
            ColumnKey::Index(index) => write!(f, "{}", index + 1),
        }
    }
}
