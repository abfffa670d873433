//! Mean gravity over intervals, with a σ that allows for the correlation between estimates.

use alloc::vec::Vec;
use core::ops::Range;

use super::chain::{Chain, Weight};
use super::hindsight::Row;
use super::pass::{self, Smoothed};
use super::values::next_input;
use crate::adapt::check::NoiseCheck;
use crate::check;
use crate::error::Error;
use crate::estimator::live::NO_VALUE;
use crate::estimator::{Counts, Estimator, Status};
use crate::math::{ceil, floor, larger, smaller, sqrt};
use crate::tide::ControlInput;
use crate::tuning::{MEASURING_READINGS, MEASURING_S};
use crate::units::{Acceleration, Reading, UtcTime};

/// The mean of gravity over an interval, with the control input removed, given the whole record.
///
/// It is the mean over all of the interval, and not over the readings in it. Where there are none, in
/// a gap or beyond the record's ends, gravity may have wandered, and σ allows for that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mean {
    start: UtcTime,
    end: UtcTime,
    gravity: f64,
    variance: f64,
    readings: u64,
}

impl Mean {
    pub(super) fn of(
        chain: &Chain,
        interval: Range<UtcTime>,
        readings: u64,
    ) -> Result<Self, Error> {
        let Range { start, end } = interval;
        if readings == 0 {
            return Err(Error::EmptyInterval { start, end });
        }
        let (above_datum, variance) =
            chain.weighted(&weights([(start..end, 1.0), (start..end, 0.0)]));
        Ok(Self {
            start,
            end,
            gravity: chain.datum() + above_datum,
            variance,
            readings,
        })
    }

    /// The interval's start.
    pub const fn start(&self) -> UtcTime {
        self.start
    }

    /// The interval's end.
    pub const fn end(&self) -> UtcTime {
        self.end
    }

    /// The mean.
    pub const fn gravity(&self) -> Acceleration {
        Acceleration::from_microgal(self.gravity)
    }

    /// Its standard error from white noise and random walk, but not from systematic errors.
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.variance))
    }

    /// How many readings were used whose stamps lie in the interval. There is at least one.
    pub const fn readings(&self) -> u64 {
        self.readings
    }
}

/// One [`Mean`] less another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    difference: f64,
    variance: f64,
}

impl Change {
    pub(super) fn of(chain: &Chain, from: Range<UtcTime>, to: Range<UtcTime>) -> Self {
        let (difference, variance) = chain.weighted(&weights([(from, -1.0), (to, 1.0)]));
        Self {
            difference,
            variance,
        }
    }

    /// The difference.
    pub const fn difference(&self) -> Acceleration {
        Acceleration::from_microgal(self.difference)
    }

    /// Its standard error. It allows for the error that the two means share.
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.variance))
    }
}

/// Two intervals, each with a mass, as three that do not overlap.
fn weights(intervals: [(Range<UtcTime>, f64); 2]) -> [Weight; 3] {
    let [a, b] = intervals.map(|(range, mass)| Weight {
        start: range.start.unix_seconds(),
        end: range.end.unix_seconds(),
        mass,
    });
    let mut edges = [a.start, a.end, b.start, b.end];
    edges.sort_unstable_by(f64::total_cmp);
    core::array::from_fn(|index| {
        let (start, end) = (edges[index], edges[index + 1]);
        let share = |of: Weight| {
            of.mass * larger(smaller(end, of.end) - larger(start, of.start), 0.0)
                / (of.end - of.start)
        };
        Weight {
            start,
            end,
            mass: share(a) + share(b),
        }
    })
}

/// A record's means: at regular intervals, between its steps, and over all of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Means {
    interval_s: f64,
    /// The first and the last interval that hold a row, counted from 1970.
    indices: [i64; 2],
    /// Of those that hold a reading that was used.
    regular: Vec<(i64, Mean)>,
    stretches: Vec<Mean>,
    overall: Mean,
    counts: Counts,
    noise_check: Option<NoiseCheck>,
    is_unsettled: bool,
}

