//! What a file can say about itself, in the same terms for every format.

use crate::absolute::budget;
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::zone::UtcOffset;
use crate::tide::Effect;

/// What the header lines so far have said. A header may recur, so this holds for the next row.
#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Declared {
    /// Empty if the table has a header of its own.
    pub(in crate::io) headings: Vec<Heading>,
    /// The number that stands for no value.
    pub(in crate::io) missing: Option<f64>,
    pub(in crate::io) offset: Option<UtcOffset>,
    pub(in crate::io) interval_s: Option<f64>,
    pub(super) station: Option<String>,
    /// The corrections that the header says are not made.
    pub(in crate::io) switched_off: Vec<Cause>,
}

impl Declared {
    pub(super) fn switch(&mut self, cause: Cause, is_on: bool) {
        self.switched_off.retain(|&other| other != cause);
        self.switched_off.extend((!is_on).then_some(cause));
    }
}

/// What a format made of a line.
pub(in crate::io) enum Taken<'a> {
    /// It is left to the table.
    No,
    Header,
    /// A header line that the user should see: a name and its value.
    Fact(&'a str, &'a str),
    StruckOut,
    /// An edit to the data that the file describes, but has not made.
    Corrector,
}

/// What a format knows of its columns, which count from 0.
#[derive(Debug, Default)]
pub(in crate::io) struct Roles {
    pub(in crate::io) format: Option<&'static str>,
    /// The one that is read unless the caller chooses another.
    pub(in crate::io) gravity: Option<usize>,
    /// Gravity with all of `effects` in it.
    pub(in crate::io) raw: Option<usize>,
    /// Gravity without those of `effects` whose switch is on.
    pub(in crate::io) corrected: Option<usize>,
    pub(in crate::io) effects: Vec<Listed>,
    pub(in crate::io) time: Option<usize>,
    pub(in crate::io) milliseconds: Option<usize>,
    /// The length of each reading in seconds. Formats that have it stamp a reading's start.
    pub(in crate::io) duration: Option<usize>,
    pub(in crate::io) station: Option<usize>,
}

/// An effect that a file lists.
#[derive(Clone, Copy, Debug)]
pub(in crate::io) struct Listed {
    pub(in crate::io) column: Option<usize>,
    /// 1 if the column holds the effect, and −1 if it holds the correction that undoes it.
    pub(in crate::io) sign: f64,
    pub(in crate::io) cause: Cause,
    pub(in crate::io) switch: Switch,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Cause {
    Predicted(Effect),
    AirPressure,
    /// Not an effect on the reading, but a move of the value to another height.
    Height,
    Tilt,
    Temperature,
    Drift,
    /// Any other effect of the instrument itself.
    Instrument,
}

impl Cause {
    /// The name of its row in a budget, unless that is the name of its column.
    pub(in crate::io) fn row_name(self) -> Option<&'static str> {
        Some(match self {
            Self::Predicted(Effect::BodyTide) => budget::TIDE,
            Self::Predicted(Effect::OceanLoading) => budget::LOADING,
            Self::Predicted(Effect::PoleTide) => budget::POLE,
            Self::AirPressure => budget::PRESSURE,
            Self::Tilt => budget::TILT,
            Self::Drift => "drift",
            Self::Height | Self::Temperature | Self::Instrument => return None,
        })
    }
}

pub(in crate::io) const TIDE: Cause = Cause::Predicted(Effect::BodyTide);

/// What tells whether the meter has removed an effect from a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::io) enum Switch {
    Off,
    /// On, unless it is among [`Declared::switched_off`].
    Header,
    /// A digit of a column. They count from the last, since spreadsheets drop leading zeros.
    Digit {
        column: usize,
        from_last: usize,
    },
}

/// Where a row was measured.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::io) struct Place {
    pub(in crate::io) station: String,
    /// Something else that may tell places apart, such as an operator's note.
    pub(in crate::io) mark: Option<String>,
}

/// The first column that answers to one of `names`.
pub(super) fn position(headings: &[Heading], names: &[&str]) -> Option<usize> {
    let is_named = |heading: &Heading| names.iter().any(|name| heading.answers_to(name));
    headings.iter().position(is_named)
}

/// Text without its padding, or the quotes and empty cells that a spreadsheet adds.
pub(super) fn bare(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"'))
}

/// The two sides of `Drift: 1.000`.
pub(super) fn name_and_value(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text.split_once(':')?;
    Some((bare(name), bare(value)))
}
