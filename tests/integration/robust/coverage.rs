//! How often a mean's ±1.96σ holds the truth: in short records, and in plain means.

use atomgrav::Estimator;
use atomgrav::tide::NoTide;

use crate::common::fault::{Fault, Spell, Throw, Wild};
use crate::common::faulty_record::FaultyRecord;
use crate::common::ground::Shots::{Correlated, Independent};
use crate::common::ground::{HOUR_S, Table, instrument, seeds};
use crate::common::oracle::Oracle;
use crate::common::site::share_covered;
use crate::common::{mean, ugal};

#[test]
fn the_oracles_sigma_has_the_closed_forms() {
    let sigma = |walk: f64, seconds: f64| {
        let instrument = instrument(5.7, 67.0, walk, Independent);
        let record = FaultyRecord::new(instrument, 48.0 * HOUR_S, NoTide, &[], 0);
        let rows = &record.read_rows()[15_000..][..instrument.rows(seconds)];
        Oracle::new(&record.rows).sigma_of_mean(rows)
    };
    // White noise over the whole record, and (Q₁Q₂)^¼/√2 at an instant.
    assert!((sigma(0.0, HOUR_S) * (48.0 * HOUR_S).sqrt() / 67.0 - 1.0).abs() < 1e-3);
    assert!((sigma(0.06, 5.7) - (67.0 * 3f64.sqrt() * 0.06 / 2.0).sqrt()).abs() < 1e-3);
}

#[test]
fn the_mean_of_30_to_600_readings_is_covered() {
    let mut table = Table::default();
    for instrument in [
        instrument(0.5, 10.0, 0.02, Independent),
        instrument(0.54, 100.0, 0.015, Correlated(0.8)),
        instrument(2.0, 200.0, 0.02, Independent),
        instrument(5.7, 67.0, 0.06, Independent),
        instrument(60.0, 10.0, 0.02, Independent),
    ] {
        for count in [30, 60, 150, 600] {
            let (mut scores, mut widenings) = (Vec::new(), Vec::new());
            for seed in seeds(300) {
                let record =
                    instrument.steady(count as f64 * instrument.cycle_s, seed + 1000 * count);
                let mut estimator = Estimator::for_record(&record.readings, NoTide).unwrap();
                let overall = estimator.means(record.readings, HOUR_S).unwrap().overall();
                let (error, sigma) = (
                    overall.gravity() - ugal(mean(record.truth)),
                    overall.sigma().microgal(),
                );
                scores.push(error.microgal() / sigma);
                widenings
                    .push(sigma * (count as f64 * instrument.cycle_s).sqrt() / instrument.white);
            }
            let (covered, widening) = (share_covered(&scores), mean(widenings));
            table.row(
                covered >= 0.9 && widening < 3.0,
                format!("{instrument:36} {count:3} readings: {covered:.3} covered, σ is {widening:.2} of the ideal"),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
fn plain_means_are_covered_92_to_98_times_in_100() {
    let wild = Fault::Wild(Wild {
        share: 0.13,
        size: 30.0,
        throw: Throw::Far,
        is_one_sided: true,
        in_bursts: false,
        hits_first: true,
    });
    let [early, late] =
        [(0.2, 2500.0), (0.6, 700.0)].map(|(at, length_s)| Fault::Gap(Spell { at, length_s }));
    let mut table = Table::default();
    for instrument in [
        instrument(0.54, 100.0, 0.0, Correlated(0.88)),
        instrument(2.0, 10.0, 0.0, Independent),
        instrument(5.7, 67.0, 0.0, Independent),
        instrument(60.0, 200.0, 0.0, Independent),
    ] {
        for (name, faults) in [
            ("clean", &[][..]),
            ("outliers and gaps", &[wild, early, late]),
        ] {
            let mut scores = Vec::new();
            for seed in seeds(30) {
                let record = FaultyRecord::new(instrument, 6.0 * HOUR_S, NoTide, faults, seed);
                let mut estimator = instrument.adaptive();
                let means = estimator.means(record.readings(), 900.0).unwrap();
                let plain = means.plain();
                scores.extend(
                    plain
                        .regular()
                        .filter_map(|(_, mean)| Some(record.score(&mean?))),
                );
            }
            let covered = share_covered(&scores);
            table.row(
                (0.92..=0.98).contains(&covered),
                format!(
                    "{instrument:36} {name:20} {covered:.3} of {} covered",
                    scores.len()
                ),
            );
        }
    }
    table.assert_all_hold();
}

#[test]
fn a_drift_costs_the_hourly_means_little() {
    let gap = Fault::Gap(Spell {
        at: 0.4,
        length_s: 2500.0,
    });
    let step = Fault::Step {
        at: 0.7,
        size: 500.0,
    };
    let (mut scores, mut widenings) = (Vec::new(), Vec::new());
    for seed in seeds(20) {
        let instrument = instrument(5.7, 50.0, 0.02, Independent);
        let steady = FaultyRecord::new(instrument, 24.0 * HOUR_S, NoTide, &[gap, step], seed);
        let drifting = steady.clone().with(Fault::Drift { per_day: 700.0 });
        let [without, with] = [&steady, &drifting].map(|record| {
            instrument
                .adaptive()
                .means(record.readings(), HOUR_S)
                .unwrap()
        });
        for ((_, without), (_, with)) in without.regular().zip(with.regular()) {
            if let (Some(without), Some(with)) = (without, with) {
                scores.push(drifting.score(&with));
                widenings.push(with.sigma().microgal() / without.sigma().microgal());
            }
        }
    }
    let (covered, widening) = (share_covered(&scores), mean(widenings));
    println!("{covered:.3} covered, σ is {widening:.2} of that without the drift");
    assert!(covered > 0.92 && widening < 1.15);
}
