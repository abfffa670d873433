//! Readings that are means over a cycle, and plain means.

use std::f64::consts::{PI, TAU};

use approx::assert_abs_diff_eq;
use atomgrav::tide::{self, NoTide};
use atomgrav::{Estimator, Reading, Stamp, UtcTime};

use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, instrument};
use crate::common::{DAY_S, START_S, mean, rms, ugal, unix};

#[test]
fn the_control_input_is_averaged_as_a_wave_is_by_its_sinc() {
    const M2_S: f64 = 44_714.0;
    let wave = |time_s: f64| 100.0 * (TAU * (time_s - START_S) / M2_S + 1.0).sin();
    for (stamp, to_middle) in [
        (Stamp::Start, 0.5),
        (Stamp::Middle, 0.0),
        (Stamp::End, -0.5),
    ] {
        for cycle_s in [5.7, 600.0, HOUR_S, 3.0 * HOUR_S] {
            let mut control = tide::from_fn(|time: UtcTime| ugal(wave(time.unix_seconds())));
            let angle = PI * cycle_s / M2_S;
            let expected = wave(START_S + to_middle * cycle_s) * angle.sin() / angle;
            let attached = stamp
                .attach(Reading::missing(unix(START_S)), cycle_s, &mut control)
                .unwrap();
            assert_abs_diff_eq!(attached.known_effect().microgal(), expected, epsilon = 1e-3);

            let mut estimator = Estimator::adaptive(cycle_s, &mut control)
                .unwrap()
                .with_stamp(stamp);
            assert_eq!(
                estimator.push(unix(START_S), ugal(0.0)).unwrap().control(),
                attached.known_effect()
            );
            let saved = estimator.checkpoint();
            let refusal = estimator
                .with_stamp(Stamp::Instant)
                .restore(&saved)
                .unwrap_err();
            assert!(refusal.to_string().contains("the stamp"), "{refusal}");
            assert_eq!(
                Estimator::from_checkpoint(&saved, control).unwrap().stamp(),
                stamp
            );
        }
    }
}

#[test]
fn a_reading_counts_in_the_interval_that_it_measured() {
    // Hourly means of a gravity that moves by far more than their noise.
    let hourly = instrument(HOUR_S, 1.0, 0.05, Independent);
    let record = hourly.steady(5.0 * DAY_S, 0);
    for (stamp, late_s) in [
        (Stamp::Start, 0.0),
        (Stamp::Middle, 1800.0),
        (Stamp::End, HOUR_S),
    ] {
        let restamped = |r: &Reading| {
            Reading::new(r.time().plus_seconds(late_s).unwrap(), r.gravity().unwrap()).unwrap()
        };
        let mut estimator = Estimator::calibrated(hourly.noise(), NoTide).with_stamp(stamp);
        let means = estimator
            .means(record.readings.iter().map(restamped), HOUR_S)
            .unwrap();
        assert_eq!(means.regular().count(), record.readings.len());
        for ((hour, found), reading) in means.regular().zip(&record.readings) {
            assert_eq!((hour.start, found.unwrap().readings()), (reading.time(), 1));
            assert_abs_diff_eq!(
                found.unwrap().gravity(),
                reading.gravity().unwrap(),
                epsilon = 0.01
            );
        }
    }
}

#[test]
fn plain_means_show_a_pulse_that_the_smoother_flattens() {
    let noisy = instrument(5.7, 67.0, 0.005, Independent);
    let (mut plain, mut smoothed) = (Vec::new(), Vec::new());
    for seed in 0..20 {
        let record = noisy
            .steady(DAY_S, seed)
            .shaken(|s| 6.0 * f64::from((12.0..13.0).contains(&(s / HOUR_S))));
        let means = noisy
            .adaptive()
            .means(record.readings.clone(), HOUR_S)
            .unwrap();
        let noon = noisy.rows(12.0 * HOUR_S)..noisy.rows(13.0 * HOUR_S);
        for (pulses, means) in [(&mut plain, &means.plain()), (&mut smoothed, &means)] {
            pulses.push(
                means
                    .regular()
                    .nth(12)
                    .unwrap()
                    .1
                    .unwrap()
                    .gravity()
                    .microgal()
                    - mean(record.truth[noon.clone()].iter().copied()),
            );
        }
        let track = noisy.adaptive().smooth_record(&record.readings).unwrap();
        let about_mean = track
            .estimates()
            .iter()
            .map(|e| (e.gravity() - means.overall().gravity()).microgal());
        assert_abs_diff_eq!(means.wander().microgal(), rms(about_mean), epsilon = 0.01);
    }
    // Each has a σ of 67/60 µGal, and so the mean of 20 has 0.25.
    assert_abs_diff_eq!(mean(plain), 6.0, epsilon = 0.75);
    assert!(mean(smoothed) < 4.5);
}
