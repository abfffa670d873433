//! Mean gravity over intervals, with a σ that allows for the correlation between estimates.

use alloc::vec::Vec;
use core::ops::Range;

use super::summary::Summary;
use crate::doubt::Doubt;
use crate::error::Error;
use crate::estimator::noise::check::NoiseCheck;
use crate::estimator::{Counts, Step};
use crate::numeric::math::sqrt;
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

    /// Its standard error from white noise and random walk, but not from systematic errors.
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.variance))
    }

    /// How many readings were used whose stamps lie in the interval, or whose middles if a
    /// [`Stamp`](crate::Stamp) was given. There is at least one.
    pub const fn readings(&self) -> u64 {
        self.readings
    }
}

/// One [`Mean`] less another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub(super) difference: f64,
    pub(super) variance: f64,
}

impl Change {
    /// The difference.
    pub const fn difference(&self) -> Acceleration {
        Acceleration::from_microgal(self.difference)
    }

    /// Its standard error. It allows for the error that the two means share.
    pub fn sigma(&self) -> Acceleration {
        Acceleration::from_microgal(sqrt(self.variance))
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

    /// The mean from the first reading used to the last, across any steps.
    pub const fn overall(&self) -> Mean {
        self.kinds[0].overall
    }

    /// The same intervals, each with the mean of its own readings alone, screened and weighted by the noise.
    ///
    /// The smoother takes gravity to be a walk, and so flattens a change that lasts about an interval.
    /// These means show it in full. Their σ is that of the white noise alone, and they say nothing of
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

    /// How many readings have each status, with hindsight.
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
