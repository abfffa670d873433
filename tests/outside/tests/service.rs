//! The service on a simulated record with outliers, missing readings, a gap and a step.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::SystemTime;

use atomgrav::discretization::ContinuousModel;
use atomgrav::nalgebra::{Matrix1, Vector1};
use atomgrav::simulate::{SimulatedReading, Simulation};
use atomgrav::tide::{EarthTide, NoTide, Station};
use atomgrav::{
    Acceleration, Doubt, DoubtKind, Estimate, KalmanFilter, Noise, Reading, Smoother, Step, UtcTime,
};
use serde::Deserialize;

#[derive(Deserialize)]
struct Entry {
    previous: Option<Estimate>,
    estimate: Estimate,
    in_an_hour: Estimate,
    last_step: Option<Step>,
    doubts: Vec<Doubt>,
    own_level: Acceleration,
    is_inside_gate: bool,
}

fn ugal(microgal: f64) -> Acceleration {
    Acceleration::from_microgal(microgal)
}

fn record() -> Vec<SimulatedReading> {
    let tide = EarthTide::new(Station::new(27.33, 103.72, 1950.0).unwrap());
    let simulation = Simulation::new(Noise::from_levels(67.0, 0.06, 6.0).unwrap(), 2000)
        .with_outliers(0.04, ugal(3000.0))
        .and_then(|simulation| simulation.with_missing(0.02))
        .and_then(|simulation| simulation.with_gap(500, 7200.0))
        .and_then(|simulation| simulation.with_step(1000, ugal(400.0)));
    simulation.unwrap().run(tide).map(Result::unwrap).collect()
}

/// The log and the complaints of a fresh service that is started once for each of the `runs`.
fn serve(name: &str, runs: &[&[Reading]]) -> (String, String) {
    let state = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let input = state.with_extension("input");
    let _ = fs::remove_file(&state);
    let (mut log, mut complaints) = (String::new(), String::new());
    for readings in runs {
        let line = |reading| serde_json::to_string(reading).unwrap() + "\n";
        fs::write(&input, String::from_iter(readings.iter().map(line))).unwrap();
        let mut service = Command::new(env!("CARGO_BIN_EXE_gravity-service"));
        let output = service
            .arg(&state)
            .stdin(File::open(&input).unwrap())
            .output()
            .unwrap();
        log += str::from_utf8(&output.stdout).unwrap();
        complaints += str::from_utf8(&output.stderr).unwrap();
        assert!(output.status.success(), "{complaints}");
    }
    (log, complaints)
}

#[test]
fn stopping_changes_no_number() {
    let readings = Vec::from_iter(record().iter().map(SimulatedReading::reading));
    let (unbroken, _) = serve("unbroken", &[&readings]);
    // At the start, on both sides of the gap, and while the step is being confirmed.
    let stops = [0, 1, 7, 500, 501, 502, 1002, 1010, 1500, 2000];
    let runs = Vec::from_iter(stops.windows(2).map(|stop| &readings[stop[0]..stop[1]]));
    let (stopped, _) = serve("stopped", &runs);
    assert_eq!(stopped.lines().count(), 2000);
    for (stopped, unbroken) in stopped.lines().zip(unbroken.lines()) {
        assert_eq!(stopped, unbroken);
    }
}

#[test]
fn the_log_tells_the_truth() {
    let record = record();
    let readings = Vec::from_iter(record.iter().map(SimulatedReading::reading));
    let (log, _) = serve("truth", &[&readings]);
    let log: Vec<Entry> = log
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();

    for (entry, simulated) in log.iter().zip(&record).take(1000).skip(20) {
        let is_good = !simulated.is_outlier() && simulated.reading().gravity().is_some();
        assert_eq!(entry.is_inside_gate, is_good);
    }
    let times: HashSet<UtcTime> = log.iter().map(|entry| entry.estimate.time()).collect();
    assert_eq!(times.len(), 2000);

    let (last, truth) = (&log[1999], record[1999]);
    let (level, sigma) = (
        truth.true_gravity() - truth.control(),
        last.estimate.sigma().unwrap(),
    );
    assert!(sigma < ugal(4.0));
    assert!((last.estimate.corrected_gravity() - level).abs() < 3.0 * sigma);
    assert!((last.own_level - level).abs() < 3.0 * sigma);
    assert_eq!(last.previous, Some(log[1998].estimate));
    assert!(last.in_an_hour.sigma().unwrap() > 2.0 * sigma);
    let [now, then] =
        [last.estimate, last.in_an_hour].map(|e| SystemTime::try_from(e.time()).unwrap());
    assert_eq!(then.duration_since(now).unwrap().as_secs(), 3600);

    let step = last.last_step.unwrap();
    assert!((step.size() - ugal(400.0)).abs() < 3.0 * step.sigma());
    assert!(
        last.doubts
            .iter()
            .any(|doubt| doubt.kind() == DoubtKind::Outliers)
    );
}

#[test]
fn a_control_input_that_fails_costs_one_reading() {
    let early = Reading::new("2019-12-31T00:00:00Z".parse().unwrap(), ugal(9.8e8)).unwrap();
    let (log, complaints) = serve("early", &[&[early, record()[0].reading()]]);
    assert_eq!(log.lines().count(), 1);
    assert!(
        complaints.starts_with("2019-12-31T00:00:00Z    |"),
        "{complaints}"
    );
    assert!(complaints.contains("not yet installed"), "{complaints}");
}

#[test]
fn expectation_maximisation_finds_the_walk() {
    let noise = Noise::from_densities(1.0, 0.5, 1.0).unwrap();
    let simulation = Simulation::new(noise, 1000)
        .with_gravity(ugal(0.0))
        .unwrap();
    let value = |one: Result<SimulatedReading, _>| one.ok()?.reading().gravity();
    let values = Vec::from_iter(simulation.run(NoTide).flat_map(value));

    let (zero, one) = (Matrix1::new(0.0), Matrix1::new(1.0));
    let mut q = 5.0;
    for _ in 0..25 {
        let model = ContinuousModel::new(zero, zero, one * q, one).unwrap();
        let mut smoother = Smoother::new(KalmanFilter::new(&model, Vector1::zeros(), one).unwrap());
        for value in &values {
            smoother.predict(1.0, 0.0).unwrap();
            smoother.update(value.microgal(), 1.0).unwrap();
        }
        let (epochs, lag_one) = smoother.smooth_with_lag_one().unwrap();
        let squared_changes = epochs.windows(2).zip(lag_one).map(|(pair, shared)| {
            let change: f64 = pair[1].state().x - pair[0].state().x;
            change * change + pair[0].covariance().x + pair[1].covariance().x - 2.0 * shared.x
        });
        q = squared_changes.sum::<f64>() / values.len() as f64;
    }
    // The estimate's own σ is about 0.06.
    assert!((q - 0.5).abs() < 0.18, "{q}");
}
