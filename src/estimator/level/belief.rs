//! What goes into the filter, and what comes out.

use nalgebra::Vector2;

use super::gap::{Interval, uncertain_level};
use crate::error::Error;
use crate::filter::{KalmanFilter, Update};
use crate::model::TwoStateModel;
use crate::numeric::math::{larger, square};

/// A value and its time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Sample {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
}

/// What is known of gravity, less the control input, at one time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Level {
    pub(crate) time_s: f64,
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

impl Level {
    /// After a first `average`, if gravity walks with the density `q2`.
    #[inline]
    pub(crate) fn first(average: Average, q2: f64) -> Self {
        let variance = average.variance + q2 * average.length_s / 3.0;
        Self {
            time_s: average.end_s,
            value: average.value,
            variance,
        }
    }

    /// One step of the filter, for an `average` that has a length and a noise of its own.
    #[inline(always)]
    pub(crate) fn absorb(self, average: Average, q2: f64) -> Result<(Self, Innovation), Error> {
        let Average {
            end_s, length_s, ..
        } = average;
        let model = TwoStateModel::trusted(average.variance * length_s, q2);
        let mut filter = KalmanFilter::from_belief(model, uncertain_level(0.0, self.variance));
        let dead_s = larger(average.start_s() - self.time_s, 0.0);
        let update =
            Interval { dead_s, length_s }.cross(&mut filter, average.value - self.value, 0.0)?;
        let after = Self {
            time_s: end_s,
            value: self.value + filter.state().y,
            variance: filter.covariance().m22,
        };
        Ok((after, Innovation::of(&update, length_s)))
    }

    /// The level that [`absorb`](Self::absorb) gives, in closed form. It is for the estimate that each
    /// reading gets within a block, which is not kept, and where the filter took a sixth of a `push`.
    #[inline]
    pub(crate) fn glance_at(self, average: Average, q2: f64) -> Self {
        let before = self.variance + q2 * larger(average.start_s() - self.time_s, 0.0);
        let walk = q2 * average.length_s;
        let own = average.variance + walk * (1.0 / 3.0);
        let [of_before, of_walk] = [before, walk].map(|variance| variance / (before + own));
        Self {
            time_s: average.end_s,
            value: self.value + (of_before + of_walk / 2.0) * (average.value - self.value),
            variance: of_before * own + of_walk * (own - walk / 4.0),
        }
    }

    /// What that says of another time, if gravity walks with the density `q2`.
    #[inline]
    pub(crate) fn at(self, time_s: f64, q2: f64) -> Self {
        Self {
            time_s,
            variance: self.variance + q2 * (time_s - self.time_s).abs(),
            ..self
        }
    }
}

/// The mean of gravity and white noise over a stretch of time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Average {
    pub(crate) end_s: f64,
    pub(crate) length_s: f64,
    pub(crate) value: f64,
    /// What the white noise gives it.
    pub(crate) variance: f64,
}

impl Average {
    #[inline]
    pub(crate) fn start_s(&self) -> f64 {
        self.end_s - self.length_s
    }
}

/// A value less its forecast, and the variance that the model gives that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Innovation {
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

impl Innovation {
    /// From the filter's `update` on an integral over `length_s`.
    #[inline]
    pub(crate) fn of(update: &Update<Vector2<f64>>, length_s: f64) -> Self {
        Self {
            value: update.innovation() / length_s,
            variance: update.innovation_variance() / square(length_s),
        }
    }

    /// The square of its size in σ.
    #[inline]
    pub(crate) fn squared_score(&self) -> f64 {
        square(self.value) / self.variance
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_glance_gives_what_the_filter_gives() {
        for (variance, q2, end_s) in [(4.0, 0.01, 40.0), (1e6, 3.0, 500.0), (1e-3, 0.0, 45.0)] {
            let level = Level {
                time_s: 0.0,
                value: 7.0,
                variance,
            };
            let average = Average {
                end_s,
                length_s: 40.0,
                value: -2.0,
                variance: 30.0,
            };
            let (found, expected) = (
                level.glance_at(average, q2),
                level.absorb(average, q2).unwrap().0,
            );
            assert_eq!(found.time_s, expected.time_s);
            assert_relative_eq!(found.value, expected.value, max_relative = 1e-12);
            // The filter subtracts, and so is only as exact as the variance that it starts from.
            assert_relative_eq!(
                found.variance,
                expected.variance,
                epsilon = 1e-14 * variance.max(30.0)
            );
        }
    }
}
