//! From readings and a budget to the value.

use alloc::format;
use alloc::vec::Vec;
use core::fmt;

use super::budget::{
    Budget, BudgetRow, LOADING, NOISE, POLE, PRESSURE, TIDE, TILT, TRANSFER, Transfer, WANDER,
};
use super::campaign::{Campaign, Pole};
use super::caveat::{Caveat, CaveatKind};
use super::error::AbsoluteError;
use super::models::Models;
use crate::error::Error;
use crate::estimator::Estimator;
use crate::numeric::math::{sin_cos_deg, sqrt, square};
use crate::tide::{NoTide, Station};
use crate::track::Means;
use crate::track::filtering::READINGS_FOR_THE_CYCLE;
use crate::units::{Acceleration, Reading};

const MEAN_INTERVAL_S: f64 = 3600.0;
/// From a summit at the equator to the poles.
const EARTH_GRAVITY_M_PER_S2: core::ops::Range<f64> = 9.75..9.84;
/// Gradients that are measured at stations lie in this range, around that of free air.
const USUAL_GRADIENT_UGAL_PER_M: core::ops::RangeInclusive<f64> = -450.0..=-200.0;
const FREE_AIR_GRADIENT: Acceleration = Acceleration::from_microgal(-308.6);
/// The pole tide at 45° of latitude, with the pole 0.6″ from its origin.
const LARGEST_POLE_TIDE_UGAL: f64 = 11.4;

/// One value of gravity for a campaign, with what was done to get it. It displays as a summary.
///
/// The [module's page](super) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct AbsoluteValue {
    gravity: Acceleration,
    height_m: Option<f64>,
    station: Option<Station>,
    budget: Vec<BudgetRow>,
    caveats: Vec<Caveat>,
    means: Means,
}

impl Campaign {
    /// The value of `readings`, which are in order of time and are not kept.
    ///
    /// The effects that they [carry](Reading::plus_effect) are removed too, as the row `carried`.
    ///
    /// # Errors
    /// If a setting is impossible or lacks another that it needs, an effect would be counted twice,
    /// a model has no value for a reading's time, or the readings have no mean.
    pub fn value(
        &self,
        readings: impl IntoIterator<Item = Reading>,
    ) -> Result<AbsoluteValue, AbsoluteError> {
        self.check()?;
        let mut models = Models::new(self)?;
        models.add_tide(self)?;
        let means = self.means(&mut models, readings.into_iter(), drop)?;
        let mut budget = models.budget();
        if models.carried() != Acceleration::ZERO {
            budget.add_effect("carried", models.carried(), "on the readings".into());
        }
        self.conclude(means, budget, Vec::new())
    }

    /// The estimator for a record that starts with `readings`, and whose readings carry all their effects.
    pub(crate) fn estimator(&self, readings: &[Reading]) -> Result<Estimator<NoTide>, Error> {
        let estimator = match self.cycle_s {
            Some(cycle_s) => Estimator::adaptive(cycle_s, NoTide),
            None => Estimator::for_record(readings, NoTide),
        };
        Ok(estimator?.with_stamp(self.stamp))
    }

    /// Puts `models` on the readings, shows them to `each`, and averages them.
    pub(crate) fn means(
        &self,
        models: &mut Models,
        mut readings: impl Iterator<Item = Reading>,
        mut each: impl FnMut(Reading),
    ) -> Result<Means, Error> {
        let head = Vec::from_iter(readings.by_ref().take(READINGS_FOR_THE_CYCLE));
        let mut estimator = self.estimator(&head)?;
        let (cycle_s, mut outcome) = (estimator.noise().cycle_s(), Ok(()));
        let corrected = (head.into_iter().chain(readings))
            .map(|reading| models.apply(reading, self.stamp, cycle_s))
            .map_while(|reading| reading.map_err(|error| outcome = Err(error)).ok())
            .inspect(|&reading| each(reading));
        let means = estimator.means(corrected, MEAN_INTERVAL_S);
        outcome.and(means)
    }

