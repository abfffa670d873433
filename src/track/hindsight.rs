//! A record's statuses, once the screen has seen how things turned out.
//!
//! Rows wait in a buffer for as long as a later verdict can change them. That span is counted in
//! blocks, so the buffer grows only through a run of missing or frozen readings, which make none.

use alloc::collections::VecDeque;

use crate::adapt::check::{NoiseCheck, NoiseVerdict};
use crate::blocks::Shot;
use crate::error::Error;
use crate::estimator::Status;
use crate::estimator::engine::Engine;
use crate::estimator::engine::Input;
use crate::math::{larger, smaller, square};
use crate::screen::judge::Verdict;
use crate::settings::Settings;
use crate::tuning::{BLOCK_S, ONSET_BLOCKS, SPAN_BLOCKS, WARM_UP_READINGS};

/// Rows are let go in batches of at least so many.
const BATCH: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    /// Only its time means anything if it is missing.
    pub(super) shot: Shot,
    pub(super) status: Status,
    as_read: Option<f64>,
    is_frozen: bool,
}

/// The worst noise check of a run, among those that say σ is too small.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WorstCheck(Option<NoiseCheck>);

impl WorstCheck {
    /// A check changes at most once in a span, so it need not be read at every `row`.
    #[inline]
    pub(super) fn note(&mut self, row: u64, engine: &Engine) {
        if row.is_multiple_of(SPAN_BLOCKS)
            && let Some(check) = engine.noise_check()
            && check.verdict() == NoiseVerdict::Noisier
            && self
                .0
                .is_none_or(|worst| check.variance_ratio() > worst.variance_ratio())
        {
            self.0 = Some(check);
        }
    }

    pub(super) fn or_last(self, engine: &Engine) -> Option<NoiseCheck> {
        self.0.or(engine.noise_check())
    }
}

pub(super) struct Hindsight {
    engine: Engine,
    rows: VecDeque<Row>,
    /// The buffer's length at which rows are next let go.
    full: usize,
    /// Whether enough readings have been used for the opening level to stand.
    has_opened: bool,
}

