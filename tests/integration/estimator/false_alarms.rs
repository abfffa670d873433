//! Good readings that must be kept, alarms that must not be raised, and the faults that look like them.

use approx::assert_abs_diff_eq;
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{Doubt, DoubtKind, Estimator, Reading, Status, Track};

use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, Instrument, instrument, rows_with, seeds};
use crate::common::simulated::{normal, zhaotong_tide};
use crate::common::{DAY_S, START_S, case, ugal, unix};

fn smoothed(readings: &[Reading], control: impl ControlInput) -> Track {
    Estimator::for_record(readings, control)
        .unwrap()
        .smooth_record(readings)
        .unwrap()
}

fn warnings(track: &Track) -> Vec<Doubt> {
    track
        .doubts()
        .filter(|doubt| !doubt.kind().is_notice())
        .collect()
}

/// A record with the tide of the time that is `late_s(seconds)` before each stamp, and `extra(seconds)` µGal.
fn with_tide(
    meter: Instrument,
    days: f64,
    seed: u64,
    late_s: impl Fn(f64) -> f64,
    extra: impl Fn(f64) -> f64,
) -> Vec<Reading> {
    let mut tide = zhaotong_tide();
    let record = meter.steady(days * DAY_S, seed);
    record
        .shaken(|s| tide.at(unix(START_S + s - late_s(s))).unwrap().microgal() + extra(s))
        .readings
}

#[test]
fn a_quiet_meters_smooth_opening_is_not_a_filled_gap() {
    let round = |reading: &Reading| {
        Reading::new(
            reading.time(),
            ugal((reading.gravity().unwrap().microgal() * 100.0).round() / 100.0),
        )
        .unwrap()
    };
    let own = with_tide(
        instrument(1800.0, 0.5, 0.0005, Independent),
        8.0,
        0,
        |_| 0.0,
        |_| 0.0,
    );
    for record in [case("smooth_start"), own.iter().map(round).collect()] {
        for start in 0..100 {
            let track = smoothed(&record[start..], zhaotong_tide());
            assert_eq!(
                rows_with(Status::Outlier, track.estimates()),
                [0; 0],
                "from row {start}"
            );
            assert!(
                track
                    .doubts()
                    .all(|doubt| doubt.kind() != DoubtKind::Filled)
            );
        }
    }
}

#[test]
fn the_count_of_filled_readings_is_the_number_left_out() {
    for filled in [0..50, 0..200, 700..760] {
        let mut readings = instrument(5.7, 50.0, 0.02, Independent)
            .steady(2.0 * HOUR_S, 3)
            .readings;
        for reading in &mut readings[filled.clone()] {
            *reading = Reading::new(reading.time(), ugal(0.0)).unwrap();
        }
        let track = smoothed(&readings, NoTide);
        let [doubt] = warnings(&track)[..] else {
            panic!("{:?}", warnings(&track))
        };
        let left_out = rows_with(Status::Outlier, track.estimates());
        assert_eq!(
            (doubt.kind(), doubt.size()),
            (DoubtKind::Filled, left_out.len() as f64)
        );
        assert!(
            left_out.len() + 1 >= filled.len() && left_out.iter().all(|row| filled.contains(row)),
            "{left_out:?}"
        );
    }
}

#[test]
fn a_new_setup_after_a_pause_is_a_step_and_no_clock() {
    let track = smoothed(&case("two_setups"), zhaotong_tide());
    assert_eq!(warnings(&track), []);
    let [step] = track.steps() else {
        panic!("{:?}", track.steps())
    };
    assert_abs_diff_eq!(
        step.size().microgal(),
        20.0,
        epsilon = 3.0 * step.sigma().microgal()
    );
}

#[test]
fn at_most_2_of_200_campaigns_with_a_new_setup_each_day_get_a_clock_warning() {
    let is_warned = |&seed: &u64| {
        let (white, cycle_s) = (
            [5.0, 20.0, 60.0][seed as usize % 3],
            [20.0, 60.0, 180.0, 300.0][seed as usize % 4],
        );
        let setups = [(); 6].map({
            let mut normal = normal(seed);
            move |()| 20.0 * normal()
        });
        let (meter, start_h) = (
            instrument(cycle_s, white, 0.01, Independent),
            (seed % 16) as f64,
        );
        let mut readings = with_tide(
            meter,
            3.0 + (seed % 4) as f64,
            seed,
            |_| 0.0,
            |s| setups[(s / DAY_S) as usize],
        );
        readings.retain(|reading| {
            (start_h..start_h + 8.0).contains(&(reading.time().unix_seconds() % DAY_S / HOUR_S))
        });
        smoothed(&readings, zhaotong_tide())
            .doubts()
            .any(|doubt| doubt.kind() == DoubtKind::ClockShift)
    };
    let warned = seeds(200).filter(is_warned).count();
    println!("{warned} campaigns have a clock warning");
    assert!(warned <= 2);
}

