//! Did gravity change, and by how much?
//!
//! A smoother draws every change towards zero, so a change is the difference of two plain means. How much such a
//! difference varies by itself is found by sliding the same pair of windows over the rest of the record. That
//! needs no model of the noise, and so holds for flicker noise and a daily cycle too.

use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use super::means::PlainSum;
use crate::numeric::math::{larger, smaller, sqrt, square};
use crate::numeric::stats::{CHI_SQUARED_95, student_factor_95};
use crate::units::Acceleration;

/// The windows slide by this share of the shorter one.
const SLIDE: f64 = 1.0 / 8.0;
/// With fewer degrees of freedom, Student's allowance would make σ over a quarter larger than the scatter.
const LEAST_FREEDOM: f64 = 6.0;
/// Enough to give the scatter to 1 %, in bounded time and memory.
const MOST_PLACEMENTS: f64 = 1e5;

/// The mean of gravity in one window of time, less that in another.
///
/// ```
/// # #[cfg(feature = "simulate")] {
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Acceleration, Estimator, Noise};
///
/// // Ten simulated days, in the middle of which gravity falls by 20 µGal.
/// let simulation = Simulation::new(Noise::from_levels(50.0, 0.01, 60.0)?, 14_400)
///     .with_step(7200, Acceleration::from_microgal(-20.0))?;
/// let readings: Vec<_> = simulation.run(NoTide).flatten().map(|s| s.reading()).collect();
/// let track = Estimator::for_record(&readings, NoTide)?.smooth_record(&readings)?;
///
/// let [start, middle, end] = [6840, 7200, 7560].map(|row| readings[row].time());
/// let change = track.change(start..middle, middle..end)?;
/// assert!(change.is_significant());
/// assert!((change.difference().microgal() + 20.0).abs() < 3.0 * change.sigma().microgal());
/// # }
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    difference: f64,
    variance: f64,
    noise_variance: f64,
    placements: usize,
}

impl Change {
    /// The difference of the two windows' plain means: those of their own readings, screened and weighted by the noise.
    pub const fn difference(&self) -> Acceleration {
        Acceleration::from_microgal(self.difference)
    }

    /// How much such a difference varies by itself, as a standard error. Compare the change with this.
    ///
    /// It is the scatter of the same pair of windows at other [`placements`](Self::placements) in the record, with
    /// Student's allowance for how few of them are independent. It is never less than the [`noise`](Self::noise).
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.variance))
    }

    /// The standard error from white noise alone: how well the change in the readings is known, whatever caused it.
    pub fn noise(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.noise_variance))
    }

    /// At how many other places in the record the windows were tried. It is zero if the record has room for too few.
    /// σ then rests on the random walk that was fitted, and knows nothing of flicker noise or a daily cycle.
    pub const fn placements(&self) -> usize {
        self.placements
    }

    /// Whether it lies beyond 1.96σ, as the background alone does one time in twenty.
    pub fn is_significant(&self) -> bool {
        square(self.difference) > CHI_SQUARED_95 * self.variance
    }
}

/// A sentence that says whether it stands out.
impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (difference, sigma) = (self.difference, sqrt(self.variance));
        let digits = if sigma < 0.1 { 3 } else { 2 };
        let verb = if self.is_significant() {
            "stands out"
        } else {
            "does not stand out"
        };
        let sigmas = difference.abs() / sigma;
        write!(
            f,
            "the change of {difference:+.digits$} ± {sigma:.digits$} µGal {verb} from the record's background ({sigmas:.1}σ)"
        )?;
        if self.placements == 0 {
            f.write_str("; the record has too little room to try the windows elsewhere, so σ rests on the fitted random walk alone")?;
        }
        Ok(())
    }
}

/// Two windows of time, in seconds, that do not overlap.
#[derive(Clone, Debug)]
pub(super) struct Windows {
    pub(super) before: Range<f64>,
    pub(super) after: Range<f64>,
}

impl Windows {
    fn lengths_s(&self) -> [f64; 2] {
        [&self.before, &self.after].map(|window| window.end - window.start)
    }

    /// The differences at every placement within `record` that is clear of the windows themselves, and their
    /// degrees of freedom. `own` are their own sums. `sums_until` makes a function that gives the running sums up to each of a rising series of times.
    pub(super) fn slide<S: FnMut(f64) -> PlainSum>(
        &self,
        record: Range<f64>,
        own: (PlainSum, PlainSum),
        sums_until: impl Fn() -> S,
    ) -> (Vec<f64>, f64) {
        let (Self { before, after }, [first_s, second_s]) = (self, self.lengths_s());
        let (start_s, end_s) = (
            smaller(before.start, after.start),
            larger(before.end, after.end),
        );
        let room_s = record.end - record.start - (end_s - start_s);
        let step_s = larger(SLIDE * smaller(first_s, second_s), room_s / MOST_PLACEMENTS);
        let edges_s = [before.start, before.end, after.start, after.end];
        let in_windows = |[a, b, c, d]: [PlainSum; 4]| (b.since(&a), d.since(&c));

        let mut edges = edges_s.map(|edge_s| (edge_s, sums_until()));
        let shifts_s = (0..=(room_s / step_s) as usize)
            .map(|index| record.start - start_s + index as f64 * step_s);
        let differences = shifts_s
            .filter(|shift_s| shift_s.abs() >= end_s - start_s)
            .filter_map(|shift_s| {
                let (before, after) = in_windows(
                    edges
                        .each_mut()
                        .map(|(edge_s, sums)| sums(*edge_s + shift_s)),
                );
                // A window that is mostly a gap would add noise that the real ones do not have.
                let is_filled =
                    2.0 * before.readings > own.0.readings && 2.0 * after.readings > own.1.readings;
                is_filled.then(|| after.mean() - before.mean())
            });
        let differences: Vec<f64> = differences.collect();
        // Placements that are a window apart share half of their readings.
        let freedom =
            1.0 + 0.9 * differences.len() as f64 * smaller(step_s / larger(first_s, second_s), 1.0);
        (differences, freedom)
    }

    /// From the windows' own sums, the `differences` elsewhere with their `freedom`, and the background's `q2`.
    pub(super) fn change(
        &self,
        before: PlainSum,
        after: PlainSum,
        (differences, freedom): (&[f64], f64),
        q2: f64,
    ) -> Change {
        let noise_variance = before.variance() + after.variance();
        let scatter =
            differences.iter().copied().map(square).sum::<f64>() / differences.len().max(1) as f64;
        let has_room = freedom >= LEAST_FREEDOM;
        let variance = if has_room {
            larger(scatter, noise_variance) * square(student_factor_95(freedom))
        } else {
            let gap_s = larger(
                self.after.start - self.before.end,
                self.before.start - self.after.end,
            );
            larger(
                scatter,
                noise_variance + q2 * (gap_s + self.lengths_s().iter().sum::<f64>() / 3.0),
            )
        };
        Change {
            difference: after.mean() - before.mean(),
            variance,
            noise_variance,
            placements: if has_room { differences.len() } else { 0 },
        }
    }
}
