//! Models without a shortcut, whose tuned steps must give what plain algebra gives.

use std::cell::Cell;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::nalgebra::{DMatrix, Matrix3, RowSVector, SMatrix, SVector, Vector3};
use atomgrav::{Error, KalmanFilter, Model};
use proptest::prelude::*;

use crate::common::seeded;

#[derive(Clone, Debug, PartialEq)]
struct Dense<const N: usize> {
    f: SMatrix<f64, N, N>,
    b: SVector<f64, N>,
    q: Cell<SMatrix<f64, N, N>>,
    h: RowSVector<f64, N>,
}

impl<const N: usize> Model for Dense<N> {
    type State = SVector<f64, N>;

    fn transition(&self, _: f64) -> SMatrix<f64, N, N> {
        self.f
    }
    fn control_gain(&self, _: f64) -> SVector<f64, N> {
        self.b
    }
    fn process_noise(&self, _: f64) -> SMatrix<f64, N, N> {
        self.q.get()
    }
    fn observation(&self) -> RowSVector<f64, N> {
        self.h
    }
}

/// From `numbers` between −1 and 1, with a Q of the given `rank` and a start of 0 ± √`variance`.
fn dense<const N: usize>(numbers: &[f64], rank: usize, variance: f64) -> KalmanFilter<Dense<N>> {
    let block = |k: usize| SMatrix::<f64, N, N>::from_column_slice(&numbers[k * N * N..][..N * N]);
    let root = block(0).map_with_location(|_, column, x| if column < rank { x } else { 0.0 });
    let model = Dense {
        f: SMatrix::identity() * 0.5 + block(1) * (0.5 / N as f64),
        b: block(2).column(0).into(),
        q: Cell::new(root * root.transpose()),
        h: block(3).row(0).into(),
    };
    KalmanFilter::new(model, SVector::zeros(), SMatrix::identity() * variance).unwrap()
}

fn three_states() -> KalmanFilter<Dense<3>> {
    let numbers: Vec<f64> = (1..=36).map(|k| f64::from(k * k).sin()).collect();
    dense(&numbers, 3, 1.0)
}

/// Symmetric, and with no eigenvalue of its correlations below zero by more than rounding.
fn assert_is_covariance<const N: usize>(p: SMatrix<f64, N, N>) {
    assert_eq!(p, p.transpose());
    assert!(p.diagonal().min() >= 0.0, "{p}");
    let sigma = p.diagonal().map(|variance| variance.sqrt().max(1e-150));
    let correlations = DMatrix::from_fn(N, N, |i, j| p[(i, j)] / sigma[i] / sigma[j]);
    assert!(correlations.symmetric_eigenvalues().min() > -1e-13, "{p}");
}

/// Control input, observation and its variance.
type Step = (f64, f64, f64);

fn assert_follows_the_equations<const N: usize>(numbers: &[f64], rank: usize, steps: &[Step]) {
    let mut filter = dense::<N>(numbers, rank, 10.0);
    let Dense { f, b, q, h } = filter.model().clone();
    let (mut x, mut p) = (filter.state(), filter.covariance());
    for &(control, observed, variance) in steps {
        (x, p) = (f * x + b * control, f * p * f.transpose() + q.get());
        let gain = p * h.transpose() / ((h * p * h.transpose()).x + variance);
        (x, p) = (x + gain * (observed - (h * x).x), p - gain * h * p);

        filter.predict(1.0, control).unwrap();
        filter.update(observed, variance).unwrap();
        assert_abs_diff_eq!(filter.state(), x, epsilon = 1e-9 * x.amax());
        assert_abs_diff_eq!(filter.covariance(), p, epsilon = 1e-9 * p.amax());
    }
}

#[test]
fn a_process_noise_that_turns_bad_is_refused_every_time() {
    let mut filter = three_states();
    let good = filter.model().q.get();
    // Each is too small to show in P, and the second differs from `good` above the diagonal only.
    let skewed = good + Vector3::x() * Vector3::z().transpose() * 1e-3;
    for bad in [Matrix3::identity() * -1e-9, skewed] {
        filter.model().q.set(good);
        filter.predict(1.0, 0.0).unwrap();
        filter.model().q.set(bad);
        let before = filter.clone();
        for _ in 0..2 {
            let error = filter.predict(1.0, 0.0).unwrap_err().to_string();
            assert!(
                error.starts_with("the model's process noise must"),
                "{error}"
            );
            assert_eq!(filter, before);
        }
    }
}

