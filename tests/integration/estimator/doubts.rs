//! Each kind of doubt on a simulated record that deserves it: its size, its time, and the same live.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{Doubt, DoubtKind, Error, Estimator, Noise, Reading, Status};

use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, Instrument, Record, instrument, rows_with};
use crate::common::simulated::{normal, zhaotong_tide};
use crate::common::{DAY_S, START_S, ugal, unix};

const TYPICAL: Instrument = instrument(5.7, 50.0, 0.02, Independent);

/// The one warning of these `readings`, which a live estimator and both kinds of track must agree on.
fn only_warning(readings: &[Reading], control: impl ControlInput) -> Doubt {
    let mut estimator = Estimator::for_record(readings, control).unwrap();
    let warnings = |doubts: &mut dyn Iterator<Item = Doubt>| {
        Vec::from_iter(doubts.filter(|doubt| !doubt.kind().is_notice()))
    };
    let filtered = warnings(&mut estimator.filter_record(readings).unwrap().doubts());
    assert_eq!(
        warnings(&mut estimator.smooth_record(readings).unwrap().doubts()),
        filtered
    );
    readings
        .iter()
        .for_each(|&reading| assert!(estimator.push_reading(reading).is_ok()));
    assert_eq!(warnings(&mut estimator.doubts()), filtered);
    assert_eq!(filtered.len(), 1, "{filtered:?}");
    filtered[0]
}

fn with_tide(record: &Record, scale: f64, late_s: f64) -> Record {
    let mut tide = zhaotong_tide();
    record.shaken(|s| scale * tide.at(unix(START_S + s - late_s)).unwrap().microgal())
}

fn restamped(reading: &Reading, by_s: f64) -> Reading {
    Reading::new(
        reading.time().plus_seconds(by_s).unwrap(),
        reading.gravity().unwrap(),
    )
    .unwrap()
}

#[test]
fn a_tide_that_is_absent_scaled_or_late_is_named_with_its_size() {
    let record = TYPICAL.steady(DAY_S, 0);
    for (scale, late_h, kind, size, within) in [
        (0.0, 0.0, DoubtKind::NoTide, 0.0, 0.15),
        (2.0, 0.0, DoubtKind::TideScale, 2.0, 0.15),
        (-1.0, 0.0, DoubtKind::TideScale, -1.0, 0.15),
        (1.0, 1.0, DoubtKind::TideOutOfPhase, 1.0, 0.3),
        (1.0, -3.0, DoubtKind::TideOutOfPhase, -3.0, 0.5),
    ] {
        let doubt = only_warning(
            &with_tide(&record, scale, late_h * HOUR_S).readings,
            zhaotong_tide(),
        );
        assert_eq!(doubt.kind(), kind);
        assert_abs_diff_eq!(doubt.size(), size, epsilon = within);
    }
}

#[test]
fn the_tide_tells_a_clock_that_moved_from_an_hour_without_readings() {
    for seed in 0..4 {
        let (record, row) = (
            with_tide(&TYPICAL.steady(2.0 * DAY_S, seed), 1.0, 0.0).readings,
            TYPICAL.rows(DAY_S),
        );
        let moved = Vec::from_iter(
            record[..row]
                .iter()
                .copied()
                .chain(record[row..].iter().map(|r| restamped(r, HOUR_S))),
        );
        let doubt = only_warning(&moved, zhaotong_tide());
        assert_eq!(
            (doubt.kind(), doubt.size(), doubt.time()),
            (DoubtKind::ClockShift, 1.0, Some(moved[row].time()))
        );
        assert!(doubt.to_string().contains("summer time"));

        let paused = [&record[..row], &record[row + TYPICAL.rows(HOUR_S)..]].concat();
        let track = Estimator::for_record(&paused, zhaotong_tide())
            .unwrap()
            .filter_record(&paused)
            .unwrap();
        assert_eq!(track.doubts().next(), None);
    }
}

#[test]
fn a_drift_is_named_and_is_no_step_even_across_a_gap() {
    for (instrument, per_day) in [
        (TYPICAL, 700.0),
        (instrument(300.0, 30.0, 0.02, Independent), -700.0),
        (instrument(2.0, 20.0, 0.02, Independent), 100.0),
    ] {
        let mut record = instrument
            .steady(3.0 * DAY_S, 1)
            .shaken(|s| per_day * s / DAY_S);
        record
            .readings
            .drain(instrument.rows(DAY_S)..instrument.rows(2.0 * DAY_S + 1234.0));
        let doubt = only_warning(&record.readings, NoTide);
        assert_eq!(doubt.kind(), DoubtKind::Drift);
        assert_relative_eq!(doubt.size(), per_day, max_relative = 0.2);
        let track = instrument
            .adaptive()
            .smooth_record(&record.readings)
            .unwrap();
        assert_eq!(track.steps(), [], "{instrument}");
        let (resumed, row) = (
            track.estimates()[instrument.rows(DAY_S)],
            instrument.rows(2.0 * DAY_S + 1234.0),
        );
        let truth = record.truth[row] + per_day * row as f64 * instrument.cycle_s / DAY_S;
        assert_abs_diff_eq!(resumed.gravity().microgal(), truth, epsilon = 10.0);
    }
}

