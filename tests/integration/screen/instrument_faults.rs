//! Frozen, coarse and mistimed instruments, a σ for each reading, and a change of noise. All simulated.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::fit::{self, NoiseFit, Steadiness};
use atomgrav::tide::NoTide;
use atomgrav::{Error, Estimator, Noise, Reading, Status};

use crate::common::DAY_S;
use crate::common::ground::Shots::{Correlated, Independent};
use crate::common::ground::{HOUR_S, Instrument, Score, instrument, rows_with};
use crate::common::ugal;

const TYPICAL: Instrument = instrument(5.7, 67.0, 0.06, Independent);

#[test]
fn a_frozen_instrument_teaches_nothing_and_good_readings_count_again_at_once() {
    for seed in 0..10 {
        let mut record = TYPICAL.steady(4.0 * HOUR_S, seed);
        let frozen_at = record.readings[1000].gravity().unwrap();
        for reading in &mut record.readings[1001..1600] {
            *reading = Reading::new(reading.time(), frozen_at).unwrap();
        }
        for (index, mut estimator) in TYPICAL.each_recursion().into_iter().enumerate() {
            let estimates = record.live(estimator.clone());
            assert_eq!(rows_with(Status::Step, &estimates), [0; 0]);
            let outliers = rows_with(Status::Outlier, &estimates);
            assert!(
                outliers[0] <= 1003 && outliers == Vec::from_iter(outliers[0]..1600),
                "{outliers:?}"
            );
            if index < 2 {
                let mut score = Score::default();
                score.add(&record, &estimates, &record.truth, |_| true);
                assert!(score.worst_score() < 5.0);
                let track = estimator.smooth_record(&record.readings).unwrap();
                assert_eq!(
                    rows_with(Status::Outlier, track.estimates()),
                    Vec::from_iter(1001..1600)
                );
            }
        }
    }
}

#[test]
fn coarse_rounding_is_not_a_frozen_instrument() {
    let instrument = instrument(5.7, 4.0, 0.001, Independent);
    let mut record = instrument.steady(6.0 * HOUR_S, 0);
    for reading in &mut record.readings {
        let rounded = (reading.gravity().unwrap().microgal() / 10.0).round() * 10.0;
        *reading = Reading::new(reading.time(), ugal(rounded)).unwrap();
    }
    let fitted = fit::smooth_record(&record.readings, NoTide).unwrap();
    let adaptive = instrument
        .adaptive()
        .smooth_record(&record.readings)
        .unwrap();
    for track in [fitted.track(), &adaptive] {
        assert!(track.counts().of(Status::Outlier) < 5, "{}", track.counts());
        assert_abs_diff_eq!(
            track.estimates()[2000].gravity(),
            ugal(record.truth[2000]),
            epsilon = 1.0
        );
    }
}

#[test]
fn a_stamp_in_the_future_costs_one_reading_and_a_real_pause_none() {
    let record = TYPICAL.steady(HOUR_S, 0).readings;
    let late = |reading: &Reading| {
        Reading::new(
            reading.time().plus_seconds(365.0 * DAY_S).unwrap(),
            reading.gravity().unwrap(),
        )
        .unwrap()
    };
    for mut estimator in TYPICAL.each_recursion() {
        record[..300]
            .iter()
            .for_each(|&reading| assert!(estimator.push_reading(reading).is_ok()));
        let mut glitched = estimator.clone();
        glitched.push_reading(late(&record[300])).unwrap();
        let mut glitched = Estimator::from_checkpoint(&glitched.checkpoint(), NoTide).unwrap();
        let covers = |row: usize| glitched.covers(record[row].time());
        assert!(covers(299) && !covers(301) && glitched.covers(late(&record[300]).time()));
        for refused in [record[299], late(&record[300]), late(&record[299])] {
            assert!(matches!(
                glitched.push_reading(refused),
                Err(Error::TimeNotAdvancing { .. })
            ));
        }
        let mut without = estimator.clone();
        for &reading in &record[301..] {
            assert_eq!(
                glitched.push_reading(reading),
                without.push_reading(reading)
            );
        }
        assert_eq!(
            glitched.counts().of(Status::Outlier),
            without.counts().of(Status::Outlier) + 1
        );

        let paused: Vec<Reading> = record[..300]
            .iter()
            .copied()
            .chain(record[300..].iter().map(late))
            .collect();
        let track = estimator.filter_record(&paused).unwrap();
        for (&reading, expected) in paused.iter().zip(track.estimates()).skip(300) {
            assert_eq!(
                estimator.push_reading(reading).unwrap().as_ref(),
                Some(expected)
            );
        }
    }
}

#[test]
fn a_cycle_that_the_stamps_contradict_is_refused_by_the_fit_and_told_by_the_estimator() {
    let record = TYPICAL.steady(2.0 * HOUR_S, 0).readings;
    let refusal = NoiseFit::with_cycle(&record, 57.0, NoTide).unwrap_err();
    assert!(
        matches!(refusal, Error::OutOfRange { value: 57.0, .. }),
        "{refusal}"
    );
    for (cycle_s, expected) in [(57.0, Err(refusal)), (5.7, Ok(())), (6.0, Ok(()))] {
        let track = Estimator::adaptive(cycle_s, NoTide)
            .unwrap()
            .filter_record(&record)
            .unwrap();
        assert_eq!(track.to_live(NoTide).unwrap().check_cycle(), expected);
    }
}

