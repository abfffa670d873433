//! Does a record hold the tide that is about to be removed from it?

use alloc::vec::Vec;
use core::fmt;

use crate::error::Error;
use crate::math::{self, SIGMA_PER_MAD, sqrt, square};
use crate::tide::ControlInput;
use crate::track::values::Values;
use crate::units::Reading;

/// Readings are pooled over an hour at first, and over less if that decides nothing.
const BLOCKS_S: [f64; 5] = [3600.0, 1800.0, 600.0, 180.0, 60.0];
const FEWEST_CHANGES: usize = 6;
/// Eight days of hours are plenty, and bound the cost.
const MOST_BLOCKS: usize = 200;
/// Clock errors are tried in half hours, to either side.
const SHIFT_S: f64 = 1800.0;
const SHIFTS: i32 = 28;
/// The log-likelihood ratio that settles a question, and that which a shift needs, since one of so
/// many would fit by chance.
const EVIDENCE: f64 = 6.0;
const EVIDENCE_FOR_A_SHIFT: f64 = 14.0;
/// In a long record a small gain is significant, but is no mistake of the user's.
const CLEARLY_BETTER: f64 = 0.7;

/// What a record holds of a tide.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TideVerdict {
    /// It holds the tide.
    Present,
    /// It is flatter as it stands than with the tide removed: it has been corrected already.
    Absent,
    /// It holds the tide with the sign of a correction, or one removed twice.
    Inverted,
    /// It holds the tide of another time of day, or of another longitude.
    #[non_exhaustive]
    Shifted {
        /// How far the time stamps run ahead of the tide in the readings, to half an hour.
        /// Local time at UTC+8 gives 8. In a short record it may be off by the tide's period of 12.4 h.
        hours: f64,
    },
    /// It is too short or too noisy to tell.
    Undecided,
}

/// A test for the commonest mistakes in removing a tide: a column that is already corrected, local
/// time taken for UTC, and a longitude of the wrong sign.
///
/// It compares the changes between block medians with those of the tide, by a capped mean
/// square, so that outliers, steps and drift count for little. It looks at the first 200 blocks.
///
/// ```
/// use atomgrav::fit::{TideCheck, TideVerdict};
/// use atomgrav::tide::{ControlInput, EarthTide, Station};
/// use atomgrav::{Reading, UtcTime};
///
/// let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
/// let mut readings = Vec::new();
/// for minute in 0..1440 {
///     let utc = UtcTime::from_unix_seconds(1.6e9 + 60.0 * f64::from(minute))?;
///     readings.push(Reading::new(utc.plus_seconds(8.0 * 3600.0)?, tide.at(utc)?)?);
/// }
/// let check = TideCheck::new(&readings, tide)?;
/// assert!(matches!(check.verdict(), TideVerdict::Shifted { hours: 8.0, .. }));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TideCheck {
    verdict: TideVerdict,
}

impl TideCheck {
    /// Tests the readings, less their known effects, against `tide`.
    ///
    /// # Errors
    /// If no reading has a value, their times do not advance, or the tide has no value for one.
    pub fn new(readings: &[Reading], mut tide: impl ControlInput) -> Result<Self, Error> {
        Values::new(readings, &mut tide)?;
        let mut verdicts = BLOCKS_S
            .iter()
            .map(|&block_s| judge(&medians(readings, block_s), &mut tide));
        let verdict = verdicts.find(|verdict| *verdict != TideVerdict::Undecided);
        Ok(Self {
            verdict: verdict.unwrap_or(TideVerdict::Undecided),
        })
    }

    /// What the record holds.
    pub const fn verdict(&self) -> TideVerdict {
        self.verdict
    }

    /// Whether removing this tide would make the record worse than it need be.
    pub const fn is_mismatch(&self) -> bool {
        !matches!(self.verdict, TideVerdict::Present | TideVerdict::Undecided)
    }
}