    /// `budget` has the effects that were removed from the readings of `means`. `known` are the
    /// caller's caveats; one about an effect that has no row stands in place of the usual one.
    pub(crate) fn conclude(
        &self,
        means: Means,
        mut budget: Budget,
        known: Vec<Caveat>,
    ) -> Result<AbsoluteValue, AbsoluteError> {
        let (mean, station, transfer) = (means.overall(), self.station()?, self.transfer()?);
        let used = format!("{} readings", mean.readings());
        budget.add_scatter(NOISE, mean.sigma(), &used);
        budget.add_scatter(
            WANDER,
            means.wander(),
            "rms of smoothed gravity about the mean",
        );
        let mut gravity = mean.gravity();
        if let Some(transfer) = transfer {
            gravity += budget.add_transfer(transfer);
        }
        for effect in &self.effects {
            gravity += budget.add_given(effect)?;
        }

        let mut caveats = known;
        let usual = self.absent_effects(station);
        let usual: Vec<_> = usual
            .filter(|usual| caveats.iter().all(|other| other.effect() != usual.effect()))
            .collect();
        caveats.extend(usual);
        let is_in_tide =
            |caveat: &Caveat| (caveat.kind(), caveat.effect()) == (CaveatKind::Assumed, LOADING);
        let loading = budget.get(LOADING).map(BudgetRow::correction);
        let loading = loading.filter(|&size| size != Acceleration::ZERO);
        if let Some(size) = loading.filter(|_| caveats.iter().any(is_in_tide)) {
            let text =
                "the tide seems to hold the ocean loading already, so that may be counted twice";
            caveats.push(Caveat::new(CaveatKind::Mismatch, LOADING, text).of_size(size.abs()));
        }
        caveats.retain(|caveat| {
            let is_of_absence =
                matches!(caveat.kind(), CaveatKind::NotApplied | CaveatKind::Assumed);
            !(is_of_absence && budget.get(caveat.effect()).is_some())
        });
        caveats.extend(transfer.and_then(of_gradient));
        caveats.extend(of_readings(&means));
        caveats.extend(self.of_sigma(&budget, &means));
        caveats.sort_by_key(|caveat| caveat.kind().is_notice());
        Ok(AbsoluteValue {
            gravity,
            height_m: self.target_height_m.or(self.instrument_height_m),
            station,
            budget: budget.into_rows(),
            caveats,
            means,
        })
    }

    /// What to say of each common effect if it has no row.
    fn absent_effects(&self, station: Option<Station>) -> impl Iterator<Item = Caveat> {
        let not_applied = |name, what: &str, ugal: f64, when: &str| {
            let text = format_args!(
                "{what} is not applied; it may be {ugal:.1} µGal {when}, unless the readings are \
                 already corrected for it"
            );
            let caveat = Caveat::new(CaveatKind::NotApplied, name, text);
            caveat.of_size(Acceleration::from_microgal(ugal))
        };
        let assumed = |name, text| Caveat::new(CaveatKind::Assumed, name, text);
        let pole_ugal = largest_pole_tide_ugal(station);
        let place = station.map_or("at 45° of latitude", |_| "at this latitude");
        [
            assumed(TIDE, "the readings are taken to hold no tide"),
            match self.wave_groups {
                Some(_) => assumed(LOADING, "ocean loading is in the site's tide"),
                None => not_applied(
                    LOADING,
                    "ocean loading",
                    5.0,
                    "near a coast (0.3 far inland)",
                ),
            },
            not_applied(PRESSURE, "air pressure", 9.0, "at 30 hPa from normal"),
            not_applied(POLE, "the pole tide", pole_ugal, place),
            not_applied(TILT, "tilt", 4.9, "at 0.1 mrad"),
        ]
        .into_iter()
    }

    /// What σ leaves out.
    fn of_sigma(&self, budget: &Budget, means: &Means) -> impl Iterator<Item = Caveat> {
        let end = means.overall().end();
        let is_predicted =
            matches!(&self.pole, Some(Pole::Moving(table)) if table.is_predicted(end));
        let has_exact_transfer = budget.get(TRANSFER).map(BudgetRow::sigma)
            == Some(Acceleration::ZERO)
            && self.target_height_m != self.instrument_height_m;
        [
            is_predicted.then_some((
                CaveatKind::PredictedPole,
                POLE,
                "the pole's position is predicted, not observed; use a later IERS file when there is one",
            )),
            has_exact_transfer.then_some((
                CaveatKind::LowerLimit,
                TRANSFER,
                "the gradient has no σ, so the transfer is taken as exact",
            )),
            (!budget.has_instrument_sigma()).then_some((
                CaveatKind::LowerLimit,
                "",
                "σ is a lower limit, since none is given for the instrument's own systematic effects",
            )),
        ]
        .into_iter()
        .flatten()
        .map(|(kind, effect, text)| Caveat::new(kind, effect, text))
    }
}

pub(crate) fn largest_pole_tide_ugal(station: Option<Station>) -> f64 {
    let latitude_deg = station.map_or(45.0, |station| station.latitude_deg());
    LARGEST_POLE_TIDE_UGAL * sin_cos_deg(2.0 * latitude_deg).0.abs()
}

