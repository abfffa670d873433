//! A column of numbers, and what its points and commas mean. Air pressure is one of them.

use core::ops::RangeInclusive;

use super::context::Context;
use super::notice::NoticeKind;
use crate::io::error::{ReadError, refusal};
use crate::io::prelude::*;
use crate::io::text::cells::{Cells, Separator};
use crate::io::text::number::{self, DecimalMark};
use crate::io::text::quote::Quoted;
use crate::io::unit::PressureUnit;

/// From the highest summit to the deepest mine. A sensor's 0 or −999 would be worth 300 µGal.
const AIR_PRESSURE_HPA: RangeInclusive<f64> = 300.0..=1500.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct NumberColumn {
    pub(super) index: usize,
    pub(super) mark: DecimalMark,
    /// Whether the other mark has been seen to set off thousands.
    has_thousands: bool,
}

impl NumberColumn {
    pub(super) fn new(context: &mut Context<'_>, index: usize) -> Result<Self, ReadError> {
        let mark = decimal_mark(context, index)?;
        let is_grouped = |cell: &str| {
            cell.contains(mark.other().as_char()) && DecimalMark::shown_by(cell) == Some(mark)
        };
        Ok(Self {
            index,
            mark,
            has_thousands: context.table.column(index).any(is_grouped),
        })
    }

    /// The number in a row, or `None` if the cell says that there is none.
    #[inline]
    pub(super) fn read(&self, cells: &Cells) -> Result<Option<f64>, ReadError> {
        let text = cells.get(self.index);
        let value = match number::parse_plain(text, self.mark) {
            None => self.read_other_spelling(text)?,
            plain => plain,
        };
        Ok(value.filter(|&value| !cells.marks_missing(value)))
    }

    fn read_other_spelling(&self, text: &str) -> Result<Option<f64>, ReadError> {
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
                "{quoted} is not a finite number; correct it, or empty the cell"
            ),
            value => return Ok(value),
        };
        Err(error.at_cell(self.index))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PressureColumn {
    pub(super) numbers: NumberColumn,
    unit: PressureUnit,
}

impl PressureColumn {
    pub(super) fn new(context: &mut Context<'_>, index: usize) -> Result<Self, ReadError> {
        let (heading, label) = (
            context.table.headings.get(index),
            context.table.label(index),
        );
        let stated = heading.and_then(|heading| PressureUnit::ending(&heading.words));
        if stated.is_none() {
            let text = format!("{label} states no unit of pressure, and is taken as hPa");
            context.notice(NoticeKind::AssumedPressureUnit, text);
        }
        let numbers = NumberColumn::new(context, index)?;
        let unit = stated.unwrap_or(PressureUnit::HECTOPASCAL);
        context.describe("pressure:", &[index], unit.name);
        Ok(Self { numbers, unit })
    }

    pub(super) fn read_hpa(&self, cells: &Cells) -> Result<Option<f64>, ReadError> {
        let hpa = self.numbers.read(cells)?.map(|value| value * self.unit.hpa);
        if hpa.is_none_or(|hpa| AIR_PRESSURE_HPA.contains(&hpa)) {
            return Ok(hpa);
        }
        let (cell, unit) = (Quoted(cells.get(self.numbers.index)), self.unit.name);
        let (min, max) = AIR_PRESSURE_HPA.into_inner();
        let cause = refusal!(
            Number,
            "{cell} {unit} is no air pressure, which is {min} to {max} hPa; check the unit in the \
             column's name"
        );
        Err(cause.at_cell(self.numbers.index))
    }
}

/// The mark that most of the `cells` show, if they show one more often than the other.
fn commonest<'a>(cells: impl Iterator<Item = &'a str>) -> Option<DecimalMark> {
    let marks = cells.filter_map(DecimalMark::shown_by);
    match marks
        .map(|mark| if mark == DecimalMark::Point { 1 } else { -1 })
        .sum()
    {
        0_i64 => None,
        1.. => Some(DecimalMark::Point),
        _ => Some(DecimalMark::Comma),
    }
}

/// The mark by which to read the likes of `1,234` in column `index`.
fn decimal_mark(context: &mut Context<'_>, index: usize) -> Result<DecimalMark, ReadError> {
    let (table, column) = (context.table, context.table.column(index));
    if let Some(mark) = commonest(column.clone()) {
        return Ok(mark);
    }
    let elsewhere = commonest(table.samples.iter().flat_map(Cells::iter));
    let separator = table.pattern.separator;
    let Some(example) = column.clone().find(|cell| number::is_ambiguous(cell)) else {
        let customary = if separator == Separator::Semicolon {
            DecimalMark::Comma
        } else {
            DecimalMark::Point
        };
        return Ok(elsewhere.unwrap_or(customary));
    };
    let own = DecimalMark::within(example);
    // Beside 987, the mark in 1,234 may well set off thousands; in a quoted cell it usually does.
    let has_bare_integers = column.clone().any(|cell| cell.parse::<i64>().is_ok());
    let (label, example) = (table.label(index), Quoted(example));
    match (own, elsewhere) {
        _ if elsewhere == Some(own) => Ok(own),
        (DecimalMark::Point, None) if separator != Separator::Semicolon => Ok(own),
        (_, None) if !has_bare_integers && separator != Separator::Comma => {
            let text = format_args!("in {label}, the mark in {example} is taken as a decimal mark");
            context.notice(NoticeKind::AssumedDecimalMark, text);
            Ok(own)
        }
        _ => Err(refusal!(
            Number,
            "in {label}, the mark in {example} could set off decimals or thousands; save the file \
             with decimal points and no thousands separators"
        )),
    }
}
