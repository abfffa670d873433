//! Whether one white level describes a whole record.

use core::fmt;

use crate::error::Error;
use crate::numeric::math::{larger, sqrt};
use crate::numeric::stats;
use crate::tide::ControlInput;
use crate::track::smoothing::white_levels;
use crate::units::Reading;

/// A white variance so many times the median, or as many times less, is another level. With σ
/// for the median level, ±1.96σ would cover 88 % there.
const OTHER_LEVEL: f64 = 2.5;
/// Chance gives steady noise brief spells at another level, so there must be at least this much of it…
const LEAST_SPELLS_S: f64 = 600.0;
const LEAST_SPELLS_BLOCKS: usize = 12;
/// …and this share of the record.
const LEAST_SHARE: f64 = 0.002;

/// How steady a record's white noise is, as the adaptive smoother measures it.
///
/// Where it is steady, [`NoiseFit`](super::NoiseFit) and the calibrated recursion are the best choice.
/// Where it is not, their σ is too small in the noisy hours, and the adaptive estimator is better.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Steadiness {
    /// The lowest and the highest level that lasted, in µGal/√Hz; `None` if the record is too short.
    range: Option<[f64; 2]>,
    is_steady: bool,
    steps: u64,
}

impl Steadiness {
    /// Measures the readings less the `control` input.
    ///
    /// # Errors
    /// If no reading has a value, their times do not advance, the cycle is not positive, or the control
    /// input fails.
    pub fn new(
        readings: &[Reading],
        cycle_s: f64,
        control: impl ControlInput,
    ) -> Result<Self, Error> {
        let (mut densities, steps) = white_levels(readings, cycle_s, control)?;
        let (blocks, covered_s) = (densities.len(), readings.len() as f64 * cycle_s);
        let share = larger(LEAST_SHARE, LEAST_SPELLS_S / covered_s);
        let lasting = LEAST_SPELLS_BLOCKS.max((share * blocks as f64) as usize);
        let Some(median) = stats::median(&mut densities).filter(|_| blocks > 2 * lasting) else {
            return Ok(Self {
                range: None,
                is_steady: true,
                steps,
            });
        };
        let [low, high] = [lasting, blocks - 1 - lasting]
            .map(|rank| stats::ranked(&mut densities, rank).unwrap_or(median));
        Ok(Self {
            range: Some([low, high].map(sqrt)),
            steps,
            is_steady: high < OTHER_LEVEL * median && median < OTHER_LEVEL * low,
        })
    }

    /// Whether the white level stays within 1.6 times its median, but for brief spells. A record that is
    /// too short to show a change counts as steady.
    pub const fn is_steady(&self) -> bool {
        self.is_steady
    }

    /// How many steps the adaptive smoother finds. If the calibrated recursion finds fewer, its fit has
    /// taken one for walk.
    pub const fn steps(&self) -> u64 {
        self.steps
    }
}

/// Such as `the noise changes, from 48.1 to 205.3 µGal/√Hz`.
impl fmt::Display for Steadiness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.range {
            None => f.write_str("the record is too short to show a change of noise"),
            Some(_) if self.is_steady => f.write_str("the noise is steady"),
            Some([low, high]) => {
                let digits = (1..12)
                    .find(|&digits| low * 10u64.pow(digits) as f64 >= 10.0)
                    .unwrap_or(12) as usize;
                write!(
                    f,
                    "the noise changes, from {low:.digits$} to {high:.digits$} µGal/√Hz"
                )
            }
        }
    }
}
