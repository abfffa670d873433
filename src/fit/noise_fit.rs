//! Fitting white noise and random walk to a record.

use core::fmt;

use super::epochs::Singles;
use super::scale::{FEWEST_TERMS, Scale};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::Estimator;
use crate::estimator::recursion::calibrated::Calibrated;
use crate::estimator::settings::{Method, Settings};
use crate::noise::Noise;
use crate::noise::SMALLEST_VARIANCE;
use crate::numeric::check;
use crate::numeric::math::{sqrt, square};
use crate::numeric::stats::CHI_SQUARED_95;
use crate::tide::{ControlInput, NoTide};
use crate::units::{Acceleration, Reading, typical_cycle_s};

const FEWEST_READINGS: usize = 30;
/// The excess of deviance at one standard error.
const ONE_SIGMA: f64 = 1.0;

/// A record's white noise, random walk and scatter, by maximum likelihood.
///
/// The screen first leaves out outliers, filled gaps and earthquakes, and finds
/// the steps. Since real shots are correlated over seconds, the fit is made on means of 1, 2, 4, … readings, and the
/// shortest mean whose fit also explains all the longer ones (up to 1000 s) sets the scale.
/// Time and memory are linear in the record's length.
///
/// ```
/// # #[cfg(feature = "simulate")] {
/// use atomgrav::fit::NoiseFit;
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Estimator, Noise};
///
/// let simulation = Simulation::new(Noise::from_levels(67.0, 0.06, 5.7)?, 30_000);
/// let readings: Vec<_> = simulation.run(NoTide).flatten().map(|s| s.reading()).collect();
///
/// let fit = NoiseFit::new(&readings, NoTide)?;
/// assert!(fit.white().lower() < 67.0 && 67.0 < fit.white().upper());
/// assert!(fit.walk().is_resolved());
/// let estimator = Estimator::calibrated(fit.noise(), NoTide);
/// # }
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseFit {
    noise: Noise,
    white: FittedLevel,
    walk: FittedLevel,
    scatter: Acceleration,
    averaging_s: f64,
    doubt: Option<Doubt>,
}

/// A noise level with its 95 % profile-likelihood interval. Where shots are correlated, the white
/// level's interval also allows for the bias that is left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FittedLevel {
    value: f64,
    lower: f64,
    upper: f64,
}

impl FittedLevel {
    /// The level to use: the most likely one if it is resolved, and otherwise the highest within
    /// one standard error of that.
    pub const fn value(&self) -> f64 {
        self.value
    }

    /// The interval's lower end.
    pub const fn lower(&self) -> f64 {
        self.lower
    }

    /// The interval's upper end.
    pub const fn upper(&self) -> f64 {
        self.upper
    }

    /// Whether the record rules out zero. A short one does not show the walk.
    pub const fn is_resolved(&self) -> bool {
        self.lower > 0.0
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, unit: &str) -> fmt::Result {
        let Self {
            value,
            lower,
            upper,
        } = self;
        // Three significant digits.
        let digits = (0..12)
            .take_while(|&power| value * 10u64.pow(power) as f64 <= 99.95)
            .count();
        if self.is_resolved() {
            write!(
                f,
                "{value:.digits$} {unit} (95 %: {lower:.digits$} to {upper:.digits$})"
            )
        } else {
            write!(
                f,
                "unresolved (95 %: below {upper:.digits$}), taken as {value:.digits$} {unit}"
            )
        }
    }
}

impl NoiseFit {
    /// Fits the readings less the `control` input, with the cycle taken from their time stamps.
    ///
    /// # Errors
    /// If there are fewer than 30 readings or too few pass the gate, they are all the same, their times
    /// do not advance, or the control input fails.
    pub fn new(readings: &[Reading], control: impl ControlInput) -> Result<Self, Error> {
        require_readings(readings.len())?;
        Self::at_cycle(readings, typical_cycle_s(readings)?, false, control)
    }

    /// As [`new`](Self::new), for a cycle that is known.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if the cycle is not positive or the stamps contradict it.
    pub fn with_cycle(
        readings: &[Reading],
        cycle_s: f64,
        control: impl ControlInput,
    ) -> Result<Self, Error> {
        Self::at_cycle(readings, cycle_s, true, control)
    }

    fn at_cycle(
        readings: &[Reading],
        cycle_s: f64,
        is_stated: bool,
        mut control: impl ControlInput,
    ) -> Result<Self, Error> {
        check::cycle(cycle_s)?;
        let read = || readings.iter().filter_map(Reading::gravity);
        require_readings(read().count())?;
        // A stuck meter is constant before the tide is taken out, and not after.
        require_change(read().map(Acceleration::microgal))?;
        let last_s = readings[readings.len() - 1].time().unix_seconds();

        // The adaptive estimator needs no noise to screen by. But the fit is for the calibrated
        // recursion, so it is made again if that, with the first fit, keeps other readings.
        let adaptive = Estimator::adaptive(cycle_s, NoTide)?.settings();
        let singles = Singles::screen(readings, adaptive, &mut control)?;
        if is_stated {
            singles.cycle_check?;
        }
        let first = Self::of_singles(&singles, last_s)?;
        let calibrated = Settings::new(first.noise, Method::Calibrated);
        match Singles::screen(readings, calibrated, &mut control)? {
            again if again.epochs == singles.epochs => Ok(first),
            again => Self::of_singles(&again, last_s),
        }
    }

