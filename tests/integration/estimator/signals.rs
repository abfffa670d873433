//! Gravity that changes, on simulated files whose truth is known.

use approx::assert_abs_diff_eq;
use atomgrav::tide::NoTide;
use atomgrav::{DoubtKind, Estimator, Mean, Noise, Reading, Track};

use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, instrument, seeds};
use crate::common::{DAY_S, START_S, case, mean, unix};

const GRAVITY: f64 = 978_800_000.0;

fn smoothed(readings: &[Reading]) -> Track {
    let track = Estimator::for_record(readings, NoTide)
        .unwrap()
        .smooth_record(readings)
        .unwrap();
    assert_eq!(track.doubts().find(|doubt| !doubt.kind().is_notice()), None);
    track
}

/// The smoothed and the plain mean over the interval of `length_s` with this index.
fn means(track: &Track, length_s: f64, index: usize) -> [Mean; 2] {
    let means = track.means(length_s).unwrap();
    [means.clone(), means.plain()].map(|means| means.regular().nth(index).unwrap().1.unwrap())
}

#[track_caller]
fn assert_within(found: Mean, truth: f64, sigmas: f64) {
    let (error, sigma) = (
        found.gravity().microgal() - GRAVITY - truth,
        found.sigma().microgal(),
    );
    assert!(error.abs() < sigmas * sigma, "{error} ± {sigma}");
}

#[test]
fn a_warm_up_is_not_taken_for_noise_and_is_reported_once() {
    let track = smoothed(&case("warm_up"));
    for found in means(&track, 1800.0, 1) {
        assert_within(found, 23.2, 3.0);
        assert!(found.sigma().microgal() < 0.4);
    }
    let [change] = Vec::from_iter(track.doubts())[..] else {
        panic!("{:?}", Vec::from_iter(track.doubts()))
    };
    assert_eq!(
        (change.kind(), track.steps()),
        (DoubtKind::Changed, &[][..])
    );
    assert_abs_diff_eq!(change.size(), -100.0, epsilon = 8.0);
    assert_abs_diff_eq!(
        change.time().unwrap().unix_seconds(),
        START_S,
        epsilon = 300.0
    );
    // It has fallen to a twentieth after three time constants.
    assert_abs_diff_eq!(
        change.end().unwrap().unix_seconds(),
        START_S + 5400.0,
        epsilon = 900.0
    );
}

#[test]
fn a_relaxation_is_one_step() {
    let track = smoothed(&case("relaxation"));
    let [step] = track.steps() else {
        panic!("{:?}", track.steps())
    };
    assert_abs_diff_eq!(
        step.time().unix_seconds(),
        START_S + 6.0 * HOUR_S,
        epsilon = 6.1
    );
    // Its size is that of the readings that confirm it, by the last of which it has decayed to 160 µGal.
    assert!((160.0..200.0).contains(&step.size().microgal()));
    means(&track, HOUR_S, 6)
        .into_iter()
        .for_each(|found| assert_within(found, 63.2, 3.0));
}

#[test]
fn two_steps_four_minutes_apart_give_the_right_mean() {
    let track = smoothed(&case("close_steps"));
    assert_eq!(track.steps().len(), 2);
    let hour = ((track.steps()[0].time().unix_seconds() - START_S) / HOUR_S) as usize;
    means(&track, HOUR_S, hour)
        .into_iter()
        .for_each(|found| assert_within(found, 280.0, 3.0));
}

#[test]
fn a_seiche_is_followed_with_no_step() {
    let track = smoothed(&case("seiche"));
    assert_eq!(track.steps(), []);
    assert_eq!(track.doubts().count(), 1);
    for (interval, found) in track.means(300.0).unwrap().regular() {
        let from_s = interval.start.unix_seconds() - START_S;
        let wave = |s: f64| {
            f64::from((8.0..14.0).contains(&(s / HOUR_S)))
                * 5.0
                * (std::f64::consts::TAU * s / 1200.0).sin()
        };
        assert_within(
            found.unwrap(),
            mean((1..=20).map(|row| wave(from_s + 15.0 * f64::from(row)))),
            4.0,
        );
    }
}

