//! The Rauch–Tung–Striebel smoother.

use alloc::vec::Vec;

use nalgebra::{RowSVector, SMatrix, SVector};

use super::covariance::{Factors, symmetric};
use super::{Belief, KalmanFilter, Update};
use crate::Error;
use crate::model::{Model, Scalar, ScalarOf};

/// A [`KalmanFilter`] that remembers its steps, so that it can go back over them with hindsight.
///
/// Drive it as you would the filter, then call [`smooth`](Self::smooth). The start is the first
/// *epoch*, and each [`predict`](Self::predict) or [`disturb`](Self::disturb) begins another.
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
    /// The filtered belief at the end of each past epoch.
    past: Vec<Belief<M::State>>,
    /// How each of those epochs was left. Predictions are cheaper to redo than to store.
    moves: Vec<Move<ScalarOf<M>>>,
    /// One for each [`Move::Disturbance`], kept apart since they are large and rare.
    disturbances: Vec<Belief<M::State>>,
}

#[derive(Clone, Copy, Debug)]
enum Move<T> {
    Step { step: T, control: T },
    Disturbance,
}

impl<M, T: Scalar, const N: usize> Smoother<M>
where
    M: Model<State = SVector<T, N>>,
{
    /// Starts where `filter` stands.
    pub fn new(filter: KalmanFilter<M>) -> Self {
        Self {
            filter,
            past: Vec::new(),
            moves: Vec::new(),
            disturbances: Vec::new(),
        }
    }

    /// Makes room for so many more epochs, if there is that much memory.
    pub fn reserve(&mut self, epochs: usize) {
        // Only a hint: without it the vectors grow as they go.
        let _ = self.past.try_reserve_exact(epochs.saturating_add(1));
        let _ = self.moves.try_reserve_exact(epochs);
    }

    /// [`KalmanFilter::predict`], which begins an epoch.
    ///
    /// # Errors
    /// As the filter's.
    #[inline]
    pub fn predict(&mut self, step: T, control: T) -> Result<(), Error> {
        let before = self.filter.belief;
        self.filter.predict(step, control)?;
        self.past.push(before);
        self.moves.push(Move::Step { step, control });
        Ok(())
    }

    /// [`KalmanFilter::update`].
    ///
    /// # Errors
    /// As the filter's.
    #[inline]
    pub fn update(&mut self, observed: T, variance: T) -> Result<Update<SVector<T, N>>, Error> {
        self.filter.update(observed, variance)
    }

    /// [`KalmanFilter::update_through`].
    ///
    /// # Errors
    /// As the filter's.
    pub fn update_through(
        &mut self,
        row: RowSVector<T, N>,
        observed: T,
        variance: T,
    ) -> Result<Update<SVector<T, N>>, Error> {
        self.filter.update_through(row, observed, variance)
    }

    /// [`KalmanFilter::disturb`], which begins an epoch.
    ///
    /// # Errors
    /// As the filter's.
    pub fn disturb(
        &mut self,
        shift: SVector<T, N>,
        covariance: SMatrix<T, N, N>,
    ) -> Result<(), Error> {
        self.disturb_by(&Belief::checked(shift, &covariance)?)
    }

    pub(crate) fn disturb_by(&mut self, change: &Belief<SVector<T, N>>) -> Result<(), Error> {
        let before = self.filter.belief;
        self.filter.disturb_by(change)?;
        self.past.push(before);
        self.moves.push(Move::Disturbance);
        self.disturbances.push(*change);
        Ok(())
    }

    /// The forward filter, as it stands.
    pub const fn filter(&self) -> &KalmanFilter<M> {
        &self.filter
    }

    /// The belief at each epoch, given every observation.
    ///
    /// # Errors
    /// If a result overflows.
    pub fn smooth(mut self) -> Result<Vec<Belief<SVector<T, N>>>, Error> {
        let KalmanFilter {
            model,
            belief: last,
        } = self.filter;
        let mut next = last;
        for (belief, &how) in self.past.iter_mut().zip(&self.moves).rev() {
            let (f, noise, predicted) = match how {
                Move::Step { step, control } => (
                    model.transition(step),
                    model.process_noise(step),
                    belief.predicted(&model, step, control)?,
                ),
                Move::Disturbance => {
                    let Some(change) = self.disturbances.pop() else {
                        break;
                    };
                    (
                        SMatrix::identity(),
                        change.covariance,
                        belief.disturbed(&change)?,
                    )
                }
            };
            let gain =
                Factors::new(&predicted.covariance).divide(belief.covariance * f.transpose());
            // A sum of positive terms, where the textbook's difference can turn negative.
            let kept = SMatrix::<T, N, N>::identity() - gain * f;
            let covariance = kept * belief.covariance * kept.transpose()
                + gain * (noise + next.covariance) * gain.transpose();
            let state = belief.state + gain * (next.state - predicted.state);
            next = Belief::trusted(state, symmetric(&covariance));
            *belief = next;
        }
        // Whatever is not finite has spread to the first epoch.
        next.finite()?;
        self.past.push(last);
        Ok(self.past)
    }
}
