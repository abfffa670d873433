//! The tide from parameters measured at the site.

use core::fmt;

use nalgebra::Complex;

use super::earth::{Body, EarthTide};
use super::harmonics::{CATALOGUE, Expansion, Response, Wave, phasor};
use super::{ControlInput, Effect};
use crate::error::Error;
use crate::numeric::{check, fingerprint};
use crate::units::{Acceleration, UtcTime};

/// One row of a tidal analysis: a band of frequencies, and the response measured in it.
///
/// ```
/// use atomgrav::tide::WaveGroup;
///
/// // M2, the main lunar wave, with a gravimetric factor of 1.17 and a lead of 1.1°.
/// let m2 = WaveGroup::new(1.92, 1.95, 1.17, 1.1)?;
/// assert_eq!(m2.factor(), 1.17);
/// // The same band in degrees per hour is refused.
/// assert!(WaveGroup::new(28.8, 29.25, 1.17, 1.1).is_err());
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WaveGroup {
    from_cpd: f64,
    to_cpd: f64,
    factor: f64,
    phase_lead_deg: f64,
}

impl WaveGroup {
    /// The band from `from_cpd` to `to_cpd` cycles per day, both included, with its gravimetric
    /// factor δ and its local phase (leads positive, as ETERNA gives it).
    ///
    /// # Errors
    /// If the band ends before it starts or starts outside 0 to 12 cpd (as one in °/h would), the
    /// factor is outside 0 to 100, the phase is past ±360°, or any is not finite.
    pub fn new(
        from_cpd: f64,
        to_cpd: f64,
        factor: f64,
        phase_lead_deg: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            from_cpd: check::within("a wave group's start (cpd)", from_cpd, 0.0, 12.0)?,
            to_cpd: check::within("a wave group's end (cpd)", to_cpd, from_cpd, 1000.0)?,
            factor: check::within("a wave group's factor", factor, 0.0, 100.0)?,
            phase_lead_deg: check::within(
                "a wave group's phase (°)",
                phase_lead_deg,
                -360.0,
                360.0,
            )?,
        })
    }

    /// The band's lowest frequency in cycles per day.
    pub const fn lower_cpd(&self) -> f64 {
        self.from_cpd
    }

    /// The band's highest frequency in cycles per day.
    pub const fn upper_cpd(&self) -> f64 {
        self.to_cpd
    }

    /// The gravimetric factor δ of the band's largest wave.
    pub const fn factor(&self) -> f64 {
        self.factor
    }

    /// The phase lead in degrees.
    pub const fn phase_lead_deg(&self) -> f64 {
        self.phase_lead_deg
    }
}

/// The whole tide at a site, from its measured [`WaveGroup`]s. Made by
/// [`EarthTide::with_wave_groups`].
///
/// - In a group, the wave that is largest at the station gets the group's factor, and the others
///   keep their modelled ratio to it. All get the phase lead.
/// - A wave that no group covers keeps the body tide's factor and no lead.
/// - The permanent tide cannot be measured. It follows the [`TideSystem`](super::TideSystem), even
///   if a group starts at zero.
/// - Groups may share an edge, or overlap where no wave lies.
/// - Measured groups contain ocean loading, so adding [`OceanLoading`](super::OceanLoading) is an error.
///
/// ```
/// use atomgrav::UtcTime;
/// use atomgrav::tide::{ControlInput, EarthTide, Station, WaveGroup};
///
/// let mut body = EarthTide::new(Station::new(9.742, 1.606, 450.0)?);
/// let m2 = WaveGroup::new(1.92, 1.95, 1.17, 1.1)?;
/// let mut site = body.clone().with_wave_groups(&[m2])?;
///
/// let time = UtcTime::from_calendar(2020, 10, 1, 3, 0, 0.0)?;
/// let ocean = site.at(time)? - body.at(time)?;
/// assert!((1.0..2.0).contains(&ocean.microgal().abs()));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SiteTide {
    site: Site,
    expansion: Expansion,
}

impl EarthTide {
    /// Replaces the model's factors by those measured at the site; see [`SiteTide`].
    ///
    /// # Errors
    /// If two groups claim the same wave, or there are none or more than [`SiteTide::MAX_GROUPS`].
    pub fn with_wave_groups(self, groups: &[WaveGroup]) -> Result<SiteTide, Error> {
        SiteTide::new(self.body, groups)
    }
}

impl SiteTide {
    /// The most groups there is room for.
    pub const MAX_GROUPS: usize = 128;

