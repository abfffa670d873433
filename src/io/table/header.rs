//! Finding the line that names the columns, among titles and comments.

use core::iter;

use super::line_kind::{CellKind, Pattern};
use crate::io::column::{Column, ColumnKey};
use crate::io::error::{ReadError, refusal};
use crate::io::heading::Heading;
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::comment::{comment, is_content, is_filler};
use crate::io::text::lines::Line;
use crate::io::unit::{PressureUnit, StatedUnit};

#[derive(Debug)]
pub(in crate::io) struct Header {
    /// Where it is among the surveyed lines.
    pub(in crate::io) position: usize,
    pub(in crate::io) has_units_row: bool,
    pub(in crate::io) headings: Vec<Heading>,
}

/// What the rows look like, which a header has to fit.
pub(in crate::io) struct Rows<'a> {
    pub(in crate::io) pattern: &'a Pattern,
    /// The width of a typical row, less its empty last cells.
    pub(in crate::io) filled_width: usize,
    /// With one row alone, missing cells are damage; with several, they are unused columns.
    pub(in crate::io) are_several: bool,
}

/// How much a line is like a header. Fields compare in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// How many of time and gravity it names.
    roles: usize,
    is_content: bool,
    has_unit: bool,
    names_time: bool,
    has_chosen_name: bool,
}

impl Header {
    /// The likeliest header among the lines `above` the rows; of equals, the lowest.
    pub(in crate::io) fn find(
        above: &[Line],
        rows: &Rows<'_>,
        options: &RecordOptions,
        cells: &mut Cells,
    ) -> Result<Option<Self>, ReadError> {
        let candidates = above.iter().enumerate().filter_map(|(position, line)| {
            let names = fitting_names(&line.text, rows, cells)?;
            let likeness = likeness(&names, is_content(&line.text), options);
            // Any sentence splits at blanks, and on a pipe unknown words are likely to be noise.
            let is_plainly_table =
                likeness.is_content && rows.pattern.separator != Separator::Blanks;
            let is_credible = likeness.names_time
                || likeness.has_unit
                || likeness.has_chosen_name
                || (is_plainly_table && (likeness.roles > 0 || !options.live));
            is_credible.then_some((likeness, position, names))
        });
        let best = candidates.max_by_key(|&(likeness, position, _)| (likeness, position));
        if !matches!(best, Some((Likeness { roles: 1.., .. }, ..))) {
            refuse_misfit(above, rows, options, cells)?;
        }
        Ok(best.map(|(_, position, names)| {
            let below = above.get(position + 1);
            let units = below.and_then(|line| units_row(&line.text, names.len(), rows, cells));
            let each_unit = units.iter().flatten().map(String::as_str);
            let columns = names.iter().zip(each_unit.chain(iter::repeat("")));
            Self {
                position,
                has_units_row: units.is_some(),
                headings: columns
                    .map(|(name, unit)| Heading::new(name, unit))
                    .collect(),
            }
        }))
    }
}

/// Whether these cells are names, among them one of a time and one of gravity.
pub(in crate::io) fn names_time_and_gravity(names: &[String], options: &RecordOptions) -> bool {
    let likeness = likeness(names, true, options);
    are_names(names) && (likeness.roles == 2 || (likeness.names_time && likeness.has_unit))
}

fn likeness(names: &[String], is_content: bool, options: &RecordOptions) -> Likeness {
    let headings: Vec<_> = names.iter().map(|name| Heading::new(name, "")).collect();
    let is_time =
        |heading: &Heading| heading.names_time() || is_chosen(heading, &options.time_column);
    let is_gravity = |heading: &Heading| {
        is_chosen(heading, &options.gravity_column)
            || (heading.names_gravity() && !is_time(heading))
    };
    let any = |is_wanted: &dyn Fn(&Heading) -> bool| headings.iter().any(is_wanted);
    Likeness {
        names_time: any(&is_time),
        has_chosen_name: any(&|heading| is_chosen(heading, &options.gravity_column)),
        roles: usize::from(any(&is_time)) + usize::from(any(&is_gravity)),
        is_content,
        has_unit: any(&|heading| heading.unit != StatedUnit::Nothing),
    }
}

fn is_chosen(heading: &Heading, column: &Option<Column>) -> bool {
    matches!(column, Some(Column(ColumnKey::Name(name))) if heading.answers_to(name))
}

fn are_names(cells: &[String]) -> bool {
    let kinds = cells.iter().map(|cell| CellKind::of(cell));
    let values = kinds.clone().filter(|kind| kind.is_value()).count();
    kinds.filter(|&kind| kind == CellKind::Text).count() > values
}

