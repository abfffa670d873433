//! Whole records: filtered as they would have been live, or smoothed with hindsight.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use super::hindsight::{Row, WorstCheck};
use super::means::{Change, Mean, Means, Tally, chain_for_means};
use super::pass::{self, Smoothed};
use super::values::Values;
use crate::adapt::check::NoiseCheck;
use crate::check;
use crate::checkpoint::Checkpoint;
use crate::error::Error;
use crate::estimator::engine::{Engine, Outcome};
use crate::estimator::live::NO_VALUE;
use crate::estimator::{Counts, Estimate, Estimator, Status};
use crate::math::square;
use crate::settings::Gate;
use crate::settings::Settings;
use crate::stats;
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// The estimates for a whole record: one for each reading, in order.
#[derive(Clone, Debug)]
pub struct Track {
    estimates: Vec<Estimate>,
    noise_check: Option<NoiseCheck>,
    is_unsettled: bool,
    /// A live estimator after the last reading.
    end: Box<Checkpoint>,
    smoothed: Option<Box<Smoothed>>,
}

/// Tracks are equal if their estimates and warnings are.
impl PartialEq for Track {
    fn eq(&self, other: &Self) -> bool {
        (&self.estimates, self.noise_check, self.is_unsettled)
            == (&other.estimates, other.noise_check, other.is_unsettled)
    }
}

impl Track {
    /// The estimates. There is at least one.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// How many have each status.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        self.estimates
            .iter()
            .for_each(|estimate| counts.add(estimate.status));
        counts
    }

    /// [`Estimator::is_unsettled`] at the end of the record: the last estimates are in doubt.
    pub const fn is_unsettled(&self) -> bool {
        self.is_unsettled
    }

    /// The worst [`Estimator::noise_check`] that found the readings noisier than the model, or if
    /// none did, the last.
    pub const fn noise_check(&self) -> Option<NoiseCheck> {
        self.noise_check
    }

    /// A live estimator that carries on after the record's last reading, with all that the record taught.
    ///
    /// # Errors
    /// If `control` is not the control input that the record was run with.
    pub fn to_live<C: ControlInput>(&self, control: C) -> Result<Estimator<C>, Error> {
        Estimator::from_checkpoint(&self.end, control)
    }

    /// The `readings` that this track was made from, with its outliers made missing: for a statistic
    /// that gives every reading the same weight, such as an Allan deviation.
    ///
    /// A reading that was weighted as over five times noisier than the record's median, as the adaptive
    /// estimator does in an earthquake, counts as an outlier here.
    pub fn without_outliers(&self, readings: &[Reading]) -> Vec<Reading> {
        let mut whites: Vec<f64> = self.estimates.iter().map(|e| e.white).collect();
        let limit = stats::median(&mut whites).unwrap_or(0.0) * square(Gate::default().threshold());
        let is_outlier = |e: &&Estimate| {
            e.status == Status::Outlier || (e.variance.is_some() && e.white > limit)
        };
        let mut outliers = self.estimates.iter().filter(is_outlier).peekable();
        let masked = |reading: &Reading| {
            while outliers
                .next_if(|outlier| outlier.time < reading.time())
                .is_some()
            {}
            let outlier = outliers.next_if(|outlier| outlier.time == reading.time());
            outlier.map_or(*reading, |_| reading.without_value())
        };
        readings.iter().map(masked).collect()
    }

    /// Mean gravity over an `interval`, with the control input removed, through gaps and steps.
    ///
    /// Do not average the estimates and take σ/√n: they share most of their error, and for an hourly
    /// mean that covers the truth 14 % of the time.
    ///
    /// # Errors
    /// If the track was not smoothed; the interval does not end after its start, or no reading in it
    /// was used; the stamps contradict the cycle; or the record is too short for an adaptive σ.
    pub fn mean(&self, interval: Range<UtcTime>) -> Result<Mean, Error> {
        let chain = chain_for_means(self.smoothed()?)?;
        check::advancing(interval.start, interval.end)?;
        let [from, to] = [interval.start, interval.end]
            .map(|time| self.estimates.partition_point(|e| e.time < time));
        let used = self.estimates[from..to]
            .iter()
            .filter(|e| e.status.is_used());
        Mean::of(chain, interval, used.count() as u64)
    }

    /// The mean over `to` less the mean over `from`: whether gravity has changed, and by how much.
    ///
    /// # Errors
    /// As [`mean`](Self::mean), for either interval.
    pub fn change(&self, from: Range<UtcTime>, to: Range<UtcTime>) -> Result<Change, Error> {
        self.mean(from.clone()).and(self.mean(to.clone()))?;
        Ok(Change::of(&self.smoothed()?.chain, from, to))
    }

    /// The means at intervals of `interval_s`, between the steps, and over the whole record.
    ///
    /// # Errors
    /// As [`mean`](Self::mean), except for an empty interval; and if `interval_s` is outside 1 ms to 1e10 s.
    pub fn means(&self, interval_s: f64) -> Result<Means, Error> {
        let mut tally = Tally::new(interval_s)?;
        self.estimates
            .iter()
            .for_each(|e| tally.add(e.time.unix_seconds(), e.status));
        tally.means(self.smoothed()?)
    }

    fn smoothed(&self) -> Result<&Smoothed, Error> {
        self.smoothed.as_deref().ok_or(Error::NeedsSmoothed)
    }
}

