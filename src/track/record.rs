//! Whole records: filtered as they would have been live, or smoothed.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use super::change::{Change, Windows};
use super::means::{Mean, Means, PlainSum};
use super::smoothing::Smoothed;
use super::summary::Summary;
use super::tally::Tally;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::estimator::blocks::Residual;
use crate::estimator::estimate::NO_VARIANCE;
use crate::estimator::noise::check::NoiseCheck;
use crate::estimator::settings::Gate;
use crate::estimator::{Counts, Estimate, Estimator, Status, Step};
use crate::numeric::check;
use crate::numeric::math::square;
use crate::numeric::stats;
use crate::tide::ControlInput;
use crate::units::{Acceleration, Reading, UtcTime};

/// The estimates for a whole record: one for each reading, in order.
#[derive(Clone, Debug)]
pub struct Track {
    estimates: Vec<Estimate>,
    /// Each reading as it was read; NaN if it is missing.
    values: Vec<f64>,
    summary: Summary,
    smoothed: Option<Box<Smoothing>>,
}

/// What means are made from.
#[derive(Clone, Debug)]
struct Smoothing {
    smoothed: Smoothed,
    /// Of the readings up to the last whose weight is not 1.
    weights: Vec<f64>,
    /// The rows whose stamps are not wild.
    body: Range<usize>,
}

impl Track {
    /// When the smoother starts afresh: at the start, at each step, and after a drift across a gap.
    pub(crate) fn breaks_s(&self) -> impl Iterator<Item = f64> {
        self.smoothed
            .iter()
            .flat_map(|smoothing| smoothing.smoothed.chain.starts_s())
    }
}

/// Tracks are equal if their estimates and doubts are.
impl PartialEq for Track {
    fn eq(&self, other: &Self) -> bool {
        self.estimates == other.estimates && self.doubts().eq(other.doubts())
    }
}

