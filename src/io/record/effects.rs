//! Making a reading of a row's value: the meter's corrections, the file's effects, pressure and σ.
//!
//! Each effect is counted once. One that the caller models has to be in the value, so it is put
//! back where the meter removed it, and is never taken from the file.

use alloc::vec::Vec;

use super::gravity::GravityColumn;
use super::ledger::{FileEffect, Ledger, Treatment};
use super::notice::{Notice, NoticeKind};
use super::numbers::NumberColumn;
use super::row::Row;
use super::span::{Span, sampling_weight};
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::{Cause, Declared, Listed, Roles, Switch, TIDE};
use crate::io::options::RecordOptions;
use crate::io::table::survey::Table;
use crate::io::text::cells::Cells;
use crate::io::text::quote::Quoted;
use crate::io::unit::Unit;
use crate::tide::{AirPressure, Effect};
use crate::units::{Acceleration, Reading};

#[derive(Debug, Default)]
pub(super) struct Effects {
    columns: Vec<EffectColumn>,
    /// An entry for each column, with which a record's ledger starts.
    pub(super) entries: Vec<FileEffect>,
    /// No column can change a reading, and none has a switch to be watched.
    is_only_reported: bool,
    air: Option<AirPressure>,
    pub(super) sigma: Option<(NumberColumn, Unit)>,
}

#[derive(Debug)]
struct EffectColumn {
    listed: Listed,
    /// `None` if they cannot be read, which only a column that is not needed may be.
    numbers: Option<(NumberColumn, Unit)>,
}

