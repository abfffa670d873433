//! Simulated records in the shapes that other kinds of gravimeter give.

use atomgrav::tide::{ControlInput, NoTide};
use atomgrav::{DoubtKind, Estimator, Means, Reading, Status};

use crate::common::fault::{Fault, Filling, Spell, Throw, Wild};
use crate::common::faulty_record::FaultyRecord;
use crate::common::ground::Shots::Independent;
use crate::common::ground::{HOUR_S, instrument, seeds};
use crate::common::simulated::zhaotong_tide;
use crate::common::{DAY_S, ugal};

fn means(readings: &[Reading], control: impl ControlInput) -> Means {
    let mut estimator = Estimator::for_record(readings, control).unwrap();
    estimator.means(readings.iter().copied(), HOUR_S).unwrap()
}

fn warnings(means: &Means) -> Vec<DoubtKind> {
    let kinds = means.doubts().map(|doubt| doubt.kind());
    kinds.filter(|kind| !kind.is_notice()).collect()
}

/// The first 100 of every `period` readings, as a falling-corner-cube meter takes them.
fn in_sets(readings: Vec<Reading>, period: usize) -> Vec<Reading> {
    readings
        .chunks(period)
        .flat_map(|set| set.iter().take(100))
        .copied()
        .collect()
}

#[test]
fn a_gap_is_known_as_filled_however_early_it_starts() {
    let instrument = instrument(2.0, 30.0, 0.02, Independent);
    for with in [Filling::Held, Filling::Line, Filling::Marker(0.0)] {
        for start in 0..40 {
            let spell = Spell {
                at: start as f64 / 3600.0,
                length_s: 1200.0,
            };
            let fault = Fault::Filled {
                spell,
                with,
                resolution: Some(0.001),
            };
            let record = FaultyRecord::new(instrument, 2.0 * HOUR_S, NoTide, &[fault], start);
            let means = means(&record.readings(), NoTide);
            let score = record.score(&means.overall());
            assert!(
                warnings(&means).contains(&DoubtKind::Filled) && score.abs() < 4.0,
                "{with:?} from row {start}: {score}"
            );
        }
    }
}

#[test]
fn a_spring_meter_that_is_rounded_to_twice_its_noise_is_not_taken_for_frozen() {
    let round = |reading: &Reading| {
        let tenths = (10.0 * reading.gravity().unwrap().microgal()).round();
        Reading::new(reading.time(), ugal(tenths / 10.0)).unwrap()
    };
    let is_warned = |&seed: &u64| {
        let meter = instrument(60.0, 0.4, 0.002, Independent);
        let record = FaultyRecord::new(meter, 4.0 * DAY_S, zhaotong_tide(), &[], seed);
        let rounded = Vec::from_iter(record.readings().iter().map(round));
        !warnings(&means(&rounded, zhaotong_tide())).is_empty()
    };
    assert!(seeds(20).filter(is_warned).count() <= 1);
}

#[test]
fn a_few_sets_of_drops_keep_no_bad_one() {
    let wild = Wild {
        share: 0.13,
        size: 300.0,
        throw: Throw::Far,
        is_one_sided: true,
        in_bursts: false,
        hits_first: false,
    };
    for seed in seeds(200) {
        let meter = instrument(1.0, 40.0, 0.02, Independent);
        let record = FaultyRecord::new(meter, 1440.0, NoTide, &[Fault::Wild(wild)], seed);
        let [all, good] =
            [record.readings(), record.good_readings()].map(|drops| in_sets(drops, 180));
        let track = meter.adaptive().smooth_record(&all).unwrap();
        for (row, (estimate, good)) in track.estimates().iter().zip(good).enumerate() {
            assert!(
                good.gravity().is_some() || estimate.status() == Status::Outlier,
                "seed {seed}, row {row}"
            );
        }
    }
}

#[test]
fn sets_that_pause_for_exactly_an_hour_are_no_summer_time() {
    for seed in seeds(10) {
        let record = FaultyRecord::new(
            instrument(1.0, 40.0, 0.02, Independent),
            DAY_S,
            zhaotong_tide(),
            &[],
            seed,
        );
        let sets = in_sets(record.readings(), 3700);
        assert_eq!(warnings(&means(&sets, zhaotong_tide())), [], "seed {seed}");
    }
}

#[test]
fn the_tide_shows_a_clock_that_went_back_within_a_longer_pause() {
    let gap = Fault::Gap(Spell {
        at: 0.5,
        length_s: 9000.0,
    });
    let shift = Fault::ClockShift {
        at: 0.52,
        hours: -1.0,
    };
    for seed in seeds(10) {
        let meter = instrument(5.7, 30.0, 0.02, Independent);
        let record = FaultyRecord::new(meter, 2.0 * DAY_S, zhaotong_tide(), &[gap, shift], seed);
        let means = means(&record.readings(), zhaotong_tide());
        let shift = means
            .doubts()
            .find(|doubt| doubt.kind() == DoubtKind::ClockShift);
        assert_eq!(shift.map(|doubt| doubt.size()), Some(-1.0), "seed {seed}");
    }
}
