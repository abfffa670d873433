//! The stream of rows.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::iter::FusedIterator;
use std::io::Read;

use super::layout::Layout;
use super::notice::{Notice, NoticeKind};
use super::row::Row;
use super::rows::RowParser;
use super::summary::Summary;
use crate::io::error::{ReadError, ReadErrorKind, Setting, refusal};
use crate::io::options::RecordOptions;
use crate::io::table::header;
use crate::io::table::line_kind::Pattern;
use crate::io::table::survey::Table;
use crate::io::text::cells::{Cells, Separator, join_broken_cell};
use crate::io::text::comment::is_content;
use crate::io::text::lines::{Ending, Line, Lines};
use crate::io::text::quote::Quoted;

/// The layout is learnt from the first lines of a file, up to whichever of these comes first.
const SURVEY_LINES: usize = 2000;
const SURVEY_BYTES: usize = 1 << 20;

/// Reads a gravimeter's record row by row, in constant memory.
///
/// It finds the encoding, separator, header, columns, unit and form of time by itself. The rows
/// it yields advance in time. After an error that [is not fatal](ReadError::is_fatal) it goes on
/// with the next row; after a fatal one it ends. It buffers its input.
///
/// ```
/// use atomgrav::io::{RecordOptions, RecordReader};
///
/// let file = "Station A\n\
///             Time (UTC);g [nm/s²]\n\
///             2020-10-01 00:00:00;9788000125,0\n\
///             2020-10-01 00:00:06;NaN\n";
/// let mut reader = RecordReader::new(file.as_bytes(), &RecordOptions::new())?;
/// let rows = reader.by_ref().collect::<Result<Vec<_>, _>>()?;
///
/// assert_eq!(rows[0].reading().gravity().unwrap().microgal(), 978_800_012.5);
/// assert_eq!(reader.summary().missing_readings(), 1);
/// eprintln!("{}", reader.summary());
/// # Ok::<(), atomgrav::io::ReadError>(())
/// ```
#[derive(Debug)]
pub struct RecordReader<R> {
    lines: Lines<R>,
    line: Line,
    options: RecordOptions,
    /// `None` until live input has had a good row.
    parser: Option<RowParser>,
    /// The lines held for the survey.
    head: Vec<Line>,
    head_bytes: usize,
    /// Scratch space for the survey.
    cells: Cells,
    queued_errors: VecDeque<ReadError>,
    summary: Summary,
    was_refused: bool,
    has_ended: bool,
}

impl<R: Read> RecordReader<R> {
    /// Reads the start of `input` to learn its layout. With [`live`](RecordOptions::live) it
    /// reads nothing yet, and what would be an error here comes from the iterator.
    ///
    /// # Errors
    /// If the input fails or has no rows, or if its columns, unit, zone or date order are unknown,
    /// ambiguous or at odds with `options`.
    pub fn new(input: R, options: &RecordOptions) -> Result<Self, ReadError> {
        let mut reader = Self {
            lines: Lines::new(input),
            line: Line::default(),
            options: options.clone(),
            parser: None,
            head: Vec::new(),
            head_bytes: 0,
            cells: Cells::default(),
            queued_errors: VecDeque::new(),
            summary: Summary::default(),
            was_refused: false,
            has_ended: false,
        };
        if !options.live {
            while reader.head_has_room() && reader.read_line()? {
                reader.hold_line();
            }
            reader.survey()?;
        }
        Ok(reader)
    }

