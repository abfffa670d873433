//! Faster ways to the results of [`textbook`]. Each tests what it has computed, and leaves every
//! doubtful case, and the naming of every error, to the textbook.

use num_traits::Zero;

use super::belief::Belief;
use super::motion::Motion;
use super::update::Update;
use super::{dense, textbook};
use crate::error::Error;
use crate::model::{Array, Model, StateVector};
use crate::numeric::check;

/// What the last prediction found out, and the next call need not test again. It changes no result.
#[derive(Clone, Copy)]
pub(super) struct Checked<S: StateVector> {
    /// A Q that is a covariance.
    pub(super) noise: S::Matrix,
    /// How far P is from singular. Whatever else changes P must set this to zero.
    pub(super) margin: S::Scalar,
}

/// [`textbook::predicted`], by the model's shortcut if it has one, and otherwise by [`dense`].
#[inline(always)]
pub(super) fn predict<S: StateVector>(
    belief: &mut Belief<S>,
    checked: &mut Checked<S>,
    model: &impl Model<State = S>,
    step: S::Scalar,
    u: S::Scalar,
) -> Result<(), Error> {
    if step < Zero::zero() {
        return Err(refusal(check::non_negative("the step", step.into())));
    }
    checked.margin = Zero::zero();
    let shortcut = model.predict_shortcut(&belief.state, &belief.covariance, step, u);
    if let Some((x, p)) = shortcut
        && is_finite(&x, &p)
    {
        *belief = Belief::trusted(x, p);
        return Ok(());
    }
    check::finite("the step", step.into())?;
    let motion = Motion::of(model, step);
    if shortcut.is_some() {
        return Err(refusal(textbook::predicted(&detached(belief), &motion, u)));
    }
    if !same(&motion.q, &checked.noise) {
        textbook::check_noise::<S>(&copied::<S>(&motion.q))?;
        checked.noise = motion.q;
    }
    if let Some(predicted) = dense::predicted(belief, &motion, u) {
        (*belief, checked.margin) = predicted;
    } else {
        let (f, q) = (copied::<S>(&motion.f), copied::<S>(&motion.q));
        let motion = Motion { f, q, ..motion };
        *belief = detached(&textbook::predicted(&detached(belief), &motion, u)?);
    }
    Ok(())
}

/// [`textbook::updated`], by the model's shortcut if it has one, and otherwise by [`dense`].
#[inline(always)]
pub(super) fn update<S: StateVector>(
    belief: &mut Belief<S>,
    margin: S::Scalar,
    model: &impl Model<State = S>,
    z: S::Scalar,
    r: S::Scalar,
) -> Result<Update<S>, Error> {
    let h = model.observation();
    let update = Update::new(belief, &h, z, r);
    if r < Zero::zero() {
        return Err(refusal(textbook::updated(&detached(belief), h, z, r)));
    }
    match model.update_shortcut(&belief.state, &belief.covariance, z, r) {
        Some((x, p)) if is_finite(&x, &p) => *belief = Belief::trusted(x, p),
        Some(_) => return Err(refusal(textbook::updated(&detached(belief), h, z, r))),
        None => match dense::updated(belief, margin, &update, r) {
            Some(updated) => *belief = updated,
            None => *belief = detached(&textbook::updated(&detached(belief), h, z, r)?.0),
        },
    }
    Ok(update)
}

/// [`textbook::disturbed`], unless it overflows.
#[inline]
pub(super) fn disturb<S: StateVector>(
    belief: &mut Belief<S>,
    change: &Belief<S>,
) -> Result<(), Error> {
    let sum = textbook::disturbed(belief, change);
    if !is_finite(&sum.state, &sum.covariance) {
        return Err(refusal(detached(&sum).finite()));
    }
    *belief = sum;
    Ok(())
}

/// An input that is not finite shows in the result, so this one test does for all.
#[inline]
fn is_finite<S: StateVector>(x: &S, p: &S::Matrix) -> bool {
    // Zero times anything but a finite number is NaN. A covariance's diagonal bounds the rest.
    (0..S::ROWS).fold(S::Scalar::zero(), |zero, i| zero * x[i] * p[(i, i)]) >= Zero::zero()
}

/// The error of a check that is known to fail.
#[cold]
fn refusal<T>(check: Result<T, Error>) -> Error {
    check.err().unwrap_or(Error::NotFinite {
        name: "the result of the model's shortcut",
        value: f64::NAN,
    })
}

