//! What an analysis needs of a record, in 16 bytes a reading.

use alloc::vec::Vec;

use super::rates::{rate_change, two_rates};
use crate::allan::grid::{Grid, Sample};
use crate::doubt::Doubt;
use crate::error::Error;
use crate::units::{Reading, UtcTime};

/// Each reading's time, and its µGal less its known effects or else NaN.
#[derive(Debug, Default)]
pub(crate) struct Series(Vec<(UtcTime, f64)>);

impl Extend<Reading> for Series {
    fn extend<I: IntoIterator<Item = Reading>>(&mut self, readings: I) {
        self.0.extend(readings.into_iter().map(|reading| {
            let gravity = reading.gravity_less_effects();
            (reading.time(), gravity.map_or(f64::NAN, |g| g.microgal()))
        }));
    }
}

impl Series {
    pub(crate) fn times(&self) -> impl ExactSizeIterator<Item = UtcTime> + Clone {
        self.0.iter().map(|&(time, _)| time)
    }

    pub(super) fn values_present(&self) -> usize {
        self.0.iter().filter(|(_, value)| !value.is_nan()).count()
    }

    /// Refuses times that do not advance, and a cycle that they contradict.
    pub(crate) fn check_cycle(&self, cycle_s: f64) -> Result<(), Error> {
        let mut grid = Grid::new(cycle_s)?;
        self.times()
            .try_for_each(|time| grid.place_value(time, None).map(drop))?;
        grid.check_cycle()
            .map_err(|wrong_cycle| two_rates(self.times()).unwrap_or(wrong_cycle))
    }

    /// The doubt about a part of the record that has another cycle, if there is one.
    pub(crate) fn rate_change(&self, cycle_s: f64) -> Option<Doubt> {
        rate_change(&self.0, cycle_s)
    }

    /// The values in their slots, and the slots at which a level begins after one of the `steps`.
    pub(super) fn into_samples(
        self,
        cycle_s: f64,
        steps: &[UtcTime],
    ) -> Result<(Vec<Sample>, Vec<u64>), Error> {
        let mut grid = Grid::new(cycle_s)?;
        let mut steps = steps.to_vec();
        steps.sort_unstable();
        let (mut steps, mut breaks) = (steps.as_slice(), Vec::new());
        let place = |(time, value): (UtcTime, f64)| {
            let sample = grid.place_value(time, Some(value).filter(|value| !value.is_nan()));
            if let Ok(Some(sample)) = sample
                && steps.first().is_some_and(|&step| step <= time)
            {
                steps = &steps[steps.partition_point(|&step| step <= time)..];
                breaks.push(sample.slot);
            }
            sample.transpose()
        };
        // A sample is as large as an entry, so `collect` puts each in its entry's place.
        let samples = self
            .0
            .into_iter()
            .filter_map(place)
            .collect::<Result<_, _>>()?;
        Ok((samples, breaks))
    }
}
