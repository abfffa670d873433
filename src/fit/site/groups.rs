//! The wave groups, and which of them a record can resolve.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use nalgebra::DMatrix;

use super::error::SiteError;
use super::innovations::Normal;
use crate::numeric::math::{round, sqrt};
use crate::tide::band::MainWave;
use crate::tide::earth::EarthTide;
use crate::tide::site::WaveGroup;

/// The waves that can give a group its name, in cycles per day.
#[rustfmt::skip]
const NAMED_WAVES: [(&str, f64); 28] = [
    ("Ssa", 0.005_476), ("Mm", 0.036_292), ("Mf", 0.073_202), ("Mtm", 0.109_494),
    ("2Q1", 0.856_952), ("SIG1", 0.861_809), ("Q1", 0.893_244), ("RHO1", 0.898_101),
    ("O1", 0.929_536), ("M1", 0.966_446), ("PI1", 0.994_524), ("P1", 0.997_262), ("S1", 1.0),
    ("K1", 1.002_738), ("PSI1", 1.005_476), ("PHI1", 1.008_214), ("J1", 1.039_030),
    ("OO1", 1.075_940),
    ("2N2", 1.859_690), ("MU2", 1.864_547), ("N2", 1.895_982), ("NU2", 1.900_839),
    ("M2", 1.932_274), ("L2", 1.968_565), ("T2", 1.997_262), ("S2", 2.0), ("K2", 2.005_476),
    ("M3", 2.898_410),
];

/// Rayleigh's criterion: two waves are told apart once one has gained a cycle on the other. It is
/// eased a little, so that a calendar year separates waves that are a cycle a year apart.
const RAYLEIGH_CYCLES: f64 = 0.95;
/// The species lie a cycle per lunar day apart.
pub(super) const SHORTEST_RECORD_DAYS: f64 = RAYLEIGH_CYCLES / 0.966_137;
/// Ocean loading changes a factor by some per cent. A group that is known less well than this
/// says nothing new, and is better off with its neighbour's factor.
const LARGEST_RELATIVE_SIGMA: f64 = 0.05;

#[derive(Clone, Debug)]
pub(super) struct Group {
    pub(super) name: String,
    /// With the body tide's factor.
    pub(super) band: WaveGroup,
    pub(super) main: MainWave,
}

impl Group {
    /// Without a `name`, it takes that of its largest wave, or else that wave's frequency.
    pub(super) fn new(
        tide: &EarthTide,
        cpd: [f64; 2],
        name: Option<&str>,
    ) -> Result<Self, SiteError> {
        let band = |factor| WaveGroup::new(cpd[0], cpd[1], factor, 0.0);
        let main = MainWave::of(tide, &band(1.0)?).ok_or(SiteError::EmptyGroup { cpd })?;
        let named = NAMED_WAVES
            .iter()
            .find(|wave| (wave.1 - main.cycles_per_day).abs() < 2e-6);
        Ok(Self {
            name: match name.or(named.map(|wave| wave.0)) {
                Some(name) => name.into(),
                None => format!("{:.6}cpd", main.cycles_per_day),
            },
            band: band(main.body_factor)?,
            main,
        })
    }

    /// 0 for long-period waves, 1 for diurnal ones, and so on.
    pub(super) fn species(&self) -> u8 {
        species_of(self.main.cycles_per_day)
    }

    fn distance_cpd(&self, other: &Self) -> f64 {
        (self.main.cycles_per_day - other.main.cycles_per_day).abs()
    }
}

fn species_of(cpd: f64) -> u8 {
    round(cpd) as u8
}

/// Adjoining groups, some of which lead. Each of the others joins the nearest leader of its species.
pub(super) struct Grouping {
    /// In order of frequency.
    pub(super) parts: Vec<Group>,
    /// Indices of `parts`, in order.
    leaders: Vec<usize>,
}

