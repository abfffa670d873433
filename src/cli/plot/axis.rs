//! Linear, logarithmic and UTC axes, with ticks at round values.

use std::borrow::ToOwned;
use std::format;
use std::ops::Range;
use std::string::String;
use std::string::ToString;
use std::vec::Vec;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::UtcTime;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    Linear,
    Logarithmic,
    /// Unix seconds, labelled in UTC.
    Time,
    /// The places 0, 1, 2, … are labelled with these.
    Names(Vec<String>),
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    scale: Scale,
    low: f64,
    high: f64,
}

impl Axis {
    /// Covers the two values, with a margin.
    pub(crate) fn new(scale: Scale, [low, high]: [f64; 2]) -> Self {
        let [low, high] = if low <= high { [low, high] } else { [1.0, 1.0] };
        let margin = if scale == Scale::Time { 0.003 } else { 0.05 } * (high - low);
        let margin = if margin > 1e-12 * high.abs() {
            margin
        } else {
            (1e-9 * high.abs()).max(1.0)
        };
        let [low, high] = match scale {
            Scale::Logarithmic => [low / 1.5, high * 1.5],
            Scale::Names(ref names) => [-0.5, names.len() as f64 - 0.5],
            _ => [low - margin, high + margin],
        };
        Self { scale, low, high }
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high one.
    pub(crate) fn share(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Logarithmic => (value / self.low).ln() / (self.high / self.low).ln(),
            _ => (value - self.low) / (self.high - self.low),
        }
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    fn step(&self) -> f64 {
        const CLOCK_STEPS_S: [f64; 17] = [
            1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0,
            7200.0, 10_800.0, 21_600.0, 43_200.0,
        ];
        let round_up = |least: f64| {
            let decade = 10f64.powf(least.log10().floor());
            decade
                * [1.0, 2.0, 5.0]
                    .into_iter()
                    .find(|m| m * decade >= least)
                    .unwrap_or(10.0)
        };
        let least = (self.high - self.low) / 7.0;
        match self.scale {
            Scale::Time => CLOCK_STEPS_S
                .into_iter()
                .find(|&s| s >= least)
                .unwrap_or_else(|| 86_400.0 * round_up((least / 86_400.0).max(1.0))),
            Scale::Names(_) => 1.0,
            _ => round_up(least),
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let is_fine_grid = hint.weight().allow_light_points();
        if self.scale != Scale::Logarithmic {
            let step = self.step();
            let ticks = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
            return ticks
                .filter(|_| !is_fine_grid)
                .map(|tick| tick as f64 * step)
                .collect();
        }
        let decades = (self.high / self.low).log10();
        let digits: &[u8] = match (is_fine_grid, decades) {
            (true, ..8.0) => &[2, 3, 4, 5, 6, 7, 8, 9],
            (false, ..0.8) => &[1, 2, 3, 4, 5, 6, 7, 8, 9],
            (false, ..3.0) => &[1, 2, 5],
            _ => &[1],
        };
        let powers = (self.low.log10().floor() as i32..=self.high.log10() as i32)
            .step_by(1 + decades as usize / 12);
        let ticks = powers.flat_map(|power| {
            digits
                .iter()
                .map(move |&digit| f64::from(digit) * 10f64.powi(power))
        });
        ticks.filter(|&tick| self.holds(tick)).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, &value: &f64) -> String {
        if let Scale::Names(names) = &self.scale {
            return names.get(value as usize).cloned().unwrap_or_default();
        }
        if self.scale == Scale::Time {
            let length = match self.step() {
                86_400.0.. => "yyyy-mm-dd".len(),
                60.0.. => "yyyy-mm-dd hh:mm".len(),
                _ => "yyyy-mm-dd hh:mm:ss".len(),
            };
            let stamp =
                UtcTime::from_unix_seconds(value).map(|time| time.to_string().replace('T', " "));
            return stamp
                .map(|stamp| stamp[..length].to_owned())
                .unwrap_or_default();
        }
        let resolution = if self.scale == Scale::Linear {
            self.step()
        } else {
            value
        };
        if !(1e-5..1e7).contains(&resolution) && value != 0.0 {
            return format!("{value:.1e}");
        }
        let decimals = (-resolution.log10() - 1e-9).ceil().clamp(0.0, 6.0) as usize;
        format!("{value:.decimals$}")
    }
}
