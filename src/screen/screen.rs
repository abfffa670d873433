//! The gate at work: a cheap test of each reading, and an alarm when a closer look is needed.

use super::Gate;
use super::alarm::{Alarm, Finding};
use super::monitor::Forecast;
use super::window::{Entry, Window};
use crate::math::{larger, smaller, sqrt, square};
use crate::noise::Noise;
use crate::recursion::sample::Sample;

/// So many first readings are judged against each other, since the forecast rests on them.
pub(crate) const START_UP: usize = 16;
/// Fewer readings than this say too little about their own scatter.
const READINGS_FOR_A_SCATTER: usize = 5;

/// A burst is so many wild readings among those in the mask.
const BURST: u32 = 4;
const BURST_MASK: u64 = (1 << 10) - 1;
/// Seismic waves pass through zero, which at a short cycle takes many readings. So a burst is not
/// over until it has been quiet for this long.
const HOLD_OFF_S: f64 = 60.0;

/// Page's cumulative sums, in standard deviations. They are tuned to a shift of 1, count no reading
/// for more than 3, and by chance pass the limit about once in 1e9 readings.
pub(super) const CUSUM_ALLOWANCE: f64 = 0.5;
pub(super) const CUSUM_CLIP: f64 = 3.0;
const CUSUM_LIMIT: f64 = 20.0;

/// The scatter is a mean over the readings so far, and in the end over about 512 of them.
const FIRST_LEARNING_RATE: f64 = 1.0 / 32.0;
const LEAST_LEARNING_RATE: f64 = 1.0 / 512.0;
/// A stuck instrument must not close the gate entirely: this share of Q₁/Ts always remains.
const LEAST_SCATTER_SHARE: f64 = 1.0 / 400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Accept,
    Reject,
    Revise(Revision),
}

/// The recursion must start again from some of the window's last `count` readings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Revision {
    pub(crate) count: usize,
    /// Bit `age` is set for each reading to use.
    pub(crate) keep: u128,
    /// Otherwise the start-up has changed its mind.
    pub(crate) is_step: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Screen {
    pub(crate) gate: Gate,
    pub(super) noise: Noise,
    least_scatter_variance: f64,
    pub(crate) window: Window,
    pub(crate) is_starting: bool,
    /// Bit `age` is set for each recent reading that was past the threshold.
    pub(crate) wild: u64,
    pub(crate) scatter_variance: f64,
    pub(crate) learning_rate: f64,
    /// The cumulative sums for a rise and for a fall.
    pub(crate) cusums: [f64; 2],
    /// What they multiply an innovation by: about one over its long-run σ.
    pub(crate) cusum_scale: f64,
    pub(crate) alarm: Option<Alarm>,
    /// When the readings last swung out of the gate downwards, and upwards.
    pub(crate) swing_times_s: [Option<f64>; 2],
}

/// A [`Screen`] without its settings.
pub(crate) struct SavedScreen {
    pub(crate) is_starting: bool,
    pub(crate) wild: u64,
    /// The scatter's variance, its learning rate, the sums' scale and the two sums.
    pub(crate) numbers: [f64; 5],
    pub(crate) alarm: Option<Alarm>,
    pub(crate) swing_times_s: [Option<f64>; 2],
}

impl Screen {
    pub(crate) fn save(&self, window: &mut [(Sample, f64)]) -> (SavedScreen, usize) {
        for (slot, age) in window.iter_mut().zip((0..self.window.len).rev()) {
            let entry = self.window.at_age(age);
            *slot = (entry.sample, entry.expected);
        }
        let [rise, fall] = self.cusums;
        let saved = SavedScreen {
            is_starting: self.is_starting,
            wild: self.wild,
            numbers: [
                self.scatter_variance,
                self.learning_rate,
                self.cusum_scale,
                rise,
                fall,
            ],
            alarm: self.alarm,
            swing_times_s: self.swing_times_s,
        };
        (saved, self.window.len)
    }

