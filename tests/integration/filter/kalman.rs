//! The filter, against closed forms and the faults of other libraries.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::model::{Scalar, ScalarOf};
use atomgrav::nalgebra::{
    Matrix2, Matrix3, RowVector2, SMatrix, SVector, Vector2, Vector3, convert,
};
use atomgrav::{Error, KalmanFilter, Model, Smoother, TwoStateModel};
use proptest::prelude::*;

use crate::common::models::{ThreeStates, filter};
use crate::common::seeded;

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
    assert!(crate::common::rms(reference.iter().copied()) > 5.0);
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

#[test]
fn code_needs_no_bound_but_model() {
    fn run<M: Model>(mut filter: KalmanFilter<M>, one: ScalarOf<M>) -> Result<[f64; 4], Error> {
        filter.predict(one, one)?;
        let update = filter.update(one + one, one)?;
        let seen = [
            filter.state()[0],
            filter.covariance()[(0, 0)],
            update.gain()[0],
        ];
        filter.update_through(filter.model().observation(), one, one)?;
        filter.disturb(filter.state(), filter.covariance())?;
        let epochs = Smoother::new(filter).smooth()?;
        Ok([seen[0], seen[1], seen[2], epochs[0].state()[0]].map(Into::into))
    }
    // The prediction is 1 ± 1. Readings of 2 ± 1 and 1 ± 1 bring it to 3/2 and 4/3, which is then doubled.
    let results = run(filter(1.0, 0.0, 0.0), 1.0).unwrap();
    assert_relative_eq!(results[..], [1.5, 0.5, 0.5, 8.0 / 3.0]);
}

#[test]
fn the_log_likelihoods_add_up_to_the_joint_density() {
    // X₁ at the times s and t has the covariance P₀·(1 + s·t) + Q₁·s + Q₂·s²·(3t − s)/6, for s ≤ t.
    let (q1, q2, initial, variance) = (2.0, 0.3, 5.0, 0.7);
    let (times, observed) = ([1.0, 6.0, 6.2], Vector3::new(1.5, -4.0, 9.0));
    let joint = Matrix3::identity() * variance
        + Matrix3::from_fn(|i, j| {
            let (s, t) = (times[i.min(j)], times[i.max(j)]);
            initial * (1.0 + s * t) + q1 * s + q2 * s * s * (3.0 * t - s) / 6.0
        });
    let distance: f64 = observed.dot(&(joint.try_inverse().unwrap() * observed));
    let expected = -0.5 * (distance + (joint * std::f64::consts::TAU).determinant().ln());

    let mut filter = filter(q1, q2, initial);
    let (mut sum, mut now) = (0.0, 0.0);
    for (time, &observed) in times.into_iter().zip(&observed) {
        filter.predict(time - now, 0.0).unwrap();
        sum += filter.update(observed, variance).unwrap().log_likelihood();
        now = time;
    }
    assert_relative_eq!(sum, expected, max_relative = 1e-12);
}

proptest! {
    #![proptest_config(seeded(128))]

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

#[test]
fn the_innovation_is_what_the_update_gives_and_changes_nothing() {
    fn check<M: Model<State = SVector<f64, N>> + Clone, const N: usize>(model: M) {
        let mut filter =
            KalmanFilter::new(model, SVector::repeat(2.0), SMatrix::identity()).unwrap();
        filter.predict(1.5, 3.0).unwrap();
        let (h, x, p) = (
            filter.model().observation(),
            filter.state(),
            filter.covariance(),
        );
        let trial = filter.innovation(7.0, 2.0).unwrap();
        assert_relative_eq!(trial.innovation(), 7.0 - (h * x).x);
        assert_relative_eq!(trial.innovation_variance(), (h * p * h.transpose()).x + 2.0);
        for (observed, variance) in [(7.0, 2.0), (7.0, 0.0), (7.0, -1.0), (f64::INFINITY, 1.0)] {
            let updated = filter.clone().update(observed, variance);
            assert_eq!(filter.innovation(observed, variance), updated);
        }
        assert_eq!((filter.state(), filter.covariance()), (x, p));
    }
    check(TwoStateModel::new(3.0, 0.1).unwrap());
    check(ThreeStates { noise: 1.0 });
}

#[test]
fn a_model_behind_a_pointer_filters_bit_for_bit_alike() {
    fn run(model: impl Model<State = Vector2<f64>>) -> (Vector2<f64>, Matrix2<f64>) {
        let mut filter = KalmanFilter::new(model, Vector2::zeros(), Matrix2::identity()).unwrap();
        for k in (0..50).map(f64::from) {
            filter.predict(5.7, k.cos()).unwrap();
            filter.update(k.sin(), 0.3).unwrap();
        }
        (filter.state(), filter.covariance())
    }
    let model = TwoStateModel::new(3.0, 0.1).unwrap();
    let (borrowed, chosen_late): (&_, Box<dyn Model<State = _>>) = (&model, Box::new(model));
    assert_eq!([run(borrowed), run(chosen_late)], [run(model); 2]);
}
