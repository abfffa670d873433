//! The column of air pressure.

use alloc::format;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::notice::{Notice, NoticeKind};
use super::numbers::NumberColumn;
use crate::io::error::{ReadError, refusal};
use crate::io::table::survey::Table;
use crate::io::text::cells::Cells;
use crate::io::text::quote::Quoted;
use crate::io::unit::{HECTOPASCAL, PressureUnit};

/// From the highest summit to the deepest mine. A sensor's 0 or −999 would be worth 300 µGal.
const AIR_PRESSURE_HPA: RangeInclusive<f64> = 300.0..=1500.0;

#[derive(Debug)]
pub(super) struct PressureColumn {
    pub(super) numbers: NumberColumn,
    pub(super) unit: PressureUnit,
}

impl PressureColumn {
    pub(super) fn new(
        table: &Table<'_>,
        index: usize,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let stated = table
            .headings
            .get(index)
            .and_then(|heading| PressureUnit::ending(&heading.words));
        if stated.is_none() {
            let text = format!(
                "{} states no unit of pressure, and is taken as hPa",
                table.label(index)
            );
            notices.push(Notice::new(NoticeKind::AssumedPressureUnit, None, text));
        }
        Ok(Self {
            numbers: NumberColumn::new(table, index, notices)?,
            unit: stated.unwrap_or(HECTOPASCAL),
        })
    }

    pub(super) fn read_hpa(&self, cells: &Cells) -> Result<Option<f64>, ReadError> {
        match self.numbers.read(cells)?.map(|value| value * self.unit.hpa) {
            Some(hpa) if !AIR_PRESSURE_HPA.contains(&hpa) => Err(refusal!(
                Number,
                "{} {} is no air pressure, which is {} to {} hPa; check the unit in the \
                 column's name",
                Quoted(cells.get(self.numbers.index)),
                self.unit.name,
                AIR_PRESSURE_HPA.start(),
                AIR_PRESSURE_HPA.end()
            )
            .at_cell(self.numbers.index)),
            hpa => Ok(hpa),
        }
    }
}