impl<C: ControlInput> Estimator<C> {
    /// Runs over a record from scratch. This estimator lends its settings, and is not changed.
    ///
    /// The estimates are those that [`push_reading`](Self::push_reading) gives, except at the very
    /// start: a wild reading among the first 16 is left out at once, and readings before the first
    /// one used get its level.
    ///
    /// # Errors
    /// As [`push`](Self::push), and if no reading has a value.
    pub fn filter_record(&mut self, readings: &[Reading]) -> Result<Track, Error> {
        let (values, settings) = (
            Values::new(readings, &mut self.control)?,
            self.engine.settings,
        );
        let (opening, mut engine) = opening(&values, settings)?;
        let (mut estimates, mut worst) = (opening, WorstCheck::default());
        estimates.reserve(readings.len() - estimates.len());
        for (row, (time, input)) in values.inputs().enumerate().skip(estimates.len()) {
            let outcome = engine.take(&input)?;
            estimates.push(
                engine
                    .estimate(time, input.control, outcome)?
                    .ok_or(NO_VALUE)?,
            );
            worst.note(row as u64, &engine);
        }
        Ok(self.track(estimates, worst.or_last(&engine), engine, &values))
    }

    /// Estimates that each use the whole record, which divides the error by √2. This estimator
    /// lends its settings, and is not changed. Time and memory are linear in the record's length.
    ///
    /// Statuses have hindsight too: [`Status::Step`] marks the first reading at a new level, the
    /// readings that confirmed it are used, and nothing is smoothed across it. The adaptive
    /// estimator also judges the noise of each stretch by the readings on both sides of it.
    ///
    /// ```
    /// use atomgrav::tide::NoTide;
    /// use atomgrav::{Acceleration, Estimator, Noise, Reading, UtcTime};
    ///
    /// let mut readings = Vec::new();
    /// for (seconds, microgal) in [(0.0, 90.0), (4.0, 110.0), (8.0, 95.0), (12.0, 105.0)] {
    ///     let time = UtcTime::from_unix_seconds(seconds)?;
    ///     readings.push(Reading::new(time, Acceleration::from_microgal(microgal))?);
    /// }
    /// let mut estimator = Estimator::calibrated(Noise::from_levels(20.0, 0.01, 4.0)?, NoTide);
    /// let first = estimator.smooth_record(&readings)?.estimates()[0];
    /// assert_eq!(format!("{:.1} ± {:.1}", first.gravity(), first.sigma().unwrap()), "100.0 µGal ± 5.0 µGal");
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`filter_record`](Self::filter_record), and if this is the QPN recursion.
    pub fn smooth_record(&mut self, readings: &[Reading]) -> Result<Track, Error> {
        let (values, settings) = (
            Values::new(readings, &mut self.control)?,
            self.engine.settings,
        );
        let (mut estimates, mut rows) = (Vec::with_capacity(readings.len()), values.inputs());
        let note = |row: &Row| {
            estimates.extend(rows.next().map(|(time, input)| Estimate {
                time,
                control: input.control,
                level: 0.0,
                variance: None,
                white: 1.0 / row.shot.weight,
                status: row.status,
                is_lead_in: false,
            }));
        };
        let mut smoothed =
            pass::smooth(settings, values.inputs().map(|(_, input)| Ok(input)), note)?;

        let (whites, has_sigma) = (core::mem::take(&mut smoothed.whites), smoothed.has_sigma());
        let (mut level_at, mut block) = (smoothed.chain.levels(), 0);
        for estimate in &mut estimates {
            let level = level_at(estimate.time.unix_seconds());
            while block + 1 < whites.len() && whites[block].end_s < level.time_s {
                block += 1;
            }
            (estimate.level, estimate.variance) =
                (level.value, has_sigma.then_some(level.variance));
            estimate.white *= whites
                .get(block)
                .map_or(settings.noise.q1(), |white| white.density);
        }
        drop((level_at, rows));
        let track = self.track(
            estimates,
            smoothed.noise_check,
            smoothed.engine.clone(),
            &values,
        );
        Ok(Track {
            smoothed: Some(Box::new(smoothed)),
            ..track
        })
    }

    fn track(
        &mut self,
        estimates: Vec<Estimate>,
        noise_check: Option<NoiseCheck>,
        engine: Engine,
        values: &Values<'_>,
    ) -> Track {
        let is_unsettled = engine.screen.is_unsettled();
        let end = Box::new(
            Estimator::after_record(engine, &mut self.control, values.last()).checkpoint(),
        );
        Track {
            estimates,
            noise_check,
            is_unsettled,
            end,
            smoothed: None,
        }
    }
}

