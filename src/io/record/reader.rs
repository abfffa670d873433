//! The stream of rows.

use alloc::collections::VecDeque;
use core::iter::FusedIterator;
use std::io::Read;
use std::path::Path;

use super::notice::{Notice, NoticeKind};
use super::order::{LATER_ROWS, Order};
use super::row::Row;
use super::source::Source;
use super::summary::Summary;
use crate::io::error::{ReadError, ReadErrorKind};
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::units::{Reading, UtcTime};

/// Reads a gravimeter's record row by row, in constant memory.
///
/// It finds the encoding, separator, header, columns, unit and form of time by itself. It knows
/// the files of the AQG, CG-5, CG-6 and TSoft. The rows it yields advance in time, but for one
/// case of [live](RecordOptions::live) input.
///
/// After an error that [is not fatal](ReadError::is_fatal) it goes on
/// with the next row; after a fatal one it ends. It buffers its input.
///
/// A row that jumps ahead, by over an hour or three times the step before, is refused if the next
/// row or most of the next five carry on from before the jump.
///
/// A last line with no line end is left out if it ends in NULs or lacks cells, or if its last cell
/// is needed and is unreadable or has fewer digits than the cell above. Where earlier cells were as
/// short, it is kept with a notice. A cut in a file's only row cannot be seen.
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
    pub(super) source: Source<R>,
    /// What was read to vouch for an earlier row.
    ahead: VecDeque<Result<Option<Row>, ReadError>>,
    pub(super) order: Order,
    pub(super) summary: Summary,
    sequel: Option<Sequel>,
    has_ended: bool,
}

/// The input in which a record goes on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sequel {
    pub(super) start: Option<UtcTime>,
}

impl<R: Read> RecordReader<R> {
    /// Reads the start of `input` to learn its layout. With [`live`](RecordOptions::live) it
    /// reads nothing yet, and what would be an error here comes from the iterator.
    ///
    /// # Errors
    /// If the input fails or has no rows, or if its columns, unit, zone or date order are unknown,
    /// ambiguous or at odds with `options`.
    pub fn new(input: R, options: &RecordOptions) -> Result<Self, ReadError> {
        Self::of_part(input, options, None, None)
    }

    /// What has been chosen, assumed, counted and noticed so far.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// Reads the first part of a record. Errors and notices name `path`.
    pub(super) fn of_part(
        input: R,
        options: &RecordOptions,
        path: Option<&Path>,
        sequel: Option<Sequel>,
    ) -> Result<Self, ReadError> {
        let mut summary = Summary::default();
        (summary.file, summary.files) = (path.map(Into::into), 1);
        Ok(Self {
            source: Source::new(input, options, &mut summary).map_err(|e| e.in_file(path))?,
            ahead: VecDeque::new(),
            order: Order::default(),
            summary,
            sequel,
            has_ended: false,
        })
    }

    /// Goes on with the next part, which is held to the time, station and corrections so far.
    pub(super) fn continue_with(
        &mut self,
        input: R,
        path: &Path,
        sequel: Option<Sequel>,
    ) -> Result<(), ReadError> {
        self.summary.file = Some(path.into());
        self.summary.files += 1;
        let source = Source::new(input, &self.source.options, &mut self.summary);
        self.source = source.map_err(|error| error.in_file(Some(path)))?;
        (self.sequel, self.has_ended) = (sequel, false);
        Ok(())
    }

    /// The next item if it is a row, before it is held to the order of time.
    pub(super) fn peek(&mut self) -> Option<Row> {
        self.read_ahead(1);
        *self.ahead.front()?.as_ref().ok()?
    }

    /// Leaves out the row that [`Self::peek`] gave, which an earlier part has too.
    pub(super) fn drop_repeated(&mut self) {
        self.ahead.pop_front();
        self.summary.count_repeat();
    }

    /// Has `count` items in hand, unless the input ends or fails before.
    fn read_ahead(&mut self, count: usize) {
        let goes_on = |item: &Result<Option<Row>, ReadError>| match item {
            Ok(row) => row.is_some(),
            Err(error) => !error.is_fatal(),
        };
        while self.ahead.len() < count && self.ahead.back().is_none_or(goes_on) {
            let mut row = Row::BLANK;
            let has_row = self.source.next_row(&mut self.summary, &mut row);
            self.ahead.push_back(has_row.map(|has| has.then_some(row)));
        }
    }

