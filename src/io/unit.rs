//! Units of gravity and of pressure, and how files spell them.

use core::fmt;
use core::str::FromStr;

use super::error::{ReadError, Setting, refusal};
use super::prelude::*;
use super::text::quote::Quoted;
use super::words::Words;
use crate::units::Acceleration;

/// The unit of a file's gravity values.
///
/// It parses from `ugal`, `nm/s2`, `mgal` and `m/s2`, and from their other usual spellings.
///
/// ```
/// use atomgrav::io::Unit;
///
/// assert_eq!("nm s^-2".parse::<Unit>()?, Unit::NanometersPerS2);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// µGal, or 1e-8 m/s².
    Microgal,
    /// nm/s², or 0.1 µGal.
    NanometersPerS2,
    /// mGal, or 1000 µGal.
    Milligal,
    /// m/s².
    MetersPerS2,
}

impl Unit {
    pub(super) const ALL: [Self; 4] = [
        Self::Microgal,
        Self::NanometersPerS2,
        Self::Milligal,
        Self::MetersPerS2,
    ];

    #[inline]
    pub(super) fn of(self, value: f64) -> Acceleration {
        match self {
            Self::Microgal => Acceleration::from_microgal(value),
            Self::NanometersPerS2 => Acceleration::from_nm_per_s2(value),
            Self::Milligal => Acceleration::from_milligal(value),
            Self::MetersPerS2 => Acceleration::from_m_per_s2(value),
        }
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Microgal => "µGal",
            Self::NanometersPerS2 => "nm/s²",
            Self::Milligal => "mGal",
            Self::MetersPerS2 => "m/s²",
        })
    }
}

impl FromStr for Unit {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let words = Words::new(text);
        let words: Vec<&str> = words.iter().collect();
        if let Some((StatedUnit::Known(unit), [])) = leading_unit(&words) {
            return Ok(unit);
        }
        let cause = format!("{} is not one of ugal, nm/s2, mgal and m/s2", Quoted(text));
        Err(refusal!(Unit, "{cause}").mended_by(Setting::Unit))
    }
}

/// What a name says about its unit of acceleration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum StatedUnit {
    #[default]
    Nothing,
    Known(Unit),
    /// A unit with a factor, such as `10^-8 m/s^2`.
    Scaled,
    /// A unit that is no [`Unit`], such as Gal or mGal/day, or two different ones.
    Other,
}

impl StatedUnit {
    pub(super) fn in_words(words: &Words) -> Self {
        let words: Vec<&str> = words.iter().collect();
        let (mut stated, mut has_factor) = (Self::Nothing, false);
        let mut rest = words.as_slice();
        while let [word, after_word @ ..] = rest {
            if let Some((unit, after_unit)) = leading_unit(rest) {
                const RATES: [&str; 6] = ["per", "day", "hour", "hpa", "sqrt", "hz"];
                let is_rate = after_unit.first().is_some_and(|word| RATES.contains(word));
                let agrees = !is_rate && [Self::Nothing, unit].contains(&stated);
                stated = if agrees { unit } else { Self::Other };
                rest = after_unit;
            } else {
                has_factor |= is_factor(word);
                rest = after_word;
            }
        }
        if has_factor && stated != Self::Nothing {
            Self::Scaled
        } else {
            stated
        }
    }
}

/// The unit that `words` begin with, and the words after it.
fn leading_unit<'a>(words: &'a [&'a str]) -> Option<(StatedUnit, &'a [&'a str])> {
    use StatedUnit::{Known, Other};
    let (prefix, words) = match words {
        ["u" | "mu" | "micro" | "m" | "milli", "gal", ..]
        | ["u" | "mu" | "micro" | "n" | "nano", "m", ..] => (words[0], &words[1..]),
        _ => ("", words),
    };
    let (word, rest) = words.split_first()?;
    let name = [prefix, word].concat();
    match name.strip_suffix('s').unwrap_or(&name) {
        "ugal" | "mugal" | "microgal" | "微伽" => return Some((Known(Unit::Microgal), rest)),
        "mgal" | "milligal" | "毫伽" => return Some((Known(Unit::Milligal), rest)),
        "gal" | "ngal" | "nanogal" => return Some((Other, rest)),
        _ => {}
    }
    let (length, rest) = match (name.as_str(), rest.strip_prefix(&["per"]).unwrap_or(rest)) {
        (length, ["s2" | "sec2", rest @ ..] | ["s" | "sec", "2" | "s", rest @ ..]) => {
            (length, rest)
        }
        (name, ["2", rest @ ..]) if name.ends_with('s') => (name.strip_suffix('s')?, rest),
        (name, _) => (name.strip_suffix("s2")?, rest),
    };
    let unit = match length {
        "nm" | "nanom" => Known(Unit::NanometersPerS2),
        "m" => Known(Unit::MetersPerS2),
        "um" | "mum" | "microm" | "mm" | "cm" => Other,
        _ => return None,
    };
    Some((unit, rest))
}

/// Whether a word is the start of `0.1`, `10^-8`, `10⁻⁸`, `x1000`, `1e-8` or `E-8`.
fn is_factor(word: &str) -> bool {
    let number = word.strip_prefix('x').unwrap_or(word);
    let mantissa = number.split('e').next().unwrap_or(number);
    let is_exponent =
        number.contains('e') && number.bytes().all(|b| b == b'e' || b.is_ascii_digit());
    is_exponent || mantissa == "0" || mantissa.starts_with("10")
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PressureUnit {
    pub(super) name: &'static str,
    pub(super) hpa: f64,
}

impl PressureUnit {
    pub(super) const HECTOPASCAL: Self = Self {
        name: "hPa",
        hpa: 1.0,
    };

    /// The unit that a name ends with. Earlier in a name, `bar` is no unit.
    pub(super) fn ending(words: &Words) -> Option<Self> {
        let words: Vec<_> = words.iter().collect();
        // `h Pa` and `mm Hg` are tried before their last word alone.
        [2, 1].into_iter().find_map(|count| {
            let (name, hpa) = match &*words[words.len().checked_sub(count)?..].concat() {
                "hpa" | "mbar" | "mb" | "millibar" | "百帕" => return Some(Self::HECTOPASCAL),
                "kpa" => ("kPa", 10.0),
                "pa" => ("Pa", 0.01),
                "bar" => ("bar", 1000.0),
                "mmhg" | "torr" => ("mmHg", 1013.25 / 760.0),
                "inhg" => ("inHg", 25.4 * 1013.25 / 760.0),
                _ => return None,
            };
            Some(Self { name, hpa })
        })
    }
}