    pub(crate) fn load(&mut self, saved: SavedScreen, window: &[(Sample, f64)]) {
        (self.is_starting, self.wild) = (saved.is_starting, saved.wild);
        (self.alarm, self.swing_times_s) = (saved.alarm, saved.swing_times_s);
        [
            self.scatter_variance,
            self.learning_rate,
            self.cusum_scale,
            self.cusums[0],
            self.cusums[1],
        ] = saved.numbers;
        for &(sample, expected) in window {
            self.window.push(Entry { sample, expected });
        }
    }

    /// `white_variance` stands in for the scatter if the noise has none.
    pub(crate) fn new(gate: Gate, noise: Noise, white_variance: f64, is_starting: bool) -> Self {
        let least_scatter_variance = noise.white_variance() * LEAST_SCATTER_SHARE;
        let (scatter_variance, learning_rate) = match noise.scatter() {
            Some(scatter) => (square(scatter.microgal()), LEAST_LEARNING_RATE),
            None => (white_variance, FIRST_LEARNING_RATE),
        };
        Self {
            gate,
            noise,
            least_scatter_variance,
            window: Window::new(),
            is_starting,
            wild: 0,
            scatter_variance: scatter_variance.max(least_scatter_variance),
            learning_rate,
            cusums: [0.0; 2],
            cusum_scale: 0.0,
            alarm: None,
            swing_times_s: [None; 2],
        }
    }

    #[inline(always)]
    pub(crate) fn judge(&mut self, sample: Sample, forecast: Forecast) -> Verdict {
        let expected = forecast.level;
        self.window.push(Entry { sample, expected });
        if self.is_starting {
            return self.judge_start_up(forecast.white_variance);
        }
        let innovation = sample.value - expected;
        let excess = square(innovation) - forecast.variance;
        let is_wild = square(innovation)
            > square(self.gate.threshold) * (self.scatter_variance + forecast.variance);
        self.wild = (self.wild << 1 | u64::from(is_wild)) & BURST_MASK;

        // A root and a division for each reading would slow every push, and 5 % in σ is near enough.
        if (self.long_run_variance(&forecast) * square(self.cusum_scale) - 1.0).abs() > 0.1 {
            self.rescale(&forecast);
        }
        let score = innovation * self.cusum_scale;
        let score = smaller(larger(score, -CUSUM_CLIP), CUSUM_CLIP);
        let [rise, fall] = self.cusums.map(|sum| sum - CUSUM_ALLOWANCE);
        self.cusums = [larger(rise + score, 0.0), larger(fall - score, 0.0)];

        let is_adrift = larger(self.cusums[0], self.cusums[1]) > CUSUM_LIMIT;
        if is_adrift || self.alarm.is_some() || (self.wild != 0 && self.is_in_burst()) {
            return self.judge_under_alarm(forecast);
        }
        if is_wild {
            return Verdict::Reject;
        }
        // After a long gap a reading says more about the level than about the scatter.
        if forecast.variance < forecast.white_variance + self.scatter_variance {
            let learnt =
                self.scatter_variance + self.learning_rate * (excess - self.scatter_variance);
            self.scatter_variance = larger(learnt, self.least_scatter_variance);
            if self.learning_rate > LEAST_LEARNING_RATE {
                self.learning_rate /= 1.0 + self.learning_rate;
            }
        }
        Verdict::Accept
    }

    #[cold]
    fn rescale(&mut self, forecast: &Forecast) {
        self.cusum_scale = 1.0 / sqrt(self.long_run_variance(forecast));
    }

    /// A per-reading variance that bounds the noise of a sum of innovations. The white level does that
    /// for correlated shots, and the scatter for anticorrelated ones.
    #[inline]
    fn long_run_variance(&self, forecast: &Forecast) -> f64 {
        larger(forecast.white_variance, self.scatter_variance) + forecast.variance
    }

    #[cold]
    #[inline(never)]
    fn is_in_burst(&self) -> bool {
        self.wild.count_ones() >= BURST
    }

