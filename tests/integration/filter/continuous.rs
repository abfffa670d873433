//! A model from its continuous matrices, against closed forms and a brute-force integral.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::discretization::{ContinuousModel, Discretization};
use atomgrav::nalgebra::{Matrix2, Matrix3, RowSVector, SMatrix, SVector, Vector2, Vector3};
use atomgrav::{Error, KalmanFilter, Model};
use proptest::prelude::*;

use crate::common::seeded;

fn model<const N: usize>(
    a: SMatrix<f64, N, N>,
    b: SVector<f64, N>,
    q: SMatrix<f64, N, N>,
) -> ContinuousModel<f64, N> {
    ContinuousModel::new(a, b, q, RowSVector::from_element(1.0)).unwrap()
}

/// Each element on its own scale.
#[track_caller]
fn assert_close<const R: usize, const C: usize>(a: SMatrix<f64, R, C>, b: SMatrix<f64, R, C>) {
    assert_relative_eq!(a, b, epsilon = 0.0, max_relative = 1e-13);
}

#[test]
fn the_two_state_model_has_its_closed_form() {
    let (a, q) = (
        Matrix2::new(0.0, 1.0, 0.0, 0.0),
        Matrix2::new(4489.0, 0.0, 0.0, 0.0108),
    );
    let double = model(a, Vector2::x(), q);
    let single = ContinuousModel::new(a.cast::<f32>(), Vector2::x(), q.cast(), RowSVector::zeros());
    for step in [0.0, 1e-9, 0.3, 5.7, 86_400.0, 3e8] {
        let exact = Discretization::new(4489.0, 0.0108, step).unwrap();
        assert_close(double.transition(step), exact.transition());
        assert_close(double.control_gain(step), exact.control_gain());
        assert_close(double.process_noise(step), exact.process_noise());
        let noise = single.unwrap().process_noise(step as f32).cast();
        assert_relative_eq!(
            noise,
            exact.process_noise(),
            epsilon = 0.0,
            max_relative = 1e-5
        );
    }
}

#[test]
fn without_a_everything_grows_in_proportion_to_the_step() {
    let (b, q) = (Vector2::new(2.0, -3.0), Matrix2::new(4.0, 1.0, 1.0, 0.5));
    let still = model(Matrix2::zeros(), b, q);
    for step in [0.0, 7.0, 1e200] {
        assert_eq!(still.transition(step), Matrix2::identity());
        assert_eq!(still.control_gain(step), b * step);
        assert_eq!(still.process_noise(step), q * step);
    }
}

#[test]
fn a_stiff_model_keeps_both_its_fast_and_its_slow_decay() {
    let rates = Vector3::new(1e9, 1.0, 1e-9);
    let q = Matrix3::new(2.0, 0.5, 0.3, 0.5, 1.0, 0.1, 0.3, 0.1, 0.2);
    let stiff = model(-Matrix3::from_diagonal(&rates), Vector3::repeat(1.0), q);
    for step in [1e-10, 1.0, 3600.0, 1e9, 1e12] {
        let integral = |rate: f64| -(-rate * step).exp_m1() / rate;
        let decay = Matrix3::from_diagonal(&rates.map(|rate| (-rate * step).exp()));
        assert_abs_diff_eq!(stiff.transition(step), decay, epsilon = 1e-14);
        assert_close(stiff.control_gain(step), rates.map(integral));
        let noise = q.map_with_location(|i, j, q| q * integral(rates[i] + rates[j]));
        assert_close(stiff.process_noise(step), noise);
    }
}

#[test]
fn a_fast_sensor_that_follows_a_walk_has_its_closed_form() {
    // The first state relaxes towards the second in a microsecond.
    let (rate, step) = (1e6, 1000.0);
    let a = Matrix2::new(-rate, rate, 0.0, 0.0);
    let lagging = model(a, Vector2::y(), Matrix2::new(0.0, 0.0, 0.0, 1.0));
    let (own, shared) = (step - 1.5 / rate, step - 1.0 / rate);
    assert_close(
        lagging.process_noise(step),
        Matrix2::new(own, shared, shared, step),
    );
    assert_close(lagging.control_gain(step), Vector2::new(shared, step));
}

#[test]
fn noise_reaches_the_far_end_of_a_chain_of_integrals() {
    const N: usize = 9;
    let (a, last) = (
        SMatrix::from_fn(|i, j| f64::from(j == i + 1)),
        SVector::ith(N - 1, 1.0),
    );
    let chain = model::<N>(a, last, last * last.transpose());
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for step in [1e-3, 1.0, 500.0_f64] {
        let exact = SMatrix::from_fn(|i, j| {
            let (i, j) = (N - 1 - i, N - 1 - j);
            step.powi((i + j + 1) as i32) / (factorial(i) * factorial(j) * (i + j + 1) as f64)
        });
        assert_close(chain.process_noise(step), exact);
        let mut filter = KalmanFilter::new(chain, SVector::zeros(), SMatrix::zeros()).unwrap();
        filter.predict(step, 0.0).unwrap();
    }
}

#[test]
fn bad_matrices_and_steps_are_refused() {
    let (one, b, h) = (Matrix2::identity(), Vector2::x(), RowSVector::zeros());
    let refusal = |a, b, q, h| ContinuousModel::new(a, b, q, h).unwrap_err().to_string();
    assert!(refusal(one * f64::NAN, b, one, h).starts_with("the matrix A"));
    assert!(refusal(one, b / 0.0, one, h).starts_with("the control gain B"));
    assert!(refusal(one, b, one, h / 0.0).starts_with("the observation row H"));
    for q in [
        -one,
        Matrix2::new(1.0, 2.0, 2.0, 1.0),
        Matrix2::new(1.0, 0.5, 0.0, 1.0),
    ] {
        assert!(refusal(one, b, q, h).starts_with("the noise density Q"));
    }

    // A state that grows overflows over a long step.
    let mut filter = KalmanFilter::new(model(one, b, one), b, one).unwrap();
    let before = filter.clone();
    for step in [1e4, f64::MAX, f64::INFINITY, f64::NAN] {
        assert!(matches!(
            filter.predict(step, 0.0),
            Err(Error::NotFinite { .. })
        ));
        assert!(!filter.model().transition(step).m11.is_finite());
    }
    assert_eq!(filter, before);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn any_model_equals_the_integrals_by_simpsons_rule(
        numbers in prop::collection::vec(-1.0..1.0_f64, 21), step in 0.01..5.0_f64,
    ) {
        let a = Matrix3::from_column_slice(&numbers[..9]);
        let root = Matrix3::from_column_slice(&numbers[9..18]);
        let (b, q) = (Vector3::from_column_slice(&numbers[18..]), root * root.transpose());
        let (mut gain, mut noise) = (Vector3::zeros(), Matrix3::zeros());
        for k in 0..=2000 {
            let weight = if k % 2000 == 0 { 1.0 } else { f64::from(2 + k % 2 * 2) } * step / 6000.0;
            let f = (a * (step * f64::from(k) / 2000.0)).exp();
            gain += f * b * weight;
            noise += f * q * f.transpose() * weight;
        }
        let (model, f) = (model(a, b, q), (a * step).exp());
        assert_abs_diff_eq!(model.transition(step), f, epsilon = 1e-12 * f.amax());
        assert_abs_diff_eq!(model.control_gain(step), gain, epsilon = 1e-9 * gain.amax());
        assert_abs_diff_eq!(model.process_noise(step), noise, epsilon = 1e-9 * noise.amax());
    }
}
