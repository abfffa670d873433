//! The filter and the smoother, against batch least squares and the faults of other libraries.

#![cfg(feature = "alloc")]

mod common;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::model::Scalar;
use atomgrav::nalgebra::{
    DMatrix, DVector, Matrix2, Matrix3, RowVector2, RowVector3, Vector2, Vector3, convert,
};
use atomgrav::{Error, KalmanFilter, Model, Smoother, TwoStateModel};
use common::seeded;
use proptest::prelude::*;

fn filter(q1: f64, q2: f64, initial_variance: f64) -> KalmanFilter<TwoStateModel> {
    let model = TwoStateModel::new(q1, q2).unwrap();
    KalmanFilter::new(
        model,
        Vector2::zeros(),
        Matrix2::identity() * initial_variance,
    )
    .unwrap()
}

/// Position, velocity and acceleration, each with noise of its own, seen through a mixture.
#[derive(Clone, Debug)]
struct ThreeStates {
    noise: f64,
}

impl Model for ThreeStates {
    type State = Vector3<f64>;

    fn transition(&self, t: f64) -> Matrix3<f64> {
        Matrix3::new(1.0, t, t * t / 2.0, 0.0, 1.0, t, 0.0, 0.0, 1.0)
    }
    fn control_gain(&self, t: f64) -> Vector3<f64> {
        Vector3::new(t, 0.5, 0.0)
    }
    fn process_noise(&self, t: f64) -> Matrix3<f64> {
        Matrix3::new(2.0, 0.5, 0.0, 0.5, 1.0, 0.1, 0.0, 0.1, 0.2) * t * self.noise
    }
    fn observation(&self) -> RowVector3<f64> {
        RowVector3::new(1.0, 0.3, 0.0)
    }
}

/// Step, control input, observation and its variance.
type Step = (f64, f64, f64, f64);

/// Every epoch's state and covariance from one set of normal equations, for a start of 0 ± 10.
fn least_squares(model: &ThreeStates, steps: &[Step]) -> (DVector<f64>, DMatrix<f64>) {
    let size = 3 * (steps.len() + 1);
    let (mut normal, mut right) = (DMatrix::zeros(size, size), DVector::zeros(size));
    normal.view_mut((0, 0), (3, 3)).fill_diagonal(0.01);
    for (k, &(step, control, observed, variance)) in steps.iter().enumerate() {
        let (mut design, mut weight) = (DMatrix::zeros(4, size), DMatrix::zeros(4, 4));
        design
            .view_mut((0, 3 * k), (3, 3))
            .copy_from(&-model.transition(step));
        design.view_mut((0, 3 * k + 3), (3, 3)).fill_diagonal(1.0);
        design
            .view_mut((3, 3 * k + 3), (1, 3))
            .copy_from(&model.observation());
        weight
            .view_mut((0, 0), (3, 3))
            .copy_from(&model.process_noise(step).try_inverse().unwrap());
        weight[(3, 3)] = 1.0 / variance;
        let target = DVector::from_column_slice(
            (model.control_gain(step) * control)
                .push(observed)
                .as_slice(),
        );
        normal += design.transpose() * &weight * &design;
        right += design.transpose() * weight * target;
    }
    let covariance = normal.try_inverse().unwrap();
    (&covariance * right, covariance)
}

fn assert_equals_least_squares(steps: &[Step]) {
    let model = ThreeStates { noise: 1.0 };
    let start = KalmanFilter::new(model.clone(), Vector3::zeros(), Matrix3::identity() * 100.0);
    let mut smoother = Smoother::new(start.unwrap());
    let mut filtered = vec![smoother.filter().covariance()];
    for &(step, control, observed, variance) in steps {
        smoother.predict(step, control).unwrap();
        smoother.update(observed, variance).unwrap();
        filtered.push(smoother.filter().covariance());
    }
    let (states, covariances) = least_squares(&model, steps);
    let epochs = smoother.smooth().unwrap();
    assert_eq!(epochs.len(), steps.len() + 1);
    for (k, epoch) in epochs.iter().enumerate() {
        assert_abs_diff_eq!(
            epoch.state(),
            states.fixed_rows::<3>(3 * k).into_owned(),
            epsilon = 1e-6
        );
        assert_abs_diff_eq!(
            epoch.covariance(),
            covariances.fixed_view::<3, 3>(3 * k, 3 * k).into_owned(),
            epsilon = 1e-6
        );
        let gained = (filtered[k] - epoch.covariance()).symmetric_eigenvalues();
        assert!(gained.min() > -1e-9, "smoothing lost certainty: {gained}");
    }
}

#[test]
fn uneven_steps_smooth_to_least_squares() {
    assert_equals_least_squares(&[
        (1.0, 2.0, 1.5, 1.0),
        (5.0, -1.0, 9.0, 0.5),
        (0.2, 0.0, 8.0, 2.0),
        (3.0, 4.0, 30.0, 1.0),
    ]);
}