impl Grouping {
    /// A part for each named wave. At most `most` lead: the largest that `days` can tell apart.
    pub(super) fn by_length(tide: &EarthTide, days: f64, most: usize) -> Result<Self, SiteError> {
        let mut parts = Vec::new();
        // Long-period waves are left to the body tide: weather and groundwater swamp their loading.
        for waves in NAMED_WAVES
            .chunk_by(|a, b| species_of(a.1) == species_of(b.1))
            .skip(1)
        {
            let middle_cpd = f64::from(species_of(waves[0].1));
            let mut lower = middle_cpd - 0.5;
            for (index, &(name, cpd)) in waves.iter().enumerate() {
                // Rounded as a saved table is.
                let halfway = |next: &(&str, f64)| round((cpd + next.1) / 2.0 * 1e6) / 1e6;
                let upper = waves.get(index + 1).map_or(middle_cpd + 0.5, halfway);
                parts.push(Group::new(tide, [lower, upper], Some(name))?);
                lower = upper;
            }
        }

        let mut by_size: Vec<usize> = (0..parts.len()).collect();
        by_size.sort_by(|&a, &b| parts[b].main.amplitude.total_cmp(&parts[a].main.amplitude));
        let mut leaders: Vec<usize> = Vec::new();
        for (rank, &index) in by_size.iter().enumerate() {
            // From every larger wave, since one that cannot lead would join this group and outweigh it.
            let larger = by_size[..rank].iter();
            let distances = larger.map(|&other| parts[index].distance_cpd(&parts[other]));
            let nearest_cpd = distances.fold(f64::INFINITY, f64::min);
            if leaders.len() < most && nearest_cpd * days >= RAYLEIGH_CYCLES {
                leaders.push(index);
            }
        }
        leaders.sort_unstable();
        Ok(Self { parts, leaders })
    }

    /// Demotes the least known leader until all are known well enough. `normal` has two rows for
    /// each part, and then `others`.
    pub(super) fn prune(&mut self, normal: &Normal, others: usize) -> Result<(), SiteError> {
        loop {
            let covariance = normal.mixed(&self.mixing(others)).solve()?.covariance;
            let sigma = |k: usize| sqrt(covariance.view((2 * k, 2 * k), (2, 2)).trace() / 2.0);
            let worst = (0..self.leaders.len()).max_by(|&a, &b| sigma(a).total_cmp(&sigma(b)));
            let Some(worst) = worst.filter(|&worst| sigma(worst) > LARGEST_RELATIVE_SIGMA) else {
                return Ok(());
            };
            let demoted = self.leaders.remove(worst);
            if self.leaders.is_empty() {
                return Err(SiteError::TooNoisy {
                    name: self.parts[demoted].name.clone(),
                    relative_sigma: sigma(worst),
                    needed: LARGEST_RELATIVE_SIGMA,
                });
            }
        }
    }

    /// The matrix that sums the parts' rows into the groups', and keeps `others` rows after them.
    pub(super) fn mixing(&self, others: usize) -> DMatrix<f64> {
        let (rows, columns) = (2 * self.leaders.len(), 2 * self.parts.len());
        let mut mixing = DMatrix::zeros(rows + others, columns + others);
        for (index, part) in self.parts.iter().enumerate() {
            if let Some(group) = self.group_of(part) {
                mixing
                    .view_mut((2 * group, 2 * index), (2, 2))
                    .fill_diagonal(1.0);
            }
        }
        mixing
            .view_mut((rows, columns), (others, others))
            .fill_diagonal(1.0);
        mixing
    }

    /// A group for each leader.
    pub(super) fn groups(&self, tide: &EarthTide) -> Result<Vec<Group>, SiteError> {
        let merged = |(group, &leader): (usize, &usize)| {
            let members = self
                .parts
                .iter()
                .filter(|part| self.group_of(part) == Some(group));
            let cpd = members.fold([f64::INFINITY, 0.0], |[lower, _], part| {
                [lower.min(part.band.lower_cpd()), part.band.upper_cpd()]
            });
            Group::new(tide, cpd, Some(&self.parts[leader].name))
        };
        self.leaders.iter().enumerate().map(merged).collect()
    }

    /// An index of `leaders`, or `None` if the part's species is left to the body tide.
    fn group_of(&self, part: &Group) -> Option<usize> {
        let leader = |group: usize| &self.parts[self.leaders[group]];
        (0..self.leaders.len())
            .filter(|&group| leader(group).species() == part.species())
            .min_by(|&a, &b| {
                part.distance_cpd(leader(a))
                    .total_cmp(&part.distance_cpd(leader(b)))
            })
    }
}
