//! Finding the table in a file's first lines.

use alloc::collections::BTreeMap;
use core::ops::RangeInclusive;

use super::header::{Header, Rows};
use super::line_kind::{CellKind, Pattern, StationColumn};
use crate::io::column::{Column, ColumnKey};
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::known::Preamble;
use crate::io::heading::Heading;
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::comment::is_content;
use crate::io::text::lines::{Ending, Line};
use crate::io::text::quote::{Quoted, listed};

#[derive(Debug)]
pub(in crate::io) struct Table<'a> {
    /// The lines before the rows: titles, comments, the header and its units.
    pub(in crate::io) above: &'a [Line],
    /// Those of them that are no header, units, comment or filler.
    pub(in crate::io) titles: Vec<&'a Line>,
    /// `None` if there is none, or if the format names the columns.
    pub(in crate::io) header: Option<&'a Line>,
    pub(in crate::io) units_row: Option<&'a Line>,
    /// Empty if the columns have no names.
    pub(in crate::io) headings: Vec<Heading>,
    pub(in crate::io) pattern: Pattern,
    /// How many cells a row may have, not counting empty ones beyond the upper end.
    pub(in crate::io) widths: RangeInclusive<usize>,
    /// The cells of the surveyed rows that fit the pattern; never empty.
    pub(in crate::io) samples: Vec<Cells>,
}

impl<'a> Table<'a> {
    pub(in crate::io) fn find(
        all_lines: &'a [Line],
        preamble: &Preamble<'a>,
        options: &RecordOptions,
        cells: &mut Cells,
    ) -> Result<Self, ReadError> {
        let declared = &preamble.format.declared.headings;
        let skipped = if declared.is_empty() {
            0
        } else {
            preamble.length
        };
        let lines = &all_lines[skipped..];
        let mut station = None;
        let mut patterns: Vec<_> = lines
            .iter()
            .map(|line| {
                station = StationColumn::named_in(&line.text, cells).or(station);
                Pattern::of(&line.text, station, cells)
            })
            .collect();
        // A last line that may be cut is evidence only if there is no other.
        if let [others @ .., last] = patterns.as_mut_slice()
            && lines[others.len()].ending != Ending::LineEnd
            && others
                .iter()
                .flatten()
                .any(|other| last.as_ref().is_some_and(|l| other.kinds[0] == l.kinds[0]))
        {
            *last = None;
        }
        let pattern =
            commonest(&patterns).ok_or_else(|| no_rows(lines, declared.is_empty(), cells))?;

        let (mut first_row, mut filled_width, mut samples) = (lines.len(), 0, Vec::new());
        for (position, (line, own)) in lines.iter().zip(&patterns).enumerate() {
            if own.as_ref().is_some_and(|own| pattern.admits(own)) {
                cells.split(&line.text, pattern.separator)?;
                first_row = first_row.min(position);
                if own.as_ref() == Some(&pattern) {
                    filled_width = filled_width.max(cells.filled_len());
                }
                samples.push(cells.clone());
            }
        }
        let width = pattern.kinds.len();
        let mut table = Self {
            above: &all_lines[..skipped],
            titles: preamble.titles.clone(),
            header: None,
            units_row: None,
            headings: declared.clone(),
            widths: declared.len()..=declared.len(),
            pattern,
            samples,
        };
        if declared.is_empty() {
            table.find_header(&lines[..first_row], filled_width, options, cells)?;
        } else if !(filled_width..=width).contains(&declared.len()) {
            let (count, names) = (declared.len(), table.names());
            let cause =
                format!("rows have {width} cells, but the header declares {count}, with {names}");
            return Err(refusal!(CellCount, "{cause}").at_line(lines[first_row].number));
        }
        Ok(table)
    }

    fn find_header(
        &mut self,
        lines: &'a [Line],
        filled_width: usize,
        options: &RecordOptions,
        cells: &mut Cells,
    ) -> Result<(), ReadError> {
        let rows = Rows {
            pattern: &self.pattern,
            filled_width,
            are_several: self.samples.len() > 1,
        };
        let width = self.pattern.kinds.len();
        let titles = if let Some(header) = Header::find(lines, &rows, options, cells)? {
            self.above = &lines[..=header.position + usize::from(header.has_units_row)];
            self.header = Some(&lines[header.position]);
            self.units_row = self.above.last().filter(|_| header.has_units_row);
            self.widths = header.headings.len().min(width)..=header.headings.len();
            self.headings = header.headings;
            &lines[..header.position]
        } else {
            self.above = &lines[..start_of_rows(lines, &self.pattern, cells)];
            self.widths = filled_width..=width;
            self.above
        };
        self.titles = titles
            .iter()
            .filter(|line| is_content(&line.text))
            .collect();
        Ok(())
    }

    pub(in crate::io) fn width(&self) -> usize {
        *self.widths.end()
    }

    pub(in crate::io) fn kind(&self, index: usize) -> CellKind {
        self.pattern
            .kinds
            .get(index)
            .copied()
            .unwrap_or(CellKind::Missing)
    }

