//! The readings in each interval and each stretch between steps, and the [`Means`] that they give.

use alloc::vec::Vec;
use core::ops::Range;

use super::means::{Kind, Mean, Means, PlainSum, interval_at};
use super::smoothing::Smoothed;
use super::summary::Summary;
use crate::error::Error;
use crate::estimator::blocks::Residual;
use crate::estimator::live::NO_VALUE;
use crate::estimator::settings::Settings;
use crate::estimator::{Estimator, Status};
use crate::numeric::check;
use crate::numeric::math::{floor, larger, smaller, square};
use crate::numeric::stamps::long_pause_s;
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime};

/// A pause parts the readings on its two sides if it is so many times as long as they are.
const PAUSE_RATIO: f64 = 4.0;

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

/// Readings with no step and no long pause among them.
struct Run {
    first_s: f64,
    last_s: f64,
    follows_step: bool,
    part: Part,
}

pub(super) struct Tally {
    interval_s: f64,
    /// From a stamp to the time at which its reading counts.
    to_middle_s: f64,
    /// Each interval that holds a row, with its index, and the end of the last.
    intervals: Vec<(i64, Part)>,
    until_s: f64,
    long_pause_s: f64,
    runs: Vec<Run>,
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
            long_pause_s: long_pause_s(settings.cycle_s()),
            runs: Vec::new(),
            pieces: Vec::new(),
            datum: 0.0,
        })
    }

    /// Takes a row, which went into the smoother's `block` if it was used.
    #[inline]
    pub(super) fn add(&mut self, residual: Residual, status: Status, block: usize) {
        let (time_s, next) = (residual.time_s + self.to_middle_s, self.pieces.len());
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
        let (follows_step, last_s) = (
            status == Status::Step,
            self.runs.last().map_or(f64::MIN, |run| run.last_s),
        );
        if follows_step || (status.is_used() && residual.time_s - last_s > self.long_pause_s) {
            self.datum = if next == 0 {
                residual.value
            } else {
                self.datum
            };
            self.runs.push(Run {
                first_s: residual.time_s,
                last_s: residual.time_s,
                follows_step,
                part: empty(),
            });
        }
        let (
            true,
            Some((_, interval)),
            Some(Run {
                last_s,
                part: stretch,
                ..
            }),
        ) = (
            status.is_used(),
            self.intervals.last_mut(),
            self.runs.last_mut(),
        )
        else {
            return;
        };
        let (weight, sum) = (
            residual.weight,
            residual.weight * (residual.value - self.datum),
        );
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
            (interval.readings + 1, stretch.readings + 1, residual.time_s);
    }

    pub(super) fn means(self, smoothed: &Smoothed, summary: Summary) -> Result<Means, Error> {
        let (Some(first), Some(last), false) = (
            self.intervals.first(),
            self.intervals.last(),
            self.runs.is_empty(),
        ) else {
            return Err(NO_VALUE);
        };
        interval_at(first.0, self.interval_s).and(interval_at(last.0, self.interval_s))?;
        let (cycle_s, stamp) = (smoothed.settings.cycle_s(), smoothed.settings.stamp);
        let both = |interval: Range<UtcTime>, part: &Part| {
            let (mean, pieces) = (
                smoothed.mean(interval, part.readings)?,
                &self.pieces[part.pieces.clone()],
            );
            let variance_of = |piece: &Piece| smoothed.density(piece.block) / cycle_s;
            let (quietest, mut plain) = (
                pieces.iter().map(variance_of).fold(f64::MAX, smaller),
                PlainSum::default(),
            );
            pieces.iter().for_each(|piece| {
                plain.add(0.0, piece.weight, piece.sum, variance_of(piece), quietest)
            });
            // While gravity moves, uneven weights shift the mean, and σ must allow for that.
            let (mut even, mut moving) = (PlainSum::default(), 0.0);
            for piece in pieces {
                even.add(0.0, piece.weight, piece.sum, quietest, quietest);
                moving = larger(moving, smoothed.moving(piece.block));
            }
            let variance = plain.variance()
                + moving * square(plain.mean() - even.mean())
                + smoothed.level_variance;
            let gravity = self.datum + plain.mean();
            Ok([
                mean,
                Mean {
                    gravity,
                    variance,
                    ..mean
                },
            ])
        };
        // From the start of the first reading's cycle to the end of the last one's.
        let over = |runs: &[Run]| {
            let (first, last) = (&runs[0], &runs[runs.len() - 1]);
            let [first_s, last_s] =
                [first.first_s, last.last_s].map(|time_s| time_s + stamp.to_end_s(cycle_s));
            let start = UtcTime::from_unix_seconds(smaller(first_s - cycle_s, last_s.next_down()))?;
            let part = Part {
                readings: readings_in(runs),
                pieces: first.part.pieces.start..last.part.pieces.end,
            };
            both(start..UtcTime::from_unix_seconds(last_s)?, &part)
        };
        let filled = self.intervals.iter().filter(|(_, part)| part.readings > 0);
        let regular = filled
            .map(|(index, part)| Ok((*index, both(interval_at(*index, self.interval_s)?, part)?)));
        let regular: Vec<_> = regular.collect::<Result<_, Error>>()?;
        let between_steps = || self.runs.chunk_by(|_, run| !run.follows_step);
        let stretches: Vec<_> = between_steps().map(over).collect::<Result<_, Error>>()?;
        let sessions = between_steps().flat_map(|runs| {
            let read_s = readings_in(runs) as f64 * cycle_s;
            let longest_s = |run: &Run| run.part.readings as f64 * cycle_s;
            let most_s = larger(read_s / 2.0, runs.iter().map(longest_s).fold(0.0, larger));
            runs.chunk_by(move |earlier, later| {
                later.first_s - earlier.last_s < PAUSE_RATIO * most_s
            })
        });
        let sessions: Vec<_> = sessions.map(over).collect::<Result<_, Error>>()?;
        let overall = over(&self.runs)?;
        Ok(Means {
            interval_s: self.interval_s,
            indices: [first.0, last.0],
            kinds: [0, 1].map(|kind| Kind {
                regular: regular
                    .iter()
                    .map(|(index, means)| (*index, means[kind]))
                    .collect(),
                stretches: stretches.iter().map(|means| means[kind]).collect(),
                sessions: sessions.iter().map(|means| means[kind]).collect(),
                overall: overall[kind],
            }),
            wander: smoothed.chain.rms_about(overall[0].gravity),
            summary,
        })
    }
}

fn readings_in(runs: &[Run]) -> u64 {
    runs.iter().map(|run| run.part.readings).sum()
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
        let mut tally = Tally::new(interval_s, &self.settings())?;
        let (smoothed, summary) = self.smooth(readings.into_iter(), |row, block| {
            if !row.has_wild_stamp {
                tally.add(row.residual, row.status, block);
            }
        })?;
        tally.means(&smoothed, summary)
    }
}
