//! The weights that a mean or a change puts on time.

use crate::numeric::math::{larger, smaller};

/// A `mass` spread evenly from `start` to `end`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Weight {
    pub(super) start: f64,
    pub(super) end: f64,
    pub(super) mass: f64,
}

/// The variance of a unit walk from zero under these `weights`, which are in order and apart.
#[inline]
pub(super) fn wander(weights: &[Weight]) -> f64 {
    let (mut variance, mut earlier) = (0.0, 0.0);
    for Weight { start, end, mass } in weights {
        variance += mass * (mass * (2.0 * start + end) / 3.0 + 2.0 * earlier);
        earlier += mass * (start + end) / 2.0;
    }
    variance
}

/// Two intervals, each with a mass, as three that do not overlap.
pub(super) fn weights(intervals: [([f64; 2], f64); 2]) -> [Weight; 3] {
    let [a, b] = intervals.map(|([start, end], mass)| Weight { start, end, mass });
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

/// The parts of `weights` between two times, in units of `scale` from `origin`.
pub(super) fn parts_within(
    weights: &[Weight; 3],
    [from, to]: [f64; 2],
    origin: f64,
    scale: f64,
) -> ([Weight; 3], usize) {
    let (mut parts, mut count) = ([Weight::default(); 3], 0);
    for weight in weights {
        let (start, end) = (larger(weight.start, from), smaller(weight.end, to));
        if start < end {
            let mass = weight.mass * ((end - start) / (weight.end - weight.start));
            let (start, end) = ((start - origin) / scale, (end - origin) / scale);
            parts[count] = Weight {
                start: smaller(start, end),
                end: larger(start, end),
                mass,
            };
            count += 1;
        }
    }
    (parts, count)
}
