//! The stored forms of the unit types, and the macro that ties any type to its form.
//!
//! A form is stored data. Its names, its order and its units never change.

use serde::{Deserialize, Serialize};

use super::{Acceleration, Reading, UtcTime};

/// Implements `Serialize` and `Deserialize` by way of a plain form. The first expression makes the
/// form. The second checks a form and makes the value, and may use `?` on an `Error`.
macro_rules! stored_as {
    (
        $(#[$doc:meta])* [$($generics:tt)*] $type:ty, $form:ty,
        |$value:ident| $write:expr, |$stored:ident| $read:expr
    ) => {
        $(#[$doc])*
        impl<$($generics)*> ::serde::Serialize for $type where $form: ::serde::Serialize {
            fn serialize<S: ::serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $value = self;
                <$form as ::serde::Serialize>::serialize(&$write, serializer)
            }
        }

        $(#[$doc])*
        impl<'de, $($generics)*> ::serde::Deserialize<'de> for $type where $form: ::serde::Deserialize<'de> {
            fn deserialize<D: ::serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let read = |$stored: $form| -> Result<Self, $crate::error::Error> { $read };
                read(::serde::Deserialize::deserialize(deserializer)?).map_err(::serde::de::Error::custom)
            }
        }
    };
}

pub(crate) use stored_as;

stored_as! {
    /// A number, in µGal.
    [] Acceleration, f64,
    |acceleration| acceleration.microgal(),
    |microgal| Ok(Acceleration::from_microgal(microgal))
}

stored_as! {
    /// A number, in Unix seconds.
    [] UtcTime, f64,
    |time| time.unix_seconds(),
    |seconds| UtcTime::from_unix_seconds(seconds)
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Reading", deny_unknown_fields)]
struct ReadingForm {
    unix_time_s: UtcTime,
    gravity_ugal: Option<Acceleration>,
    #[serde(default)]
    known_effect_ugal: Acceleration,
    sigma_ugal: Option<Acceleration>,
}

stored_as! {
    /// The fields are `unix_time_s`, `gravity_ugal`, `known_effect_ugal` and `sigma_ugal`.
    [] Reading, ReadingForm,
    |reading| ReadingForm {
        unix_time_s: reading.time(),
        gravity_ugal: reading.gravity(),
        known_effect_ugal: reading.known_effect(),
        sigma_ugal: reading.sigma(),
    },
    |form| {
        let reading = match form.gravity_ugal {
            Some(gravity) => Reading::new(form.unix_time_s, gravity)?,
            None => Reading::missing(form.unix_time_s),
        };
        let reading = reading.plus_effect(form.known_effect_ugal)?;
        form.sigma_ugal.map_or(Ok(reading), |sigma| reading.with_sigma(sigma))
    }
}
