//! What a forward pass leaves behind, and the backward pass over it.

use alloc::vec::Vec;

use nalgebra::{SMatrix, SVector, convert};

use super::Belief;
use super::covariance::{Factors, symmetric};
use crate::error::Error;
use crate::model::{Model, Scalar, StateVector};

#[derive(Clone, Debug)]
pub(super) struct History<S: StateVector> {
    /// The filtered belief at the end of each past epoch.
    beliefs: Vec<Belief<S>>,
    /// How each of those epochs was left. Predictions are cheaper to redo than to store.
    moves: Vec<Move<S::Scalar>>,
    /// Kept apart, since they are large and rare.
    disturbances: Vec<Belief<S>>,
}

#[derive(Clone, Copy, Debug)]
struct Move<T> {
    /// Negative for a disturbance. A tag of its own would add an eighth to the memory.
    step: T,
    control: T,
}

impl<T: Scalar, const N: usize> History<SVector<T, N>> {
    pub(super) fn new() -> Self {
        Self {
            beliefs: Vec::new(),
            moves: Vec::new(),
            disturbances: Vec::new(),
        }
    }

    pub(super) fn reserve(&mut self, epochs: usize) {
        // Only a hint: without it the vectors grow as they go.
        let _ = self.beliefs.try_reserve_exact(epochs.saturating_add(1));
        let _ = self.moves.try_reserve_exact(epochs);
    }

    #[inline(always)]
    pub(super) fn push_step(&mut self, before: Belief<SVector<T, N>>, step: T, control: T) {
        self.beliefs.push(before.detached());
        self.moves.push(Move { step, control });
    }

    pub(super) fn push_disturbance(
        &mut self,
        before: Belief<SVector<T, N>>,
        change: Belief<SVector<T, N>>,
    ) {
        self.push_step(before, -T::one(), T::zero());
        self.disturbances.push(change);
    }

    pub(super) fn smooth<M>(
        mut self,
        model: M,
        last: Belief<SVector<T, N>>,
    ) -> Result<Vec<Belief<SVector<T, N>>>, Error>
    where
        M: Model<State = SVector<T, N>>,
    {
        self.beliefs.push(last);
        let mut done = self.moves.len();
        loop {
            if N == 2 {
                done = self.go_back_quickly(&model, done);
            }
            let Some(epoch) = done.checked_sub(1) else {
                break;
            };
            self.go_back(&model, epoch)?;
            done = epoch;
        }
        // Whatever is not finite has spread to the first epoch.
        self.beliefs[0].finite()?;
        Ok(self.beliefs)
    }

    /// Smooths `epoch` from the one after it, whatever the covariances.
    fn go_back<M: Model<State = SVector<T, N>>>(
        &mut self,
        model: &M,
        epoch: usize,
    ) -> Result<(), Error> {
        let (filtered, next, Move { step, control }) = (
            self.beliefs[epoch],
            self.beliefs[epoch + 1],
            self.moves[epoch],
        );
        let (f, noise, predicted) = match self.disturbances.pop_if(|_| step < T::zero()) {
            Some(change) => (
                SMatrix::identity(),
                change.covariance,
                filtered.disturbed(&change)?,
            ),
            None => (
                model.transition(step),
                model.process_noise(step),
                filtered.predicted(model, step, control)?,
            ),
        };
        let gain = Factors::new(&predicted.covariance).divide(filtered.covariance * f.transpose());
        // A sum of positive terms, where the textbook's difference can turn negative.
        let kept = SMatrix::<T, N, N>::identity() - gain * f;
        let covariance = kept * filtered.covariance * kept.transpose()
            + gain * (noise + next.covariance) * gain.transpose();
        self.beliefs[epoch] = Belief::trusted(
            filtered.state + gain * (next.state - predicted.state),
            symmetric(&covariance),
        );
        Ok(())
    }

    /// For two states and a model with a shortcut: the textbook's formulas in scalars, from epoch `done` back for as long as they
    /// lose no more than two digits. Returns the last epoch smoothed.
    fn go_back_quickly<M: Model<State = SVector<T, N>>>(
        &mut self,
        model: &M,
        done: usize,
    ) -> usize {
        let share: T = convert(0.01);
        let triangle = |p: &SMatrix<T, N, N>| [p[(0, 0)], p[(1, 0)], p[(1, 1)]];
        let last = self.beliefs[done];
        let ([mut x1, mut x2], [mut s11, mut s12, mut s22]) =
            ([last.state[0], last.state[1]], triangle(&last.covariance));
        let earlier = self.beliefs[..done].iter_mut().zip(&self.moves[..done]);
        for (epoch, (belief, &Move { step, control })) in earlier.enumerate().rev() {
            let shortcut =
                || model.predict_shortcut(&belief.state, &belief.covariance, step, control);
            let Some((predicted, m)) = (step >= T::zero()).then(shortcut).flatten() else {
                return epoch + 1;
            };
            let f = model.transition(step);
            let ([p11, p12, p22], [m11, m12, m22]) = (triangle(&belief.covariance), triangle(&m));
            // Divided through by the variances, so that no product of two leaves the range of an f32.
            let (slope1, slope2) = (m12 / m11, m12 / m22);
            let (rest1, rest2) = (m11 - slope2 * m12, m22 - slope1 * m12);
            let gain_row = |a: T, b: T| {
                let (u, v) = (a * f[(0, 0)] + b * f[(0, 1)], a * f[(1, 0)] + b * f[(1, 1)]);
                [(u - slope2 * v) / rest1, (v - slope1 * u) / rest2]
            };
            let (c1, c2) = (gain_row(p11, p12), gain_row(p12, p22));
            let dot = |a: [T; 2], b: [T; 2]| a[0] * b[0] + a[1] * b[1];
            let (d1, d2) = ([s11 - m11, s12 - m12], [s12 - m12, s22 - m22]);
            let (e1, e2) = ([dot(c1, d1), dot(c1, d2)], [dot(c2, d1), dot(c2, d2)]);
            (s11, s12, s22) = (p11 + dot(e1, c1), p12 + dot(e1, c2), p22 + dot(e2, c2));
            let is_accurate = rest2 > share * m22 && s11 >= share * p11 && s22 >= share * p22;
            if !is_accurate {
                return epoch + 1;
            }
            let surprise = [x1 - predicted[0], x2 - predicted[1]];
            (x1, x2) = (
                belief.state[0] + dot(c1, surprise),
                belief.state[1] + dot(c2, surprise),
            );
            belief.state.copy_from_slice(&[x1, x2]);
            belief.covariance.copy_from_slice(&[s11, s12, s12, s22]);
        }
        0
    }
}
