//! What the readings hold beyond noise and walk: a drift, or a tide that is not the one removed.
//!
//! Means of a few minutes are regressed on time, on the control input, and on its rate. A clock that is
//! ahead by Δt leaves −Δt times that rate in them. The rate since a pause is a regressor of its own,
//! since a clock that moves makes a pause or hides in one. Readings and regressors all pass through one filter for white
//! noise and walk, and least squares on its innovations is then generalised least squares.

use core::array::from_fn;

use crate::estimator::blocks::Block;
use crate::estimator::tuning::{
    CLOCK_HOURS, CLOCK_SIGNIFICANCE, CLOCK_WATCH_S, DRIFT_MEMORY_SPANS, DRIFT_SIGNIFICANCE,
    EXPECTED_FAULT_BONUS, FULL_WEIGHT_SIGMAS, LOADING_LEAD_S, LOADING_SCALE, SAME_WHITE_SPANS,
    SUDDEN_DRIFT_SIGNIFICANCE, TIDE_RATE, TREND_MEMORY_SPANS, TREND_SIGNIFICANCE, TREND_SPAN_S,
};
use crate::numeric::math::{coarse, larger, ln, round, smaller, sqrt, square};

/// The columns: time, the control input, its rate, that rate since the last pause, and the readings.
const TIME: usize = 0;
const CONTROL: usize = 1;
const RATE: usize = 2;
const RATE_SINCE_PAUSE: usize = 3;
const VALUE: usize = 4;
const COLUMNS: usize = 5;
/// The regression is solved once in so many spans, so that a fault is remembered after it has faded.
const SPANS_PER_REVIEW: u64 = 8;

/// Where the product of two columns lies in a triangle of them.
const fn cell(a: usize, b: usize) -> usize {
    if a < b {
        b * (b + 1) / 2 + a
    } else {
        a * (a + 1) / 2 + b
    }
}

/// A regressor's coefficient.
#[derive(Clone, Copy)]
struct Fit {
    value: f64,
    sigma: f64,
    is_in: bool,
}

/// What was found, each with the time at which it last showed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Faults {
    pub(crate) time_s: f64,
    /// In µGal/s; zero if there is none.
    pub(crate) drift: f64,
    /// The share of the control input that the readings hold too much of, and its lead in seconds.
    pub(crate) tide: [f64; 2],
    /// The time at which the clock moved, and the seconds by which.
    pub(crate) clock: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Trend {
    /// The end of the last block, and the control input then.
    pub(crate) last: Option<[f64; 2]>,
    /// The open span: its length so far, the inverse of its variance, and each column's mean.
    pub(crate) length_s: f64,
    pub(crate) precision: f64,
    pub(crate) means: [f64; COLUMNS],
    /// The filter's level of each column, and their one variance.
    pub(crate) levels: [f64; COLUMNS],
    pub(crate) variance: f64,
    pub(crate) spans: u64,
    /// Fading sums of products of the innovations, each over their variance.
    pub(crate) products: [f64; cell(VALUE, VALUE) + 1],
    /// The same of time with time and with the readings, fading sooner.
    pub(crate) recent: [f64; 2],
    /// The largest rate of the control input, in µGal/s.
    pub(crate) fastest: f64,
    /// The end of a pause, until the tide has shown that the clock did not move in it. With its length if
    /// that is suspect for being whole hours, or else zero.
    pub(crate) pause: Option<[f64; 2]>,
    /// The end of the last pause of whole hours.
    pub(crate) resumed_s: f64,
    pub(crate) faults: Faults,
}

