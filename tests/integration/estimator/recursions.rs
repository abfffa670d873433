//! Both recursions against outside vectors, and their promises on simulated records.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{self, ControlInput, NoTide, Series};
use atomgrav::{Error, Estimator, Noise, Reading, Status, UtcTime};
use proptest::prelude::*;

use crate::common::simulated::{field_noise, paper_noise, readings, simulate, zhaotong_tide};
use crate::common::{START_S, data_file, mean, number_rows, seeded, ugal, unix};

/// A vector file's rows, its readings, and its tide as a control input.
fn vectors(
    name: &str,
) -> (
    Vec<Vec<f64>>,
    Vec<Reading>,
    impl ControlInput + Clone + use<>,
) {
    let rows = number_rows(&data_file(&format!("vectors/{name}.csv")));
    let readings = rows
        .iter()
        .map(|row| Reading::new(unix(row[0]), ugal(row[1])).unwrap())
        .collect();
    let tide: Vec<_> = rows
        .iter()
        .map(|row| (unix(row[0]), ugal(row[2])))
        .collect();
    (rows, readings, Series::new(tide).unwrap())
}

#[test]
fn the_qpn_recursion_matches_fifty_digit_arithmetic() {
    for name in ["qpn", "qpn_gaps"] {
        let (rows, readings, tide) = vectors(name);
        let mut estimator =
            Estimator::qpn(paper_noise(), ugal(978_800_000.125), 787.5, tide).unwrap();
        let (mut worst, mut worst_relative) = (0f64, 0f64);
        for (n, (row, reading)) in rows.iter().zip(readings).enumerate() {
            let estimate = estimator.push_reading(reading).unwrap().unwrap();
            assert_eq!((estimate.status(), estimate.sigma()), (Status::Ok, None));
            worst = worst.max((estimate.gravity().microgal() - row[3]).abs());

            // After an update, K = P·Hᵀ / R.
            let p = estimator.covariance();
            let gain = p.column(0) / ((n + 1) as f64 * 787.5 * 5.7 * 5.7);
            for (ours, theirs) in [gain.x, gain.y, p.m11, p.m12, p.m22]
                .into_iter()
                .zip(&row[5..])
            {
                worst_relative = worst_relative.max((ours / theirs - 1.0).abs());
            }
        }
        println!("{name}: estimates {worst:.1e} µGal, gain and P {worst_relative:.1e}");
        assert!(worst < 1e-5 && worst_relative < 1e-9);
    }
}

#[test]
fn the_calibrated_recursion_and_smoother_match_gaussian_conditioning() {
    let (rows, readings, tide) = vectors("calibrated_gaps");
    let mut estimator = Estimator::calibrated(field_noise(), tide);
    let smoothed = estimator.smooth_record(&readings).unwrap();
    let filtered = estimator.filter_record(&readings).unwrap();
    let mut worst = 0f64;
    for (n, row) in rows.iter().enumerate() {
        let live = estimator.push_reading(readings[n]).unwrap().unwrap();
        assert_eq!(live, filtered.estimates()[n]);
        for (estimate, expected) in [(live, &row[3..5]), (smoothed.estimates()[n], &row[5..7])] {
            worst = worst.max((estimate.gravity().microgal() - expected[0]).abs());
            worst = worst.max((estimate.sigma().unwrap().microgal() - expected[1]).abs());
        }
    }
    println!("calibrated_gaps: {worst:.1e} µGal");
    assert!(worst < 1e-5);
}

#[test]
fn a_year_at_full_gravity_equals_that_year_without_it() {
    const G: f64 = 978_800_000.0;
    let qpn = |prior| Estimator::qpn(paper_noise(), ugal(prior), 787.5, zhaotong_tide()).unwrap();
    let calibrated = || Estimator::calibrated(field_noise(), zhaotong_tide());
    let mut pairs = [(qpn(G + 56.0), qpn(56.0)), (calibrated(), calibrated())];
    let mut worst = 0f64;
    for simulated in Simulation::new(field_noise(), 5_536_421).run(zhaotong_tide()) {
        let reading = simulated.unwrap().reading();
        let (time, gravity) = (reading.time(), reading.gravity().unwrap());
        for (full, reduced) in &mut pairs {
            let difference = full.push(time, gravity).unwrap().gravity()
                - reduced.push(time, gravity - ugal(G)).unwrap().gravity();
            worst = worst.max((difference.microgal() - G).abs());
        }
    }
    println!("a year: {worst:.1e} µGal");
    assert!(worst < 1e-4);
}

