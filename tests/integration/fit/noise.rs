//! The noise fit and the tide check, on simulated records.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use atomgrav::fit::{self, FittedLevel, NoiseFit, TideCheck, TideVerdict};
use atomgrav::simulate::Simulation;
use atomgrav::tide::{EarthTide, NoTide, Station};
use atomgrav::{Error, Estimate, Estimator, Noise, Reading};
use proptest::prelude::*;

use crate::common::ground::Table;
use crate::common::simulated::{
    correlate, disturb, errors, field_noise, normal, readings, simulate, zhaotong_tide,
};
use crate::common::{mean, rms, seeded, ugal, unix};

const READINGS_IN_200_H: usize = 126_316;

fn covers(level: FittedLevel, truth: f64) -> bool {
    (level.lower()..=level.upper()).contains(&truth)
}

fn coverage(estimates: &[Estimate], errors: &[f64]) -> f64 {
    mean(
        estimates
            .iter()
            .zip(errors)
            .map(|(e, error)| f64::from(error.abs() <= 1.96 * e.sigma().unwrap().microgal())),
    )
}

#[test]
fn fitted_noise_reaches_the_optimum_with_honest_error_bars() {
    for white in [5.0, 20.0, 67.0, 300.0] {
        let noise = Noise::from_levels(white, 0.06, 5.7).unwrap();
        let scores: Vec<[f64; 4]> = (0..8)
            .map(|seed| {
                let record = simulate(
                    Simulation::new(noise, READINGS_IN_200_H).with_seed(seed),
                    zhaotong_tide(),
                );
                let smoothed = fit::smooth_record(&readings(&record), zhaotong_tide()).unwrap();
                let mut estimator = Estimator::calibrated(smoothed.fit().noise(), zhaotong_tide());
                let filtered = estimator.filter_record(&readings(&record)).unwrap();
                let [[a, b], [c, d]] = [&filtered, smoothed.track()].map(|track| {
                    let errors = errors(track.estimates(), &record);
                    [
                        rms(errors.iter().copied()),
                        coverage(track.estimates(), &errors),
                    ]
                });
                [a, b, c, d]
            })
            .collect();
        let [filtered, covered, smoothed, smoothed_covered] =
            [0, 1, 2, 3].map(|i| mean(scores.iter().map(|s| s[i])));
        let optimum = noise.steady_state_error().microgal();
        println!(
            "{white}: optimum {optimum:.3}, filter {filtered:.3} ({covered:.3}), smoother {smoothed:.3} ({smoothed_covered:.3})"
        );
        assert_relative_eq!(filtered, optimum, epsilon = 0.0, max_relative = 0.05);
        assert_relative_eq!(
            smoothed,
            optimum / 2f64.sqrt(),
            epsilon = 0.0,
            max_relative = 0.05
        );
        assert_abs_diff_eq!(covered, 0.95, epsilon = 0.02);
        assert_abs_diff_eq!(smoothed_covered, 0.95, epsilon = 0.02);
    }
}

#[test]
fn the_intervals_cover_the_truth_95_times_in_100() {
    let noise = Noise::from_levels(20.0, 0.06, 5.7).unwrap();
    let fit = |seed| {
        NoiseFit::new(
            &readings(&simulate(
                Simulation::new(noise, 4000).with_seed(seed),
                NoTide,
            )),
            NoTide,
        )
    };
    let fits: Vec<NoiseFit> = (0..300).map(fit).map(Result::unwrap).collect();
    assert_abs_diff_eq!(
        mean(fits.iter().map(|fit| f64::from(covers(fit.white(), 20.0)))),
        0.95,
        epsilon = 0.035
    );
    assert_abs_diff_eq!(
        mean(fits.iter().map(|fit| f64::from(covers(fit.walk(), 0.06)))),
        0.95,
        epsilon = 0.035
    );
}

#[test]
#[should_panic(expected = "[1 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn gaps_outliers_and_steps_do_not_bias_the_fit() {
    let mut table = Table::default();
    for (seed, step) in [(0, 60.0), (1, -200.0), (2, 1e5)] {
        let simulation = || {
            let simulation = Simulation::new(field_noise(), READINGS_IN_200_H)
                .with_seed(seed)
                .with_missing(0.05)?;
            simulation
                .with_outliers(0.02, ugal(500.0))?
                .with_gap(30_000, 40_000.0)?
                .with_step(70_000, ugal(step))
        };
        let fit = NoiseFit::new(
            &readings(&simulate(simulation().unwrap(), zhaotong_tide())),
            zhaotong_tide(),
        )
        .unwrap();
        assert_relative_eq!(
            fit.white().value(),
            67.0,
            epsilon = 0.0,
            max_relative = 0.01
        );
        let walk = fit.walk().value();
        table.row(
            approx::relative_eq!(walk, 0.06, epsilon = 0.0, max_relative = 0.12),
            format!("a step of {step} µGal: walk {walk:.3}"),
        );
        assert_relative_eq!(
            fit.scatter().microgal(),
            28.06,
            epsilon = 0.0,
            max_relative = 0.01
        );
    }
    table.assert_all_hold();
}

