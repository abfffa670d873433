//! What is known about a campaign, beside its readings.

use alloc::vec::Vec;

use super::budget::{GivenEffect, Transfer, common_name};
use super::error::AbsoluteError;
use crate::estimator::Stamp;
use crate::numeric::check;
use crate::tide::{OceanLoading, PoleTable, Station, TideSystem, WaveGroup};
use crate::units::Acceleration;

/// The settings for an [`AbsoluteValue`](super::AbsoluteValue). They are checked when they are used.
///
/// What is set here comes before what a dataset says of itself, and an effect that is modelled here
/// is not taken from a file as well. The [module's page](super) has an example.
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Campaign {
    /// Latitude, longitude and height.
    pub(crate) coordinates: [Option<f64>; 3],
    /// The place for which the wave groups were fitted.
    pub(crate) site: Option<Station>,
    pub(crate) has_no_tide: bool,
    pub(crate) tide_system: Option<TideSystem>,
    pub(crate) wave_groups: Option<Vec<WaveGroup>>,
    pub(crate) loading: Option<OceanLoading>,
    pub(crate) pole: Option<Pole>,
    pub(crate) instrument_height_m: Option<f64>,
    pub(super) target_height_m: Option<f64>,
    /// Per metre, and its σ.
    pub(crate) gradient: Option<[Acceleration; 2]>,
    pub(crate) effects: Vec<GivenEffect>,
    pub(crate) stamp: Stamp,
    pub(crate) cycle_s: Option<f64>,
    pub(crate) admittance: Option<Acceleration>,
    pub(crate) skips_bad_rows: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pole {
    /// x and y in seconds of arc.
    Fixed(f64, f64),
    Moving(PoleTable),
}

impl Campaign {
    /// With nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where the instrument stood.
    pub fn with_station(mut self, station: Station) -> Self {
        self.coordinates = station.coordinates().map(Some);
        self
    }

    /// The station's latitude alone, north positive.
    pub fn with_latitude_deg(mut self, degrees: f64) -> Self {
        self.coordinates[0] = Some(degrees);
        self
    }

    /// The station's longitude alone, east positive.
    pub fn with_longitude_deg(mut self, degrees: f64) -> Self {
        self.coordinates[1] = Some(degrees);
        self
    }

    /// The station's height above sea level alone.
    pub fn with_elevation_m(mut self, metres: f64) -> Self {
        self.coordinates[2] = Some(metres);
        self
    }

    /// Models no tide, for readings that are already corrected.
    pub fn without_tide(mut self) -> Self {
        self.has_no_tide = true;
        self
    }

    /// Models the tide in this system.
    pub fn with_tide_system(mut self, system: TideSystem) -> Self {
        self.tide_system = Some(system);
        self
    }

    /// Models the tide by the site's measured groups, which hold its ocean loading.
    pub fn with_wave_groups(mut self, groups: &[WaveGroup]) -> Self {
        self.wave_groups = Some(groups.into());
        self
    }

    /// Models the ocean loading, and so the body tide too: a file's tide may hold both.
    pub fn with_loading(mut self, loading: OceanLoading) -> Self {
        self.loading = Some(loading);
        self
    }

    /// Models the pole tide for one position of the pole, in seconds of arc.
    pub fn with_pole(mut self, x_arcsec: f64, y_arcsec: f64) -> Self {
        self.pole = Some(Pole::Fixed(x_arcsec, y_arcsec));
        self
    }

    /// Models the pole tide for each reading's time.
    pub fn with_pole_table(mut self, table: PoleTable) -> Self {
        self.pole = Some(Pole::Moving(table));
        self
    }

    /// The height above the mark at which the instrument measures.
    pub fn with_instrument_height_m(mut self, metres: f64) -> Self {
        self.instrument_height_m = Some(metres);
        self
    }

    /// Transfers the value to this height above the mark. That needs the instrument's height and
    /// the gradient.
    pub fn with_target_height_m(mut self, metres: f64) -> Self {
        self.target_height_m = Some(metres);
        self
    }

    /// The change in gravity for each metre upwards, which is about −309 µGal, and its σ.
    ///
    /// It must be from −1000 to −20 µGal. That catches the wrong sign, nm/s² and µGal/cm.
    /// Outside −450 to −200 µGal, the value gets a warning.
    pub fn with_gradient(mut self, per_m: Acceleration, sigma: Acceleration) -> Self {
        self.gradient = Some([per_m, sigma]);
        self
    }

    /// Adds a constant effect that is in the readings. Its correction is minus `value`.
    ///
    /// With a `value` of zero and the name of another row, it replaces that row's σ. With the name of
    /// an effect that is not applied, such as `pole`, it stands for that effect.
    ///
    /// `syst`, `dg_syst` and `delta_g_syst_effects` all name one effect, and likewise for the others.
    /// To replace one that a file lists, drop the file's with `RecordOptions::dropping_effect`.
    pub fn with_effect(mut self, name: &str, value: Acceleration, sigma: Acceleration) -> Self {
        let name = name.trim().into();
        self.effects.push(GivenEffect { name, value, sigma });
        self
    }

    /// What each reading's time stamp marks. The models are averaged as the readings are.
    pub fn with_stamp(mut self, stamp: Stamp) -> Self {
        self.stamp = stamp;
        self
    }

    /// The time from one reading to the next, which is otherwise found from the stamps.
    pub fn with_cycle_s(mut self, seconds: f64) -> Self {
        self.cycle_s = Some(seconds);
        self
    }

    /// The effect per hPa of a file's pressure column.
    #[cfg(feature = "io")]
    pub fn with_admittance(mut self, per_hpa: Acceleration) -> Self {
        self.admittance = Some(per_hpa);
        self
    }

    /// Passes over a file's bad rows, with a [`Caveat`](super::Caveat), rather than stop at the first.
    #[cfg(feature = "io")]
    pub fn skipping_bad_rows(mut self) -> Self {
        self.skips_bad_rows = true;
        self
    }

    /// `None` if nothing is known of it.
    pub(crate) fn station(&self) -> Result<Option<Station>, AbsoluteError> {
        let station = match self.coordinates {
            [Some(latitude), Some(longitude), Some(height)] => {
                Station::new(latitude, longitude, height)?
            }
            [None, None, None] => return Ok(self.site),
            _ => return Err(AbsoluteError::NoStation { effect: "value" }),
        };
        match self.site {
            Some(site) if !site.is_same_place(station) => {
                Err(AbsoluteError::OtherPlace { site, station })
            }
            _ => Ok(Some(station)),
        }
    }

    /// Whether the tide is to be modelled even if a file lists one.
    pub(crate) fn has_own_tide(&self) -> bool {
        let has_loading = self.loading.is_some() && !self.has_no_tide;
        has_loading || self.wave_groups.is_some() || self.tide_system.is_some()
    }

    pub(super) fn transfer(&self) -> Result<Option<Transfer>, AbsoluteError> {
        // The range catches centimetres.
        let height = |name, metres| check::within(name, metres, -30.0, 30.0);
        let from_m = self.instrument_height_m;
        let from_m = from_m.map(|m| height("the instrument's height (m)", m));
        let (from_m, Some(to_m)) = (from_m.transpose()?, self.target_height_m) else {
            return Ok(None);
        };
        let gradient @ [per_m, sigma] = self.gradient.ok_or(AbsoluteError::NoGradient)?;
        check::within("the gradient (µGal/m)", per_m.microgal(), -1000.0, -20.0)?;
        check::within("the gradient's σ (µGal/m)", sigma.microgal(), 0.0, 1000.0)?;
        Ok(Some(Transfer {
            from_m: from_m.ok_or(AbsoluteError::NoInstrumentHeight)?,
            to_m: height("the height to transfer to (m)", to_m)?,
            gradient,
        }))
    }

    /// Refuses what is wrong whatever the readings are, before they are read.
    pub(crate) fn check(&self) -> Result<(), AbsoluteError> {
        if self.has_no_tide && self.has_own_tide() {
            return Err(AbsoluteError::TideUnwanted);
        }
        for (index, GivenEffect { name, value, sigma }) in self.effects.iter().enumerate() {
            check::within("an effect (µGal)", value.microgal(), -1e9, 1e9)?;
            check::within("an effect's σ (µGal)", sigma.microgal(), 0.0, 1e9)?;
            let mut taken = self.effects[..index].iter().map(|other| &*other.name);
            let is_same = |other: &str| common_name(other) == common_name(name);
            if name.contains(char::is_control)
                || ["", "gravity"].into_iter().any(is_same)
                || taken.any(is_same)
            {
                return Err(AbsoluteError::BadName { name: name.clone() });
            }
        }
        self.transfer().map(drop)
    }
}
