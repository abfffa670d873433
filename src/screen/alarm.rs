//! Telling a step from an earthquake, once the readings have left the forecast.

use super::monitor::Forecast;
use super::screen::{CUSUM_ALLOWANCE, CUSUM_CLIP, Revision, Screen};
use crate::math::{ceil, square};
use crate::recursion::qpn::Moments;
use crate::recursion::sample::Sample;

/// A new level must hold for longer than a seismic surface wave does, within these counts.
const CONFIRMATION_S: f64 = 180.0;
const CONFIRMATION_READINGS: (usize, usize) = (6, 64);
/// The share of those readings that must agree.
const AGREEMENT: f64 = 0.8;
/// Readings have settled if their variance is within this of the usual one…
const SETTLED_VARIANCE_RATIO: f64 = 2.25;
/// …or if they lie so many of their own standard deviations from the old level.
const PLAIN_JUMP: f64 = 8.0;
/// No seismic wave keeps to one side for ten minutes. Over so long a smaller jump will do, unless
/// the readings are so wild that their mean could be chance.
const SUSTAINED_S: f64 = 600.0;
const SUSTAINED_JUMP: f64 = 2.0;
const SUSTAINED_VARIANCE_RATIO: f64 = 25.0;
/// A step is so many standard errors of the difference of levels.
const SIGNIFICANCE: f64 = 4.0;
/// How far before its first guess the onset is looked for, in readings.
const ONSET_MARGIN: u64 = 16;

/// Something began `readings` ago.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Alarm {
    /// The level from before then, which the readings since have not pulled.
    pub(crate) before: Sample,
    pub(crate) before_variance: f64,
    pub(crate) readings: u64,
    /// The time of the last wild reading that was part of a burst.
    pub(crate) burst_time_s: Option<f64>,
}

pub(super) enum Finding {
    Undecided,
    Calm,
    Noisier {
        scatter_variance: f64,
    },
    Step {
        revision: Revision,
        level: f64,
        scatter_variance: f64,
    },
}

impl Alarm {
    /// Dates the trouble to where the cumulative sum last left zero.
    pub(super) fn raise(screen: &Screen, forecast: &Forecast) -> Self {
        let mut sum = 0.0;
        let count = best_count(screen.window.len, |age| {
            let entry = screen.window.at_age(age);
            sum += ((entry.sample.value - entry.expected) * screen.cusum_scale)
                .clamp(-CUSUM_CLIP, CUSUM_CLIP);
            sum.abs() - CUSUM_ALLOWANCE * age as f64
        });
        let onset = screen.window.at_age(count - 1);
        Self {
            before: Sample {
                value: onset.expected,
                ..onset.sample
            },
            before_variance: forecast.variance,
            readings: count as u64,
            burst_time_s: None,
        }
    }

    pub(super) fn one_reading_later(self) -> Self {
        Self {
            readings: self.readings + 1,
            ..self
        }
    }

    pub(super) fn examine(
        &self,
        screen: &Screen,
        forecast: &Forecast,
        is_shaking: bool,
    ) -> Finding {
        let (window, noise) = (&screen.window, &screen.noise);
        let (fewest, most) = CONFIRMATION_READINGS;
        let count = (ceil(CONFIRMATION_S / noise.cycle_s()) as usize).clamp(fewest, most);
        if self.readings < count as u64 || window.len < count {
            return Finding::Undecided;
        }
        let threshold_squared = square(screen.gate.threshold);
        let usual = screen.scatter_variance + noise.q2() * window.span_s(count) / 6.0;
        let (median, robust_variance) = window.median_and_variance(count);
        let agreeing = window.near(
            count,
            median,
            threshold_squared * usual.max(robust_variance),
        );
        let recent: Moments = window.select(agreeing).map(|sample| sample.value).collect();
        let jump_squared = square(recent.mean - self.before.value);
        let excess = recent.variance() / usual;

        let now_s = window.at_age(0).sample.time_s;
        let elapsed_s = now_s - self.before.time_s;
        let is_out_of_patience = elapsed_s > screen.gate.patience_s && self.readings >= most as u64;
        let is_sustained = count as f64 * noise.cycle_s() >= SUSTAINED_S
            && recent.count == count as u64
            && excess <= SUSTAINED_VARIANCE_RATIO;
        let plain_jump = if is_sustained {
            SUSTAINED_JUMP
        } else {
            PLAIN_JUMP
        };
        let is_steady = excess <= SETTLED_VARIANCE_RATIO
            || jump_squared > square(plain_jump) * recent.variance();
        let has_settled = is_steady && recent.count as f64 >= AGREEMENT * count as f64;
        if agreeing & 1 == 0 || !(has_settled || is_out_of_patience) {
            return Finding::Undecided;
        }

        let level_variance = self.before_variance + noise.q2() * elapsed_s;
        let per_reading = forecast.white_variance.max(screen.scatter_variance) * excess.max(1.0);
        let significant =
            square(SIGNIFICANCE) * (per_reading / recent.count as f64 + level_variance);
        // A level outside the gate is a step however correlated the shots: nothing else would reach it.
        let outside_the_gate = threshold_squared * (usual.max(recent.variance()) + level_variance);
        let scatter_variance = screen.scatter_variance * excess.max(1.0);
        if jump_squared > significant.min(outside_the_gate) {
            // At a short cycle the readings counted cannot outlast a wave, but its trough gives it away.
            let opposite_swing_s =
                screen.swing_times_s[usize::from(recent.mean < self.before.value)];
            if opposite_swing_s.is_some_and(|at| now_s - at < CONFIRMATION_S) && !is_out_of_patience
            {
                return Finding::Undecided;
            }
            let revision = self.locate_step(screen, recent.mean, usual.max(recent.variance()));
            Finding::Step {
                revision,
                level: recent.mean,
                scatter_variance,
            }
        } else if has_settled && !is_shaking {
            Finding::Calm
        } else if is_out_of_patience {
            let scatter_variance = scatter_variance + square(recent.mean - forecast.level);
            Finding::Noisier { scatter_variance }
        } else {
            Finding::Undecided
        }
    }

    /// The most likely onset, with a likelihood that no wild reading can dominate.
    fn locate_step(&self, screen: &Screen, level: f64, variance: f64) -> Revision {
        let window = &screen.window;
        let searched = (self.readings + ONSET_MARGIN).min(window.len as u64) as usize;
        let cap = square(screen.gate.threshold);
        let variance = variance + screen.noise.q2() * window.span_s(searched) / 3.0;
        let misfit = |value: f64, level: f64| (square(value - level) / variance).min(cap);
        let mut gain = 0.0;
        let count = best_count(searched, |age| {
            let value = window.at_age(age).sample.value;
            let (old, new) = (misfit(value, self.before.value), misfit(value, level));
            // What fits neither level counts against, so the onset stays out of an earthquake.
            gain += if old.min(new) < cap {
                old - new
            } else {
                -cap / 2.0
            };
            gain
        });
        Revision {
            count,
            keep: window.near(count, level, cap * variance) | 1,
            is_step: true,
        }
    }
}

/// How many readings back, from 1 to `limit`, `merit` is greatest. It is called with each age in turn.
fn best_count(limit: usize, merit: impl FnMut(usize) -> f64) -> usize {
    let merits = (1..).zip((0..limit).map(merit));
    merits
        .fold((1, f64::NEG_INFINITY), |best, next| {
            if next.1 > best.1 { next } else { best }
        })
        .0
}
