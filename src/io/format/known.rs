//! Telling the formats apart, and following a file's header lines.

use super::declared::{Declared, Place, Roles, Taken};
use super::{aqg, cg5, cg6, tsoft};
use crate::io::error::{ReadError, refusal};
use crate::io::heading::Heading;
use crate::io::prelude::*;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::comment::is_content;
use crate::io::text::lines::{Ending, Line};
use crate::io::words::Words;

/// A Scintrex meter's row has more groups of digits than this, and a title has fewer.
const MAX_NUMBERS_IN_TITLE: usize = 12;

#[derive(Clone, Debug, Default)]
pub(in crate::io) struct Format {
    kind: Kind,
    pub(in crate::io) declared: Declared,
}

#[derive(Clone, Debug, Default)]
enum Kind {
    /// Only the names of the columns can tell more.
    #[default]
    Table,
    Cg5(cg5::Notes),
    Cg6(cg6::Part),
    TSoft(tsoft::Blocks),
}

/// A file up to its first row.
#[derive(Default)]
pub(in crate::io) struct Preamble<'a> {
    /// How many lines it has.
    pub(in crate::io) length: usize,
    /// Those of them that the format does not know.
    pub(in crate::io) titles: Vec<&'a Line>,
    /// The format as it is after them.
    pub(in crate::io) format: Format,
}

impl Format {
    /// The format of a file that starts with `head`, before it has taken any line.
    pub(in crate::io) fn of(head: &[Line]) -> Self {
        let above = || head.iter().take_while(|line| !is_long_row(line));
        let has = |is_signature: fn(&str) -> bool| above().any(|line| is_signature(&line.text));
        let mut format = Self::default();
        if head.iter().any(|line| tsoft::is_signature(&line.text)) {
            format.kind = Kind::TSoft(tsoft::Blocks::default());
            format.declared.missing = Some(tsoft::UNDETERMINED);
        } else if has(cg5::is_signature) {
            format.kind = Kind::Cg5(cg5::Notes::default());
            format.declared.headings = cg5::default_headings();
            if format
                .preamble(head)
                .is_ok_and(|preamble| !preamble.fits(head))
            {
                return Self::default();
            }
        } else if has(cg6::is_signature) {
            format.kind = Kind::Cg6(cg6::Part::default());
        }
        format
    }

    pub(in crate::io) fn preamble<'a>(&self, head: &'a [Line]) -> Result<Preamble<'a>, ReadError> {
        let mut preamble = Preamble {
            format: self.clone(),
            ..Preamble::default()
        };
        for line in head.iter().filter(|_| !self.is_plain_table()) {
            if matches!(preamble.format.take(line)?, Taken::No) && is_content(&line.text) {
                if matches!(self.kind, Kind::TSoft(_)) || is_long_row(line) {
                    break;
                }
                preamble.titles.push(line);
            }
            preamble.length += 1;
        }
        Ok(preamble)
    }

    /// Whether no line can be a header line of an instrument's.
    pub(in crate::io) fn is_plain_table(&self) -> bool {
        matches!(self.kind, Kind::Table)
    }

    /// Takes note of a header line.
    #[inline]
    pub(in crate::io) fn take<'a>(&mut self, line: &'a Line) -> Result<Taken<'a>, ReadError> {
        let taken = match &mut self.kind {
            Kind::Table => return Ok(Taken::No),
            Kind::Cg5(notes) => cg5::take(&line.text, notes, &mut self.declared),
            Kind::Cg6(part) => Ok(cg6::take(&line.text, part, &mut self.declared)),
            Kind::TSoft(blocks) => blocks.take(&line.text, &mut self.declared),
        };
        match taken {
            // A header that is cut short has no rows to mislead about.
            Err(_) if line.ending != Ending::LineEnd => Ok(Taken::Header),
            taken => taken.map_err(|error| error.at_line(line.number)),
        }
    }

    /// What the columns are for. Headings get the units that the format implies.
    pub(in crate::io) fn roles(&self, headings: &mut [Heading], is_unit_given: bool) -> Roles {
        match self.kind {
            Kind::Cg5(_) => cg5::roles(headings),
            Kind::TSoft(_) => tsoft::roles(headings),
            Kind::Cg6(_) | Kind::Table => {
                cg6::roles(headings, matches!(self.kind, Kind::Cg6(_)), is_unit_given)
                    .or_else(|| aqg::roles(headings))
                    .unwrap_or_default()
            }
        }
    }

    /// Where a row was measured, if the file says. `column` is the station's.
    #[inline]
    pub(in crate::io) fn place(&mut self, cells: &Cells, column: Option<usize>) -> Option<Place> {
        let station = match (&mut self.kind, column) {
            (Kind::Cg5(notes), _) => return Some(cg5::place(cells, column, notes)),
            (_, Some(index)) => cells.get(index).into(),
            (_, None) => self.declared.station.clone()?,
        };
        Some(Place {
            station,
            mark: None,
        })
    }
}

impl Preamble<'_> {
    /// Whether the rows are the format's. Someone's own table may keep a meter's header above it.
    fn fits(&self, head: &[Line]) -> bool {
        let (above, rows) = head.split_at(self.length);
        let (width, mut cells) = (self.format.declared.headings.len(), Cells::default());
        let mut has_width = |line: &Line| {
            let fills = |s| cells.split(&line.text, s).is_ok() && cells.filled_len() == width;
            Separator::ALL.into_iter().any(fills)
        };
        let has_other_header = self.titles.iter().any(|line| has_width(line))
            && !above.iter().any(|line| cg5::is_names(&line.text));
        (rows.is_empty() && self.titles.is_empty())
            || (!has_other_header && rows.iter().any(has_width))
    }
}

fn is_long_row(line: &Line) -> bool {
    let mut numbers = line
        .text
        .split(|c: char| !c.is_ascii_digit())
        .filter(|run| !run.is_empty());
    is_content(&line.text) && numbers.nth(MAX_NUMBERS_IN_TITLE).is_some()
}

/// Says what a file is, if it is of a kind that is known but not read.
pub(in crate::io) fn refusal_by_name(head: &[Line]) -> Option<ReadError> {
    head.iter().find_map(|line| {
        let words = Words::new(&line.text);
        let what = match words.iter().take(3).collect::<Vec<_>>()[..] {
            ["77777777", ..] => "a GGP (IGETS) file",
            ["set", "time", "doy"] | ["g", "acquisition" | "processing", "version"] => {
                "a set or project file of Micro-g LaCoste's g software"
            }
            _ => return None,
        };
        let advice = "save its times and gravity as a table, with the unit in the header";
        Some(refusal!(
            Format,
            "this is {what}, which is not read; {advice}"
        ))
    })
}
