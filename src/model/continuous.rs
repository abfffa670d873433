//! [`ContinuousModel`] as the filter sees it.

use nalgebra::{RowSVector, SMatrix, SVector};

use super::covariance;
use super::linear::Model;
use crate::discretization::ContinuousModel;
use crate::error::Error;
use crate::numeric::check;
use crate::units::Scalar;

impl<T: Scalar, const N: usize> ContinuousModel<T, N> {
    /// From the matrices of dx/dt = A·x + B·u + w and z = H·x + v, where w has the density Q.
    ///
    /// Any consistent units will do. A is per unit of time, and so is Q: without A, a step Δ adds
    /// Q·Δ to the covariance.
    ///
    /// # Errors
    /// If a number is not finite, or Q is not symmetric and positive semi-definite.
    pub fn new(
        a: SMatrix<T, N, N>,
        b: SVector<T, N>,
        q: SMatrix<T, N, N>,
        h: RowSVector<T, N>,
    ) -> Result<Self, Error> {
        check::all_finite("the matrix A", a.as_slice())?;
        check::all_finite("the control gain B", b.as_slice())?;
        check::all_finite("the observation row H", h.as_slice())?;
        let q = covariance::checked::<SVector<T, N>>("the noise density Q", &q)?;
        Ok(Self { a, b, q, h })
    }
}

impl<T: Scalar, const N: usize> Model for ContinuousModel<T, N> {
    type State = SVector<T, N>;

    fn transition(&self, step: T) -> SMatrix<T, N, N> {
        self.over(step).0
    }

    fn control_gain(&self, step: T) -> SVector<T, N> {
        self.over(step).1
    }

    fn process_noise(&self, step: T) -> SMatrix<T, N, N> {
        self.over(step).2
    }

    fn observation(&self) -> RowSVector<T, N> {
        self.h
    }
}
