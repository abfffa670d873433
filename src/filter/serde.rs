//! The stored form of a filter.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::belief::Belief;
use super::kalman::KalmanFilter;
use crate::model::{MatrixOf, Model, covariance};

#[derive(Serialize, Deserialize)]
#[serde(rename = "KalmanFilter", deny_unknown_fields)]
struct FilterForm<M, X, P> {
    model: M,
    state: X,
    covariance: P,
}

/// The fields are `model`, `state` and `covariance`. The last is a list of numbers, column by column.
impl<M: Model<State: Serialize> + Serialize> Serialize for KalmanFilter<M>
where
    MatrixOf<M>: Serialize,
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let form = FilterForm {
            model: self.model(),
            state: self.state(),
            covariance: self.covariance(),
        };
        form.serialize(serializer)
    }
}

/// It refuses what [`KalmanFilter::new`] refuses.
impl<'de, M: Model<State: Deserialize<'de>> + Deserialize<'de>> Deserialize<'de> for KalmanFilter<M>
where
    MatrixOf<M>: Deserialize<'de>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let form = FilterForm::<M, M::State, _>::deserialize(deserializer)?;
        Belief::checked(form.state, &form.covariance).map_err(de::Error::custom)?;
        // Mending a singular covariance can change its last bits, and a resumed run must not differ.
        let covariance = covariance::symmetric::<M::State>(&form.covariance);
        let belief = Belief::trusted(form.state, covariance);
        Ok(Self::from_belief(form.model, belief))
    }
}
