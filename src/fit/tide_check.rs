//! Does a record hold the tide that is about to be removed from it?

use core::fmt;

use num_traits::Float;

use super::site::blocks::Blocks;
use super::site::grid::Grid;
use super::site::value::FittedValue;
use super::tide_scale::{CERTAIN, LIKELY, SHIFT_S, find_shift, fit_scale, scale_of};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::Stamp;
use crate::numeric::check;
use crate::numeric::math::{self, sqrt, square};
use crate::tide::ControlInput;
use crate::units::{Reading, UtcTime, typical_cycle_s};

/// Eight days of readings are plenty. Their number is bounded too, and with it the cost.
const LOOKS_AT_S: f64 = 8.0 * 86_400.0;
const LOOKS_AT_READINGS: [f64; 2] = [200.0, 1e6];
const PLENTY_OF_BLOCKS: usize = 256;
const READINGS_FOR_THE_CYCLE: usize = 1000;
/// Ocean loading moves the scale by about this much, which is no mistake of the user's.
const LOADING: f64 = 0.06;

/// What a record holds of a tide.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TideVerdict {
    /// It holds the tide.
    Present,
    /// It holds little or none of it: it has been corrected already, or its unit is larger than was taken.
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
    /// It holds the tide twice: a correction was applied with the wrong sign.
    Doubled,
    /// It holds the tide at some other scale, as a wrong unit or calibration gives.
    Scaled,
}

impl TideVerdict {
    const fn is_mismatch(self) -> bool {
        !matches!(self, Self::Present | Self::Undecided)
    }
}

/// A test for the commonest mistakes in removing a tide: a column that is already corrected, a
/// correction of the wrong sign, a wrong unit, local time taken for UTC, and a longitude of the
/// wrong sign.
///
/// It fits the tide's scale as [`SiteFit`](super::SiteFit) fits its factors, so outliers, steps and
/// drift do not mislead it. It looks at the first eight days of readings, and at no more than a
/// million. [`TideChecker`] does the same for a stream.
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
    scale: Option<FittedValue>,
    /// The mismatch would be in doubt if a drift were allowed.
    could_be_drift: bool,
    /// The shift is the one nearest to half a cycle.
    is_half_cycle: bool,
    /// Of the last block that was looked at.
    time_s: f64,
}

impl TideCheck {
    const UNDECIDED: Self = Self {
        verdict: TideVerdict::Undecided,
        scale: None,
        could_be_drift: false,
        is_half_cycle: false,
        time_s: f64::NEG_INFINITY,
    };

    /// Tests the readings, less their known effects, against `tide`.
    ///
    /// # Errors
    /// If no reading has a value, their times do not advance, or the tide has no value for the last
    /// one or for one that is looked at.
    pub fn new(readings: &[Reading], mut tide: impl ControlInput) -> Result<Self, Error> {
        let last = readings.iter().rfind(|reading| reading.gravity().is_some());
        let last = last.ok_or(Error::TooFewReadings {
            name: "a record",
            needed: 1,
            found: 0,
        })?;
        if readings.len() == 1 {
            return tide.at(last.time()).map(|_| Self::UNDECIDED);
        }
        let cycle_s = typical_cycle_s(&readings[..readings.len().min(READINGS_FOR_THE_CYCLE)])?;
        let mut checker = TideChecker::new(cycle_s, tide)?;
        readings
            .iter()
            .try_for_each(|&reading| checker.push(reading))?;
        checker.tide.at(last.time())?;
        Ok(checker.check())
    }

