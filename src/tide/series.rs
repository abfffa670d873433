//! A control input from a table of values.

use super::ControlInput;
use crate::error::Error;
use crate::numeric::{check, fingerprint};
use crate::units::{Acceleration, UtcTime};

/// Your own series of effects, interpolated linearly and never extrapolated.
///
/// `S` is whatever holds the samples: an array, a slice or a `Vec`. For a tide, samples 60 s apart
/// are good to 0.002 µGal, and hourly ones only to about 5 µGal.
///
/// ```
/// use atomgrav::tide::{ControlInput, Series};
/// use atomgrav::{Acceleration, UtcTime};
///
/// let at = UtcTime::from_unix_seconds;
/// let mut water = Series::new([
///     (at(0.0)?, Acceleration::from_microgal(1.0)),
///     (at(60.0)?, Acceleration::from_microgal(3.0)),
/// ])?;
/// assert_eq!(water.at(at(15.0)?)?.microgal(), 1.5);
/// assert!(water.at(at(61.0)?).is_err());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Series<S> {
    samples: S,
    /// What errors call it.
    name: &'static str,
}

impl<S: AsRef<[(UtcTime, Acceleration)]>> Series<S> {
    /// From samples in order of time.
    ///
    /// # Errors
    /// If there are fewer than two, their times do not advance, or a value is not finite.
    pub fn new(samples: S) -> Result<Self, Error> {
        Self::named("the series", samples)
    }

    pub(super) fn named(name: &'static str, samples: S) -> Result<Self, Error> {
        let all = samples.as_ref();
        span(name, all)?;
        for (_, value) in all {
            check::acceleration("a value of the series (µGal)", value.microgal())?;
        }
        for pair in all.windows(2) {
            check::advancing(pair[0].0, pair[1].0)?;
        }
        Ok(Self { samples, name })
    }
}

fn span(
    name: &'static str,
    samples: &[(UtcTime, Acceleration)],
) -> Result<(UtcTime, UtcTime), Error> {
    match samples {
        [(first, _), .., (last, _)] => Ok((*first, *last)),
        _ => Err(Error::TooFewReadings {
            name,
            needed: 2,
            found: samples.len(),
        }),
    }
}

impl<S: AsRef<[(UtcTime, Acceleration)]>> ControlInput for Series<S> {
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        let samples = self.samples.as_ref();
        let (first, last) = span(self.name, samples)?;
        if !(first..=last).contains(&time) {
            return Err(Error::TimeNotCovered {
                name: self.name,
                time,
                first,
                last,
            });
        }
        let after = samples.partition_point(|(stamp, _)| *stamp <= time);
        let (start, from) = samples[after - 1];
        Ok(samples.get(after).map_or(from, |&(end, to)| {
            from + (to - from) * (time.seconds_since(start) / end.seconds_since(start))
        }))
    }

    // The samples stay out of it, so that a run can resume with a series that has been extended.
    fn fingerprint(&self) -> u64 {
        fingerprint::of_settings("series", [])
    }
}
