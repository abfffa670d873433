//! Passes over a record that keep none of it.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::cell::RefCell;

use super::pass::{Event, Notes, Pass};
use super::screening::{Row, Screening};
use super::summary::Summary;
use crate::error::Error;
use crate::estimator::engine::{Engine, Input};
use crate::estimator::live::NO_VALUE;
use crate::estimator::settings::Settings;
use crate::estimator::{Counts, Estimate, Estimator, Status};
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime, typical_cycle_s};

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
        let (mut pass, waiting) = (Pass::new(self.settings()), RefCell::new(VecDeque::new()));
        let (mut counts, mut opening) = (Counts::default(), Some(Vec::new()));
        let mut show = |estimate: Option<Estimate>| {
            let estimate = estimate.ok_or(NO_VALUE)?;
            counts.add(estimate.status);
            waiting
                .borrow_mut()
                .pop_front()
                .inspect(|reading| each(reading, &estimate));
            Ok(())
        };
        let mut take = |engine: &Engine, _: &mut Notes, event: Event| {
            let (input, status, weight) = match event {
                Event::Taken { input, outcome, .. } => (input, outcome.status, outcome.weight()),
                Event::WildStamp(input) => (
                    input,
                    input.gravity.map_or(Status::Missing, |_| Status::Outlier),
                    None,
                ),
                Event::FalseStart => return Ok(()),
            };
            let Some(rows) = &mut opening else {
                return show(engine.estimate(
                    UtcTime::trusted(input.time_s),
                    input.control,
                    status,
                    weight,
                ));
            };
            rows.push((input, status));
            match opening.take_if(|_| !engine.is_warming_up()) {
                Some(rows) => show_opening(&rows, engine, &mut show),
                None => Ok(()),
            }
        };
        for reading in readings {
            waiting.borrow_mut().push_back(reading);
            pass.push(&reading, &mut self.control, &mut take)?;
        }
        pass.finish(take)?;
        opening.map_or(Ok(()), |rows| show_opening(&rows, &pass.engine, show))?;
        if counts.total() == 0 {
            return Err(NO_VALUE);
        }
        pass.summary(counts, &mut self.control)
    }

    /// Shows `each` reading with its status in the light of later readings, in order and some minutes late, in memory
    /// that does not grow. This estimator lends its settings, and is not changed.
    ///
    /// It is for a statistic that gives every reading the same weight, such as an Allan deviation. So
    /// readings in a disturbance are outliers here, and [`Status::Step`] marks the first reading at a new level.
    ///
    /// # Errors
    /// As [`push`](Self::push). Earlier readings may have been shown by then.
    pub fn screen_each(
        &mut self,
        readings: impl IntoIterator<Item = Reading>,
        mut each: impl FnMut(&Reading, Status),
    ) -> Result<Summary, Error> {
        let (mut screening, mut counts, mut waiting) = (
            Screening::new(self.settings()),
            Counts::default(),
            VecDeque::new(),
        );
        let mut show = |row: &Row, waiting: &mut VecDeque<Reading>| {
            let status = if row.is_disturbed && row.status == Status::Ok {
                Status::Outlier
            } else {
                row.status
            };
            counts.add(status);
            waiting.pop_front().inspect(|reading| each(reading, status));
        };
        for reading in readings {
            waiting.push_back(reading);
            screening.push(&reading, &mut self.control, |row| show(row, &mut waiting))?;
        }
        screening.finish(|row| show(row, &mut waiting))?;
        Ok(Summary {
            counts,
            ..screening.summary(&mut self.control)?
        })
    }
}

/// Shows the estimates for the `rows` of an `engine`'s warm-up, as it judged them in the end.
fn show_opening(
    rows: &[(Input, Status)],
    engine: &Engine,
    mut show: impl FnMut(Option<Estimate>) -> Result<(), Error>,
) -> Result<(), Error> {
    let kept: Vec<f64> = engine.kept_in_warm_up().map(|kept| kept.time_s).collect();
    let estimate = |engine: &Engine, input: &Input, status, weight| {
        engine.estimate(
            UtcTime::trusted(input.time_s),
            input.control,
            status,
            weight,
        )
    };
    // A prior needs no warm-up, so the rows end with the first value, and nothing has been revised.
    let Some(&first_s) = kept.first() else {
        return rows
            .iter()
            .try_for_each(|(input, status)| show(estimate(engine, input, *status, None)));
    };
    let (mut replay, mut waiting) = (
        Engine::new(Settings {
            gate: None,
            ..*engine.settings()
        }),
        Vec::new(),
    );
    for (input, status) in rows {
        let (status, weight) = match status {
            Status::Missing => (Status::Missing, None),
            _ if kept.contains(&input.time_s) => replay
                .take(input)
                .map(|outcome| (outcome.status, outcome.weight()))?,
            _ => (Status::Outlier, None),
        };
        // Rows before the first one used get its level.
        waiting.push((input, status, weight));
        if input.time_s >= first_s {
            waiting.drain(..).try_for_each(|(input, status, weight)| {
                show(estimate(&replay, input, status, weight))
            })?;
        }
    }
    Ok(())
}
