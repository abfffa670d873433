//! The paper's model, with its steps written out in scalars.

use nalgebra::{Matrix2, RowVector2, Vector2};

use super::linear::Model;
use crate::discretization::Discretization;
use crate::error::Error;
use crate::noise::Noise;
use crate::units::{Scalar, compare_by_numbers};

/// The model of Jiang and Wang (arXiv:2211.10108).
///
/// X₁ is the running integral of the readings, and is what is observed. X₂ is the slow part of
/// gravity that the control input does not explain. [`Discretization`] has the matrices.
///
/// ```
/// use atomgrav::nalgebra::{Matrix2, Vector2};
/// use atomgrav::{KalmanFilter, TwoStateModel};
///
/// let model = TwoStateModel::<f32>::new(4489.0, 0.0108)?;
/// let mut filter = KalmanFilter::new(model, Vector2::new(0.0, 2.0), Matrix2::zeros())?;
/// filter.predict(5.0, 1.0)?;
/// assert_eq!(filter.state(), Vector2::new(15.0, 2.0));
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoStateModel<T: Scalar = f64> {
    q1: T,
    q2: T,
}

impl<T: Scalar> TwoStateModel<T> {
    /// From the densities of white noise and random walk, in any consistent units.
    ///
    /// # Errors
    /// If one is negative or not finite.
    pub fn new(q1: T, q2: T) -> Result<Self, Error> {
        Discretization::new(q1, q2, T::zero())?;
        Ok(Self { q1, q2 })
    }

    /// For densities that are known to be good.
    #[inline]
    pub(crate) const fn trusted(q1: T, q2: T) -> Self {
        Self { q1, q2 }
    }

    /// The density of the white noise.
    pub const fn q1(&self) -> T {
        self.q1
    }

    /// The density of the random walk.
    pub const fn q2(&self) -> T {
        self.q2
    }

    #[inline]
    fn over(&self, step: T) -> Discretization<T> {
        Discretization::unchecked(self.q1, self.q2, step)
    }
}

/// In µGal and seconds.
impl From<Noise> for TwoStateModel {
    fn from(noise: Noise) -> Self {
        Self {
            q1: noise.q1(),
            q2: noise.q2(),
        }
    }
}

compare_by_numbers! {
    /// Compares Q₁ and Q₂.
    [T: Scalar] TwoStateModel<T>, T, |model| [model.q1, model.q2]
}

impl<T: Scalar> Model for TwoStateModel<T> {
    type State = Vector2<T>;

    #[inline]
    fn transition(&self, step: T) -> Matrix2<T> {
        self.over(step).transition()
    }

    #[inline]
    fn control_gain(&self, step: T) -> Vector2<T> {
        self.over(step).control_gain()
    }

    #[inline]
    fn process_noise(&self, step: T) -> Matrix2<T> {
        self.over(step).process_noise()
    }

    #[inline]
    fn observation(&self) -> RowVector2<T> {
        RowVector2::new(T::one(), T::zero())
    }

    #[inline]
    fn predict_shortcut(
        &self,
        x: &Vector2<T>,
        p: &Matrix2<T>,
        step: T,
        control: T,
    ) -> Option<(Vector2<T>, Matrix2<T>)> {
        let q = self.process_noise(step);
        // P₂₂ is the last to leave the previous update, so it comes last in each sum.
        let mut p11 = (p.m11 + q.m11 + p.m12 * (step + step)) + p.m22 * (step * step);
        let p12 = (p.m12 + q.m12) + p.m22 * step;
        let state = Vector2::new((x.x + control * step) + x.y * step, x.y);
        let p22 = p.m22 + q.m22;
        // Only with P₁₂ < 0 can the sum for P₁₁ cancel.
        if p.m12 < T::zero() {
            p11 = at_least_definite(p11, p12, p22);
        }
        Some((state, Matrix2::new(p11, p12, p12, p22)))
    }

    #[inline]
    fn update_shortcut(
        &self,
        x: &Vector2<T>,
        p: &Matrix2<T>,
        observed: T,
        variance: T,
    ) -> Option<(Vector2<T>, Matrix2<T>)> {
        let (k1, k2, innovation) = (
            p.m11 / (p.m11 + variance),
            p.m12 / (p.m11 + variance),
            observed - x.x,
        );
        // Products, where (1 − K)·P would lose R beside a far larger P.
        let (p11, p12) = (k1 * variance, k2 * variance);
        let mut p22 = p.m22 - k2 * p.m12;
        if p22 < T::zero() || p11 * p22 < p12 * p12 {
            p22 = at_least_definite(p22, p12, p11);
        }
        Some((
            Vector2::new(x.x + k1 * innovation, x.y + k2 * innovation),
            Matrix2::new(p11, p12, p12, p22),
        ))
    }
}

/// A `variance` that rounding may have spoilt, raised until P is positive semi-definite.
#[cold]
fn at_least_definite<T: Scalar>(variance: T, covariance: T, other_variance: T) -> T {
    let least = if other_variance > T::zero() {
        covariance / other_variance * covariance
    } else {
        T::zero()
    };
    if variance < least { least } else { variance }
}