    /// Has later rows vouch for one that jumps ahead. At the end of a part, the next one does.
    #[cold]
    fn check_jump(&mut self, row: &Row) -> Result<(), ReadError> {
        self.read_ahead(LATER_ROWS);
        let rows = self.ahead.iter().flatten().flatten();
        let mut later: Vec<_> = rows
            .map(|row| (row.reading.time(), Some(row.line)))
            .collect();
        if let (Some(Ok(None)), Some(Sequel { start: Some(start) })) =
            (self.ahead.back(), self.sequel)
        {
            later.resize(LATER_ROWS, (start, None));
        }
        self.order.check_jump(row, &later)
    }

    /// Whether the next rows may be read by [`Self::read_simple`].
    #[inline]
    pub(super) fn is_simple(&self) -> bool {
        let is_free = !self.has_ended && self.ahead.is_empty();
        is_free && self.source.parser.as_ref().is_some_and(|p| p.is_simple)
    }

    /// Adds the readings of the next rows, for as long as each is two plain numbers, is wanted, and
    /// follows the last by an ordinary step. Nothing else can be said of such rows, so they are read
    /// straight from the buffer, and no more input is waited for.
    pub(super) fn read_simple(&mut self, readings: &mut VecDeque<Reading>) {
        let Source {
            parser,
            lines,
            options,
            ..
        } = &mut self.source;
        let before = lines.count;
        while let Some(parser) = parser
            && let Some((reading, length)) = parser.parse_simple(lines.unread().as_bytes())
            && options.admits(reading.time())
            && self.order.accept_ordinary(reading.time(), lines.count + 1)
        {
            lines.skip(length);
            readings.push_back(reading);
        }
        self.summary.rows += lines.count - before;
        self.summary.last_time = self
            .summary
            .last_time
            .max(readings.back().map(Reading::time));
    }

    /// [`Iterator::next`], with the row filled in where it stands; `false` at the end.
    #[inline]
    pub(super) fn read(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        if self.has_ended {
            return Ok(false);
        }
        let outcome = self.read_in_order(row);
        match &outcome {
            Ok(true) => self.summary.count_row(row),
            Err(error) if !error.is_fatal() => self.summary.refused_rows += 1,
            _ => {
                self.has_ended = true;
                self.summary.renew_warnings();
            }
        }
        outcome.map_err(|error| {
            // The stations are those of the whole record.
            let is_of_file = error.kind() != ReadErrorKind::Station;
            error.in_file(self.summary.file.as_deref().filter(|_| is_of_file))
        })
    }

    #[inline]
    fn read_in_order(&mut self, row: &mut Row) -> Result<bool, ReadError> {
        let is_live = self.source.options.live;
        loop {
            let outcome = match self.ahead.pop_front() {
                Some(item) => item.map(|ahead| ahead.map(|ahead| *row = ahead).is_some()),
                None => self.source.next_row(&mut self.summary, row),
            };
            match outcome {
                Ok(true) => {}
                Err(error) if !self.summary.stations.is_ambiguous => return Err(error),
                Err(error) if !error.is_fatal() => continue,
                Ok(false) if self.sequel.is_some() => return Ok(false),
                _ => {
                    let wanted = self.source.options.station.as_deref();
                    return self.summary.stations.check(wanted).map(|()| false);
                }
            }
            let column = self.summary.time_column().unwrap_or(1) - 1;
            let at_time = |e: ReadError| e.at_line(row.line).at_cell(column).fatal_if(false);
            if !is_live && self.order.is_jump(row) {
                self.check_jump(row).map_err(at_time)?;
            }
            if self.order.accept(row, is_live).map_err(at_time)? {
                return Ok(true);
            }
            let time = row.reading.time();
            let text = format!("left out the row at {time}, a time that a leap second repeats");
            self.summary
                .add(Notice::new(NoticeKind::LeapSecond, Some(row.line), text));
        }
    }
}

impl<R: Read> Iterator for RecordReader<R> {
    type Item = Result<Row, ReadError>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let mut row = Row::BLANK;
        let has_row = self.read(&mut row);
        has_row.map(|has| has.then_some(row)).transpose()
    }
}

impl<R: Read> FusedIterator for RecordReader<R> {}
