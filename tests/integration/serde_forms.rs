//! The serde forms: they stay as they are, lose nothing, and refuse what the constructors refuse.

use std::fmt::Debug;

use approx::assert_relative_eq;
use atomgrav::allan::StreamingAllan;
use atomgrav::discretization::ContinuousModel;
use atomgrav::nalgebra::{Matrix2, RowVector2, Vector2};
use atomgrav::simulate::Simulation;
use atomgrav::tide::Station;
use atomgrav::{
    Acceleration, Doubt, DoubtKind, Error, Estimate, Estimator, KalmanFilter, Model, Noise,
    Reading, Status, Step, TwoStateModel, UtcTime,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::common::simulated::{field_noise, paper_noise, readings, simulate, zhaotong_tide};
use crate::common::{START_S, data_file, ugal, unix};

type TwoStateFilter = KalmanFilter<TwoStateModel>;

fn fixture_text(name: &str) -> String {
    let forms = std::fs::read_to_string(data_file("serde/forms.txt")).unwrap();
    let form = forms
        .lines()
        .find_map(|line| line.strip_prefix(name)?.strip_prefix(' '));
    form.unwrap().to_owned()
}

/// It must be written again as it stands, since binary formats rely on the order of the fields.
fn fixture<T: Serialize + DeserializeOwned>(name: &str) -> T {
    let text = fixture_text(name);
    let value = serde_json::from_str(&text).unwrap();
    assert_eq!(serde_json::to_string(&value).unwrap(), text);
    value
}

/// By way of JSON, and then of a binary format.
fn copied<T: Serialize + DeserializeOwned>(value: &T) -> T {
    let text = serde_json::to_vec(value).unwrap();
    let value: T = serde_json::from_reader(&text[..]).unwrap();
    postcard::from_bytes(&postcard::to_allocvec(&value).unwrap()).unwrap()
}

#[track_caller]
fn assert_round_trip<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T) {
    assert_eq!(copied(&value), value);
}

/// Reads a fixture with the value at `pointer` replaced.
fn altered<T: DeserializeOwned>(name: &str, pointer: &str, value: Value) -> Result<T, String> {
    let mut form: Value = serde_json::from_str(&fixture_text(name)).unwrap();
    *form.pointer_mut(pointer).unwrap() = value;
    serde_json::from_value(form).map_err(|error| error.to_string())
}

#[test]
fn the_stored_inputs_mean_what_they_did() -> Result<(), Error> {
    assert_eq!(fixture::<Acceleration>("Acceleration"), ugal(-12.5));
    assert_eq!(
        fixture::<UtcTime>("UtcTime").to_string(),
        "2020-10-01T00:00:05.7Z"
    );
    let reading = Reading::new(unix(START_S), ugal(978_800_012.5))?.plus_effect(ugal(-1.5))?;
    assert_eq!(reading.with_sigma(ugal(28.0))?, fixture("Reading"));
    assert_eq!(Station::new(27.33, 103.72, 1950.0)?, fixture("Station"));
    let noise = Noise::from_densities(4489.0, 0.0108, 5.7)?;
    assert_eq!(noise.with_scatter(ugal(30.0))?, fixture("Noise"));

    let (x, p) = (Vector2::new(1.0, 2.0), Matrix2::new(4.0, 1.0, 1.0, 3.0));
    let filter = TwoStateFilter::new(noise.into(), x, p)?;
    assert_eq!(filter, fixture("TwoStateFilter"));
    let (a, q) = (
        Matrix2::new(0.0, 1.0, 0.0, 0.0),
        Matrix2::new(4.0, 0.0, 0.0, 3.0),
    );
    let model = ContinuousModel::new(a, Vector2::x(), q, RowVector2::new(1.0, 0.0))?;
    assert_eq!(model, fixture("ContinuousModel"));
    Ok(())
}

