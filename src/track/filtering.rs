//! Passes over a record that keep none of it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::hindsight::Hindsight;
use super::row::Row;
use super::summary::{Notes, Summary};
use super::values::next_input;
use crate::error::Error;
use crate::estimator::engine::{Engine, Input, Outcome};
use crate::estimator::live::NO_VALUE;
use crate::estimator::settings::Settings;
use crate::estimator::{Counts, Estimate, Estimator, Status};
use crate::tide::ControlInput;
use crate::units::{Reading, typical_cycle_s};

/// The cycle is found from so many readings, which a front that streams can hold.
pub(crate) const READINGS_FOR_THE_CYCLE: usize = 100_000;

impl<C: ControlInput> Estimator<C> {
    /// The estimator for a record of which nothing else is known: the [adaptive](Self::adaptive) one,
    /// with the cycle that the first 100,000 stamps show. The command, Python and C all start from it.
    ///
    /// # Errors
    /// If there is no reading, or their times do not advance.
    pub fn for_record(readings: &[Reading], control: C) -> Result<Self, Error> {
        let cycle_s = match readings {
            // Any cycle gives the same estimate.
            [_] => 1.0,
            _ => typical_cycle_s(&readings[..readings.len().min(READINGS_FOR_THE_CYCLE)])?,
        };
        Self::adaptive(cycle_s, control)
    }

    /// As [`filter_record`](Self::filter_record), in memory that does not grow: it shows `each` reading
    /// with its estimate, in order, and keeps neither.
    ///
    /// # Errors
    /// As [`filter_record`](Self::filter_record). Earlier readings may have been shown by then.
    pub fn filter_each(
        &mut self,
        readings: impl IntoIterator<Item = Reading>,
        mut each: impl FnMut(&Reading, &Estimate),
    ) -> Result<Summary, Error> {
        let (settings, mut readings) = (self.engine.settings, readings.into_iter());
        let (mut engine, mut notes, mut last) = (Engine::new(settings), Notes::default(), None);
        let mut opening = Vec::new();
        while engine.warm_up.is_some_and(|warm_up| !warm_up.is_over())
            && let Some(reading) = readings.next()
        {
            let input = next_input(&reading, &settings, &mut self.control, &mut last)?;
            let status = engine.take(&input)?.status;
            notes.note(input.control, status, &engine);
            opening.push((reading, input, status));
        }
        let mut counts = Counts::default();
        let mut show = |reading: &Reading, estimate: Option<Estimate>| {
            let estimate = estimate.ok_or(NO_VALUE)?;
            counts.add(estimate.status);
            each(reading, &estimate);
            Ok(())
        };
        show_opening(&opening, &engine, &mut show)?;
        for reading in readings {
            let input = next_input(&reading, &settings, &mut self.control, &mut last)?;
            let outcome = engine.take(&input)?;
            notes.note(input.control, outcome.status, &engine);
            show(
                &reading,
                engine.estimate(reading.time(), input.control, outcome),
            )?;
        }
        last.ok_or(NO_VALUE)?;
        Ok(notes.summary(counts, engine, &mut self.control, last))
    }

    /// Shows `each` reading with its status in hindsight, in order and some minutes late, in memory
    /// that does not grow. This estimator lends its settings, and is not changed.
    ///
    /// It is for a statistic that gives every reading the same weight, such as an Allan deviation. So
    /// readings in unrest are outliers here, and [`Status::Step`] marks the first reading at a new level.
    ///
    /// # Errors
    /// As [`push`](Self::push). Earlier readings may have been shown by then.
    pub fn screen_each(
        &mut self,
        readings: impl IntoIterator<Item = Reading>,
        mut each: impl FnMut(&Reading, Status),
    ) -> Result<Summary, Error> {
        let (settings, mut counts, mut last) = (self.engine.settings, Counts::default(), None);
        let (mut hindsight, mut waiting) = (Hindsight::new(settings), VecDeque::new());
        let mut show = |row: &Row, waiting: &mut VecDeque<Reading>| {
            let status = if row.is_unrest && row.status == Status::Ok {
                Status::Outlier
            } else {
                row.status
            };
            counts.add(status);
            waiting.pop_front().inspect(|reading| each(reading, status));
        };
        for reading in readings {
            let input = next_input(&reading, &settings, &mut self.control, &mut last)?;
            waiting.push_back(reading);
            hindsight.push(&input, |row| show(row, &mut waiting))?;
        }
        let (engine, notes) = hindsight.finish(|row| show(row, &mut waiting));
        Ok(notes.summary(counts, engine, &mut self.control, last))
    }
}

/// Shows the estimates for the `rows` of an `engine`'s warm-up, as it judged them in the end.
fn show_opening(
    rows: &[(Reading, Input, Status)],
    engine: &Engine,
    mut show: impl FnMut(&Reading, Option<Estimate>) -> Result<(), Error>,
) -> Result<(), Error> {
    let kept: Vec<f64> = engine.kept_in_warm_up().map(|shot| shot.time_s).collect();
    let unjudged = |status| Outcome {
        status,
        judged: None,
    };
    // A prior needs no warm-up, so the rows end with the first value, and nothing has been revised.
    let Some(&first_s) = kept.first() else {
        return rows.iter().try_for_each(|(reading, input, status)| {
            show(
                reading,
                engine.estimate(reading.time(), input.control, unjudged(*status)),
            )
        });
    };
    let (mut replay, mut waiting) = (
        Engine::new(Settings {
            gate: None,
            ..engine.settings
        }),
        Vec::new(),
    );
    for (reading, input, status) in rows {
        let outcome = match status {
            Status::Missing => unjudged(*status),
            _ if kept.contains(&input.time_s) => replay.take(input)?,
            _ => unjudged(Status::Outlier),
        };
        // Rows before the first one used get its level.
        waiting.push((reading, input.control, outcome));
        if input.time_s >= first_s {
            for (reading, control, outcome) in waiting.drain(..) {
                show(reading, replay.estimate(reading.time(), control, outcome))?;
            }
        }
    }
    Ok(())
}