#[test]
fn a_lead_in_gives_the_prior_and_the_variance() {
    let record = readings(&simulate(
        Simulation::new(field_noise(), 400),
        zhaotong_tide(),
    ));
    let mut tide = zhaotong_tide();
    let mut corrected =
        |r: &Reading| (r.gravity().unwrap() - tide.at(r.time()).unwrap()).microgal() - 9.788e8;
    let lead_in: Vec<f64> = record[..100].iter().map(&mut corrected).collect();
    let level = mean(lead_in.iter().copied());
    let variance = lead_in.iter().map(|v| (v - level).powi(2)).sum::<f64>() / 99.0;
    let prior = ugal(9.788e8 + level) + tide.at(record[100].time()).unwrap();

    let mut given = Estimator::qpn(paper_noise(), prior, variance, zhaotong_tide()).unwrap();
    let mut gathered = Estimator::qpn_with_lead_in(paper_noise(), 100, zhaotong_tide()).unwrap();
    for (n, &reading) in record.iter().enumerate() {
        let estimate = gathered.push_reading(reading).unwrap().unwrap();
        assert_eq!(estimate.is_lead_in(), n < 100);
        let expected = match lead_in.get(..=n) {
            Some(so_far) => 9.788e8 + mean(so_far.iter().copied()),
            None => given
                .push_reading(reading)
                .unwrap()
                .unwrap()
                .corrected_gravity()
                .microgal(),
        };
        assert_abs_diff_eq!(
            estimate.corrected_gravity().microgal(),
            expected,
            epsilon = 1e-5
        );
    }
}

#[test]
fn a_missing_reading_is_dead_time_and_jitter_is_not() {
    let record = readings(&simulate(
        Simulation::new(field_noise(), 300)
            .with_missing(0.2)
            .unwrap(),
        NoTide,
    ));
    let present: Vec<Reading> = record
        .iter()
        .copied()
        .filter(|r| r.gravity().is_some())
        .collect();
    let mut estimator = Estimator::calibrated(field_noise(), NoTide);
    for run in [Estimator::filter_record, Estimator::smooth_record] {
        let (with, without) = (
            run(&mut estimator, &record).unwrap(),
            run(&mut estimator, &present).unwrap(),
        );
        assert_eq!(
            with.counts().of(Status::Missing) as usize,
            record.len() - present.len()
        );
        let used = with
            .estimates()
            .iter()
            .filter(|estimate| estimate.status().is_used());
        for (a, b) in used.zip(without.estimates()) {
            assert_abs_diff_eq!(
                a.gravity().microgal(),
                b.gravity().microgal(),
                epsilon = 1e-6
            );
            assert_relative_eq!(
                a.sigma().unwrap().microgal(),
                b.sigma().unwrap().microgal(),
                epsilon = 0.0,
                max_relative = 1e-9
            );
        }
    }

    let mut last_after = |steps: [f64; 2]| {
        let times = [0.0, steps[0], steps[0] + steps[1]];
        let record = times.map(|t| Reading::new(unix(t), ugal(5.0)).unwrap());
        estimator.filter_record(&record).unwrap().estimates()[2].sigma()
    };
    assert_eq!(last_after([5.7, 5.7]), last_after([0.1, 8.5]));
    assert!(last_after([5.7, 5.7]) < last_after([5.7, 8.6]));
}

