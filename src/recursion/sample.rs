//! What goes into a recursion, and what comes out.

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
