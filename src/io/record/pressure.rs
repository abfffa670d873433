//! The column of air pressure.

use alloc::format;
use alloc::vec::Vec;
use core::ops::RangeInclusive;

use super::heading::Heading;
use super::numbers::NumberColumn;
use super::summary::{Notice, NoticeKind};
use super::table::Table;
use crate::io::ReadError;
use crate::io::error::refusal;
use crate::io::text::{Cells, Quoted};

/// From the highest summit to the deepest mine. A sensor's 0 or −999 would be worth 300 µGal.
const AIR_PRESSURE_HPA: RangeInclusive<f64> = 300.0..=1500.0;

#[derive(Debug)]
pub(super) struct PressureColumn {
    pub(super) numbers: NumberColumn,
    pub(super) unit: PressureUnit,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PressureUnit {
    pub(super) name: &'static str,
    spellings: &'static [&'static str],
    hpa: f64,
}

const HECTOPASCAL: PressureUnit =
    PressureUnit::new("hPa", &["hpa", "mbar", "mb", "millibar", "百帕"], 1.0);
const UNITS: [PressureUnit; 6] = [
    HECTOPASCAL,
    PressureUnit::new("kPa", &["kpa"], 10.0),
    PressureUnit::new("Pa", &["pa"], 0.01),
    PressureUnit::new("bar", &["bar"], 1000.0),
    PressureUnit::new("mmHg", &["mmhg", "torr"], 1013.25 / 760.0),
    PressureUnit::new("inHg", &["inhg"], 25.4 * 1013.25 / 760.0),
];

impl PressureUnit {
    const fn new(name: &'static str, spellings: &'static [&'static str], hpa: f64) -> Self {
        Self {
            name,
            spellings,
            hpa,
        }
    }

    /// The unit that a heading ends with. Earlier in a name, `bar` is no unit.
    pub(super) fn stated_by(heading: &Heading) -> Option<Self> {
        let words: Vec<_> = heading.words.iter().collect();
        // `h Pa` and `mm Hg` are tried before their last word alone.
        [2, 1].into_iter().find_map(|count| {
            let ending = words[words.len().checked_sub(count)?..].concat();
            UNITS
                .into_iter()
                .find(|unit| unit.spellings.contains(&ending.as_str()))
        })
    }
}

impl PressureColumn {
    pub(super) fn new(
        table: &Table<'_>,
        index: usize,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let stated = table
            .headings()
            .get(index)
            .and_then(PressureUnit::stated_by);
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
