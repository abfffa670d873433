//! What goes into the filter, and what comes out.

use crate::numeric::math::{larger, ln, square};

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
    #[inline]
    pub(crate) fn update(self, average: Average, q2: f64) -> (Self, Innovation) {
        let dead_s = larger(average.start_s() - self.time_s, 0.0);
        let step = average.step(self.variance + q2 * dead_s, q2);
        let innovation = Innovation {
            value: average.value - self.value,
            variance: 1.0 / step.precision,
        };
        let after = Self {
            time_s: average.end_s,
            value: self.value + step.gain * innovation.value,
            variance: step.variance,
        };
        (after, innovation)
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

    /// The same with time reversed, for a filter that runs backwards.
    pub(crate) fn reversed(self) -> Self {
        Self {
            end_s: -self.start_s(),
            ..self
        }
    }

    /// The two-state filter's step in closed form, from the level's variance `before` it. A test holds it to
    /// [`KalmanFilter`](crate::KalmanFilter).
    #[inline]
    pub(crate) fn step(&self, before: f64, q2: f64) -> FilterStep {
        let walk = q2 * self.length_s;
        let own = self.variance + walk * (1.0 / 3.0);
        let precision = 1.0 / (before + own);
        let (of_before, of_walk) = (before * precision, walk * precision);
        FilterStep {
            gain: of_before + of_walk / 2.0,
            variance: of_before * own + of_walk * (own - walk / 4.0),
            precision,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FilterStep {
    pub(crate) gain: f64,
    /// Of the level at the average's end.
    pub(crate) variance: f64,
    /// The inverse of the innovation's variance.
    pub(crate) precision: f64,
}

/// A value less its forecast, and the variance that the model gives that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Innovation {
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

impl Innovation {
    /// From the filter's `update` on an integral over `length_s`.
    #[cfg(feature = "alloc")]
    #[inline]
    pub(crate) fn of(
        update: &crate::filter::Update<nalgebra::Vector2<f64>>,
        length_s: f64,
    ) -> Self {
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

    /// −2 ln of its likelihood, but for a constant.
    pub(crate) fn deviance(&self) -> f64 {
        self.squared_score() + ln(self.variance)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;
    use crate::estimator::level::gap::{Interval, uncertain_level};
    use crate::filter::KalmanFilter;
    use crate::model::TwoStateModel;

    #[test]
    fn the_closed_form_gives_what_the_filter_gives() {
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
            let model = TwoStateModel::trusted(30.0 * 40.0, q2);
            let mut filter = KalmanFilter::from_belief(model, uncertain_level(7.0, variance));
            let interval = Interval {
                dead_s: end_s - 40.0,
                length_s: 40.0,
            };
            interval.cross(&mut filter, -2.0, 0.0).unwrap();
            let found = level.update(average, q2).0;
            assert_relative_eq!(found.value, filter.state().y, max_relative = 1e-12);
            // The filter subtracts, and so is only as exact as the variance that it starts from.
            assert_relative_eq!(
                found.variance,
                filter.covariance().m22,
                epsilon = 1e-14 * variance.max(30.0)
            );
        }
    }
}