#[test]
fn a_filled_gap_is_left_out_and_counted() {
    let (clean, filled) = (
        with_tide(&TYPICAL.steady(8.0 * HOUR_S, 2), 1.0, 0.0),
        2000..3000,
    );
    let value = |row: usize| clean.readings[row].gravity().unwrap().microgal();
    let line =
        |row: usize| value(1999) + (value(3000) - value(1999)) * (row - 1999) as f64 / 1001.0;
    let fillings: [&dyn Fn(usize) -> f64; 3] = [&|_| -9999.0, &|_| value(1999), &line];
    for (filling, rounding) in fillings
        .into_iter()
        .flat_map(|filling| [1e-9, 0.01, 5.0].map(|rounding| (filling, rounding)))
    {
        let read = |(row, reading): (usize, &Reading)| {
            let value = if filled.contains(&row) {
                filling(row)
            } else {
                value(row)
            };
            Reading::new(reading.time(), ugal((value / rounding).round() * rounding)).unwrap()
        };
        let readings = Vec::from_iter(clean.readings.iter().enumerate().map(read));
        let doubt = only_warning(&readings, zhaotong_tide());
        assert_eq!(doubt.kind(), DoubtKind::Filled);
        assert_abs_diff_eq!(doubt.size(), 1000.0, epsilon = 8.0);
        assert_abs_diff_eq!(
            doubt.time().unwrap().seconds_since(readings[2000].time()),
            0.0,
            epsilon = 30.0
        );
        let track = Estimator::for_record(&readings, zhaotong_tide())
            .unwrap()
            .smooth_record(&readings)
            .unwrap();
        let left_out = rows_with(Status::Outlier, track.estimates());
        assert!(
            filled.clone().all(|row| left_out.contains(&row)) && left_out.len() < 1010,
            "{rounding}: {}",
            left_out.len()
        );
    }
}

#[test]
fn a_smooth_filling_gets_a_bounded_weight_and_a_warning() {
    let mut record = TYPICAL.steady(8.0 * HOUR_S, 3);
    let (level, mut normal) = (record.truth[2000], normal(3));
    for reading in &mut record.readings[2000..3000] {
        *reading = Reading::new(reading.time(), ugal(level + 0.01 * normal())).unwrap();
    }
    let mut estimator = TYPICAL.adaptive();
    for track in [
        estimator.filter_record(&record.readings),
        estimator.smooth_record(&record.readings),
    ]
    .map(Result::unwrap)
    {
        assert!(
            track
                .doubts()
                .any(|doubt| doubt.kind() == DoubtKind::TooQuiet)
        );
        assert!(
            track.estimates()[2000..3000]
                .iter()
                .all(|e| e.white_level().unwrap() > 50.0 / 10.0)
        );
    }
}

#[test]
fn outliers_are_named_whether_they_are_left_out_used_or_too_small_to_tell() {
    let with_wild = |sigmas: f64| {
        let mut normal = normal(4);
        TYPICAL
            .steady(6.0 * HOUR_S, 4)
            .shaken(|_| f64::from(normal() > 1.2816) * sigmas * TYPICAL.scatter())
            .readings
    };
    let doubt = only_warning(&with_wild(100.0), NoTide);
    assert_eq!(doubt.kind(), DoubtKind::Outliers);
    assert_abs_diff_eq!(doubt.size(), 0.1, epsilon = 0.015);
    // A tenth at 3σ: ε(1 − ε)(1 − 2ε)·27 over (1 + 9ε(1 − ε))^1.5.
    let doubt = only_warning(&with_wild(3.0), NoTide);
    assert_eq!(doubt.kind(), DoubtKind::Skewed);
    assert_abs_diff_eq!(doubt.size(), 0.80, epsilon = 0.2);

    for (hours, spike) in [(1.0, 3), (1.0, 300), (200.0, 300)] {
        let record = TYPICAL
            .steady(hours * HOUR_S, 4)
            .shaken(|s| f64::from(TYPICAL.rows(s) == spike) * 2000.0);
        let track = TYPICAL
            .adaptive()
            .with_gate(None)
            .filter_record(&record.readings)
            .unwrap();
        let used = track
            .doubts()
            .find(|doubt| doubt.kind() == DoubtKind::OutliersUsed);
        assert_eq!(
            used.map(|doubt| doubt.size()),
            Some(1.0),
            "{hours} h, row {spike}"
        );
    }
}

