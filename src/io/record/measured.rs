//! Effects that are worked out for each row: tilt, regressors and a known drift. Also the watch on
//! columns of pressure and tilt that nobody asked for.

use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;

use super::ledger::Ledger;
use super::notice::Notice;
use super::numbers::NumberColumn;
use super::pressure::PressureColumn;
use super::row::Row;
use super::span::Span;
use super::unused::UnusedColumn;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::Cause;
use crate::io::heading::Heading;
use crate::io::options::{RecordOptions, Regressor};
use crate::io::table::survey::Table;
use crate::io::text::cells::Cells;
use crate::io::unit::PressureUnit;
use crate::tide::{AirPressure, ControlInput, Drift, Station, tilt_effect};
use crate::units::{Acceleration, UtcTime};

const STANDARD_GRAVITY: Acceleration = Acceleration::from_m_per_s2(9.806_65);
const ARCSEC_RAD: f64 = core::f64::consts::PI / 648_000.0;
/// The words that name a unit of angle, and its size in radians.
const ANGLES: [(&[&str], f64); 5] = [
    (&["rad", "radian", "radians"], 1.0),
    (&["mrad"], 1e-3),
    (&["urad", "microrad"], 1e-6),
    (&["arcsec", "asec"], ARCSEC_RAD),
    (&["deg", "degree", "degrees"], 3600.0 * ARCSEC_RAD),
];

#[derive(Debug)]
pub(super) struct Measured {
    tilt: Option<Tilt>,
    regressors: Vec<(NumberColumn, Regressor)>,
    drift: Option<(Acceleration, Option<UtcTime>)>,
    unused_pressure: Option<(PressureColumn, AirPressure)>,
    unused_tilt: Option<Tilt>,
    /// What a record's ledger starts with: the pressure and the tilt that are not used.
    unused: [Option<UnusedColumn>; 2],
}

impl Measured {
    pub(super) fn new(
        table: &Table<'_>,
        options: &RecordOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let mut tilt = None;
        if let Some([x, y]) = &options.tilt_columns {
            let locate = |column| table.locate(column, Setting::TiltColumns);
            tilt = Some(Tilt::new(table, [locate(x)?, locate(y)?], notices)?);
        }
        if let Some((per_day, _)) = options.drift {
            Drift::check(per_day).map_err(impossible)?;
        }
        let mut regressors = Vec::new();
        for regressor in &options.regressors {
            let index = table.locate(&regressor.column, Setting::Regressor)?;
            regressors.push((NumberColumn::new(table, index, notices)?, regressor.clone()));
        }

        // A column whose effect is fitted or applied as a regressor's is in use too.
        let fitted = options.extra_columns.iter();
        let in_use: Vec<usize> = fitted
            .filter_map(|column| table.locate(column, Setting::ExtraColumn).ok())
            .chain(regressors.iter().map(|(numbers, _)| numbers.index))
            .collect();
        let spare = |is_wanted: fn(&Heading) -> bool| {
            let columns = 0..table.headings.len();
            let in_use = &in_use;
            columns.filter(move |i| is_wanted(&table.headings[*i]) && !in_use.contains(i))
        };
        let station = options.location.map_or(Station::new(0.0, 0.0, 0.0), Ok);
        let air = AirPressure::new(station.map_err(impossible)?);
        let unused_pressure = spare(names_pressure)
            .filter(|_| options.pressure_column.is_none())
            .filter_map(|index| PressureColumn::new(table, index, &mut Vec::new()).ok())
            .find(|column| {
                table
                    .samples
                    .iter()
                    .any(|row| is_read(column.read_hpa(row)))
            });
        let unused_tilt = match spare(names_tilt).collect::<Vec<_>>()[..] {
            [x, y, ..] if tilt.is_none() => Tilt::new(table, [x, y], &mut Vec::new()).ok(),
            _ => None,
        };
        let unused = [
            unused_pressure.as_ref().map(|column| {
                let label = table.label(column.numbers.index);
                UnusedColumn::new(Cause::AirPressure, label, options.location.is_some())
            }),
            unused_tilt.as_ref().map(|Tilt([(x, _), (y, _)])| {
                let label = format!("{} and {}", table.label(x.index), table.label(y.index));
                UnusedColumn::new(Cause::Tilt, label, true)
            }),
        ];
        Ok(Self {
            tilt,
            regressors,
            drift: options.drift,
            unused_pressure: unused_pressure.map(|column| (column, air)),
            unused_tilt,
            unused,
        })
    }

    /// Whether the cell at `index` can change a reading.
    pub(super) fn uses(&self, index: usize) -> bool {
        let tilts = self.tilt.iter().flat_map(|tilt| tilt.0).map(|axis| axis.0);
        let regressors = self.regressors.iter().map(|(numbers, _)| *numbers);
        tilts.chain(regressors).any(|column| column.index == index)
    }

