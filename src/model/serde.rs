//! The stored forms of the noise and of the models.

use nalgebra::{RowSVector, SMatrix, SVector};
use serde::{Deserialize, Serialize};

use super::two_state::TwoStateModel;
use crate::discretization::ContinuousModel;
use crate::noise::Noise;
use crate::units::{Acceleration, Scalar, stored_as};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Noise", deny_unknown_fields)]
struct NoiseForm {
    q1_ugal2_s: f64,
    q2_ugal2_per_s: f64,
    cycle_s: f64,
    scatter_ugal: Option<Acceleration>,
}

stored_as! {
    /// The fields are `q1_ugal2_s`, `q2_ugal2_per_s`, `cycle_s` and `scatter_ugal`.
    [] Noise, NoiseForm,
    |noise| NoiseForm {
        q1_ugal2_s: noise.q1(),
        q2_ugal2_per_s: noise.q2(),
        cycle_s: noise.cycle_s(),
        scatter_ugal: noise.scatter(),
    },
    |form| {
        let noise = Noise::from_densities(form.q1_ugal2_s, form.q2_ugal2_per_s, form.cycle_s)?;
        form.scatter_ugal.map_or(Ok(noise), |scatter| noise.with_scatter(scatter))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "TwoStateModel", deny_unknown_fields)]
struct TwoStateForm<T> {
    q1: T,
    q2: T,
}

stored_as! {
    /// The fields are `q1` and `q2`.
    [T: Scalar] TwoStateModel<T>, TwoStateForm<T>,
    |model| TwoStateForm { q1: model.q1(), q2: model.q2() },
    |form| TwoStateModel::new(form.q1, form.q2)
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "ContinuousModel", deny_unknown_fields)]
struct ContinuousForm<T: Scalar, const N: usize> {
    a: SMatrix<T, N, N>,
    b: SVector<T, N>,
    q: SMatrix<T, N, N>,
    h: RowSVector<T, N>,
}

stored_as! {
    /// The fields are `a`, `b`, `q` and `h`. Each is a list of numbers, column by column.
    [T: Scalar, const N: usize] ContinuousModel<T, N>, ContinuousForm<T, N>,
    |model| ContinuousForm { a: model.a, b: model.b, q: model.q, h: model.h },
    |form| {
        let mut model = ContinuousModel::new(form.a, form.b, form.q, form.h)?;
        // Mending a singular Q a second time could change its last bits.
        model.q = super::covariance::symmetric::<SVector<T, N>>(&form.q);
        Ok(model)
    }
}
