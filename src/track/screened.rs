//! A record on its way to an Allan curve: what the screen finds in it, and what that means there.

use alloc::vec::Vec;

use super::filtering::READINGS_FOR_THE_CYCLE;
use super::summary::Summary;
use crate::allan::{Analysis, Curve, Series};
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::estimator::{Estimator, Status, Step};
use crate::numeric::math;
use crate::tide::NoTide;
use crate::units::{Reading, UtcTime, typical_step_s};

/// A record that has been searched for outliers and steps, and is held for an Allan [`Analysis`] in
/// 16 bytes a reading.
///
/// ```
/// use atomgrav::allan::{Analysis, Statistic};
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::NoTide;
/// use atomgrav::{Acceleration, Noise, ScreenedRecord};
///
/// // One reading scatters by 10 µGal, and a tenth of them are outliers.
/// let simulation = Simulation::new(Noise::from_levels(20.0, 0.01, 4.0)?, 5000)
///     .with_outliers(0.1, Acceleration::from_microgal(900.0))?;
/// let readings = simulation.run(NoTide).flatten().map(|simulated| simulated.reading());
/// let record = ScreenedRecord::gated(readings, None)?;
/// let curve = record.into_curve(Analysis::new(Statistic::OverlappingAllan))?;
/// assert!((curve.points()[0].deviation() - 10.0).abs() < 0.5);
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Debug)]
pub struct ScreenedRecord {
    series: Series,
    cycle_s: f64,
    summary: Summary,
    /// The times that no term may span.
    breaks: Vec<UtcTime>,
    doubts: Vec<Doubt>,
}

impl ScreenedRecord {
    /// Leaves out outliers, disturbances such as an earthquake, and the terms that span a step.
    ///
    /// The tide must be [attached](crate::tide::ControlInput::attach_to) to the `readings`. With no
    /// `cycle_s`, it is the [typical](crate::typical_cycle_s) one.
    ///
    /// # Errors
    /// If there are fewer than two readings, their times do not advance, or the cycle is not from
    /// 1e-6 to 1e9 s.
    pub fn gated(
        readings: impl IntoIterator<Item = Reading>,
        cycle_s: Option<f64>,
    ) -> Result<Self, Error> {
        Self::new(&mut readings.into_iter(), cycle_s, true)
    }

    /// As [`gated`](Self::gated), but it keeps every reading, and has a doubt if outliers move the curve.
    ///
    /// # Errors
    /// As [`gated`](Self::gated).
    pub fn ungated(
        readings: impl IntoIterator<Item = Reading>,
        cycle_s: Option<f64>,
    ) -> Result<Self, Error> {
        Self::new(&mut readings.into_iter(), cycle_s, false)
    }

    fn new(
        readings: &mut dyn Iterator<Item = Reading>,
        cycle_s: Option<f64>,
        is_gated: bool,
    ) -> Result<Self, Error> {
        let head: Vec<_> = readings.take(READINGS_FOR_THE_CYCLE).collect();
        let mut estimator = match cycle_s {
            Some(cycle_s) => Estimator::adaptive(cycle_s, NoTide)?,
            None => Estimator::for_record(&head, NoTide)?,
        };
        let (mut series, mut breaks) = (Series::default(), Vec::new());
        let (mut with_outliers, mut without) = (Differences::default(), Differences::default());
        let summary =
            estimator.screen_each(head.into_iter().chain(readings), |reading, status| {
                let is_left_out = is_gated && status == Status::Outlier;
                series.extend([if is_left_out {
                    reading.without_value()
                } else {
                    *reading
                }]);
                if status == Status::Step {
                    breaks.extend(is_gated.then_some(reading.time()));
                    (with_outliers.last, without.last) = (None, None);
                }
                with_outliers.add(reading);
                if status != Status::Outlier {
                    without.add(reading);
                }
            })?;
        let mut doubts: Vec<_> = summary
            .doubts()
            .filter(|doubt| bears_on_curve(doubt.kind(), is_gated))
            .collect();
        if !is_gated && with_outliers.differ_from(&without) {
            let outliers = summary.counts().of(Status::Outlier) as f64;
            let end_s = series
                .times()
                .last()
                .map_or(f64::NAN, UtcTime::unix_seconds);
            doubts.push(Doubt::new(DoubtKind::OutliersUsed, outliers, end_s));
        }
        let cycle_s = cycle_s.map_or_else(|| typical_step_s(series.times()), Ok)?;
        doubts.extend(series.rate_change(cycle_s));
        Ok(Self {
            cycle_s,
            series,
            summary,
            breaks,
            doubts,
        })
    }

    /// The cycle in seconds, of which every τ is a multiple.
    pub const fn cycle_s(&self) -> f64 {
        self.cycle_s
    }

    /// The number of readings that are outliers or lie in a disturbance.
    pub fn outliers(&self) -> u64 {
        self.summary.counts().of(Status::Outlier)
    }

    /// The steps, in order. Unless the record is gated, they count as noise.
    pub fn steps(&self) -> &[Step] {
        self.summary.steps()
    }

    /// What is doubtful about the curve.
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + '_ {
        self.doubts.iter().copied()
    }

    /// The curve, in µGal. The record's steps take the place of any that `analysis` has.
    ///
    /// # Errors
    /// As [`Analysis::of_readings`].
    pub fn into_curve(self, analysis: Analysis<'_>) -> Result<Curve, Error> {
        analysis
            .with_steps(&self.breaks)
            .of_series(self.series, self.cycle_s)
    }

    /// Whether the stamps allow this cycle.
    #[cfg(feature = "cli")]
    pub(crate) fn check_cycle(&self, cycle_s: f64) -> Result<(), Error> {
        self.series.check_cycle(cycle_s)
    }
}

/// The other kinds are about an estimate or its σ. A drift is for the curve to show.
fn bears_on_curve(kind: DoubtKind, is_gated: bool) -> bool {
    use DoubtKind as Kind;
    match kind {
        Kind::ClockShift
        | Kind::WildStamp
        | Kind::NoTide
        | Kind::TideScale
        | Kind::TideOutOfPhase => true,
        Kind::WrongCycle | Kind::TooQuiet | Kind::HugeStep | Kind::Constant => true,
        Kind::Outliers | Kind::Filled => is_gated,
        _ => false,
    }
}

/// The squared differences of successive values, whose mean is twice the variance at one cycle.
#[derive(Default)]
struct Differences {
    last: Option<f64>,
    count: f64,
    squares: f64,
}

impl Differences {
    fn add(&mut self, reading: &Reading) {
        if let Some(value) = reading
            .gravity_less_effects()
            .map(|gravity| gravity.microgal())
            && let Some(last) = self.last.replace(value)
        {
            self.count += 1.0;
            self.squares += math::square(value - last);
        }
    }

    /// Whether their mean is further from the `other`'s than that is certain, which for white noise
    /// is √(3/n) of itself. The few outliers that chance gives to a long record are not.
    fn differ_from(&self, other: &Self) -> bool {
        let ratio = (self.squares / self.count) / (other.squares / other.count);
        (ratio - 1.0).abs() > math::sqrt(3.0 / other.count)
    }
}