    /// The cells of one column that are not empty, in the order of the rows.
    pub(in crate::io) fn column(&self, index: usize) -> impl Iterator<Item = &str> + Clone {
        self.samples
            .iter()
            .map(move |row| row.get(index))
            .filter(|cell| !cell.is_empty())
    }

    /// A column's middle cell: damage gathers at the ends of a record.
    pub(in crate::io) fn typical(&self, index: usize) -> &str {
        self.column(index)
            .nth(self.column(index).count() / 2)
            .unwrap_or_default()
    }

    /// A column as messages name it: `column 2 ("g")`.
    pub(in crate::io) fn label(&self, index: usize) -> String {
        match self.headings.get(index) {
            Some(heading) => format!("column {} ({})", index + 1, Quoted(&heading.name)),
            None => format!("column {}", index + 1),
        }
    }

    /// The indices of the columns whose heading is wanted.
    pub(in crate::io) fn columns_named(&self, is_wanted: impl Fn(&Heading) -> bool) -> Vec<usize> {
        let columns = 0..self.headings.len();
        columns.filter(|&i| is_wanted(&self.headings[i])).collect()
    }

    /// Whether any column could be meant by `column`.
    pub(in crate::io) fn has(&self, column: &Column) -> bool {
        match &column.0 {
            ColumnKey::Index(index) => *index < self.width(),
            ColumnKey::Name(name) => self.headings.iter().any(|heading| heading.answers_to(name)),
        }
    }

    /// The index of a column that the caller chose with `setting`.
    pub(in crate::io) fn locate(
        &self,
        column: &Column,
        setting: Setting,
    ) -> Result<usize, ReadError> {
        let (width, headings) = (self.width(), &self.headings);
        let cause = match &column.0 {
            ColumnKey::Index(index) if *index < width => return Ok(*index),
            ColumnKey::Index(_) => {
                format!("there is no column {column}, as rows have {width}; choose another")
            }
            ColumnKey::Name(name) => {
                let mut found = self.columns_named(|heading| heading.name == *name);
                if found.is_empty() {
                    found = self.columns_named(|heading| heading.answers_to(name));
                }
                // The second half of a stamp can carry the name of the first.
                let is_second_half = |i| i > 0 && self.kind(i) == CellKind::TimeOfDay;
                found.retain(|&i| !(is_second_half(i) && headings[i - 1] == headings[i]));
                let (name, advice) = (Quoted(name), "give the column's number");
                match found[..] {
                    [index] => return Ok(index),
                    [] if headings.is_empty() => {
                        format!("no header names a column {name}; {advice}")
                    }
                    [] => format!("no column is named {name}; choose one of {}", self.names()),
                    _ => format!("{name} could be {}; {advice}", self.labels(&found)),
                }
            }
        };
        Err(refusal!(Column, "{cause}").mended_by(setting))
    }

    /// Where there are channels, the six columns of the time would only crowd them out.
    pub(in crate::io) fn names(&self) -> String {
        let first_channel = self.headings.iter().position(|h| h.channel_unit.is_some());
        let headings = &self.headings[first_channel.unwrap_or(0)..];
        listed(headings.iter().map(|heading| Quoted(&heading.name)))
    }

    pub(in crate::io) fn labels(&self, indices: &[usize]) -> String {
        listed(indices.iter().map(|&index| self.label(index)))
    }
}

/// Of patterns that are equally common, the one with most values, and then the one met last.
fn commonest(patterns: &[Option<Pattern>]) -> Option<Pattern> {
    let mut counts = BTreeMap::new();
    let ranked = patterns.iter().flatten().map(|pattern| {
        let count = counts.entry(pattern).or_insert(0);
        *count += 1;
        (*count, pattern)
    });
    let best = ranked.max_by_key(|&(count, pattern)| (count, pattern.value_count()));
    best.map(|(_, pattern)| pattern.clone())
}

/// Without a header, a line that starts like a row is one, however damaged: it is no title.
fn start_of_rows(above: &[Line], pattern: &Pattern, cells: &mut Cells) -> usize {
    let starts_like_row = |line: &Line| {
        let is_split = cells.split(&line.text, pattern.separator).is_ok();
        let kind = CellKind::of(cells.get(0));
        is_split && cells.len() > 1 && kind.is_value() && kind == pattern.kinds[0]
    };
    above
        .iter()
        .position(starts_like_row)
        .unwrap_or(above.len())
}

/// Why `lines` hold no table.
fn no_rows(lines: &[Line], may_have_header: bool, cells: &mut Cells) -> ReadError {
    let mut content = lines.iter().filter(|line| is_content(&line.text));
    for line in content.clone() {
        if let Some(error) = Separator::ALL
            .into_iter()
            .find_map(|s| cells.split(&line.text, s).err())
        {
            return error.at_line(line.number);
        }
    }
    let is_empty = content.clone().count() <= usize::from(may_have_header);
    let error = match content.next_back() {
        None => refusal!(Format, "the file has no rows"),
        Some(line) => refusal!(
            Format,
            "the file has no rows: up to line {} ({}), none holds both a reading and a time \
             such as 1601510400 or 2020-10-01 04:00:00",
            line.number,
            Quoted(&line.text)
        ),
    };
    error.of_empty_file(is_empty)
}
