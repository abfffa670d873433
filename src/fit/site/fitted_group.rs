//! Each wave group's factor and lead, from the regression's terms in phase and in quadrature.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use nalgebra::{Complex, DVector, Matrix2, Vector2};
use num_traits::Float;

use super::groups::Group;
use super::regression::Regression;
use super::shrinkage::shrunk;
use super::value::FittedValue;
use crate::error::Error;
use crate::numeric::math::sqrt;
use crate::tide::site::WaveGroup;

/// One wave group of a [`SiteFit`](super::SiteFit).
#[derive(Clone, Debug, PartialEq)]
pub struct FittedGroup {
    name: String,
    body_factor: f64,
    factor: FittedValue,
    lead_deg: FittedValue,
    adopted: WaveGroup,
}

impl FittedGroup {
    /// Its largest wave, such as `M2`, or that wave's frequency, such as `2.041768cpd`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The gravimetric factor δ, as measured.
    pub const fn factor(&self) -> FittedValue {
        self.factor
    }

    /// The phase lead in degrees, as measured.
    pub const fn lead_deg(&self) -> FittedValue {
        self.lead_deg
    }

    /// The body tide's factor, to compare with.
    pub const fn body_factor(&self) -> f64 {
        self.body_factor
    }

    /// The band, with the factor and lead to predict the tide with: the measured ones, drawn
    /// towards the body tide's as far as their σ calls for.
    pub const fn adopted(&self) -> WaveGroup {
        self.adopted
    }
}

pub(super) fn fitted_groups(
    groups: &[Group],
    regression: &Regression,
) -> Result<Vec<FittedGroup>, Error> {
    let mut fitted = Vec::with_capacity(groups.len());
    for species in groups.chunk_by(|a, b| a.species() == b.species()) {
        let (first, rows) = (2 * fitted.len(), 2 * species.len());
        let measured = regression.values.rows(first, rows).into_owned();
        let covariance = regression.covariance.view((first, first), (rows, rows));
        let adopted = shrunk(&measured, covariance.into_owned());
        for (group, row) in species.iter().zip((0..).step_by(2)) {
            let body_factor = group.main.body_factor;
            let polar = |departures: &DVector<f64>| {
                let response = Complex::new(1.0 + departures[row], departures[row + 1]);
                (
                    sqrt(response.norm_sqr()),
                    Float::atan2(response.im, response.re),
                )
            };
            let errors: Matrix2<f64> = covariance.fixed_view::<2, 2>(row, row).into_owned();
            let sigma_towards = |angle: f64| {
                let direction = Vector2::new(Float::cos(angle), Float::sin(angle));
                sqrt(direction.dot(&(errors * direction)))
            };
            let ((size, lead), (adopted_size, adopted_lead)) = (polar(&measured), polar(&adopted));
            let across = sigma_towards(lead + core::f64::consts::FRAC_PI_2);
            fitted.push(FittedGroup {
                name: group.name.clone(),
                body_factor,
                factor: FittedValue {
                    value: body_factor * size,
                    sigma: body_factor * sigma_towards(lead),
                },
                lead_deg: FittedValue {
                    value: lead.to_degrees(),
                    sigma: (across / size).to_degrees().min(180.0),
                },
                adopted: WaveGroup::new(
                    group.band.lower_cpd(),
                    group.band.upper_cpd(),
                    body_factor * adopted_size,
                    adopted_lead.to_degrees(),
                )?,
            });
        }
    }
    Ok(fitted)
}

pub(super) struct Table<'a>(pub(super) &'a [FittedGroup]);

impl fmt::Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "# from (cpd), to (cpd), factor, phase lead (degrees), name"
        )?;
        self.0.iter().try_for_each(|group| {
            let row = group.adopted;
            writeln!(
                f,
                "{:<8} {:<8} {:.6} {:9.4} {:<4} # measured {}, {}",
                row.lower_cpd(),
                row.upper_cpd(),
                row.factor(),
                row.phase_lead_deg(),
                group.name,
                group.factor,
                group.lead_deg,
            )
        })
    }
}
