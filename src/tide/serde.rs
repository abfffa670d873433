//! The stored form of a station.

use serde::{Deserialize, Serialize};

use super::station::Station;
use crate::units::stored_as;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Station", deny_unknown_fields)]
struct StationForm {
    latitude_deg: f64,
    longitude_deg: f64,
    height_m: f64,
}

stored_as! {
    /// The fields are `latitude_deg`, `longitude_deg` and `height_m`.
    [] Station, StationForm,
    |station| StationForm {
        latitude_deg: station.latitude_deg(),
        longitude_deg: station.longitude_deg(),
        height_m: station.height_m(),
    },
    |form| Station::new(form.latitude_deg, form.longitude_deg, form.height_m)
}
