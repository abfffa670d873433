//! The settings of an analysis, and the path from a record to its curve.

use alloc::vec::Vec;

use super::broken::Broken;
use super::freedom::degrees_of_freedom;
use super::interval::Confidence;
use super::series::Series;
use super::survey::{Record, Survey};
use super::taus::Tau;
use super::unbroken::Unbroken;
use super::{Curve, NoiseType, Point, Reason, Statistic, Taus, Unsupported};
use crate::error::Error;
use crate::numeric::{check, math};
use crate::units::{Reading, UtcTime};

/// A statistic with its settings, ready to be applied to records.
///
/// The intervals are χ², with the degrees of freedom of C. A. Greenhall and W. J. Riley,
/// *Uncertainty of stability variances based on finite differences* (2003).
///
/// ```
/// use atomgrav::allan::{Analysis, Statistic, Taus};
///
/// // The nine-point test series of NIST SP 1065.
/// let values = [892.0, 809.0, 823.0, 798.0, 671.0, 644.0, 883.0, 903.0, 677.0];
/// let curve = Analysis::new(Statistic::OverlappingAllan)
///     .with_taus(Taus::Cycles(&[1, 2]))
///     .with_confidence(0.95)?
///     .of_values(&values, 5.7)?;
///
/// let point = curve.points()[1];
/// assert_eq!((point.tau_s(), point.terms()), (11.4, 6));
/// assert!((point.deviation() - 85.95287).abs() < 1e-5);
/// assert!(point.lower() < point.deviation() && point.deviation() < point.upper());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Analysis<'a> {
    statistic: Statistic,
    taus: Taus<'a>,
    confidence: Confidence,
    noise_type: Option<NoiseType>,
    steps: &'a [UtcTime],
}

impl<'a> Analysis<'a> {
    /// At octave τ, with 68.3 % intervals and the noise type identified from the data.
    pub const fn new(statistic: Statistic) -> Self {
        Self {
            statistic,
            taus: Taus::Octave,
            confidence: Confidence::ONE_SIGMA,
            noise_type: None,
            steps: &[],
        }
    }

    /// Sets the averaging times.
    pub const fn with_taus(self, taus: Taus<'a>) -> Self {
        Self { taus, ..self }
    }

    /// Sets the probability that an interval holds the true deviation: 0.95 for 95 %.
    ///
    /// # Errors
    /// If it is not from 0.5 to 0.999.
    pub fn with_confidence(self, probability: f64) -> Result<Self, Error> {
        let confidence = Confidence::new(probability)?;
        Ok(Self { confidence, ..self })
    }

    /// Has every interval assume this noise, instead of [identifying it](NoiseType#identification).
    pub const fn with_noise_type(self, noise_type: NoiseType) -> Self {
        Self {
            noise_type: Some(noise_type),
            ..self
        }
    }

    /// Leaves out every term that spans one of these times, so that a step in gravity does not count
    /// as noise. A new level begins with the first value at or after each. They may be in any order.
    ///
    /// The longest τ is then set by the longest stretch between steps. Values have no times, so
    /// [`of_values`](Self::of_values) is not affected.
    pub const fn with_steps(self, steps: &'a [UtcTime]) -> Self {
        Self { steps, ..self }
    }

    /// The curve of values in any unit, one every `cycle_s` seconds with no gaps.
    ///
    /// # Errors
    /// If a value is not finite or is beyond ±1e100; if there are fewer than two (three for
    /// Hadamard); if the cycle is not from 1e-6 to 1e9 s; or if a chosen τ is not positive.
    pub fn of_values(&self, values: &[f64], cycle_s: f64) -> Result<Curve, Error> {
        check::cycle(cycle_s)?;
        self.check_count(values.len())?;
        self.curve(Unbroken::new(values, |&value| value)?, cycle_s)
    }

