//! Making a reading of a row's value: the effects that are listed, those that are computed, and σ.

use super::computed::Formula;
use super::context::Context;
use super::gravity::GravityColumn;
use super::listed::{ListedColumns, RowEffects};
use super::numbers::{NumberColumn, PressureColumn};
use super::row::Row;
use super::span::sampling_weight;
use super::summary::Summary;
use super::totals::EffectTotals;
use crate::io::error::ReadError;
use crate::io::format::declared::Declared;
use crate::io::prelude::*;
use crate::io::text::cells::Cells;
use crate::units::{Acceleration, Reading};

#[derive(Debug)]
pub(super) struct Effects {
    listed: ListedColumns,
    /// Each with the index of its entry among the totals.
    computed: Vec<(Formula, usize)>,
    sigma: Option<GravityColumn>,
    /// The columns that are computed from, less those that only serve a warning.
    applied_columns: Vec<usize>,
}

impl Effects {
    pub(super) fn new(
        context: &mut Context<'_>,
        gravity: Option<GravityColumn>,
        sigma: Option<GravityColumn>,
        pressure: Option<PressureColumn>,
        totals: &mut EffectTotals,
    ) -> Result<Self, ReadError> {
        let listed = gravity.map(|gravity| ListedColumns::new(context, gravity, totals));
        let listed = listed.transpose()?.unwrap_or_default();
        let computed = Formula::all(context, pressure, totals)?;
        let applied = computed
            .iter()
            .filter(|(_, entry)| totals.computed[*entry].is_applied);
        let columns = applied.flat_map(|(formula, _)| formula.columns());
        let applied_columns = columns.map(|column| column.index).collect();
        Ok(Self {
            listed,
            computed,
            sigma,
            applied_columns,
        })
    }

    /// Whether the cell at `index` can change a reading.
    pub(super) fn uses(&self, index: usize) -> bool {
        self.sigma.is_some_and(|sigma| sigma.numbers.index == index)
            || self.applied_columns.contains(&index)
            || self.listed.columns.iter().any(|column| column.uses(index))
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.listed.columns.is_empty() && self.computed.is_empty() && self.sigma.is_none()
    }

    /// A reading that lacks something it needs could be tens of µGal off, so it counts as missing.
    pub(super) fn apply(
        &self,
        row: &mut Row,
        cells: &Cells,
        declared: &Declared,
        summary: &mut Summary,
    ) -> Result<(), ReadError> {
        let (mut effects, totals) = (RowEffects::default(), &mut summary.totals);
        let sampled = sampling_weight(totals.rows);
        totals.rows += 1;
        let outcome = self
            .listed
            .read(cells, declared, sampled, totals, &mut effects);
        // Each is given only once, so it must not be lost with a bad row.
        for mut notice in effects.notices {
            notice.line = Some(row.line);
            summary.add(notice);
        }
        outcome?;

        let (time, totals) = (row.reading.time(), &mut summary.totals);
        let start = summary.first_time.unwrap_or(time);
        for (formula, entry) in &self.computed {
            let (total, effect) = (&mut totals.computed[*entry], || {
                formula.effect(row, cells, start)
            });
            if !total.is_applied {
                if let Some(weight) = sampled
                    && let Ok(Some(effect)) = effect()
                {
                    total.span.include_weighted(effect, weight);
                }
            } else if let Some(effect) = effect()? {
                total.span.include(effect);
                effects.known += effect;
            } else {
                let is_empty = |column: &&NumberColumn| matches!(column.read(cells), Ok(None));
                let empty = formula.columns().iter().filter(is_empty);
                effects.empty.extend(empty.map(|column| column.index));
            }
        }
        if !effects.empty.is_empty() {
            effects.known = totals.last_known;
        }
        let mut sigma = None;
        if let Some(column) = self.sigma {
            sigma = column
                .read(cells)?
                .filter(|&sigma| sigma > Acceleration::ZERO);
            effects
                .empty
                .extend(sigma.is_none().then_some(column.numbers.index));
        }

        if row.reading.gravity().is_some() {
            summary.watch_columns(&effects.empty, row.line);
        }
        let reading = match row.reading.gravity().filter(|_| effects.empty.is_empty()) {
            Some(gravity) => Reading::new(time, gravity + effects.put_back)
                .and_then(|reading| sigma.map_or(Ok(reading), |sigma| reading.with_sigma(sigma))),
            None => Ok(Reading::missing(time)),
        };
        let reading = reading.and_then(|reading| reading.plus_effect(effects.known));
        row.reading = reading.map_err(ReadError::impossible)?;
        summary.totals.last_known = effects.known;
        Ok(())
    }
}
