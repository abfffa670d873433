//! Both fits, on outliers, filled gaps and bad stamps. Each is held against the same fit of the
//! good readings alone. `--nocapture` shows the figures.

use atomgrav::fit::{NoiseFit, SiteError, SiteFit, TideCheck};
use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{DoubtKind, Error, Reading, Stamp};

use crate::common::fault::{Fault, Filling, Spell, Throw, Wild};
use crate::common::faulty_record::FaultyRecord;
use crate::common::ground::Shots::{Correlated, Independent};
use crate::common::ground::{HOUR_S, Table, instrument};
use crate::common::simulated::{normal, zhaotong_tide};
use crate::common::site::{coastal_tide, fit, fit_with, z_scores};
use crate::common::{DAY_S, START_S, mean, ugal, unix};

fn wild(share: f64, size: f64, throw: Throw, in_bursts: bool) -> Fault {
    Fault::Wild(Wild {
        share,
        size,
        throw,
        is_one_sided: true,
        in_bursts,
        hits_first: true,
    })
}

fn filled(at: f64, with: Filling, resolution: Option<f64>) -> Fault {
    Fault::Filled {
        spell: Spell {
            at,
            length_s: 8.0 * HOUR_S,
        },
        with,
        resolution,
    }
}

fn cases() -> [(&'static str, Vec<Fault>); 9] {
    let step = Fault::Step {
        at: 0.7,
        size: 300.0,
    };
    [
        ("a fifth wild", vec![wild(0.2, 15.0, Throw::Far, false)]),
        (
            "a fifth in bursts",
            vec![wild(0.2, 200.0, Throw::Jump, true)],
        ),
        (
            "a marker",
            vec![filled(0.0, Filling::Marker(-9999.0), None)],
        ),
        ("a held value", vec![filled(0.0, Filling::Held, Some(0.01))]),
        ("a line", vec![filled(0.3, Filling::Line, None)]),
        (
            "a rounded line",
            vec![filled(0.3, Filling::Line, Some(0.1))],
        ),
        (
            "early first stamp",
            vec![Fault::Irregular, Fault::WildStamp { days: -7000.0 }],
        ),
        (
            "late last stamp",
            vec![step, Fault::WildStamp { days: 14_600.0 }],
        ),
        (
            "three at once",
            vec![
                step,
                wild(0.13, 1000.0, Throw::Broad, false),
                filled(0.2, Filling::Line, Some(0.01)),
            ],
        ),
    ]
}

/// The good readings, without the rows of the others.
fn good(record: &FaultyRecord) -> Vec<Reading> {
    let mut readings = record.good_readings();
    let is_read = |reading: &Reading| reading.gravity().is_some();
    readings.truncate(readings.iter().rposition(is_read).unwrap() + 1);
    readings.split_off(readings.iter().position(is_read).unwrap())
}

#[test]
fn the_noise_fit_is_that_of_the_good_readings() {
    let mut table = Table::default();
    for (instrument, days) in [
        (instrument(0.54, 100.0, 0.1, Correlated(0.8)), 0.3),
        (instrument(5.7, 67.0, 0.06, Independent), 2.0),
        (instrument(60.0, 10.0, 0.01, Independent), 4.0),
    ] {
        for (seed, (name, faults)) in (0..).zip(cases()) {
            let record =
                FaultyRecord::new(instrument, days * DAY_S, zhaotong_tide(), &faults, seed);
            let [found, best] = [record.readings(), good(&record)]
                .map(|readings| NoiseFit::new(&readings, zhaotong_tide()).unwrap());
            let white = found.white().value() / best.white().value();
            let walk = found.walk().value() / best.walk().value();
            let scatter = found.scatter().microgal() / best.scatter().microgal();
            table.row(
                (white - 1.0).abs() < 0.05 && (walk - 1.0).abs() < 0.15 && (scatter - 1.0).abs() < 0.05,
                format!("{instrument:34} {name:18} white {white:.3}, walk {walk:.2}, scatter {scatter:.3}"),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
fn the_site_fit_is_that_of_the_good_readings() {
    let mut table = Table::default();
    for (instrument, days) in [
        (instrument(5.7, 30.0, 0.01, Independent), 3.0),
        (instrument(60.0, 10.0, 0.005, Independent), 6.0),
        (instrument(600.0, 30.0, 0.005, Independent), 10.0),
    ] {
        for (seed, (name, faults)) in (0..).zip(cases()) {
            let record = FaultyRecord::new(instrument, days * DAY_S, coastal_tide(), &faults, seed);
            let [found, best] = [record.readings(), good(&record)].map(|readings| fit(&readings));
            let (mut apart, mut widening) = (0f64, 0f64);
            for (found, best) in found.groups().iter().zip(best.groups()) {
                for (a, b) in [
                    (found.factor(), best.factor()),
                    (found.lead_deg(), best.lead_deg()),
                ] {
                    apart = apart.max((a.value() - b.value()).abs() / b.sigma());
                    widening = widening.max(a.sigma() / b.sigma());
                }
            }
            let (groups, steps) = (found.groups().len(), found.steps().len());
            table.row(
                apart < 1.0 && widening < 1.3 && (groups, steps) == (best.groups().len(), best.steps().len()),
                format!("{instrument:34} {name:18} {apart:.2}σ apart, σ {widening:.2}, {groups} groups, {steps} steps"),
            );
        }
    }
    table.assert_all_hold();
}

fn kinds(fit: &SiteFit) -> Vec<DoubtKind> {
    fit.doubts().map(|doubt| doubt.kind()).collect()
}

#[test]
fn the_site_fit_names_its_doubts_and_only_a_wrong_tide_is_not_to_be_saved() {
    let shift = |at| Fault::ClockShift { at, hours: 1.0 };
    for cycle_s in [30.0, 600.0] {
        for (faults, doubts, is_saved) in [
            (&[][..], &[][..], true),
            (
                &[filled(0.3, Filling::Line, Some(0.1))],
                &[DoubtKind::Filled],
                true,
            ),
            (
                &[Fault::WildStamp { days: 400.0 }],
                &[DoubtKind::WildStamp],
                true,
            ),
            (&[shift(0.2)], &[DoubtKind::ClockShift], false),
            (&[shift(0.9)], &[DoubtKind::ClockShift], false),
        ] {
            let instrument = instrument(cycle_s, 30.0, 0.005, Independent);
            let record = FaultyRecord::new(instrument, 6.0 * DAY_S, coastal_tide(), faults, 3);
            let fit = fit(&record.readings());
            assert_eq!(kinds(&fit), doubts, "{cycle_s} s, {faults:?}");
            assert_eq!(fit.reason_not_to_save().is_none(), is_saved, "{faults:?}");
        }
    }
}

/// Means of the coast's tide, each over 60 minutes and stamped so many hours after its middle.
fn hourly_means(late_h: f64) -> Vec<Reading> {
    let (mut tide, mut noise) = (coastal_tide(), normal(1));
    let reading = |hour: u32| {
        let start_s = START_S + HOUR_S * f64::from(hour);
        let minutes = (0..60).map(|minute| unix(start_s + 60.0 * f64::from(minute) + 30.0));
        let value = mean(minutes.map(|time| tide.at(time).unwrap().microgal())) + 0.05 * noise();
        Reading::new(unix(start_s + (0.5 + late_h) * HOUR_S), ugal(value)).unwrap()
    };
    (0..480).map(reading).collect()
}

#[test]
fn averaged_readings_give_the_tide_whole() {
    let worst = |stamp, late_h| {
        let builder = SiteFit::builder(zhaotong_tide()).with_stamp(stamp);
        let fit = fit_with(builder, &hourly_means(late_h), |_| vec![]).unwrap();
        assert_eq!(kinds(&fit), [], "{stamp:?}");
        z_scores(&fit).into_iter().map(f64::abs).fold(0.0, f64::max)
    };
    for (stamp, late_h) in [
        (Stamp::Start, -0.5),
        (Stamp::Middle, 0.0),
        (Stamp::End, 0.5),
    ] {
        assert!(worst(stamp, late_h) < 3.5, "{stamp:?}");
    }
    assert!(worst(Stamp::Instant, 0.0) > 30.0);
}

#[test]
fn a_tide_that_is_half_a_cycle_off_points_to_the_stamps() {
    for (late_h, hint) in [
        (-0.5, "the start of each"),
        (0.5, "the end of each"),
        (2.0, "local time"),
    ] {
        let check = TideCheck::new(&hourly_means(late_h), zhaotong_tide()).unwrap();
        assert!(check.to_string().contains(hint), "{check}");
        let doubt = check.doubt().unwrap();
        assert_eq!(
            (doubt.kind(), doubt.size()),
            (DoubtKind::TideOutOfPhase, late_h)
        );
    }
}

#[test]
fn a_constant_record_has_no_site_fit() {
    let constant = |reading: Reading| Reading::new(reading.time(), ugal(7.0)).unwrap();
    let record: Vec<Reading> = hourly_means(0.0).into_iter().map(constant).collect();
    assert!(matches!(
        fit_with(SiteFit::builder(zhaotong_tide()), &record, |_| vec![]),
        Err(SiteError::Invalid(Error::ConstantRecord {
            microgal: 7.0,
            ..
        }))
    ));
}

#[test]
fn a_noise_fit_too_short_to_rule_out_correlated_shots_has_that_doubt() {
    let doubts = |seconds| {
        let record = instrument(0.54, 100.0, 0.02, Correlated(0.8)).steady(seconds, 0);
        let fit = NoiseFit::new(&record.readings, NoTide).unwrap();
        Vec::from_iter(fit.doubts().map(|doubt| doubt.kind()))
    };
    assert_eq!(doubts(60.0), [DoubtKind::ShortFit]);
    assert_eq!(doubts(2.0 * HOUR_S), []);
}

#[test]
fn bursts_of_ten_sigma_do_not_get_back_into_the_noise_fit() {
    for seed in 0..6 {
        let (meter, fault) = (
            instrument(5.7, 10.0, 0.02, Independent),
            wild(0.2, 10.0, Throw::Far, true),
        );
        let record = FaultyRecord::new(meter, DAY_S, zhaotong_tide(), &[fault], seed);
        let white = NoiseFit::new(&record.readings(), zhaotong_tide())
            .unwrap()
            .white()
            .value();
        assert!((white / 10.0 - 1.0).abs() < 0.1, "seed {seed}: {white}");
    }
}