#[test]
#[should_panic(expected = "[1 rows fail]")] // See "Targets that are missed" in docs/screen.md.
fn the_fit_finds_the_scale_at_which_shots_turn_white() {
    let mut table = Table::default();
    for (cycle_s, lag_one) in [
        (0.54, 0.88),
        (0.54, 0.97),
        (5.7, 0.4),
        (0.54, -0.8),
        (5.7, -0.5),
        (5.7, -0.9),
    ] {
        let noise = Noise::from_levels(67.0, 0.06, cycle_s).unwrap();
        let fit = |seed| {
            let record = simulate(Simulation::new(noise, 60_000).with_seed(seed), NoTide);
            NoiseFit::new(&correlate(&record, lag_one), NoTide).unwrap()
        };
        let fits: Vec<NoiseFit> = (0..12).map(fit).collect();
        let average = |figure: fn(&NoiseFit) -> f64| mean(fits.iter().map(figure));
        let (white, walk) = (
            average(|fit| fit.white().value()),
            average(|fit| fit.walk().value()),
        );
        let covered = average(|fit| f64::from(covers(fit.white(), 67.0)));
        println!("{cycle_s} s, {lag_one}: white {white:.1} (covered {covered:.2}), walk {walk:.3}");
        assert_relative_eq!(white, 67.0, epsilon = 0.0, max_relative = 0.15);
        assert_relative_eq!(walk, 0.06, epsilon = 0.0, max_relative = 0.25);
        table.row(
            covered > 0.8,
            format!("{cycle_s} s, {lag_one}: {covered:.2} covered"),
        );
        let scatter = 67.0 / cycle_s.sqrt() * ((1.0 - lag_one) / (1.0 + lag_one)).sqrt();
        assert_relative_eq!(
            average(|fit| fit.scatter().microgal()),
            scatter,
            epsilon = 0.0,
            max_relative = 0.04
        );
    }
    table.assert_all_hold();
}

#[test]
fn microseisms_widen_the_scatter_and_not_the_white_level() {
    let noise = Noise::from_levels(67.0, 0.06, 1.0).unwrap();
    let (mut normal, mut ground) = (normal(0), [0.0; 3]);
    // The second difference of a displacement that rings with a period of six seconds.
    let record = disturb(
        &readings(&simulate(Simulation::new(noise, 300_000), NoTide)),
        |_| {
            ground = [
                0.9 * ground[0] - 0.81 * ground[1] + 100.0 * normal(),
                ground[0],
                ground[1],
            ];
            ground[0] - 2.0 * ground[1] + ground[2]
        },
    );
    let fit = NoiseFit::new(&record, NoTide).unwrap();
    assert!(fit.scatter().microgal() > 3.0 * 67.0);
    assert_relative_eq!(
        fit.white().value(),
        67.0,
        epsilon = 0.0,
        max_relative = 0.12
    );
}

#[test]
fn a_drift_does_not_swallow_the_white_level() {
    let record = readings(&simulate(
        Simulation::new(Noise::from_levels(20.0, 0.01, 60.0).unwrap(), 10_000),
        NoTide,
    ));
    let fit = NoiseFit::new(&disturb(&record, |row| 200.0 * row as f64 / 1440.0), NoTide).unwrap();
    assert_relative_eq!(
        fit.white().value(),
        20.0,
        epsilon = 0.0,
        max_relative = 0.05
    );
}

#[test]
fn a_short_record_leaves_the_walk_unresolved_but_not_zero() {
    let quiet = Noise::from_levels(67.0, 0.0, 5.7).unwrap();
    let fit = NoiseFit::new(
        &readings(&simulate(Simulation::new(quiet, 2000), NoTide)),
        NoTide,
    )
    .unwrap();
    assert!(!fit.walk().is_resolved() && fit.white().is_resolved());
    assert!(fit.to_string().contains("random walk: unresolved"));
    assert!(0.0 < fit.noise().walk() && fit.noise().walk() < fit.walk().upper());

    // Gravity then creeps by 50 µGal in a week. With no walk the estimate would lag by 25.
    let record = simulate(Simulation::new(quiet, 100_000).with_seed(1), NoTide);
    let creeping = disturb(&readings(&record), |row| row as f64 * 5e-4);
    let track = Estimator::calibrated(fit.noise(), NoTide)
        .with_gate(None)
        .filter_record(&creeping)
        .unwrap();
    assert_abs_diff_eq!(
        errors(track.estimates(), &record)[99_999],
        50.0,
        epsilon = 5.0
    );
}

