//! The pole tide from a table of the pole's positions.

use alloc::vec::Vec;

use super::control::{ControlInput, Effect};
use super::pole::PoleTide;
use super::series::Series;
use super::station::Station;
use crate::error::Error;
use crate::numeric::fingerprint;
use crate::units::{Acceleration, UtcTime};

/// The pole's coordinates day by day, as the IERS publishes them. `io::read_pole_table` reads its files.
///
/// ```
/// use atomgrav::UtcTime;
/// use atomgrav::tide::{ControlInput, PoleTable, Station};
///
/// let day = UtcTime::from_mjd;
/// let table = PoleTable::new([(day(60_310.0)?, 0.1369, 0.2022), (day(60_311.0)?, 0.1349, 0.2026)]);
/// let mut pole = table.tide(Station::new(49.1449, 12.8769, 610.0)?)?;
/// assert_eq!(format!("{:.1}", pole.at(day(60_310.5)?)?), "1.6 µGal");
/// assert!(pole.at(day(60_312.0)?).is_err());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PoleTable {
    positions: Vec<(UtcTime, f64, f64)>,
    /// How many of the first positions were observed. The others are predictions.
    pub(crate) observed: usize,
}

impl PoleTable {
    /// From observed positions in order of time: the time, and x and y in seconds of arc.
    pub fn new(positions: impl IntoIterator<Item = (UtcTime, f64, f64)>) -> Self {
        let positions = Vec::from_iter(positions);
        Self {
            observed: positions.len(),
            positions,
        }
    }

    /// Whether the position at `time` rests on a prediction. One made a month ahead is worth about 0.2 µGal of error.
    pub fn is_predicted(&self, time: UtcTime) -> bool {
        let last_observed = self.positions[..self.observed].last();
        self.observed < self.positions.len() && last_observed.is_none_or(|last| time > last.0)
    }

    /// The pole tide at `station`.
    ///
    /// # Errors
    /// As [`PoleTide::new`] and [`Series::new`].
    pub fn tide(&self, station: Station) -> Result<MovingPole, Error> {
        let effect = |&(time, x, y): &_| Ok((time, PoleTide::new(station, x, y)?.effect()));
        let effects: Result<_, Error> = self.positions.iter().map(effect).collect();
        Ok(MovingPole {
            effects: Series::named("the pole table", effects?)?,
            station,
        })
    }
}

/// The pole tide of a [`PoleTable`]: linear between its rows, and an error outside them.
///
/// ```
/// use atomgrav::tide::{ControlInput, EarthTide, MovingPole, PoleTable, Station};
/// use atomgrav::{Estimator, UtcTime};
///
/// let (station, day) = (Station::new(49.1449, 12.8769, 610.0)?, UtcTime::from_mjd);
/// let table = PoleTable::new([(day(60_310.0)?, 0.1369, 0.2022), (day(60_311.0)?, 0.1349, 0.2026)]);
/// let pole: MovingPole = table.tide(station)?;
/// let estimator = Estimator::adaptive(5.7, EarthTide::new(station).plus(pole)?)?;
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MovingPole {
    effects: Series<Vec<(UtcTime, Acceleration)>>,
    station: Station,
}

impl ControlInput for MovingPole {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.effects.at(time)
    }

    fn includes(&self, effect: Effect) -> bool {
        effect == Effect::PoleTide
    }

    // The table stays out of it, so that a run can resume with this week's file.
    fn fingerprint(&self) -> u64 {
        fingerprint::of_settings("moving pole", self.station.coordinates())
    }
}
