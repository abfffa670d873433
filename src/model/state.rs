//! The vectors and matrices of one size, and the algebra that the filter needs of them.

use core::fmt::Debug;
use core::ops::{Add, Div, IndexMut, Mul, Sub};

use nalgebra::{Matrix1, RowSVector, SMatrix, SVector};

use crate::units::Scalar;

/// Ties a state vector to the other types of its size. Every `SVector` of `f32` or `f64` has it.
///
/// Code that is generic over a [`Model`](super::Model) can index these types, add them and
/// multiply them.
///
/// ```
/// use atomgrav::model::ScalarOf;
/// use atomgrav::nalgebra::{Matrix2, Vector2};
/// use atomgrav::{KalmanFilter, Model, TwoStateModel};
///
/// /// H·x: what any filter expects to observe.
/// fn expected<M: Model>(filter: &KalmanFilter<M>) -> ScalarOf<M> {
///     (filter.model().observation() * filter.state())[0]
/// }
///
/// let model = TwoStateModel::new(1.0, 0.0)?;
/// let filter = KalmanFilter::new(model, Vector2::new(3.0, 4.0), Matrix2::identity())?;
/// assert_eq!(expected(&filter), 3.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
pub trait StateVector:
    Array<Element = <Self as StateVector>::Scalar, Transposed = <Self as StateVector>::Row>
    + IndexMut<usize, Output = <Self as StateVector>::Scalar>
    + Mul<<Self as StateVector>::Scalar, Output = Self>
    + Div<<Self as StateVector>::Scalar, Output = Self>
    + Mul<<Self as StateVector>::Row, Output = <Self as StateVector>::Matrix>
{
    /// `f32` or `f64`.
    type Scalar: Scalar;
    /// The square matrix.
    type Matrix: Array<Element = Self::Scalar, Transposed = Self::Matrix>
        + IndexMut<(usize, usize), Output = Self::Scalar>
        + Mul<Self::Matrix, Output = Self::Matrix>
        + Mul<Self, Output = Self>;
    /// The row vector.
    type Row: Array<Element = Self::Scalar, Transposed = Self>
        + IndexMut<usize, Output = Self::Scalar>
        + Mul<Self, Output = Matrix1<Self::Scalar>>
        + Mul<Self::Matrix, Output = Self::Row>;
}

impl<T: Scalar, const N: usize> StateVector for SVector<T, N> {
    type Scalar = T;
    type Matrix = SMatrix<T, N, N>;
    type Row = RowSVector<T, N>;
}

/// What nalgebra offers as methods, and not as operators. Users cannot name this trait, which
/// seals [`StateVector`].
#[allow(unreachable_pub)]
pub trait Array: Copy + Debug + PartialEq + Add<Output = Self> + Sub<Output = Self> {
    type Element;
    type Transposed;
    const ROWS: usize;

    fn zero_array() -> Self;
    fn identity_array() -> Self;
    fn transposed(&self) -> Self::Transposed;
    /// Column by column.
    fn elements(&self) -> &[Self::Element];
}

impl<T: Scalar, const R: usize, const C: usize> Array for SMatrix<T, R, C> {
    type Element = T;
    type Transposed = SMatrix<T, C, R>;
    const ROWS: usize = R;

    #[inline]
    fn zero_array() -> Self {
        Self::from([[T::zero(); R]; C])
    }

    #[inline]
    fn identity_array() -> Self {
        Self::identity()
    }

    #[inline]
    fn transposed(&self) -> SMatrix<T, C, R> {
        self.transpose()
    }

    #[inline]
    fn elements(&self) -> &[T] {
        self.data.0.as_flattened()
    }
}
