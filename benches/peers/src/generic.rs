//! A user's own model beside kfilter: N states, dense matrices and no shortcut.
//!
//! The matrices are known only at run time, to both sides. Each function writes the first state.

use std::hint::black_box;

use atomgrav::nalgebra::{RowSVector, SMatrix, SVector};
use atomgrav::{KalmanFilter, Model};

use crate::problem::{Problem, R};

struct Dense<const N: usize> {
    f: SMatrix<f64, N, N>,
    b: SVector<f64, N>,
    q: SMatrix<f64, N, N>,
    h: RowSVector<f64, N>,
}

impl<const N: usize> Dense<N> {
    /// No element is 0 or 1. F is stable, and Q is positive definite.
    fn new() -> Self {
        let scattered = |i: usize, j: usize| ((1 + 3 * i + 7 * j * j + i * j) as f64).sin();
        let mixture = SMatrix::<f64, N, N>::from_fn(scattered) / N as f64;
        let identity = SMatrix::<f64, N, N>::identity();
        black_box(Self {
            f: identity * 0.8 + mixture * 0.15,
            b: mixture.column(0).into(),
            q: identity + mixture * mixture.transpose(),
            h: RowSVector::from_fn(|_, j| 1.5 + scattered(N, j)),
        })
    }
}

impl<const N: usize> Model for Dense<N> {
    type State = SVector<f64, N>;

    fn transition(&self, _step: f64) -> SMatrix<f64, N, N> {
        self.f
    }
    fn control_gain(&self, _step: f64) -> SVector<f64, N> {
        self.b
    }
    fn process_noise(&self, _step: f64) -> SMatrix<f64, N, N> {
        self.q
    }
    fn observation(&self) -> RowSVector<f64, N> {
        self.h
    }
}

pub fn ours<const N: usize>(problem: &Problem, levels: &mut [f64]) {
    let model = Dense::<N>::new();
    let start = model.q;
    let mut filter = KalmanFilter::new(model, SVector::zeros(), start).unwrap();
    for (&observed, level) in problem.integrals.iter().zip(levels) {
        filter.predict(1.0, 0.0).unwrap();
        filter.update(observed, R).unwrap();
        *level = filter.state()[0];
    }
}

/// Without a control input, which is its faster form.
pub fn kfilter<const N: usize>(problem: &Problem, levels: &mut [f64]) {
    use kfilter::{Kalman1M, KalmanPredict};
    use nalgebra_for_kfilter::{Matrix1, SMatrix, SVector};

    let Dense { f, q, h, .. } = Dense::<N>::new();
    let mut filter = Kalman1M::new(
        SMatrix::from(f.data.0),
        SMatrix::from(q.data.0),
        SMatrix::from(h.data.0),
        Matrix1::new(R),
        SVector::zeros(),
    );
    for (&observed, level) in problem.integrals.iter().zip(levels) {
        filter.predict().unwrap();
        *level = filter.update(Matrix1::new(observed)).unwrap()[0];
    }
}
