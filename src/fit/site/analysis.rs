//! Setting up a site fit, feeding it, and solving it.

use alloc::string::String;
use alloc::vec::Vec;

use super::blocks::Blocks;
use super::error::SiteError;
use super::grid::Grid;
use super::groups::{Group, Grouping, SHORTEST_RECORD_DAYS};
use super::innovations::{Design, Normal};
use super::masking;
use super::regression::Regression;
use super::result::{Regressor, SiteFit, Solved};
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
    tide: Option<EarthTide>,
    groups: Option<Vec<WaveGroup>>,
    regressors: Vec<Regressor>,
    stamp: Stamp,
}

impl SiteFit {
    /// Starts a fit of how the station of `tide` departs from that tide. A drift is always fitted.
    pub fn builder(tide: EarthTide) -> SiteFitBuilder {
        SiteFitBuilder {
            tide: Some(tide),
            ..Self::builder_without_tide()
        }
    }

    /// Starts a fit of regressors and a drift alone, for readings that have no tide in them. A few
    /// hours are enough. The fit has no wave groups.
    ///
    /// ```
    /// use atomgrav::fit::SiteFit;
    /// use atomgrav::{Acceleration, Reading, UtcTime};
    ///
    /// // A test mass that lowers gravity by 74 µGal is in place every other half hour.
    /// let mut analysis = SiteFit::builder_without_tide().with_regressor("mass").start(10.0)?;
    /// for row in 0..1080 {
    ///     let (mass, noise) = (f64::from(row / 180 % 2), 10.0 * f64::from(row * row).sin());
    ///     let time = UtcTime::from_unix_seconds(1.6e9 + 10.0 * f64::from(row))?;
    ///     let gravity = Acceleration::from_microgal(9.788e8 - 74.0 * mass + noise);
    ///     analysis.push(Reading::new(time, gravity)?, &[mass])?;
    /// }
    /// let (_, effect) = analysis.fit()?.regressors().next().unwrap();
    /// assert!((effect.value() + 74.0).abs() < 2.0);
    /// # Ok::<(), atomgrav::fit::SiteError>(())
    /// ```
    pub const fn builder_without_tide() -> SiteFitBuilder {
        SiteFitBuilder {
            tide: None,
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
        let air = self
            .tide
            .as_ref()
            .map(|tide| AirPressure::new(tide.station()));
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
    /// one holds no wave. Also if groups are given to a fit without the tide.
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
            let tide = self.tide.as_ref().ok_or(SiteError::GroupsWithoutTide)?;
            tide.clone().with_wave_groups(&bands)?;
            bands.sort_by(|a, b| a.upper_cpd().total_cmp(&b.upper_cpd()));
            let group = |b: &WaveGroup| Group::new(tide, [b.lower_cpd(), b.upper_cpd()], None);
            bands.iter().map(group).collect()
        };
        Ok(SiteAnalysis {
            groups: self.groups.clone().map(checked).transpose()?,
            grid: Grid::new(cycle_s, self.stamp, PLENTY_OF_BLOCKS)?,
            cycle_s,
            model: self,
        })
    }
}

