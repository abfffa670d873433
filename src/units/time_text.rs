//! A [`UtcTime`] from text.

use core::str::FromStr;

use super::time::UtcTime;
use crate::error::Error;
use crate::numeric::check;

/// Why a text is not a [`UtcTime`].
///
/// ```
/// use atomgrav::{ParseTimeError, UtcTime};
///
/// let error: ParseTimeError = "2020-13-01T00:00:00Z".parse::<UtcTime>().unwrap_err();
/// assert_eq!(error.to_string(), "the month must be from 1.0 to 12.0, but is 13.0");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseTimeError {
    /// A character does not fit the form.
    #[error("a time must look like {EXAMPLES}, but has {found:?} as character {}", index + 1)]
    #[non_exhaustive]
    Unexpected {
        /// The character.
        found: char,
        /// Its place in the text, from 0.
        index: usize,
    },
    /// The text ends too early. A time without a zone does, since it could be local time.
    #[error("a time must look like {EXAMPLES}, with its zone, but ends after {length} characters")]
    #[non_exhaustive]
    Incomplete {
        /// The length of the text.
        length: usize,
    },
    /// There is no such date, time of day or zone.
    #[error(transparent)]
    Impossible(#[from] Error),
}

const EXAMPLES: &str = "2020-10-01T00:00:05.7Z or 2020-10-01T08:00:05+08:00";

/// From RFC 3339, which is the form that `Display` writes. The text must end with its zone: `Z` for
/// UTC, or an offset such as `+08:00`. A space may stand for the `T`.
impl FromStr for UtcTime {
    type Err = ParseTimeError;

    fn from_str(text: &str) -> Result<Self, ParseTimeError> {
        let mut text = Cursor { text, index: 0 };
        let year = text.field(4, "-")?;
        let [month, day] = [text.field(2, "-")?, text.field(2, "Tt ")?];
        let [hour, minute] = [text.field(2, ":")?, text.field(2, ":")?];
        let mut second = f64::from(text.number(2)?);
        if text.take(".").is_ok() {
            let mut place = 0.1;
            second += place * f64::from(text.number(1)?);
            while let Ok(digit) = text.number(1) {
                place /= 10.0;
                second += place * f64::from(digit);
            }
        }
        let ahead_s = match text.take("Zz+-")? {
            'Z' | 'z' => 0.0,
            sign => {
                let hours =
                    check::within("the zone's hour", text.field(2, ":")?.into(), 0.0, 23.0)?;
                let minutes =
                    check::within("the zone's minute", text.number(2)?.into(), 0.0, 59.0)?;
                (hours * 60.0 + minutes) * if sign == '+' { 60.0 } else { -60.0 }
            }
        };
        if text.index < text.text.len() {
            return Err(text.error());
        }
        let [month, day, hour, minute] = [month, day, hour, minute].map(|field| field as u8);
        Ok(Self::from_calendar(year, month, day, hour, minute, second)?.plus_seconds(-ahead_s)?)
    }
}

/// All that it has passed is ASCII, so `index` counts both bytes and characters.
struct Cursor<'a> {
    text: &'a str,
    index: usize,
}

impl Cursor<'_> {
    fn error(&self) -> ParseTimeError {
        let index = self.index;
        match self.text[index..].chars().next() {
            Some(found) => ParseTimeError::Unexpected { found, index },
            None => ParseTimeError::Incomplete { length: index },
        }
    }

    /// Passes the next character if it is one of the `allowed`.
    fn take(&mut self, allowed: &str) -> Result<char, ParseTimeError> {
        let next = self.text[self.index..].chars().next();
        let found = next.filter(|&c| allowed.contains(c)).ok_or(self.error())?;
        self.index += 1;
        Ok(found)
    }

    fn number(&mut self, digits: usize) -> Result<i32, ParseTimeError> {
        (0..digits).try_fold(0, |sum, _| {
            Ok(10 * sum + (self.take("0123456789")? as i32 - '0' as i32))
        })
    }

    /// A number, and one of the `separators` after it.
    fn field(&mut self, digits: usize, separators: &str) -> Result<i32, ParseTimeError> {
        let number = self.number(digits)?;
        self.take(separators).map(|_| number)
    }
}