impl Track {
    /// The estimates. There is at least one.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// Each reading as it was read, or `None` if it is missing.
    pub fn readings(&self) -> impl ExactSizeIterator<Item = Option<Acceleration>> + Clone + '_ {
        self.values
            .iter()
            .map(|&value| (!value.is_nan()).then_some(Acceleration::from_microgal(value)))
    }

    /// What else the record showed.
    pub const fn summary(&self) -> &Summary {
        &self.summary
    }

    /// As [`Summary::doubts`].
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + '_ {
        self.summary.doubts()
    }

    /// As [`Summary::steps`].
    pub fn steps(&self) -> &[Step] {
        self.summary.steps()
    }

    /// How many estimates have each status.
    pub fn counts(&self) -> Counts {
        self.summary.counts()
    }

    /// As [`Summary::is_unsettled`].
    pub const fn is_unsettled(&self) -> bool {
        self.summary.is_unsettled()
    }

    /// As [`Summary::noise_check`].
    pub const fn noise_check(&self) -> Option<NoiseCheck> {
        self.summary.noise_check()
    }

    /// As [`Summary::to_live`].
    ///
    /// # Errors
    /// If `control` is not the control input that the record was run with.
    pub fn to_live<C: ControlInput>(&self, control: C) -> Result<Estimator<C>, Error> {
        self.summary.to_live(control)
    }

    /// The `readings` that this track was made from, with its outliers made missing: for a statistic
    /// that gives every reading the same weight, such as an Allan deviation.
    ///
    /// A reading that was weighted as over five times noisier than the record's median, as the adaptive
    /// estimator does in an earthquake, counts as an outlier here.
    pub fn without_outliers(&self, readings: &[Reading]) -> Vec<Reading> {
        let mut whites: Vec<f64> = self.estimates.iter().map(|e| e.white).collect();
        let limit = stats::median(&mut whites).unwrap_or(0.0) * square(Gate::default().threshold());
        let is_outlier =
            |e: &&Estimate| e.status == Status::Outlier || (e.variance >= 0.0 && e.white > limit);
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
    /// was used; the stamps contradict the cycle; or the adaptive estimator has fewer than four readings, or
    /// readings that do not vary.
    pub fn mean(&self, interval: Range<UtcTime>) -> Result<Mean, Error> {
        let smoothed = &self.smoothing()?.smoothed;
        check::advancing(interval.start, interval.end)?;
        let to_middle_s = smoothed
            .settings
            .stamp
            .to_middle_s(smoothed.settings.cycle_s());
        let rows_before = |time: UtcTime| {
            self.estimates
                .partition_point(|e| e.time.unix_seconds() + to_middle_s < time.unix_seconds())
        };
        let rows = &self.estimates[rows_before(interval.start)..rows_before(interval.end)];
        smoothed.mean(
            interval,
            rows.iter().filter(|e| e.status.is_used()).count() as u64,
        )
    }

    /// The mean over `to` less the mean over `from`: whether gravity has changed, and by how much.
    ///
    /// It takes time in proportion to the whole record, since that is what the change is compared with.
    ///
    /// # Errors
    /// As [`mean`](Self::mean), for either interval; and if they overlap.
    pub fn change(&self, from: Range<UtcTime>, to: Range<UtcTime>) -> Result<Change, Error> {
        self.change_with_background(from, to)
            .map(|(change, _)| change)
    }

    /// The same, with the differences at all the other placements of the windows.
    pub(crate) fn change_with_background(
        &self,
        from: Range<UtcTime>,
        to: Range<UtcTime>,
    ) -> Result<(Change, Vec<f64>), Error> {
        let Smoothing { smoothed, body, .. } = self.smoothing()?;
        let (cycle_s, rows) = (smoothed.settings.cycle_s(), &self.estimates[body.clone()]);
        let (first, last) = (rows[0].time, rows[rows.len() - 1].time);
        for Range { start, end } in [&from, &to] {
            if start < end && (*end < first || *start > last) {
                let (name, time) = ("the record", if *end < first { *end } else { *start });
                return Err(Error::TimeNotCovered {
                    name,
                    time,
                    first,
                    last,
                });
            }
        }
        let datum = self.mean(from.clone())?.gravity;
        self.mean(to.clone())?;
        let (start, end) = (from.start.max(to.start), from.end.min(to.end));
        if start < end {
            return Err(Error::OverlappingIntervals { start, end });
        }

        let to_middle_s = smoothed.settings.stamp.to_middle_s(cycle_s);
        let in_stamps = |window: Range<UtcTime>| {
            window.start.unix_seconds() - to_middle_s..window.end.unix_seconds() - to_middle_s
        };
        let windows = Windows {
            before: in_stamps(from),
            after: in_stamps(to),
        };
        let typical =
            stats::median(&mut Vec::from_iter(smoothed.densities())).unwrap_or(1.0) / cycle_s;
        let sums_until = || {
            let (mut rows, mut sums) = (
                self.rows()
                    .filter(|(_, status, _)| status.is_used())
                    .peekable(),
                PlainSum::default(),
            );
            move |time_s: f64| {
                while let Some((row, _, block)) = rows.next_if(|(row, ..)| row.time_s < time_s) {
                    sums.add(
                        1.0,
                        row.weight,
                        row.weight * (row.value - datum),
                        smoothed.density(block) / cycle_s,
                        typical,
                    );
                }
                sums
            }
        };
        let [before, after] = [&windows.before, &windows.after].map(|window| {
            let mut sums = sums_until();
            let earlier = sums(window.start);
            sums(window.end).since(&earlier)
        });
        let (differences, freedom) = windows.slide(
            first.unix_seconds()..last.unix_seconds() + cycle_s,
            (before, after),
            sums_until,
        );
        Ok((
            windows.change(before, after, (&differences, freedom), smoothed.q2),
            differences,
        ))
    }

    /// The rows whose stamps are not wild, each with its status and its block. None unless it was smoothed.
    fn rows(&self) -> impl Iterator<Item = (Residual, Status, usize)> {
        self.smoothed.iter().flat_map(move |smoothing| {
            let mut block = 0;
            smoothing.body.clone().map(move |row| {
                let Estimate {
                    time,
                    control,
                    status,
                    ..
                } = self.estimates[row];
                let (time_s, weight) = (
                    time.unix_seconds(),
                    smoothing.weights.get(row).copied().unwrap_or(1.0),
                );
                block = smoothing.smoothed.block_at(time_s, block);
                (
                    Residual {
                        time_s,
                        value: self.values[row] - control,
                        control,
                        weight,
                    },
                    status,
                    block,
                )
            })
        })
    }

    /// The means at intervals of `interval_s`, between the steps, and over the whole record.
    ///
    /// # Errors
    /// As [`mean`](Self::mean), except for an empty interval; and if `interval_s` is outside 1 ms to 1e10 s.
    pub fn means(&self, interval_s: f64) -> Result<Means, Error> {
        let smoothed = &self.smoothing()?.smoothed;
        let mut tally = Tally::new(interval_s, &smoothed.settings)?;
        self.rows()
            .for_each(|(residual, status, block)| tally.add(residual, status, block));
        tally.means(smoothed, self.summary.clone())
    }

    fn smoothing(&self) -> Result<&Smoothing, Error> {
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
        let mut estimates = Vec::with_capacity(readings.len());
        let summary = self.filter_each(readings.iter().copied(), |_, estimate| {
            estimates.push(*estimate)
        })?;
        Ok(Track {
            estimates,
            values: readings.iter().map(value_of).collect(),
            summary,
            smoothed: None,
        })
    }

    /// Estimates that each use the whole record, which divides the error by √2. This estimator
    /// lends its settings, and is not changed. Time and memory are linear in the record's length.
    ///
    /// Statuses are revised too: [`Status::Step`] marks the first reading at a new level, the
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
        self.smooth_all(readings.iter().copied())
    }

    /// As [`smooth_record`](Self::smooth_record), for readings that are not kept elsewhere. The adaptive
    /// estimator's track takes 56 bytes a reading, and 130 for every 40 s.
    ///
    /// # Errors
    /// As [`smooth_record`](Self::smooth_record).
    pub fn smooth_all(
        &mut self,
        readings: impl IntoIterator<Item = Reading>,
    ) -> Result<Track, Error> {
        let (readings, mut weights, mut body) = (readings.into_iter(), Vec::new(), 0..0);
        let rows = readings.size_hint().0.min(1 << 24);
        let (mut estimates, mut values) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
        let readings = readings.inspect(|reading| values.push(value_of(reading)));
        let (smoothed, summary) = self.smooth(readings, |row, _| {
            let (
                Residual {
                    time_s,
                    control,
                    weight,
                    ..
                },
                index,
            ) = (row.residual, estimates.len());
            if weight != 1.0 {
                weights.resize(index, 1.0);
                weights.push(weight);
            }
            if !row.has_wild_stamp {
                body = if body.is_empty() { index } else { body.start }..index + 1;
            }
            let (time, status) = (UtcTime::trusted(time_s), row.status);
            estimates.push(Estimate {
                time,
                control,
                level: 0.0,
                variance: NO_VARIANCE,
                white: 1.0 / weight,
                status,
                is_lead_in: false,
            });
        })?;

        let (mut level_at, mut block) = (smoothed.chain.levels(), 0);
        for estimate in &mut estimates {
            let level = level_at(estimate.time.unix_seconds());
            block = smoothed.block_at(level.time_s, block);
            estimate.level = level.value;
            estimate.variance = if smoothed.sigma.is_ok() {
                level.variance + smoothed.level_variance
            } else {
                NO_VARIANCE
            };
            estimate.white *= smoothed.density(block);
        }
        drop(level_at);
        Ok(Track {
            estimates,
            values,
            summary,
            smoothed: Some(Box::new(Smoothing {
                smoothed,
                weights,
                body,
            })),
        })
    }
}

fn value_of(reading: &Reading) -> f64 {
    reading.gravity().map_or(f64::NAN, Acceleration::microgal)
}
