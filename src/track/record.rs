//! Whole records: filtered as they would have been live, or smoothed with hindsight.

use alloc::vec::Vec;

use super::hindsight::{Values, Worst};
use crate::checkpoint::settings::{Method, Settings};
use crate::error::Error;
use crate::estimator::engine::Engine;
use crate::estimator::live::sample_of;
use crate::estimator::{Counts, Estimate, Estimator, Status};
use crate::filter::KalmanFilter;
use crate::filter::Smoother;
use crate::model::TwoStateModel;
use crate::noise::Noise;
use crate::recursion::calibrated::Calibrated;
use crate::recursion::gap::{Interval, uncertain_level};
use crate::screen::START_UP;
use crate::screen::monitor::NoiseCheck;
use crate::tide::ControlInput;
use crate::units::Reading;

/// The estimates for a whole record: one for each reading, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    estimates: Vec<Estimate>,
    noise_check: Option<NoiseCheck>,
    is_unsettled: bool,
}

impl Track {
    fn new(estimates: Vec<Estimate>, engine: &Engine, worst: Worst) -> Self {
        Self {
            estimates,
            noise_check: worst.0.or(engine.monitor.check()),
            is_unsettled: engine.is_unsettled(),
        }
    }
    /// The estimates. There is at least one.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// How many have each status.
    pub fn counts(&self) -> Counts {
        let mut counts = Counts::default();
        self.estimates
            .iter()
            .for_each(|estimate| counts.add(estimate.status));
        counts
    }

    /// [`Estimator::is_unsettled`] at the end of the record: the last estimates are in doubt.
    pub const fn is_unsettled(&self) -> bool {
        self.is_unsettled
    }

    /// The worst [`Estimator::noise_check`] that found the readings noisier than the model, or if
    /// none did, the last.
    pub const fn noise_check(&self) -> Option<NoiseCheck> {
        self.noise_check
    }
}

impl<C: ControlInput> Estimator<C> {
    /// Runs over a record from scratch. This estimator lends its settings, and is not changed.
    ///
    /// The estimates are those that [`push_reading`](Self::push_reading) gives, except at the very
    /// start: a wild reading among the first 16 is left out at once, and readings before the first
    /// one used get its level.
    ///
    /// # Errors
    /// As [`push`](Self::push), and if no reading has a value.
    pub fn filter_record(&mut self, readings: &[Reading]) -> Result<Track, Error> {
        let values = Values::new(readings, &mut self.control)?;
        let settings = self.engine.settings;
        let mut engine = Engine::new(settings);
        let start_up = if engine
            .screen
            .as_ref()
            .is_some_and(|screen| screen.is_starting)
        {
            let rows = values
                .present_rows()
                .nth(START_UP)
                .unwrap_or(readings.len());
            values.statuses(&mut engine, rows)?.0
        } else {
            Vec::new()
        };

        // The start-up's rows are replayed as the gate judged them in the end.
        let mut replay = Engine::new(Settings {
            gate: None,
            ..settings
        });
        let mut estimates = Vec::with_capacity(readings.len());
        let (mut first_level, mut worst) = (None, Worst::default());
        for (row, (reading, &control)) in readings.iter().zip(&values.controls).enumerate() {
            let engine = if row < start_up.len() {
                &mut replay
            } else {
                &mut engine
            };
            let status = match values.sample(row) {
                None => Status::Missing,
                Some(_) if start_up.get(row) == Some(&Status::Outlier) => Status::Outlier,
                Some(sample) => {
                    first_level.get_or_insert(row);
                    engine.take(sample, control, drop)?
                }
            };
            worst.note(engine);
            estimates.push(engine.estimate(reading.time(), control, status));
        }
        extend_backwards(&mut estimates, first_level.unwrap_or(0), &settings.noise);
        Ok(Track::new(estimates, &engine, worst))
    }

