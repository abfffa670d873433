//! The readings in each interval and each stretch between steps, and the [`Means`] that they give.

use alloc::vec::Vec;
use core::ops::Range;

use super::means::{Kind, Mean, Means, interval_at};
use super::pass::Smoothed;
use super::summary::Summary;
use crate::error::Error;
use crate::estimator::blocks::Shot;
use crate::estimator::live::NO_VALUE;
use crate::estimator::settings::Settings;
use crate::estimator::{Estimator, Status};
use crate::numeric::check;
use crate::numeric::math::{floor, smaller};
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// Readings that share a block, an interval and a stretch, and so a white level.
#[derive(Clone, Copy)]
struct Piece {
    block: usize,
    weight: f64,
    /// Of their values above the first of the record, each times its weight.
    sum: f64,
}

/// The readings that were used in an interval or a stretch.
#[derive(Clone)]
struct Part {
    readings: u64,
    pieces: Range<usize>,
}

pub(super) struct Tally {
    interval_s: f64,
    /// From a stamp to the time at which its reading counts.
    to_middle_s: f64,
    /// Each interval that holds a row, with its index, and the end of the last.
    intervals: Vec<(i64, Part)>,
    until_s: f64,
    /// Each with its first and its last time.
    stretches: Vec<([f64; 2], Part)>,
    pieces: Vec<Piece>,
    datum: f64,
}

impl Tally {
    pub(super) fn new(interval_s: f64, settings: &Settings) -> Result<Self, Error> {
        const NAME: &str = "the length of an interval (s)";
        check::within(NAME, check::positive(NAME, interval_s)?, 1e-3, 1e10)?;
        Ok(Self {
            interval_s,
            to_middle_s: settings.stamp.to_middle_s(settings.cycle_s()),
            intervals: Vec::new(),
            until_s: f64::NEG_INFINITY,
            stretches: Vec::new(),
            pieces: Vec::new(),
            datum: 0.0,
        })
    }

    /// Takes a row, which went into the smoother's `block` if it was used.
    #[inline]
    pub(super) fn add(&mut self, shot: Shot, status: Status, block: usize) {
        let (time_s, next) = (shot.time_s + self.to_middle_s, self.pieces.len());
        let empty = || Part {
            readings: 0,
            pieces: next..next,
        };
        if time_s >= self.until_s {
            // The quotient may round across an edge, which the product then shows.
            let edge = |index: i64| index as f64 * self.interval_s;
            let near = floor(time_s / self.interval_s) as i64;
            let index = near + i64::from(edge(near + 1) <= time_s) - i64::from(edge(near) > time_s);
            self.until_s = edge(index + 1);
            self.intervals.push((index, empty()));
        }
        if status == Status::Step || (status.is_used() && self.stretches.is_empty()) {
            self.datum = if next == 0 { shot.value } else { self.datum };
            self.stretches.push(([shot.time_s; 2], empty()));
        }
        let (true, Some((_, interval)), Some(([_, last_s], stretch))) = (
            status.is_used(),
            self.intervals.last_mut(),
            self.stretches.last_mut(),
        ) else {
            return;
        };
        let (weight, sum) = (shot.weight, shot.weight * (shot.value - self.datum));
        match self.pieces.last_mut() {
            Some(piece)
                if piece.block == block && interval.readings > 0 && stretch.readings > 0 =>
            {
                (piece.weight, piece.sum) = (piece.weight + weight, piece.sum + sum);
            }
            _ => {
                self.pieces.push(Piece { block, weight, sum });
                (interval.pieces.end, stretch.pieces.end) = (next + 1, next + 1);
            }
        }
        (interval.readings, stretch.readings, *last_s) =
            (interval.readings + 1, stretch.readings + 1, shot.time_s);
    }

    pub(super) fn means(self, smoothed: &Smoothed, summary: Summary) -> Result<Means, Error> {
        let (Some(first), Some(last), Some(opening), Some(closing)) = (
            self.intervals.first(),
            self.intervals.last(),
            self.stretches.first(),
            self.stretches.last(),
        ) else {
            return Err(NO_VALUE);
        };
        interval_at(first.0, self.interval_s).and(interval_at(last.0, self.interval_s))?;
        let (cycle_s, stamp) = (smoothed.settings.cycle_s(), smoothed.settings.stamp);
        let both = |interval: Range<UtcTime>, part: &Part| {
            let mean = smoothed.mean(interval, part.readings)?;
            let [precision, sum] = self.pieces[part.pieces.clone()].iter().fold(
                [0.0; 2],
                |[precision, sum], piece| {
                    let per_weight = cycle_s / smoothed.plain_density(piece.block);
                    [
                        precision + per_weight * piece.weight,
                        sum + per_weight * piece.sum,
                    ]
                },
            );
            Ok([
                mean,
                Mean {
                    gravity: self.datum + sum / precision,
                    variance: 1.0 / precision,
                    ..mean
                },
            ])
        };
        // From the start of the first reading's cycle to the end of the last one's.
        let over = |times_s: [f64; 2], part: &Part| {
            let [first_s, last_s] = times_s.map(|time_s| time_s + stamp.to_end_s(cycle_s));
            let start = UtcTime::from_unix_seconds(smaller(first_s - cycle_s, last_s.next_down()))?;
            both(start..UtcTime::from_unix_seconds(last_s)?, part)
        };
        let filled = self.intervals.iter().filter(|(_, part)| part.readings > 0);
        let regular = filled
            .map(|(index, part)| Ok((*index, both(interval_at(*index, self.interval_s)?, part)?)));
        let regular: Vec<_> = regular.collect::<Result<_, Error>>()?;
        let stretches: Vec<_> = self
            .stretches
            .iter()
            .map(|(times_s, part)| over(*times_s, part))
            .collect::<Result<_, Error>>()?;
        let all = Part {
            readings: self.stretches.iter().map(|(_, part)| part.readings).sum(),
            pieces: 0..self.pieces.len(),
        };
        let overall = over([opening.0[0], closing.0[1]], &all)?;
        Ok(Means {
            interval_s: self.interval_s,
            indices: [first.0, last.0],
            kinds: [0, 1].map(|kind| Kind {
                regular: regular
                    .iter()
                    .map(|(index, means)| (*index, means[kind]))
                    .collect(),
                stretches: stretches.iter().map(|means| means[kind]).collect(),
                overall: overall[kind],
            }),
            wander: smoothed.chain.rms_about(overall[0].gravity),
            summary,
        })
    }
}

impl<C: ControlInput> Estimator<C> {
    /// A record's [`Means`], at intervals of `interval_s`. This estimator lends its settings, and is
    /// not changed.
    ///
    /// They are those of [`smooth_record`](Self::smooth_record), but the readings are not kept. The
    /// adaptive estimator needs about 180 bytes for every 40 s, so a year takes 140 MB at any cycle.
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
        let mut tally = Tally::new(interval_s, &self.engine.settings)?;
        let (smoothed, summary) = self.smooth(readings.into_iter(), |row, block| {
            if !row.is_lone {
                tally.add(row.shot, row.status, block);
            }
        })?;
        tally.means(&smoothed, summary)
    }
}