#[test]
fn a_clock_that_jumps_by_minutes_is_named_with_its_time_and_size() {
    let assert_named = |readings: &[Reading], at_s: f64, by_s: f64| {
        let track = smoothed(readings, zhaotong_tide());
        let [doubt] = warnings(&track)[..] else {
            panic!("{by_s} s: {:?}", warnings(&track))
        };
        assert_eq!(doubt.kind(), DoubtKind::ClockShift);
        assert_abs_diff_eq!(
            doubt.time().unwrap().unix_seconds(),
            START_S + at_s,
            epsilon = 6.0 * HOUR_S
        );
        assert_abs_diff_eq!(doubt.size() * HOUR_S / by_s, 1.0, epsilon = 0.4);
    };
    for seed in seeds(12) {
        let (at_s, by_s) = (
            (2.0 + 0.13 * seed as f64) * DAY_S,
            [300.0, -300.0, 900.0][seed as usize % 3],
        );
        let meter = instrument(
            [60.0, 10.0][seed as usize % 2],
            [3.0, 20.0][seed as usize / 2 % 2],
            0.003,
            Independent,
        );
        assert_named(
            &with_tide(
                meter,
                6.0,
                seed,
                |s| if s < at_s { 0.0 } else { by_s },
                |_| 0.0,
            ),
            at_s,
            by_s,
        );
    }
    assert_named(&case("clock_six_minutes"), 5.0 * DAY_S, -360.0);
}

#[test]
fn a_tide_that_differs_as_loading_would_make_it_names_loading_first() {
    let mut tide = zhaotong_tide();
    let scaled = instrument(60.0, 10.0, 0.003, Independent)
        .steady(3.0 * DAY_S, 0)
        .shaken(|s| 1.15 * tide.at(unix(START_S + s)).unwrap().microgal());
    let late = with_tide(
        instrument(60.0, 10.0, 0.003, Independent),
        3.0,
        0,
        |_| 700.0,
        |_| 0.0,
    );
    for readings in [scaled.readings, late] {
        let [doubt] = warnings(&smoothed(&readings, zhaotong_tide()))[..] else {
            panic!()
        };
        let message = doubt.to_string();
        assert!(
            message.find("ocean loading").unwrap() < message.find("check").unwrap(),
            "{message}"
        );
    }
}

#[test]
fn readings_on_two_levels_are_named_and_sigma_holds_both() {
    let mut normal = normal(5);
    let own = instrument(2.0, 10.0, 0.005, Independent)
        .steady(4.0 * HOUR_S, 5)
        .shaken(|_| 300.0 * f64::from(normal() > 0.25));
    for (readings, lower, upper) in [
        (case("two_modes"), 978_799_950.0, 978_800_050.0),
        (own.readings, 0.0, 300.0),
    ] {
        let track = smoothed(&readings, NoTide);
        let doubt = track
            .doubts()
            .find(|doubt| doubt.kind() == DoubtKind::TwoLevels)
            .unwrap();
        assert_abs_diff_eq!(doubt.size(), lower, epsilon = 5.0);
        assert_abs_diff_eq!(doubt.other_size().unwrap(), upper, epsilon = 5.0);
        let means = track.means(HOUR_S).unwrap();
        for overall in [means.overall(), means.plain().overall()] {
            let reach = 2.1 * overall.sigma().microgal();
            assert!(
                [lower, upper]
                    .iter()
                    .all(|level| (overall.gravity().microgal() - level).abs() < reach),
                "{overall:?}"
            );
        }
    }
}

#[test]
fn two_rows_after_a_short_pause_are_used_by_every_pass() {
    let meter = instrument(5.7, 50.0, 0.02, Independent);
    let mut readings = meter.steady(HOUR_S, 2).readings;
    readings.drain(readings.len() - 2 - meter.rows(660.0)..readings.len() - 2);
    for gate in [None, Some(atomgrav::Gate::default())] {
        let mut estimator = meter.adaptive().with_gate(gate);
        for track in [
            estimator.filter_record(&readings),
            estimator.smooth_record(&readings),
        ]
        .map(Result::unwrap)
        {
            assert_eq!(
                (track.counts().of(Status::Outlier), warnings(&track)),
                (0, vec![])
            );
        }
    }
}

#[test]
fn live_names_a_third_stamp_that_is_a_day_early_and_loses_only_that_row() {
    let meter = instrument(5.7, 50.0, 0.02, Independent);
    let (mut glitched, mut without) = (meter.adaptive(), meter.adaptive());
    for (row, reading) in meter.steady(HOUR_S, 6).readings.into_iter().enumerate() {
        if row == 2 {
            glitched
                .push(
                    reading.time().plus_seconds(-DAY_S).unwrap(),
                    reading.gravity().unwrap(),
                )
                .unwrap();
            glitched = Estimator::from_checkpoint(&glitched.checkpoint(), NoTide).unwrap();
        } else {
            assert_eq!(
                glitched.push_reading(reading),
                without.push_reading(reading)
            );
        }
    }
    assert_eq!(
        Vec::from_iter(glitched.doubts().map(|doubt| (doubt.kind(), doubt.row()))),
        [(DoubtKind::WildStamp, Some(3))]
    );
    assert_eq!(
        glitched.counts().of(Status::Outlier),
        without.counts().of(Status::Outlier) + 1
    );
}
