//! Effects that are worked out for each row: air pressure, tilt, regressors and a known drift.

use super::context::Context;
use super::numbers::{NumberColumn, PressureColumn};
use super::row::Row;
use super::span::Span;
use super::totals::{ComputedEffect, EffectTotals};
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::Cause;
use crate::io::heading::Heading;
use crate::io::options::Regressor;
use crate::io::prelude::*;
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

/// How one effect follows from a row.
#[derive(Debug)]
pub(super) enum Formula {
    Air(PressureColumn, AirPressure),
    /// The pressure need not be this station's, since the effect is not applied.
    UnusedAir(PressureColumn, AirPressure),
    /// The columns of the two axes, and the unit of each in radians.
    Tilt([NumberColumn; 2], [f64; 2]),
    Regressor(NumberColumn, Regressor),
    /// The drift in a day, and when it is zero.
    Drift(Acceleration, Option<UtcTime>),
}

impl Formula {
    /// All that the options ask for, and then those of pressure and tilt columns that they leave
    /// unused. Each comes with the index of its entry among the `totals`.
    pub(super) fn all(
        context: &mut Context<'_>,
        pressure: Option<PressureColumn>,
        totals: &mut EffectTotals,
    ) -> Result<Vec<(Self, usize)>, ReadError> {
        let (table, options, mut all) = (context.table, context.options, Vec::new());
        let mut add = |formula, cause, name: String, is_applied| {
            let has_zero = cause != Cause::AirPressure || options.location.is_some();
            let span = Span::default();
            let effect = ComputedEffect {
                cause,
                name,
                is_applied,
                has_zero,
                span,
            };
            // A record's later files carry on with the entries of its first.
            let is_same =
                |e: &ComputedEffect| e.cause == cause && (e.name == effect.name || !is_applied);
            let known = totals.computed.iter().position(is_same);
            all.push((formula, known.unwrap_or(totals.computed.len())));
            totals.computed.extend(known.is_none().then_some(effect));
        };
        if let Some((column, air)) = pressure.zip(options.air_pressure) {
            add(
                Self::Air(column, air),
                Cause::AirPressure,
                "pressure".into(),
                true,
            );
        }
        if let Some([x, y]) = &options.tilt_columns {
            let locate = |column| table.locate(column, Setting::TiltColumns);
            let tilt = Self::tilt(context, [locate(x)?, locate(y)?])?;
            add(tilt, Cause::Tilt, "tilt".into(), true);
        }
        // A column whose effect is fitted, or is applied as a regressor's, is in use.
        let fitted = options.extra_columns.iter();
        let mut in_use = Vec::from_iter(fitted.flat_map(|c| table.locate(c, Setting::ExtraColumn)));
        for regressor in &options.regressors {
            let index = table.locate(&regressor.column, Setting::Regressor)?;
            let formula = Self::Regressor(NumberColumn::new(context, index)?, regressor.clone());
            add(
                formula,
                Cause::Instrument,
                regressor.column.to_string(),
                true,
            );
            in_use.push(index);
        }
        if let Some((per_day, zero_at)) = options.drift {
            Drift::check(per_day).map_err(ReadError::impossible)?;
            add(
                Self::Drift(per_day, zero_at),
                Cause::Drift,
                "drift".into(),
                true,
            );
        }

        let spare = |is_wanted: fn(&Heading) -> bool| {
            let mut columns =
                table.columns_named(|heading| is_wanted(heading) && !heading.is_error());
            columns.retain(|index| !in_use.contains(index));
            columns
        };
        let has_value = |column: &PressureColumn| {
            (table.samples.iter()).any(|row| matches!(column.read_hpa(row), Ok(Some(_))))
        };
        let pressures = spare(names_pressure)
            .into_iter()
            .filter(|_| pressure.is_none());
        let mut pressures = pressures.flat_map(|i| PressureColumn::new(&mut context.clone(), i));
        if let Some(column) = pressures.find(has_value) {
            let station = options.location.map_or(Station::new(0.0, 0.0, 0.0), Ok);
            let air = AirPressure::new(station.map_err(ReadError::impossible)?);
            let label = table.label(column.numbers.index);
            add(
                Self::UnusedAir(column, air),
                Cause::AirPressure,
                label,
                false,
            );
        }
        if let ([x, y, ..], None) = (&spare(names_tilt)[..], &options.tilt_columns)
            && let Ok(tilt) = Self::tilt(&mut context.clone(), [*x, *y])
        {
            let label = format!("{} and {}", table.label(*x), table.label(*y));
            add(tilt, Cause::Tilt, label, false);
        }
        Ok(all)
    }