/// A copy to hand to a function that is not inlined. Handing it the original would pin that in
/// memory, and a loop over the shortcuts is several times slower there than in registers.
#[inline]
pub(super) fn detached<S: StateVector>(belief: &Belief<S>) -> Belief<S> {
    let mut state = S::zero_array();
    for i in 0..S::ROWS {
        state[i] = belief.state[i];
    }
    Belief::trusted(state, copied::<S>(&belief.covariance))
}

/// As [`detached`]. It goes row by row, since the other order makes a step of four states a third slower.
#[inline]
fn copied<S: StateVector>(matrix: &S::Matrix) -> S::Matrix {
    let mut copy = S::Matrix::zero_array();
    for i in 0..S::ROWS {
        for j in 0..S::ROWS {
            copy[(i, j)] = matrix[(i, j)];
        }
    }
    copy
}

/// `==`, without a branch for each element.
#[inline]
pub(super) fn same<A: Array<Element: PartialEq>>(a: &A, b: &A) -> bool {
    let pairs = a.elements().iter().zip(b.elements());
    pairs.fold(true, |all, (a, b)| all & (a == b))
}

/// For two states and a model with a shortcut: the smoother's short formulas in scalars, from the
/// last of `beliefs` back for as long as they lose no more than two digits. Returns the number of
/// epochs still to be smoothed.
#[cfg(feature = "alloc")]
#[inline]
pub(super) fn go_back<S: StateVector>(
    beliefs: &mut [Belief<S>],
    controls: &[S::Scalar],
    f: &S::Matrix,
    shortcut: impl Fn(&Belief<S>, S::Scalar) -> Option<Belief<S>>,
) -> usize {
    let (2, [earlier @ .., last]) = (S::ROWS, beliefs) else {
        return controls.len();
    };
    let share: S::Scalar = nalgebra::convert(0.01);
    let triangle = |p: &S::Matrix| [p[(0, 0)], p[(1, 0)], p[(1, 1)]];
    let dot = |a: [S::Scalar; 2], b: [S::Scalar; 2]| a[0] * b[0] + a[1] * b[1];
    let (f1, f2) = ([f[(0, 0)], f[(0, 1)]], [f[(1, 0)], f[(1, 1)]]);
    let [mut x1, mut x2] = [last.state[0], last.state[1]];
    let [mut s11, mut s12, mut s22] = triangle(&last.covariance);
    for (epoch, (belief, &control)) in earlier.iter_mut().zip(controls).enumerate().rev() {
        let Some(predicted) = shortcut(belief, control) else {
            return epoch + 1;
        };
        let [p11, p12, p22] = triangle(&belief.covariance);
        let [m11, m12, m22] = triangle(&predicted.covariance);
        // Divided through by the variances, so that no product of two leaves the range of an f32.
        let (slope1, slope2) = (m12 / m11, m12 / m22);
        let (rest1, rest2) = (m11 - slope2 * m12, m22 - slope1 * m12);
        let gain_row = |row| {
            let (u, v) = (dot(row, f1), dot(row, f2));
            [(u - slope2 * v) / rest1, (v - slope1 * u) / rest2]
        };
        let (c1, c2) = (gain_row([p11, p12]), gain_row([p12, p22]));
        let (d1, d2) = ([s11 - m11, s12 - m12], [s12 - m12, s22 - m22]);
        let (e1, e2) = ([dot(c1, d1), dot(c1, d2)], [dot(c2, d1), dot(c2, d2)]);
        (s11, s12, s22) = (p11 + dot(e1, c1), p12 + dot(e1, c2), p22 + dot(e2, c2));
        let is_accurate = rest2 > share * m22 && s11 >= share * p11 && s22 >= share * p22;
        if !is_accurate {
            return epoch + 1;
        }
        let surprise = [x1 - predicted.state[0], x2 - predicted.state[1]];
        let Belief { state, covariance } = belief;
        (x1, x2) = (state[0] + dot(c1, surprise), state[1] + dot(c2, surprise));
        (state[0], state[1]) = (x1, x2);
        (covariance[(0, 0)], covariance[(1, 0)]) = (s11, s12);
        (covariance[(0, 1)], covariance[(1, 1)]) = (s12, s22);
    }
    0
}
