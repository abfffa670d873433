//! Generalised least squares for one ratio of random walk to white noise.
//!
//! The filter's innovations are independent and linear in its input. So passing the readings and
//! every term of the model through it leaves an ordinary least-squares problem, gaps included.

use nalgebra::{DMatrix, DVector};

use super::screen::{Screen, UsedBlock};
use crate::error::Error;
use crate::estimator::level::Interval;
use crate::fit::gains::Gains;
use crate::model::TwoStateModel;
use crate::numeric::math::{ln, sqrt, square};

/// A column for each block: the model's terms, and last of all the residual that they explain.
pub(in crate::fit) type Design = DMatrix<f64>;

/// Innovations are multiplied out so many blocks at a time.
const BATCH: usize = 128;
/// Added to the unit diagonal, so that terms which repeat each other get a huge σ and can be named.
const RIDGE: f64 = 1e-12;
/// In µGal². A record without noise is taken to have the rounding error of an absolute value.
const LEAST_VARIANCE: f64 = 1e-14;

/// Hands `take` the design's innovations, each over its standard deviation, in batches of at most
/// `most` blocks. Gives the sum of the logarithms of their variances.
pub(super) fn whiten(
    design: &Design,
    screen: &Screen,
    ratio: f64,
    most: usize,
    mut take: impl FnMut(&Design),
) -> Result<f64, Error> {
    let (rows, mut log_variances) = (design.nrows(), 0.0);
    for stretch in &screen.stretches {
        let mut gains = Gains::start(model_for(&stretch[0], ratio)?, stretch[0].length);
        let mut levels = design.column(stretch[0].block).into_owned();
        for epochs in stretch[1..].chunks(most) {
            let mut batch = Design::zeros(rows, epochs.len());
            for (epoch, whitened) in epochs.iter().zip(batch.as_mut_slice().chunks_mut(rows)) {
                gains.set_model(model_for(epoch, ratio)?);
                let gain = gains.next(Interval {
                    dead_s: epoch.dead,
                    length_s: epoch.length,
                })?;
                log_variances += ln(gain.variance);
                let scale = sqrt(gain.weight);
                let values = &design.as_slice()[epoch.block * rows..][..rows];
                for ((out, level), &value) in
                    whitened.iter_mut().zip(levels.as_mut_slice()).zip(values)
                {
                    *out = scale * gain.apply(level, value);
                }
            }
            take(&batch);
        }
    }
    Ok(log_variances)
}

/// The normal equations, with a usual block's white variance taken as 1.
#[derive(Clone, Debug)]
pub(in crate::fit) struct Normal {
    /// The sums of products of the innovations, in the order of the [`Design`]'s rows.
    products: DMatrix<f64>,
    log_variances: f64,
    innovations: usize,
}

impl Normal {
    /// `ratio` is the variance that the walk gains in one block's length.
    pub(in crate::fit) fn new(design: &Design, screen: &Screen, ratio: f64) -> Result<Self, Error> {
        let mut products = DMatrix::zeros(design.nrows(), design.nrows());
        let log_variances = whiten(design, screen, ratio, BATCH, |batch| {
            products.gemm(1.0, batch, &batch.transpose(), 1.0);
        })?;
        Ok(Self {
            products,
            log_variances,
            innovations: screen.innovations(),
        })
    }

    /// The equations of the design `mixing` × this one's, without another pass over the record.
    pub(in crate::fit) fn mixed(&self, mixing: &DMatrix<f64>) -> Self {
        Self {
            products: mixing * &self.products * mixing.transpose(),
            ..*self
        }
    }

    /// The sum of the squares of one row's innovations.
    pub(super) fn squares_of(&self, row: usize) -> f64 {
        self.products[(row, row)]
    }