#[test]
fn a_smoothed_gap_is_a_brownian_bridge() {
    // With next to no white noise the ends are known, and the middle varies by a quarter of the walk.
    let noise = Noise::from_densities(1e-12, 0.04, 1e-3).unwrap();
    let record = [
        Reading::missing(unix(-25.0)),
        Reading::new(unix(0.0), ugal(0.0)).unwrap(),
        Reading::missing(unix(50.0)),
        Reading::new(unix(100.0), ugal(3.0)).unwrap(),
        Reading::missing(unix(200.0)),
    ];
    let track = Estimator::calibrated(noise, NoTide)
        .smooth_record(&record)
        .unwrap();
    for (row, level, sigma) in [(0, 0.0, 1.0), (2, 1.5, 1.0), (4, 3.0, 2.0)] {
        assert_abs_diff_eq!(
            track.estimates()[row].gravity().microgal(),
            level,
            epsilon = 1e-3
        );
        assert_abs_diff_eq!(
            track.estimates()[row].sigma().unwrap().microgal(),
            sigma,
            epsilon = 1e-3
        );
    }
}

#[test]
fn known_effects_join_the_control_input() {
    let mut plain = Estimator::calibrated(field_noise(), tide::from_fn(|_| ugal(7.0)));
    let mut affected = plain.clone();
    for reading in readings(&simulate(Simulation::new(field_noise(), 50), NoTide)) {
        let effect = ugal(900.0 * reading.time().unix_seconds().sin());
        let shifted = Reading::new(reading.time(), reading.gravity().unwrap() + effect).unwrap();
        let a = plain.push_reading(reading).unwrap().unwrap();
        let b = affected
            .push_reading(shifted.plus_effect(effect).unwrap())
            .unwrap()
            .unwrap();
        assert_abs_diff_eq!(
            b.corrected_gravity().microgal(),
            a.corrected_gravity().microgal(),
            epsilon = 1e-6
        );
        assert_eq!(b.control(), ugal(7.0) + effect);
    }
}

#[test]
fn bad_input_is_named_and_changes_nothing() {
    let broken_at = |t: UtcTime| {
        ugal(if t.unix_seconds() == START_S + 99.0 {
            f64::NAN
        } else {
            0.0
        })
    };
    let control = zhaotong_tide().plus(tide::from_fn(broken_at)).unwrap();
    let qpn = Estimator::qpn_with_lead_in(paper_noise(), 10, control.clone()).unwrap();
    for mut estimator in [qpn, Estimator::calibrated(field_noise(), control)] {
        estimator.push(unix(START_S), ugal(1.0)).unwrap();
        let before = estimator.checkpoint();
        let cases = [
            (
                9.0,
                f64::NAN,
                "the reading (µGal) must be finite, but is NaN",
            ),
            (
                9.0,
                f64::NEG_INFINITY,
                "the reading (µGal) must be finite, but is -inf",
            ),
            (
                0.0,
                1.0,
                "time must advance, but 2020-10-01T00:00:00Z follows 2020-10-01T00:00:00Z",
            ),
            (
                -0.25,
                1.0,
                "time must advance, but 2020-09-30T23:59:59.75Z follows 2020-10-01T00:00:00Z",
            ),
            (
                99.0,
                1.0,
                "the control input (µGal) must be finite, but is NaN",
            ),
            (
                4e9,
                1.0,
                "the tide covers 1972-01-01T00:00:00Z to 2099-12-31T23:59:59.999Z, but was asked for 2147-07-04T07:06:40Z",
            ),
        ];
        for (after_s, microgal, message) in cases {
            assert_eq!(
                estimator
                    .push(unix(START_S + after_s), ugal(microgal))
                    .unwrap_err()
                    .to_string(),
                message
            );
            assert_eq!(estimator.checkpoint(), before);
        }
    }
    let negative = Estimator::qpn(paper_noise(), ugal(0.0), -1.0, NoTide);
    assert!(matches!(negative, Err(Error::Negative { value: -1.0, .. })));
}

