//! The site fit on well-behaved simulated records, and its refusals.

use approx::assert_abs_diff_eq;
use atomgrav::fit::{FittedGroup, SiteError, SiteFit};
use atomgrav::tide::{ControlInput, WaveGroup};
use atomgrav::{Error, Reading, io};
use proptest::prelude::*;

use crate::common::DAY_S;
use crate::common::simulated::{disturb, normal, readings, simulate, zhaotong_tide};
use crate::common::site::*;
use crate::common::{START_S, rms, seeded, ugal, unix};

fn names(fit: &SiteFit) -> Vec<&str> {
    fit.groups().iter().map(FittedGroup::name).collect()
}

fn hourly(days: f64, seed: u64) -> Vec<Reading> {
    readings(&coastal_record(simulation(3.0, 0.001, 3600.0, days, seed)))
}

#[test]
fn a_quiet_record_gives_the_tide_back_from_blocks_of_any_length() {
    for (cycle_s, days) in [(3600.0, 32.0), (10.0, 3.0), (60.0, 100.0)] {
        let fit = fit(&readings(&coastal_record(simulation(
            0.01, 1e-6, cycle_s, days, 1,
        ))));
        let m2 = fit.group("M2").unwrap();
        assert_abs_diff_eq!(m2.factor().value(), 1.16172 * 1.05, epsilon = 1e-5);
        assert_abs_diff_eq!(m2.lead_deg().value(), 2.5, epsilon = 1e-3);
        assert!(rms_apart(fit.tide(), coastal_tide(), days) < 0.01, "{fit}");
    }
}

#[test]
fn sigma_covers_the_errors() {
    for (white, walk, cycle_s, days) in [
        (70.0, 0.01, 60.0, 10.0),
        (70.0, 0.0, 60.0, 2.0),
        (5.0, 0.02, 20.0, 1.5),
        (3.0, 0.001, 3600.0, 15.0),
        (3.0, 0.001, 3600.0, 3.0),
    ] {
        let scores = |seed| {
            let record = coastal_record(simulation(white, walk, cycle_s, days, seed));
            let fit = fit(&readings(&record));
            [z_scores(&fit), vec![z(fit.drift(), 0.0)]].concat()
        };
        let scores: Vec<f64> = (0..100).flat_map(scores).collect();
        let covered = share_covered(&scores);
        println!(
            "{white}, {walk}, {cycle_s} s, {days} days: {covered:.3} of {}",
            scores.len()
        );
        // A walk that is not there cannot be ruled out, and σ allows for it.
        let most = if walk == 0.0 { 0.995 } else { 0.975 };
        assert!((0.925..=most).contains(&covered));
    }
}

#[test]
fn the_groups_follow_the_length_and_the_noise() {
    assert_eq!(names(&fit(&hourly(3.0, 1)))[..2], ["K1", "M2"]);
    // MU2 is far enough from M2 by now, but not from N2, which is five times its size.
    assert_eq!(
        names(&fit(&hourly(16.0, 1))),
        ["O1", "K1", "M2", "S2", "M3"]
    );
    let month = fit(&hourly(31.0, 1));
    for name in ["Q1", "O1", "K1", "N2", "M2", "S2", "M3"] {
        assert!(month.group(name).is_some(), "{month}");
    }
    assert!(month.group("P1").or(month.group("K2")).is_none());
    let year = fit(&hourly(365.0, 1));
    assert!(
        ["P1", "S1", "K2", "T2"]
            .iter()
            .all(|name| year.group(name).is_some()),
        "{year}"
    );

    let noisy = fit(&readings(&coastal_record(simulation(
        900.0, 0.0, 3600.0, 31.0, 1,
    ))));
    assert_eq!(names(&noisy), ["O1", "K1", "M2", "S2"]);
}

#[test]
fn pressure_drift_and_regressors_are_found_with_their_sigma() {
    let mut scores = Vec::new();
    for seed in 0..60 {
        let record = readings(&coastal_record(simulation(20.0, 0.005, 120.0, 6.0, seed)));
        let (mut draw, mut weather) = (normal(seed), 0.0);
        let days = |row: usize| row as f64 * 120.0 / DAY_S;
        let measure = |row: usize| {
            weather = 0.999 * weather + 0.1 * draw();
            vec![
                800.0 + weather,
                20.0 + (6.3 * days(row)).sin() + 0.3 * draw(),
            ]
        };
        let values: Vec<Vec<f64>> = (0..record.len()).map(measure).collect();
        let record = disturb(&record, |row| {
            -0.36 * values[row][0] + 1.5 * values[row][1] + 40.0 * days(row)
        });
        let builder = SiteFit::builder(zhaotong_tide())
            .with_pressure()
            .with_regressor("T");
        let fit = fit_with(builder, &record, |row| values[row].clone()).unwrap();
        let (name, temperature) = fit.regressors().next().unwrap();
        assert_eq!(name, "T");
        assert!(
            fit.admittance().unwrap().sigma() < 0.2 && temperature.sigma() < 0.3,
            "{fit}"
        );
        scores.push([
            z(fit.admittance().unwrap(), -0.36),
            z(temperature, 1.5),
            z(fit.drift(), 40.0),
        ]);
    }
    for term in 0..3 {
        assert_abs_diff_eq!(
            rms(scores.iter().map(|score| score[term])),
            1.0,
            epsilon = 0.25
        );
    }
}