#[test]
fn a_short_or_constant_record_is_an_error() {
    let record = readings(&simulate(Simulation::new(field_noise(), 30), NoTide));
    assert!(NoiseFit::new(&record, NoTide).is_ok());
    for found in [0, 1, 29] {
        let error = NoiseFit::new(&record[..found], NoTide).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("a noise fit needs at least 30 usable readings, but has {found}")
        );
    }
    let constant: Vec<Reading> = record
        .iter()
        .map(|r| Reading::new(r.time(), ugal(7.0)).unwrap())
        .collect();
    assert!(matches!(
        NoiseFit::new(&constant, zhaotong_tide()),
        Err(Error::ConstantRecord { microgal: 7.0, .. })
    ));
}

#[test]
fn the_tide_check_names_the_common_mistakes() {
    let verdict = |record: &[Reading], tide| TideCheck::new(record, tide).unwrap().verdict();
    for seed in 0..10 {
        let day = Simulation::new(field_noise(), 15_000).with_seed(seed);
        let day = day
            .with_outliers(0.02, ugal(5e3))
            .and_then(|s| s.with_step(4000, ugal(900.0)))
            .unwrap();
        let simulated = simulate(day.clone(), zhaotong_tide());
        let record = readings(&simulated);
        assert_eq!(verdict(&record, zhaotong_tide()), TideVerdict::Present);
        assert_eq!(
            verdict(&record[..20], zhaotong_tide()),
            TideVerdict::Undecided
        );
        assert_eq!(
            verdict(&readings(&simulate(day, NoTide)), zhaotong_tide()),
            TideVerdict::Absent
        );
        let twice = disturb(&record, |row| -2.0 * simulated[row].control().microgal());
        assert_eq!(verdict(&twice, zhaotong_tide()), TideVerdict::Inverted);

        for offset_h in [8.0, -5.0, 1.0] {
            let local = |r: &Reading| {
                Reading::new(
                    r.time().plus_seconds(offset_h * 3600.0)?,
                    r.gravity().unwrap(),
                )
            };
            let local: Vec<Reading> = record.iter().map(local).map(Result::unwrap).collect();
            let found = verdict(&local, zhaotong_tide());
            assert!(
                matches!(found, TideVerdict::Shifted { hours, .. } if (hours - offset_h).abs() % 12.0 <= 0.5),
                "{offset_h}: {found:?}"
            );
        }
        let west = EarthTide::new(Station::new(27.33, -103.72, 1950.0).unwrap());
        assert!(TideCheck::new(&record, west).unwrap().is_mismatch());
    }
}

#[test]
fn the_tide_check_does_not_cry_wolf() {
    for seed in 0..300 {
        let noise = Noise::from_levels([5.0, 67.0, 300.0][seed % 3], 0.06, 5.7).unwrap();
        let simulation =
            Simulation::new(noise, [100, 400, 1500, 5000][seed % 4]).with_seed(seed as u64);
        let record = readings(&simulate(
            simulation.with_start(unix(1.6e9 + 7777.0 * seed as f64)),
            zhaotong_tide(),
        ));
        let check = TideCheck::new(&record, zhaotong_tide()).unwrap();
        assert!(!check.is_mismatch(), "seed {seed}: {check}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn the_fit_scales_with_the_readings(seed in 0..1000u64, power in -8..8) {
        let simulation = Simulation::new(field_noise(), 600).with_seed(seed).with_gravity(ugal(0.0)).unwrap();
        let record = readings(&simulate(simulation, NoTide));
        let scale = 10f64.powi(power);
        let scaled: Vec<Reading> = record.iter().map(|r| Reading::new(r.time(), r.gravity().unwrap() * scale).unwrap()).collect();
        let (a, b) = (NoiseFit::new(&record, NoTide).unwrap(), NoiseFit::new(&scaled, NoTide).unwrap());
        assert_relative_eq!(b.white().value(), a.white().value() * scale, epsilon = 0.0, max_relative = 1e-3);
        assert_relative_eq!(b.walk().value(), a.walk().value() * scale, epsilon = 0.0, max_relative = 2e-2);
    }

    #[test]
    fn any_record_is_fitted_or_refused(
        rows in prop::collection::vec((prop_oneof![9 => Just(1.0), 1 => 0.001..1e4], prop_oneof![Just(0.0), Just(1.0), -9.0..9.0, -1e40..1e40]), 0..150),
    ) {
        let times = rows.iter().scan(0.0, |time_s, row| { *time_s += row.0; Some(unix(*time_s)) });
        let record: Vec<Reading> = times.zip(&rows).map(|(time, row)| Reading::new(time, ugal(row.1)).unwrap()).collect();
        match NoiseFit::new(&record, NoTide) {
            Ok(fit) => for level in [fit.white(), fit.walk()] {
                prop_assert!(level.value() > 0.0 && covers(level, level.value()), "{fit}");
            },
            Err(error) => prop_assert!(matches!(error, Error::TooFewReadings { .. } | Error::ConstantRecord { .. } | Error::OutOfRange { .. }), "{error}"),
        }
    }
}
