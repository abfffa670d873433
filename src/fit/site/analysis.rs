//! Setting up a site fit, feeding it, and solving it.

use alloc::string::String;
use alloc::vec::Vec;

use super::blocks::Blocks;
use super::error::SiteError;
use super::grid::Grid;
use super::groups::{Group, Grouping, SHORTEST_RECORD_DAYS};
use super::innovations::{Design, Normal};
use super::regression::Regression;
use super::result::{Regressor, SiteFit};
use crate::doubt::DoubtKind;
use crate::error::Error;
use crate::estimator::Stamp;
use crate::numeric::check::LARGEST_UGAL;
use crate::numeric::math::sqrt;
use crate::tide::AirPressure;
use crate::tide::band::BandTide;
use crate::tide::earth::EarthTide;
use crate::tide::site::WaveGroup;
use crate::units::Reading;

const DAY_S: f64 = 86_400.0;
/// Longer blocks keep the noise that is fitted near the tide's own frequencies. This many are
/// still plenty to find steps and noisy spells in.
const PLENTY_OF_BLOCKS: usize = 2048;
/// A group that the fit chooses for itself needs so many blocks, of which it uses up two.
const BLOCKS_PER_GROUP: usize = 8;
/// A regressor whose variance the other terms inflate by this much repeats them to a hundredth,
/// as a rounded copy of another column does.
const REPEATED_REGRESSOR: f64 = 1e4;
/// A group may come far nearer to that, since it is then drawn to the body tide and does no harm.
const REPEATED_GROUP: f64 = 1e8;

/// The model of a site fit: its wave groups and regressors. Made by [`SiteFit::builder`].
#[derive(Clone, Debug)]
pub struct SiteFitBuilder {
    tide: EarthTide,
    groups: Option<Vec<WaveGroup>>,
    regressors: Vec<Regressor>,
    stamp: Stamp,
}

impl SiteFit {
    /// Starts a fit of how the station of `tide` departs from that tide. A drift is always fitted.
    pub fn builder(tide: EarthTide) -> SiteFitBuilder {
        SiteFitBuilder {
            tide,
            groups: None,
            regressors: Vec::new(),
            stamp: Stamp::Instant,
        }
    }
}

impl SiteFitBuilder {
    /// Fits the bands of these groups, in place of those that the record can resolve. Their factors
    /// and leads play no part.
    #[must_use]
    pub fn with_groups(mut self, groups: &[WaveGroup]) -> Self {
        self.groups = Some(groups.to_vec());
        self
    }

    /// Fits the admittance of air pressure. Each reading then needs its pressure in hPa, and must
    /// not carry the pressure's effect as well.
    #[must_use]
    pub fn with_pressure(mut self) -> Self {
        let air = AirPressure::new(self.tide.station());
        self.regressors.push(Regressor::Pressure(air));
        self
    }

    /// Fits the effect of something that is measured with each reading, such as a temperature.
    #[must_use]
    pub fn with_regressor(mut self, name: impl Into<String>) -> Self {
        self.regressors.push(Regressor::Named(name.into()));
        self
    }

    /// Says what the time stamps mark. Readings that are means over their cycle hold a smaller tide:
    /// in hourly ones, M2 is 1 % smaller.
    #[must_use]
    pub const fn with_stamp(mut self, stamp: Stamp) -> Self {
        self.stamp = stamp;
        self
    }

    /// Gets ready for readings that are `cycle_s` apart, which
    /// [`typical_cycle_s`](crate::typical_cycle_s) finds from the first few hundred.
    ///
    /// # Errors
    /// If the cycle is not positive, a regressor is given twice, or the groups given overlap or
    /// one holds no wave.
    pub fn start(self, cycle_s: f64) -> Result<SiteAnalysis, SiteError> {
        for (index, regressor) in self.regressors.iter().enumerate() {
            let name = regressor.name();
            if self.regressors[..index]
                .iter()
                .any(|other| other.name() == name)
            {
                return Err(SiteError::RepeatedName { name: name.into() });
            }
        }
        let checked = |mut bands: Vec<WaveGroup>| {
            self.tide.clone().with_wave_groups(&bands)?;
            bands.sort_by(|a, b| a.upper_cpd().total_cmp(&b.upper_cpd()));
            let group =
                |b: &WaveGroup| Group::new(&self.tide, [b.lower_cpd(), b.upper_cpd()], None);
            bands.iter().map(group).collect()
        };
        Ok(SiteAnalysis {
            groups: self.groups.map(checked).transpose()?,
            grid: Grid::new(cycle_s, self.stamp, PLENTY_OF_BLOCKS)?,
            cycle_s,
            stamp: self.stamp,
            tide: self.tide,
            regressors: self.regressors,
        })
    }
}

/// A site fit that is taking in its readings. It keeps only block means, of up to an hour each.
#[derive(Clone, Debug)]
pub struct SiteAnalysis {
    tide: EarthTide,
    groups: Option<Vec<Group>>,
    regressors: Vec<Regressor>,
    cycle_s: f64,
    stamp: Stamp,
    grid: Grid,
}

