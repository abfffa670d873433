//! A step's size and place, live and smoothed.

use approx::assert_abs_diff_eq;
use atomgrav::{DoubtKind, Status};

use crate::common::ground::Shots::Independent;
use crate::common::ground::Table;
use crate::common::ground::{HOUR_S, Instrument, instrument};
use crate::common::mean;
use crate::common::simulated::normal;

const TYPICAL: Instrument = instrument(5.7, 50.0, 0.02, Independent);

#[test]
fn a_step_has_one_size_live_and_smoothed_and_its_sigma_covers() {
    let mut scores = Vec::new();
    for seed in 0..60 {
        let record = TYPICAL.steady(3.0 * HOUR_S, seed).stepped(1000, -60.0);
        let mut estimator = TYPICAL.adaptive();
        let [live, smoothed] = [
            estimator.filter_record(&record.readings),
            estimator.smooth_record(&record.readings),
        ]
        .map(|track| track.unwrap().steps()[0]);
        assert_eq!(
            (live.size(), live.sigma()),
            (smoothed.size(), smoothed.sigma())
        );
        assert_abs_diff_eq!(
            smoothed.time().seconds_since(record.readings[1000].time()),
            0.0,
            epsilon = 30.0
        );
        scores.push((live.size().microgal() + 60.0) / live.sigma().microgal());
    }
    assert_abs_diff_eq!(
        mean(scores.iter().map(|score| score * score)),
        1.0,
        epsilon = 0.45
    );
}

#[test]
fn a_mean_is_the_mean_of_the_track_where_an_earthquake_hides_a_step() {
    let (quake_s, mut normal) = (2.5 * HOUR_S, normal(7));
    let shaking =
        |s: f64| f64::from(s > quake_s) * 3000.0 * (-(s - quake_s).abs() / 600.0).exp() * normal();
    let record = TYPICAL
        .steady(6.0 * HOUR_S, 7)
        .stepped(TYPICAL.rows(quake_s), 100.0)
        .shaken(shaking);
    let track = TYPICAL.adaptive().smooth_record(&record.readings).unwrap();
    assert_eq!(track.steps().len(), 1);
    for (hour, found) in track.means(HOUR_S).unwrap().regular() {
        let inside = track
            .estimates()
            .iter()
            .filter(|e| hour.contains(&e.time()));
        assert_abs_diff_eq!(
            found.unwrap().gravity().microgal(),
            mean(inside.map(|e| e.gravity().microgal())),
            epsilon = 0.2
        );
    }
}

#[test]
fn a_step_in_the_first_readings_is_named_as_a_false_start() {
    let record = TYPICAL.steady(HOUR_S, 9).stepped(4, 2000.0).readings;
    let means = TYPICAL.adaptive().means(record.clone(), HOUR_S).unwrap();
    let named = Vec::from_iter(
        means
            .doubts()
            .map(|doubt| (doubt.kind(), doubt.size(), doubt.time())),
    );
    assert_eq!(
        named,
        [(DoubtKind::FalseStart, 4.0, Some(record[4].time()))]
    );
}

#[test]
#[should_panic(expected = "[2 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn the_smoother_finds_a_small_step_that_came_before_the_noise_was_known() {
    let mut table = Table::default();
    for (seed, row) in (0..30).zip([30, 60, 90].into_iter().cycle()) {
        let record = TYPICAL.steady(2.0 * HOUR_S, seed).stepped(row, 60.0);
        let track = TYPICAL.adaptive().smooth_record(&record.readings).unwrap();
        let first = track.estimates()[0];
        table.row(
            track.steps().len() == 1,
            format!("seed {seed}: {} steps", track.steps().len()),
        );
        assert!(
            (first.gravity().microgal() - record.truth[0]).abs()
                < 4.0 * first.sigma().unwrap().microgal(),
            "seed {seed}"
        );
    }
    table.assert_all_hold();
}

#[test]
fn turning_the_gate_off_while_a_step_is_suspected_lets_every_reading_in() {
    let record = TYPICAL.steady(2.0 * HOUR_S, 1).stepped(600, 60.0).readings;
    let [_, mut estimator, _] = TYPICAL.each_recursion();
    let mut readings = record.into_iter();
    while !estimator.is_unsettled() {
        estimator.push_reading(readings.next().unwrap()).unwrap();
    }
    let mut estimator = estimator.with_gate(None);
    assert!(
        readings.all(
            |reading| estimator.push_reading(reading).unwrap().unwrap().status() == Status::Ok
        )
    );
}