#[test]
fn known_effects_are_removed() {
    let record = hourly(10.0, 2);
    let effect = |row: usize| 30.0 * (row as f64 / 2.0).sin();
    let affected = disturb(&record, effect).into_iter().enumerate();
    let declared: Vec<_> = affected
        .map(|(row, r)| r.plus_effect(ugal(effect(row))).unwrap())
        .collect();
    assert!(rms_apart(fit(&declared).tide(), fit(&record).tide(), 0.0) < 1e-3);
}

#[test]
fn poorly_known_groups_do_not_spoil_the_tide() {
    // A month cannot tell P1, S1 and K1 apart, and the ter-diurnal tide is below the noise.
    let edges = [0.5, 0.98, 0.9985, 1.0015, 1.5, 1.98, 2.5, 3.5];
    let bands: Vec<WaveGroup> = edges
        .windows(2)
        .map(|pair| band(pair[0], pair[1]))
        .collect();
    let builder = || SiteFit::builder(zhaotong_tide()).with_groups(&bands);
    let loading = rms_apart(coastal_tide(), zhaotong_tide(), 90.0);
    let mut inland_errors = Vec::new();
    for seed in 0..20 {
        let month = simulation(200.0, 0.02, 1800.0, 30.0, seed);
        let coastal = readings(&coastal_record(month.clone()));
        let fit = fit_with(builder(), &coastal, |_| vec![]).unwrap();
        assert_eq!(names(&fit), ["O1", "P1", "S1", "K1", "M2", "S2", "M3"]);
        assert!(fit.group("S1").unwrap().factor().sigma() > 10.0, "{fit}");
        assert!(
            rms_apart(fit.tide(), coastal_tide(), 90.0) < 0.6 * loading,
            "{fit}"
        );

        let inland = readings(&simulate(month, zhaotong_tide()));
        let fit = fit_with(builder(), &inland, |_| vec![]).unwrap();
        inland_errors.push(rms_apart(fit.tide(), zhaotong_tide(), 90.0));
    }
    assert!(
        inland_errors.iter().filter(|&&error| error < 1e-6).count() >= 16,
        "{inland_errors:?}"
    );
}

#[test]
fn a_wave_on_a_shared_edge_is_fitted_once() {
    // S2 has exactly two cycles a day.
    let bands = [band(2.0, 2.5), band(0.5, 1.5), band(1.5, 2.0)];
    let record = readings(&coastal_record(simulation(0.01, 1e-6, 3600.0, 20.0, 1)));
    let builder = SiteFit::builder(zhaotong_tide()).with_groups(&bands);
    let fit = fit_with(builder, &record, |_| vec![]).unwrap();
    assert!(rms_apart(fit.tide(), coastal_tide(), 20.0) < 0.01, "{fit}");
}

#[test]
fn the_saved_table_reads_back_as_the_same_tide() {
    let fit = fit(&hourly(200.0, 3));
    let groups = io::read_wave_groups(fit.table().to_string().as_bytes()).unwrap();
    assert_eq!(groups.len(), fit.groups().len());
    let saved = zhaotong_tide().with_wave_groups(&groups).unwrap();
    assert!(rms_apart(saved, fit.tide(), 0.0) < 2e-4);
}

#[test]
fn groups_may_overlap_only_where_no_wave_lies() {
    let accepts = |bands: &[WaveGroup]| zhaotong_tide().with_wave_groups(bands);
    let table = "# from to factor lead\n1.4700 2.4520 1.18 1.5 SD\n2.4519 3.3815 1.07 0.0 TD\n";
    let touching = io::read_wave_groups(table.as_bytes()).unwrap();
    let apart = [touching[0], WaveGroup::new(2.5, 3.3815, 1.07, 0.0).unwrap()];
    assert_eq!(
        rms_apart(accepts(&touching).unwrap(), accepts(&apart).unwrap(), 0.0),
        0.0
    );

    for bands in [
        &[band(1.47, 1.94), band(1.93, 2.45)][..],
        &[band(0.5, 2.5), band(1.49, 1.491), band(1.9, 2.0)],
        &[band(1.49, 1.491), band(1.49, 1.491)],
    ] {
        assert!(
            matches!(accepts(bands), Err(Error::OverlappingWaveGroups { .. })),
            "{bands:?}"
        );
    }
}

