//! Judging each line below the header: a row, an error, or something to pass over.

use super::clock::Zone;
use super::cut::{LastCells, Verdict};
use super::layout::Layout;
use super::notice::{Notice, NoticeKind};
use super::row::Row;
use super::summary::Summary;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::Taken;
use crate::io::format::known::Format;
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::table::header;
use crate::io::table::line_kind;
use crate::io::text::cells::Cells;
use crate::io::text::comment::{comment, is_content};
use crate::io::text::lines::{Ending, Line};
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::quote::Quoted;
use crate::io::words::Words;
use crate::units::Reading;

/// A time and a reading take fewer bytes than this, even with every digit that they can hold.
const MAX_SIMPLE_BYTES: usize = 64;

/// A layout, with what the rows so far have shown.
#[derive(Debug)]
pub(super) struct RowParser {
    pub(super) layout: Layout,
    format: Format,
    /// The lines before this one were surveyed, and are only the format's to see again.
    first_line: u64,
    /// The line of the last header line, until a row has been read by it.
    new_header: Option<u64>,
    cells: Cells,
    previous_width: usize,
    /// Whether the last cell of a row that wide is read.
    is_last_used: bool,
    last_cells: LastCells,
    mark: DecimalMark,
    /// Whether [`Self::parse_simple`] may be tried.
    pub(super) is_simple: bool,
}

impl RowParser {
    /// `format` is yet to take the file's first line.
    pub(super) fn new(
        layout: Layout,
        format: Format,
        first_line: u64,
        options: &RecordOptions,
    ) -> Self {
        let previous_width = *layout.widths.start();
        Self {
            previous_width,
            mark: layout.decimal_mark(),
            is_simple: layout.is_simple()
                && format.is_plain_table()
                && options.station.is_none()
                && !options.live,
            is_last_used: layout.uses(previous_width.saturating_sub(1)),
            layout,
            format,
            first_line,
            new_header: None,
            cells: Cells::default(),
            last_cells: LastCells::default(),
        }
    }

    /// The reading on the line that `bytes` start with, and that line's length with its end, if it
    /// is whole and holds just two plain numbers. [`Self::parse`] would give the same.
    #[inline]
    pub(super) fn parse_simple(&mut self, bytes: &[u8]) -> Option<(Reading, usize)> {
        let bytes = bytes.get(..MAX_SIMPLE_BYTES)?;
        let (reading, last) = self.layout.read_simple(bytes)?;
        let line_end = match bytes[last.end..] {
            [b'\n', ..] => 1,
            [b'\r', b'\n', ..] => 2,
            _ => return None,
        };
        let length = last.end + line_end;
        self.last_cells.remember(&bytes[last], self.mark);
        Some((reading, length))
    }

    /// Whether the line is a row, which is then in `row`. If it is worth a notice, `summary` gets one.
    #[inline]
    pub(super) fn parse(
        &mut self,
        line: &Line,
        options: &RecordOptions,
        summary: &mut Summary,
        row: &mut Row,
    ) -> Result<bool, ReadError> {
        let skipped = |action| Notice::quoting(NoticeKind::SkippedLine, action, line);
        let starts_with_digit = line.text.as_bytes().first().is_some_and(u8::is_ascii_digit);
        match self.format.take(line)? {
            Taken::StruckOut => summary.add(skipped("skipped a row that is struck out")),
            Taken::Corrector => summary.add(skipped("did not apply a corrector of TSoft's")),
            Taken::Header => self.new_header = Some(line.number),
            Taken::Fact(name, value) => {
                summary.declare(name, value, line.number);
                self.new_header = Some(line.number);
            }
            Taken::No if line.number < self.first_line => {}
            Taken::No if line.ending == Ending::Nuls => summary.add(Notice::ends_in_nuls(line)),
            Taken::No if starts_with_digit || is_content(&line.text) => {
                return self.parse_row(line, options, summary, row);
            }
            Taken::No => self.check_comment(line, options)?,
        }
        Ok(false)
    }

    /// Holds the rows to come to what the format's header now says.
    fn follow_header(&mut self, options: &RecordOptions) -> Result<(), ReadError> {
        let declared = &self.format.declared;
        if declared.headings != self.layout.declared_headings {
            let cause = "the header declares columns unlike the first; split the file here";
            return Err(refusal!(Format, "{cause}"));
        }
        self.cells.missing = declared.missing;
        if let Some(offset) = declared.offset {
            self.layout.clock.zone = Zone::declared(offset, options.utc_offset)?;
        }
        Ok(())
    }

