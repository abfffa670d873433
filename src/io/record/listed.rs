//! The effects that a file lists in columns of their own, and the corrections that its meter made.
//!
//! Each effect is counted once. One that the caller models has to be in the value, so it is put
//! back where the meter removed it, and is never taken from the file.

use super::context::Context;
use super::gravity::GravityColumn;
use super::notice::{Notice, NoticeKind};
use super::span::Span;
use super::totals::{EffectTotals, FileEffect, Treatment};
use crate::absolute::budget::common_name;
use crate::io::error::{ReadError, Setting, refusal};
use crate::io::format::declared::{Cause, Declared, Listed, Switch, TIDE};
use crate::io::options::RecordOptions;
use crate::io::prelude::*;
use crate::io::text::cells::Cells;
use crate::io::text::quote::{Quoted, listed};
use crate::tide::Effect;
use crate::units::Acceleration;

#[derive(Debug, Default)]
pub(super) struct ListedColumns {
    /// In the order of their entries among the totals.
    pub(super) columns: Vec<ListedColumn>,
    /// No column can change a reading, and none has a switch to be watched.
    is_only_reported: bool,
}

#[derive(Debug)]
pub(super) struct ListedColumn {
    listed: Listed,
    treatment: Treatment,
    /// `None` if they cannot be read, which only a column that is not needed may be.
    values: Option<GravityColumn>,
}

/// What a row's effects do to its reading.
#[derive(Default)]
pub(super) struct RowEffects {
    /// What the meter had removed, and has to be in the reading.
    pub(super) put_back: Acceleration,
    /// What the estimator is to remove.
    pub(super) known: Acceleration,
    /// The columns that are needed, and have no value.
    pub(super) empty: Vec<usize>,
    pub(super) notices: Vec<Notice>,
}

impl ListedColumns {
    pub(super) fn new(
        context: &mut Context<'_>,
        gravity: GravityColumn,
        totals: &mut EffectTotals,
    ) -> Result<Self, ReadError> {
        let Context {
            table,
            roles,
            options,
            ..
        } = *context;
        let index = gravity.numbers.index;
        let (label, is_raw) = (table.label(index), roles.raw == Some(index));
        let has_effects = is_raw || roles.corrected == Some(index);
        let effects = if has_effects { &roles.effects[..] } else { &[] };
        let left_out = options
            .effects_left_out
            .iter()
            .map(|c| table.locate(c, Setting::FileEffects));
        let left_out = left_out.collect::<Result<Vec<_>, _>>()?;
        let dropped = options
            .dropped_effects
            .iter()
            .map(|name| find(context, effects, name));
        let dropped = dropped.collect::<Result<Vec<_>, _>>()?;

        let (mut columns, mut entries) = (Vec::new(), Vec::new());
        for &(mut listed) in effects {
            let heading = listed.column.map(|index| &table.headings[index]);
            let is_quartz = heading.is_some_and(|heading| heading.words.has(&["quartz"]));
            let is_doubled = is_raw && is_quartz && options.doubles_quartz();
            if is_raw {
                listed.switch = Switch::Off;
            }
            if is_doubled {
                listed.sign *= 2.0;
            }
            let treatment = treatment(listed, options, &left_out, &dropped);
            let is_needed = !matches!(treatment, Treatment::Unused | Treatment::LeftOut);
            let values = match listed
                .column
                .map(|i| gravity.companion(&mut context.clone(), i))
            {
                Some(Err(error)) if is_needed => return Err(error),
                values => values.and_then(Result::ok),
            };
            let column = ListedColumn {
                listed,
                treatment,
                values,
            };
            if listed.cause == TIDE {
                column.check_tide(context, &label)?;
            }
            if let Some(heading) = heading {
                columns.push(column);
                entries.push(FileEffect {
                    name: heading.stem().into(),
                    treatment,
                    cause: listed.cause,
                    is_doubled,
                    span: Span::default(),
                    was_removed: None,
                });
            }
        }
        let is_corrected = table
            .headings
            .get(index)
            .is_some_and(|h| h.names_corrected());
        if is_corrected && effects.iter().all(|listed| listed.cause != TIDE) {
            let text = format!("{label} is named as corrected, so the tide may already be removed");
            context.notice(NoticeKind::Corrected, text);
        }
        if options.removes_file_effects && columns.is_empty() {
            let text = format!("no column is known to be an effect in {label}, so none is removed");
            context.notice(NoticeKind::NoFileEffects, text);
        }
        // A record's later files carry on with the entries of its first.
        if totals.rows == 0 {
            totals.listed = entries;
        }
        let is_only_reported = is_raw && !options.removes_file_effects;
        Ok(Self {
            columns,
            is_only_reported,
        })
    }