    /// Of `blocks` that are less the `tide`, and have it as their first regressor.
    pub(super) fn of_blocks(blocks: &Blocks, tide: &mut impl ControlInput) -> Self {
        let (Ok((fit, scale)), Some(last)) = (fit_scale(blocks), blocks.means.last()) else {
            return Self::UNDECIDED;
        };
        let shift_s = find_shift(blocks, &fit, tide).ok().flatten();
        let verdict = shift_s.map_or(verdict_on(scale), |shift_s| TideVerdict::Shifted {
            hours: shift_s / 3600.0,
        });
        let is_half_cycle =
            |shift_s: f64| (shift_s.abs() - blocks.cycle_s / 2.0).abs() <= SHIFT_S / 2.0;
        Self {
            verdict,
            scale: Some(scale),
            could_be_drift: verdict.is_mismatch() && !verdict_on(scale_of(&fit)).is_mismatch(),
            is_half_cycle: shift_s.is_some_and(is_half_cycle),
            time_s: last.time_s,
        }
    }

    /// What the record holds.
    pub const fn verdict(&self) -> TideVerdict {
        self.verdict
    }

    /// How many times the record holds the tide: 1 if all is well, give or take some per cent of
    /// ocean loading. `None` if the record is too short to fit.
    ///
    /// A record of a few hours cannot tell a drift from the tide, and is taken to have none.
    pub const fn scale(&self) -> Option<FittedValue> {
        self.scale
    }

    /// Whether removing this tide would make the record worse than it need be.
    pub const fn is_mismatch(&self) -> bool {
        self.verdict.is_mismatch()
    }

    /// A [mismatch](Self::is_mismatch), as the doubt that an estimator would have of it.
    pub fn doubt(&self) -> Option<Doubt> {
        let (kind, size) = match self.verdict {
            TideVerdict::Present | TideVerdict::Undecided => return None,
            TideVerdict::Shifted { hours } => (DoubtKind::TideOutOfPhase, hours),
            TideVerdict::Absent => (DoubtKind::NoTide, self.scale?.value),
            _ => (DoubtKind::TideScale, self.scale?.value),
        };
        Some(Doubt::new(kind, size, self.time_s))
    }

    /// The power of ten, other than 1, that the size of the scale clearly is.
    fn unit_error(&self) -> Option<i32> {
        let FittedValue { value, sigma } = self.scale?;
        let power = math::round(Float::log10(value.abs()));
        let unit = math::powf(10.0, power);
        let is_near = misses_by(value.abs() / unit, sigma / unit, 1.0) < LIKELY;
        (power != 0.0 && is_near && value.abs() > CERTAIN * sigma).then_some(power as i32)
    }
}

/// The finding, the scale, and the likely cause.
impl fmt::Display for TideCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (finding, cause) = match self.verdict {
            TideVerdict::Present => ("the record holds this tide", ""),
            TideVerdict::Undecided => (
                "the record is too short or too noisy to show whether it holds this tide",
                "",
            ),
            TideVerdict::Absent => (
                "the record does not contain the tide that is being removed",
                ": the column is probably corrected already",
            ),
            TideVerdict::Inverted => (
                "the record holds the tide upside down",
                ": check the column's sign, the time zone and the longitude",
            ),
            TideVerdict::Doubled => (
                "the record holds the tide twice",
                ": a correction was probably applied with the wrong sign",
            ),
            TideVerdict::Scaled => (
                "the record holds the tide at the wrong size",
                ": check the unit, the meter's calibration and the station's coordinates",
            ),
            TideVerdict::Shifted { hours } if self.is_half_cycle => {
                let end = if hours < 0.0 { "start" } else { "end" };
                return write!(
                    f,
                    "the record's tide is out of phase, by about {hours:+} h, which is half a cycle: its stamps probably \
                     mark the {end} of each reading"
                );
            }
            TideVerdict::Shifted { hours } => {
                return write!(
                    f,
                    "the record's tide is out of phase, by about {hours:+} h (or 12 h from that): its stamps may be local time, \
                     or the longitude may have the wrong sign (east is positive)"
                );
            }
        };
        f.write_str(finding)?;
        if let Some(scale) = self.scale {
            write!(f, " (scale {scale})")?;
        }
        let times = |power: i32| math::powf(10.0, power.abs().into());
        match (self.verdict, self.unit_error()) {
            (TideVerdict::Absent, Some(power)) => {
                write!(
                    f,
                    "{cause}, or its unit is {:.0} times larger than was taken",
                    times(power)
                )
            }
            (TideVerdict::Scaled, Some(power @ 1..)) => {
                write!(
                    f,
                    ": its unit is probably {:.0} times smaller than was taken",
                    times(power)
                )
            }
            _ => f.write_str(cause),
        }?;
        if self.could_be_drift {
            f.write_str("; in so short a record, a drift could also look like this")?;
        }
        Ok(())
    }
}

