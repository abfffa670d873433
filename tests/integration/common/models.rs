//! Models that the tests of the filter and the smoother share.

use atomgrav::nalgebra::{Matrix2, Matrix3, RowVector3, Vector2, Vector3};
use atomgrav::{KalmanFilter, Model, TwoStateModel};

pub fn filter(q1: f64, q2: f64, initial_variance: f64) -> KalmanFilter<TwoStateModel> {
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
pub struct ThreeStates {
    pub noise: f64,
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
