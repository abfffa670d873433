//! What a site fit gives.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use nalgebra::Vector2;

use super::blocks::Blocks;
use super::error::SiteError;
use super::fitted_group::{FittedGroup, Table, fitted_groups};
use super::groups::Group;
use super::innovations::Design;
use super::regression::Regression;
use super::value::FittedValue;
use crate::allan::decimals_for_two_digits;
use crate::doubt::{Doubt, DoubtKind};
use crate::error::Error;
use crate::fit::tide_check::TideCheck;
use crate::numeric::math::sqrt;
use crate::tide::earth::{EarthTide, TideSystem};
use crate::tide::site::{SiteTide, WaveGroup};
use crate::tide::{AirPressure, Station};
use crate::units::{Acceleration, UtcTime};

/// Something that is measured with each reading, and whose effect is fitted.
#[derive(Clone, Debug)]
pub(super) enum Regressor {
    /// Its conventional effect is removed at once if the station is known, and the fit finds what that leaves.
    Pressure(Option<AirPressure>),
    Named(String),
}

impl Regressor {
    pub(super) fn name(&self) -> &str {
        match self {
            Self::Pressure(_) => "air pressure",
            Self::Named(name) => name,
        }
    }
}

/// The terms that were fitted, and their coefficients.
pub(super) struct Solved {
    pub(super) groups: Vec<Group>,
    pub(super) design: Design,
    pub(super) regression: Regression,
}

/// A station's tidal factors, pressure admittance, drift and other effects, from its own record.
///
/// It is generalised least squares for white noise and a random walk. The adaptive estimator
/// leaves out outliers, finds steps and weights noisy spells. Time is linear in the record's length.
///
/// ```
/// # #[cfg(feature = "simulate")] {
/// use atomgrav::fit::SiteFit;
/// use atomgrav::simulate::Simulation;
/// use atomgrav::tide::{EarthTide, Station, WaveGroup};
/// use atomgrav::{Estimator, Noise};
///
/// let body = EarthTide::new(Station::new(27.33, 103.72, 1950.0)?);
/// let truth = body.clone().with_wave_groups(&[WaveGroup::new(1.5, 2.5, 1.20, 2.0)?])?;
/// let noise = Noise::from_levels(30.0, 0.01, 10.0)?;
///
/// let mut analysis = SiteFit::builder(body).start(10.0)?;
/// for simulated in Simulation::new(noise, 60_000).run(truth) {
///     analysis.push(simulated?.reading(), &[])?;
/// }
/// let fit = analysis.fit()?;
/// let m2 = fit.group("M2").unwrap().factor();
/// assert!((m2.value() - 1.20).abs() < 3.0 * m2.sigma());
/// let estimator = Estimator::calibrated(noise, fit.tide());
/// # }
/// # Ok::<(), atomgrav::fit::SiteError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SiteFit {
    groups: Vec<FittedGroup>,
    tide: SiteTide,
    admittance: Option<FittedValue>,
    regressors: Vec<(String, FittedValue)>,
    drift: FittedValue,
    white: f64,
    walk: f64,
    block_s: f64,
    blocks: usize,
    steps: Vec<UtcTime>,
    residuals: Vec<SiteResidual>,
    tide_check: TideCheck,
    /// Each with the regressor that it is about, if any.
    doubts: Vec<(Option<String>, Doubt)>,
}