impl Trend {
    /// Takes a `block` whose mean has this `variance`, while gravity walks with the density `q2`.
    #[inline]
    pub(crate) fn add(&mut self, block: &Block, variance: f64, q2: f64) {
        let Some([last_s, last_control]) = self.last.replace([block.end_s, block.control]) else {
            return;
        };
        // No rate can be had across a pause, so the block after one only serves the next.
        let dead_s = block.start_s() - last_s;
        if dead_s > larger(TREND_SPAN_S, block.length_s / 2.0) {
            return self.end_span(q2);
        }
        let rate =
            (block.control - last_control) / larger(block.end_s - last_s, block.length_s / 2.0);
        let row = [
            block.end_s,
            block.control,
            rate,
            if self.pause.is_some_and(|[end_s, _]| block.end_s >= end_s) {
                rate
            } else {
                0.0
            },
            block.mean,
        ];
        self.precision += 1.0 / variance;
        let share = 1.0 / (variance * self.precision);
        self.means = from_fn(|k| self.means[k] + share * (row[k] - self.means[k]));
        self.length_s += block.length_s;
        if self.length_s >= TREND_SPAN_S {
            self.end_span(q2);
        }
    }

    /// Notes that the stamps leave `dead_s` without a cycle before `end_s`, to within `slack_s`.
    #[cold]
    pub(crate) fn note_pause(&mut self, dead_s: f64, slack_s: f64, end_s: f64) {
        if dead_s < TREND_SPAN_S {
            return;
        }
        let hours = round(dead_s / 3600.0);
        let is_whole =
            (1.0..=CLOCK_HOURS).contains(&hours) && (dead_s - 3600.0 * hours).abs() <= slack_s;
        // An instrument that measures in sets rests for longer than it runs, and may do so for whole hours.
        let is_routine =
            is_whole && end_s - core::mem::replace(&mut self.resumed_s, end_s) < 2.0 * dead_s;
        match &mut self.pause {
            Some([_, by_s]) if is_routine => *by_s = 0.0,
            _ if is_whole && !is_routine => {
                self.take_stock();
                self.watch(Some([end_s, 3600.0 * hours]));
            }
            Some(_) => {}
            None => self.watch(Some([end_s, 0.0])),
        }
    }

    fn watch(&mut self, pause: Option<[f64; 2]>) {
        (
            self.pause,
            self.levels[RATE_SINCE_PAUSE],
            self.means[RATE_SINCE_PAUSE],
        ) = (pause, 0.0, 0.0);
        (0..COLUMNS).for_each(|k| self.products[cell(RATE_SINCE_PAUSE, k)] = 0.0);
    }

    #[inline(never)]
    fn end_span(&mut self, q2: f64) {
        let (means, own) = (core::mem::take(&mut self.means), 1.0 / self.precision);
        if core::mem::take(&mut self.length_s) == 0.0 {
            return;
        }
        (self.precision, self.spans) = (0.0, self.spans + 1);
        self.fastest = coarse(larger(self.fastest, means[RATE].abs()));
        if self.spans == 1 {
            (self.levels, self.variance) = (means, own);
            return;
        }
        let innovations: [f64; COLUMNS] = from_fn(|k| means[k] - self.levels[k]);
        // What lies far out, and is no shift of the clock, is taken for a step: it counts little, and is followed.
        let shift_s = self.pause.map_or(0.0, |[_, by_s]| larger(by_s, 3600.0));
        let if_shifted = innovations[VALUE].abs() - (shift_s * innovations[RATE_SINCE_PAUSE]).abs();
        let unexplained = smaller(square(innovations[VALUE]), square(if_shifted));
        let expected = self.variance + q2 * innovations[TIME].abs() + own;
        let is_step = unexplained > square(FULL_WEIGHT_SIGMAS) * expected;
        let variance = if is_step {
            expected + unexplained
        } else {
            expected
        };
        let gain = 1.0 - own / variance;
        self.levels = from_fn(|k| self.levels[k] + gain * innovations[k]);
        self.variance = gain * own;

        let scaled = innovations.map(|innovation| innovation / variance);
        for (b, innovation) in innovations.into_iter().enumerate() {
            for (a, scaled) in scaled.into_iter().enumerate().take(b + 1) {
                let product = &mut self.products[cell(a, b)];
                *product =
                    coarse(*product * (1.0 - 1.0 / TREND_MEMORY_SPANS) + scaled * innovation);
            }
        }
        let with_time = [TIME, VALUE].map(|k| scaled[TIME] * innovations[k]);
        self.recent =
            from_fn(|k| coarse(self.recent[k] * (1.0 - 1.0 / DRIFT_MEMORY_SPANS) + with_time[k]));
        if self.spans.is_multiple_of(SPANS_PER_REVIEW)
            || self.pause.is_some()
            || self.recent_drift(SUDDEN_DRIFT_SIGNIFICANCE).is_some()
        {
            self.take_stock();
        }
    }

