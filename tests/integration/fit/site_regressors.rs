//! Regressors without wave groups, and steps that take a regressor's effect, on simulated records.

use atomgrav::fit::{FittedValue, SiteError, SiteFit, SiteFitBuilder};
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{DoubtKind, Reading};

use crate::common::simulated::{disturb, normal, readings, simulate, zhaotong_tide};
use crate::common::site::*;
use crate::common::{START_S, rms, unix};

const EFFECT: f64 = -74.0;

/// One reading a minute.
fn record(hours: f64, seed: u64, tide: impl ControlInput) -> Vec<Reading> {
    readings(&simulate(
        simulation(50.0, 0.005, 60.0, hours / 24.0, seed),
        tide,
    ))
}

fn fit_mass(builder: SiteFitBuilder, record: &[Reading], column: impl Fn(usize) -> f64) -> SiteFit {
    fit_with(builder.with_regressor("mass"), record, |row| {
        vec![column(row)]
    })
    .unwrap()
}

fn effect(fit: &SiteFit) -> FittedValue {
    fit.regressors().next().unwrap().1
}

fn is_warned(fit: &SiteFit) -> bool {
    fit.named_doubts()
        .any(|(name, doubt)| (name, doubt.kind()) == (Some("mass"), DoubtKind::StepsNearRegressor))
}

/// In place for so many `rows`, and then away as long.
fn mass(rows: usize) -> impl Fn(usize) -> f64 + Copy {
    move |row| (row / rows % 2) as f64
}

#[test]
fn four_hours_give_a_regressor_with_or_without_the_tide() {
    let scores = (0..30).flat_map(|seed| {
        let hours = |seed| simulation(50.0, 0.005, 10.0, 4.0 / 24.0, seed);
        let corrected = (
            SiteFit::builder_without_tide(),
            simulate(hours(seed), NoTide),
        );
        let raw = (
            SiteFit::builder(zhaotong_tide()),
            simulate(hours(100 + seed), zhaotong_tide()),
        );
        [corrected, raw].map(|(builder, record)| {
            let record = disturb(&readings(&record), |row| EFFECT * mass(185)(row));
            let fit = fit_mass(builder, &record, mass(185));
            assert!(
                fit.groups().is_empty() && effect(&fit).sigma() < 2.0,
                "{fit}"
            );
            assert!(
                fit.doubts().all(|doubt| doubt.kind().is_notice()) && fit.steps().is_empty(),
                "{fit}"
            );
            z(effect(&fit), EFFECT)
        })
    });
    let z = rms(scores);
    assert!((0.7..1.25).contains(&z), "{z}");
}

#[test]
fn a_fit_without_groups_keeps_the_tide_that_it_started_from() {
    let corrected = fit_mass(
        SiteFit::builder_without_tide(),
        &record(4.0, 1, NoTide),
        mass(30),
    );
    assert_eq!(rms_apart(corrected.tide(), NoTide, 0.0), 0.0);
    let raw = fit_mass(
        SiteFit::builder(zhaotong_tide()),
        &record(4.0, 1, zhaotong_tide()),
        mass(30),
    );
    assert!(rms_apart(raw.tide(), zhaotong_tide(), 0.0) < 1e-6);
    let with_groups = SiteFit::builder_without_tide().with_groups(&[band(1.5, 2.5)]);
    assert_eq!(
        with_groups.start(60.0).unwrap_err(),
        SiteError::GroupsWithoutTide
    );
}

#[test]
fn a_column_that_changes_at_the_wrong_time_gives_the_effect_or_a_warning() {
    for (hours, minutes, lags) in [
        (48.0, 180, &[-40, -10, 1, 4, 10, 30, 60, 90][..]),
        (8.0, 60, &[-10, 5, 20]),
        (6.0, 181, &[-10, 10]),
    ] {
        for (&lag, seed) in lags.iter().zip(0..) {
            let moved = |row: usize| EFFECT * mass(minutes)(row.saturating_add_signed(-lag));
            let fit = fit_mass(
                SiteFit::builder_without_tide(),
                &disturb(&record(hours, seed, NoTide), moved),
                mass(minutes),
            );
            println!(
                "{hours} h, lag {lag}: {}, {} steps, {}",
                effect(&fit),
                fit.steps().len(),
                is_warned(&fit)
            );
            assert!(
                is_warned(&fit) || (effect(&fit).value() - EFFECT).abs() < 4.0,
                "{lag}: {fit}"
            );
        }
    }
}

#[test]
fn steps_with_another_cause_give_no_warning() {
    let mut warned = 0;
    for seed in 0..40 {
        let mut draw = normal(seed);
        let knocks = [(); 3].map(|()| (draw().abs() * 1e6) as usize % 2880);
        let knocked =
            |row: usize| 90.0 * knocks.iter().filter(|&&knock| knock < row).count() as f64;
        let room = Vec::from_iter((0..2880).scan(20.0, |celsius, _| {
            *celsius += 0.05 * draw();
            Some(*celsius)
        }));
        for column in [&mass(180) as &dyn Fn(usize) -> f64, &|row| room[row]] {
            let record = disturb(&record(48.0, seed, NoTide), |row| {
                knocked(row) + 10.0 * column(row)
            });
            let fit = fit_mass(SiteFit::builder_without_tide(), &record, column);
            assert!(
                fit.steps().iter().any(|step| *step > unix(START_S)),
                "{fit}"
            );
            warned += usize::from(is_warned(&fit));
        }
    }
    assert_eq!(warned, 0);
}
