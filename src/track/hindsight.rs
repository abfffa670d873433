//! A whole record's statuses, once the gate has seen how things turned out.

use alloc::vec::Vec;

use crate::checkpoint::settings::{Method, Settings};
use crate::error::Error;
use crate::estimator::Status;
use crate::estimator::engine::Engine;
use crate::estimator::live::{control_for, sample_of};
use crate::noise::Noise;
use crate::recursion::sample::Sample;
use crate::screen::monitor::{NoiseCheck, NoiseVerdict};
use crate::screen::{CAPACITY, Revision};
use crate::tide::ControlInput;
use crate::units::Reading;

/// The worst noise check of a run, among those that say σ is too small.
#[derive(Clone, Copy, Default)]
pub(super) struct Worst(pub(super) Option<NoiseCheck>);

impl Worst {
    /// A check changes only when a block has just closed.
    #[inline]
    pub(super) fn note(&mut self, engine: &Engine) {
        if engine.monitor.filled == 0.0
            && let Some(check) = engine.monitor.check()
            && check.verdict() == NoiseVerdict::Noisier
            && self
                .0
                .is_none_or(|worst| check.variance_ratio() > worst.variance_ratio())
        {
            self.0 = Some(check);
        }
    }
}

/// A checked record, with its control input worked out.
pub(crate) struct Values<'a> {
    readings: &'a [Reading],
    pub(super) controls: Vec<f64>,
}

impl<'a> Values<'a> {
    pub(crate) fn new(
        readings: &'a [Reading],
        control: &mut impl ControlInput,
    ) -> Result<Self, Error> {
        let mut controls = Vec::with_capacity(readings.len());
        let mut previous = None;
        for reading in readings {
            controls.push(
                control_for(control, previous, reading.time())? + reading.known_effect().microgal(),
            );
            previous = Some(reading.time());
        }
        let values = Self { readings, controls };
        if values.present_rows().next().is_none() {
            return Err(Error::TooFewReadings {
                name: "an estimate",
                needed: 1,
                found: 0,
            });
        }
        Ok(values)
    }

    #[inline]
    pub(crate) fn sample(&self, row: usize) -> Option<Sample> {
        sample_of(&self.readings[row], self.controls[row])
    }

    /// Those of the rows that have a value.
    pub(crate) fn samples(&self) -> impl Iterator<Item = Sample> {
        (0..self.readings.len()).filter_map(|row| self.sample(row))
    }

    pub(super) fn present_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.readings.len()).filter(|&row| self.readings[row].gravity().is_some())
    }

    /// Each row's status with hindsight, by the calibrated recursion and the default gate.
    pub(crate) fn screened(&self, noise: Noise) -> Result<Vec<Status>, Error> {
        let mut engine = Engine::new(Settings::new(noise, Method::Calibrated));
        Ok(self.statuses(&mut engine, self.readings.len())?.0)
    }

    /// The status of the first so many `rows`, with every revision applied.
    pub(super) fn statuses(
        &self,
        engine: &mut Engine,
        rows: usize,
    ) -> Result<(Vec<Status>, Worst), Error> {
        let mut worst = Worst::default();
        let mut statuses = Vec::with_capacity(rows);
        for row in 0..rows {
            let Some(sample) = self.sample(row) else {
                statuses.push(Status::Missing);
                continue;
            };
            let mut revised = None;
            statuses.push(engine.take(sample, self.controls[row], |revision| {
                revised = Some(revision)
            })?);
            if let Some(revision) = revised {
                apply(revision, &mut statuses);
            }
            worst.note(engine);
        }
        drop_false_levels(&mut statuses);
        Ok((statuses, worst))
    }
}

fn apply(revision: Revision, statuses: &mut [Status]) {
    let newest_first = statuses
        .iter_mut()
        .rev()
        .filter(|status| **status != Status::Missing);
    for (age, status) in newest_first.take(revision.count).enumerate() {
        *status = match revision.keep >> age {
            // The oldest reading kept.
            1 if revision.is_step => Status::Step,
            rest if rest & 1 == 1 => Status::Ok,
            _ => Status::Outlier,
        };
    }
}

/// A level that a few readings held, that most were too wild for, and that a step then ended, was
/// part of an earthquake.
fn drop_false_levels(statuses: &mut [Status]) {
    let mut stretches = statuses
        .chunk_by_mut(|_, next| *next != Status::Step)
        .peekable();
    let mut has_level = false;
    while let Some(stretch) = stretches.next() {
        let used = stretch.iter().filter(|status| status.is_used()).count();
        let wild = stretch
            .iter()
            .filter(|status| **status == Status::Outlier)
            .count();
        if stretches.peek().is_some() && used < CAPACITY && wild > 4 * used {
            stretch
                .iter_mut()
                .filter(|status| status.is_used())
                .for_each(|status| *status = Status::Outlier);
        } else if !core::mem::replace(&mut has_level, true) && stretch[0] == Status::Step {
            stretch[0] = Status::Ok;
        }
    }
}