    fn recent_drift(&self, sigmas: f64) -> Option<f64> {
        slope(self.recent, sigmas)
    }

    /// The drift that a step must stand out from, in µGal/s: that of the last hours, or else of the
    /// last days. Zero if neither is likely.
    pub(crate) fn drift(&self) -> f64 {
        let lasting = [TIME, VALUE].map(|k| self.products[cell(TIME, k)]);
        self.recent_drift(DRIFT_SIGNIFICANCE)
            .or(slope(lasting, DRIFT_SIGNIFICANCE))
            .unwrap_or(0.0)
    }

    /// What it finds with the open span included, and whether it could tell a tide from none.
    ///
    /// A pause of whole hours counts as a shift of the clock for as long as the tide does not rule that out.
    pub(crate) fn faults(mut self, q2: f64) -> (Faults, bool) {
        self.end_span(q2);
        let can_tell = self.take_stock();
        // A record too short to check has only a change to summer time against it.
        let is_suspect = |&[_, by_s]: &[f64; 2]| match self.spans < SPANS_PER_REVIEW {
            true => by_s == 3600.0,
            false => by_s > 0.0 && self.fastest > TIDE_RATE,
        };
        let clock = self.faults.clock.or(self.pause.filter(is_suspect));
        (
            Faults {
                clock,
                ..self.faults
            },
            can_tell,
        )
    }

    /// Keeps the faults that show now, or if none does, those that showed last.
    fn take_stock(&mut self) -> bool {
        let fits = self.select();
        let [mut drift, excess, lead_s, shift_s] = fits.map(|fit| {
            if fit.is_in {
                (fit.value, fit.sigma)
            } else {
                (0.0, 0.0)
            }
        });
        let beyond = |(value, sigma): (f64, f64), harmless: f64| {
            if value.abs() - 2.0 * sigma > harmless {
                value
            } else {
                0.0
            }
        };
        let tide = match beyond(lead_s, LOADING_LEAD_S) {
            0.0 => [beyond(excess, LOADING_SCALE), 0.0],
            lead_s => [excess.0, lead_s],
        };
        let clock = self
            .pause
            .filter(|_| beyond(shift_s, 1800.0) != 0.0)
            .map(|[end_s, by_s]| {
                [
                    end_s,
                    if by_s > 0.0 {
                        by_s
                    } else {
                        -3600.0 * round(shift_s.0 / 3600.0)
                    },
                ]
            });
        let (time_s, shift) = (
            self.last.map_or(0.0, |[time_s, _]| time_s),
            fits[RATE_SINCE_PAUSE],
        );
        // The longer a shift, the less it looks like the tide's rate, so the surer one must be.
        let most_s = shift.value.abs() + CLOCK_SIGNIFICANCE * shift.sigma;
        if let Some([end_s, by_s]) = self.pause
            && time_s > end_s + CLOCK_WATCH_S
            && most_s * sqrt(larger(by_s / 3600.0, 1.0)) < 3600.0
        {
            self.watch(None);
        }
        // A drift that has only just set in is larger than its mean over days.
        if let Some(sudden) = self.recent_drift(SUDDEN_DRIFT_SIGNIFICANCE)
            && tide == [0.0; 2]
            && clock.is_none()
            && sudden.abs() > 2.0 * drift.0.abs()
        {
            drift.0 = sudden;
        }
        let is_found = drift.0 != 0.0 || tide != [0.0; 2] || clock.is_some();
        let found = Faults {
            time_s,
            drift: coarse(drift.0),
            tide: tide.map(coarse),
            clock: self.faults.clock.or(clock),
        };
        if is_found {
            self.faults = found;
        }
        TREND_SIGNIFICANCE * fits[CONTROL].sigma < 1.0
    }

