//! The corrections, and the uncertainty of each.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::error::AbsoluteError;
use crate::numeric::math::{sqrt, square};
use crate::units::Acceleration;

pub(crate) const NOISE: &str = "noise";
pub(crate) const WANDER: &str = "wander";
pub(crate) const TIDE: &str = "tide";
pub(crate) const LOADING: &str = "loading";
pub(crate) const PRESSURE: &str = "pressure";
pub(crate) const POLE: &str = "pole";
pub(crate) const TILT: &str = "tilt";
pub(crate) const TRANSFER: &str = "transfer";
/// The rows that any instrument has, in their order. Its own come after them.
const COMMON: [&str; 8] = [NOISE, WANDER, TIDE, LOADING, PRESSURE, POLE, TILT, TRANSFER];

/// Other names of effects, as instruments' files and gravitools have them.
const SYNONYMS: [(&str, &str); 8] = [
    ("tides", TIDE),
    ("earth_tide", TIDE),
    ("ocean_loading", LOADING),
    ("air_pressure", PRESSURE),
    ("polar", POLE),
    ("polar_motion", POLE),
    ("pole_tide", POLE),
    ("syst_effects", "syst"),
];

/// How far a tiltmeter's zero may be from the vertical.
const TILT_OFFSET_RAD: f64 = 10e-6;
const GRAVITY_UGAL: f64 = 9.8e8;

/// The one form of all the names of an effect. Letter case, blanks for `_`, and the prefixes `delta_g_`
/// and `dg_` do not matter.
pub(crate) fn common_name(name: &str) -> String {
    let name = name.trim().to_lowercase().replace([' ', '-'], "_");
    let name = name
        .strip_prefix("delta_g_")
        .or(name.strip_prefix("dg_"))
        .unwrap_or(&name);
    let synonym = SYNONYMS.into_iter().find(|&(other, _)| other == name);
    synonym.map_or(name, |(_, common)| common).into()
}

/// One correction that an [`AbsoluteValue`](super::AbsoluteValue) has had, with its uncertainty.
///
/// | Row | Correction | σ, unless one is [given](super::Campaign::with_effect) |
/// |---|---|---|
/// | `noise` | 0 | That of the campaign's [`Mean`](crate::Mean) |
/// | `wander` | 0 | The rms of smoothed gravity about that mean |
/// | `tide` | Minus the mean effect | 0.1 % of the correction |
/// | `loading` | The same | 10 % of it |
/// | `pressure` | The same | 1 µGal |
/// | `pole` | The same | 0.05 µGal |
/// | `tilt` | The same | g·δ·√(θ² + δ²), for an rms tilt θ whose zero is off by δ = 10 µrad on each axis |
/// | `transfer` | (to − from) × gradient | The gradient's σ × the distance |
/// | Others | Minus the effect that the file lists or that is given | 0 |
///
/// The [module's example](super) reads a row.
#[derive(Clone, Debug, PartialEq)]
pub struct BudgetRow {
    name: String,
    correction: Acceleration,
    sigma: Acceleration,
    source: String,
}

impl BudgetRow {
    /// Its name, which no other row has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What was added to the readings, on average: minus the effect.
    pub const fn correction(&self) -> Acceleration {
        self.correction
    }

    /// Its standard uncertainty.
    pub const fn sigma(&self) -> Acceleration {
        self.sigma
    }

    /// Where it comes from, in words: the readings, a model, the file, or the caller.
    pub fn source(&self) -> &str {
        &self.source
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct GivenEffect {
    pub(crate) name: String,
    pub(crate) value: Acceleration,
    pub(super) sigma: Acceleration,
}

/// A move of the value from the instrument to another height.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer {
    pub(super) from_m: f64,
    pub(super) to_m: f64,
    pub(super) gradient: [Acceleration; 2],
}

/// The rows so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget(Vec<BudgetRow>);

impl Budget {
    pub(super) fn get(&self, name: &str) -> Option<&BudgetRow> {
        self.0.iter().find(|row| row.name == name)
    }

    /// Enters the mean of an effect that was removed from each reading, with its conventional σ.
    pub(crate) fn add_effect(&mut self, name: &str, effect: Acceleration, source: String) {
        let row = self.row(name, &source);
        row.correction -= effect;
        let size = row.correction.microgal().abs();
        row.sigma = Acceleration::from_microgal(match name {
            TIDE => 0.001 * size,
            LOADING => 0.1 * size,
            PRESSURE => 1.0,
            POLE => 0.05,
            TILT => {
                let tilt_squared = 2.0 * size / GRAVITY_UGAL;
                GRAVITY_UGAL * TILT_OFFSET_RAD * sqrt(tilt_squared + square(TILT_OFFSET_RAD))
            }
            _ => 0.0,
        });
    }

    pub(super) fn add_scatter(&mut self, name: &str, sigma: Acceleration, source: &str) {
        self.row(name, source).sigma = sigma;
    }

    /// Returns the correction.
    pub(super) fn add_transfer(&mut self, transfer: Transfer) -> Acceleration {
        let Transfer {
            from_m,
            to_m,
            gradient: [per_m, sigma],
        } = transfer;
        let source = format!("from {from_m:.3} m to {to_m:.3} m, at {per_m:.1}/m");
        let row = self.row(TRANSFER, &source);
        row.correction += per_m * (to_m - from_m);
        row.sigma = sigma * (to_m - from_m).abs();
        per_m * (to_m - from_m)
    }

    /// Returns the correction.
    pub(super) fn add_given(&mut self, given: &GivenEffect) -> Result<Acceleration, AbsoluteError> {
        let own = common_name(&given.name);
        let is_same = |name: &str| common_name(name) == own;
        if let Some(row) = self.0.iter_mut().find(|row| is_same(&row.name)) {
            if given.value != Acceleration::ZERO {
                let name = row.name.clone();
                return Err(AbsoluteError::CountedTwice { name });
            }
            row.sigma = given.sigma;
            row.source += "; σ as given";
        } else {
            let common = COMMON.into_iter().find(|name| is_same(name));
            let row = self.row(common.unwrap_or(&given.name), "as given");
            row.correction -= given.value;
            row.sigma = given.sigma;
        }
        Ok(-given.value)
    }

    pub(super) fn has_instrument_sigma(&self) -> bool {
        let mut own = self.0.iter().filter(|row| !COMMON.contains(&&*row.name));
        own.any(|row| row.sigma > Acceleration::ZERO)
    }

    pub(super) fn into_rows(mut self) -> Vec<BudgetRow> {
        let rank = |row: &BudgetRow| COMMON.iter().position(|name| *name == row.name);
        self.0.sort_by_key(|row| rank(row).unwrap_or(COMMON.len()));
        self.0
    }

    /// Two parts of one name, such as a meter's drift and what is left of it, share a row.
    fn row(&mut self, name: &str, source: &str) -> &mut BudgetRow {
        let index = self.0.iter().position(|row| row.name == name);
        match index {
            Some(index) => self.0[index].source += &format!("; {source}"),
            None => self.0.push(BudgetRow {
                name: name.into(),
                correction: Acceleration::ZERO,
                sigma: Acceleration::ZERO,
                source: source.into(),
            }),
        }
        let last = self.0.len() - 1;
        &mut self.0[index.unwrap_or(last)]
    }
}