/// A gradient that is possible but unusual has most likely lost a factor of ten with its unit.
fn of_gradient(transfer: Transfer) -> Option<Caveat> {
    let ([per_m, _], distance_m) = (transfer.gradient, transfer.to_m - transfer.from_m);
    let size = ((per_m - FREE_AIR_GRADIENT) * distance_m).abs();
    let (min, max) = USUAL_GRADIENT_UGAL_PER_M.into_inner();
    let text = format_args!(
        "the gradient of {per_m:.1}/m is outside the usual {max} to {min} µGal/m, so the value may \
         be {size:.0} off; check its unit, since an .info file's vgg is in nm/s²/m unless it states one"
    );
    let is_unusual = !USUAL_GRADIENT_UGAL_PER_M.contains(&per_m.microgal()) && distance_m != 0.0;
    is_unusual.then(|| Caveat::new(CaveatKind::Mismatch, TRANSFER, text).of_size(size))
}

/// What makes the mean itself doubtful as a station's value.
fn of_readings(means: &Means) -> impl Iterator<Item = Caveat> {
    let gravity = means.overall().gravity();
    let not_absolute = (!EARTH_GRAVITY_M_PER_S2.contains(&gravity.m_per_s2())).then(|| {
        let text = format_args!(
            "{gravity:.0} is not the Earth's gravity: the readings are relative, or in another unit"
        );
        Caveat::new(CaveatKind::NotAbsolute, "", text)
    });
    let steps = means.stretches().get(1).map(|second| {
        let levels = means.stretches().iter().map(|s| s.gravity().microgal());
        let range = levels.clone().fold(f64::MIN, f64::max) - levels.fold(f64::MAX, f64::min);
        let (count, time) = (means.stretches().len(), second.start());
        let text = format_args!(
            "the value is a mean across {count} levels that span {range:.1} µGal, with a first \
             step near {time}; leave out what is not the station's own"
        );
        Caveat::new(CaveatKind::Steps, WANDER, text).of_size(Acceleration::from_microgal(range))
    });
    not_absolute.into_iter().chain(steps)
}

impl AbsoluteValue {
    /// The campaign's mean, with every correction of the [`budget`](Self::budget) added.
    pub const fn gravity(&self) -> Acceleration {
        self.gravity
    }

    /// Its standard uncertainty: the root of the sum of the squares of the budget's.
    ///
    /// That is how well the instrument's corrected reading is known. It is the accuracy of gravity
    /// only if the instrument's own systematic effects were [given](Campaign::with_effect).
    pub fn sigma(&self) -> Acceleration {
        let squares = self.budget.iter().map(|row| square(row.sigma().microgal()));
        Acceleration::from_microgal(sqrt(squares.sum()))
    }

    /// The height above the mark at which it holds. `None` is the instrument's, which is not known.
    pub const fn height_m(&self) -> Option<f64> {
        self.height_m
    }

    /// The station, if it is known.
    pub const fn station(&self) -> Option<Station> {
        self.station
    }

    /// The corrections and their uncertainties. An effect that was not applied has no row.
    pub fn budget(&self) -> &[BudgetRow] {
        &self.budget
    }

    /// What it lacks or assumes, warnings first. The doubts about the readings themselves are
    /// those of its [`means`](Self::means).
    pub fn caveats(&self) -> &[Caveat] {
        &self.caveats
    }

    /// The hourly and overall means at the instrument, before the effects that were
    /// [given](Campaign::with_effect).
    pub const fn means(&self) -> &Means {
        &self.means
    }
}

/// The budget and then the value, without the caveats, and with no line end after the last line.
impl fmt::Display for AbsoluteValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(station) = self.station {
            writeln!(f, "station:  {station}")?;
        }
        let mean = self.means.overall();
        writeln!(f, "campaign: {} to {}", mean.start(), mean.end())?;
        let names = self.budget.iter().map(|row| row.name().chars().count());
        let width = names.max().unwrap_or(0).min(40);
        for row in &self.budget {
            let [correction, sigma] = [row.correction(), row.sigma()].map(Acceleration::microgal);
            let (name, source) = (row.name(), row.source());
            writeln!(
                f,
                "  {name:<width$} {correction:+8.2} ± {sigma:4.2} µGal  {source}"
            )?;
        }
        let (gravity, sigma) = (self.gravity.microgal(), self.sigma());
        write!(f, "gravity:  {gravity:.2} ± {sigma:.2}, ")?;
        match self.height_m {
            Some(height_m) => write!(f, "at {height_m:.3} m above the mark"),
            None => f.write_str("at the instrument's height"),
        }
    }
}
