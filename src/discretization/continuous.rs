//! The matrices of any linear model for a step of any length.

use nalgebra::{RowSVector, SMatrix, SVector, convert};

use crate::units::Scalar;

/// With ‖A‖·δ ≤ ½, term n of each series is at most 1/n! of the first, and 1/19! is below rounding.
const TERMS: usize = 19;

/// A [`Model`](crate::Model) with `N` states, given by its equations in continuous time:
///
/// ```text
/// dx/dt = A·x + B·u + w        z = H·x + v
/// ```
///
/// Here w is white noise with the density Q, and the control input u is constant during a step. The
/// model computes the matrices of each step from these, so a step may have any length, and a gap is
/// only a longer step.
///
/// ```
/// use atomgrav::discretization::ContinuousModel;
/// use atomgrav::nalgebra::{Matrix2, RowVector2, Vector2};
/// use atomgrav::KalmanFilter;
///
/// // The states are a level in µGal, which walks, and its steady drift in µGal/s.
/// let a = Matrix2::new(0.0, 1.0, 0.0, 0.0);
/// let q = Matrix2::new(0.01, 0.0, 0.0, 0.0);
/// let model = ContinuousModel::new(a, Vector2::zeros(), q, RowVector2::new(1.0, 0.0))?;
///
/// let mut filter = KalmanFilter::new(model, Vector2::new(0.0, 0.001), Matrix2::zeros())?;
/// filter.predict(3600.0, 0.0)?;
/// approx::assert_relative_eq!(filter.state().x, 3.6, max_relative = 1e-14);
/// approx::assert_relative_eq!(filter.covariance().m11, 36.0, max_relative = 1e-14);
/// # Ok::<(), atomgrav::Error>(())
/// ```
///
/// # Method
///
/// It follows C. F. Van Loan, *Computing integrals involving the matrix exponential*, IEEE Trans.
/// Autom. Control 23 (1978). The matrices are summed as series for a short step, which is then doubled
/// until it has the length that was asked for. No exponential of −A is formed, so a state that decays
/// very fast (a stiff model) causes no overflow.
///
/// Each prediction takes some hundreds of matrix products. Where that is too slow, implement
/// [`Model`](crate::Model) with the matrices in closed form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ContinuousModel<T: Scalar, const N: usize> {
    pub(crate) a: SMatrix<T, N, N>,
    pub(crate) b: SVector<T, N>,
    pub(crate) q: SMatrix<T, N, N>,
    pub(crate) h: RowSVector<T, N>,
}

impl<T: Scalar, const N: usize> ContinuousModel<T, N> {
    /// F = exp(A·Δ), with ∫F(s)·B ds and ∫F(s)·Q·F(s)ᵀ ds from 0 to Δ.
    pub(crate) fn over(&self, step: T) -> (SMatrix<T, N, N>, SVector<T, N>, SMatrix<T, N, N>) {
        let half: T = convert(0.5);
        let (norm, mut short_step, mut halvings) = (self.a.abs().sum(), step, 0);
        while norm * short_step.abs() > half && short_step.is_finite() {
            short_step *= half;
            halvings += 1;
        }

        // E = F − I keeps the digits of a slow decay, which F would round to 1.
        let a = self.a * short_step;
        let (mut e, mut b, mut q) = (a, self.b * short_step, self.q * short_step);
        let (mut e_term, mut b_term, mut q_term) = (e, b, q);
        // Noise needs up to 2N terms to reach the far end of a chain of integrals.
        for n in 2..TERMS + 2 * N {
            let factor = a / convert::<f64, T>(n as f64);
            let spread = factor * q_term;
            (e_term, b_term, q_term) = (
                factor * e_term,
                factor * b_term,
                spread + spread.transpose(),
            );
            (e, b, q) = (e + e_term, b + b_term, q + q_term);
        }

        // Two equal steps make one of twice the length.
        for _ in 0..halvings {
            let f = SMatrix::identity() + e;
            let carried = f * q * f.transpose();
            (e, b, q) = (
                e + f * e,
                b + f * b,
                q + (carried + carried.transpose()) * half,
            );
        }
        (SMatrix::identity() + e, b, q)
    }
}