    /// Takes regressors in, the best first, for as long as each explains more than chance would. One that
    /// is not taken in is fitted as if it came next.
    fn select(&self) -> [Fit; VALUE] {
        let mut matrix: [[f64; COLUMNS]; COLUMNS] =
            from_fn(|a| from_fn(|b| self.products[cell(a, b)]));
        let spans = self.spans.saturating_sub(1) as f64;
        // A long record gives chance more tries.
        let for_tries = 2.0 * ln(1.0 + spans / TREND_MEMORY_SPANS);
        let needed = |k: usize| {
            for_tries
                + square(if k == TIME {
                    DRIFT_SIGNIFICANCE
                } else {
                    TREND_SIGNIFICANCE
                })
        };
        let terms = spans / (1.0 + spans / TREND_MEMORY_SPANS) + SAME_WHITE_SPANS;
        let expected = [
            None,
            Some(1.0),
            None,
            self.pause.map(|[_, by_s]| larger(by_s, 3600.0)),
        ];
        let (mut is_in, mut scale) = ([false; VALUE], 1.0);
        loop {
            let merit = |k: usize| {
                let (coefficient, gain) = (
                    matrix[k][VALUE] / matrix[k][k],
                    square(matrix[k][VALUE]) / matrix[k][k],
                );
                // The walk may have grown to hold the fault, so the misfit that is left gives the scale.
                let scale = (larger(matrix[VALUE][VALUE] - gain, 0.0) + SAME_WHITE_SPANS) / terms;
                let is_expected = expected[k]
                    .is_some_and(|expected| (coefficient.abs() / expected - 1.0).abs() < 0.3);
                (
                    k,
                    gain / scale
                        + if is_expected {
                            EXPECTED_FAULT_BONUS
                        } else {
                            0.0
                        },
                    scale,
                )
            };
            let is_free = |&k: &usize| !is_in[k] && matrix[k][k] > 1e-4 * self.products[cell(k, k)];
            let passing = (0..VALUE)
                .filter(is_free)
                .map(merit)
                .filter(|&(k, merit, _)| merit > needed(k));
            let Some((best, _, left)) = passing.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                break;
            };
            (is_in[best], scale) = (true, left);
            sweep(&mut matrix, best);
        }
        from_fn(|k| {
            // For one that is in, the sweep has left minus the inverse.
            let inverse = if is_in[k] {
                -matrix[k][k]
            } else {
                1.0 / larger(matrix[k][k], 0.0)
            };
            let value = if is_in[k] {
                matrix[k][VALUE]
            } else {
                matrix[k][VALUE] * inverse
            };
            Fit {
                value,
                sigma: sqrt(scale * inverse),
                is_in: is_in[k],
            }
        })
    }
}

/// The slope from sums of time with time and with the readings, if it is beyond so many `sigmas`.
fn slope([with_time, with_value]: [f64; 2], sigmas: f64) -> Option<f64> {
    let slope = with_value / with_time;
    (square(with_value) > square(sigmas) * with_time && slope.abs() < 1e60).then_some(slope)
}

/// Goodnight's sweep: takes the regressor `k` in. Its row then holds its coefficient, and the rest what is left.
fn sweep(matrix: &mut [[f64; COLUMNS]; COLUMNS], k: usize) {
    let (row, pivot) = (matrix[k], matrix[k][k]);
    *matrix = from_fn(|a| {
        from_fn(|b| match (a == k, b == k) {
            (true, true) => -1.0 / pivot,
            (true, false) => row[b] / pivot,
            (false, true) => row[a] / pivot,
            (false, false) => matrix[a][b] - row[a] / pivot * row[b],
        })
    });
}