/// The finding, and its likely cause.
impl fmt::Display for TideCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.verdict {
            TideVerdict::Present => f.write_str("the record holds this tide"),
            TideVerdict::Undecided => f.write_str("the record is too short or too noisy to show whether it holds this tide"),
            TideVerdict::Absent => f.write_str(
                "the record does not contain the tide that is being removed: the column is probably corrected already",
            ),
            TideVerdict::Inverted => f.write_str(
                "the record holds the tide upside down: check the column's sign, the time zone and the longitude",
            ),
            TideVerdict::Shifted { hours } => write!(
                f,
                "the record's tide is out of phase, by about {hours:+} h (or 12 h from that): its stamps may be local time, \
                 or the longitude may have the wrong sign (east is positive)"
            ),
        }
    }
}

/// Each block's middle reading, and the median of its values.
fn medians(readings: &[Reading], block_s: f64) -> Vec<(Reading, f64)> {
    let Some(first) = readings.first() else {
        return Vec::new();
    };
    let block_of =
        |reading: &Reading| math::floor(reading.time().seconds_since(first.time()) / block_s);
    let summarise = |block: &[Reading]| {
        let present: Vec<&Reading> = block
            .iter()
            .filter(|reading| reading.gravity().is_some())
            .collect();
        let mut values: Vec<f64> = present
            .iter()
            .filter_map(|r| Some(r.gravity_less_effects()?.microgal()))
            .collect();
        let median = math::median(&mut values)?;
        Some((*present[(present.len() - 1) / 2], median))
    };
    readings
        .chunk_by(|a, b| block_of(a) == block_of(b))
        .filter_map(summarise)
        .take(MOST_BLOCKS)
        .collect()
}

fn judge(blocks: &[(Reading, f64)], tide: &mut impl ControlInput) -> TideVerdict {
    if blocks.len() <= FEWEST_CHANGES {
        return TideVerdict::Undecided;
    }
    // How far the changes from block to block are from those of `factor` times the shifted tide.
    let mut misfit = |factor: f64, shift_s: f64| {
        let mut left = Vec::with_capacity(blocks.len());
        for (reading, median) in blocks {
            let effect = reading
                .time()
                .plus_seconds(-shift_s)
                .and_then(|time| tide.at(time))
                .ok()?;
            left.push(median - factor * effect.microgal());
        }
        Some(robust_spread(
            left.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        ))
    };
    let (Some(present), Some(absent)) = (misfit(1.0, 0.0), misfit(0.0, 0.0)) else {
        return TideVerdict::Undecided;
    };
    let changes = (blocks.len() - 1) as f64;
    let beats_by = |a: f64, b: f64, evidence: f64| {
        a < CLEARLY_BETTER * b && changes * math::ln(b / a) > evidence
    };
    let beats = |a: f64, b: f64| beats_by(a, b, EVIDENCE);

    // The plainer explanation stands unless a later one clearly beats it.
    let mut best = if beats(absent, present) {
        (TideVerdict::Absent, absent)
    } else {
        (TideVerdict::Present, present)
    };
    let shifted = |half_hours: i32| {
        let shift_s = f64::from(half_hours) * SHIFT_S;
        let hours = shift_s / 3600.0;
        Some((TideVerdict::Shifted { hours }, misfit(1.0, shift_s)?))
    };
    let best_shift = (-SHIFTS..=SHIFTS)
        .filter_map(shifted)
        .min_by(|a, b| a.1.total_cmp(&b.1));
    let inverted = misfit(-1.0, 0.0).map(|spread| (TideVerdict::Inverted, spread));
    for (rival, evidence) in [(inverted, EVIDENCE), (best_shift, EVIDENCE_FOR_A_SHIFT)] {
        if let Some(rival) = rival.filter(|rival| beats_by(rival.1, best.1, evidence)) {
            best = rival;
        }
    }
    match best {
        (TideVerdict::Present, _) if !beats(present, absent) => TideVerdict::Undecided,
        (verdict, _) => verdict,
    }
}

/// The root mean square about zero, with each term capped at three robust standard deviations.
fn robust_spread(mut changes: Vec<f64>) -> f64 {
    changes.iter_mut().for_each(|change| *change = change.abs());
    let cap = 3.0 * SIGMA_PER_MAD * math::median(&mut changes).unwrap_or(0.0);
    sqrt(
        changes
            .iter()
            .map(|change| square(change.min(cap)))
            .sum::<f64>()
            / changes.len() as f64,
    )
}