    #[cold]
    fn judge_under_alarm(&mut self, forecast: Forecast) -> Verdict {
        let mut alarm = self
            .alarm
            .map_or_else(|| Alarm::raise(self, &forecast), Alarm::one_reading_later);
        let (time_s, is_wild) = (self.window.at_age(0).sample.time_s, self.wild & 1 == 1);
        if is_wild && self.is_in_burst() {
            alarm.burst_time_s = Some(time_s);
            if let Some(is_upwards) = self.swing() {
                self.swing_times_s[usize::from(is_upwards)] = Some(time_s);
            }
        }
        let is_shaking = self.is_in_burst()
            || alarm
                .burst_time_s
                .is_some_and(|at| time_s - at < HOLD_OFF_S);
        let finding = alarm.examine(self, &forecast, is_shaking);
        self.cusums = [0.0; 2];
        self.alarm = None;
        match finding {
            Finding::Undecided => self.alarm = Some(alarm),
            Finding::Calm => {}
            Finding::Noisier { scatter_variance } => {
                self.relearn(scatter_variance);
                return Verdict::Reject;
            }
            Finding::Step {
                revision,
                level,
                scatter_variance,
            } => {
                self.relearn(scatter_variance);
                // No later alarm may look back to the old level.
                self.window.len = revision.count;
                self.window.expect_throughout(level);
                return Verdict::Revise(revision);
            }
        }
        if is_wild || is_shaking {
            Verdict::Reject
        } else {
            Verdict::Accept
        }
    }

    /// Whether the last few readings were all wild upwards or all wild downwards, if either.
    fn swing(&self) -> Option<bool> {
        let is_above = |age: u32| {
            let entry = self.window.at_age(age as usize);
            entry.sample.value > entry.expected
        };
        let is_swing = self.wild.trailing_ones().min(self.window.len as u32) >= BURST
            && (1..BURST).all(|age| is_above(age) == is_above(0));
        is_swing.then(|| is_above(0))
    }

    /// Conditions have changed: takes a new scatter, and is ready to change it soon.
    fn relearn(&mut self, scatter_variance: f64) {
        (self.scatter_variance, self.learning_rate, self.wild) =
            (scatter_variance, FIRST_LEARNING_RATE, 0);
    }

    #[cold]
    fn judge_start_up(&mut self, white_variance: f64) -> Verdict {
        let count = self.window.len;
        let (median, variance) = self.window.median_and_variance(count);
        let mut is_scatter_known = true;
        if self.noise.scatter().is_none() {
            // A median deviation from few readings is often far too small.
            let cautious = variance * (1.0 + 8.0 / count as f64);
            self.scatter_variance = cautious
                .max(white_variance)
                .max(self.least_scatter_variance);
            is_scatter_known = white_variance > 0.0 || count >= READINGS_FOR_A_SCATTER;
        }
        // Two readings have no majority, so the first stands until a third comes.
        let centre = if count < 3 {
            self.window.at_age(count - 1).sample.value
        } else {
            median
        };
        let spread = 2.0 * self.scatter_variance + self.noise.q2() * self.window.span_s(count);
        let reach = if is_scatter_known {
            square(self.gate.threshold) * spread
        } else {
            f64::INFINITY
        };
        let keep = self.window.near(count, centre, reach);

        let wild = !keep as u64 & ((1 << count) - 1);
        let has_changed_its_mind = wild >> 1 != self.wild;
        self.is_starting = count < START_UP;
        // The first forecasts rested on nothing, and no alarm may look back to them.
        self.window.expect_throughout(centre);
        self.wild = if self.is_starting { wild } else { 0 };
        match (has_changed_its_mind, keep & 1) {
            (true, _) => Verdict::Revise(Revision {
                count,
                keep,
                is_step: false,
            }),
            (false, 1) => Verdict::Accept,
            (false, _) => Verdict::Reject,
        }
    }
}
