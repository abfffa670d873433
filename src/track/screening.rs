//! A record's statuses, once the screen has seen how things turned out.
//!
//! Rows wait in a buffer for as long as a later verdict can change them. Before they leave it, Hampel's test
//! judges the doubtful ones again, against the median of their neighbours on both sides. A median keeps edges and
//! slopes, so this restores the readings that the gate lost when gravity began to move.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::pass::{Event, Notes, Pass};
use super::summary::Summary;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::blocks::{Residual, block_s};
use crate::estimator::engine::Engine;
use crate::estimator::screen::Verdict;
use crate::estimator::screen::bursts::LEAST_DISTURBANCE;
use crate::estimator::screen::fills::Fill;
use crate::estimator::settings::Settings;
use crate::estimator::tuning::{HAMPEL_READINGS, LARGEST_TERM, ONSET_BLOCKS, WIDER_VARIANCE_RATIO};
use crate::estimator::{Counts, Status};
use crate::numeric::math::{smaller, sqrt, square};
use crate::numeric::stats::{median, median_and_variance};
use crate::tide::ControlInput;
use crate::units::Reading;

/// Rows are let go in batches of at least so many.
const BATCH: usize = 256;
/// Nothing makes more rows than this wait, so that memory stays bounded.
const MOST_ROWS: usize = 1 << 19;

/// A reading, with all that the screen has made of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    /// Only its time and its control input mean anything if it is missing.
    pub(crate) residual: Residual,
    pub(crate) status: Status,
    /// It came in a disturbance, and is good only for a small weight.
    pub(crate) is_disturbed: bool,
    /// Nothing may be smoothed from the rows before it: it follows a step, or a drift across a gap.
    pub(crate) is_break: bool,
    pub(crate) has_wild_stamp: bool,
    /// It has a value that was measured.
    pub(crate) is_measured: bool,
    /// Hampel's test is still to judge it.
    is_doubtful: bool,
}

impl Row {
    fn doubt(&mut self) {
        (self.is_doubtful, self.is_disturbed) = (true, false);
    }

