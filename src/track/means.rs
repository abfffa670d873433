//! Mean gravity over intervals, with a σ that allows for the correlation between estimates.

use alloc::vec::Vec;
use core::ops::Range;

use super::summary::Summary;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::estimator::noise::check::NoiseCheck;
use crate::estimator::tuning::STEADY_VARIANCE_RATIO;
use crate::estimator::{Counts, Step};
use crate::numeric::math::{smaller, sqrt, square};
use crate::units::{Acceleration, UtcTime};

/// The mean of gravity over an interval, with the control input removed, given the whole record.
///
/// It is the mean over all of the interval, and not over the readings in it. Where there are none, in
/// a gap or beyond the record's ends, gravity may have wandered, and σ allows for that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mean {
    pub(super) start: UtcTime,
    pub(super) end: UtcTime,
    pub(super) gravity: f64,
    pub(super) variance: f64,
    pub(super) readings: u64,
}

impl Mean {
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

    /// Its standard error: how well the instrument's reading is known, its own wander included. It is not the
    /// accuracy of gravity, since it holds no systematic error.
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.variance))
    }

    /// How many readings were used whose stamps lie in the interval, or whose middles if a
    /// [`Stamp`](crate::Stamp) was given. There is at least one.
    pub const fn readings(&self) -> u64 {
        self.readings
    }
}

/// Sums over readings, for their plain mean.
///
/// Weights that scattered with the estimate of the noise would bias the mean while gravity moves. So all readings
/// whose noise is about that of a reference count alike, and only noisier ones count less.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PlainSum {
    pub(super) readings: f64,
    weight: f64,
    sum: f64,
    squares: f64,
}

impl PlainSum {
    /// Adds so many `readings`, with this total `weight` and weighted `sum`. A reading of weight 1 among them has
    /// this `variance`, and a quiet one the `reference`.
    #[inline]
    pub(super) fn add(
        &mut self,
        readings: f64,
        weight: f64,
        sum: f64,
        variance: f64,
        reference: f64,
    ) {
        let share = smaller(STEADY_VARIANCE_RATIO * reference / variance, 1.0);
        self.readings += readings;
        self.weight += share * weight;
        self.sum += share * sum;
        self.squares += square(share) * weight * variance;
    }

    pub(super) fn since(&self, earlier: &Self) -> Self {
        Self {
            readings: self.readings - earlier.readings,
            weight: self.weight - earlier.weight,
            sum: self.sum - earlier.sum,
            squares: self.squares - earlier.squares,
        }
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum / self.weight
    }

    pub(super) fn variance(&self) -> f64 {
        self.squares / square(self.weight)
    }
}

/// A record's means: at regular intervals, between its steps, and over all of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Means {
    pub(super) interval_s: f64,
    /// The first and the last interval that hold a row, counted from 1970.
    pub(super) indices: [i64; 2],
    /// Those that it gives, and the plain ones.
    pub(super) kinds: [Kind; 2],
    pub(super) wander: f64,
    pub(super) summary: Summary,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Kind {
    /// Of the intervals that hold a reading that was used.
    pub(super) regular: Vec<(i64, Mean)>,
    pub(super) stretches: Vec<Mean>,
    /// The stretches, parted at long pauses too.
    pub(super) sessions: Vec<Mean>,
    pub(super) overall: Mean,
}

impl Means {
    /// Every interval from the record's first row to its last, wild stamps aside, with its mean if a reading in it was
    /// used. Intervals start at multiples of their length in Unix time.
    pub fn regular(&self) -> impl Iterator<Item = (Range<UtcTime>, Option<Mean>)> {
        let mut means = self.kinds[0].regular.iter().peekable();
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
        &self.kinds[0].stretches
    }

    /// The same, parted at any pause that is far longer than the readings on either side of it.
    #[cfg(feature = "cli")]
    pub(crate) fn sessions(&self) -> &[Mean] {
        &self.kinds[0].sessions
    }

    /// The mean from the first reading used to the last, across any steps.
    pub const fn overall(&self) -> Mean {
        self.kinds[0].overall
    }

    /// The same intervals, each with the mean of its own readings alone, screened and weighted by the noise.
    ///
    /// The smoother flattens a change that hardly stands out from the noise. These means show it in full, since no
    /// smoothed level and no fitted step enters them. Their σ is that of the white noise alone, and they say nothing of
    /// the parts of an interval that hold no reading.
    #[must_use]
    pub fn plain(&self) -> Self {
        Self {
            kinds: [1, 1].map(|kind| self.kinds[kind].clone()),
            ..self.clone()
        }
    }

    /// The rms of smoothed gravity about its overall mean, over the time that was read: how far it moved.
    pub const fn wander(&self) -> Acceleration {
        Acceleration::from_microgal(self.wander)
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

    /// How many readings have each status, in the light of the whole record.
    pub const fn counts(&self) -> Counts {
        self.summary.counts()
    }

    /// As [`Summary::noise_check`].
    pub const fn noise_check(&self) -> Option<NoiseCheck> {
        self.summary.noise_check()
    }

    /// As [`Summary::is_unsettled`].
    pub const fn is_unsettled(&self) -> bool {
        self.summary.is_unsettled()
    }
}

pub(super) fn interval_at(index: i64, interval_s: f64) -> Result<Range<UtcTime>, Error> {
    let edge = |index: i64| UtcTime::from_unix_seconds(index as f64 * interval_s);
    Ok(edge(index)?..edge(index + 1)?)
}