impl Effects {
    pub(super) fn new(
        table: &Table<'_>,
        (roles, declared): (&Roles, &Declared),
        gravity: &GravityColumn,
        sigma: Option<usize>,
        options: &RecordOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, ReadError> {
        let index = gravity.numbers.index;
        let (label, is_raw) = (table.label(index), roles.raw == Some(index));
        let has_effects = is_raw || roles.corrected == Some(index);
        let mut left_out = Vec::new();
        for column in &options.effects_left_out {
            left_out.push(table.locate(column, Setting::FileEffects)?);
        }
        let mut effects = Self {
            columns: Vec::new(),
            entries: Vec::new(),
            is_only_reported: is_raw && !options.removes_file_effects,
            air: options.air_pressure,
            sigma: sigma
                .map(|i| gravity.companion(table, i, notices))
                .transpose()?,
        };
        let mut note =
            |kind, text: core::fmt::Arguments<'_>| notices.push(Notice::new(kind, None, text));
        for &(mut listed) in roles.effects.iter().filter(|_| has_effects) {
            if is_raw {
                listed.switch = Switch::Off;
            }
            let is_quartz = |index: usize| table.headings[index].words.has(&["quartz"]);
            let is_doubled =
                is_raw && options.doubles_quartz() && listed.column.is_some_and(is_quartz);
            if is_doubled {
                listed.sign *= 2.0;
            }
            let treatment = treatment(listed, options, &left_out);
            let is_needed = matches!(treatment, Treatment::Modelled | Treatment::Removed);
            let column = match listed
                .column
                .map(|i| gravity.companion(table, i, &mut Vec::new()))
            {
                Some(Err(error)) if is_needed => return Err(error),
                column => column.and_then(Result::ok),
            };
            let was_removed = is_on(listed, |i| table.typical(i), declared).unwrap_or(true);
            let is_put_back = treatment == Treatment::Modelled && column.is_some();
            if listed.cause == TIDE && was_removed && !is_put_back {
                if treatment == Treatment::Modelled && matches!(listed.switch, Switch::Digit { .. })
                {
                    return Err(refusal!(
                        Column,
                        "{label} has had the tide removed by the meter, and no column gives it back; remove no tide"
                    ));
                }
                note(
                    NoticeKind::Corrected,
                    format_args!(
                        "{label} has had the tide removed by the meter; do not remove it again"
                    ),
                );
            }
            let has_loading = options.modelled.contains(&Effect::OceanLoading);
            if listed.cause == TIDE
                && is_put_back
                && is_raw
                && options.removes_file_effects
                && !has_loading
            {
                note(
                    NoticeKind::TideReplaced,
                    format_args!(
                        "the file's tide is replaced by the model's, so any ocean loading that it holds stays in the readings"
                    ),
                );
            }
            if let Some(index) = listed.column {
                effects.columns.push(EffectColumn {
                    listed,
                    numbers: column,
                });
                effects.entries.push(FileEffect {
                    name: table.headings[index].stem().into(),
                    treatment,
                    cause: listed.cause,
                    is_doubled,
                    span: Span::default(),
                    was_removed: None,
                });
            }
        }
        let knows_tide = has_effects && roles.effects.iter().any(|listed| listed.cause == TIDE);
        if !knows_tide
            && table
                .headings
                .get(index)
                .is_some_and(|h| h.names_corrected())
        {
            note(
                NoticeKind::Corrected,
                format_args!("{label} is named as corrected, so the tide may already be removed"),
            );
        }
        if options.removes_file_effects && effects.columns.is_empty() {
            note(
                NoticeKind::NoFileEffects,
                format_args!("no column is known to be an effect in {label}, so none is removed"),
            );
        }
        Ok(effects)
    }

    /// Whether the cell at `index` can change a reading.
    pub(super) fn uses(&self, index: usize) -> bool {
        let mut columns = self.columns.iter().zip(&self.entries);
        self.sigma
            .is_some_and(|(numbers, _)| numbers.index == index)
            || columns.any(|(EffectColumn { listed, .. }, entry)| {
                matches!(listed.switch, Switch::Digit { column, .. } if column == index)
                    || (listed.column == Some(index) && entry.treatment != Treatment::Unused)
            })
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.columns.is_empty() && self.air.is_none() && self.sigma.is_none()
    }

    /// A reading that lacks something it needs could be tens of µGal off, so it counts as missing.
    /// There is a notice the first time that an effect is put back.
    pub(super) fn apply(
        &self,
        row: &mut Row,
        cells: &Cells,
        declared: &Declared,
        ledger: &mut Ledger,
        notices: &mut Vec<Notice>,
    ) -> Result<(), ReadError> {
        let impossible = |cause: crate::error::Error| refusal!(Number, "{cause}");
        let from_air = match self.air {
            Some(air) => row
                .pressure_hpa
                .map(|hpa| air.effect(hpa))
                .transpose()
                .map_err(impossible)?,
            None => Some(Acceleration::ZERO),
        };
        let sigma = match self.sigma {
            Some((numbers, unit)) => Some(
                numbers
                    .read(cells)?
                    .filter(|&v| v > 0.0)
                    .map(|v| unit.of(v)),
            ),
            None => None,
        };
        if let Some(effect) = from_air.filter(|_| self.air.is_some()) {
            ledger.air.include(effect);
        }
        let from_file = self.read_listed(cells, declared, row.line, ledger, notices)?;
        let known_effect = from_air.zip(from_file).map(|(air, (_, known))| air + known);
        let known_effect = known_effect.unwrap_or(ledger.last_known_effect);

        let mut reading = Reading::missing(row.reading.time());
        match (row.reading.gravity(), from_file) {
            (None, _) => {}
            _ if from_air.is_none() => ledger.without_pressure += 1,
            (_, None) => ledger.without_effect += 1,
            _ if sigma == Some(None) => ledger.without_sigma += 1,
            (Some(gravity), Some((put_back, _))) => {
                reading = Reading::new(reading.time(), gravity + put_back).map_err(impossible)?;
                if let Some(sigma) = sigma.flatten() {
                    reading = reading.with_sigma(sigma).map_err(impossible)?;
                }
            }
        }
        row.reading = reading.plus_effect(known_effect).map_err(impossible)?;
        ledger.last_known_effect = known_effect;
        Ok(())
    }

    /// The sums of what is put back and of what is to be removed; `None` if a term is missing.
    fn read_listed(
        &self,
        cells: &Cells,
        declared: &Declared,
        line: u64,
        ledger: &mut Ledger,
        notices: &mut Vec<Notice>,
    ) -> Result<Option<(Acceleration, Acceleration)>, ReadError> {
        let sampled = sampling_weight(ledger.rows);
        let is_sampled = sampled.is_some();
        ledger.rows += 1;
        if !is_sampled && self.is_only_reported {
            return Ok(Some((Acceleration::ZERO, Acceleration::ZERO)));
        }
        let [mut put_back, mut known, mut unused] = [Some(Acceleration::ZERO); 3];
        for (column, entry) in self.columns.iter().zip(&mut ledger.effects) {
            let is_removed = is_on(column.listed, |i| cells.get(i), declared)?;
            let name = Quoted(&entry.name);
            let sum = match (entry.treatment, is_removed) {
                (Treatment::Modelled, true) => {
                    if entry.was_removed.replace(true).is_none() {
                        let text = format_args!(
                            "the meter's own {name} is put back, row by row, since that effect is modelled here"
                        );
                        notices.push(Notice::new(NoticeKind::PutBack, Some(line), text));
                    }
                    Some(&mut put_back)
                }
                (Treatment::Removed, false) => Some(&mut known),
                (Treatment::Modelled | Treatment::Removed, _) => None,
                _ if *entry.was_removed.get_or_insert(is_removed) != is_removed => {
                    let state = if is_removed { "on" } else { "off" };
                    return Err(refusal!(
                        Correction,
                        "the meter's correction {name} is switched {state} from this row, which \
                         would look like a step; have the file's effects removed from every row"
                    )
                    .mended_by(Setting::FileEffects));
                }
                (_, true) => {
                    entry.treatment = Treatment::RemovedByMeter;
                    None
                }
                (_, false) => None,
            };
            let weight = sampled.filter(|_| sum.is_none()).unwrap_or(1.0);
            let effect = match sum {
                Some(sum) => {
                    let effect = column.read(cells)?;
                    *sum = plus(*sum, effect);
                    effect
                }
                None if is_sampled => column.read(cells).unwrap_or(None),
                None => continue,
            };
            effect
                .into_iter()
                .for_each(|effect| entry.span.include_weighted(effect, weight));
            if entry.treatment == Treatment::Unused {
                unused = plus(unused, effect).or(unused);
            }
        }
        if let Some(unused) = unused.filter(|_| is_sampled) {
            ledger.unused.include(unused);
        }
        Ok(put_back.zip(known))
    }
}

impl EffectColumn {
    #[inline]
    fn read(&self, cells: &Cells) -> Result<Option<Acceleration>, ReadError> {
        let Some((numbers, unit)) = self.numbers else {
            return Ok(None);
        };
        Ok(numbers
            .read(cells)?
            .map(|value| unit.of(self.listed.sign * value)))
    }
}

fn plus(sum: Option<Acceleration>, term: Option<Acceleration>) -> Option<Acceleration> {
    Some(sum? + term?)
}

fn treatment(listed: Listed, options: &RecordOptions, left_out: &[usize]) -> Treatment {
    let is_modelled = match listed.cause {
        Cause::Predicted(effect) => options.modelled.contains(&effect),
        // Whoever reads the pressure means to allow for it, if only in their own way.
        Cause::AirPressure => {
            options.air_pressure.is_some()
                || (options.pressure_column.is_some() && options.removes_file_effects)
        }
        Cause::Tilt => options.tilt_columns.is_some(),
        _ => false,
    };
    if is_modelled {
        Treatment::Modelled
    } else if listed.cause == Cause::Height || listed.column.is_some_and(|i| left_out.contains(&i))
    {
        Treatment::LeftOut
    } else if options.removes_file_effects {
        Treatment::Removed
    } else {
        Treatment::Unused
    }
}

/// Whether the meter has removed an effect from the row whose cells `cell` gives.
#[inline]
fn is_on<'a>(
    listed: Listed,
    cell: impl Fn(usize) -> &'a str,
    declared: &Declared,
) -> Result<bool, ReadError> {
    match listed.switch {
        Switch::Off => Ok(false),
        Switch::Header => Ok(!declared.switched_off.contains(&listed.cause)),
        Switch::Digit { column, from_last } => {
            let digits = cell(column);
            if digits.is_empty() || digits.contains(|c| c != '0' && c != '1') {
                let cause = refusal!(
                    Number,
                    "{} is not a row of switches, 0 or 1",
                    Quoted(digits)
                );
                return Err(cause.at_cell(column));
            }
            Ok(digits.bytes().nth_back(from_last) == Some(b'1'))
        }
    }
}
