//! TEMPORARY
use crate::tide::NoTide;
use crate::*;
use alloc::vec::Vec;
#[derive(Clone, Debug)]
pub(in crate::fit) struct Estimator<C>(crate::Estimator<C>, f64);
pub(in crate::fit) struct E(Status);
impl E {
    pub(super) fn status(&self) -> Status {
        self.0
    }
    pub(super) fn white_level(&self) -> Option<f64> {
        Some(1.0)
    }
}
pub(in crate::fit) struct T(Vec<E>);
impl T {
    pub(super) fn estimates(&self) -> &[E] {
        &self.0
    }
}
impl Estimator<NoTide> {
    pub(super) fn adaptive(c: f64, _: NoTide) -> Result<Self, Error> {
        Ok(Self(
            crate::Estimator::calibrated(Noise::from_levels(67.0, 0.5, c)?, NoTide),
            c,
        ))
    }
    pub(super) fn push_reading(&mut self, r: Reading) -> Result<Option<E>, Error> {
        Ok(self.0.push_reading(r)?.map(|e| E(e.status())))
    }
    pub(super) fn smooth_record(&mut self, r: &[Reading]) -> Result<T, Error> {
        let Ok(f) = fit::NoiseFit::with_cycle(r, self.1, NoTide) else {
            return Ok(T(r.iter().map(|_| E(Status::Ok)).collect()));
        };
        Ok(T(crate::Estimator::calibrated(f.noise(), NoTide)
            .smooth_record(r)?
            .estimates()
            .iter()
            .map(|e| E(e.status()))
            .collect()))
    }
}