impl SiteFit {
    pub(super) fn new(
        tide: Option<&EarthTide>,
        regressors: &[Regressor],
        blocks: &Blocks,
        solved: &Solved,
        mut doubts: Vec<Doubt>,
        masked: Vec<(Option<String>, Doubt)>,
    ) -> Result<Self, SiteError> {
        let Solved {
            groups,
            design,
            regression,
        } = solved;
        let groups = fitted_groups(groups, regression)?;
        let (mut admittance, mut named) = (None, Vec::new());
        for (index, regressor) in regressors.iter().enumerate() {
            let mut effect = regression.term(2 * groups.len() + index);
            match regressor {
                Regressor::Pressure(air) => {
                    if let Some(air) = air {
                        effect.value += air.effect(air.normal_pressure_hpa() + 1.0)?.microgal();
                    }
                    admittance = Some(effect);
                }
                Regressor::Named(name) => named.push((name.clone(), effect)),
            }
        }

        let left = regression.residuals(design);
        let mut residuals = Vec::new();
        for stretch in &regression.screen.stretches {
            let both = |block: usize| Vector2::new(blocks.means[block].residual, left[block]);
            let weights = stretch.iter().map(|epoch| 1.0 / epoch.variance);
            let weighted = stretch
                .iter()
                .map(|epoch| both(epoch.block) / epoch.variance);
            let level = weighted.sum::<Vector2<f64>>() / weights.sum::<f64>();
            for epoch in stretch {
                let about_level = both(epoch.block) - level;
                residuals.push(SiteResidual {
                    time: UtcTime::from_unix_seconds(blocks.means[epoch.block].time_s)?,
                    before: Acceleration::from_microgal(about_level.x),
                    after: Acceleration::from_microgal(about_level.y),
                });
            }
        }
        let tide_check = check_tide(blocks.clone(), tide.cloned())?;
        // A clock that moved explains a tide that is out of phase.
        if doubts
            .iter()
            .all(|doubt| doubt.kind() != DoubtKind::ClockShift)
        {
            doubts.extend(tide_check.doubt());
        }
        let time_of = |&block: &usize| UtcTime::from_unix_seconds(blocks.means[block].time_s);
        Ok(Self {
            tide: site_tide(tide, &groups)?,
            drift: regression.term(2 * groups.len() + regressors.len()),
            groups,
            admittance,
            regressors: named,
            white: sqrt(regression.white_variance * blocks.length_s),
            walk: sqrt(regression.walk_variance / blocks.length_s / 3.0),
            block_s: blocks.length_s,
            blocks: blocks.means.len(),
            steps: regression
                .screen
                .steps()
                .iter()
                .map(time_of)
                .collect::<Result<_, _>>()?,
            residuals,
            tide_check,
            doubts: doubts
                .into_iter()
                .map(|doubt| (None, doubt))
                .chain(masked)
                .collect(),
        })
    }

    /// The wave groups, in order of frequency.
    pub fn groups(&self) -> &[FittedGroup] {
        &self.groups
    }

    /// The group with this [name](FittedGroup::name), if it was fitted.
    pub fn group(&self, name: &str) -> Option<&FittedGroup> {
        self.groups.iter().find(|group| group.name() == name)
    }

    /// The site's tide as a control input, from the [adopted](FittedGroup::adopted) groups.
    /// With no groups it is the body tide, and for a fit without the tide it is zero at all times.
    pub fn tide(&self) -> SiteTide {
        self.tide.clone()
    }

    /// The adopted groups, as a table that `io::read_wave_groups` reads. Each row ends in a remark
    /// with the factor and lead as they were measured.
    pub fn table(&self) -> impl fmt::Display + '_ {
        Table(&self.groups)
    }

    /// The effect of air pressure in µGal/hPa, if it was fitted.
    pub const fn admittance(&self) -> Option<FittedValue> {
        self.admittance
    }

    /// The drift in µGal a day. Its σ allows for the slope that a random walk has by chance.
    pub const fn drift(&self) -> FittedValue {
        self.drift
    }

    /// Each named regressor, with its effect in µGal per unit.
    pub fn regressors(&self) -> impl Iterator<Item = (&str, FittedValue)> {
        self.regressors
            .iter()
            .map(|(name, effect)| (name.as_str(), *effect))
    }

    /// When the level stepped, to within about a block.
    pub fn steps(&self) -> &[UtcTime] {
        &self.steps
    }

    /// The blocks that were used, before and after the fit.
    pub fn residuals(&self) -> &[SiteResidual] {
        &self.residuals
    }

    /// Whether the whole record holds the tide that the fit started from. Without one, it is undecided.
    pub const fn tide_check(&self) -> TideCheck {
        self.tide_check
    }

    /// What is doubtful about the record: outliers, filled gaps, its stamps, its tide, and steps
    /// that may have taken a regressor's effect. A clean one has none.
    pub fn doubts(&self) -> impl Iterator<Item = Doubt> + '_ {
        self.named_doubts().map(|(_, doubt)| doubt)
    }

    /// The same, each with the name of the regressor that it is about, if it is about one.
    pub fn named_doubts(&self) -> impl Iterator<Item = (Option<&str>, Doubt)> {
        self.doubts
            .iter()
            .map(|(name, doubt)| (name.as_deref(), *doubt))
    }

    /// The doubt, if there is one, that makes the factors those of a mistake and not of the site: a
    /// clock that moved, or a tide that is missing, of the wrong size, or out of phase.
    pub fn reason_not_to_save(&self) -> Option<Doubt> {
        let clock = self
            .doubts()
            .find(|doubt| doubt.kind() == DoubtKind::ClockShift);
        clock.or(self.tide_check.doubt())
    }
}

