//! The smoother, against batch least squares and the faults of other libraries.

use std::cell::Cell;

use approx::assert_abs_diff_eq;
use atomgrav::nalgebra::{
    DMatrix, DVector, Matrix1, Matrix2, RowVector1, RowVector2, SMatrix, SVector, Vector1, Vector2,
};
use atomgrav::{KalmanFilter, Model, Smoother, TwoStateModel};
use proptest::prelude::*;

use crate::common::models::{ThreeStates, filter};
use crate::common::seeded;

/// Step, control input, observation and its variance.
type Step = (f64, f64, f64, f64);

/// The normal equations for the states of all epochs together, from a start of 0 ± 10.
struct LeastSquares<const N: usize> {
    normal: DMatrix<f64>,
    right: DVector<f64>,
}

impl<const N: usize> LeastSquares<N> {
    fn new(epochs: usize) -> Self {
        let mut normal = DMatrix::zeros(N * epochs, N * epochs);
        normal.view_mut((0, 0), (N, N)).fill_diagonal(0.01);
        Self {
            normal,
            right: DVector::zeros(N * epochs),
        }
    }

    /// The step that leaves epoch `k`, and the observation at its end.
    fn add(&mut self, k: usize, model: &impl Model<State = SVector<f64, N>>, step: Step) {
        let (step, control, observed, variance) = step;
        let (here, next) = (N * k, N * (k + 1));
        let mut design = DMatrix::zeros(N + 1, self.right.len());
        design
            .view_mut((0, here), (N, N))
            .copy_from(&-model.transition(step));
        design.view_mut((0, next), (N, N)).fill_diagonal(1.0);
        design
            .view_mut((N, next), (1, N))
            .copy_from(&model.observation());
        let mut noise = DMatrix::from_diagonal_element(N + 1, N + 1, variance);
        noise
            .view_mut((0, 0), (N, N))
            .copy_from(&model.process_noise(step));
        let drive = model.control_gain(step) * control;
        let target = DVector::from_column_slice(drive.as_slice()).push(observed);
        let weighted = design.transpose() * noise.try_inverse().unwrap();
        self.normal += &weighted * design;
        self.right += weighted * target;
    }
}

/// `change` is called before each step, with its number, and once more before the backward pass.
fn assert_equals_least_squares<M: Model<State = SVector<f64, N>>, const N: usize>(
    model: M,
    steps: &[Step],
    change: impl Fn(usize, &mut Smoother<M>),
) {
    let start = KalmanFilter::new(model, SVector::zeros(), SMatrix::identity() * 100.0);
    let mut smoother = Smoother::new(start.unwrap());
    let mut batch = LeastSquares::new(steps.len() + 1);
    let mut filtered = vec![smoother.filter().covariance()];
    for (k, &(step, control, observed, variance)) in steps.iter().enumerate() {
        change(k, &mut smoother);
        batch.add(k, smoother.filter().model(), steps[k]);
        smoother.predict(step, control).unwrap();
        smoother.update(observed, variance).unwrap();
        filtered.push(smoother.filter().covariance());
    }
    change(steps.len(), &mut smoother);
    let (epochs, lag_one) = smoother.smooth_with_lag_one().unwrap();

    let covariances = batch.normal.try_inverse().unwrap();
    let states = &covariances * batch.right;
    assert_eq!(epochs.len(), steps.len() + 1);
    assert_eq!(lag_one.len(), steps.len());
    for (k, &shared) in lag_one.iter().enumerate() {
        let expected = covariances.fixed_view::<N, N>(N * (k + 1), N * k);
        assert_abs_diff_eq!(shared, expected.into_owned(), epsilon = 1e-6);
    }
    for (k, epoch) in epochs.iter().enumerate() {
        let state = states.fixed_rows::<N>(N * k).into_owned();
        let covariance = covariances.fixed_view::<N, N>(N * k, N * k).into_owned();
        assert_abs_diff_eq!(epoch.state(), state, epsilon = 1e-6);
        assert_abs_diff_eq!(epoch.covariance(), covariance, epsilon = 1e-6);
        let gained = filtered[k] - epoch.covariance();
        let gained = DMatrix::from_column_slice(N, N, gained.as_slice()).symmetric_eigenvalues();
        assert!(gained.min() > -1e-9, "smoothing lost certainty: {gained}");
    }
}

