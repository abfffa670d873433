//! The smoother that users drive.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::belief::Belief;
use super::history::History;
use super::kalman::KalmanFilter;
use super::tuned;
use super::update::Update;
use crate::error::Error;
use crate::model::{Array, MatrixOf, Model, RowOf, ScalarOf};
use crate::numeric::check;

/// The Rauch–Tung–Striebel smoother: a [`KalmanFilter`] that remembers its steps, so that it can go
/// back over them and improve each estimate with the observations that came after it.
///
/// Drive it as you would the filter, then call [`smooth`](Self::smooth). The start is the first
/// *epoch*, and each [`predict`](Self::predict) or [`disturb`](Self::disturb) begins another. The
/// model may change on the way, since each step is smoothed with the matrices that it was taken with.
///
/// ```
/// use atomgrav::nalgebra::{Matrix2, Vector2};
/// use atomgrav::{KalmanFilter, Smoother, TwoStateModel};
///
/// let unknown = Matrix2::new(0.0, 0.0, 0.0, 1e8);
/// let model = TwoStateModel::new(1.0, 0.01)?;
/// let mut smoother = Smoother::new(KalmanFilter::new(model, Vector2::zeros(), unknown)?);
/// for integral in [3.0, 6.0, 9.0] {
///     smoother.predict(1.0, 0.0)?;
///     smoother.update(integral, 0.0)?;
/// }
/// let epochs = smoother.smooth()?;
/// assert_eq!(epochs.len(), 4);
/// assert_eq!(format!("{:.3}", epochs[0].state().y), "3.000");
/// # Ok::<(), atomgrav::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Smoother<M: Model> {
    filter: KalmanFilter<M>,
    /// Boxed, so that growing it does not pin the filter in memory beside it.
    history: Box<History<M::State>>,
}

impl<M: Model> Smoother<M> {
    /// Starts where `filter` stands.
    pub fn new(filter: KalmanFilter<M>) -> Self {
        Self {
            filter,
            history: Box::new(History::new()),
        }
    }

    /// Makes room for so many more epochs, if there is that much memory.
    pub fn reserve(&mut self, epochs: usize) {
        self.history.reserve(epochs);
    }

    /// [`KalmanFilter::predict`], which begins an epoch.
    ///
    /// # Errors
    /// As the filter's.
    #[inline]
    pub fn predict(&mut self, step: ScalarOf<M>, control: ScalarOf<M>) -> Result<(), Error> {
        let before = self.filter.belief;
        self.filter.predict(step, control)?;
        self.history
            .push_step(before, &self.filter.model, step, control);
        Ok(())
    }

    /// [`KalmanFilter::update`].
    ///
    /// # Errors
    /// As the filter's.
    #[inline]
    pub fn update(
        &mut self,
        observed: ScalarOf<M>,
        variance: ScalarOf<M>,
    ) -> Result<Update<M::State>, Error> {
        self.filter.update(observed, variance)
    }

    /// [`KalmanFilter::update_through`].
    ///
    /// # Errors
    /// As the filter's.
    pub fn update_through(
        &mut self,
        row: RowOf<M>,
        observed: ScalarOf<M>,
        variance: ScalarOf<M>,
    ) -> Result<Update<M::State>, Error> {
        self.filter.update_through(row, observed, variance)
    }

    /// [`KalmanFilter::disturb`], which begins an epoch.
    ///
    /// # Errors
    /// As the filter's.
    pub fn disturb(&mut self, shift: M::State, covariance: MatrixOf<M>) -> Result<(), Error> {
        self.disturb_by(&Belief::checked(shift, &covariance)?)
    }

    pub(crate) fn disturb_by(&mut self, change: &Belief<M::State>) -> Result<(), Error> {
        let before = self.filter.belief;
        self.filter.disturb_by(change)?;
        self.history.push_disturbance(before, change);
        Ok(())
    }

    /// The forward filter, as it stands.
    pub const fn filter(&self) -> &KalmanFilter<M> {
        &self.filter
    }

    /// The model, to change it for the steps to come.
    ///
    /// Each change of the model, or of the step's length, stores one more copy of F, B and Q.
    pub const fn model_mut(&mut self) -> &mut M {
        self.filter.model_mut()
    }

    /// The belief at each epoch, given every observation.
    ///
    /// # Errors
    /// If a result overflows.
    #[inline]
    pub fn smooth(self) -> Result<Vec<Belief<M::State>>, Error> {
        let KalmanFilter { model, belief, .. } = self.filter;
        self.history.smooth(model, tuned::detached(&belief))
    }

    /// As [`smooth`](Self::smooth), and also the *lag-one covariances*, which fitting a model by
    /// expectation–maximisation (EM) needs.
    ///
    /// Element k of the second list is Cov(x(k + 1), x(k)), given every observation. Its rows belong to
    /// the later epoch. That list is one shorter than the first.
    ///
    /// ```
    /// use atomgrav::nalgebra::{Matrix2, Vector2};
    /// use atomgrav::{KalmanFilter, Smoother, TwoStateModel};
    ///
    /// let model = TwoStateModel::new(1.0, 0.0)?;
    /// let mut smoother = Smoother::new(KalmanFilter::new(model, Vector2::zeros(), Matrix2::identity())?);
    /// smoother.predict(1.0, 0.0)?;
    /// smoother.update(8.0, 1.0)?;
    /// let (epochs, lag_one) = smoother.smooth_with_lag_one()?;
    /// // Without a walk X₂ is constant, so its covariance across the step is its variance.
    /// approx::assert_relative_eq!(lag_one[0].m22, epochs[0].covariance().m22, epsilon = 1e-12);
    /// # Ok::<(), atomgrav::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a result overflows.
    #[expect(
        clippy::type_complexity,
        reason = "two plain lists need no type of their own"
    )]
    pub fn smooth_with_lag_one(self) -> Result<(Vec<Belief<M::State>>, Vec<MatrixOf<M>>), Error> {
        let gains = self.history.gains();
        let epochs = self.smooth()?;
        let lag_one = gains.iter().zip(&epochs[1..]).map(|(gain, next)| {
            let covariance = next.covariance * gain.transposed();
            check::all_finite("the lag-one covariance", covariance.elements()).map(|()| covariance)
        });
        let lag_one = lag_one.collect::<Result<_, _>>()?;
        Ok((epochs, lag_one))
    }
}
