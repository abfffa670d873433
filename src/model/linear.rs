//! The trait that a model implements.

use super::state::StateVector;

/// A linear model of any size: x ← F·x + B·u + w over a step, observed as z = H·x + v.
///
/// Name the state's type, and write the four matrices in nalgebra's own types. If you have the
/// model as differential equations, [`ContinuousModel`](crate::discretization::ContinuousModel) finds
/// the matrices for you. A reference to a model is a model too, and so is a `Box` of one.
///
/// ```
/// use atomgrav::nalgebra::{Matrix1, RowVector1, Vector1};
/// use atomgrav::{KalmanFilter, Model};
///
/// /// A level that wanders by 0.1 per √s.
/// struct Level;
///
/// impl Model for Level {
///     type State = Vector1<f64>;
///
///     fn transition(&self, _step: f64) -> Matrix1<f64> { Matrix1::new(1.0) }
///     fn control_gain(&self, step: f64) -> Vector1<f64> { Vector1::new(step) }
///     fn process_noise(&self, step: f64) -> Matrix1<f64> { Matrix1::new(0.01 * step) }
///     fn observation(&self) -> RowVector1<f64> { RowVector1::new(1.0) }
/// }
///
/// let mut filter = KalmanFilter::new(Level, Vector1::new(0.0), Matrix1::new(0.0))?;
/// filter.predict(100.0, 0.0)?;
/// filter.update(4.0, 1.0)?;
/// assert_eq!(filter.state().x, 2.0);
/// # Ok::<(), atomgrav::Error>(())
/// ```
pub trait Model {
    /// The state vector, such as `Vector3<f64>` or `SVector<f32, 9>`.
    type State: StateVector;

    /// F, for a step that is finite and not negative.
    fn transition(&self, step: ScalarOf<Self>) -> MatrixOf<Self>;

    /// B: what a control input of 1 adds to the state over the step.
    fn control_gain(&self, step: ScalarOf<Self>) -> Self::State;

    /// Q: the covariance that the step adds.
    fn process_noise(&self, step: ScalarOf<Self>) -> MatrixOf<Self>;

    /// H.
    fn observation(&self) -> RowOf<Self>;

    /// Optionally, the predicted state and covariance by a faster way than matrix products.
    ///
    /// It must give what the matrices give, and that includes NaN for an input that is NaN. The filter
    /// checks that the result is finite, and trusts that it is symmetric and positive semi-definite.
    /// With `None`, the filter uses the matrices.
    #[inline]
    fn predict_shortcut(
        &self,
        state: &Self::State,
        covariance: &MatrixOf<Self>,
        step: ScalarOf<Self>,
        control: ScalarOf<Self>,
    ) -> Option<(Self::State, MatrixOf<Self>)> {
        let _ = (state, covariance, step, control);
        None
    }

    /// Optionally, the updated state and covariance; as [`predict_shortcut`](Self::predict_shortcut).
    #[inline]
    fn update_shortcut(
        &self,
        state: &Self::State,
        covariance: &MatrixOf<Self>,
        observed: ScalarOf<Self>,
        variance: ScalarOf<Self>,
    ) -> Option<(Self::State, MatrixOf<Self>)> {
        let _ = (state, covariance, observed, variance);
        None
    }
}

macro_rules! forward_methods {
    ($($method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        fn $method(&self, $($argument: $type),*) -> $result {
            (**self).$method($($argument),*)
        }
    )*};
}

macro_rules! forward_to_pointee {
    ($pointer:ty) => {
        impl<M: Model + ?Sized> Model for $pointer {
            type State = M::State;

            forward_methods! {
                transition(step: ScalarOf<M>) -> MatrixOf<M>;
                control_gain(step: ScalarOf<M>) -> M::State;
                process_noise(step: ScalarOf<M>) -> MatrixOf<M>;
                observation() -> RowOf<M>;
                predict_shortcut(x: &M::State, p: &MatrixOf<M>, step: ScalarOf<M>, u: ScalarOf<M>)
                    -> Option<(M::State, MatrixOf<M>)>;
                update_shortcut(x: &M::State, p: &MatrixOf<M>, z: ScalarOf<M>, r: ScalarOf<M>)
                    -> Option<(M::State, MatrixOf<M>)>;
            }
        }
    };
}

forward_to_pointee!(&M);
#[cfg(feature = "alloc")]
forward_to_pointee!(alloc::boxed::Box<M>);

/// A model's number type.
///
/// ```
/// use atomgrav::TwoStateModel;
/// use atomgrav::model::ScalarOf;
///
/// let step: ScalarOf<TwoStateModel<f32>> = 5.7_f32;
/// ```
pub type ScalarOf<M> = <<M as Model>::State as StateVector>::Scalar;
/// A square matrix of a model's size.
///
/// ```
/// use atomgrav::TwoStateModel;
/// use atomgrav::model::MatrixOf;
/// use atomgrav::nalgebra::Matrix2;
///
/// let covariance: MatrixOf<TwoStateModel> = Matrix2::identity();
/// ```
pub type MatrixOf<M> = <<M as Model>::State as StateVector>::Matrix;
/// A row vector of a model's size.
///
/// ```
/// use atomgrav::TwoStateModel;
/// use atomgrav::model::RowOf;
/// use atomgrav::nalgebra::RowVector2;
///
/// let level_alone: RowOf<TwoStateModel> = RowVector2::new(0.0, 1.0);
/// ```
pub type RowOf<M> = <<M as Model>::State as StateVector>::Row;