    #[inline]
    fn parse_row(
        &mut self,
        line: &Line,
        options: &RecordOptions,
        summary: &mut Summary,
        row: &mut Row,
    ) -> Result<bool, ReadError> {
        if let Some(number) = self.new_header.take() {
            self.follow_header(options).map_err(|e| e.at_line(number))?;
        }
        let split = self
            .cells
            .split_line(&line.text, line.is_plain, self.layout.separator);
        split.map_err(|e| e.at_line(line.number).fatal_if(!options.live))?;
        let result = self.layout.read(&self.cells, row);
        row.line = line.number;
        if (result.is_err() || line.ending == Ending::EndOfInput)
            && let Some((kind, action)) = self.diagnose(line, result.as_ref().err(), options)?
        {
            summary.add(Notice::quoting(kind, action, line));
            if kind != NoticeKind::DoubtfulLastLine {
                return Ok(false);
            }
        }
        if result.is_ok() {
            self.remember_shape();
        }
        // A row that cannot be read names no new station, but is no loss if it is another's.
        let wanted = options.station.as_deref();
        let has_place =
            result.is_ok() || (wanted.is_some() && self.layout.widths.contains(&self.cells.len()));
        if has_place && let Some(place) = self.format.place(&self.cells, self.layout.station_column)
        {
            let (is_admitted, doubt) = summary.stations.admit(place, wanted, line.number);
            doubt.into_iter().for_each(|notice| summary.add(notice));
            if options.live && summary.stations.is_ambiguous {
                summary.stations.check(wanted)?;
            }
            if !is_admitted {
                return Ok(false);
            }
        } else if has_place && wanted.is_some() {
            return summary.stations.check(wanted).map(|()| false);
        }
        result.map_err(|error| at_row(error, line))?;
        let time = row.reading.time();
        summary.first_time.get_or_insert(time);
        summary.last_time = summary.last_time.max(Some(time));
        if !options.admits(time) {
            summary.rows_left_out += 1;
            return Ok(false);
        }
        if !self.layout.effects.is_empty() {
            let (effects, declared) = (&self.layout.effects, &self.format.declared);
            let outcome = effects.apply(row, &self.cells, declared, summary);
            outcome.map_err(|error| at_row(error, line))?;
        }
        Ok(true)
    }

    /// What to say of a line that gave an `error` or has no end, if it may be no whole row.
    #[cold]
    fn diagnose(
        &mut self,
        line: &Line,
        error: Option<&ReadError>,
        options: &RecordOptions,
    ) -> Result<Option<(NoticeKind, &'static str)>, ReadError> {
        use NoticeKind::{CutLastLine, DoubtfulLastLine, SkippedLine};
        if error.is_some() {
            if line_kind::is_totals(&self.cells) && self.layout.clock.read(&self.cells).is_err() {
                return Ok(Some((SkippedLine, "skipped a row of totals")));
            } else if self.is_header(&line.text) {
                return Ok(Some((SkippedLine, "skipped a repeated header")));
            }
            self.refuse_other_header(line, options)?;
        }
        Ok(match self.judge_last_line(line, error) {
            Verdict::Cut => Some((CutLastLine, "left out the last line, which is cut short")),
            Verdict::Doubtful => Some((
                DoubtfulLastLine,
                "kept the last line, which may be cut short",
            )),
            Verdict::Whole => None,
        })
    }

    #[inline]
    fn remember_shape(&mut self) {
        let last = self.cells.len().saturating_sub(1);
        if self.previous_width != self.cells.len() {
            (self.previous_width, self.is_last_used) = (self.cells.len(), self.layout.uses(last));
        }
        if self.is_last_used {
            self.last_cells
                .remember(self.cells.get(last).as_bytes(), self.mark);
        }
    }

    fn judge_last_line(&self, line: &Line, error: Option<&ReadError>) -> Verdict {
        let last = self.cells.len().saturating_sub(1);
        let is_used = self.layout.uses(last);
        // A column that only some rows fill, such as one of remarks, may rightly be absent.
        let lacks_cells = self.cells.len() < self.previous_width && (is_used || error.is_some());
        let is_in_quotes = line.text.matches('"').count() % 2 == 1;
        let is_unreadable = error
            .is_some_and(|error| error.column() == Some(last + 1) && error.setting().is_none());
        // An empty cell or a `-` could begin a number, but a word for a missing value could not.
        let cell = self.cells.get(last);
        let is_marker = error.is_none() && cell.len() > 1 && number::is_missing(cell);
        if line.ending != Ending::EndOfInput {
            Verdict::Whole
        } else if lacks_cells || is_unreadable || (is_used && is_in_quotes) {
            Verdict::Cut
        } else if is_used && !is_marker {
            self.last_cells.judge(cell, self.mark)
        } else {
            Verdict::Whole
        }
    }

    fn is_header(&self, text: &str) -> bool {
        self.layout.header.as_deref().map(Words::new) == Some(Words::new(text))
    }

    /// Where the header is a comment, so is the header of a second file joined to the first.
    fn check_comment(&mut self, line: &Line, options: &RecordOptions) -> Result<(), ReadError> {
        if let Some(text) = comment(&line.text)
            && self.layout.header.as_deref().and_then(comment).is_some()
            && !self.is_header(text)
            && self.cells.split(text, self.layout.separator).is_ok()
            && self.layout.widths.contains(&self.cells.filled_len())
        {
            self.refuse_other_header(line, options)?;
        }
        Ok(())
    }

    /// Below a different header, columns and units can no longer be trusted.
    fn refuse_other_header(&self, line: &Line, options: &RecordOptions) -> Result<(), ReadError> {
        let is_whole = line.ending == Ending::LineEnd;
        if self.layout.header.is_some()
            && is_whole
            && header::names_time_and_gravity(&self.cells.to_vec(), options)
        {
            let text = Quoted(&line.text);
            let cause = format!("{text} is a header unlike the first; split the file here");
            return Err(refusal!(Format, "{cause}").at_line(line.number));
        }
        Ok(())
    }
}

/// A doubt about the zone, the date order or the meter's corrections is a doubt about every row.
fn at_row(error: ReadError, line: &Line) -> ReadError {
    let is_general = matches!(
        error.setting(),
        Some(Setting::DateOrder | Setting::UtcOffset | Setting::FileEffects)
    );
    error.at_line(line.number).fatal_if(is_general)
}
