//! The default estimator on drawn changes of gravity, with no fault. `--show-output` gives the figures.

use atomgrav::{DoubtKind, Estimate, Means};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draw::numbers;
use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, Record, instrument};
use crate::common::signal::{SHAPES, Shape, Signal};
use crate::common::site::share_covered;
use crate::common::{START_S, mean};

/// Cycles of 0.5 to 60 s and 10 to 200 µGal/√Hz, with up to `most` changes.
fn draw(number: u64, shapes: &[Shape], most: usize) -> (Record, Vec<Signal>) {
    let mut random = ChaCha8Rng::seed_from_u64(number + (2 << 32));
    let mut spread = |least: f64, most: f64| {
        let value: f64 = random.random_range(least.ln()..most.ln());
        format!("{:.1e}", value.exp()).parse().unwrap()
    };
    let meter = instrument(
        spread(0.5, 60.0),
        spread(10.0, 200.0),
        spread(0.002, 0.03),
        Independent,
    );
    let seconds = HOUR_S * spread(12.0, 36.0).round();
    let count = random.random_range(1..=most);
    let signals =
        Vec::from_iter((0..count).map(|_| Signal::draw(&mut random, shapes, seconds, meter.white)));
    let record = meter
        .steady(seconds, number)
        .changed(|s| signals.iter().map(|signal| signal.at(s)).sum());
    (record, signals)
}

/// Each mean's error, in its σ. A smoothed mean covers its interval, and a plain one its readings.
fn scores(means: &Means, record: &Record, is_plain: bool) -> Vec<f64> {
    let cycle_s = record.instrument.cycle_s;
    let score = |found: atomgrav::Mean| {
        let [from, to] =
            [found.start(), found.end()].map(|time| (time.unix_seconds() - START_S) / cycle_s);
        let share = |row: usize| match is_plain {
            true => f64::from((from - 1e-6..to - 1e-6).contains(&(row as f64))),
            // A reading is the mean over the cycle that ends at its stamp.
            false => ((row as f64).min(to) - (row as f64 - 1.0).max(from)).max(0.0),
        };
        let rows = from as usize..(to as usize + 2).min(record.truth.len());
        let (sum, total) = rows.fold((0.0, 0.0), |(sum, total), row| {
            (sum + share(row) * record.truth[row], total + share(row))
        });
        (found.gravity().microgal() - sum / total) / found.sigma().microgal()
    };
    means
        .regular()
        .filter_map(|(_, mean)| mean)
        .map(score)
        .collect()
}

fn minutes_beyond_five_sigma(estimates: &[Estimate], record: &Record) -> f64 {
    let is_beyond = |(estimate, truth): &(&Estimate, &f64)| {
        estimate.sigma().is_some_and(|sigma| {
            (estimate.gravity().microgal() - **truth).abs() > 5.0 * sigma.microgal()
        })
    };
    estimates
        .iter()
        .zip(&record.truth)
        .filter(is_beyond)
        .count() as f64
        * record.instrument.cycle_s
        / 60.0
}

#[test]
fn up_to_three_changes_of_any_shape_are_followed() {
    let (mut all, mut wrong, mut minutes) = ([vec![], vec![]], [vec![], vec![]], [vec![], vec![]]);
    let mut warned = Vec::new();
    for number in numbers(200) {
        let (record, signals) = draw(number, &SHAPES, 3);
        let track = record
            .instrument
            .adaptive()
            .smooth_record(&record.readings)
            .unwrap();
        let (live, means) = (
            record.live(record.instrument.adaptive()),
            track.means(600.0).unwrap(),
        );
        let beyond = [&live[..], track.estimates()]
            .map(|estimates| minutes_beyond_five_sigma(estimates, &record));
        let scores = [
            scores(&means, &record, false),
            scores(&means.plain(), &record, true),
        ];
        let worst = scores.each_ref().map(|scores| {
            scores
                .iter()
                .fold(0.0, |worst, score| score.abs().max(worst))
        });
        let warnings = Vec::from_iter(
            track
                .doubts()
                .map(|doubt| doubt.kind())
                .filter(|kind| !kind.is_notice()),
        );
        if worst[0].max(worst[1]) > 5.0
            || beyond[0] > 40.0
            || beyond[1] > 10.0
            || !warnings.is_empty()
        {
            println!(
                "draw {number}: {}, {signals:?}: {worst:.1?}σ, {beyond:.0?} min, {warnings:?}",
                record.instrument
            );
        }
        warned.push(f64::from(!warnings.is_empty()));
        for kind in 0..2 {
            all[kind].extend(&scores[kind]);
            wrong[kind].push(f64::from(worst[kind] > 5.0));
            minutes[kind].push(beyond[kind]);
        }
    }
    let (wrong, minutes, warned) = (wrong.map(mean), minutes.map(mean), mean(warned));
    let covered = all.map(|scores| share_covered(&scores));
    println!(
        "smoothed and plain ten-minute means: {wrong:.3?} of records have one beyond 5σ, and {covered:.3?} are covered"
    );
    println!(
        "live and smoothed: {minutes:.1?} min a record beyond 5σ; {warned:.3} of records have a warning"
    );
    assert!(wrong[0] <= 0.05 && wrong[1] <= 0.01);
    assert!(covered.iter().all(|share| (0.93..0.98).contains(share)));
    assert!(minutes[0] < 15.0 && minutes[1] < 3.0 && warned <= 0.05);
}

#[test]
fn a_smooth_change_is_reported_once_and_seldom_as_a_step() {
    let (mut stepped, mut once) = (Vec::new(), Vec::new());
    for number in numbers(100) {
        let (record, signals) = draw(number, &SHAPES[5..], 1);
        assert!(signals[0].is_smooth());
        let track = record
            .instrument
            .adaptive()
            .smooth_record(&record.readings)
            .unwrap();
        let changes = track
            .doubts()
            .filter(|doubt| doubt.kind() == DoubtKind::Changed)
            .count();
        if changes != 1 || !track.steps().is_empty() {
            println!(
                "draw {number}: {}, {signals:?}: {} steps, {changes} changes",
                record.instrument,
                track.steps().len()
            );
        }
        stepped.push(f64::from(!track.steps().is_empty()));
        once.push(f64::from(changes == 1));
    }
    let (stepped, once) = (mean(stepped), mean(once));
    println!("{stepped:.3} of records have a step, and {once:.3} exactly one change");
    assert!(stepped <= 0.2 && once >= 0.8);
}