    /// Adds to `row`. A value that is only reported is read if the row is `sampled`, with that weight.
    /// There is a notice the first time that an effect is put back.
    pub(super) fn read(
        &self,
        cells: &Cells,
        declared: &Declared,
        sampled: Option<f64>,
        totals: &mut EffectTotals,
        row: &mut RowEffects,
    ) -> Result<(), ReadError> {
        let mut unused = Acceleration::ZERO;
        if sampled.is_none() && self.is_only_reported {
            return Ok(());
        }
        for (column, entry) in self.columns.iter().zip(&mut totals.listed) {
            let is_removed = column.is_on(|i| cells.get(i), declared)?;
            let name = Quoted(&entry.name);
            let sum = match (entry.treatment, is_removed) {
                (Treatment::Modelled | Treatment::Dropped, true) => {
                    if entry.was_removed.replace(true).is_none() {
                        let why = if entry.treatment == Treatment::Dropped {
                            "dropped"
                        } else {
                            "modelled here"
                        };
                        let text = format!(
                            "the meter's own {name} is put back, row by row, since that effect is {why}"
                        );
                        row.notices
                            .push(Notice::new(NoticeKind::PutBack, None, text));
                    }
                    Some(&mut row.put_back)
                }
                (Treatment::Removed, false) => Some(&mut row.known),
                (Treatment::Modelled | Treatment::Dropped | Treatment::Removed, _) => None,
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
            if let Some(sum) = sum {
                let Some(effect) = column.read(cells)? else {
                    row.empty.extend(column.listed.column);
                    continue;
                };
                entry.span.include(effect);
                *sum += effect;
            } else if let Some(weight) = sampled
                && let Ok(Some(effect)) = column.read(cells)
            {
                entry.span.include_weighted(effect, weight);
                if entry.treatment == Treatment::Unused {
                    unused += effect;
                }
            }
        }
        if sampled.is_some() {
            totals.unused.include(unused);
        }
        Ok(())
    }
}

impl ListedColumn {
    /// Whether the cell at `index` can change a reading.
    pub(super) fn uses(&self, index: usize) -> bool {
        matches!(self.listed.switch, Switch::Digit { column, .. } if column == index)
            || (self.listed.column == Some(index) && self.treatment != Treatment::Unused)
    }

    #[inline]
    fn read(&self, cells: &Cells) -> Result<Option<Acceleration>, ReadError> {
        let value = self.values.map_or(Ok(None), |values| values.read(cells))?;
        Ok(value.map(|value| value * self.listed.sign))
    }

    /// Says what becomes of the tide in the gravity column that has `label`.
    fn check_tide(&self, context: &mut Context<'_>, label: &str) -> Result<(), ReadError> {
        let (options, switch) = (context.options, self.listed.switch);
        let was_removed = self.is_on(|i| context.table.typical(i), context.declared);
        let is_modelled = self.treatment == Treatment::Modelled;
        let is_put_back =
            (is_modelled || self.treatment == Treatment::Dropped) && self.values.is_some();
        if was_removed.unwrap_or(true) && !is_put_back {
            let fact = format!("{label} has had the tide removed by the meter");
            if is_modelled && matches!(switch, Switch::Digit { .. }) {
                return Err(refusal!(
                    Column,
                    "{fact}, and no column gives it back; remove no tide"
                ));
            }
            context.notice(NoticeKind::Corrected, fact + "; do not remove it again");
        }
        let lacks_loading = is_modelled && !options.modelled.contains(&Effect::OceanLoading);
        if lacks_loading && is_put_back && switch == Switch::Off && options.removes_file_effects {
            let text = "the file's tide is replaced by the model's, so any ocean loading that it \
                        holds stays in the readings";
            context.notice(NoticeKind::TideReplaced, text);
        }
        Ok(())
    }

    /// Whether the meter has removed the effect from the row whose cells `cell` gives.
    #[inline]
    fn is_on<'a>(
        &self,
        cell: impl Fn(usize) -> &'a str,
        declared: &Declared,
    ) -> Result<bool, ReadError> {
        match self.listed.switch {
            Switch::Off => Ok(false),
            Switch::Header => Ok(!declared.switched_off.contains(&self.listed.cause)),
            Switch::Digit { column, from_last } => {
                let (digits, quoted) = (cell(column), Quoted(cell(column)));
                if digits.is_empty() || digits.contains(|c| c != '0' && c != '1') {
                    let cause = refusal!(Number, "{quoted} is not a row of switches, 0 or 1");
                    return Err(cause.at_cell(column));
                }
                Ok(digits.bytes().nth_back(from_last) == Some(b'1'))
            }
        }
    }
}

/// The column of the effect that `name` stands for: by its own name, or by its row in a budget.
fn find(context: &Context<'_>, effects: &[Listed], name: &str) -> Result<usize, ReadError> {
    let headings = &context.table.headings;
    let mut columns = effects.iter().filter_map(|e| Some((e.column?, e.cause)));
    let names = listed(columns.clone().map(|(i, _)| Quoted(headings[i].stem())));
    let found = columns.find(|&(i, cause)| {
        let mut own = cause.row_name().into_iter().chain([headings[i].stem()]);
        headings[i].answers_to(name) || own.any(|own| common_name(own) == common_name(name))
    });
    let (name, names) = (Quoted(name), if names.is_empty() { "none" } else { &names });
    let cause = || {
        refusal!(
            Column,
            "the effect {name} cannot be dropped: the file lists {names}"
        )
    };
    found.map(|(index, _)| index).ok_or_else(cause)
}

fn treatment(
    listed: Listed,
    options: &RecordOptions,
    left_out: &[usize],
    dropped: &[usize],
) -> Treatment {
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
    let is_among = |columns: &[usize]| listed.column.is_some_and(|i| columns.contains(&i));
    if is_modelled {
        Treatment::Modelled
    } else if listed.cause == Cause::Height || is_among(left_out) {
        Treatment::LeftOut
    } else if is_among(dropped) {
        Treatment::Dropped
    } else if options.removes_file_effects {
        Treatment::Removed
    } else {
        Treatment::Unused
    }
}
