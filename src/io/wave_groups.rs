//! Tables of a site's tidal parameters.

use std::io::Read;

use super::error::{ReadError, refusal};
use super::prelude::*;
use super::text::cells::{Cells, Separator};
use super::text::comment::{comment, is_filler};
use super::text::lines::{Ending, Line, Lines};
use super::text::number;
use super::text::quote::Quoted;
use super::words::{Words, is_one_of};
use crate::tide::WaveGroup;

/// ETERNA's and TSoft's keywords for a wave group.
const KEYWORDS: [&str; 2] = ["TIDALPARAM", "COMP"];
/// Blanks go before commas, which may be decimal marks.
const SEPARATORS: [Separator; 4] = [
    Separator::Tab,
    Separator::Semicolon,
    Separator::Blanks,
    Separator::Comma,
];

/// Reads a table of wave groups, for
/// [`EarthTide::with_wave_groups`](crate::tide::EarthTide::with_wave_groups).
///
/// A row has four numbers and perhaps a name: from and to in cycles per day, the gravimetric
/// factor, and the phase lead in degrees. If any row starts with `TIDALPARAM=` or `COMP:`, only
/// such rows are read, so a whole ETERNA control file will do.
///
/// # Errors
/// If the input fails or has no group; if a row is damaged or its values are impossible; or if a
/// header speaks of lags or puts the phase before the factor.
///
/// ```
/// let table = "TIDALPARAM= 0.721500 0.940488 1.1540 -0.10 O1 # diurnal\n\
///              TIDALPARAM= 1.719380 2.182844 1.1830  2.05 M2\n";
/// let groups = atomgrav::io::read_wave_groups(table.as_bytes())?;
/// assert_eq!(groups[1].phase_lead_deg(), 2.05);
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
pub fn read_wave_groups(input: impl Read) -> Result<Vec<WaveGroup>, ReadError> {
    let (mut lines, mut line) = (Lines::new(input), Line::default());
    let (mut keyed, mut plain) = (Table::default(), Table::default());
    // This counts only if no keyword turns up, since a control file has all sorts of other lines.
    let mut plain_outcome = Ok(());
    while lines.read(&mut line)? {
        let at_line = |error: ReadError| error.at_line(line.number);
        if line.ending == Ending::Nuls {
            return Err(at_line(refusal!(
                Format,
                "the file ends in NUL bytes, and so is cut short"
            )));
        }
        if let Some(row) = after_keyword(&line.text) {
            keyed.take_row(row, line.ending).map_err(at_line)?;
        } else if plain_outcome.is_ok() {
            plain_outcome = plain.take_line(&line).map_err(at_line);
        }
    }
    if !keyed.groups.is_empty() {
        return Ok(keyed.groups);
    }
    plain_outcome?;
    if plain.groups.is_empty() {
        return Err(refusal!(
            Format,
            "the file has no wave group: a row of from, to, factor and phase lead"
        ));
    }
    Ok(plain.groups)
}

fn after_keyword(line: &str) -> Option<&str> {
    let (keyword, row) = line.split_once(['=', ':'])?;
    is_one_of(keyword.trim(), &KEYWORDS).then_some(row)
}

#[derive(Default)]
struct Table {
    groups: Vec<WaveGroup>,
    cells: Cells,
    /// The length of the first phase after its whole part.
    first_fraction: Option<usize>,
    fractions_vary: bool,
}

impl Table {
    fn take_line(&mut self, line: &Line) -> Result<(), ReadError> {
        if is_filler(&line.text) {
            return Ok(());
        }
        let is_comment = comment(&line.text).is_some();
        match (self.groups.is_empty(), is_comment) {
            (true, true) => check_header(&line.text),
            (true, false) if self.is_title(&line.text)? => check_header(&line.text),
            (false, true) => Ok(()),
            (_, false) => self.take_row(&line.text, line.ending),
        }
    }

    /// A damaged first row must not pass for a title.
    fn is_title(&mut self, line: &str) -> Result<bool, ReadError> {
        let starts_with_digit = line.trim_start().starts_with(|c: char| c.is_ascii_digit());
        Ok(self.split(line)? < if starts_with_digit { 1 } else { 3 })
    }

    /// Splits at the first separator that gives four numbers, or else the most, and counts them.
    fn split(&mut self, row: &str) -> Result<usize, ReadError> {
        // A `#` at the very start is a spreadsheet's error, not a remark.
        let remark = row.match_indices('#').find(|&(start, _)| start > 0);
        let row = &row[..remark.map_or(row.len(), |(start, _)| start)];
        let mut most = 0;
        for separator in SEPARATORS {
            self.cells.split(row, separator)?;
            match self.cells.iter().filter_map(number::parse_small).count() {
                4 => return Ok(4),
                count => most = most.max(count),
            }
            // What is already a row of numbers must not be split again at its decimal commas.
            if most >= 3 {
                break;
            }
        }
        Ok(most)
    }

    fn take_row(&mut self, row: &str, ending: Ending) -> Result<(), ReadError> {
        let count = self.split(row)?;
        let quoted = Quoted(row.trim());
        let numbers = self
            .cells
            .iter()
            .filter_map(|cell| Some((number::parse_small(cell)?, cell)));
        let [(from_cpd, _), (to_cpd, _), (factor, _), (lead_deg, phase)] =
            Vec::from_iter(numbers)[..]
        else {
            return Err(refusal!(
                CellCount,
                "four numbers were expected (from, to, factor, phase lead), but {quoted} \
                 has {count}"
            ));
        };
        let fraction = phase.find(['.', ',']).map_or(0, |mark| phase.len() - mark);
        let is_format_fixed = self.groups.len() > 1 && !self.fractions_vary;
        let has_lost_digits =
            is_format_fixed && self.first_fraction.is_some_and(|usual| fraction < usual);
        if ending == Ending::EndOfInput && row.ends_with(phase) && has_lost_digits {
            return Err(refusal!(
                Format,
                "{quoted} seems cut short; if it is whole, add a line end"
            ));
        }
        self.fractions_vary |= *self.first_fraction.get_or_insert(fraction) != fraction;

        let group = WaveGroup::new(from_cpd, to_cpd, factor, lead_deg);
        self.groups.push(group.map_err(ReadError::impossible)?);
        Ok(())
    }
}

/// Refuses a line above the table that gives its columns another meaning.
fn check_header(line: &str) -> Result<(), ReadError> {
    let words = Words::new(line);
    let position = |names: &[&str]| words.iter().position(|word| names.contains(&word));
    let quoted = Quoted(line.trim());
    if words.has(&["lag", "lags"]) && !words.has(&["lead", "leads", "negative"]) {
        return Err(refusal!(
            Format,
            "{quoted} speaks of lags; change their signs and call them leads"
        ));
    }
    match (
        position(&["phase", "lead", "kappa", "κ"]),
        position(&["factor", "delta", "δ", "amplitude"]),
    ) {
        (Some(phase), Some(factor)) if phase < factor => Err(refusal!(
            Format,
            "{quoted} puts the phase first; the order is from, to, factor, phase lead"
        )),
        _ => Ok(()),
    }
}
