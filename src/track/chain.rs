//! All that a record says of gravity: a Markov chain of levels, with a Brownian bridge between each two.
//!
//! A segment runs from level a to level b. Over it the walk has the variance g, and y is the mean that
//! was read, with the white variance R. Then y − (a + b)/2 has the variance E = R + g/12. The forward
//! filter gives each level from the readings before it. Going back, a follows from b and y alone:
//! a = C·b + a constant + noise. That gives the smoothed levels, and the covariance of any two.
//!
//! The general [`Smoother`](crate::Smoother) cannot serve: it gives no covariance between two times, nor
//! gravity between two readings, and a mean needs both.

use alloc::vec::Vec;

use crate::estimator::level::{Average, Level};
use crate::numeric::math::{larger, smaller, sqrt, square};

#[derive(Clone, Copy, Debug)]
struct Segment {
    /// It starts where the one before ends.
    end_s: f64,
    walk: f64,
    read: f64,
    /// 1/E, which is zero in dead time.
    precision: f64,
    /// At its end: filtered, and in the end smoothed.
    level: f64,
    variance: f64,
    gain: f64,
}

/// The forward pass.
#[derive(Clone, Debug, Default)]
pub(super) struct Forward {
    chain: Chain,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Chain {
    /// Levels are kept relative to this.
    datum: f64,
    segments: Vec<Segment>,
    /// The segments that lead up to the first reading, and to the first after each step.
    jumps: Vec<usize>,
    /// Q₂ before the first reading, and after the last.
    outer_q2: [f64; 2],
    /// In µGal/s. Gravity goes on at this rate beyond both ends.
    drift: f64,
    /// The slope of any change that is under way at either end, which may go on or not.
    outer_slopes: [f64; 2],
}

impl Forward {
    pub(super) fn with_capacity(segments: usize) -> Self {
        let segments = Vec::with_capacity(segments + segments / 16);
        Self {
            chain: Chain {
                segments,
                ..Chain::default()
            },
        }
    }

    /// At the end of the last average.
    pub(super) fn level(&self) -> Option<Level> {
        self.chain.segments.last().map(|last| Level {
            time_s: last.end_s,
            value: self.chain.datum + last.level,
            variance: last.variance,
        })
    }

    /// Takes back the averages that end after `time_s`. One must be left.
    pub(super) fn take_back_after(&mut self, time_s: f64) {
        let segments = &mut self.chain.segments;
        segments.truncate(segments.partition_point(|segment| segment.end_s <= time_s));
    }

    /// Adds an `average` that follows `dead_s` of dead time, or a step if that is `None`.
    #[inline]
    pub(super) fn add(&mut self, average: Average, dead_s: Option<f64>, q2: f64) {
        let chain = &mut self.chain;
        if chain.segments.is_empty() {
            (chain.datum, chain.outer_q2[0]) = (average.value, q2);
        }
        let average = Average {
            value: average.value - chain.datum,
            ..average
        };
        let last = chain.segments.last().copied();
        let start_s = larger(average.start_s(), last.map_or(f64::MIN, |last| last.end_s));
        let dead = |walk, level, variance| Segment {
            end_s: start_s,
            walk,
            read: 0.0,
            precision: 0.0,
            level,
            variance,
            gain: 0.0,
        };
        let after = if let (Some(last), Some(dead_s)) = (last, dead_s) {
            let before = Level {
                time_s: average.start_s(),
                value: last.level,
                variance: last.variance + q2 * dead_s,
            };
            if dead_s > 0.0 {
                chain
                    .segments
                    .push(dead(q2 * dead_s, before.value, before.variance));
            }
            before.update(average, q2).0
        } else {
            chain.jumps.push(chain.segments.len());
            let walk = last.map_or(0.0, |last| q2 * (start_s - last.end_s));
            chain
                .segments
                .push(dead(walk, average.value, f64::INFINITY));
            Level::first(average, q2)
        };
        let walk = q2 * average.length_s;
        chain.outer_q2[1] = q2;
        chain.segments.push(Segment {
            end_s: average.end_s,
            walk,
            read: average.value,
            precision: 1.0 / (average.variance + walk / 12.0),
            level: after.value,
            variance: after.variance,
            gain: 0.0,
        });
    }