    /// What has been chosen, assumed, counted and noticed so far.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    fn read_line(&mut self) -> Result<bool, ReadError> {
        let is_live = self.options.live;
        let has_line = self.lines.read(&mut self.line).map_err(|error| {
            let can_go_on = is_live && error.kind() == ReadErrorKind::Limit;
            error.fatal_if(!can_go_on)
        })?;
        if has_line && !is_live {
            join_broken_cell(&mut self.line, &mut self.lines)?;
        }
        self.summary.encoding = self.lines.encoding();
        Ok(has_line)
    }

    fn head_has_room(&self) -> bool {
        self.head.len() < SURVEY_LINES && self.head_bytes < SURVEY_BYTES
    }

    fn hold_line(&mut self) {
        self.head_bytes += self.line.text.len();
        self.head.push(self.line.clone());
    }

    /// Learns the layout from the lines held, and puts back those that are rows.
    fn survey(&mut self) -> Result<(), ReadError> {
        let is_live = self.options.live;
        let table = Table::find(&self.head, &self.options, &mut self.cells)
            .map_err(|e| e.fatal_if(!is_live))?;
        let mut notices = Vec::new();
        let mut layout = Layout::new(&table, &self.options, &mut notices).map_err(|error| {
            let is_fatal = !is_live || is_beyond_later_rows(&error, &table);
            error.fatal_if(is_fatal)
        })?;
        if is_live {
            // Only a row that reads well may set the layout for all that follow.
            self.cells.split(&self.line.text, layout.separator)?;
            layout
                .read(&self.cells, self.line.number)
                .map_err(|error| {
                    let is_fatal = is_beyond_later_rows(&error, &table);
                    error.fatal_if(is_fatal)
                })?;
        }

        if is_live {
            self.queued_errors.extend(table.titles().map(not_a_row));
        } else {
            let skipped = table
                .titles()
                .map(|title| Notice::quoting(NoticeKind::SkippedLine, "skipped a title", title));
            skipped.for_each(|notice| self.summary.add(notice));
        }
        let units = table.units_row().map(|line| {
            Notice::quoting(NoticeKind::SkippedLine, "took as the columns' units", line)
        });
        for notice in units.into_iter().chain(notices) {
            self.summary.add(notice);
        }
        self.summary.choices = Some(layout.choices(&table));
        match &mut self.parser {
            Some(parser) => parser.relearn(layout),
            None => self.parser = Some(RowParser::new(layout)),
        }
        let start = table.above.len();
        self.lines
            .put_back(core::mem::take(&mut self.head).into_iter().skip(start));
        Ok(())
    }

    /// Takes in a line of live input that comes before the first good row.
    fn learn_from_line(&mut self) -> Result<(), ReadError> {
        if self.line.ending == Ending::Nuls {
            self.summary.add(Notice::ends_in_nuls(&self.line));
        } else if Pattern::of(&self.line.text, &mut self.cells).is_some() {
            self.head.push(self.line.clone());
            if let Err(error) = self.survey() {
                self.head.pop();
                return Err(error.at_line(self.line.number));
            }
        } else if self.head_has_room() {
            self.hold_line();
        } else if is_content(&self.line.text) {
            return Err(not_a_row(&self.line));
        }
        Ok(())
    }

    /// Live input has ended without a good row, so whatever was held, bar a header, was noise.
    fn refuse_held_lines(&mut self) {
        for line in core::mem::take(&mut self.head) {
            let is_header = Separator::ALL.into_iter().any(|separator| {
                self.cells.split(&line.text, separator).is_ok()
                    && header::names_time_and_gravity(&self.cells.to_vec(), &self.options)
            });
            if is_content(&line.text) && !is_header {
                self.queued_errors.push_back(not_a_row(&line));
            }
        }
    }

    /// Live input without a header takes its layout from one row, which may have been damaged.
    /// If the next two lines disagree with that row, it was.
    fn should_relearn(&self) -> bool {
        let has_header = self
            .parser
            .as_ref()
            .is_some_and(|parser| parser.layout.header.is_some());
        self.options.live && !has_header && self.summary.rows() == 1 && self.was_refused
    }

    fn next_row(&mut self) -> Result<Option<Row>, ReadError> {
        let mut has_relearnt = false;
        loop {
            if let Some(error) = self.queued_errors.pop_front() {
                return Err(error);
            }
            if !self.read_line()? {
                self.refuse_held_lines();
                return self.queued_errors.pop_front().map_or(Ok(None), Err);
            }
            let Some(parser) = &mut self.parser else {
                self.learn_from_line()?;
                continue;
            };
            match parser.parse(&self.line, &self.options, &mut self.summary) {
                Ok(None) => {}
                Err(error)
                    if error.kind() == ReadErrorKind::CellCount
                        && !has_relearnt
                        && self.should_relearn() =>
                {
                    has_relearnt = true;
                    self.head.push(self.line.clone());
                    if self.survey().is_err() {
                        self.head.clear();
                        return Err(error);
                    }
                }
                result => return result,
            }
        }
    }
}

impl<R: Read> Iterator for RecordReader<R> {
    type Item = Result<Row, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let item = self.next_row().transpose();
        match &item {
            Some(Ok(row)) => self.summary.count_row(row),
            Some(Err(error)) if !error.is_fatal() => self.summary.count_refusal(),
            _ => self.has_ended = true,
        }
        self.was_refused = matches!(item, Some(Err(_)));
        item
    }
}

impl<R: Read> FusedIterator for RecordReader<R> {}

/// Whether an error lies in the header or the options, so that no later row can mend it.
fn is_beyond_later_rows(error: &ReadError, table: &Table<'_>) -> bool {
    match error.kind() {
        ReadErrorKind::Unit | ReadErrorKind::Zone => true,
        ReadErrorKind::Column => table.header.is_some(),
        _ => error.setting() == Some(Setting::DateOrder),
    }
}

fn not_a_row(line: &Line) -> ReadError {
    refusal!(Format, "{} is not a row of readings", Quoted(&line.text))
        .at_line(line.number)
        .fatal_if(false)
}
