//! Wider errors for noise that is not white noise plus a random walk.
//!
//! Real records have flicker noise, daily cycles and weather, and so can be noisier at a term's own
//! frequencies than the model says. A term's error is a weighted sum of the innovations. Cut into
//! parts of the record, that sum shows its own scatter, whatever the spectrum: the cluster-robust
//! or sandwich variance. It is compared with what the model expects, which allows for the share of
//! each part that the fit has absorbed.

use nalgebra::DVector;

use super::innovations::{Design, Solution, whiten};
use super::screen::Screen;
use crate::error::Error;
use crate::numeric::math::{sqrt, square};

/// So many parts give a σ to about an eighth of itself.
const PARTS: usize = 32;
/// A term that rests on a single part leaves next to nothing there to measure.
const LEAST_SHARE_LEFT: f64 = 0.1;

/// For each term of `solution`, the factor by which its σ must grow: at least 1.
pub(super) fn widening(
    design: &Design,
    screen: &Screen,
    ratio: f64,
    solution: &Solution,
) -> Result<DVector<f64>, Error> {
    let terms = solution.values.len();
    let inverse = &solution.covariance / solution.variance;
    let to_residual = (-&solution.values).push(1.0);
    let (mut seen, mut expected) = (DVector::<f64>::zeros(terms), DVector::<f64>::zeros(terms));
    whiten(
        design,
        screen,
        ratio,
        screen.innovations().div_ceil(PARTS),
        |part| {
            // A row for each term: how much each innovation moves it.
            let influence = &inverse * part.rows(0, terms);
            seen += (&influence * part.tr_mul(&to_residual)).map(square);
            let overlap = &influence * part.rows(0, terms).transpose();
            let absorbed = (&overlap * &inverse).component_mul(&overlap);
            expected += influence.map(square).column_sum() - absorbed.column_sum();
        },
    )?;
    Ok(DVector::from_fn(terms, |term, _| {
        if expected[term] < LEAST_SHARE_LEFT * inverse[(term, term)] {
            return 1.0;
        }
        sqrt(seen[term] / (expected[term] * solution.variance)).max(1.0)
    }))
}