impl SiteAnalysis {
    /// Takes a reading with the tide in it, and the `values` of the pressure and the regressors in
    /// the order in which the builder got them.
    ///
    /// The reading's known effects are removed, and its σ is a relative weight. If one of the values
    /// is lacking, make the reading missing. Those of a missing reading are ignored.
    ///
    /// # Errors
    /// If time does not advance or is outside the tide's years, a value is not finite, the pressure
    /// is [impossible](AirPressure::effect), or there are too many or too few values.
    pub fn push(&mut self, reading: Reading, values: &[f64]) -> Result<(), SiteError> {
        if reading.gravity().is_none() {
            return Ok(self.grid.push(reading, &[])?);
        }
        if values.len() != self.regressors.len() {
            return Err(SiteError::ValueCount {
                needed: self.regressors.len(),
                found: values.len(),
            });
        }
        let mut modelled = self
            .stamp
            .effect(reading.time(), self.cycle_s, &mut self.tide)?;
        for (regressor, &value) in self.regressors.iter().zip(values) {
            match regressor {
                Regressor::Pressure(air) => modelled += air.effect(value)?,
                Regressor::Named(_) if value.abs() <= LARGEST_UGAL => {}
                Regressor::Named(name) => {
                    let name = name.clone();
                    return Err(SiteError::BadValue { name, value });
                }
            }
        }
        Ok(self.grid.push(reading.plus_effect(modelled)?, values)?)
    }

    /// Fits the readings so far. More may be pushed afterwards.
    ///
    /// # Errors
    /// If the record is too short or too noisy for any wave group, it or a regressor is constant, or
    /// some regressors or groups repeat each other.
    pub fn fit(&self) -> Result<SiteFit, SiteError> {
        let (blocks, doubts) = self.grid.blocks();
        if let Some(constant) = doubts
            .iter()
            .find(|doubt| doubt.kind() == DoubtKind::Constant)
        {
            let microgal = constant.size();
            return Err(Error::ConstantRecord { microgal }.into());
        }
        let days = blocks.span_s() / DAY_S;
        if days < SHORTEST_RECORD_DAYS {
            return Err(SiteError::TooShort {
                hours: 24.0 * days,
                needed_hours: 24.0 * SHORTEST_RECORD_DAYS,
            });
        }
        let (groups, design, regression) = match &self.groups {
            Some(groups) => {
                let design = self.design(&blocks, groups)?;
                let regression = Regression::robust(&blocks, &design)?;
                (groups.clone(), design, regression)
            }
            None => self.fit_resolved_groups(&blocks, days)?,
        };
        self.require_distinct(&groups, &design, &regression)?;
        SiteFit::new(
            &self.tide,
            &groups,
            &self.regressors,
            &blocks,
            &design,
            &regression,
            doubts,
        )
    }

    /// Screens with all the groups that the record's length allows, then keeps those its noise does.
    fn fit_resolved_groups(
        &self,
        blocks: &Blocks,
        days: f64,
    ) -> Result<(Vec<Group>, Design, Regression), SiteError> {
        let most = (blocks.means.len() / BLOCKS_PER_GROUP).max(1);
        let mut grouping = Grouping::by_length(&self.tide, days, most)?;
        let parts = self.design(blocks, &grouping.parts)?;
        let others = parts.nrows() - 2 * grouping.parts.len();

        let Regression { screen, ratio, .. } =
            Regression::robust(blocks, &(grouping.mixing(others) * &parts))?;
        grouping.prune(&Normal::new(&parts, &screen, ratio)?, others)?;
        let design = grouping.mixing(others) * parts;
        let regression = Regression::screened(&design, screen)?;
        Ok((grouping.groups(&self.tide)?, design, regression))
    }

    /// The rows are each group in phase and in quadrature, the regressors, the drift, and the residual.
    fn design(&self, blocks: &Blocks, groups: &[Group]) -> Result<Design, Error> {
        let (mut tides, mut taken_cpd) = (Vec::new(), 0.0);
        for group in groups {
            tides.extend(BandTide::pair(&self.tide, &group.band, taken_cpd));
            taken_cpd = group.band.upper_cpd();
        }
        let rows = tides.len() + self.regressors.len() + 2;
        let mut values = Vec::with_capacity(rows * blocks.means.len());
        for block in &blocks.means {
            for tide in &mut tides {
                values.push(blocks.mean_of(block, tide, 0.0)?);
            }
            values.extend(&block.regressors);
            values.push((block.time_s - blocks.means[0].time_s) / DAY_S);
            values.push(block.residual);
        }
        Ok(Design::from_vec(rows, blocks.means.len(), values))
    }

    fn require_distinct(
        &self,
        groups: &[Group],
        design: &Design,
        regression: &Regression,
    ) -> Result<(), SiteError> {
        let normal = Normal::new(design, &regression.screen, regression.ratio)?;
        let inflations = normal.solve()?.inflations;
        let terms = groups.iter().flat_map(|group| [group.name.as_str(); 2]);
        let terms = terms.chain(self.regressors.iter().map(Regressor::name));
        let (of_groups, of_others) = inflations.as_slice().split_at(2 * groups.len());
        let repeated = of_groups.iter().filter(|&&each| each > REPEATED_GROUP);
        let repeated = repeated.chain(of_others.iter().filter(|&&each| each > REPEATED_REGRESSOR));
        let worst = repeated.copied().reduce(f64::max);
        let mut names: Vec<String> = Vec::new();
        for (row, name) in terms.chain(["drift"]).enumerate() {
            if normal.squares_of(row) == 0.0 {
                return Err(SiteError::Constant { name: name.into() });
            }
            // A lesser partner in a repetition is inflated less, and is named too.
            if worst.is_some_and(|worst| inflations[row] > sqrt(worst)) {
                names.push(name.into());
            }
        }
        names.dedup();
        if names.is_empty() {
            return Ok(());
        }
        Err(SiteError::Indistinguishable { names })
    }
}