#[test]
fn the_stored_results_mean_what_they_did() {
    let estimate: Estimate = fixture("Estimate");
    assert_eq!(
        (estimate.time(), estimate.status()),
        (unix(START_S), Status::Outlier)
    );
    assert_eq!(
        (estimate.gravity(), estimate.control()),
        (ugal(978_800_056.0), ugal(56.0))
    );
    assert_eq!(
        (estimate.sigma(), estimate.white_level()),
        (Some(ugal(2.5)), Some(67.0))
    );

    let step: Step = fixture("Step");
    assert_eq!(
        (step.time(), step.size(), step.sigma()),
        (unix(START_S), ugal(80.0), ugal(3.0))
    );
    let unknown: Step = altered("Step", "/variance_ugal2", Value::Null).unwrap();
    assert_eq!(copied(&unknown).sigma(), ugal(f64::INFINITY));

    let doubt: Doubt = fixture("Doubt");
    assert_eq!(
        (doubt.kind(), doubt.size()),
        (DoubtKind::WildStamp, 86_400.0)
    );
    assert_eq!((doubt.time(), doubt.row()), (Some(unix(START_S)), Some(3)));
    for &kind in DoubtKind::ALL {
        let doubt: Doubt = altered("Doubt", "/kind", json!(kind.name())).unwrap();
        assert_eq!(copied(&doubt).kind(), kind);
    }

    // It has had 0, 4 and 4 µGal, a wild stamp, a missing reading, and 7 µGal after a pause.
    let mut allan: StreamingAllan = fixture("StreamingAllan");
    assert_eq!(allan.doubt().unwrap().row(), Some(4));
    allan
        .push(Reading::new(unix(9002.0), ugal(9.0)).unwrap())
        .unwrap();
    let point = allan.points().unwrap().next().unwrap();
    assert_eq!(point.terms(), 3);
    assert_relative_eq!(
        point.deviation(),
        (20.0_f64 / 6.0).sqrt(),
        max_relative = 1e-14
    );
}

#[test]
fn what_a_constructor_refuses_cannot_be_read() {
    macro_rules! refused {
        ($($type:ty, $pointer:literal, $value:expr, $words:literal;)*) => {$(
            let name = stringify!($type).split('<').next().unwrap();
            let error = altered::<$type>(name, $pointer, json!($value)).unwrap_err();
            assert!(error.contains($words), "{error}");
        )*};
    }
    refused! {
        UtcTime, "", 1.6e12, "Unix time (s) must be from";
        Reading, "/gravity_ugal", 1e61, "the reading (µGal)";
        Reading, "/known_effect_ugal", 1e61, "the known effect";
        Reading, "/sigma_ugal", 0.0, "σ (µGal) must be positive";
        Reading, "", json!({"unix_time_s": 0.0, "gravity": 9.8}), "unknown field `gravity`";
        Station, "/latitude_deg", 103.72, "but is 103.72";
        Noise, "/q1_ugal2_s", 0.0, "Q₁";
        Noise, "/cycle_s", -5.7, "but is -5.7";
        Noise, "/scatter_ugal", -1.0, "the scatter";
        Estimate, "/variance_ugal2", -1.0, "variance_ugal2 must not be negative";
        Estimate, "/status", "good", "unknown variant `good`";
        Step, "/unix_time_s", 1e300, "Unix time";
        Doubt, "/kind", "gremlins", "gremlins";
        TwoStateFilter, "/model/q2", -1.0, "Q₂";
        TwoStateFilter, "/covariance", [4.0, 9.0, 9.0, 3.0], "positive semi-definite";
        TwoStateFilter, "/state", [1.0], "invalid length 1";
        TwoStateFilter, "/state", [1.0, 2.0, 3.0], "invalid length";
        ContinuousModel<f64, 2>, "/q/0", -4.0, "the noise density Q";
        StreamingAllan, "/cycle_s", 0.0, "the cycle";
        StreamingAllan, "/slot", u64::MAX, "the slot";
        StreamingAllan, "/rows", u64::MAX, "the number of rows";
        StreamingAllan, "/span", 6, "the span";
        StreamingAllan, "/octaves/0/terms/1", -8.0, "squares";
        StreamingAllan, "/octaves/0/terms/2", 0.0, "the white gains";
        StreamingAllan, "/octaves/1/windows/0/0", 3, "a window's readings";
    }
}