#[test]
fn records_that_show_no_group_are_refused() {
    let plain =
        |record: &[Reading]| fit_with(SiteFit::builder(zhaotong_tide()), record, |_| vec![]);
    let half_day = readings(&coastal_record(simulation(1.0, 0.0, 10.0, 0.5, 1)));
    let error = plain(&half_day).unwrap_err();
    assert!(matches!(error, SiteError::TooShort { .. }));
    assert!(error.to_string().contains("span 11.9 h"), "{error}");

    let noisy = readings(&coastal_record(simulation(3000.0, 0.0, 60.0, 2.0, 1)));
    assert!(matches!(plain(&noisy), Err(SiteError::TooNoisy { .. })));
    let sparse: Vec<Reading> = hourly(3.0, 1).into_iter().step_by(9).collect();
    assert!(matches!(
        plain(&sparse),
        Err(SiteError::Invalid(Error::TooFewReadings { .. }))
    ));
    let empty = SiteFit::builder(zhaotong_tide()).start(5.0).unwrap();
    assert!(matches!(empty.fit(), Err(SiteError::TooShort { .. })));
}

#[test]
fn regressors_that_say_nothing_new_are_named() {
    let record = hourly(10.0, 1);
    let refusal = |second: fn(f64) -> f64| {
        let builder = SiteFit::builder(zhaotong_tide())
            .with_regressor("a")
            .with_regressor("b");
        let values = |row: usize| vec![(row as f64).sin(), second(row as f64)];
        fit_with(builder, &record, values).unwrap_err().to_string()
    };
    assert!(refusal(|x| 32.0 + 1.8 * x.sin()).contains("apart: a, b;"));
    assert!(refusal(|x| (100.0 * x.sin()).round()).contains("apart: a, b;"));
    assert!(refusal(|x| 5.0 * x).contains("apart: b, drift;"));
    assert!(refusal(|_| 21.5).starts_with("b does not vary"));
    assert!(refusal(|_| f64::NAN).contains("b must be finite"));

    let start = |builder: atomgrav::fit::SiteFitBuilder| builder.start(5.0).unwrap_err();
    let builder = || SiteFit::builder(zhaotong_tide());
    let twice = builder().with_regressor("a").with_regressor("a");
    assert!(matches!(start(twice), SiteError::RepeatedName { .. }));
    assert!(matches!(
        start(builder().with_groups(&[band(6.0, 7.0)])),
        SiteError::EmptyGroup { .. }
    ));
}

#[test]
fn a_refused_reading_changes_nothing() {
    let record = readings(&coastal_record(simulation(20.0, 0.005, 30.0, 2.0, 1)));
    let pressure = |row: usize| vec![800.0 + (row as f64 / 50.0).sin()];
    let builder = || SiteFit::builder(zhaotong_tide()).with_pressure();
    let mut analysis = builder().start(30.0).unwrap();
    for (row, &reading) in record.iter().enumerate() {
        assert!(matches!(
            analysis.push(reading, &[]),
            Err(SiteError::ValueCount { .. })
        ));
        assert!(analysis.push(reading, &[80_000.0]).is_err());
        analysis.push(reading, &pressure(row)).unwrap();
        assert!(analysis.push(reading, &pressure(row)).is_err());
    }
    assert_eq!(analysis.fit(), fit_with(builder(), &record, pressure));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_record_is_fitted_or_refused(
        cycle_s in prop_oneof![Just(100.0), Just(3600.0)],
        wild in prop_oneof![Just(0.0), Just(1e4), Just(1e55)],
        rows in prop::collection::vec((prop_oneof![9 => Just(1.0), 1 => 0.001..300.0], -1.0..1.0f64, -11.0..9.0f64), 0..200),
    ) {
        let (mut tide, mut time_s) = (zhaotong_tide(), START_S);
        let mut analysis = SiteFit::builder(tide.clone()).with_regressor("x").start(cycle_s).unwrap();
        for (cycles, draw, power) in rows {
            time_s += cycles * cycle_s;
            let extra = if power > 7.0 { wild * draw } else { draw };
            let mut reading = Reading::new(unix(time_s), tide.at(unix(time_s)).unwrap() + ugal(extra)).unwrap();
            if draw > 0.9 {
                reading = reading.with_sigma(ugal(10f64.powf(power))).unwrap();
            }
            analysis.push(reading, &[power * (1.0 + wild)]).unwrap();
        }
        if let Ok(fit) = analysis.fit() {
            for value in fit.groups().iter().flat_map(|g| [g.factor(), g.lead_deg()]).chain([fit.drift()]) {
                prop_assert!(value.value().is_finite() && value.sigma() > 0.0, "{fit}");
            }
        }
    }
}