#[test]
fn a_pump_test_is_not_flattened() {
    let track = smoothed(&case("pump"));
    let [before, start, end] = [234.0, 240.0, 246.0].map(|hours| unix(START_S + hours * HOUR_S));
    assert_within(track.mean(start..end).unwrap(), -3.0, 3.0);
    let change = track.change(before..start, start..end).unwrap();
    assert_abs_diff_eq!(
        change.difference().microgal(),
        -3.0,
        epsilon = 2.0 * change.sigma().microgal()
    );
    assert_abs_diff_eq!(change.sigma().microgal(), 0.5, epsilon = 0.12);
    assert!(change.is_significant());
}

#[test]
fn a_small_step_after_nine_quiet_days_shows_within_four_hours() {
    let meter = instrument(30.0, 50.0, 0.0, Independent);
    let shown = mean(seeds(40).map(|seed| {
        let record = meter
            .steady(9.0 * DAY_S + 4.0 * HOUR_S, seed)
            .stepped(meter.rows(9.0 * DAY_S), 4.0);
        record
            .live(meter.adaptive())
            .pop()
            .unwrap()
            .gravity()
            .microgal()
    }));
    println!("{shown:.2} of 4 µGal");
    assert!(shown > 3.3);
}

#[test]
fn the_calibrated_estimator_says_where_its_model_does_not_fit() {
    let meter = instrument(5.7, 30.0, 0.005, Independent);
    let bump = |s: f64| 60.0 * (-((s - 12.0 * HOUR_S) / 1200.0).powi(2)).exp();
    for seed in seeds(5) {
        let (steady, mut estimator) = (
            meter.steady(DAY_S, seed),
            Estimator::calibrated(meter.noise(), NoTide),
        );
        let record = steady.changed(bump);
        assert_eq!(
            estimator
                .smooth_record(&steady.readings)
                .unwrap()
                .doubts()
                .next(),
            None
        );
        for track in [
            estimator.filter_record(&record.readings),
            estimator.smooth_record(&record.readings),
        ] {
            let misfit = track
                .unwrap()
                .doubts()
                .find(|doubt| doubt.kind() == DoubtKind::Misfit)
                .unwrap();
            let [start_h, end_h] = [misfit.time(), misfit.end()]
                .map(|time| (time.unwrap().unix_seconds() - START_S) / HOUR_S);
            assert!(
                (10.0..12.0).contains(&start_h) && (12.0..15.0).contains(&end_h),
                "{misfit}"
            );
            assert!((5.0..70.0).contains(&misfit.size().abs()), "{misfit}");
        }
    }
}

#[test]
fn a_forecast_changes_nothing_and_its_variance_grows_with_the_walk() {
    let (noise, meter) = (
        Noise::from_levels(30.0, 0.02, 5.7).unwrap(),
        instrument(5.7, 30.0, 0.02, Independent),
    );
    for mut estimator in meter.each_recursion() {
        assert_eq!(
            (estimator.forecast(unix(START_S)), estimator.last_estimate()),
            (Ok(None), None)
        );
        let readings = meter.steady(2.0 * HOUR_S, 0).readings;
        let last = readings
            .iter()
            .map(|&reading| estimator.push_reading(reading).unwrap())
            .last()
            .flatten()
            .unwrap();
        let before = estimator.clone();
        assert_eq!(
            (estimator.forecast(last.time()), estimator.last_estimate()),
            (Ok(Some(last)), Some(last))
        );
        assert!(estimator.forecast(readings[0].time()).is_err());
        let later = estimator
            .forecast(last.time().plus_seconds(DAY_S).unwrap())
            .unwrap()
            .unwrap();
        assert_eq!((later.gravity(), &estimator), (last.gravity(), &before));
        assert_eq!(
            Estimator::from_checkpoint(&before.checkpoint(), NoTide)
                .unwrap()
                .last_estimate(),
            Some(last)
        );
        if let (Some(now), Some(then)) = (last.sigma(), later.sigma()) {
            let q2 = (then.microgal().powi(2) - now.microgal().powi(2)) / DAY_S;
            let is_given = estimator.noise() == noise;
            assert_abs_diff_eq!(
                (q2 / noise.q2()).ln(),
                0.0,
                epsilon = if is_given { 1e-9 } else { 2.0 }
            );
        }
    }
}