    /// Estimates that each use the whole record, which divides the error by √2. This estimator
    /// lends its settings, and is not changed. Time and memory are linear in the record's length.
    ///
    /// Statuses have hindsight too: [`Status::Step`] marks the first reading at a new level, the
    /// readings that confirmed it are used, and nothing is smoothed across it.
    ///
    /// ```
    /// use atomgrav::tide::NoTide;
    /// use atomgrav::{Acceleration, Estimator, Noise, Reading, UtcTime};
    ///
    /// let mut readings = Vec::new();
    /// for (seconds, microgal) in [(0.0, 90.0), (4.0, 110.0), (8.0, 95.0), (12.0, 105.0)] {
    ///     let time = UtcTime::from_unix_seconds(seconds)?;
    ///     readings.push(Reading::new(time, Acceleration::from_microgal(microgal))?);
    /// }
    /// let mut estimator = Estimator::calibrated(Noise::from_levels(20.0, 0.01, 4.0)?, NoTide);
    /// let first = estimator.smooth_record(&readings)?.estimates()[0];
    /// assert_eq!(format!("{:.1} ± {:.1}", first.gravity(), first.sigma().unwrap()), "100.0 µGal ± 5.0 µGal");
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`filter_record`](Self::filter_record), and if this is the QPN recursion.
    pub fn smooth_record(&mut self, readings: &[Reading]) -> Result<Track, Error> {
        let settings = self.engine.settings;
        if settings.method != Method::Calibrated {
            return Err(Error::NeedsCalibrated);
        }
        let values = Values::new(readings, &mut self.control)?;
        let mut engine = Engine::new(settings);
        let (statuses, worst) = values.statuses(&mut engine, readings.len())?;
        let blank = |(row, &status): (usize, &Status)| {
            engine.estimate(readings[row].time(), values.controls[row], status)
        };
        let mut estimates: Vec<Estimate> = statuses.iter().enumerate().map(blank).collect();

        let first_used = statuses
            .iter()
            .position(|status| status.is_used())
            .unwrap_or(0);
        let mut row = first_used;
        for stretch in estimates[first_used..].chunk_by_mut(|_, next| next.status != Status::Step) {
            smooth_stretch(stretch, &readings[row..], &settings.noise)?;
            row += stretch.len();
        }
        extend_backwards(&mut estimates, first_used, &settings.noise);
        Ok(Track::new(estimates, &engine, worst))
    }
}

/// Fills in the levels of a stretch that starts with a used reading and holds no later step.
fn smooth_stretch(
    estimates: &mut [Estimate],
    readings: &[Reading],
    noise: &Noise,
) -> Result<(), Error> {
    let (model, cycle_s) = (TwoStateModel::from(*noise), noise.cycle_s());
    let value =
        |row: usize| sample_of(&readings[row], estimates[row].control).map_or(0.0, |s| s.value);
    let datum = value(0);
    let mut smoother = Smoother::new(KalmanFilter::from_belief(
        model,
        uncertain_level(0.0, Calibrated::start(model, cycle_s, 0.0).variance()),
    ));
    smoother.reserve(estimates.len() + estimates.len() / 16);

    // Every row after the first is an epoch. An unused row takes its share of the dead time, and
    // what is left of that is an epoch of no row.
    let mut is_row = Vec::from([true]);
    let mut rows = 0..0;
    for run in estimates.chunk_by(|_, next| !next.status.is_used()) {
        rows = rows.end..rows.end + run.len();
        let since_used_s = |estimate: &Estimate| estimate.time.seconds_since(run[0].time);
        let next_used = estimates.get(rows.end);
        let dead_s = next_used.map_or(f64::INFINITY, |next| {
            Interval::between_readings(since_used_s(next), cycle_s).dead_s
        });
        let mut spent_s = 0.0;
        for unused in &run[1..] {
            let reached_s = since_used_s(unused).min(dead_s);
            smoother.disturb_by(&uncertain_level(0.0, model.q2() * (reached_s - spent_s)))?;
            is_row.push(true);
            spent_s = reached_s;
        }
        if next_used.is_some() {
            if dead_s > spent_s {
                smoother.disturb_by(&uncertain_level(0.0, model.q2() * (dead_s - spent_s)))?;
                is_row.push(false);
            }
            smoother.predict(cycle_s, datum - value(rows.end))?;
            smoother.update(0.0, 0.0)?;
            is_row.push(true);
        }
    }

    let epochs = smoother.smooth()?;
    let beliefs = epochs
        .iter()
        .zip(is_row)
        .filter_map(|(belief, is_row)| is_row.then_some(belief));
    for (estimate, belief) in estimates.iter_mut().zip(beliefs) {
        estimate.level = datum + belief.state().y;
        estimate.variance = Some(belief.covariance().m22);
    }
    Ok(())
}

/// Gives the rows before `first` its level, with the walk between added to the variance.
fn extend_backwards(estimates: &mut [Estimate], first: usize, noise: &Noise) {
    let (before, rest) = estimates.split_at_mut(first);
    let Some(&first) = rest.first() else { return };
    for estimate in before {
        let walk = noise.q2() * first.time.seconds_since(estimate.time);
        estimate.level = first.level;
        estimate.variance = first.variance.map(|variance| variance + walk);
        estimate.is_lead_in = first.is_lead_in;
    }
}