    /// Starts a record's account, with the effects in the order in which they are applied.
    pub(super) fn open(&self, ledger: &mut Ledger) {
        let tilt = self.tilt.iter().map(|_| (Cause::Tilt, "tilt".into()));
        let regressors = self.regressors.iter();
        let regressors = regressors.map(|(_, r)| (Cause::Instrument, r.column.to_string()));
        let drift = self.drift.map(|_| (Cause::Drift, "drift".into()));
        let names = tilt.chain(regressors).chain(drift);
        ledger.measured = names.map(|name| (name, Span::default())).collect();
        ledger.unused_columns.clone_from(&self.unused);
    }

    /// Puts the effects on a row's reading, which counts as missing if one of them is.
    #[inline]
    pub(super) fn apply(
        &self,
        row: &mut Row,
        cells: &Cells,
        ledger: &mut Ledger,
    ) -> Result<(), ReadError> {
        self.watch_unused(cells, ledger);
        if ledger.measured.is_empty() {
            return Ok(());
        }
        let (time, gravity) = (row.reading.time(), row.reading.gravity());
        let tilt = self.tilt.iter().map(|tilt| tilt.effect(cells, gravity));
        let regressors = self.regressors.iter().map(|(numbers, regressor)| {
            let effect = |value| regressor.per_unit * (value - regressor.zero_at);
            Ok(numbers.read(cells)?.map(effect))
        });
        let drift = self.drift.map(|(per_day, zero_at)| {
            let drift = Drift::new(per_day, zero_at.or(ledger.first_time).unwrap_or(time));
            let effect = drift.and_then(|mut drift| drift.at(time));
            effect.map(Some).map_err(impossible)
        });
        let mut sum = Some(Acceleration::ZERO);
        for (effect, (_, span)) in tilt
            .chain(regressors)
            .chain(drift)
            .zip(&mut ledger.measured)
        {
            let effect = effect?;
            effect.into_iter().for_each(|effect| span.include(effect));
            sum = sum.zip(effect).map(|(sum, effect)| sum + effect);
        }
        if sum.is_none() {
            ledger.without_measurement += u64::from(gravity.is_some());
            row.reading = row.reading.without_value();
        }
        let effect = sum.unwrap_or(ledger.last_measured_effect);
        row.reading = row.reading.plus_effect(effect).map_err(impossible)?;
        ledger.last_measured_effect = effect;
        Ok(())
    }

    /// A cell that cannot be read is no loss here.
    #[inline]
    fn watch_unused(&self, cells: &Cells, ledger: &mut Ledger) {
        let [pressures, tilts] = &mut ledger.unused_columns;
        if let (Some((column, air)), Some(unused)) = (&self.unused_pressure, pressures) {
            unused.sample(|| Some(air.effect_unchecked(column.read_hpa(cells).ok()??)));
        }
        if let (Some(tilt), Some(unused)) = (&self.unused_tilt, tilts) {
            unused.sample(|| tilt.effect(cells, None).ok()?);
        }
    }
}

/// The columns of the two axes, each with its unit in radians.
#[derive(Debug)]
struct Tilt([(NumberColumn, f64); 2]);

impl Tilt {
    fn new(
        table: &Table<'_>,
        [x, y]: [usize; 2],
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        if x == y {
            let label = table.label(x);
            let cause = refusal!(Column, "{label} is given for both axes of tilt; choose two");
            return Err(cause.mended_by(Setting::TiltColumns));
        }
        let mut axis = |index: usize| {
            let unit = table.headings.get(index).and_then(angle_unit);
            let unit = unit.ok_or_else(|| {
                refusal!(
                    Unit,
                    "{} states no unit of tilt; put rad, mrad, µrad, arcsec or deg in its name",
                    table.label(index)
                )
            })?;
            Ok::<_, ReadError>((NumberColumn::new(table, index, notices)?, unit))
        };
        Ok(Self([axis(x)?, axis(y)?]))
    }

    /// A relative meter's `reading`, or a wild one, is not the gravity that the tilt acts on.
    fn effect(
        &self,
        cells: &Cells,
        reading: Option<Acceleration>,
    ) -> Result<Option<Acceleration>, ReadError> {
        let [x, y] = self
            .0
            .map(|(numbers, rad)| Ok::<_, ReadError>(numbers.read(cells)?.map(|v| v * rad)));
        let gravity = reading.filter(|g| (9.7..9.9).contains(&g.m_per_s2()));
        let effect = |(x, y)| tilt_effect(gravity.unwrap_or(STANDARD_GRAVITY), x, y);
        x?.zip(y?).map(effect).transpose().map_err(impossible)
    }
}

fn angle_unit(heading: &Heading) -> Option<f64> {
    let unit = ANGLES.iter().find(|(words, _)| heading.words.has(words));
    unit.map(|&(_, rad)| rad)
}

fn names_tilt(heading: &Heading) -> bool {
    heading.words.has_part(&["tilt"]) && angle_unit(heading).is_some() && !heading.is_error()
}

fn names_pressure(heading: &Heading) -> bool {
    let is_named = heading.words.has_part(&["press", "baro", "druck", "气压"]);
    (is_named || PressureUnit::ending(&heading.words).is_some()) && !heading.is_error()
}

fn is_read(pressure: Result<Option<f64>, ReadError>) -> bool {
    matches!(pressure, Ok(Some(_)))
}

fn impossible(cause: crate::error::Error) -> ReadError {
    refusal!(Number, "{cause}")
}