/// A site fit that is taking in its readings. It keeps only block means, of up to an hour each.
/// [`SiteFit`] has an example.
#[derive(Clone, Debug)]
pub struct SiteAnalysis {
    model: SiteFitBuilder,
    /// Those of the model, checked and in order.
    groups: Option<Vec<Group>>,
    cycle_s: f64,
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
        if values.len() != self.model.regressors.len() {
            return Err(SiteError::ValueCount {
                needed: self.model.regressors.len(),
                found: values.len(),
            });
        }
        let mut modelled =
            self.model
                .stamp
                .effect(reading.time(), self.cycle_s, &mut self.model.tide)?;
        for (regressor, &value) in self.model.regressors.iter().zip(values) {
            match regressor {
                Regressor::Pressure(Some(air)) => modelled += air.effect(value)?,
                _ if value.abs() <= LARGEST_UGAL => {}
                _ => {
                    return Err(SiteError::BadValue {
                        name: regressor.name().into(),
                        value,
                    });
                }
            }
        }
        Ok(self.grid.push(reading.plus_effect(modelled)?, values)?)
    }

    /// Fits the readings so far. More may be pushed afterwards.
    ///
    /// A record may be too short or too noisy for any wave group. If there are regressors and no groups
    /// were given, the body tide is then taken as it is, and the fit has no groups.
    ///
    /// # Errors
    /// Otherwise, if the record is too short or too noisy. Also if it or a regressor is constant, or
    /// some regressors or groups repeat each other.
    pub fn fit(&self) -> Result<SiteFit, SiteError> {
        let (mut blocks, doubts) = self.grid.blocks();
        if let Some(constant) = doubts
            .iter()
            .find(|doubt| doubt.kind() == DoubtKind::Constant)
        {
            let microgal = constant.size();
            return Err(Error::ConstantRecord { microgal }.into());
        }
        let mut solved = self.solve(&blocks)?;
        // Where a column changes at another time than gravity, the blocks in between hide its effect.
        let (steps, mut masked, mut between) =
            (solved.regression.screen.steps(), Vec::new(), Vec::new());
        for (index, regressor) in self.model.regressors.iter().enumerate() {
            if let Some((doubt, ranges)) = masking::find(&blocks.means, &steps, index) {
                masked.push((Some(regressor.name().into()), doubt));
                between.extend(ranges);
            }
        }
        if !between.is_empty() {
            let mut indices = 0..;
            blocks.means.retain(|_| {
                indices
                    .next()
                    .is_some_and(|index| !between.iter().any(|range| range.contains(&index)))
            });
            solved = self.solve(&blocks)?;
        }
        self.require_distinct(&solved)?;
        SiteFit::new(
            self.model.tide.as_ref(),
            &self.model.regressors,
            &blocks,
            &solved,
            doubts,
            masked,
        )
    }

    fn solve(&self, blocks: &Blocks) -> Result<Solved, SiteError> {
        let fit_groups = |groups: &[Group]| -> Result<Solved, SiteError> {
            let design = self.design(blocks, groups)?;
            let regression = Regression::robust(blocks, &design)?;
            Ok(Solved {
                groups: groups.to_vec(),
                design,
                regression,
            })
        };
        let days = blocks.span_s() / DAY_S;
        let solved = match (&self.model.tide, &self.groups) {
            (None, _) => fit_groups(&[]),
            _ if days < SHORTEST_RECORD_DAYS => Err(SiteError::TooShort {
                hours: 24.0 * days,
                needed_hours: 24.0 * SHORTEST_RECORD_DAYS,
            }),
            (_, Some(groups)) => fit_groups(groups),
            (Some(tide), None) => self.fit_resolved_groups(tide, blocks, days),
        };
        match solved {
            Err(SiteError::TooShort { .. } | SiteError::TooNoisy { .. })
                if self.groups.is_none() && !self.model.regressors.is_empty() =>
            {
                fit_groups(&[])
            }
            solved => solved,
        }
    }

    /// Screens with all the groups that the record's length allows, then keeps those its noise does.
    fn fit_resolved_groups(
        &self,
        tide: &EarthTide,
        blocks: &Blocks,
        days: f64,
    ) -> Result<Solved, SiteError> {
        let most = (blocks.means.len() / BLOCKS_PER_GROUP).max(1);
        let mut grouping = Grouping::by_length(tide, days, most)?;
        let parts = self.design(blocks, &grouping.parts)?;
        let others = parts.nrows() - 2 * grouping.parts.len();

        let Regression { screen, ratio, .. } =
            Regression::robust(blocks, &(grouping.mixing(others) * &parts))?;
        grouping.prune(&Normal::new(&parts, &screen, ratio)?, others)?;
        let design = grouping.mixing(others) * parts;
        let regression = Regression::screened(&design, screen)?;
        Ok(Solved {
            groups: grouping.groups(tide)?,
            design,
            regression,
        })
    }

    /// The rows are each group in phase and in quadrature, the regressors, the drift, and the residual.
    fn design(&self, blocks: &Blocks, groups: &[Group]) -> Result<Design, Error> {
        let (mut tides, mut taken_cpd) = (Vec::new(), 0.0);
        for (group, tide) in groups.iter().zip(self.model.tide.iter().cycle()) {
            tides.extend(BandTide::pair(tide, &group.band, taken_cpd));
            taken_cpd = group.band.upper_cpd();
        }
        let rows = tides.len() + self.model.regressors.len() + 2;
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

    fn require_distinct(&self, solved: &Solved) -> Result<(), SiteError> {
        let Solved {
            groups,
            design,
            regression,
        } = solved;
        let normal = Normal::new(design, &regression.screen, regression.ratio)?;
        let inflations = normal.solve()?.inflations;
        let terms = groups.iter().flat_map(|group| [group.name.as_str(); 2]);
        let terms = terms.chain(self.model.regressors.iter().map(Regressor::name));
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