/// The estimates for the rows of the warm-up, as it judged them in the end, and the engine after them.
fn opening(values: &Values<'_>, settings: Settings) -> Result<(Vec<Estimate>, Engine), Error> {
    let (mut engine, mut statuses) = (Engine::new(settings), Vec::new());
    for (_, input) in values.inputs() {
        if engine.warm_up.is_none_or(|warm_up| warm_up.is_over()) {
            break;
        }
        statuses.push(engine.take(&input)?.status);
    }
    let kept: Vec<f64> = engine.kept_in_warm_up().map(|shot| shot.time_s).collect();
    let (rows, unjudged) = (values.inputs().zip(statuses), |status| Outcome {
        status,
        judged: None,
    });
    // A prior needs no warm-up, so the rows end with the first value, and nothing has been revised.
    if kept.is_empty() {
        let estimates = rows.map(|((time, input), status)| {
            engine
                .estimate(time, input.control, unjudged(status))?
                .ok_or(NO_VALUE)
        });
        return Ok((estimates.collect::<Result<_, _>>()?, engine));
    }
    let mut replay = Engine::new(Settings {
        gate: None,
        ..settings
    });
    let (mut estimates, mut waiting) = (Vec::new(), Vec::new());
    for ((time, input), status) in rows {
        let outcome = match status {
            Status::Missing => unjudged(status),
            _ if kept.contains(&input.time_s) => replay.take(&input)?,
            _ => unjudged(Status::Outlier),
        };
        // Rows before the first one used get its level.
        waiting.push((time, input.control, outcome));
        if input.time_s >= kept[0] {
            for (time, control, outcome) in waiting.drain(..) {
                estimates.push(replay.estimate(time, control, outcome)?.ok_or(NO_VALUE)?);
            }
        }
    }
    Ok((estimates, engine))
}