    /// The curve of the readings [less their known effects](Reading::gravity_less_effects), in µGal.
    ///
    /// Missing readings and gaps in time follow the [gap rule](crate::allan#the-gap-rule).
    /// [`typical_cycle_s`](crate::typical_cycle_s) finds `cycle_s` where it is not known.
    ///
    /// # Errors
    /// If the times do not advance; if fewer than two readings have a value (three for Hadamard);
    /// if the cycle is not from 1e-6 to 1e9 s; or if a chosen τ is not positive. Also if the cycle
    /// is more than 5 % from the steps between stamps that count as one cycle, which is
    /// [`Error::TwoRates`] where the record's rate changes. A cycle of half the true one or less
    /// has no such steps, and gives a curve with [no point](Reason::NoConsecutiveReadings).
    pub fn of_readings(&self, readings: &[Reading], cycle_s: f64) -> Result<Curve, Error> {
        let mut series = Series::default();
        series.extend(readings.iter().copied());
        self.of_series(series, cycle_s)
    }

    /// [`of_readings`](Self::of_readings), in at most half as much memory again as the series has.
    pub(crate) fn of_series(&self, series: Series, cycle_s: f64) -> Result<Curve, Error> {
        check::cycle(cycle_s)?;
        self.check_count(series.values_present())?;
        series.check_cycle(cycle_s)?;
        let (samples, breaks) = series.into_samples(cycle_s, self.steps)?;
        let has_gaps = samples
            .last()
            .is_some_and(|last| last.slot >= samples.len() as u64);
        if has_gaps || !breaks.is_empty() {
            self.curve(Broken::new(samples, &breaks), cycle_s)
        } else {
            let record = Unbroken::new(&samples, |sample| sample.value)?;
            drop(samples);
            self.curve(record, cycle_s)
        }
    }

    fn check_count(&self, found: usize) -> Result<(), Error> {
        let needed = self.statistic.term_span(1) as usize;
        if found < needed {
            return Err(Error::TooFewReadings {
                name: "an Allan statistic",
                needed,
                found,
            });
        }
        Ok(())
    }

    fn curve(&self, record: impl Record, cycle_s: f64) -> Result<Curve, Error> {
        let mut survey = Survey::new(record, self.statistic);
        let taus = self.taus.list(cycle_s, |cycles| survey.fits(cycles))?;
        survey.prepare(taus.iter().map(|tau| tau.cycles));

        let mut curve = Curve {
            statistic: self.statistic,
            points: Vec::new(),
            unsupported: Vec::new(),
        };
        for tau in taus {
            match self.point(&mut survey, tau) {
                Ok(point) => curve.points.push(point),
                Err(reason) => curve.unsupported.push(Unsupported {
                    tau_s: tau.seconds,
                    reason,
                }),
            }
        }
        Ok(curve)
    }

    fn point(&self, survey: &mut Survey<impl Record>, tau: Tau) -> Result<Point, Reason> {
        let variance = survey.variance(tau.cycles)?;
        let terms = survey.terms(tau.cycles);
        let noise_type = self
            .noise_type
            .unwrap_or_else(|| survey.noise_type(tau.cycles));

        // Taking out the excess from gaps lowers the variance but not its scatter, and degrees of
        // freedom are 2 (mean / scatter)².
        let kept = match terms.mean_square() {
            Some(mean_square) if mean_square > variance => variance / mean_square,
            _ => 1.0,
        };
        let freedom = degrees_of_freedom(self.statistic, noise_type, tau.cycles, terms.count);
        let freedom = (freedom * math::square(kept)).max(1.0);

        let deviation = math::sqrt(variance);
        let factors = self.confidence.deviation_factors(freedom);
        Ok(Point {
            tau_s: tau.seconds,
            cycles: tau.cycles,
            deviation,
            lower: deviation * factors.start,
            upper: deviation * factors.end,
            terms: terms.count,
            degrees_of_freedom: freedom,
            noise_type,
        })
    }
}
