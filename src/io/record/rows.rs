//! Judging each line below the header: a row, an error, or something to pass over.

use super::cut::{LastCells, Verdict};
use super::layout::Layout;
use super::notice::{Notice, NoticeKind};
use super::row::Row;
use super::summary::Summary;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::options::RecordOptions;
use crate::io::table::header;
use crate::io::table::line_kind;
use crate::io::text::cells::Cells;
use crate::io::text::comment::{comment, is_filler};
use crate::io::text::lines::{Ending, Line};
use crate::io::text::number;
use crate::io::text::quote::Quoted;
use crate::io::words::Words;

/// A layout, with what the rows so far have shown.
#[derive(Debug)]
pub(super) struct RowParser {
    pub(super) layout: Layout,
    cells: Cells,
    previous: Option<Row>,
    previous_width: usize,
    last_cells: LastCells,
}

impl RowParser {
    pub(super) fn new(layout: Layout) -> Self {
        Self {
            previous_width: *layout.widths.start(),
            layout,
            cells: Cells::default(),
            previous: None,
            last_cells: LastCells::default(),
        }
    }

    /// Changes the layout, but still holds later rows to the time reached.
    pub(super) fn relearn(&mut self, layout: Layout) {
        *self = Self {
            previous: self.previous,
            ..Self::new(layout)
        };
    }

    /// `Ok(None)` for a line that is no row; if it is worth a notice, `summary` gets one.
    pub(super) fn parse(
        &mut self,
        line: &Line,
        options: &RecordOptions,
        summary: &mut Summary,
    ) -> Result<Option<Row>, ReadError> {
        if line.ending == Ending::Nuls {
            summary.add(Notice::ends_in_nuls(line));
            return Ok(None);
        }
        let mut notice = |kind, action| summary.add(Notice::quoting(kind, action, line));
        if is_filler(&line.text) {
            return Ok(None);
        }
        if let Some(comment) = comment(&line.text) {
            return self.check_comment(comment, line, options).map(|()| None);
        }
        let is_fatal = !options.live;
        self.cells
            .split(&line.text, self.layout.separator)
            .map_err(|e| e.at_line(line.number).fatal_if(is_fatal))?;
        let result = self.layout.read(&self.cells, line.number);

        if result.is_err() {
            if line_kind::is_totals(&self.cells) && !self.has_time() {
                notice(NoticeKind::SkippedLine, "skipped a row of totals");
                return Ok(None);
            }
            if self.is_header(&line.text) {
                notice(NoticeKind::SkippedLine, "skipped a repeated header");
                return Ok(None);
            }
            self.refuse_other_header(line, options)?;
        }
        if line.ending == Ending::EndOfInput {
            match self.judge_last_line(line, result.as_ref().err()) {
                Verdict::Cut => {
                    notice(
                        NoticeKind::CutLastLine,
                        "left out the last line, which is cut short",
                    );
                    return Ok(None);
                }
                Verdict::Doubtful => notice(
                    NoticeKind::DoubtfulLastLine,
                    "kept the last line, which may be cut short",
                ),
                Verdict::Whole => {}
            }
        }
        let row = result.and_then(|row| self.accept(row)).map_err(|error| {
            // A doubt about the zone or the date order is a doubt about every row.
            let is_general = matches!(
                error.setting(),
                Some(Setting::DateOrder | Setting::UtcOffset)
            );
            error.at_line(line.number).fatal_if(is_general)
        })?;
        Ok(Some(row))
    }

    fn has_time(&mut self) -> bool {
        self.layout.clock.read(&self.cells).is_ok()
    }

    fn accept(&mut self, row: Row) -> Result<Row, ReadError> {
        let time = row.reading().time();
        if let Some(previous) = self
            .previous
            .filter(|previous| time <= previous.reading().time())
        {
            let (earlier, line) = (previous.reading().time(), previous.line());
            let advice = if time == earlier {
                "remove repeated rows, or save the times in full"
            } else {
                "sort the rows by time"
            };
            return Err(refusal!(
                TimeNotAdvancing,
                "time must advance, but {time} follows {earlier} on line {line}; {advice}"
            )
            .at_cell(self.layout.clock.first_index()));
        }
        self.previous = Some(row);
        self.previous_width = self.cells.len();
        let last = self.cells.len().saturating_sub(1);
        if self.layout.uses(last) {
            self.last_cells
                .remember(self.cells.get(last), self.layout.gravity.numbers.mark);
        }
        Ok(row)
    }

    fn judge_last_line(&self, line: &Line, error: Option<&ReadError>) -> Verdict {
        let last = self.cells.len().saturating_sub(1);
        let is_used = self.layout.uses(last);
        // A column that only some rows fill, such as one of remarks, may rightly be absent.
        let lacks_cells = self.cells.len() < self.previous_width && (is_used || error.is_some());
        let is_in_quotes = line.text.matches('"').count() % 2 == 1;
        let is_unreadable = error
            .is_some_and(|error| error.column() == Some(last + 1) && error.setting().is_none());
        if lacks_cells || is_unreadable || (is_used && is_in_quotes) {
            Verdict::Cut
        } else if is_used && !(error.is_none() && self.ends_in_marker(last)) {
            self.last_cells
                .judge(self.cells.get(last), self.layout.gravity.numbers.mark)
        } else {
            Verdict::Whole
        }
    }

    /// Whether a cell is a word for a missing value. An empty cell or a `-` could begin a number.
    fn ends_in_marker(&self, last: usize) -> bool {
        let cell = self.cells.get(last);
        cell.len() > 1 && number::is_missing(cell)
    }

    fn is_header(&self, text: &str) -> bool {
        self.layout
            .header
            .as_ref()
            .is_some_and(|header| Words::new(header) == Words::new(text))
    }

    /// Where the header is a comment, so is the header of a second file joined to the first.
    fn check_comment(
        &mut self,
        text: &str,
        line: &Line,
        options: &RecordOptions,
    ) -> Result<(), ReadError> {
        let could_be_header = self.layout.header.as_deref().and_then(comment).is_some()
            && !self.is_header(text)
            && self.cells.split(text, self.layout.separator).is_ok()
            && self.layout.widths.contains(&self.cells.filled_len());
        if could_be_header {
            self.refuse_other_header(line, options)
        } else {
            Ok(())
        }
    }

    /// Below a different header, columns and units can no longer be trusted.
    fn refuse_other_header(&self, line: &Line, options: &RecordOptions) -> Result<(), ReadError> {
        let is_whole = line.ending == Ending::LineEnd;
        if self.layout.header.is_some()
            && is_whole
            && header::names_time_and_gravity(&self.cells.to_vec(), options)
        {
            let text = Quoted(&line.text);
            return Err(refusal!(
                Format,
                "{text} is a header unlike the first; split the file here"
            )
            .at_line(line.number));
        }
        Ok(())
    }
}