#[test]
fn records_with_little_in_them_work_or_say_why() {
    let mut estimator = Estimator::calibrated(field_noise(), NoTide);
    let one = [Reading::new(unix(0.0), ugal(4.0)).unwrap()];
    assert_eq!(estimator.smooth_record(&one), estimator.filter_record(&one));
    assert_eq!(
        estimator.smooth_record(&one).unwrap().estimates()[0].gravity(),
        ugal(4.0)
    );
    for nothing in [&[][..], &[Reading::missing(unix(0.0))]] {
        assert!(matches!(
            estimator.smooth_record(nothing),
            Err(Error::TooFewReadings { found: 0, .. })
        ));
    }
    assert_eq!(
        estimator.push_reading(Reading::missing(unix(0.0))),
        Ok(None)
    );
    assert_eq!(estimator.counts().of(Status::Missing), 1);
    let mut qpn = Estimator::qpn_with_lead_in(paper_noise(), 10, NoTide).unwrap();
    assert_eq!(qpn.smooth_record(&one), Err(Error::NeedsCalibrated));
}

fn any_magnitude(largest: i32) -> impl Strategy<Value = f64> {
    (-1.0..1.0, -largest..largest)
        .prop_map(|(mantissa, power): (f64, i32)| mantissa * 10f64.powi(power))
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Runs of equal, ordinary and absurd readings, under any settings that the constructors allow.
    #[test]
    fn every_valid_reading_gets_a_finite_estimate_and_a_valid_checkpoint(
        (q1, q2, cycle_s) in (-30..=30, -31..=30, -6..=6).prop_map(|(a, b, c)| (10f64.powi(a).clamp(1e-30, 1e30), if b < -30 { 0.0 } else { 10f64.powi(b).min(1e30) }, 10f64.powi(c).max(1e-6))),
        method in 0..5,
        runs in prop::collection::vec((1..90usize, any_magnitude(59), prop_oneof![Just(0.0), any_magnitude(59)], 1e-3..1e3, any::<bool>()), 1..6),
    ) {
        let noise = Noise::from_densities(q1, q2, cycle_s).unwrap();
        let mut estimator = match method {
            0 => Estimator::calibrated(noise, NoTide),
            1 => Estimator::qpn(noise, ugal(5.0), 2.0, NoTide).unwrap(),
            2 => Estimator::qpn_with_lead_in(noise, 5, NoTide).unwrap(),
            3 => Estimator::adaptive(cycle_s, NoTide).unwrap(),
            _ => Estimator::adaptive_from(noise, NoTide),
        }.with_gate(atomgrav::Gate::default());
        let (mut time_s, mut record) = (0.0, Vec::new());
        for (count, level, scatter, step_s, has_missing) in runs {
            for k in 0..count {
                time_s += step_s;
                let reading = if has_missing && k % 3 == 1 {
                    Reading::missing(unix(time_s))
                } else {
                    Reading::new(unix(time_s), ugal(level + scatter * (k as f64 * 2.4).sin())).unwrap()
                };
                let estimate = estimator.push_reading(reading).unwrap().unwrap();
                prop_assert!(estimate.gravity().microgal().is_finite());
                prop_assert!(estimate.sigma().is_none_or(|sigma| sigma.microgal().is_finite()));
                record.push(reading);
            }
            let reopened = atomgrav::Checkpoint::from_bytes(estimator.checkpoint().as_bytes()).unwrap();
            prop_assert_eq!(&Estimator::from_checkpoint(&reopened, NoTide).unwrap(), &estimator);
        }
        prop_assert_eq!(estimator.counts().total() as usize, record.len());
        prop_assert!(estimator.doubts().all(|doubt| doubt.size().is_finite()));
        if !(1..=2).contains(&method) {
            let track = match estimator.smooth_record(&record) {
                // The smoother may find that every reading which was not wild had been filled in.
                Err(Error::TooFewReadings { found: 0, .. }) if estimator.doubts().any(|d| d.kind() == atomgrav::DoubtKind::Filled) => return Ok(()),
                track => track.unwrap(),
            };
            for estimate in track.estimates() {
                prop_assert!(estimate.sigma().is_some() || method > 0);
                prop_assert!((estimate.gravity() + estimate.sigma().unwrap_or(ugal(0.0))).microgal().is_finite());
            }
        }
    }
}
