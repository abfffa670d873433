//! atomgrav, through its public interface with every check on. Each function writes X₂.

use atomgrav::nalgebra::{Matrix2, Vector2};
use atomgrav::tide::EarthTide;
use atomgrav::{Estimator, KalmanFilter, Smoother, TwoStateModel};

use crate::problem::{Problem, Q1, Q2, Q11, Q12, Q22, R, STEP};

fn filter() -> KalmanFilter<TwoStateModel> {
    let model = TwoStateModel::new(Q1, Q2).unwrap();
    KalmanFilter::new(model, Vector2::zeros(), Matrix2::new(Q11, Q12, Q12, Q22)).unwrap()
}

pub fn step(problem: &Problem, levels: &mut [f64]) {
    let mut filter = filter();
    for (&observed, level) in problem.integrals.iter().zip(levels) {
        filter.predict(STEP, 0.0).unwrap();
        filter.update(observed, R).unwrap();
        *level = filter.state().y;
    }
}

/// The calibrated recursion with the Earth tide and the gate, from raw readings.
pub fn push(problem: &Problem, levels: &mut [f64]) {
    push_all(
        Estimator::calibrated(problem.noise, problem.tide.clone()),
        problem,
        levels,
    );
}

/// The same for the adaptive estimator, which is told only the cycle.
pub fn adaptive(problem: &Problem, levels: &mut [f64]) {
    push_all(
        Estimator::adaptive(STEP, problem.tide.clone()).unwrap(),
        problem,
        levels,
    );
}

#[inline(never)]
fn push_all(mut estimator: Estimator<EarthTide>, problem: &Problem, levels: &mut [f64]) {
    for (&(time, gravity), level) in problem.readings.iter().zip(levels) {
        *level = estimator
            .push(time, gravity)
            .unwrap()
            .corrected_gravity()
            .microgal();
    }
    // Or the compiler could drop whatever no estimate depends on.
    std::hint::black_box(&estimator);
}

pub fn smooth(problem: &Problem, levels: &mut [f64]) {
    let mut smoother = Smoother::new(filter());
    smoother.reserve(problem.integrals.len());
    for &observed in &problem.integrals {
        smoother.predict(STEP, 0.0).unwrap();
        smoother.update(observed, R).unwrap();
    }
    let epochs = std::hint::black_box(smoother.smooth().unwrap());
    for (epoch, level) in epochs[1..].iter().zip(levels) {
        *level = epoch.state().y;
    }
}