impl Hindsight {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            engine: Engine::new(settings),
            rows: VecDeque::new(),
            full: BATCH,
            has_opened: false,
        }
    }

    pub(super) const fn engine(&self) -> &Engine {
        &self.engine
    }

    /// Takes the next reading, and shows to `settled` any rows whose status is now final.
    #[inline(always)]
    pub(super) fn push(&mut self, input: &Input, settled: impl FnMut(&Row)) -> Result<(), Error> {
        let outcome = self.engine.take(input)?;
        let missing = Shot {
            time_s: input.time_s,
            value: 0.0,
            weight: 1.0,
        };
        let (shot, verdict) = outcome.judged.unwrap_or((missing, Verdict::Calm));
        let is_frozen = verdict == Verdict::Frozen;
        self.rows.push_back(Row {
            shot,
            status: outcome.status,
            as_read: input.gravity,
            is_frozen,
        });
        if verdict != Verdict::Calm {
            self.revise(verdict)?;
        }
        if self.rows.len() >= self.full {
            self.let_go(settled);
        }
        Ok(())
    }

    pub(super) fn finish(self, settled: impl FnMut(&Row)) -> Engine {
        self.rows.iter().for_each(settled);
        self.engine
    }

    #[inline(never)]
    fn let_go(&mut self, mut settled: impl FnMut(&Row)) {
        self.has_opened = self.has_opened || !self.is_opening_short(self.rows.len());
        let oldest = self.engine.screen.history.newest_first().next_back();
        let before_s =
            oldest.map_or(f64::NEG_INFINITY, |entry| entry.block.start_s()) - self.onset_doubt_s();
        let count = self
            .rows
            .partition_point(|row| self.has_opened && row.shot.time_s < before_s);
        self.rows.drain(..count).for_each(|row| settled(&row));
        self.full = (2 * self.rows.len()).max(BATCH);
    }

    fn is_opening_short(&self, rows: usize) -> bool {
        self.rows
            .range(..rows)
            .filter(|row| row.status.is_used())
            .count()
            <= 2 * WARM_UP_READINGS
    }

    fn onset_doubt_s(&self) -> f64 {
        ONSET_BLOCKS * larger(BLOCK_S, self.engine.settings.noise.cycle_s())
    }

    #[cold]
    fn revise(&mut self, verdict: Verdict) -> Result<(), Error> {
        let present = self.rows.iter_mut().filter(|row| row.as_read.is_some());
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
            // The first repeats passed for chance. The reading that they repeat is a real one.
            Verdict::Frozen => {
                let mut newest_first = present.rev();
                let frozen_at = newest_first.next().and_then(|row| row.as_read);
                let is_repeat = |row: &&mut Row| {
                    row.as_read == frozen_at && !row.is_frozen && row.status != Status::Step
                };
                let mut run = newest_first.take_while(is_repeat).peekable();
                while let Some(row) = run.next().filter(|_| run.peek().is_some()) {
                    (row.status, row.is_frozen) = (Status::Outlier, true);
                }
            }
            Verdict::Step => self.place_step()?,
            Verdict::Calm | Verdict::Doubtful | Verdict::Wild => {}
        }
        Ok(())
    }

    /// Moves a step from the reading that confirmed it to its first, and judges those between afresh.
    fn place_step(&mut self) -> Result<(), Error> {
        let (engine, doubt_s) = (&self.engine, self.onset_doubt_s());
        let (Some([onset_s, before]), Some(after), Some(last)) = (
            engine.last_step,
            engine.adaptive_level()?,
            self.rows.back_mut(),
        ) else {
            return Ok(());
        };
        last.status = Status::Outlier;
        let (reach, scatter, last) = (
            engine.settings.reach(),
            engine.screen.outliers.limits.scatter,
            self.rows.len() - 1,
        );

        // The likeliest change point near the screen's, with no reading counting beyond the threshold.
        let misfit = |shot: Shot, level: f64| {
            smaller(shot.weight * square(shot.value - level) / scatter, reach)
        };
        let is_candidate = |(_, row): &(usize, &Row)| {
            row.status != Status::Step && row.shot.time_s >= onset_s - doubt_s
        };
        let (mut onset, mut gain, mut best) = (last, 0.0, f64::NEG_INFINITY);
        for (index, row) in self.rows.iter().enumerate().rev().take_while(is_candidate) {
            if row.as_read.is_none() || row.is_frozen {
                continue;
            }
            gain += misfit(row.shot, before) - misfit(row.shot, after.value);
            if gain > best || self.rows[onset].shot.time_s > onset_s + doubt_s {
                (onset, best) = (index, gain);
            }
        }

        for row in self
            .rows
            .range_mut(onset..)
            .filter(|row| row.as_read.is_some() && !row.is_frozen)
        {
            let variance =
                scatter / row.shot.weight + after.at(row.shot.time_s, engine.q2()).variance;
            let is_near = square(row.shot.value - after.value) <= reach * variance;
            row.status = if is_near { Status::Ok } else { Status::Outlier };
        }
        let first = (onset..last)
            .find(|&index| self.rows[index].status.is_used())
            .unwrap_or(last);
        self.rows[first].status = if self.drop_false_opening(first) {
            Status::Ok
        } else {
            Status::Step
        };
        Ok(())
    }

    /// An opening level that a few of these `rows` held, that most were too wild for, and that a step
    /// then ended, was part of an earthquake. Gives whether none of them is used now.
    fn drop_false_opening(&mut self, rows: usize) -> bool {
        if self.has_opened || !self.is_opening_short(rows) {
            return false;
        }
        let count =
            |is: fn(Status) -> bool| self.rows.range(..rows).filter(|row| is(row.status)).count();
        let is_false = count(|status| status == Status::Outlier) >= 4 * count(Status::is_used);
        for row in self
            .rows
            .range_mut(..rows)
            .filter(|row| is_false && row.status.is_used())
        {
            row.status = Status::Outlier;
        }
        is_false
    }
}