/// The line's cells, one for each column, if they are names and their number fits the rows.
fn fitting_names(line: &str, rows: &Rows<'_>, cells: &mut Cells) -> Option<Vec<String>> {
    let comment = comment(line);
    let text = comment.unwrap_or(line);
    let (separator, width) = (rows.pattern.separator, rows.pattern.kinds.len());
    if is_filler(text) {
        return None;
    }
    if separator != Separator::Blanks {
        cells.split(text, separator).ok()?;
        let filled = cells.filled_len();
        let may_be_wider = rows.are_several && comment.is_none();
        let is_wide_enough = filled >= rows.filled_width || cells.len() == width;
        if is_wide_enough && (filled <= width || may_be_wider) {
            let mut names = cells.to_vec();
            names.truncate(filled.max(rows.filled_width));
            return are_names(&names).then_some(names);
        }
        // Programs that write the header as a comment often space it in their own way.
        comment?;
    }
    cells.split(text, Separator::Blanks).ok()?;
    let words = attach_brackets(cells);
    let phrases = text.split('\t').flat_map(|part| part.split("  "));
    let phrases = phrases.map(str::trim).filter(|phrase| !phrase.is_empty());
    let listed = comment.into_iter().flat_map(|text| text.split(','));
    let listed = listed.map(|name| name.trim().into()).collect();
    // Blanks split a stamp in two, under its one name.
    let is_stamp = |pair: &[CellKind]| pair == [CellKind::Date, CellKind::TimeOfDay];
    let stamp = rows.pattern.kinds.windows(2).position(is_stamp);
    let splits: [Vec<String>; 3] = [listed, phrases.map(String::from).collect(), words];
    splits.into_iter().find_map(|mut names| {
        if let Some(index) =
            stamp.filter(|_| separator == Separator::Blanks && names.len() + 1 == width)
        {
            // If the date has a name of its own, the spare cell is another, such as a station's
            // second word.
            let earlier = names.get(..index)?.last();
            if earlier.is_some_and(|name| name.eq_ignore_ascii_case("date")) {
                return None;
            }
            names.insert(index + 1, names.get(index)?.clone());
        }
        (names.len() == width && are_names(&names)).then_some(names)
    })
}

/// Joins `g`, `(nm` and `s-2)` into one name.
fn attach_brackets(words: &Cells) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    let mut is_open = false;
    for word in words.iter() {
        match names.last_mut() {
            Some(name) if is_open || word.starts_with(['(', '[']) => name.extend([" ", word]),
            _ => names.push(word.into()),
        }
        is_open = (is_open || word.contains(['(', '['])) && !word.contains([')', ']']);
    }
    names
}

/// The line's cells, if it gives the units of the columns above it.
fn units_row(
    line: &str,
    name_count: usize,
    rows: &Rows<'_>,
    cells: &mut Cells,
) -> Option<Vec<String>> {
    let comment = comment(line);
    cells
        .split(comment.unwrap_or(line), rows.pattern.separator)
        .ok()?;
    // Only a full row shows which unit is whose.
    if is_filler(line) || cells.len() != name_count.max(rows.pattern.kinds.len()) {
        return None;
    }
    let is_unit = |cell: &str| {
        let heading = Heading::new(cell, "");
        heading.unit != StatedUnit::Nothing
            || heading.zone.is_some()
            || heading.states_seconds()
            || PressureUnit::ending(&heading.words).is_some()
    };
    let kinds = Vec::from_iter(cells.iter().map(CellKind::of));
    let says_nothing = kinds.iter().all(|&kind| kind == CellKind::Missing);
    let has_values = kinds.iter().any(|kind| kind.is_value());
    (says_nothing || (!has_values && cells.iter().any(is_unit))).then(|| cells.to_vec())
}

/// A header with the wrong number of names means that cells are not where they seem to be, as
/// when a comma is both the separator and the decimal mark.
fn refuse_misfit(
    above: &[Line],
    rows: &Rows<'_>,
    options: &RecordOptions,
    cells: &mut Cells,
) -> Result<(), ReadError> {
    let Some(line) = above.iter().rfind(|line| is_content(&line.text)) else {
        return Ok(());
    };
    // Any title splits at blanks, so that split is believed only for want of column numbers.
    let is_numbered = matches!(options.gravity_column, Some(Column(ColumnKey::Index(_))));
    for separator in Separator::ALL {
        if (separator == Separator::Blanks && is_numbered)
            || cells.split(&line.text, separator).is_err()
        {
            continue;
        }
        let (names, width) = (cells.filled_len(), rows.filled_width);
        if names < 2 || !names_time_and_gravity(&cells.to_vec(), options) {
            continue;
        }
        let between = rows.pattern.separator;
        let advice = match between {
            Separator::Comma if names < width => "quote any number that has a comma in it",
            _ => "correct the header, or start it with # and give the columns by number",
        };
        return Err(refusal!(
            CellCount,
            "the header on line {} has {names} names between {separator}, but a row has {width} \
             cells between {between}; {advice}",
            line.number
        ));
    }
    Ok(())
}
