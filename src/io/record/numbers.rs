//! A column of numbers, and what its points and commas mean.

use alloc::vec::Vec;

use super::notice::{Notice, NoticeKind};
use crate::io::error::{ReadError, refusal};
use crate::io::table::survey::Table;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::quote::Quoted;

#[derive(Clone, Copy, Debug)]
pub(super) struct NumberColumn {
    pub(super) index: usize,
    pub(super) mark: DecimalMark,
    /// Whether the other mark has been seen to set off thousands.
    has_thousands: bool,
}

impl NumberColumn {
    pub(super) fn new(
        table: &Table<'_>,
        index: usize,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let mark = decimal_mark(table, index, notices)?;
        let is_grouped = |cell: &str| {
            cell.contains(mark.other().as_char()) && DecimalMark::shown_by(cell) == Some(mark)
        };
        Ok(Self {
            index,
            mark,
            has_thousands: table.column(index).any(is_grouped),
        })
    }

    /// The number in a row, or `None` if the cell says that there is none.
    #[inline]
    pub(super) fn read(&self, cells: &Cells) -> Result<Option<f64>, ReadError> {
        let value = match number::parse_simple(cells.bytes(self.index), self.mark) {
            None => self.read_other_spelling(cells.get(self.index))?,
            simple => simple,
        };
        Ok(value.filter(|&value| !cells.marks_missing(value)))
    }

    fn read_other_spelling(&self, text: &str) -> Result<Option<f64>, ReadError> {
        let plain = (self.mark == DecimalMark::Point).then(|| text.parse::<f64>());
        if let Some(Ok(value)) = plain
            && value.is_finite()
        {
            return Ok(Some(value));
        }
        let is_doubtful = !self.has_thousands
            && text.contains(self.mark.other().as_char())
            && number::is_ambiguous(text);
        let quoted = Quoted(text);
        let error = match number::parse(text, self.mark) {
            _ if is_doubtful => refusal!(
                Number,
                "the mark in {quoted} could set off decimals or thousands; write it as in \
                 the rows above"
            ),
            None if !number::is_missing(text) => refusal!(
                Number,
                "{quoted} is not a finite number; mend it or empty the cell"
            ),
            value => return Ok(value),
        };
        Err(error.at_cell(self.index))
    }
}

/// The mark by which to read the likes of `1,234` in column `index`.
fn decimal_mark(
    table: &Table<'_>,
    index: usize,
    notices: &mut Vec<Notice>,
) -> Result<DecimalMark, ReadError> {
    let column = table.column(index);
    let commonest = |marks: &mut dyn Iterator<Item = DecimalMark>| {
        let lead: i64 = marks
            .map(|mark| if mark == DecimalMark::Point { 1 } else { -1 })
            .sum();
        (lead != 0).then_some(if lead > 0 {
            DecimalMark::Point
        } else {
            DecimalMark::Comma
        })
    };
    if let Some(mark) = commonest(&mut column.clone().filter_map(DecimalMark::shown_by)) {
        return Ok(mark);
    }
    let elsewhere = commonest(
        &mut table
            .samples
            .iter()
            .flat_map(Cells::iter)
            .filter_map(DecimalMark::shown_by),
    );
    let separator = table.pattern.separator;
    let Some(example) = column.clone().find(|cell| number::is_ambiguous(cell)) else {
        let customary = if separator == Separator::Semicolon {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        return Ok(elsewhere.unwrap_or(customary));
    };
    let own = if example.contains(',') {
        DecimalMark::Comma
    } else {
        DecimalMark::Point
    };
    // Beside 987, the mark in 1,234 may well set off thousands; in a quoted cell it usually does.
    let has_bare_integers = column.clone().any(|cell| cell.parse::<i64>().is_ok());
    let (label, example) = (table.label(index), Quoted(example));
    match (own, elsewhere) {
        _ if elsewhere == Some(own) => Ok(own),
        (DecimalMark::Point, None) if separator != Separator::Semicolon => Ok(own),
        (_, None) if !has_bare_integers && separator != Separator::Comma => {
            let text = format_args!("in {label}, the mark in {example} is taken as a decimal mark");
            notices.push(Notice::new(NoticeKind::AssumedDecimalMark, None, text));
            Ok(own)
        }
        _ => Err(refusal!(
            Number,
            "in {label}, the mark in {example} could set off decimals or thousands; save the file \
             with decimal points and no thousands separators"
        )),
    }
}