fn assert_three_states_equal_least_squares(steps: &[Step]) {
    assert_equals_least_squares(ThreeStates { noise: 1.0 }, steps, |_, _| ());
}

#[test]
fn uneven_steps_smooth_to_least_squares() {
    assert_three_states_equal_least_squares(&[
        (1.0, 2.0, 1.5, 1.0),
        (5.0, -1.0, 9.0, 0.5),
        (0.2, 0.0, 8.0, 2.0),
        (3.0, 4.0, 30.0, 1.0),
    ]);
}

#[test]
fn smoothing_nothing_gives_the_start() {
    assert_three_states_equal_least_squares(&[]);
    assert_three_states_equal_least_squares(&[(1.0, 0.0, 1.0, 1.0)]);
}

/// A level whose F, B and Q change behind a shared reference. It is not `Clone`.
struct Level<'a>(&'a Cell<[f64; 3]>);

impl Model for Level<'_> {
    type State = Vector1<f64>;

    fn transition(&self, _: f64) -> Matrix1<f64> {
        Matrix1::new(self.0.get()[0])
    }
    fn control_gain(&self, _: f64) -> Vector1<f64> {
        Vector1::new(self.0.get()[1])
    }
    fn process_noise(&self, _: f64) -> Matrix1<f64> {
        Matrix1::new(self.0.get()[2])
    }
    fn observation(&self) -> RowVector1<f64> {
        RowVector1::new(1.0)
    }
}

#[test]
fn a_model_that_changes_through_a_cell_smooths_to_least_squares() {
    let steps = [0.0, 0.0, 0.0, 50.0, 50.0, 50.0].map(|observed| (1.0, 1.0, observed, 1.0));
    let usual = [1.0, 0.0, 1e-4];
    for once in [[1.0, 0.0, 1e4], [1.0, 50.0, 1e-4], [9.0, 0.0, 1e-4]] {
        let matrices = Cell::new(usual);
        assert_equals_least_squares(Level(&matrices), &steps, |k, _| {
            matrices.set(if k == 3 { once } else { usual });
        });
    }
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
fn the_lag_one_covariance_crosses_a_disturbance_and_a_singular_step() {
    // X₂ is 0 ± 1, moves by ±√3, and is then seen with a variance of 4: Cov = 1 − 1·4/8.
    let start = Matrix2::new(0.0, 0.0, 0.0, 1.0);
    let model = TwoStateModel::new(0.0, 0.0).unwrap();
    let mut smoother = Smoother::new(KalmanFilter::new(model, Vector2::zeros(), start).unwrap());
    smoother.disturb(Vector2::zeros(), start * 3.0).unwrap();
    smoother.predict(2.0, 0.0).unwrap();
    smoother
        .update_through(RowVector2::new(0.0, 1.0), 1.0, 4.0)
        .unwrap();
    let (_, lag_one) = smoother.smooth_with_lag_one().unwrap();
    assert_abs_diff_eq!(lag_one[0], start * 0.5, epsilon = 1e-12);
    assert_abs_diff_eq!(
        lag_one[1],
        Matrix2::new(0.0, 4.0, 0.0, 2.0),
        epsilon = 1e-12
    );
}

fn any_steps() -> impl Strategy<Value = Vec<Step>> {
    // Equal steps are common, since the smoother stores their matrices only once.
    let step = prop_oneof![3 => Just(2.0), 1 => 0.1..5.0];
    prop::collection::vec((step, -9.0..9.0, -99.0..99.0, 0.1..9.0), 1..12)
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn any_record_smooths_to_least_squares(steps in any_steps()) {
        assert_three_states_equal_least_squares(&steps);
    }

    #[test]
    fn any_changes_of_the_model_smooth_to_least_squares(
        steps in any_steps(),
        noises in prop::collection::vec(prop_oneof![3 => Just(1.0), 1 => 0.01..100.0], 12),
    ) {
        assert_equals_least_squares(ThreeStates { noise: 1.0 }, &steps, |k, smoother| {
            smoother.model_mut().noise = noises[k];
        });
        let with_shortcuts = |k: usize| TwoStateModel::new(3.0 / noises[k], noises[k]).unwrap();
        assert_equals_least_squares(with_shortcuts(0), &steps, |k, smoother| {
            *smoother.model_mut() = with_shortcuts(k);
        });
    }
}
