//! A record's statuses, once the screen has seen how things turned out.
//!
//! Rows wait in a buffer for as long as a later verdict can change them. That span is counted in
//! blocks, so the buffer grows only through a run of missing or filled readings, which make none.

use alloc::collections::VecDeque;

use super::opening;
use super::row::Row;
use super::summary::Notes;
use crate::error::Error;
use crate::estimator::Status;
use crate::estimator::blocks::Shot;
use crate::estimator::engine::{Engine, Input};
use crate::estimator::level::Level;
use crate::estimator::screen::fills::Fill;
use crate::estimator::screen::judge::Verdict;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{BLOCK_S, ONSET_BLOCKS, OPENING_BLOCKS, WARM_UP_READINGS};
use crate::numeric::math::{larger, smaller, square};

/// Rows are let go in batches of at least so many.
const BATCH: usize = 256;
/// Nothing makes more rows than this wait, so that memory stays bounded.
const MOST_ROWS: usize = 1 << 19;

#[derive(Clone, Debug)]
pub(crate) struct Hindsight {
    engine: Engine,
    notes: Notes,
    rows: VecDeque<Row>,
    /// The buffer's length at which rows are next let go.
    full: usize,
    /// Whether the first rows have been let go.
    has_opened: bool,
}

impl Hindsight {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            engine: Engine::new(settings),
            notes: Notes::default(),
            rows: VecDeque::new(),
            full: BATCH,
            has_opened: false,
        }
    }

    pub(crate) const fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Takes the next reading, and shows to `settled` any rows whose status is now final.
    #[inline(always)]
    pub(crate) fn push(&mut self, input: &Input, settled: impl FnMut(&Row)) -> Result<(), Error> {
        let Input {
            time_s, control, ..
        } = *input;
        let is_break = self.engine.blocks.is_overdue_at(time_s)
            && self
                .engine
                .is_drifting_away_by(time_s - self.engine.settings.cycle_s());
        let outcome = self.engine.take(input)?;
        self.notes.note(control, outcome.status, &self.engine);
        let (shot, verdict) = outcome.judged.unwrap_or((
            Shot {
                time_s,
                value: 0.0,
                control,
                weight: 1.0,
            },
            Verdict::Calm,
        ));
        self.rows.push_back(Row {
            shot,
            status: outcome.status,
            is_unrest: verdict == Verdict::Doubtful,
            is_break,
            is_lone: false,
            is_real: input.gravity.is_some(),
        });
        if verdict != Verdict::Calm {
            self.revise(verdict);
        }
        if self.rows.len() >= self.full {
            self.let_go(settled);
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, settled: impl FnMut(&Row)) -> (Engine, Notes) {
        self.open();
        let [_, lone] = self.notes.lone_rows(&self.engine.settings);
        self.rows
            .iter_mut()
            .rev()
            .take(lone)
            .for_each(Row::leave_alone);
        self.rows.iter().for_each(settled);
        (self.engine, self.notes)
    }

    /// Before the first rows are let go.
    fn open(&mut self) {
        if !core::mem::replace(&mut self.has_opened, true) {
            let [lone, _] = self.notes.lone_rows(&self.engine.settings);
            self.rows.iter_mut().take(lone).for_each(Row::leave_alone);
            if self.engine.warm_up.is_none() && self.engine.settings.gate.is_some() {
                opening::judge(self.rows.make_contiguous(), &self.engine);
                if let Some(step) = opening::mark_step(self.rows.make_contiguous(), &self.engine) {
                    self.notes.steps.insert(0, step);
                }
                self.notes.false_start = opening::false_start(self.rows.iter());
            }
        }
    }

    #[inline(never)]
    fn let_go(&mut self, mut settled: impl FnMut(&Row)) {
        // The first rows wait for as long as the screen checks its scatter at every block.
        let is_young =
            self.engine.blocks.index < OPENING_BLOCKS || self.engine.screen.fills.is_opening();
        let oldest = self
            .engine
            .screen
            .history
            .newest_first()
            .next_back()
            .filter(|_| self.has_opened || !is_young);
        let before_s =
            oldest.map_or(f64::NEG_INFINITY, |entry| entry.block.start_s()) - self.onset_doubt_s();
        let count = self
            .rows
            .partition_point(|row| row.shot.time_s < before_s)
            .max(self.rows.len().saturating_sub(MOST_ROWS));
        if count > 0 {
            self.open();
        }
        self.rows.drain(..count).for_each(|row| settled(&row));
        self.full = (2 * self.rows.len()).max(BATCH);
    }

    fn onset_doubt_s(&self) -> f64 {
        ONSET_BLOCKS * larger(BLOCK_S, self.engine.settings.cycle_s())
    }

    #[cold]
    fn revise(&mut self, verdict: Verdict) {
        let present = self
            .rows
            .iter_mut()
            .filter(|row| row.status != Status::Missing);
        match verdict {
            Verdict::Revised { .. } => {
                let mut kept = self.engine.kept_in_warm_up().peekable();
                for row in present {
                    let is_kept = kept
                        .next_if(|shot| shot.time_s == row.shot.time_s)
                        .is_some();
                    row.status = if is_kept { Status::Ok } else { Status::Outlier };
                }
            }
            // The first of them passed for chance.
            Verdict::Filled(Fill::Run(readings)) => {
                let run = present
                    .rev()
                    .take(usize::try_from(readings).unwrap_or(usize::MAX));
                run.take_while(|row| row.is_real && row.status != Status::Step)
                    .for_each(Row::leave_out);
            }
            Verdict::Filled(Fill::Opening) => {
                let dropped = present
                    .rev()
                    .skip(1)
                    .map(|row| (row.status == Status::Step, row.leave_out()).0);
                let steps = dropped.filter(|&is_step| is_step).count();
                self.notes
                    .steps
                    .truncate(self.notes.steps.len().saturating_sub(steps));
            }
            Verdict::Tightened => self.judge_afresh(self.start_of_level()),
            Verdict::Step => self.place_step(),
            Verdict::Calm | Verdict::Doubtful | Verdict::Wild => {}
        }
    }

    /// The level of now, and a test of whether a reading lies at it.
    fn present_level(&self) -> Option<(Level, impl Fn(Shot) -> bool + use<>)> {
        let (engine, q2) = (&self.engine, self.engine.q2());
        let (reach, scatter) = (
            engine.settings.reach(),
            engine.screen.outliers.limits.scatter,
        );
        engine.adaptive_level().map(|level| {
            let variance =
                move |shot: Shot| scatter / shot.weight + level.at(shot.time_s, q2).variance;
            (level, move |shot: Shot| {
                square(shot.value - level.value) <= reach * variance(shot)
            })
        })
    }

    /// The first row since the last break, or since a long run of readings lay elsewhere, as in a drift.
    fn start_of_level(&self) -> usize {
        let Some((_, is_near)) = self.present_level() else {
            return 0;
        };
        let (mut first, mut far) = (self.rows.len(), 0);
        for (index, row) in self.rows.iter().enumerate().rev() {
            if row.is_break {
                return index + 1;
            } else if row.is_real && is_near(row.shot) {
                (first, far) = (index, 0);
            } else if row.is_real {
                far += 1;
            }
            if far > WARM_UP_READINGS {
                return first;
            }
        }
        0
    }

    /// Judges the rows from the `first` on by the level and the scatter of now.
    fn judge_afresh(&mut self, first: usize) {
        if let Some((_, is_near)) = self.present_level() {
            for row in self.rows.range_mut(first..).filter(|row| row.is_real) {
                (row.status, row.is_unrest) = (
                    if is_near(row.shot) {
                        Status::Ok
                    } else {
                        Status::Outlier
                    },
                    false,
                );
            }
        }
    }

    /// Moves a step from the reading that confirmed it to its first, and judges those between afresh.
    ///
    /// The screen has found it to a block or so, since a live estimator keeps no readings.
    fn place_step(&mut self) {
        let (Some(step), Some((after, is_near))) = (self.engine.last_step, self.present_level())
        else {
            return;
        };
        let (reach, scatter) = (
            self.engine.settings.reach(),
            self.engine.screen.outliers.limits.scatter,
        );
        let (last, doubt_s) = (self.rows.len() - 1, self.onset_doubt_s());
        self.rows[last].status = Status::Outlier;

        // The likeliest change point near the screen's, with no reading counting beyond the threshold.
        let misfit = |shot: Shot, level: f64| {
            smaller(shot.weight * square(shot.value - level) / scatter, reach)
        };
        let is_candidate = |(_, row): &(usize, &Row)| {
            row.status != Status::Step && row.shot.time_s >= step.onset_s - doubt_s
        };
        let (mut onset, mut gain, mut best) = (last, 0.0, f64::NEG_INFINITY);
        for (index, row) in self
            .rows
            .iter()
            .enumerate()
            .rev()
            .take_while(is_candidate)
            .filter(|(_, row)| row.is_real)
        {
            gain += misfit(row.shot, step.before) - misfit(row.shot, after.value);
            if gain > best || self.rows[onset].shot.time_s > step.onset_s + doubt_s {
                (onset, best) = (index, gain);
            }
        }
        let is_false_opening = self.is_false_opening(onset, |shot| {
            square(step.size) > 2.0 * reach * scatter && is_near(shot)
        });
        self.judge_afresh(onset);
        if is_false_opening {
            self.notes.steps.clear();
            self.rows
                .range_mut(..onset)
                .filter(|row| row.is_real)
                .for_each(Row::leave_out);
            return;
        }
        let first = (onset..last)
            .find(|&index| self.rows[index].status.is_used())
            .unwrap_or(last);
        (self.rows[first].status, self.rows[first].is_break) = (Status::Step, true);
        self.notes
            .steps
            .last_mut()
            .into_iter()
            .for_each(|step| step.onset_s = self.rows[first].shot.time_s);
    }

    /// Whether the level that a step has ended after so many `rows` was never gravity's. Few of them held it,
    /// and most were too wild for it, as in an earthquake, or some were plainly at the new level all along.
    fn is_false_opening(&self, rows: usize, is_near: impl Fn(Shot) -> bool) -> bool {
        let real = || self.rows.range(..rows).filter(|row| row.is_real);
        let used = real().filter(|row| row.status.is_used()).count();
        let is_short = !self.has_opened && used <= 2 * WARM_UP_READINGS;
        is_short
            && (real().count() >= 5 * used || real().filter(|row| is_near(row.shot)).count() >= 2)
    }
}