    pub(super) fn smooth(self) -> Chain {
        let mut chain = self.chain;
        let mut jumps = chain.jumps.iter().rev().peekable();
        for index in (1..chain.segments.len()).rev() {
            let (earlier, later) = chain.segments.split_at_mut(index);
            let (a, b) = (&mut earlier[index - 1], &mut later[0]);
            // A step may lie anywhere between two stretches, which a walk of its size stands for.
            if jumps.next_if_eq(&&index).is_some() {
                b.walk += square(b.level - a.level);
                continue;
            }
            let (by_past, by_reading) = (1.0 / a.variance, b.precision / 4.0);
            let share = 1.0 / (1.0 + b.walk * (by_past + by_reading));
            let pull = by_past * (a.level - b.level) + 2.0 * by_reading * (b.read - b.level);
            b.gain = share * (1.0 - b.walk * by_reading);
            a.level = b.level + share * b.walk * pull;
            a.variance = share * b.walk + square(b.gain) * b.variance;
        }
        chain
    }
}

/// The variance of the mean from `start` to `end` of a unit walk that begins at zero.
fn wander(start: f64, end: f64) -> f64 {
    (2.0 * start + end) / 3.0
}

/// A weighted sum of gravity, gathered segment by segment.
#[derive(Default)]
struct Sum {
    mean: f64,
    variance: f64,
    /// What it still holds of the level reached.
    carried: f64,
}

impl Sum {
    /// Crosses the segment `b` after `a`, with a `mass` spread evenly from `start` to `end` of its time from 0 to 1.
    #[inline]
    fn cross(&mut self, a: &Segment, b: &Segment, start: f64, end: f64, mass: f64) {
        let centre = (start + end) / 2.0;
        let with_mean =
            mass * b.walk * (centre * (1.0 - centre) - square(end - start) / 12.0) / 2.0;
        // The bridge's part, less what the reading tells of it.
        let on_reading = with_mean * b.precision;
        let bridge =
            b.walk * square(mass) * (wander(start, end) - square(centre)) - on_reading * with_mean;
        let (on_start, on_end) = (
            mass * (1.0 - centre) - on_reading / 2.0,
            mass * centre - on_reading / 2.0,
        );
        self.mean += on_start * a.level + on_end * b.level + on_reading * b.read;
        let on_start = on_start + self.carried;
        let own = a.variance - square(b.gain) * b.variance;
        self.variance += larger(bridge, 0.0) + square(on_start) * larger(own, 0.0);
        self.carried = on_start * b.gain + on_end;
    }

    /// Adds what lies from `near_s` to `far_s` beyond the chain's `end`, with this mass for each second.
    fn add_outside(
        &mut self,
        end: &Segment,
        [near_s, far_s]: [f64; 2],
        per_s: f64,
        q2: f64,
        drift: f64,
        slope: f64,
    ) {
        let (near_s, far_s) = (larger(near_s, 0.0), larger(far_s, 0.0));
        let mass = per_s * (far_s - near_s);
        self.mean += mass * (end.level + drift * (near_s + far_s) / 2.0);
        self.carried += mass;
        self.variance +=
            square(mass) * (q2 * wander(near_s, far_s) + square(slope * (near_s + far_s) / 2.0));
    }

    fn total_variance(&self, reached: &Segment) -> f64 {
        self.variance + square(self.carried) * reached.variance
    }
}

impl Chain {
    /// When each stretch starts, across whose start nothing is smoothed.
    pub(super) fn starts_s(&self) -> impl Iterator<Item = f64> {
        self.jumps.iter().map(|&jump| self.segments[jump].end_s)
    }

    /// Takes the slope over so many `segments` at either end, as far as gravity was `moving` there.
    pub(super) fn with_outer_slopes(mut self, segments: usize, moving: [f64; 2]) -> Self {
        let (count, last) = (self.segments.len(), self.jumps.last().copied().unwrap_or(0));
        let first_end = self.jumps.get(1).copied().unwrap_or(count).min(segments);
        let ends = [
            0..first_end,
            last.max(count.saturating_sub(segments))..count,
        ];
        for ((slope, rows), moving) in self.outer_slopes.iter_mut().zip(ends).zip(moving) {
            let (a, b) = (&self.segments[rows.start], &self.segments[rows.end - 1]);
            *slope = moving * (b.level - a.level) / larger(b.end_s - a.end_s, f64::MIN_POSITIVE);
        }
        self
    }

    /// Puts back a `drift` that was taken out of the averages, and that is zero at `origin_s`.
    pub(super) fn with_drift(mut self, drift: f64, origin_s: f64) -> Self {
        let mut start_s = origin_s;
        for segment in &mut self.segments {
            segment.level += drift * (segment.end_s - origin_s);
            segment.read += drift * ((start_s + segment.end_s) / 2.0 - origin_s);
            start_s = segment.end_s;
        }
        Self { drift, ..self }
    }

