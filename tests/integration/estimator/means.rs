//! Means over intervals: against Gaussian conditioning, and against the simulated truth.

use std::ops::Range;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::nalgebra::{DMatrix, DVector};
use atomgrav::simulate::Simulation;
use atomgrav::tide::NoTide;
use atomgrav::{Error, Estimator, Noise, Reading, UtcTime};

use crate::common::DAY_S;
use crate::common::ground::Shots::{Correlated, Independent};
use crate::common::ground::{HOUR_S, Record, Table, instrument, seeds};
use crate::common::simulated::{field_noise, normal, readings, simulate};
use crate::common::{START_S, mean, ugal, unix};

fn interval([start_s, end_s]: [f64; 2]) -> Range<UtcTime> {
    unix(START_S + start_s)..unix(START_S + end_s)
}

/// The covariance of the means over two intervals of a unit walk, but for a constant: −|s − t|/2.
fn walk_covariance([a, b]: [f64; 2], [c, d]: [f64; 2]) -> f64 {
    let cube = |x: f64| x.abs().powi(3) / 6.0;
    -(cube(b - c) + cube(a - d) - cube(a - c) - cube(b - d)) / (2.0 * (b - a) * (d - c))
}

/// Ordinary kriging: the mean and σ of a sum of intervals' means, given readings with their variances.
fn conditioned(data: &[([f64; 2], f64, f64)], q2: f64, terms: &[([f64; 2], f64)]) -> (f64, f64) {
    let n = data.len();
    let system = DMatrix::from_fn(n + 1, n + 1, |i, j| match (data.get(i), data.get(j)) {
        (Some(a), Some(b)) => q2 * walk_covariance(a.0, b.0) + if i == j { a.2 } else { 0.0 },
        (None, None) => 0.0,
        _ => 1.0,
    });
    let with = |span| {
        terms
            .iter()
            .map(|&(other, weight)| weight * q2 * walk_covariance(span, other))
            .sum::<f64>()
    };
    let total = terms.iter().map(|term| term.1).sum();
    let right = DVector::from_fn(n + 1, |i, _| {
        data.get(i).map_or(total, |datum| with(datum.0))
    });
    let weights = system.lu().solve(&right).unwrap();
    let own: f64 = terms
        .iter()
        .map(|&(span, weight)| weight * with(span))
        .sum();
    let value = data
        .iter()
        .zip(&weights)
        .map(|(datum, weight)| datum.1 * weight)
        .sum();
    (value, (own - weights.dot(&right)).sqrt())
}

#[test]
fn means_equal_gaussian_conditioning() {
    const CYCLE_S: f64 = 4.0;
    for walk in [0.05, 3.0] {
        let (noise, mut normal) = (Noise::from_levels(20.0, walk, CYCLE_S).unwrap(), normal(3));
        let (mut record, mut data) = (Vec::new(), Vec::new());
        for row in (0..70).filter(|row| !(20..33).contains(row)) {
            let (time_s, value) = (
                CYCLE_S * f64::from(row) + if row > 50 { 37.0 } else { 0.0 },
                10.0 * normal(),
            );
            let sigma = if row % 5 == 0 { 17.0 } else { 10.0 };
            let reading = Reading::new(unix(START_S + time_s), ugal(value)).unwrap();
            if row % 11 == 7 {
                record.push(reading.without_value());
                continue;
            }
            record.push(if sigma > 10.0 {
                reading.with_sigma(ugal(sigma)).unwrap()
            } else {
                reading
            });
            data.push(([time_s - CYCLE_S, time_s], value, sigma * sigma));
        }
        let mut estimator = Estimator::calibrated(noise, NoTide).with_gate(None);
        let track = estimator.smooth_record(&record).unwrap();
        let spans = [
            [0.0, 60.0],
            [11.5, 12.5],
            [50.0, 141.0],
            [-100.0, 9.0],
            [198.0, 500.0],
            [-50.0, 900.0],
            [12.0, 61.0],
        ];
        for a in spans {
            let (mean, expected) = (
                track.mean(interval(a)).unwrap(),
                conditioned(&data, noise.q2(), &[(a, 1.0)]),
            );
            assert_abs_diff_eq!(mean.gravity(), ugal(expected.0), epsilon = 1e-6);
            assert_relative_eq!(mean.sigma(), ugal(expected.1), max_relative = 1e-6);
        }
    }
}

/// The mean of the truth from one time to another, as a line through its values at the readings.
fn true_mean(record: &Record, sums: &[f64], [start_s, end_s]: [f64; 2]) -> f64 {
    let cycle_s = record.instrument.cycle_s;
    let integral = |seconds: f64| {
        let row = ((seconds / cycle_s) as usize).min(sums.len() - 2);
        let (part, [a, b]) = (
            seconds / cycle_s - row as f64,
            [record.truth[row], record.truth[row + 1]],
        );
        sums[row] - (a + record.truth[0]) / 2.0 + part * (a + (b - a) * part / 2.0)
    };
    (integral(end_s) - integral(start_s)) * cycle_s / (end_s - start_s)
}

