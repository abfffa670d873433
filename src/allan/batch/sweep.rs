//! Windows that slide over a record with gaps, a cycle at a time and with no memory of their own.

use core::array::from_fn;
use core::ops::Range;

use crate::allan::grid::Sample;
use crate::allan::terms::{Term, fewest_readings};
use crate::numeric::math;

/// Sums over the readings between two slots. Those from a stretch's start to a slot are an edge,
/// and a window is the difference of two edges.
///
/// Edges start anew with each stretch, so a wild value elsewhere takes none of their digits.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Window {
    readings: usize,
    values: f64,
    /// In cycles from the start of the stretch.
    positions: u64,
}

impl Window {
    /// `samples` begin with the first in `slots`.
    pub(super) fn of(samples: &[Sample], slots: Range<u64>) -> Self {
        let most = samples.len().min((slots.end - slots.start) as usize);
        let within = &samples[..samples[..most].partition_point(|sample| sample.slot < slots.end)];
        within.iter().fold(Self::default(), |sums, sample| {
            sums.plus(sample, slots.start)
        })
    }

    /// Takes in the next sample if it is at `slot`.
    #[inline]
    fn extended(self, samples: &[Sample], start: u64, slot: u64) -> Self {
        match samples.get(self.readings) {
            Some(sample) if sample.slot == slot => self.plus(sample, start),
            _ => self,
        }
    }

    #[inline]
    fn plus(self, sample: &Sample, start: u64) -> Self {
        Self {
            readings: self.readings + 1,
            values: self.values + sample.value,
            positions: self.positions + (sample.slot - start),
        }
    }

    #[inline]
    fn since(self, edge: Self) -> Self {
        Self {
            readings: self.readings - edge.readings,
            values: self.values - edge.values,
            positions: self.positions - edge.positions,
        }
    }

    /// `None` if a window of `cycles` has too few readings.
    #[inline]
    pub(super) fn means(self, cycles: usize) -> Option<Means> {
        // Divisions are most of a term's cost, and signed numbers convert sooner.
        let per_reading = 1.0 / self.readings as i64 as f64;
        (self.readings as u64 >= fewest_readings(cycles as u64)).then_some(Means {
            value: self.values * per_reading,
            position: self.positions as i64 as f64 * per_reading,
            white_gain: cycles as f64 * per_reading,
        })
    }
}

/// Over the readings of a window.
#[derive(Clone, Copy, Debug)]
pub(super) struct Means {
    pub(super) value: f64,
    position: f64,
    /// The variance that white noise gives `value`, over what it gives a full window's.
    white_gain: f64,
}

/// A stretch of slots, to be covered by windows of `cycles`.
#[derive(Clone, Debug)]
pub(super) struct Sweep<'a> {
    /// From the stretch's first on.
    pub(super) samples: &'a [Sample],
    pub(super) slots: Range<u64>,
    pub(super) cycles: usize,
}

impl Sweep<'_> {
    /// The `N` edges of neighbouring windows, from each slot on where they all fit.
    #[inline]
    fn edges<const N: usize>(&self) -> impl Iterator<Item = [Window; N]> {
        let (samples, Range { start, end }) = (self.samples, self.slots.clone());
        let offsets: [u64; N] = from_fn(|edge| (edge * self.cycles) as u64);
        let mut edges = offsets.map(|offset| Window::of(samples, start..end.min(start + offset)));
        (start..(end + 1).saturating_sub(offsets[N - 1])).map(move |slot| {
            let current = edges;
            edges = from_fn(|edge| current[edge].extended(samples, start, slot + offsets[edge]));
            current
        })
    }

    /// The Allan terms whose windows abut, from the one after the first `skipped` slots.
    pub(super) fn abutting(&self, skipped: usize) -> impl Iterator<Item = Option<Term>> {
        let edges = self.edges().skip(skipped).step_by(self.cycles);
        edges.map(|edges| allan(edges, self.cycles))
    }

    /// The Allan term from each slot.
    pub(super) fn overlapping(&self) -> impl Iterator<Item = Option<Term>> {
        self.edges().map(|edges| allan(edges, self.cycles))
    }

    /// Each is the mean of `cycles` Allan terms in a row. The mean of their white gains is its own
    /// to first order in the share of readings missing.
    pub(super) fn modified(&self) -> impl Iterator<Item = Option<Term>> {
        let (mut leaving, mut run, mut sum) = (self.overlapping(), 0, Term::default());
        let share = 1.0 / self.cycles as f64;
        self.overlapping()
            .enumerate()
            .map(move |(index, entering)| {
                let left = (index >= self.cycles)
                    .then(|| leaving.next())
                    .flatten()
                    .flatten();
                let Some(entering) = entering else {
                    (run, sum) = (0, Term::default());
                    return None;
                };
                run += 1;
                let left = left.filter(|_| run > self.cycles).unwrap_or_default();
                sum.value += entering.value - left.value;
                sum.white_gain += entering.white_gain - left.white_gain;
                (run >= self.cycles).then_some(Term {
                    value: share * sum.value,
                    white_gain: share * sum.white_gain,
                })
            })
    }

    pub(super) fn hadamard(&self) -> impl Iterator<Item = Option<Term>> {
        self.edges().map(|edges| hadamard(edges, self.cycles))
    }
}

#[inline]
fn allan([start, middle, end]: [Window; 3], cycles: usize) -> Option<Term> {
    let first = middle.since(start).means(cycles)?;
    let second = end.since(middle).means(cycles)?;
    Some(Term::allan(
        second.value - first.value,
        [first.white_gain, second.white_gain],
    ))
}

#[inline]
fn hadamard([a, b, c, d]: [Window; 4], cycles: usize) -> Option<Term> {
    let first = b.since(a).means(cycles)?;
    let middle = c.since(b).means(cycles)?;
    let last = d.since(c).means(cycles)?;

    // Gaps move the windows' centres. These weights, both 1 otherwise, still cancel a drift.
    let last_weight = 2.0 * (middle.position - first.position) / (last.position - first.position);
    let first_weight = 2.0 - last_weight;
    let contrast =
        last_weight * (last.value - middle.value) - first_weight * (middle.value - first.value);
    let white_gain = math::square(first_weight) * first.white_gain
        + 4.0 * middle.white_gain
        + math::square(last_weight) * last.white_gain;
    const SCALE: f64 = 1.0 / 6.0;
    Some(Term {
        value: contrast * math::sqrt(SCALE),
        white_gain: white_gain * SCALE,
    })
}