    fn new(body: Body, groups: &[WaveGroup]) -> Result<Self, Error> {
        let count = groups.len();
        check::within(
            "the number of wave groups",
            count as f64,
            1.0,
            Self::MAX_GROUPS as f64,
        )?;
        let mut bands = [Band::new(&body, groups[0]); Self::MAX_GROUPS];
        for (band, &group) in bands.iter_mut().zip(groups) {
            *band = Band::new(&body, group);
        }
        // Floats that are not negative sort as their bits do.
        let edges = |band: &Band| {
            (
                band.group.from_cpd.abs().to_bits(),
                band.group.to_cpd.abs().to_bits(),
            )
        };
        bands[..count].sort_unstable_by_key(edges);
        let mut highest = bands[0].group;
        for band in &bands[1..count] {
            let (first, second) = (highest, band.group);
            if are_in_conflict(&first, &second) {
                return Err(Error::OverlappingWaveGroups {
                    first_cpd: [first.from_cpd, first.to_cpd],
                    second_cpd: [second.from_cpd, second.to_cpd],
                });
            }
            if second.to_cpd >= first.to_cpd {
                highest = second;
            }
        }
        Ok(Self {
            site: Site { body, bands, count },
            expansion: Expansion::EMPTY,
        })
    }
}

impl ControlInput for SiteTide {
    #[inline]
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        self.expansion.at(time, &self.site)
    }

    fn includes(&self, effect: Effect) -> bool {
        matches!(effect, Effect::BodyTide | Effect::OceanLoading)
    }

    fn fingerprint(&self) -> u64 {
        let groups = self.site.bands().iter().map(|band| band.group);
        let numbers = groups.flat_map(|g| [g.from_cpd, g.to_cpd, g.factor, g.phase_lead_deg]);
        fingerprint::of_settings("site tide", self.site.body.settings().chain(numbers))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Band {
    group: WaveGroup,
    /// The measured response over the modelled one.
    scale: Complex<f64>,
}

impl Band {
    fn new(body: &Body, group: WaveGroup) -> Self {
        let modelled = main_wave(body, &group).map_or(1.0, |wave| body.gravimetric_factor(wave));
        Self {
            group,
            scale: phasor(group.phase_lead_deg) * (group.factor / modelled),
        }
    }
}

/// The group's largest wave at the station.
pub(super) fn main_wave(body: &Body, group: &WaveGroup) -> Option<&'static Wave> {
    CATALOGUE
        .iter()
        .filter(|wave| covers(group, wave))
        .max_by(|a, b| body.rigid_size(a).total_cmp(&body.rigid_size(b)))
}

/// Whether `second`, which starts no lower, repeats `first` or claims one of its waves. Tables
/// with rounded edges often overlap where no wave lies. A wave on a shared edge belongs to `first`.
fn are_in_conflict(first: &WaveGroup, second: &WaveGroup) -> bool {
    let is_in_both = |wave| covers(first, wave) && covers(second, wave);
    (first.from_cpd, first.to_cpd) == (second.from_cpd, second.to_cpd)
        || (second.from_cpd < first.to_cpd && CATALOGUE.iter().any(is_in_both))
}

#[inline]
fn covers(group: &WaveGroup, wave: &Wave) -> bool {
    !wave.is_permanent() && (group.from_cpd..=group.to_cpd).contains(&wave.cycles_per_day())
}

#[derive(Clone)]
struct Site {
    body: Body,
    /// The first `count` are in use, in order of rising frequency.
    bands: [Band; SiteTide::MAX_GROUPS],
    count: usize,
}

impl Site {
    fn bands(&self) -> &[Band] {
        &self.bands[..self.count]
    }
}

impl PartialEq for Site {
    fn eq(&self, other: &Self) -> bool {
        self.body == other.body && self.bands() == other.bands()
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Site")
            .field(&self.body)
            .field(&self.bands())
            .finish()
    }
}

impl Response for Site {
    fn longitude_deg(&self) -> f64 {
        self.body.longitude_deg()
    }

    fn ut1_minus_utc_s(&self) -> f64 {
        self.body.ut1_minus_utc_s()
    }

    fn admittance(&self) -> impl FnMut(&Wave) -> Complex<f64> {
        let mut bands = self.bands().iter().peekable();
        move |wave| {
            while bands
                .next_if(|band| band.group.to_cpd < wave.cycles_per_day())
                .is_some()
            {}
            let band = bands.peek().filter(|band| covers(&band.group, wave));
            band.map_or(Complex::new(1.0, 0.0), |band| band.scale) * self.body.gain(wave)
        }
    }
}