    /// The rms of the levels about `value`, over the time that was read.
    pub(super) fn rms_about(&self, value: f64) -> f64 {
        let read = self
            .segments
            .windows(2)
            .filter(|pair| pair[1].precision > 0.0);
        let [squares, total_s] = read.fold([0.0; 2], |[squares, total_s], pair| {
            let (length_s, level) = (
                pair[1].end_s - pair[0].end_s,
                (pair[0].level + pair[1].level) / 2.0,
            );
            [
                squares + length_s * square(level - (value - self.datum)),
                total_s + length_s,
            ]
        });
        sqrt(squares / larger(total_s, f64::MIN_POSITIVE))
    }

    /// The mean and the variance of gravity from `from_s` to `to_s`. It takes time in proportion to their span.
    ///
    /// The readings may belong up to `unsure_s` later than the chain has them.
    pub(super) fn mean(&self, from_s: f64, to_s: f64, cycle_s: f64, unsure_s: f64) -> (f64, f64) {
        let (Some(first), Some(last)) = (self.segments.first(), self.segments.last()) else {
            return (0.0, 0.0);
        };
        let (mut sum, per_s) = (Sum::default(), 1.0 / (to_s - from_s));
        sum.add_outside(
            first,
            [first.end_s - to_s, first.end_s - from_s],
            per_s,
            self.outer_q2[0],
            -self.drift,
            self.outer_slopes[0],
        );
        let from = self
            .segments
            .partition_point(|segment| segment.end_s <= from_s)
            .max(1);
        let mut reached = &self.segments[from - 1];
        for segment in &self.segments[from..] {
            if reached.end_s >= to_s {
                break;
            }
            let length_s = larger(segment.end_s - reached.end_s, f64::MIN_POSITIVE);
            let [start, end] =
                [from_s, to_s].map(|time_s| ((time_s - reached.end_s) / length_s).clamp(0.0, 1.0));
            sum.cross(
                reached,
                segment,
                start,
                end,
                (end - start) * length_s * per_s,
            );
            reached = segment;
        }
        sum.add_outside(
            last,
            [from_s - last.end_s, to_s - last.end_s],
            per_s,
            self.outer_q2[1],
            self.drift,
            self.outer_slopes[1],
        );

        // Readings place a step to within a cycle at best.
        let steps = self.jumps[self.jumps.partition_point(|&jump| jump < from)..].iter();
        let inside = steps
            .map(|&jump| &self.segments[jump])
            .take_while(|jump| jump.end_s < to_s - 1e-3 * cycle_s);
        let sizes: f64 = inside
            .filter(|jump| jump.end_s > from_s + 1e-3 * cycle_s)
            .map(|jump| jump.walk)
            .sum();
        let mistimed = square(
            (reached.level - self.segments[from - 1].level) * smaller(unsure_s * per_s, 0.5),
        );
        let misplaced = sizes * square(smaller(cycle_s * per_s, 1.0)) / 3.0;
        (
            self.datum + sum.mean,
            sum.total_variance(reached) + misplaced + mistimed,
        )
    }

    /// The end of each average, by how much it lies above the smoothed line, and the inverse of that variance.
    pub(super) fn residuals(&self) -> impl Iterator<Item = (f64, f64, f64)> {
        let read = self
            .segments
            .windows(2)
            .filter(|pair| pair[1].precision > 0.0);
        read.map(|pair| {
            (
                pair[1].end_s,
                pair[1].read - (pair[0].level + pair[1].level) / 2.0,
                pair[1].precision,
            )
        })
    }

    /// A function that gives the level at each of a rising series of times.
    pub(super) fn levels(&self) -> impl FnMut(f64) -> Level {
        let mut index = 0;
        move |time_s| {
            while index + 1 < self.segments.len() && self.segments[index].end_s < time_s {
                index += 1;
            }
            let b = &self.segments[index];
            let level = |value, variance| Level {
                time_s,
                value: self.datum + value,
                variance,
            };
            if index == 0 || time_s >= b.end_s {
                let (q2, beyond_s) = (self.outer_q2[usize::from(index > 0)], time_s - b.end_s);
                return level(
                    b.level + self.drift * beyond_s,
                    b.variance + q2 * beyond_s.abs(),
                );
            }
            let a = &self.segments[index - 1];
            let place = (time_s - a.end_s) / (b.end_s - a.end_s);
            let mut sum = Sum::default();
            sum.cross(a, b, place, place, 1.0);
            level(sum.mean, sum.total_variance(b))
        }
    }
}