    fn leave_out(&mut self) {
        if self.status != Status::Missing {
            (self.status, self.is_measured, self.is_break) = (Status::Outlier, false, false);
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Screening {
    pass: Pass,
    buffer: Buffer,
}

#[derive(Clone, Debug, Default)]
struct Buffer {
    rows: VecDeque<Row>,
    /// Its length at which rows are next let go.
    full: usize,
    /// Of the rows that have been let go.
    counts: Counts,
}

impl Screening {
    pub(crate) fn new(settings: Settings) -> Self {
        Self {
            pass: Pass::new(settings),
            buffer: Buffer::default(),
        }
    }

    pub(crate) const fn engine(&self) -> &Engine {
        &self.pass.engine
    }

    /// Takes the next `reading`, and shows to `settled` any rows whose status is now final.
    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        reading: &Reading,
        control: &mut impl ControlInput,
        settled: impl FnMut(&Row),
    ) -> Result<(), Error> {
        let Self { pass, buffer } = self;
        pass.push(reading, control, |engine, notes, event| {
            buffer.add(engine, notes, event);
            Ok(())
        })?;
        if buffer.rows.len() >= buffer.full {
            let until_s = pass.engine.view().settled_until_s;
            let count = buffer
                .rows
                .partition_point(|row| row.residual.time_s < until_s);
            buffer.let_go(
                count.max(buffer.rows.len().saturating_sub(MOST_ROWS)),
                pass,
                settled,
            );
        }
        Ok(())
    }

    /// Shows the rows that are left.
    pub(crate) fn finish(&mut self, settled: impl FnMut(&Row)) -> Result<(), Error> {
        let Self { pass, buffer } = self;
        pass.finish(|engine, notes, event| {
            buffer.add(engine, notes, event);
            Ok(())
        })?;
        buffer.let_go(buffer.rows.len(), pass, settled);
        Ok(())
    }

    pub(crate) fn doubts(&self) -> Vec<Doubt> {
        self.pass.doubts()
    }

    pub(super) fn summary(self, control: &mut impl ControlInput) -> Result<Summary, Error> {
        self.pass.summary(self.buffer.counts, control)
    }
}

impl Buffer {
    #[inline(always)]
    fn add(&mut self, engine: &Engine, notes: &mut Notes, event: Event) {
        let (input, judged, status, is_break) = match event {
            Event::Taken {
                input,
                outcome,
                follows_drift,
            } => (input, outcome.judged, outcome.status, follows_drift),
            Event::WildStamp(input) => (input, None, Status::Outlier, false),
            Event::FalseStart => {
                self.rows
                    .iter_mut()
                    .for_each(|row| (row.has_wild_stamp, ()) = (true, row.leave_out()));
                return;
            }
        };
        let unjudged = Residual {
            time_s: input.time_s,
            value: 0.0,
            control: input.control,
            weight: 1.0,
        };
        let (residual, verdict) = judged.unwrap_or((unjudged, Verdict::Calm));
        self.rows.push_back(Row {
            residual,
            status: input.gravity.map_or(Status::Missing, |_| status),
            is_disturbed: verdict == Verdict::Disturbed,
            is_break,
            has_wild_stamp: matches!(event, Event::WildStamp(_)),
            is_measured: judged.is_some(),
            is_doubtful: verdict == Verdict::Outlier,
        });
        if verdict != Verdict::Calm {
            self.revise(verdict, engine, notes);
        }
    }

    #[cold]
    fn revise(&mut self, verdict: Verdict, engine: &Engine, notes: &mut Notes) {
        let present = self
            .rows
            .iter_mut()
            .filter(|row| row.status != Status::Missing && !row.has_wild_stamp);
        match verdict {
            Verdict::Revised { .. } => {
                let mut kept = engine.kept_in_warm_up().peekable();
                for row in present.filter(|row| row.is_measured) {
                    let is_kept = kept
                        .next_if(|kept| kept.time_s == row.residual.time_s)
                        .is_some();
                    row.status = if is_kept { Status::Ok } else { Status::Outlier };
                }
            }
            // The first of them passed for chance.
            Verdict::Filled(Fill::Run(readings)) => present
                .rev()
                .take(usize::try_from(readings).unwrap_or(usize::MAX))
                .take_while(|row| row.is_measured && row.status != Status::Step)
                .for_each(Row::leave_out),
            Verdict::Filled(Fill::Opening(readings)) => {
                notes.steps.clear();
                for (index, row) in present.enumerate() {
                    (row.status, row.is_break, row.is_disturbed) = (Status::Ok, false, false);
                    if (index as u64) < readings {
                        row.leave_out();
                    }
                }
            }
            Verdict::Tightened => present.for_each(Row::doubt),
            Verdict::Step => self.place_step(engine, notes),
            Verdict::Calm | Verdict::Disturbed | Verdict::Outlier => {}
        }
    }

    /// Moves a step from the reading that confirmed it to its first, and has those between judged again.
    ///
    /// The screen has found it to a block or so, since a live estimator keeps no readings. This is the likeliest
    /// change point near there, with no reading counting beyond the gate.
    fn place_step(&mut self, engine: &Engine, notes: &mut Notes) {
        let (Some(step), Some(scatter)) = (notes.steps.last_mut(), engine.view().scatter) else {
            return;
        };
        let (settings, last) = (engine.settings(), self.rows.len() - 1);
        let (gate, margin_s) = (
            settings.squared_threshold(),
            ONSET_BLOCKS * block_s(settings.cycle_s()),
        );
        self.rows[last].status = Status::Outlier;
        // Gravity may go on moving, so a reading beyond the new level belongs to it.
        let misfit = |row: &Row, level: f64, side: f64| {
            let short_by = (level - row.residual.value) * side * step.size.signum();
            let short_by = if short_by < -step.size.abs() {
                short_by
            } else {
                short_by.max(-sqrt(gate * scatter) / 2.0)
            };
            smaller(
                row.residual.weight * square(short_by) / scatter,
                gate.max(square(step.size / 4.0) / scatter),
            )
        };
        let (mut onset, mut gain, mut best) = (last, 0.0, f64::NEG_INFINITY);
        let rows = self.rows.iter().enumerate().rev();
        let near = rows.take_while(|(_, row)| {
            row.status != Status::Step && row.residual.time_s >= step.onset_s - margin_s
        });
        for (index, row) in near.filter(|(_, row)| row.is_measured) {
            gain += misfit(row, step.before, -1.0) - misfit(row, step.before + step.size, 1.0);
            if gain > best || self.rows[onset].residual.time_s > step.onset_s + margin_s {
                (onset, best) = (index, gain);
            }
        }
        step.onset_s = self.rows[onset].residual.time_s;
        let is_at_new_level = |row: &&Row| {
            square(step.size) > 2.0 * gate * scatter
                && square(row.residual.value - step.before - step.size) < gate * scatter
        };

        // The first level was never gravity's if few readings held it, and either most were too wild for it, as in
        // an earthquake, or some were plainly at the new level all along.
        let measured = || self.rows.range(..onset).filter(|row| row.is_measured);
        let used = measured().filter(|row| row.status.is_used()).count();
        let is_false_start = self.counts.total() == 0
            && used <= HAMPEL_READINGS
            && (measured().count() >= 5 * used || measured().filter(is_at_new_level).count() >= 2);
        self.rows.range_mut(onset..).for_each(Row::doubt);
        if is_false_start {
            notes.steps.clear();
            self.rows.range_mut(..onset).for_each(Row::leave_out);
        } else {
            (self.rows[onset].status, self.rows[onset].is_break) = (Status::Step, true);
        }
    }

    #[inline(never)]
    fn let_go(&mut self, count: usize, pass: &mut Pass, mut settled: impl FnMut(&Row)) {
        let (engine, is_first) = (&pass.engine, count > 0 && self.counts.total() == 0);
        if count > 0 && engine.settings().gate.is_some() {
            let rows = self.rows.make_contiguous();
            if is_first {
                // They were judged before their noise was known.
                rows.iter_mut()
                    .for_each(|row| row.is_doubtful |= row.status.is_used());
            }
            judge_by_neighbours(rows, count + HAMPEL_READINGS, engine);
            if is_first && engine.fills().found == 0 {
                pass.notes.doubts.extend(false_start(rows));
            }
        }
        for row in self.rows.drain(..count) {
            self.counts.add(row.status);
            settled(&row);
        }
        self.full = (2 * self.rows.len()).max(BATCH);
    }
}

/// Hampel's test of the doubtful ones among the first `count` of these `rows`.
///
/// A reading is restored if it lies near the median by the usual scatter. It is left out if it does not by its
/// neighbours' scatter either. A recursion whose noise is fixed cannot use it unless those two agree.
fn judge_by_neighbours(rows: &mut [Row], count: usize, engine: &Engine) {
    let (view, settings) = (engine.view(), engine.settings());
    let (Some(usual), gate) = (view.scatter, settings.squared_threshold()) else {
        return;
    };
    let until_s = rows
        .get(count)
        .map_or(f64::INFINITY, |row| row.residual.time_s);
    let mut values = Vec::new();
    for stretch in rows
        .chunk_by_mut(|_, row| !row.is_break)
        .filter(|rows| rows.iter().any(|row| row.is_doubtful))
    {
        let mut measured = Vec::from_iter(stretch.iter_mut().filter(|row| row.is_measured));
        let width = HAMPEL_READINGS.min(measured.len());
        for index in 0..measured.len() {
            let Row {
                residual,
                is_doubtful,
                status,
                ..
            } = *measured[index];
            if !is_doubtful || residual.time_s >= until_s {
                continue;
            }
            let near =
                &measured[index.saturating_sub(width / 2).min(measured.len() - width)..][..width];
            values.clear();
            values.extend(near.iter().map(|row| row.residual.value));
            let centre = median(&mut values).unwrap_or(0.0);
            values.clear();
            values.extend(
                near.iter()
                    .map(|row| (row.residual.value - centre) * sqrt(row.residual.weight)),
            );
            let own = median_and_variance(&mut values).1;
            let is_calm = own <= WIDER_VARIANCE_RATIO * usual;
            let walk = view.q2 * (near[width - 1].residual.time_s - near[0].residual.time_s);
            let scatter = if is_calm || !status.is_used() {
                usual
            } else {
                own
            };
            let is_near =
                square(residual.value - centre) <= gate * (scatter / residual.weight + walk);
            // Near an end the window is lopsided, and on a steep slope its median is far off. So that takes fewer.
            let reach = index.min(measured.len() - 1 - index).max(1);
            let is_on_slope = !is_calm && reach < width / 2 && {
                values.clear();
                values.extend(
                    measured
                        .iter()
                        .skip(index.saturating_sub(reach))
                        .take(2 * reach + 1)
                        .map(|row| row.residual.value),
                );
                square(residual.value - median(&mut values).unwrap_or(0.0))
                    <= gate * usual / residual.weight
            };
            let is_burst = !status.is_used() && is_passed_by(&measured, index, gate * usual);
            let (row, is_near) = (&mut measured[index], (is_near || is_on_slope) && !is_burst);
            // Where shots are correlated, chance often gives so few of them several times their usual scatter.
            let is_shaken = !is_calm && (!status.is_used() || own > LARGEST_TERM * usual);
            (row.is_doubtful, row.is_disturbed) = (false, row.is_disturbed || is_shaken);
            if status != Status::Step {
                let is_usable =
                    is_near && (is_calm || status.is_used() || settings.method.is_adaptive());
                row.status = if is_usable {
                    Status::Ok
                } else {
                    Status::Outlier
                };
            }
        }
    }
}

/// The doubt about `rows` of which two thirds of the first few were left out. Those may be outliers, or come before a step.
fn false_start(rows: &[Row]) -> Option<Doubt> {
    let present = rows
        .iter()
        .filter(|row| row.status != Status::Missing && !row.has_wild_stamp);
    let mut left_out = 0;
    for (before, row) in present.enumerate() {
        if !row.status.is_used() {
            left_out += 1;
        } else if left_out >= LEAST_DISTURBANCE && 3 * left_out >= 2 * before {
            return Some(Doubt::new(
                DoubtKind::FalseStart,
                left_out as f64,
                row.residual.time_s,
            ));
        }
    }
    None
}

/// Whether the nearest used readings on both sides of the one at `index` agree with each other, and not with it,
/// by this squared `limit`. Dense bursts of outliers may rule a median, but gravity does not come back so soon.
fn is_passed_by(rows: &[&mut Row], index: usize, limit: f64) -> bool {
    let used = |row: &&mut Row| row.status.is_used().then_some(row.residual.value);
    let before = rows[..index]
        .iter()
        .rev()
        .take(HAMPEL_READINGS)
        .find_map(used);
    let after = rows[index + 1..]
        .iter()
        .take(HAMPEL_READINGS)
        .find_map(used);
    before.zip(after).is_some_and(|(before, after)| {
        let apart = square(rows[index].residual.value - (before + after) / 2.0);
        square(after - before) < 2.0 * limit && apart > WIDER_VARIANCE_RATIO * limit
    })
}
