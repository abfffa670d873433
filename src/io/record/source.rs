//! One input: surveying its first lines, and then reading its rows.

use alloc::collections::VecDeque;
use std::io::Read;

use super::context::Context;
use super::layout::Layout;
use super::notice::{Notice, NoticeKind};
use super::row::Row;
use super::rows::RowParser;
use super::summary::Summary;
use crate::io::error::{ReadError, ReadErrorKind, Setting, refusal};
use crate::io::format::known::{Format, refusal_by_name};
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::table::header;
use crate::io::table::line_kind::{Pattern, StationColumn};
use crate::io::table::survey::Table;
use crate::io::text::cells::{Cells, Separator, join_broken_cell};
use crate::io::text::comment::is_content;
use crate::io::text::encoding::Encoding;
use crate::io::text::lines::{Ending, Line, Lines};
use crate::io::text::quote::Quoted;
use crate::io::text::stamp::refusal_of_short_year;

/// The layout is learnt from the first lines of a file, up to whichever of these comes first.
const SURVEY_LINES: usize = 2000;
const SURVEY_BYTES: usize = 1 << 20;

#[derive(Debug)]
pub(super) struct Source<R> {
    pub(super) lines: Lines<R>,
    line: Line,
    pub(super) options: RecordOptions,
    /// `None` until live input has had a good row.
    pub(super) parser: Option<RowParser>,
    /// The lines held for the survey.
    head: Vec<Line>,
    head_bytes: usize,
    /// Where the header of live input has put the station.
    station: Option<StationColumn>,
    /// Scratch space for the survey.
    cells: Cells,
    queued_errors: VecDeque<ReadError>,
    was_refused: bool,
}

impl<R: Read> Source<R> {
    /// Surveys the first lines, unless the input is live.
    pub(super) fn new(
        input: R,
        options: &RecordOptions,
        summary: &mut Summary,
    ) -> Result<Self, ReadError> {
        let mut source = Self {
            lines: Lines::new(input),
            line: Line::default(),
            options: options.clone(),
            parser: None,
            head: Vec::new(),
            head_bytes: 0,
            station: None,
            cells: Cells::default(),
            queued_errors: VecDeque::new(),
            was_refused: false,
        };
        if !options.live {
            while source.head_has_room() && source.read_line(summary)? {
                source.hold_line();
            }
            source.survey(summary)?;
        }
        Ok(source)
    }

    #[inline]
    fn read_line(&mut self, summary: &mut Summary) -> Result<bool, ReadError> {
        let is_live = self.options.live;
        let has_line = self.lines.read(&mut self.line).map_err(|error| {
            let can_go_on = is_live && error.kind() == ReadErrorKind::Limit;
            error.fatal_if(!can_go_on)
        })?;
        if has_line && !is_live && !self.line.is_plain {
            join_broken_cell(&mut self.line, &mut self.lines)?;
        }
        if self.lines.encoding != Encoding::Utf8 {
            summary.encoding = self.lines.encoding;
        }
        Ok(has_line)
    }

    fn head_has_room(&self) -> bool {
        self.head.len() < SURVEY_LINES && self.head_bytes < SURVEY_BYTES
    }

    fn hold_line(&mut self) {
        self.head_bytes += self.line.text.len();
        self.head.push(self.line.clone());
    }

    /// Learns the layout from the lines held, and puts them back. Live input may show by then
    /// that it is still in its header.
    fn survey(&mut self, summary: &mut Summary) -> Result<(), ReadError> {
        let (is_live, format) = (self.options.live, Format::of(&self.head));
        let preamble = format.preamble(&self.head)?;
        let is_all_header = preamble.length == self.head.len() && preamble.titles.is_empty();
        if is_live && is_all_header && self.head_has_room() {
            return Ok(());
        }
        let by_name = |error: ReadError| explained(error, &self.head);
        let mut table = Table::find(&self.head, &preamble, &self.options, &mut self.cells)
            .map_err(|error| by_name(error.fatal_if(!is_live)))?;
        let roles = preamble
            .format
            .roles(&mut table.headings, self.options.unit.is_some());
        let judged = |error: ReadError| {
            let is_fatal = !is_live || is_beyond_later_rows(&error, &table);
            by_name(error.fatal_if(is_fatal))
        };
        let mut context = Context {
            table: &table,
            roles: &roles,
            declared: &preamble.format.declared,
            options: &self.options,
            notices: Vec::new(),
            descriptions: Vec::new(),
        };
        let rows = &self.head[table.above.len()..];
        let mut layout = Layout::new(&mut context, rows, &mut summary.totals).map_err(judged)?;
        if is_live {
            // Only a row that reads well may set the layout for all that follow.
            self.cells.split(&self.line.text, layout.separator)?;
            self.cells.missing = preamble.format.declared.missing;
            layout
                .read(&self.cells, &mut { Row::BLANK })
                .map_err(judged)?;
        }

        let skipped = |action, line| Notice::quoting(NoticeKind::SkippedLine, action, line);
        for &title in &table.titles {
            if is_live {
                self.queued_errors.push_back(not_a_row(title));
            } else {
                summary.add(skipped("skipped a title", title));
            }
        }
        let units = table
            .units_row
            .map(|line| skipped("took as the columns' units", line));
        for notice in units.into_iter().chain(context.notices.drain(..)) {
            summary.add(notice);
        }
        summary.choices = layout.choices(context);
        let first_line = rows.first().map_or(u64::MAX, |line| line.number);
        self.parser = Some(RowParser::new(layout, format, first_line, &self.options));
        self.lines
            .put_back(core::mem::take(&mut self.head).into_iter());
        Ok(())
    }