fn faulty_readings() -> Vec<Reading> {
    let simulation = Simulation::new(field_noise(), 900)
        .with_outliers(0.05, ugal(3000.0))
        .and_then(|simulation| simulation.with_missing(0.05))
        .and_then(|simulation| simulation.with_gap(300, 7200.0))
        .and_then(|simulation| simulation.with_step(500, ugal(900.0)));
    readings(&simulate(simulation.unwrap(), zhaotong_tide()))
}

#[test]
fn all_that_an_estimator_gives_comes_back_equal() {
    let estimators = [
        Estimator::adaptive(5.7, zhaotong_tide()).unwrap(),
        Estimator::calibrated(field_noise(), zhaotong_tide()),
        Estimator::qpn_with_lead_in(paper_noise(), 100, zhaotong_tide()).unwrap(),
    ];
    let (mut steps, mut doubts) = (0, 0);
    for mut estimator in estimators {
        for reading in faulty_readings() {
            assert_round_trip(reading);
            assert_round_trip(estimator.push_reading(reading).unwrap());
            assert_round_trip(estimator.last_step());
            assert_round_trip(Vec::from_iter(estimator.doubts()));
        }
        steps += estimator.last_step().iter().count();
        doubts += estimator.doubts().count();
    }
    assert!(steps >= 2 && doubts >= 2, "{steps} steps, {doubts} doubts");
}

fn assert_filter_resumes<M>(model: M, variance: f64)
where
    M: Model<State = Vector2<f64>> + Clone + Debug + PartialEq + Serialize + DeserializeOwned,
{
    let mut unbroken = KalmanFilter::new(model, Vector2::zeros(), Matrix2::identity()).unwrap();
    let mut stopped = unbroken.clone();
    for k in (0..200).map(f64::from) {
        stopped = copied(&stopped);
        assert_eq!(
            stopped.predict(5.7, k.cos()),
            unbroken.predict(5.7, k.cos())
        );
        stopped = copied(&stopped);
        assert_eq!(
            stopped.update(k.sin(), variance),
            unbroken.update(k.sin(), variance)
        );
        assert_eq!(stopped, unbroken);
    }
}

#[test]
fn a_filter_resumes_bit_for_bit_even_with_a_singular_covariance() {
    let (a, root) = (Matrix2::new(-0.3, 1.1, -0.7, -0.1), Vector2::new(0.3, 0.7));
    let h = RowVector2::new(0.9, 0.4);
    let dense = ContinuousModel::new(a, Vector2::x(), root * root.transpose(), h).unwrap();
    for variance in [0.0, 3.0] {
        assert_filter_resumes(TwoStateModel::from(field_noise()), variance);
        assert_filter_resumes(dense, variance);
    }
}

#[test]
fn streaming_allan_statistics_resume_bit_for_bit() {
    let mut record = faulty_readings();
    for row in [0, 100, 700] {
        record[row] = Reading::new(unix(2e9), ugal(0.0)).unwrap();
    }
    let mut unbroken = StreamingAllan::new(5.7).unwrap();
    let mut stopped = unbroken.clone();
    for reading in record {
        stopped = copied(&stopped);
        stopped.push(reading).unwrap();
        unbroken.push(reading).unwrap();
        assert!(stopped.points().unwrap().eq(unbroken.points().unwrap()));
        assert_eq!(stopped.doubt(), unbroken.doubt());
    }
    assert!(unbroken.points().unwrap().count() >= 8);
}