#[test]
fn sigma_covers_means_from_a_minute_to_a_day() {
    let by_day = |s: f64| {
        if (8.0..18.0).contains(&(s / HOUR_S % 24.0)) {
            3.0
        } else {
            1.0
        }
    };
    let mut table = Table::default();
    for (name, instrument) in [
        ("calibrated", instrument(11.4, 67.0, 0.06, Independent)),
        ("adaptive", instrument(11.4, 67.0, 0.06, Independent)),
        (
            "adaptive, day and night",
            instrument(11.4, 50.0, 0.02, Correlated(0.3)),
        ),
    ] {
        let lengths_s = [60.0, 600.0, HOUR_S, 6.0 * HOUR_S, DAY_S];
        let mut covered = lengths_s.map(|_| Vec::new());
        for seed in seeds(120) {
            let factor = |s| if name.contains("day") { by_day(s) } else { 1.0 };
            let mut record = instrument
                .record(8.01 * DAY_S, seed, factor)
                .stepped(20_000, 300.0);
            for reading in &mut record.readings[40_000..40_400] {
                *reading = reading.without_value();
            }
            let [mut adaptive, mut calibrated, _] = instrument.each_recursion();
            let estimator = if name == "calibrated" {
                &mut calibrated
            } else {
                &mut adaptive
            };
            let track = estimator.smooth_record(&record.readings).unwrap();
            let sums: Vec<f64> = record
                .truth
                .iter()
                .scan(0.0, |sum, truth| {
                    *sum += truth;
                    Some(*sum)
                })
                .collect();
            for (length_s, means) in lengths_s.into_iter().zip(&mut covered) {
                let stride_s = length_s.max(2.0 * HOUR_S);
                let spans = (0..(8.0 * DAY_S / stride_s) as u32)
                    .map(|k| [0.0, length_s].map(|s| s + f64::from(k) * stride_s));
                let spans: Vec<[f64; 2]> = spans
                    .filter(|&span| track.mean(interval(span)).is_ok())
                    .collect();
                for span in spans {
                    let (mean, truth) = (
                        track.mean(interval(span)).unwrap(),
                        true_mean(&record, &sums, span),
                    );
                    means.push(f64::from(
                        (mean.gravity() - ugal(truth)).abs() <= mean.sigma() * 1.96,
                    ));
                }
            }
        }
        for (length_s, shares) in lengths_s.into_iter().zip(covered) {
            let share = mean(shares);
            let holds = (0.93..0.97).contains(&share);
            table.row(
                holds,
                format!("{name}, {length_s} s: {share:.3} of means covered"),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
fn regular_means_are_the_same_from_a_track_and_from_a_stream() {
    let simulation = Simulation::new(field_noise(), 6000).with_start(unix(START_S + 1000.0));
    let simulation = simulation
        .with_gap(2000, 3.0 * HOUR_S)
        .and_then(|s| s.with_step(4000, ugal(300.0)));
    let record = readings(&simulate(simulation.unwrap(), NoTide));
    for mut estimator in [
        Estimator::adaptive(5.7, NoTide).unwrap(),
        Estimator::calibrated(field_noise(), NoTide),
    ] {
        let track = estimator.smooth_record(&record).unwrap();
        let means = estimator.means(record.iter().copied(), HOUR_S).unwrap();
        assert_eq!(track.means(HOUR_S).unwrap(), means);
        for (hour, (range, mean)) in means.regular().enumerate() {
            assert_eq!(
                range,
                interval([hour, hour + 1].map(|hour| hour as f64 * HOUR_S))
            );
            assert_eq!(mean, track.mean(range).ok());
            assert_eq!(mean.is_none(), [4, 5].contains(&hour));
        }
        let [before, after] = means.stretches() else {
            panic!("{:?}", means.stretches())
        };
        assert_eq!(
            [
                before.readings(),
                after.readings(),
                means.overall().readings()
            ],
            [4000, 2000, 6000]
        );
        assert_abs_diff_eq!(
            after.gravity() - before.gravity(),
            ugal(300.0),
            epsilon = 30.0
        );
    }
}

#[test]
fn a_mean_that_cannot_be_trusted_is_an_error() {
    let record = readings(&simulate(Simulation::new(field_noise(), 1000), NoTide));
    let mut estimator = Estimator::adaptive(5.7, NoTide).unwrap();
    let (track, hour) = (
        estimator.smooth_record(&record).unwrap(),
        interval([0.0, HOUR_S]),
    );
    let empty = interval([DAY_S, 2.0 * DAY_S]);
    assert!(matches!(
        track.mean(empty.clone()),
        Err(Error::EmptyInterval { .. })
    ));
    assert!(matches!(
        track.change(hour.clone(), empty),
        Err(Error::TimeNotCovered { .. })
    ));
    assert!(matches!(
        track.mean(interval([60.0, 0.0])),
        Err(Error::TimeNotAdvancing { .. })
    ));
    assert!(matches!(track.means(0.0), Err(Error::NotPositive { .. })));
    assert_eq!(
        estimator.filter_record(&record).unwrap().mean(hour),
        Err(Error::NeedsSmoothed)
    );
    assert!(matches!(
        estimator.means(record[..3].to_vec(), 60.0),
        Err(Error::TooFewReadings { .. })
    ));
    assert!(matches!(
        estimator.means([], 60.0),
        Err(Error::TooFewReadings { .. })
    ));
    let wrong_cycle = Estimator::adaptive(57.0, NoTide)
        .unwrap()
        .means(record, 60.0);
    assert!(matches!(
        wrong_cycle,
        Err(Error::OutOfRange { value: 57.0, .. })
    ));
}