    /// Takes in a line of live input that comes before the first good row.
    fn learn_from_line(&mut self, summary: &mut Summary) -> Result<(), ReadError> {
        self.station = StationColumn::named_in(&self.line.text, &mut self.cells).or(self.station);
        if self.line.ending == Ending::Nuls {
            summary.add(Notice::ends_in_nuls(&self.line));
        } else if Pattern::of(&self.line.text, self.station, &mut self.cells).is_some() {
            self.head.push(self.line.clone());
            if let Err(error) = self.survey(summary) {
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
    fn should_relearn(&self, summary: &Summary) -> bool {
        let has_header = self.parser.as_ref().is_some_and(|parser| {
            parser.layout.header.is_some() || !parser.layout.declared_headings.is_empty()
        });
        self.options.live && !has_header && summary.rows() == 1 && self.was_refused
    }

    /// Fills in `row`, or returns `false` at the end.
    #[inline]
    pub(super) fn next_row(
        &mut self,
        summary: &mut Summary,
        row: &mut Row,
    ) -> Result<bool, ReadError> {
        let outcome = self.read_row(summary, row);
        self.was_refused = outcome.is_err();
        outcome
    }

    #[inline]
    fn read_row(&mut self, summary: &mut Summary, row: &mut Row) -> Result<bool, ReadError> {
        let mut has_relearnt = false;
        loop {
            if let Some(error) = self.queued_errors.pop_front() {
                return Err(error);
            }
            if !self.read_line(summary)? {
                self.refuse_held_lines();
                return self.queued_errors.pop_front().map_or(Ok(false), Err);
            }
            let Some(parser) = &mut self.parser else {
                self.learn_from_line(summary)?;
                continue;
            };
            match parser.parse(&self.line, &self.options, summary, row) {
                Ok(false) => {}
                Err(error)
                    if error.kind() == ReadErrorKind::CellCount
                        && !has_relearnt
                        && self.should_relearn(summary) =>
                {
                    has_relearnt = true;
                    self.head.push(self.line.clone());
                    if self.survey(summary).is_err() {
                        self.head.clear();
                        return Err(error);
                    }
                }
                result => return result,
            }
        }
    }
}

/// Whether an error lies in the header or the options, so that no later row can mend it.
fn is_beyond_later_rows(error: &ReadError, table: &Table<'_>) -> bool {
    match error.kind() {
        ReadErrorKind::Unit | ReadErrorKind::Zone | ReadErrorKind::Duration => true,
        ReadErrorKind::Column => !table.headings.is_empty(),
        _ => error.setting() == Some(Setting::DateOrder),
    }
}

/// A more telling cause, if there is one, for the lines of `head` showing no table with times.
fn explained(error: ReadError, head: &[Line]) -> ReadError {
    let short_year = || {
        let line = head.iter().rfind(|line| is_content(&line.text))?;
        let is_about_time = matches!(
            error.kind(),
            ReadErrorKind::Format | ReadErrorKind::Time | ReadErrorKind::CellCount
        );
        let cause = refusal_of_short_year(&line.text).filter(|_| is_about_time)?;
        Some(cause.at_line(line.number).fatal_if(error.is_fatal()))
    };
    refusal_by_name(head).or_else(short_year).unwrap_or(error)
}

fn not_a_row(line: &Line) -> ReadError {
    refusal_of_short_year(&line.text)
        .unwrap_or_else(|| refusal!(Format, "{} is not a row of readings", Quoted(&line.text)))
        .at_line(line.number)
        .fatal_if(false)
}
