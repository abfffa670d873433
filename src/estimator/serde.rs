//! The stored forms of what an estimator gives back.
//!
//! They hold variances, since a σ that is squared again can differ from its variance in the last bit.

use core::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::estimate::{Estimate, NO_VARIANCE, Status, Step};
use crate::doubt::{Doubt, DoubtKind};
use crate::numeric::check;
use crate::units::{UtcTime, stored_as};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Status", rename = "Status", rename_all = "snake_case")]
enum StatusForm {
    Ok,
    Outlier,
    Missing,
    Step,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Estimate", deny_unknown_fields)]
struct EstimateForm {
    unix_time_s: UtcTime,
    corrected_ugal: f64,
    variance_ugal2: Option<f64>,
    control_ugal: f64,
    q1_ugal2_s: f64,
    #[serde(with = "StatusForm")]
    status: Status,
    is_lead_in: bool,
}

stored_as! {
    /// The fields are `unix_time_s`, `corrected_ugal`, `variance_ugal2` (σ², or none), `control_ugal`,
    /// `q1_ugal2_s` (the white level squared), `status` and `is_lead_in`.
    [] Estimate, EstimateForm,
    |estimate| EstimateForm {
        unix_time_s: estimate.time,
        corrected_ugal: estimate.level,
        variance_ugal2: estimate.sigma().map(|_| estimate.variance),
        control_ugal: estimate.control,
        q1_ugal2_s: estimate.white,
        status: estimate.status,
        is_lead_in: estimate.is_lead_in,
    },
    |form| Ok(Estimate {
        time: form.unix_time_s,
        level: check::finite("corrected_ugal", form.corrected_ugal)?,
        variance: variance_or(NO_VARIANCE, form.variance_ugal2)?,
        control: check::finite("control_ugal", form.control_ugal)?,
        white: check::non_negative("q1_ugal2_s", form.q1_ugal2_s)?,
        status: form.status,
        is_lead_in: form.is_lead_in,
    })
}

fn variance_or(absent: f64, stored: Option<f64>) -> Result<f64, crate::error::Error> {
    stored.map_or(Ok(absent), |v| check::non_negative("variance_ugal2", v))
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Step", deny_unknown_fields)]
struct StepForm {
    unix_time_s: UtcTime,
    before_ugal: f64,
    size_ugal: f64,
    /// None stands for infinity, which JSON cannot hold.
    variance_ugal2: Option<f64>,
}

stored_as! {
    /// The fields are `unix_time_s`, `before_ugal` (the level before the step), `size_ugal` and
    /// `variance_ugal2` (σ², or none if the size is unknown).
    [] Step, StepForm,
    |step| StepForm {
        unix_time_s: step.time(),
        before_ugal: step.before,
        size_ugal: step.size,
        variance_ugal2: step.variance.is_finite().then_some(step.variance),
    },
    |form| Ok(Step {
        onset_s: form.unix_time_s.unix_seconds(),
        before: check::finite("before_ugal", form.before_ugal)?,
        size: check::finite("size_ugal", form.size_ugal)?,
        variance: variance_or(f64::INFINITY, form.variance_ugal2)?,
    })
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Doubt", deny_unknown_fields)]
struct DoubtForm {
    kind: DoubtKind,
    size: f64,
    unix_time_s: Option<UtcTime>,
    row: Option<u64>,
    end_unix_s: Option<UtcTime>,
    other_size: Option<f64>,
}

stored_as! {
    /// The fields are `kind`, `size`, `unix_time_s`, `row`, `end_unix_s` and `other_size`.
    [] Doubt, DoubtForm,
    |doubt| DoubtForm {
        kind: doubt.kind(),
        size: doubt.size(),
        unix_time_s: doubt.time(),
        row: doubt.row(),
        end_unix_s: doubt.end,
        other_size: doubt.other_size,
    },
    |form| {
        let time_s = form.unix_time_s.map_or(f64::NEG_INFINITY, UtcTime::unix_seconds);
        let mut doubt = Doubt::new(form.kind, check::finite("the doubt's size", form.size)?, time_s);
        doubt.other_size = form.other_size.map(|size| check::finite("other_size", size)).transpose()?;
        doubt.end = form.end_unix_s;
        Ok(form.row.map_or(doubt, |row| doubt.in_row(row)))
    }
}

/// Its [name](DoubtKind::name), in every format.
impl Serialize for DoubtKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

impl<'de> Deserialize<'de> for DoubtKind {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(KindName)
    }
}

struct KindName;

impl de::Visitor<'_> for KindName {
    type Value = DoubtKind;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a kind of doubt that this release knows")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<DoubtKind, E> {
        let mut kinds = DoubtKind::ALL.iter().copied();
        let found = kinds.find(|kind| kind.name() == name);
        found.ok_or_else(|| E::invalid_value(de::Unexpected::Str(name), &self))
    }
}
