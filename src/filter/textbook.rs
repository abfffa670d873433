//! The equations of the Kalman filter and of the Rauch–Tung–Striebel smoother, with their checks.

use super::belief::Belief;
use super::motion::Motion;
use super::update::Update;
use crate::error::Error;
use crate::model::{Array, StateVector, covariance};
use crate::numeric::check;

/// x ← F·x + B·u and P ← F·P·Fᵀ + Q.
#[inline]
pub(super) fn moved<S: StateVector>(
    belief: &Belief<S>,
    motion: &Motion<S>,
    u: S::Scalar,
) -> Belief<S> {
    let (x, p, Motion { f, b, q }) = (belief.state, belief.covariance, *motion);
    Belief::trusted(f * x + b * u, f * p * f.transposed() + q)
}

/// The belief after a step of the model, under the control input `u`.
#[inline(never)]
pub(super) fn predicted<S: StateVector>(
    belief: &Belief<S>,
    motion: &Motion<S>,
    u: S::Scalar,
) -> Result<Belief<S>, Error> {
    check::finite("the control input", u.into())?;
    check_noise::<S>(&motion.q)?;
    moved(belief, motion, u).mended()
}

/// Refuses a Q that is no covariance.
#[inline(never)]
pub(super) fn check_noise<S: StateVector>(q: &S::Matrix) -> Result<(), Error> {
    covariance::checked::<S>("the model's process noise", q).map(drop)
}

/// The belief after observing z = H·x with the variance R.
///
/// P is in Joseph's form. That is a sum of two positive terms, so R survives beside a far larger P.
#[inline(never)]
pub(super) fn updated<S: StateVector>(
    belief: &Belief<S>,
    h: S::Row,
    z: S::Scalar,
    r: S::Scalar,
) -> Result<(Belief<S>, Update<S>), Error> {
    check::finite("the observation", z.into())?;
    check::non_negative("the observation variance", r.into())?;
    check::all_finite("the observation row", h.elements())?;
    let update = Update::new(belief, &h, z, r);
    check::positive("the innovation variance", update.innovation_variance.into())?;

    let (x, p, k) = (belief.state, belief.covariance, update.gain());
    let kept = S::Matrix::identity_array() - k * h;
    let after = Belief::trusted(
        x + k * update.innovation,
        kept * p * kept.transposed() + k * r * k.transposed(),
    );
    Ok((after.mended()?, update))
}

/// The belief with an independent `change` added.
#[inline]
pub(super) fn disturbed<S: StateVector>(belief: &Belief<S>, change: &Belief<S>) -> Belief<S> {
    Belief::trusted(
        belief.state + change.state,
        belief.covariance + change.covariance,
    )
}

/// The smoother's gain C = P·Fᵀ·(P⁻)⁻¹, from a `filtered` belief and what that `predicted` for the
/// next epoch.
#[cfg(feature = "alloc")]
pub(super) fn smoother_gain<S: StateVector>(
    filtered: &Belief<S>,
    f: &S::Matrix,
    predicted: &Belief<S>,
) -> S::Matrix {
    covariance::Factors::<S>::new(&predicted.covariance)
        .divide(filtered.covariance * f.transposed())
}

/// One step back: an epoch's smoothed belief, from its `filtered` one, what that `predicted` for the
/// next epoch, and the smoothed belief of the `next` epoch.
///
/// The covariance is a sum of positive terms, as in Joseph's form, since the shorter
/// P + C·(Pₙₑₓₜ − P⁻)·Cᵀ can turn negative.
#[cfg(feature = "alloc")]
pub(super) fn smoothed<S: StateVector>(
    filtered: &Belief<S>,
    motion: &Motion<S>,
    predicted: &Belief<S>,
    next: &Belief<S>,
) -> Belief<S> {
    let (x, p, Motion { f, q, .. }) = (filtered.state, filtered.covariance, *motion);
    let c = smoother_gain(filtered, &f, predicted);
    let kept = S::Matrix::identity_array() - c * f;
    let covariance = kept * p * kept.transposed() + c * (q + next.covariance) * c.transposed();
    Belief::trusted(
        x + c * (next.state - predicted.state),
        covariance::symmetric::<S>(&covariance),
    )
}