    fn tilt(context: &mut Context<'_>, [x, y]: [usize; 2]) -> Result<Self, ReadError> {
        let table = context.table;
        if x == y {
            let label = table.label(x);
            let cause = refusal!(Column, "{label} is given for both axes of tilt; choose two");
            return Err(cause.mended_by(Setting::TiltColumns));
        }
        let unit = |index: usize| {
            let (unit, label) = (
                table.headings.get(index).and_then(angle_unit),
                table.label(index),
            );
            let advice = "put rad, mrad, µrad, arcsec or deg in its name";
            unit.ok_or_else(|| refusal!(Unit, "{label} states no unit of tilt; {advice}"))
        };
        let units = [unit(x)?, unit(y)?];
        Ok(Self::Tilt(
            [
                NumberColumn::new(context, x)?,
                NumberColumn::new(context, y)?,
            ],
            units,
        ))
    }

    /// The columns that it reads.
    pub(super) fn columns(&self) -> &[NumberColumn] {
        match self {
            Self::Air(column, _) | Self::UnusedAir(column, _) => {
                core::slice::from_ref(&column.numbers)
            }
            Self::Tilt(axes, _) => axes,
            Self::Regressor(numbers, _) => core::slice::from_ref(numbers),
            Self::Drift(..) => &[],
        }
    }

    /// `None` if a cell that it needs has no value. The record began at `start`.
    pub(super) fn effect(
        &self,
        row: &Row,
        cells: &Cells,
        start: UtcTime,
    ) -> Result<Option<Acceleration>, ReadError> {
        let effect = match self {
            Self::Air(_, air) => row.pressure_hpa.map(|hpa| air.effect(hpa)),
            Self::UnusedAir(column, air) => column
                .read_hpa(cells)?
                .map(|hpa| Ok(air.effect_unchecked(hpa))),
            Self::Tilt([x, y], [x_rad, y_rad]) => {
                // A relative meter's reading, or an outlier, is not the gravity that tilt acts on.
                let gravity = row.reading.gravity().unwrap_or(STANDARD_GRAVITY);
                x.read(cells)?.zip(y.read(cells)?).map(|(x, y)| {
                    let effect = |gravity| tilt_effect(gravity, x * x_rad, y * y_rad);
                    effect(gravity).or_else(|_| effect(STANDARD_GRAVITY))
                })
            }
            Self::Regressor(numbers, regressor) => (numbers.read(cells)?)
                .map(|value| Ok(regressor.per_unit * (value - regressor.zero_at))),
            Self::Drift(per_day, zero_at) => {
                let drift = Drift::new(*per_day, zero_at.unwrap_or(start));
                Some(drift.and_then(|mut drift| drift.at(row.reading.time())))
            }
        };
        effect.transpose().map_err(ReadError::impossible)
    }
}

fn angle_unit(heading: &Heading) -> Option<f64> {
    let unit = ANGLES.iter().find(|(words, _)| heading.words.has(words));
    unit.map(|&(_, rad)| rad)
}

fn names_tilt(heading: &Heading) -> bool {
    heading.words.has_part(&["tilt"]) && angle_unit(heading).is_some()
}

fn names_pressure(heading: &Heading) -> bool {
    let is_named = heading.words.has_part(&["press", "baro", "druck", "气压"]);
    is_named || PressureUnit::ending(&heading.words).is_some()
}