/// A [`TideCheck`] on a stream of readings, in constant memory.
///
/// ```
/// use atomgrav::fit::{TideChecker, TideVerdict};
/// use atomgrav::tide::{ControlInput, EarthTide, Station};
/// use atomgrav::{Reading, UtcTime};
///
/// let mut tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
/// let mut checker = TideChecker::new(600.0, tide.clone())?;
/// for step in 0..144 {
///     let time = UtcTime::from_unix_seconds(1.6e9 + 600.0 * f64::from(step))?;
///     checker.push(Reading::new(time, tide.at(time)? * 2.0)?)?;
/// }
/// assert_eq!(checker.check().verdict(), TideVerdict::Doubled);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TideChecker<C> {
    tide: C,
    grid: Grid,
    /// How many more readings with a value will be looked at.
    wanted: u32,
    previous: Option<UtcTime>,
}

impl<C: ControlInput> TideChecker<C> {
    /// Gets ready to test readings that are `cycle_s` apart against `tide`.
    ///
    /// # Errors
    /// If the cycle is not positive.
    pub fn new(cycle_s: f64, tide: C) -> Result<Self, Error> {
        let [fewest, most] = LOOKS_AT_READINGS;
        Ok(Self {
            tide,
            grid: Grid::new(cycle_s, Stamp::Instant, PLENTY_OF_BLOCKS)?,
            wanted: (LOOKS_AT_S / cycle_s).clamp(fewest, most) as u32,
            previous: None,
        })
    }

    /// Takes a reading. Once the check has enough of them, it only looks at the time stamp.
    ///
    /// # Errors
    /// If time does not advance, or the tide has no value for it.
    #[inline]
    pub fn push(&mut self, reading: Reading) -> Result<(), Error> {
        if let Some(previous) = self.previous {
            check::advancing(previous, reading.time())?;
        }
        if self.wanted > 0 && reading.gravity().is_some() {
            let tide = self.tide.at(reading.time())?;
            self.grid
                .push(reading.plus_effect(tide)?, &[tide.microgal()])?;
            self.wanted -= 1;
        }
        self.previous = Some(reading.time());
        Ok(())
    }

    /// Judges the readings so far.
    pub fn check(&mut self) -> TideCheck {
        TideCheck::of_blocks(&self.grid.blocks().0, &mut self.tide)
    }
}

/// How many σ a scale is from `expected`, with ocean loading allowed for.
fn misses_by(scale: f64, sigma: f64, expected: f64) -> f64 {
    (scale - expected).abs() / sqrt(square(sigma) + square(LOADING))
}

fn verdict_on(scale: FittedValue) -> TideVerdict {
    let miss = |expected: f64| misses_by(scale.value, scale.sigma, expected);
    let (mistake, verdict) = match scale.value {
        ..-0.5 => (-1.0, TideVerdict::Inverted),
        ..1.0 => (0.0, TideVerdict::Absent),
        _ => (2.0, TideVerdict::Doubled),
    };
    if miss(1.0) > CERTAIN {
        if miss(mistake) < CERTAIN {
            verdict
        } else {
            TideVerdict::Scaled
        }
    } else if miss(mistake) > LIKELY.max(miss(1.0)) {
        TideVerdict::Present
    } else {
        TideVerdict::Undecided
    }
}