    fn of_singles(singles: &Singles, last_s: f64) -> Result<Self, Error> {
        let used = || singles.epochs.iter();
        require_change(used().map(|used| used.mean))?;
        let too_few = || Error::TooFewReadings {
            name: "a noise fit, once outliers and the first reading at each level are left out,",
            needed: FEWEST_TERMS,
            found: used().filter(|used| !used.is_start).count(),
        };
        let Scale {
            size,
            mut fit,
            q1_drift,
            is_confirmed,
        } = Scale::find(singles)?.ok_or_else(too_few)?;

        let mut region = fit.region(CHI_SQUARED_95)?;
        // What correlation leaves of a bias halves with each octave, so it is about the last change.
        let end = usize::from(q1_drift > 1.0);
        region.q1[end] *= q1_drift;
        let (mut q1, mut q2) = (fit.best.q1(), fit.best.q1() * fit.best.ratio());
        // With no walk the filter would stop following gravity, and with no white noise it would
        // follow every reading. Take a level that the record cannot rule out.
        if region.q2[0] == 0.0 {
            q2 = fit.region(ONE_SIGMA)?.q2[1];
        }
        if region.q1[0] == 0.0 {
            q1 = fit.region(ONE_SIGMA)?.q1[1];
        }
        if q1 == 0.0 {
            let microgal = used().next().map_or(0.0, |used| used.mean);
            return Err(Error::ConstantRecord { microgal });
        }
        let noise = Noise::from_densities(q1, q2, singles.cycle_s)?;
        let variance = scatter_variance(singles, noise)?.max(SMALLEST_VARIANCE);
        let scatter = Acceleration::from_microgal(sqrt(variance));
        let level = |value: f64, [lower, upper]: [f64; 2], per_level: f64| FittedLevel {
            value: sqrt(value / per_level),
            lower: sqrt(lower / per_level),
            upper: sqrt(upper / per_level),
        };
        Ok(Self {
            noise: noise.with_scatter(scatter)?,
            white: level(q1, region.q1, 1.0),
            walk: level(q2, region.q2, 3.0),
            scatter,
            averaging_s: size as f64 * singles.cycle_s,
            doubt: (!is_confirmed)
                .then(|| Doubt::new(DoubtKind::ShortFit, used().len() as f64, last_s)),
        })
    }

    /// The noise to give [`Estimator::calibrated`](crate::Estimator::calibrated), scatter included.
    pub const fn noise(&self) -> Noise {
        self.noise
    }

    /// The white level, µGal/√Hz.
    pub const fn white(&self) -> FittedLevel {
        self.white
    }

    /// The random-walk coefficient, µGal/√s.
    pub const fn walk(&self) -> FittedLevel {
        self.walk
    }

    /// The standard deviation of single readings.
    pub const fn scatter(&self) -> Acceleration {
        self.scatter
    }

    /// Whether the record is long enough to show that its noise is white at the scale fitted. If it
    /// is not and shots are correlated, the white level and σ can be far too small.
    pub const fn is_scale_confirmed(&self) -> bool {
        self.doubt.is_none()
    }

    /// [`DoubtKind::ShortFit`], if the scale is not confirmed. Doubts about the record itself come from
    /// the estimator that runs over it.
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + use<> {
        self.doubt.into_iter()
    }

    /// The length of the means that were fitted.
    pub const fn averaging_s(&self) -> f64 {
        self.averaging_s
    }
}

/// A line each for white noise, random walk and scatter, and one more if the scale is unconfirmed.
impl fmt::Display for NoiseFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("white noise: ")?;
        self.white.write(f, "µGal/√Hz")?;
        write!(
            f,
            ", fitted on means of {:.2} s\nrandom walk: ",
            self.averaging_s
        )?;
        self.walk.write(f, "µGal/√s")?;
        write!(f, "\nscatter of single readings: {:.2}", self.scatter)?;
        self.doubts()
            .try_for_each(|doubt| write!(f, "\nwarning: {doubt}"))
    }
}

/// The variance of the used readings about the forecast, less the forecast's own.
fn scatter_variance(singles: &Singles, noise: Noise) -> Result<f64, Error> {
    let start = |value| Calibrated::start(noise.into(), noise.cycle_s(), value);
    let mut filter = start(0.0);
    let (mut sum, mut changes, mut weights, mut previous) = (0.0, 0.0, 0.0, 0.0);
    for used in &singles.epochs {
        let change = used.mean - core::mem::replace(&mut previous, used.mean);
        if used.is_start {
            filter = start(used.mean);
            continue;
        }
        let innovation = filter.step(used.interval, used.mean)?;
        let (observed, modelled) = (square(innovation.value), innovation.variance);
        // After a gap the forecast's variance dominates, and the reading says little.
        let weight = square(noise.white_variance() / modelled);
        sum += weight * (observed - modelled + noise.white_variance());
        changes += weight * square(change);
        weights += weight;
    }
    // A model that fits badly can claim all of it. But however shots are correlated, their variance
    // is at least a quarter of that of their changes.
    Ok(sum.max(changes / 4.0) / weights)
}

fn require_readings(found: usize) -> Result<(), Error> {
    if found < FEWEST_READINGS {
        return Err(Error::TooFewReadings {
            name: "a noise fit",
            needed: FEWEST_READINGS,
            found,
        });
    }
    Ok(())
}

fn require_change(mut values: impl Iterator<Item = f64>) -> Result<(), Error> {
    match values.next() {
        Some(microgal) if values.all(|value| value == microgal) => {
            Err(Error::ConstantRecord { microgal })
        }
        _ => Ok(()),
    }
}