#[test]
fn a_sigma_for_each_reading_is_taken_as_it_stands_or_as_a_relative_weight() {
    let factor = |s: f64| [1.0, 6.0, 2.0][(s / 62.7) as usize % 3];
    let (mut calibrated, mut adaptive) = (Score::default(), Score::default());
    for seed in 0..4 {
        let record = TYPICAL.record(8.0 * DAY_S, seed, factor);
        let scaled = |scale: f64| {
            let with_sigma = |(reading, white): (&Reading, &f64)| {
                reading
                    .with_sigma(ugal(scale * white / 5.7f64.sqrt()))
                    .unwrap()
            };
            let mut scaled = record.clone();
            scaled.readings = record
                .readings
                .iter()
                .zip(&record.whites)
                .map(with_sigma)
                .collect();
            scaled
        };
        let oracle = &record.oracle_errors()[0];
        let other_white =
            Estimator::calibrated(Noise::from_levels(3.0, 0.06, 5.7).unwrap(), NoTide);
        calibrated.add(&record, &scaled(1.0).live(other_white), oracle, |_| true);
        let [small, large] = [0.125, 64.0].map(|scale| scaled(scale).live(TYPICAL.adaptive()));
        assert_eq!(small, large);
        adaptive.add(&record, &small, oracle, |s| s > 2.0 * HOUR_S);
    }
    assert_relative_eq!(calibrated.ratio(), 1.0, max_relative = 5e-3);
    assert!(adaptive.ratio() < 1.05, "{}", adaptive.ratio());
    assert_abs_diff_eq!(adaptive.covered(), 0.95, epsilon = 0.02);
}

#[test]
fn going_from_a_record_to_live_keeps_what_the_record_taught() {
    let record = TYPICAL.steady(2.0 * DAY_S, 0);
    let (earlier, next) = (&record.readings[..30_000], record.readings[30_000]);
    let mut fitted = fit::smooth_record(earlier, NoTide)
        .unwrap()
        .track()
        .to_live(NoTide)
        .unwrap();
    let sigma = fitted.push_reading(next).unwrap().unwrap().sigma().unwrap();
    assert_relative_eq!(
        sigma,
        TYPICAL.noise().steady_state_error(),
        max_relative = 0.1
    );

    let mut adaptive = TYPICAL
        .adaptive()
        .smooth_record(earlier)
        .unwrap()
        .to_live(NoTide)
        .unwrap();
    assert_eq!(
        adaptive.push_reading(next),
        Ok(Some(record.live(TYPICAL.adaptive())[30_000]))
    );
}

#[test]
fn a_known_noise_gives_a_sigma_at_once_and_is_overruled_if_wrong() {
    let record = TYPICAL.steady(2.0 * DAY_S, 0);
    let first = record.live(Estimator::adaptive_from(TYPICAL.noise(), NoTide))[0];
    assert_relative_eq!(
        first.sigma().unwrap(),
        ugal(TYPICAL.scatter()),
        max_relative = 0.05
    );
    for (white, walk) in [(2.0, 0.0), (2000.0, 1.0)] {
        let mut estimator =
            Estimator::adaptive_from(Noise::from_levels(white, walk, 5.7).unwrap(), NoTide);
        let noise = estimator
            .filter_record(&record.readings)
            .unwrap()
            .to_live(NoTide)
            .unwrap()
            .noise();
        assert_relative_eq!(noise.white(), 67.0, max_relative = 0.15);
        assert_relative_eq!(noise.walk(), 0.06, max_relative = 0.35);
    }
}

#[test]
fn a_running_estimator_takes_a_new_noise_and_keeps_its_estimate() {
    let louder = Noise::from_levels(268.0, 0.06, 5.7).unwrap();
    let record = TYPICAL.record(DAY_S, 0, |s| if s < 5700.0 { 1.0 } else { 4.0 });
    let [adaptive, calibrated, _] = TYPICAL.each_recursion();
    for mut estimator in [adaptive, calibrated] {
        let before = record.live(estimator.clone())[999];
        let mut estimator = estimator
            .filter_record(&record.readings[..1000])
            .unwrap()
            .to_live(NoTide)
            .unwrap();
        estimator.set_noise(louder);
        assert_relative_eq!(estimator.noise().white(), 268.0, max_relative = 0.05);
        let after: Vec<_> = record.readings[1000..]
            .iter()
            .map(|&r| estimator.push_reading(r).unwrap().unwrap())
            .collect();
        assert_abs_diff_eq!(after[0].gravity(), before.gravity(), epsilon = 1.0);
        assert!(
            rows_with(Status::Outlier, &after).len() < 10,
            "{}",
            estimator.counts()
        );
        assert_relative_eq!(
            after[after.len() - 1].sigma().unwrap(),
            louder.steady_state_error(),
            max_relative = 0.2
        );
    }
}

#[test]
fn steady_noise_is_told_from_noise_that_changes() {
    let by_day = |s: f64| if s % DAY_S > 14.0 * HOUR_S { 2.5 } else { 1.0 };
    for instrument in [
        TYPICAL,
        instrument(2.0, 95.0, 0.015, Correlated(0.7)),
        instrument(120.0, 5.0, 0.02, Independent),
    ] {
        for seed in 0..10 {
            let is_steady = |readings: &[Reading]| {
                Steadiness::new(readings, instrument.cycle_s, NoTide)
                    .unwrap()
                    .is_steady()
            };
            for hours in [0.2, 3.0, 48.0] {
                assert!(
                    is_steady(&instrument.steady(hours * HOUR_S, seed).readings),
                    "{instrument}, {hours} h, {seed}"
                );
            }
            assert!(
                !is_steady(&instrument.record(2.0 * DAY_S, seed, by_day).readings),
                "{instrument}, {seed}"
            );
        }
    }
}