impl Means {
    /// Every interval from the record's first row to its last, with its mean if a reading in it was
    /// used. Intervals start at multiples of their length in Unix time.
    pub fn regular(&self) -> impl Iterator<Item = (Range<UtcTime>, Option<Mean>)> {
        let mut means = self.regular.iter().peekable();
        (self.indices[0]..=self.indices[1]).filter_map(move |index| {
            let mean = means.next_if(|(filled, _)| *filled == index);
            Some((
                interval_at(index, self.interval_s).ok()?,
                mean.map(|(_, mean)| *mean),
            ))
        })
    }

    /// The mean of each stretch between steps, in order. There is at least one.
    pub fn stretches(&self) -> &[Mean] {
        &self.stretches
    }

    /// The mean from the first reading used to the last, across any steps.
    pub const fn overall(&self) -> Mean {
        self.overall
    }

    /// How many readings have each status, with hindsight.
    pub const fn counts(&self) -> Counts {
        self.counts
    }

    /// As [`Track::noise_check`](crate::Track::noise_check).
    pub const fn noise_check(&self) -> Option<NoiseCheck> {
        self.noise_check
    }

    /// As [`Track::is_unsettled`](crate::Track::is_unsettled).
    pub const fn is_unsettled(&self) -> bool {
        self.is_unsettled
    }
}

fn interval_at(index: i64, interval_s: f64) -> Result<Range<UtcTime>, Error> {
    let edge = |index: i64| UtcTime::from_unix_seconds(index as f64 * interval_s);
    Ok(edge(index)?..edge(index + 1)?)
}

/// Counts the readings in each interval and each stretch.
pub(super) struct Tally {
    interval_s: f64,
    /// The index of each interval that holds a row, and the readings used in it.
    intervals: Vec<(i64, u64)>,
    /// The end of the last of them.
    until_s: f64,
    /// The first and the last time used in each stretch, and the readings used in it.
    stretches: Vec<([f64; 2], u64)>,
    counts: Counts,
}

impl Tally {
    pub(super) fn new(interval_s: f64) -> Result<Self, Error> {
        const NAME: &str = "the length of an interval (s)";
        check::within(NAME, check::positive(NAME, interval_s)?, 1e-3, 1e10)?;
        let (intervals, stretches) = (Vec::new(), Vec::new());
        Ok(Self {
            interval_s,
            intervals,
            until_s: f64::NEG_INFINITY,
            stretches,
            counts: Counts::default(),
        })
    }

    #[inline]
    pub(super) fn add(&mut self, time_s: f64, status: Status) {
        self.counts.add(status);
        if time_s >= self.until_s {
            // The quotient may round across an edge, which the product then shows.
            let edge = |index: i64| index as f64 * self.interval_s;
            let near = floor(time_s / self.interval_s) as i64;
            let index = near + i64::from(edge(near + 1) <= time_s) - i64::from(edge(near) > time_s);
            self.until_s = edge(index + 1);
            self.intervals.push((index, 0));
        }
        if status == Status::Step || (status.is_used() && self.stretches.is_empty()) {
            self.stretches.push(([time_s; 2], 0));
        }
        if let (true, Some(interval), Some(([_, last_s], readings))) = (
            status.is_used(),
            self.intervals.last_mut(),
            self.stretches.last_mut(),
        ) {
            (interval.1, *last_s, *readings) = (interval.1 + 1, time_s, *readings + 1);
        }
    }