#[test]
fn smoothing_nothing_gives_the_start() {
    assert_equals_least_squares(&[]);
    assert_equals_least_squares(&[(1.0, 0.0, 1.0, 1.0)]);
}

#[test]
fn a_large_control_input_smooths_to_the_truth() {
    let mut smoother = Smoother::new(filter(1.0, 0.1, 1e9));
    let mut truth = vec![Vector2::new(5.0, 2.0)];
    smoother.update(5.0, 1e-3).unwrap();
    for k in 0..50 {
        let control = 1e6 * f64::from(k).sin();
        let state = truth[truth.len() - 1] + Vector2::new(3.0 * (2.0 + control), 0.0);
        smoother.predict(3.0, control).unwrap();
        smoother.update(state.x, 1e-3).unwrap();
        truth.push(state);
    }
    for (epoch, state) in smoother.smooth().unwrap().iter().zip(truth) {
        assert_abs_diff_eq!(epoch.state(), state, epsilon = 1e-5);
    }
}

#[test]
fn a_disturbance_is_smoothed_through() {
    // X₂ is 0 ± 1, then moves by 10 ± √3, and is seen as 18 exactly: a quarter of the surprise is old.
    let mut smoother = Smoother::new(filter(0.0, 0.0, 1.0));
    smoother
        .disturb(Vector2::new(0.0, 10.0), Matrix2::new(0.0, 0.0, 0.0, 3.0))
        .unwrap();
    smoother
        .update_through(RowVector2::new(0.0, 1.0), 18.0, 0.0)
        .unwrap();
    let first = smoother.smooth().unwrap()[0];
    assert_abs_diff_eq!(first.state().y, 2.0, epsilon = 1e-12);
    assert_abs_diff_eq!(first.covariance().m22, 0.75, epsilon = 1e-12);
}

#[test]
fn the_covariance_survives_a_diffuse_start_and_a_million_steps() {
    for (q1, q2) in [(0.85, 0.026), (1e-9, 1e-12), (0.0, 0.0)] {
        let mut filter = filter(q1, q2, 1e16);
        filter.update(0.0, 1e-4).unwrap();
        assert_relative_eq!(
            filter.covariance().m11,
            1e-4,
            epsilon = 0.0,
            max_relative = 1e-6
        );
        for _ in 0..1_000_000 {
            filter.predict(5.7, 0.0).unwrap();
            filter.update(0.0, 1e-4).unwrap();
            let p = filter.covariance();
            assert!(p.m12 == p.m21 && p.m11 >= 0.0 && p.m22 >= 0.0, "{p}");
            assert!(p.m12 * p.m12 <= p.m11 * p.m22 * (1.0 + 1e-14), "{p}");
        }
    }
}

#[test]
fn a_general_models_covariance_survives_a_diffuse_start() {
    let model = ThreeStates { noise: 1e-9 };
    let mut filter =
        KalmanFilter::new(model, Vector3::zeros(), Matrix3::identity() * 1e16).unwrap();
    for _ in 0..1000 {
        filter.update(0.0, 1e-4).unwrap();
        let p = filter.covariance();
        assert_eq!(p, p.transpose());
        assert!(
            p.diagonal().min() >= 0.0 && p.symmetric_eigenvalues().min() >= -1e-14 * p.trace(),
            "{p}"
        );
        filter.predict(5.7, 0.0).unwrap();
    }
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let mut filter = filter(1.0, 0.1, 4.0);
    filter.predict(2.0, 1.0).unwrap();
    let before = filter.clone();
    let skewed = Matrix2::new(1.0, 2.0, 2.0, 1.0);
    let cases = [
        (
            filter.predict(-1.0, 0.0).err(),
            "the step must not be negative, but is -1.0",
        ),
        (
            filter.predict(f64::INFINITY, 0.0).err(),
            "the step must be finite, but is inf",
        ),
        (
            filter.predict(1.0, f64::NAN).err(),
            "the control input must be finite, but is NaN",
        ),
        (
            filter.predict(10.0, 1e308).err(),
            "the resulting state must be finite, but is inf",
        ),
        (
            filter.predict(1e200, 0.0).err(),
            "the model's process noise must be finite, but is inf",
        ),
        (
            filter.update(f64::NAN, 1.0).err(),
            "the observation must be finite, but is NaN",
        ),
        (
            filter.update(0.0, -1.0).err(),
            "the observation variance must not be negative, but is -1.0",
        ),
        (
            filter.update(0.0, f64::INFINITY).err(),
            "the observation variance must be finite, but is inf",
        ),
        (
            filter.update_through(RowVector2::zeros(), 0.0, 0.0).err(),
            "the innovation variance must be positive, but is 0.0",
        ),
        (
            filter.disturb(Vector2::zeros(), -Matrix2::identity()).err(),
            "the covariance must not be negative, but is -1.0",
        ),
        (
            filter.disturb(Vector2::zeros(), skewed).err(),
            "the covariance must be symmetric and positive semi-definite, but has 2.0 at (0, 1)",
        ),
    ];
    for (error, message) in cases {
        assert_eq!(error.unwrap().to_string(), message);
    }
    assert_eq!(filter, before);
}