    /// There must be at least three more innovations than terms.
    pub(in crate::fit) fn solve(&self) -> Result<Solution, Error> {
        let terms = self.products.nrows() - 1;
        let sizes = DVector::from_fn(terms, |row, _| match self.squares_of(row) {
            squares if squares > 0.0 => sqrt(squares),
            _ => 1.0,
        });
        let scaled = |matrix: &DMatrix<f64>| {
            DMatrix::from_fn(terms, terms, |i, j| matrix[(i, j)] / sizes[i] / sizes[j])
        };
        let correlations = scaled(&self.products) + DMatrix::identity(terms, terms) * RIDGE;
        let factor = correlations.cholesky().ok_or(Error::NotFinite {
            name: "the sum of the squares of the readings",
            value: self.products.sum(),
        })?;
        let right = self
            .products
            .column(terms)
            .rows(0, terms)
            .component_div(&sizes);
        let scaled_values = factor.solve(&right);
        let inverse = factor.inverse();

        let freedom = (self.innovations - terms) as f64;
        let squares = (self.squares_of(terms) - scaled_values.dot(&right))
            .max(RIDGE * self.squares_of(terms))
            .max(LEAST_VARIANCE * freedom);
        let pivots = factor.l_dirty().diagonal().component_mul(&sizes);
        let log_determinant: f64 = pivots.iter().map(|&pivot| ln(square(pivot))).sum();
        // The variance of Student's t, since the noise is itself estimated.
        let variance = squares / (freedom - 2.0);
        Ok(Solution {
            values: scaled_values.component_div(&sizes),
            covariance: scaled(&inverse) * variance,
            inflations: inverse.diagonal(),
            squares,
            variance,
            freedom,
            log_variances: self.log_variances + log_determinant,
        })
    }
}

#[derive(Clone, Debug)]
pub(in crate::fit) struct Solution {
    pub(super) values: DVector<f64>,
    pub(super) covariance: DMatrix<f64>,
    /// How many times larger each term's variance is than it would be with no other term.
    pub(super) inflations: DVector<f64>,
    /// Of the innovations that are left.
    pub(in crate::fit) squares: f64,
    /// Of a usual block's white noise, in µGal².
    pub(super) variance: f64,
    pub(super) freedom: f64,
    /// With the normal equations' determinant, which makes the likelihood the restricted one.
    pub(super) log_variances: f64,
}

fn model_for(epoch: &UsedBlock, ratio: f64) -> Result<TwoStateModel, Error> {
    TwoStateModel::new(epoch.variance * epoch.length, ratio)
}

#[cfg(test)]
mod tests {
    use alloc::vec;
    use alloc::vec::Vec;

    use super::*;

    /// Least squares with the dense covariance of the block means, and a level for each stretch.
    #[test]
    fn it_equals_least_squares_with_the_whole_covariance() {
        const BLOCKS: usize = 300;
        const STEP_AT: usize = 140;
        let ratio = 0.3;
        let wobble = |index: usize, seed: f64| (index as f64 * seed).powi(2).sin();
        let epoch = |block: usize| UsedBlock {
            block,
            dead: if block % 7 == 3 { 5.5 } else { 0.0 },
            length: 0.6 + 0.4 * wobble(block, 1.1),
            variance: 1.2 + wobble(block, 2.3),
        };
        let epochs: Vec<UsedBlock> = (0..BLOCKS).map(epoch).collect();
        let design = Design::from_fn(3, BLOCKS, |row, block| wobble(block, 0.7 + row as f64));
        let screen = Screen {
            stretches: vec![epochs[..STEP_AT].to_vec(), epochs[STEP_AT..].to_vec()],
            span: 1.0,
        };
        let solution = Normal::new(&design, &screen, ratio)
            .unwrap()
            .solve()
            .unwrap();

        let start = |i: usize| {
            epochs[..=i].iter().map(|e| e.dead + e.length).sum::<f64>() - epochs[i].length
        };
        let covariance = DMatrix::from_fn(BLOCKS, BLOCKS, |i, j| match (i.min(j), i == j) {
            (i, true) => epochs[i].variance + ratio * (start(i) + epochs[i].length / 3.0),
            (i, false) => ratio * (start(i) + epochs[i].length / 2.0),
        });
        let terms = DMatrix::from_fn(BLOCKS, 4, |block, term| match term {
            0 | 1 => design[(term, block)],
            _ => f64::from((block < STEP_AT) == (term == 2)),
        });
        let weighted = terms.transpose() * covariance.try_inverse().unwrap();
        let inverse = (&weighted * terms).try_inverse().unwrap();
        let values = &inverse * weighted * design.row(2).transpose();

        assert!((solution.values - values.rows(0, 2)).amax() < 1e-10);
        let unit_covariance = solution.covariance / solution.variance;
        assert!((unit_covariance - inverse.view((0, 0), (2, 2))).amax() < 1e-10);
    }
}