    pub(super) fn means(self, smoothed: &Smoothed) -> Result<Means, Error> {
        let (chain, cycle_s) = (
            chain_for_means(smoothed)?,
            smoothed.engine.settings.noise.cycle_s(),
        );
        // A reading is the mean over the cycle up to its stamp.
        let over = |[first_s, last_s]: [f64; 2], readings| {
            let start = UtcTime::from_unix_seconds(smaller(first_s - cycle_s, last_s.next_down()))?;
            Mean::of(chain, start..UtcTime::from_unix_seconds(last_s)?, readings)
        };
        let (Some(first), Some(last), Some(opening), Some(closing)) = (
            self.intervals.first(),
            self.intervals.last(),
            self.stretches.first(),
            self.stretches.last(),
        ) else {
            return Err(NO_VALUE);
        };
        interval_at(first.0, self.interval_s).and(interval_at(last.0, self.interval_s))?;
        let regular = |&(index, readings): &(i64, u64)| {
            Ok((
                index,
                Mean::of(chain, interval_at(index, self.interval_s)?, readings)?,
            ))
        };
        let filled = self.intervals.iter().filter(|(_, readings)| *readings > 0);
        let stretches = self
            .stretches
            .iter()
            .map(|&(times_s, readings)| over(times_s, readings));
        Ok(Means {
            interval_s: self.interval_s,
            indices: [first.0, last.0],
            regular: filled.map(regular).collect::<Result<_, Error>>()?,
            stretches: stretches.collect::<Result<_, _>>()?,
            overall: over(
                [opening.0[0], closing.0[1]],
                self.stretches.iter().map(|stretch| stretch.1).sum(),
            )?,
            counts: self.counts,
            noise_check: smoothed.noise_check,
            is_unsettled: smoothed.engine.screen.is_unsettled(),
        })
    }
}

/// The chain, if its σ can be trusted.
pub(super) fn chain_for_means(smoothed: &Smoothed) -> Result<&Chain, Error> {
    let engine = &smoothed.engine;
    engine.check_cycle()?;
    let found = engine.counts.of(Status::Ok) as usize;
    let needed = ceil(
        1.25 * larger(
            MEASURING_S / engine.settings.noise.cycle_s(),
            MEASURING_READINGS,
        ),
    ) as usize;
    let name = "a mean by the adaptive estimator, which must see the readings vary,";
    let too_few = Error::TooFewReadings {
        name,
        needed: needed.max(found + 1),
        found,
    };
    smoothed
        .has_sigma()
        .then_some(&smoothed.chain)
        .ok_or(too_few)
}

impl<C: ControlInput> Estimator<C> {
    /// A record's [`Means`], at intervals of `interval_s`. This estimator lends its settings, and is
    /// not changed.
    ///
    /// They are those of [`smooth_record`](Self::smooth_record), but the readings are not kept. The
    /// adaptive estimator needs about 130 bytes for every 40 s, so a year takes 100 MB at any cycle.
    ///
    /// ```
    /// # #[cfg(feature = "simulate")] {
    /// use atomgrav::simulate::Simulation;
    /// use atomgrav::tide::NoTide;
    /// use atomgrav::{Estimator, Noise};
    ///
    /// let simulation = Simulation::new(Noise::from_levels(67.0, 0.06, 5.7)?, 30_000);
    /// let readings = simulation.run(NoTide).flatten().map(|s| s.reading());
    /// let means = Estimator::adaptive(5.7, NoTide)?.means(readings, 3600.0)?;
    ///
    /// let noon = means.regular().nth(12).and_then(|(_, mean)| mean).unwrap();
    /// assert_eq!(format!("{:.0}", noon.sigma()), "1 µGal");
    /// # }
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`smooth_record`](Self::smooth_record) and [`Track::means`](crate::Track::means).
    pub fn means(
        &mut self,
        readings: impl IntoIterator<Item = Reading>,
        interval_s: f64,
    ) -> Result<Means, Error> {
        let (mut tally, mut last) = (Tally::new(interval_s)?, None);
        let inputs = readings
            .into_iter()
            .map(|reading| next_input(&reading, &mut self.control, &mut last));
        let count = |row: &Row| tally.add(row.shot.time_s, row.status);
        let smoothed = pass::smooth(self.engine.settings, inputs, count)?;
        tally.means(&smoothed)
    }
}