/// A `SiteTide` needs a station and a group, so the two cases without groups have one over all frequencies
/// with no response, or one that holds no wave.
fn site_tide(tide: Option<&EarthTide>, groups: &[FittedGroup]) -> Result<SiteTide, Error> {
    const BEYOND_ALL_WAVES_CPD: f64 = 12.0;
    let mut adopted = Vec::from_iter(groups.iter().map(FittedGroup::adopted));
    if adopted.is_empty() {
        let from_cpd = tide.map_or(0.0, |_| BEYOND_ALL_WAVES_CPD);
        adopted.push(WaveGroup::new(from_cpd, BEYOND_ALL_WAVES_CPD, 0.0, 0.0)?);
    }
    let anywhere = EarthTide::new(Station::new(0.0, 0.0, 0.0)?).with_system(TideSystem::MeanTide);
    tide.cloned().unwrap_or(anywhere).with_wave_groups(&adopted)
}

fn check_tide(mut blocks: Blocks, mut tide: Option<EarthTide>) -> Result<TideCheck, SiteError> {
    if tide.is_none() {
        blocks.means.clear();
    }
    for index in 0..blocks.means.len() {
        let mean = blocks.mean_of(&blocks.means[index], &mut tide, 0.0)?;
        blocks.means[index].regressors = alloc::vec![mean];
    }
    Ok(TideCheck::of_blocks(&blocks, &mut tide))
}

/// A line for each group and each other effect, with digits that follow σ, and then the noise.
impl fmt::Display for SiteFit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for group in &self.groups {
            writeln!(
                f,
                "{}: factor {}, lead {}°",
                group.name(),
                group.factor(),
                group.lead_deg()
            )?;
        }
        if let Some(admittance) = self.admittance {
            writeln!(f, "admittance: {admittance} µGal/hPa in all")?;
        }
        for (name, effect) in self.regressors() {
            writeln!(f, "{name}: {effect} µGal per unit")?;
        }
        writeln!(f, "drift: {} µGal/day", self.drift)?;
        for step in &self.steps {
            writeln!(f, "step near {step}")?;
        }
        write!(
            f,
            "used: {} of {} blocks of {:.0} s\nusual noise: {:.*} µGal/√Hz and {:.*} µGal/√s",
            self.residuals.len(),
            self.blocks,
            self.block_s,
            decimals_for_two_digits(self.white),
            self.white,
            decimals_for_two_digits(self.walk),
            self.walk,
        )
    }
}

/// One block of readings, about the mean level of its stretch between steps. [`SiteFit::residuals`] gives them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SiteResidual {
    time: UtcTime,
    before: Acceleration,
    after: Acceleration,
}

impl SiteResidual {
    /// The mean time of its readings.
    pub const fn time(&self) -> UtcTime {
        self.time
    }

    /// Less the known effects, the body tide, and the conventional effect of any pressure given.
    pub const fn before(&self) -> Acceleration {
        self.before
    }

    /// Less everything that was fitted, the drift included.
    pub const fn after(&self) -> Acceleration {
        self.after
    }
}