#[test]
fn what_is_no_covariance_is_refused() {
    let start = |p| KalmanFilter::new(TwoStateModel::new(1.0, 1.0).unwrap(), Vector2::zeros(), p);
    for p in [
        Matrix2::new(1.0, 0.5, 0.0, 1.0),
        Matrix2::new(0.0, 1e-9, 1e-9, 1.0),
    ] {
        assert!(matches!(start(p), Err(Error::NotCovariance { .. })), "{p}");
    }
    assert!(start(Matrix2::new(0.01, 0.03, 0.03, 0.09)).is_ok());

    let broken = ThreeStates { noise: -1.0 };
    let mut filter = KalmanFilter::new(broken, Vector3::zeros(), Matrix3::identity()).unwrap();
    assert!(matches!(
        filter.predict(1.0, 0.0),
        Err(Error::Negative { value: -2.0, .. })
    ));
}

/// Filtered and smoothed X₂ in µGal, from a run on residuals in units of `microgal` per µGal.
fn run_in_units<T: Scalar>(microgal: f64) -> Vec<f64> {
    let variance = |v: f64| convert::<f64, T>(v * microgal * microgal);
    let model = TwoStateModel::new(variance(4489.0), variance(0.0108)).unwrap();
    let start = KalmanFilter::new(
        model,
        Vector2::zeros(),
        Matrix2::identity() * variance(100.0),
    );
    let mut smoother = Smoother::new(start.unwrap());
    let mut levels = Vec::new();
    for k in 0..20_000 {
        let residual = 30.0 * f64::from(k * k % 1009).sin() + 10.0 * (f64::from(k) / 900.0).sin();
        smoother
            .predict(convert(5.7), convert(-residual * microgal))
            .unwrap();
        smoother.update(T::zero(), T::zero()).unwrap();
        levels.push(smoother.filter().state().y);
    }
    levels.extend(
        smoother
            .smooth()
            .unwrap()
            .iter()
            .map(|epoch| epoch.state().y),
    );
    levels
        .into_iter()
        .map(|level| level.into() / microgal)
        .collect()
}

#[test]
fn neither_the_unit_nor_the_precision_changes_the_result() {
    let reference = run_in_units::<f64>(1.0);
    assert!(common::rms(reference.iter().copied()) > 5.0);
    let runs = [
        (run_in_units::<f64>(1e-8), 1e-10),
        (run_in_units::<f32>(1.0), 1e-3),
        (run_in_units::<f32>(1e-8), 1e-3),
    ];
    for (run, tolerance) in runs {
        run.iter()
            .zip(&reference)
            .for_each(|(&a, &b)| assert_abs_diff_eq!(a, b, epsilon = tolerance));
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn any_record_smooths_to_least_squares(
        steps in prop::collection::vec((0.1..5.0, -9.0..9.0, -99.0..99.0, 0.1..9.0), 1..9),
    ) {
        assert_equals_least_squares(&steps);
    }

    #[test]
    fn two_predictions_equal_one_of_their_sum(a in 0.0..100.0, b in 0.0..100.0, control in -9.0..9.0) {
        let mut whole = filter(2.0, 0.3, 5.0);
        whole.update_through(RowVector2::new(1.0, 1.0), 7.0, 1.0).unwrap();
        let mut parts = whole.clone();
        whole.predict(a + b, control).unwrap();
        parts.predict(a, control).unwrap();
        parts.predict(b, control).unwrap();
        assert_abs_diff_eq!(whole.state(), parts.state(), epsilon = 1e-9);
        assert_abs_diff_eq!(whole.covariance(), parts.covariance(), epsilon = 1e-12 * whole.covariance().norm());
    }

    #[test]
    fn an_update_reports_what_it_did(step in 0.1..9.0, observed in -99.0..99.0, variance in 0.0..9.0) {
        let mut filter = filter(2.0, 0.3, 5.0);
        filter.predict(step, 1.0).unwrap();
        let before = filter.clone();
        let update = filter.update(observed, variance).unwrap();
        assert_abs_diff_eq!(update.innovation(), observed - step, epsilon = 1e-12);
        assert_relative_eq!(update.innovation_variance(), before.covariance().m11 + variance, epsilon = 0.0, max_relative = 1e-15);
        assert_abs_diff_eq!(filter.state() - before.state(), update.gain() * update.innovation(), epsilon = 1e-12);
    }

    #[test]
    fn any_numbers_leave_a_finite_filter(calls in prop::collection::vec((any::<bool>(), prop::num::f64::ANY, prop::num::f64::ANY), 1..40)) {
        let mut filter = filter(2.0, 0.3, 5.0);
        for (predict, a, b) in calls {
            let before = filter.clone();
            let failed = if predict { filter.predict(a, b).is_err() } else { filter.update(a, b).is_err() };
            prop_assert!(!failed || filter == before);
            prop_assert!(filter.state().iter().chain(&filter.covariance()).all(|x| x.is_finite()));
        }
    }
}