#[test]
fn having_checked_the_noise_does_not_show() {
    let mut used = three_states();
    used.predict(1.0, 2.0).unwrap();
    let mut fresh =
        KalmanFilter::new(used.model().clone(), used.state(), used.covariance()).unwrap();
    assert_eq!(used, fresh);
    assert_eq!(format!("{used:?}"), format!("{fresh:?}"));
    used.predict(1.0, 2.0).unwrap();
    assert_ne!(used, fresh);
    fresh.predict(1.0, 2.0).unwrap();
    assert_eq!(used, fresh);
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let mut filter = three_states();
    filter.predict(1.0, 0.0).unwrap();
    let before = filter.clone();
    let name = |error: Option<Error>| match error {
        Some(Error::NotFinite { name, .. } | Error::Negative { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(name(filter.predict(bad, 0.0).err()), "the step");
        assert_eq!(name(filter.predict(1.0, bad).err()), "the control input");
        assert_eq!(name(filter.update(bad, 1.0).err()), "the observation");
        assert_eq!(
            name(filter.update(0.0, bad).err()),
            "the observation variance"
        );
    }
    assert_eq!(name(filter.predict(-1.0, 0.0).err()), "the step");
    assert_eq!(
        name(filter.update(0.0, -1e-9).err()),
        "the observation variance"
    );
    assert_eq!(filter, before);

    filter.model_mut().f *= 1e200;
    assert_eq!(
        name(filter.predict(1.0, 0.0).err()),
        "the resulting covariance"
    );
    filter.model_mut().h.y = f64::NAN;
    assert_eq!(name(filter.update(0.0, 1.0).err()), "the observation row");
    assert_eq!(filter.covariance(), before.covariance());
}

#[test]
fn a_sharp_observation_keeps_its_digits() {
    // Observing state i leaves its column of P multiplied by R/(Pᵢᵢ + R).
    let p = Matrix3::new(3.1, 1.3, -0.7, 1.3, 2.3, 0.9, -0.7, 0.9, 1.7);
    for (i, power) in (0..3).flat_map(|i| (0..=20).map(move |power| (i, power))) {
        let variance = 10f64.powi(-power);
        let mut model = three_states().model().clone();
        model.h = Vector3::ith(i, 1.0).transpose();
        let mut filter = KalmanFilter::new(model, Vector3::zeros(), p).unwrap();
        filter.update(0.0, variance).unwrap();
        let after = filter.covariance();
        let expected = p.column(i) * (variance / (p[(i, i)] + variance));
        assert_relative_eq!(
            after[(i, i)],
            expected[i],
            epsilon = 0.0,
            max_relative = 1e-11
        );
        assert_abs_diff_eq!(
            after.column(i).into_owned(),
            expected,
            epsilon = 1e-12 * variance.sqrt()
        );
    }
}

fn numbers() -> impl Strategy<Value = Vec<f64>> {
    prop::collection::vec(-1.0..1.0, 4 * 81)
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn any_size_follows_the_equations(
        numbers in numbers(), rank in 0usize..12,
        steps in prop::collection::vec((-9.0..9.0, -99.0..99.0, 0.01..9.0), 1..20),
    ) {
        assert_follows_the_equations::<1>(&numbers, rank, &steps);
        assert_follows_the_equations::<2>(&numbers, rank, &steps);
        assert_follows_the_equations::<3>(&numbers, rank, &steps);
        assert_follows_the_equations::<9>(&numbers, rank, &steps);
    }

    #[test]
    fn the_covariance_stays_one_however_ill_conditioned(
        numbers in numbers(), rank in 0usize..4, start in 0..20,
        powers in prop::collection::vec(-12..4, 60),
    ) {
        let mut filter = dense::<3>(&numbers, rank, 10f64.powi(start));
        for power in powers {
            filter.predict(1.0, 0.0).unwrap();
            assert_is_covariance(filter.covariance());
            filter.update(0.0, 10f64.powi(power)).unwrap();
            assert_is_covariance(filter.covariance());
        }
    }

    #[test]
    fn it_stays_one_through_gentle_updates_however_near_to_singular(
        numbers in numbers(), noise in -18..0, knock in -2..18,
        moves in prop::collection::vec((0..8, 0.0..3.0), 80),
    ) {
        // A prediction gives a Q of rank one, plus a little. Each update takes up to three digits from P.
        let mut filter = dense::<3>(&numbers, 1, 0.0);
        let q = filter.model().q.get();
        filter.model().q.set(q + Matrix3::identity() * 10f64.powi(noise));
        filter.model_mut().f *= 1e-9;
        filter.predict(1.0, 0.0).unwrap();
        for (choice, digits) in moves {
            let h = filter.model().h;
            let variance = (h * filter.covariance() * h.transpose()).x.abs() / 10f64.powf(digits);
            let mut fresh = KalmanFilter::new(filter.model().clone(), filter.state(), filter.covariance());
            let is_same = fresh.as_ref() == Ok(&filter);
            match choice {
                0..3 => filter.predict(1.0, 0.0).unwrap(),
                3 => filter.disturb(Vector3::zeros(), q * 10f64.powi(knock)).unwrap(),
                _ if variance < 1e-100 => {}
                _ => {
                    filter.update(0.0, variance).unwrap();
                    // What the filter remembers of its last check must not show.
                    fresh.as_mut().unwrap().update(0.0, variance).unwrap();
                    prop_assert!(!is_same || fresh.as_ref() == Ok(&filter));
                    assert_is_covariance(filter.covariance());
                }
            }
        }
    }
}