#[test]
fn a_lone_first_or_last_stamp_is_named_and_leaves_the_means_of_the_others() {
    let record = TYPICAL.steady(3.0 * HOUR_S, 5).readings;
    let last = record.len() - 1;
    for (row, by_s, others) in [
        (0, -40.0 * 365.0 * DAY_S, &record[1..]),
        (last, 40.0 * 365.0 * DAY_S, &record[..last]),
    ] {
        let mut wild = record.clone();
        wild[row] = restamped(&record[row], by_s);
        let [means, expected] = [&wild[..], others]
            .map(|readings| TYPICAL.adaptive().means(readings.to_vec(), HOUR_S).unwrap());
        let named = Vec::from_iter(means.doubts().map(|doubt| (doubt.kind(), doubt.row())));
        assert_eq!(named, [(DoubtKind::WildStamp, Some(row as u64 + 1))]);
        assert_eq!(means.regular().count(), 3);
        assert_abs_diff_eq!(
            means.overall().gravity(),
            expected.overall().gravity(),
            epsilon = 0.05
        );
        assert_relative_eq!(
            means.overall().sigma(),
            expected.overall().sigma(),
            max_relative = 0.05
        );
        assert_eq!(
            TYPICAL
                .adaptive()
                .smooth_record(&wild)
                .unwrap()
                .means(HOUR_S),
            Ok(means)
        );
    }
}

#[test]
fn live_loses_only_the_readings_whose_stamps_lie_in_the_future() {
    let record = TYPICAL.steady(HOUR_S, 6).readings;
    for wild in [0..1, 0..2, 300..302] {
        let (mut glitched, mut without) = (TYPICAL.adaptive(), TYPICAL.adaptive());
        for (row, reading) in record.iter().enumerate() {
            if wild.contains(&row) {
                glitched
                    .push_reading(restamped(reading, 365.0 * DAY_S))
                    .unwrap();
                glitched = Estimator::from_checkpoint(&glitched.checkpoint(), NoTide).unwrap();
            } else {
                assert_eq!(
                    glitched.push_reading(*reading),
                    without.push_reading(*reading),
                    "{wild:?}, row {row}"
                );
            }
        }
        assert_eq!(
            glitched.counts().of(Status::Outlier),
            without.counts().of(Status::Outlier) + wild.len() as u64
        );
        let named = Vec::from_iter(glitched.doubts().map(|doubt| (doubt.kind(), doubt.row())));
        assert_eq!(named, [(DoubtKind::WildStamp, Some(wild.start as u64 + 1))]);
    }
}

#[test]
fn settings_and_records_that_cannot_give_a_true_sigma_say_so() {
    let record = TYPICAL.steady(2.0 * HOUR_S, 8);
    let kinds = |mut estimator: Estimator<NoTide>, readings: &[Reading]| {
        Vec::from_iter(
            estimator
                .filter_record(readings)
                .unwrap()
                .doubts()
                .map(|doubt| doubt.kind()),
        )
    };
    let calibrated =
        |white, walk| Estimator::calibrated(Noise::from_levels(white, walk, 5.7).unwrap(), NoTide);
    let [_, _, qpn] = TYPICAL.each_recursion();
    assert_eq!(
        kinds(calibrated(50.0, 0.0), &record.readings[..99]),
        [DoubtKind::NoWalk]
    );
    assert_eq!(
        kinds(
            calibrated(22.0, 0.02),
            &TYPICAL.steady(6.0 * HOUR_S, 8).readings
        ),
        [DoubtKind::Noisier]
    );
    assert_eq!(
        kinds(Estimator::adaptive(57.0, NoTide).unwrap(), &record.readings),
        [DoubtKind::WrongCycle]
    );
    assert_eq!(kinds(qpn, &record.readings[..50]), [DoubtKind::LeadIn]);
    assert_eq!(
        kinds(TYPICAL.adaptive(), &record.readings[..20]),
        [DoubtKind::ShortRecord]
    );
    assert_eq!(
        kinds(
            TYPICAL.adaptive(),
            &record.clone().stepped(600, 2e5).readings
        ),
        [DoubtKind::HugeStep]
    );
    assert_eq!(
        kinds(
            TYPICAL.adaptive(),
            &record.clone().stepped(1240, 300.0).readings
        ),
        [DoubtKind::Unsettled]
    );

    for rows in [5, 1000] {
        let constant = Vec::from_iter(
            record.readings[..rows]
                .iter()
                .map(|r| Reading::new(r.time(), ugal(7.0)).unwrap()),
        );
        assert_eq!(kinds(TYPICAL.adaptive(), &constant), [DoubtKind::Constant]);
        assert!(matches!(
            TYPICAL.adaptive().means(constant, HOUR_S),
            Err(Error::ConstantRecord { microgal: 7.0, .. })
        ));
    }
    let short = Estimator::adaptive(5.7, zhaotong_tide())
        .unwrap()
        .filter_record(&record.readings[..200])
        .unwrap();
    assert!(
        short
            .doubts()
            .any(|doubt| doubt.kind() == DoubtKind::TideUnchecked)
    );
}
