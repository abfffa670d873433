//! The others, each in the fastest form that it offers. Each function writes X₂.
#![allow(non_snake_case)]

use adskalman::{
    CovarianceUpdateMethod, KalmanFilterNoControl, ObservationModel, StateAndCovariance,
    TransitionModelLinearNoControl,
};
use atomgrav::nalgebra::{Matrix1, Matrix2, RowVector2, U1, U2, Vector1, Vector2};

use crate::problem::{Problem, Q11, Q12, Q22, R, STEP};

/// Scalars, with no check of any kind.
pub fn hand_written(problem: &Problem, levels: &mut [f64]) {
    let (mut x1, mut x2, mut p11, mut p12, mut p22) = (0.0, 0.0, Q11, Q12, Q22);
    for (&observed, level) in problem.integrals.iter().zip(levels) {
        x1 += STEP * x2;
        p11 = p11 + Q11 + 2.0 * STEP * p12 + STEP * STEP * p22;
        p12 = p12 + Q12 + STEP * p22;
        p22 += Q22;
        let (k1, k2, innovation) = (p11 / (p11 + R), p12 / (p11 + R), observed - x1);
        x1 += k1 * innovation;
        x2 += k2 * innovation;
        (p11, p12, p22) = (k1 * R, k2 * R, p22 - k2 * p12);
        *level = x2;
    }
}

pub fn kfilter(problem: &Problem, levels: &mut [f64]) {
    use kfilter::{Kalman1M, KalmanPredict};
    use nalgebra_for_kfilter::{Matrix1, Matrix1x2, Matrix2, Vector2};

    let (F, Q) = (
        Matrix2::new(1.0, STEP, 0.0, 1.0),
        Matrix2::new(Q11, Q12, Q12, Q22),
    );
    let mut filter = Kalman1M::new(
        F,
        Q,
        Matrix1x2::new(1.0, 0.0),
        Matrix1::new(R),
        Vector2::zeros(),
    );
    for (&observed, level) in problem.integrals.iter().zip(levels) {
        filter.predict().unwrap();
        *level = filter.update(Matrix1::new(observed)).unwrap().y;
    }
}

/// With its buffers on the stack.
pub fn minikalman(problem: &Problem, levels: &mut [f64]) {
    use minikalman::prelude::*;
    use minikalman::regular::{RegularKalmanBuilder, RegularObservationBuilder};

    impl_buffer_x!(mut x, 2, f64, 0.0);
    impl_buffer_A!(mut F, 2, f64, 0.0);
    impl_buffer_P!(mut P, 2, f64, 0.0);
    impl_buffer_Q_direct!(mut Q, 2, f64, 0.0);
    impl_buffer_temp_x!(mut next_x, 2, f64, 0.0);
    impl_buffer_temp_P!(mut next_P, 2, f64, 0.0);
    F.as_mut_slice().copy_from_slice(&[1.0, STEP, 0.0, 1.0]);
    P.as_mut_slice().copy_from_slice(&[Q11, Q12, Q12, Q22]);
    Q.as_mut_slice().copy_from_slice(&[Q11, Q12, Q12, Q22]);
    let mut filter = RegularKalmanBuilder::new::<2, f64>(F, x, P, Q, next_x, next_P);

    impl_buffer_z!(mut z, 1, f64, 0.0);
    impl_buffer_H!(mut H, 1, 2, f64, 0.0);
    impl_buffer_R!(mut variance, 1, f64, R);
    impl_buffer_y!(mut y, 1, f64, 0.0);
    impl_buffer_S!(mut S, 1, f64, 0.0);
    impl_buffer_K!(mut K, 2, 1, f64, 0.0);
    impl_buffer_temp_S_inv!(mut S_inv, 1, f64, 0.0);
    impl_buffer_temp_HP!(mut HP, 1, 2, f64, 0.0);
    impl_buffer_temp_PHt!(mut PHt, 2, 1, f64, 0.0);
    impl_buffer_temp_KHP!(mut KHP, 2, f64, 0.0);
    H.as_mut_slice().copy_from_slice(&[1.0, 0.0]);
    let mut sensor =
        RegularObservationBuilder::new::<2, 1, f64>(H, z, variance, y, S, K, S_inv, HP, PHt, KHP);

    for (&observed, level) in problem.integrals.iter().zip(levels) {
        filter.predict();
        sensor.measurement_vector_mut().as_mut_slice()[0] = observed;
        filter.correct(&mut sensor);
        *level = filter.state_vector().as_slice()[1];
    }
}

struct AdsModel;

impl TransitionModelLinearNoControl<f64, U2> for AdsModel {
    fn F(&self) -> &Matrix2<f64> {
        &const { Matrix2::new(1.0, STEP, 0.0, 1.0) }
    }
    fn FT(&self) -> &Matrix2<f64> {
        &const { Matrix2::new(1.0, 0.0, STEP, 1.0) }
    }
    fn Q(&self) -> &Matrix2<f64> {
        &const { Matrix2::new(Q11, Q12, Q12, Q22) }
    }
}

impl ObservationModel<f64, U2, U1> for AdsModel {
    fn H(&self) -> &RowVector2<f64> {
        &const { RowVector2::new(1.0, 0.0) }
    }
    fn HT(&self) -> &Vector2<f64> {
        &const { Vector2::new(1.0, 0.0) }
    }
    fn R(&self) -> &Matrix1<f64> {
        &const { Matrix1::new(R) }
    }
}

/// Without dynamic dispatch, and with its cheapest covariance update.
fn ads_filtered(problem: &Problem) -> impl Iterator<Item = StateAndCovariance<f64, U2>> {
    let mut belief = StateAndCovariance::new(Vector2::zeros(), *AdsModel.Q());
    problem.integrals.iter().map(move |&observed| {
        let predicted = AdsModel.predict(&belief);
        belief = AdsModel
            .update(
                &predicted,
                &Vector1::new(observed),
                CovarianceUpdateMethod::OptimalKalman,
            )
            .unwrap();
        belief.clone()
    })
}

pub fn adskalman(problem: &Problem, levels: &mut [f64]) {
    ads_filtered(problem)
        .zip(levels)
        .for_each(|(belief, level)| *level = belief.state().y);
}

pub fn adskalman_smooth(problem: &Problem, levels: &mut [f64]) {
    let smoothed = KalmanFilterNoControl::new(&AdsModel, &AdsModel)
        .smooth_from_filtered(ads_filtered(problem).collect());
    for (belief, level) in std::hint::black_box(smoothed.unwrap()).iter().zip(levels) {
        *level = belief.state().y;
    }
}
